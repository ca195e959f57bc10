"""Thresholds, and reports of changed lines alone."""

import pytest

CORE = "def f(x):\n    if x:\n        return 1\n    return 2\nf(1)\n"
ADDED = "def g():\n    return 3\n"


def run(project, *flags, **options):
    return project.tool("run", "--branch", *flags, "--", "python", "-B", "-c", "import core.m", **options)


@pytest.fixture
def core(project):
    return project.write({"core/m.py": CORE, "extra.py": "x = 1\n" * 3})


@pytest.mark.parametrize(
    ("flag", "met", "not_met"),
    [
        ("--fail-under", "50", "50.1"),
        ("--fail-under-statements", "50", "51"),
        ("--fail-under-branches", "50", "51"),
        ("--threshold", "core/*=71", "core/*=72"),
    ],
)
def test_thresholds(core, flag, met, not_met):
    run(core, flag, met)
    done = core.tool("report", flag, not_met, status=2)
    assert "Coverage failure" in done.stderr and "TOTAL" in done.stdout


def test_thresholds_in_settings(core):
    core.write({"pyproject.toml": "[tool.py3tester.thresholds]\n'core/*' = 70\n'extra.py' = 1"})
    assert "`extra.py` total of 0 " in run(core, status=2).stderr
    core.edit("pyproject.toml", "extra.py", "extro.py")
    assert "selects no measured file" in run(core, status=3).stderr


def test_a_diff_counts_from_the_merge_base_with_uncommitted_and_new_files(core):
    core.commit().git("checkout", "-qb", "topic")
    core.write({"core/m.py": ADDED + CORE}).commit()
    core.git("checkout", "-q", "main")
    core.write({"extra.py": "y = 2\n"}).commit().git("checkout", "-q", "topic")
    core.edit("core/m.py", "return 1", "return 10")
    core.write({"new file.py": "x = 1"})
    assert "50% (2/4) coverage of changed lines" in run(core, "--diff", "main", "--fail-under", "50").stdout
    report = core.report("--diff", "main")
    assert {it: report.hits(it) for it in report.paths} == {"core/m.py": {1: 1, 2: 0, 5: 1}, "new file.py": {1: 0}}
    core.tool("report", "--diff", "main", "--fail-under", "51", status=2)


def test_an_empty_diff_passes_and_a_wrong_one_is_an_error(core):
    assert "No measured line changed" in run(core.commit(), "--diff", "HEAD", "--fail-under", "100").stdout
    assert "no-such" in core.tool("report", "--diff", "no-such", status=3).stderr
    assert "not a unified diff" in core.tool("report", "--diff", "extra.py", status=3).stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_patch_file(core, tmp_path, encoding):
    core.write({"old/core/m.py": CORE, "new/core/m.py": CORE + ADDED, "core/m.py": CORE + ADDED})
    patch = core.run("diff", "-ru", "old", "new", status=1).stdout
    (tmp_path / "change.patch").write_text(patch, encoding, newline="\r\n")
    run(core)
    assert core.report("--diff", tmp_path / "change.patch").hits("core/m.py") == {6: 1, 7: 0}
