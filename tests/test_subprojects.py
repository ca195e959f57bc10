"""Runs made inside the subprojects of one repository, merged at its top."""

import shutil

import pytest
from support import tools

LIB = "def f(x):\n    if x:\n        return 1\n    return 2\n"
TEST = "import unittest, lib\nclass T(unittest.TestCase):\n    def test(self): self.assertEqual(lib.f({}), 1)\n"
FOLDERS = {"a": 1, "libs/b": 0}


@pytest.fixture
def repository(project):
    """The subprojects' files are equal, so that only the place of a run tells them apart."""
    for folder, value in FOLDERS.items():
        project.write({f"{folder}/lib.py": LIB, f"{folder}/test_lib.py": TEST.format(value)})
        project.tool("run", "--per-test", "--", "python", "-m", "unittest", cwd=project.root / folder, status=1 - value)
    return project


def assert_merged(report):
    assert report.hits("a/lib.py") == {1: 1, 2: 1, 3: 1, 4: 0}
    assert report.hits("libs/b/lib.py") == {1: 1, 2: 1, 3: 0, 4: 1}
    assert sorted(it["outcome"] for it in report["tests"]) == ["fail", "pass"]
    assert report.lines("a/lib.py")[3]["tests"] and report["warnings"] == []


def test_a_build_at_the_top_reads_their_traces_wherever_those_are_put(repository, tmp_path):
    repository.instrument("--per-test")
    for number, folder in enumerate(FOLDERS):
        shutil.move(repository.root / folder / ".py3tester/traces", tmp_path / "all" / str(number))
    assert_merged(repository.report("--traces", tmp_path / "all"))


def test_without_a_build_at_the_top_the_advised_command_merges_them(repository):
    advised = repository.tool("report", status=3).stderr.splitlines()[-1].split()
    assert advised == ["py3tester", "report", "--traces", "a/.py3tester", "--traces", "libs/b/.py3tester"]
    assert_merged(repository.report(*advised[2:]))
    assert not repository.build.exists()


def test_coverage_combine_takes_their_folders(repository):
    repository.tool("coverage", "combine", *FOLDERS)
    assert_merged(repository.report())


def test_a_file_that_changed_since_is_not_merged(repository):
    repository.edit("a/lib.py", "return 2", "return 3")
    repository.instrument()
    report = repository.report("--traces", "a/.py3tester")
    assert report["totals"]["covered"] == 0 and "stale traces" in report["warnings"][0]


@pytest.mark.parametrize("version", ["3.9", "3.13"])
def test_runs_without_counts_merge_too(project, version):
    for folder, value in FOLDERS.items():
        project.write({f"{folder}/lib.py": LIB, f"{folder}/main.py": f"import lib\nlib.f({value})"})
        flags = ["--python", tools.python(version), "--branch", "--source=lib"]
        project.tool("coverage", "run", *flags, "main.py", cwd=project.root / folder)
    project.tool("coverage", "combine", *(f"{it}/.coverage" for it in FOLDERS))
    rows = [it.split() for it in project.tool("coverage", "report", "-m").stdout.splitlines()[2:4]]
    assert [(it[0], it[-1]) for it in rows] == [("a/lib.py", "4"), ("libs/b/lib.py", "3")]
