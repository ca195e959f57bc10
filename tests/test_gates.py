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


@pytest.fixture
def broken(core):
    return core.write({"legacy/old.py": "print 'x'\n"})


def test_a_file_that_does_not_parse_fails_the_gates_that_cover_it(broken):
    done = run(broken, "--fail-under", "1", status=2)
    assert all(it in done.stderr for it in ("cannot judge", "legacy/old.py:1", "`omit`", "ignore_errors"))
    broken.tool("report", "--threshold", "legacy/*=1", status=2)
    broken.tool("report", "--threshold", "core/*=1")
    for way_out in (["--omit", "legacy/*"], ["--ignore-errors"], ["core"]):
        broken.tool("report", "--fail-under", "1", *way_out)
    broken.tool("report", "--fail-under", "0")


@pytest.mark.parametrize(
    ("setting", "status"),
    [("silence = ['not-instrumented']", 2), ("ignore_errors = true", 0), ("omit = ['legacy/*']", 0)],
)
def test_only_a_way_out_lets_such_a_gate_pass(broken, setting, status):
    run(broken.write({"pyproject.toml": f"[tool.py3tester]\nfail_under = 1\n{setting}"}), status=status)


def test_a_diff_is_judged_by_the_files_that_it_touches(broken):
    broken.commit().edit("core/m.py", "return 1", "return 10")
    run(broken, "--diff", "HEAD", "--fail-under", "100")
    broken.edit("legacy/old.py", "x", "y")
    run(broken, "--diff", "HEAD", "--fail-under", "100", status=2)


def test_a_file_that_was_edited_or_added_after_the_build_fails_a_gate(core):
    run(core.commit())
    core.write({"core/late.py": ADDED})
    assert "core/late.py appeared" in core.tool("report", "--diff", "HEAD", "--fail-under", "1", status=2).stderr
    core.edit("extra.py", "x", "y")
    assert "stale-source" in core.tool("report", "--fail-under", "1", status=2).stderr


def test_a_source_that_is_not_found_fails_a_gate_unless_a_diff_cannot_be_in_it(core):
    core.write({"pyproject.toml": "[tool.py3tester]\nsource = ['core', 'nowhere']\nignore_errors = true"}).commit()
    assert "nowhere" in run(core, "--fail-under", "1", status=2).stderr.partition("cannot judge")[2]
    core.edit("core/m.py", "return 1", "return 10")
    run(core, "--diff", "HEAD", "--fail-under", "1")
    core.edit("extra.py", "x", "y")
    run(core, "--diff", "HEAD", "--fail-under", "1", status=2)


def test_a_gate_with_nothing_to_judge_fails(core):
    core.write({"pyproject.toml": "[tool.py3tester]\nexclude_also = ['.']"})
    assert "no statement to judge" in run(core, "--fail-under", "1", status=2).stderr
    core.tool("report", "--threshold", "core/*=1", status=2)


def test_a_run_that_loaded_nothing_does_not_pass_for_an_empty_diff(core):
    core.write({".coveragerc": "[run]\n"}).commit().edit("core/m.py", "return 1", "return 10")
    core.write({".hidden/test_it.py": "import unittest\nclass T(unittest.TestCase):\n    def test(self): pass"})
    gate = ["--diff", "HEAD", "--fail-under", "1"]
    core.tool("run", *gate, "--", "python", "-m", "unittest", "discover", "-s", ".hidden", status=2)


def test_code_without_a_branch_meets_a_gate_for_branches(project):
    run(project.write({"core/m.py": "x = 1"}), "--fail-under-branches", "100")


def test_a_mistyped_threshold_is_an_error_under_a_diff_too(core):
    run(core.commit(), "--diff", "HEAD", "--threshold", "core/*=100")
    core.tool("report", "--diff", "HEAD", "--threshold", "cor/*=100", status=3)
