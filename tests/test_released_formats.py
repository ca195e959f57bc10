"""What a released version wrote still opens, whole. Each folder in `formats/` is frozen."""

import json
import shutil

import pytest
from support import tools

FORMATS = tools.REPOSITORY / "tests" / "formats"
EVERYTHING = ["--branch", "--conditions", "--per-test"]
# Each build dir, its report, and the flags that made it. Only the first is run, so only it keeps its runtime.
RELEASES = {
    "1/build": ("1/report.json", EVERYTHING),
    "1/1.0.0-everything": ("1/1.0.0-everything.json", EVERYTHING),
    "1/1.0.0-standalone": ("1/1.0.0-standalone.json", ["--standalone"]),
    "1/1.1.0-everything": ("1/1.1.0-everything.json", EVERYTHING),
    "1/1.1.0-no-counts": ("1/1.1.0-no-counts.json", ["--no-counts"]),
}
each_release = pytest.mark.parametrize("release", RELEASES)


def restricted(new, old):
    """Later releases may add fields."""
    if isinstance(old, dict):
        return {key: restricted(new[key], it) for key, it in old.items()}
    if isinstance(old, list) and len(new) == len(old):
        return list(map(restricted, new, old))
    return new


def thaw(project, release):
    """Lays out the sources, `build` and `report.json`, and returns that report."""
    for sources in ("shop", "tests"):
        shutil.copytree((FORMATS / release).parent / sources, project.root / sources)
    shutil.copytree(FORMATS / release, project.root / "build")
    shutil.copy(FORMATS / RELEASES[release][0], project.root / "report.json")
    return json.loads(project.read("report.json"))


def test_every_frozen_build_dir_is_tested():
    assert {it.parent.relative_to(FORMATS).as_posix() for it in FORMATS.glob("*/*/py3tester-data")} == set(RELEASES)


@each_release
def test_its_build_dir_and_traces_give_its_report(project, release):
    saved = thaw(project, release)
    assert restricted(project.report("--build", "build"), saved) == saved


@each_release
def test_its_traces_count_under_a_fresh_build_of_the_same_sources(project, release):
    saved = thaw(project, release)
    project.instrument("shop", *RELEASES[release][1])
    report = project.report("--traces", "build/traces")
    assert restricted(report["files"], saved["files"]) == saved["files"]
    assert report.outcomes == {test["id"]: test["outcome"] for test in saved["tests"]}
    assert report["warnings"] == []


def test_its_build_dir_still_runs(project):
    thaw(project, "1/build")
    project.plain("-m", "unittest", env={"PYTHONPATH": "build"}, status=1)
    assert project.report("--build", "build").hits("shop/prices.py")[13] == 2


@each_release
def test_its_build_dir_takes_more(project, release):
    thaw(project, release)
    (project.root / "build").rename(project.build)
    before = project.report().hits("shop/prices.py")[13]
    project.instrument("shop", "--append", *RELEASES[release][1])
    project.measured("-m", "unittest", status=1)
    assert project.report().hits("shop/prices.py")[13] == (1 if "no-counts" in release else before + 1)


@each_release
def test_its_json_report_compares(project, release):
    thaw(project, release)
    project.tool("report", "--build", "build", "--format", "json", "--output", "new.json")
    gate = [] if "no-counts" in release else ["--fail-over", "1", "--min-growth", "0"]
    done = project.tool("compare", "report.json", "new.json", *gate)
    assert done.stdout.startswith("Coverage went from")


def test_its_data_file_gives_its_table(project):
    thaw(project, "1/1.1.0-no-counts")
    shutil.copy(FORMATS / "1/1.1.0.coverage", project.root / ".coverage")
    assert project.tool("coverage", "report").stdout.split()[-6:] == ["TOTAL", "18", "1", "6", "1", "92%"]


@pytest.mark.parametrize("file", ["report.json", "build/py3tester-data/manifest.json"])
def test_a_later_format_asks_for_an_upgrade(project, file):
    thaw(project, "1/build")
    project.edit(file, '"format":', '"format":99,"was":')
    command = ["compare", file, file] if file == "report.json" else ["report", "--build", "build"]
    assert "upgrade py3tester" in project.tool(*command, status=3).stderr
