"""What `instrument` does with a build dir that exists, and with files that may be no code."""

import json

import pytest


@pytest.mark.parametrize("command", [["instrument"], ["instrument", "--append"], ["run", "--", "python", "m.py"]])
def test_a_build_dir_of_a_later_release_is_left_as_it_is(project, command):
    def contents():
        return {it: it.read_bytes() for it in project.build.rglob("*") if it.is_file()}

    project.measure("x = 1")
    manifest = project.build / "py3tester-data" / "manifest.json"
    manifest.write_text(json.dumps({"format": 99, "files": "in a new shape"}))
    before = contents()
    complaint = project.tool(*command, status=None)
    assert complaint.returncode and "has format 99" in complaint.stderr and "upgrade" in complaint.stderr
    assert contents() == before


def test_a_broken_file_that_coverage_py_would_never_list_is_passed_over(project):
    project.write({".coveragerc": "[run]\nsource = .", "m.py": "x = 1", "data/template.py": "def {{ name }}():"})
    assert "template" not in project.instrument().stderr
    project.measured("-c", "import m")
    assert project.report("--fail-under", "100")["not_measured"] == []
