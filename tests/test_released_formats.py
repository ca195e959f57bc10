"""What a released version wrote still opens, whole. Each folder in `formats/` is frozen."""

import json

import pytest
from support import tools

RELEASES = sorted(it.name for it in (tools.REPOSITORY / "tests" / "formats").iterdir() if it.is_dir())


def restricted(new, old):
    """Later releases may add fields."""
    if isinstance(old, dict):
        return {key: restricted(new[key], it) for key, it in old.items()}
    if isinstance(old, list) and len(new) == len(old):
        return list(map(restricted, new, old))
    return new


@pytest.fixture(params=RELEASES)
def released(project, request):
    return project.copy(f"tests/formats/{request.param}")


def test_its_build_dir_and_trace_give_its_report(released):
    saved = json.loads(released.read("report.json"))
    assert restricted(released.report("--build", "build"), saved) == saved


def test_its_build_dir_still_runs_and_takes_more(released):
    released.plain("-m", "unittest", env={"PYTHONPATH": "build"}, status=1)
    released.instrument("--build", "build", "--append", "--branch", "--conditions", "--per-test")
    released.plain("-m", "unittest", env={"PYTHONPATH": "build"}, status=1)
    assert released.report("--build", "build").hits("shop/prices.py")[13] == 3


def test_its_json_report_compares(released):
    released.tool("report", "--build", "build", "--format", "json", "--output", "new.json")
    done = released.tool("compare", "report.json", "new.json", "--fail-over", "1", "--min-growth", "0")
    assert done.stdout.startswith("Coverage went from")


@pytest.mark.parametrize("file", ["report.json", "build/py3tester-data/manifest.json"])
def test_a_later_format_asks_for_an_upgrade(released, file):
    released.edit(file, '"format":', '"format":99,"was":')
    command = ["compare", file, file] if file == "report.json" else ["report", "--build", "build"]
    assert "upgrade py3tester" in released.tool(*command, status=3).stderr
