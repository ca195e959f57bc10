"""`[tool.py3tester]`, flags over settings, and settings that are wrong."""

import re

import pytest
from support import tools


def run(project, *flags, **options):
    return project.tool("run", *flags, "--", "python", "-c", "import m", **options)


@pytest.fixture
def half(project):
    return project.write({"m.py": "x = 1\nif not x:\n    x = 2\n    x = 3", "other.py": "x = 1"})


def test_our_table_wins_over_coverage_pys_and_flags_win_over_both(half):
    table = "[tool.py3tester]\nsource = ['m.py']\nbranch = true\nfail-under = 60\nprecision = 1"
    half.write({"pyproject.toml": table, ".coveragerc": "[run]\nomit = m.py"})
    assert run(half, status=2).stdout.endswith("50.0% (3/6) coverage.\n")
    assert run(half, "--no-branch", "--fail-under", "50", "--precision", "0").stdout.endswith("50% (2/4) coverage.\n")


def test_report_reads_the_settings_as_they_are_now_and_else_the_builds_copy(half, tmp_path):
    run(half.write({"pyproject.toml": "[tool.py3tester]\nfail_under = 90"}), status=2)
    half.edit("pyproject.toml", "90", "10")
    half.tool("report")
    half.tool("report", "--build", half.build.rename(tmp_path / "moved"), cwd=tmp_path, status=2)


def test_a_named_file_of_coverage_pys(half):
    half.write({"ci/cov.ini": "[report]\nomit = other.py"})
    run(half, "--rcfile", "ci/cov.ini")
    assert half.report()["rules"] == "coveragepy"
    assert half.report("--rules", "statements").paths == ["m.py"]
    assert "cannot read" in run(half, env={"COVERAGE_RCFILE": "none.ini"}, status=3).stderr


def test_only_a_key_that_could_change_the_numbers_is_warned_about(half):
    warnings = run(
        half.write({".coveragerc": "[run]\nplugins = x\nparallel = true\nnote = z\n[html]\ntitle = y"})
    ).stderr
    assert "`plugins`" in warnings and warnings.count("warning") == 1
    assert "`fail_unde`" in run(half.write({"pyproject.toml": "[tool.py3tester]\nfail_unde = 1"})).stderr


@pytest.mark.parametrize(
    ("file", "content", "cause"),
    [
        ("pyproject.toml", "[tool.py3tester]\nbranch = 'yes'", "branch"),
        ("pyproject.toml", "[tool.py3tester]\nbranch =", "line 2"),
        ("pyproject.toml", "[tool.py3tester]\nfail_under = 200", "0 to 100"),
        (".coveragerc", "[report]\nexclude_lines = (", "`(` is not a valid"),
        (".coveragerc", "[run]\nomit = a**", "a**"),
        (".coveragerc", "[run]\nbranch = maybe", "maybe"),
        (".coveragerc", "[run]\nomit = ${NOT_SET?}", "NOT_SET"),
        (".coveragerc", "branch = True", "[section]"),
        (".coveragerc", "[run]\nomit = größe.py".encode("cp1252"), "`omit` is not valid UTF-8"),
        ("setup.cfg", "[coverage:run]\nomit = a\nOMIT = b", ":3: [coverage:run] sets `omit` twice"),
        (".coveragerc", "[paths]\nall = src, lib/*", "`lib/*` must end with a folder's name"),
    ],
)
def test_a_wrong_setting_names_its_file_and_cause(half, file, content, cause):
    complaint = half.write({file: content}).instrument(status=3).stderr
    assert file in complaint and cause in complaint


@pytest.mark.parametrize("form", ["{}  # agreed", "{} ; agreed", '"{}"'])
def test_flags_and_numbers_may_carry_comments_and_quotes(half, form):
    settings = f"[run]\nbranch = {form.format(True)}\n[report]\nfail_under = {form.format(99.5)}\n"
    done = run(half.write({".coveragerc": settings}), status=2)
    assert "Branches" in done.stdout
    assert "99.5" in done.stderr


@pytest.mark.parametrize(
    "files",
    [
        {"tox.ini": "[coverage:run]\nplugins = x\n[coverage:py3tester]\nsilence = ignored-setting"},
        {".coveragerc": "[run]\nplugins = x", "pyproject.toml": "[tool.py3tester]\nsilence = ['ignored-setting']"},
    ],
)
def test_a_warning_is_silenced_without_leaving_coverage_pys_settings(half, files):
    assert run(half.write(files)).stderr == ""
    assert half.report()["rules"] == "coveragepy"


@pytest.mark.parametrize("table", ["tool.py3tester", "tool.coverage.report"])
def test_exclusion_patterns_are_trimmed_and_blank_ones_dropped(half, table):
    run(half.write({"pyproject.toml": f"[{table}]\nexclude_also = ['', ' ', 'x = 3 ']"}))
    assert half.report().hits() == {1: 1, 2: 1, 3: 0}


def test_a_shared_file_that_is_broken_elsewhere_is_passed_over(half):
    run(half.write({"tox.ini": "[testenv]\ndeps =\ncoverage", "pyproject.toml": "[tool.coverage.run]\nsource = ['m']"}))
    assert half.report().paths == ["m.py"]


def test_the_example_of_the_reference(project):
    project.copy("samples/inventory").write({"pyproject.toml": tools.code_blocks("docs/settings.md", "toml")[0]})
    done = project.tool("run", "--", "python", "-m", "unittest", "tests.test_shop.Prices", status=2)
    assert (done.stderr.count("Coverage failure"), done.stderr.count("warning")) == (1, 0)
    project.measured("-m", "unittest", status=1)
    assert "100%" in project.tool("report").stdout


def test_the_reference_has_every_key():
    keys = re.search(r"OWN_KEYS.*?= &\[(.*?)\]", (tools.REPOSITORY / "src/settings/mod.rs").read_text(), re.DOTALL)
    rows = re.findall(r"^\| (`\w+`(?:, `\w+`)*) \|", (tools.REPOSITORY / "docs/settings.md").read_text(), re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(rows))) == set(re.findall(r"\w+", keys[1]))
