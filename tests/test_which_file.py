"""A file that runs is credited to the project's file that it is, and to no other."""

import json
import shutil

import pytest
from support.comparing import same_as_plain

TEXT = "def f():\n    return 1\n\n\ndef g():\n    return 2\n\n\nf()\n"
RAN, MISSED = {1: 1, 2: 1, 5: 1, 6: 0, 9: 1}, {1: 0, 2: 0, 5: 0, 6: 0, 9: 0}


def package(folder, text=TEXT):
    return {f"{folder}/__init__.py": "", f"{folder}/util.py": text}


def run_from(project, folder, module="app.util", **options):
    """Also loads `m`, so that there is a trace whatever else happens."""
    code = f"import sys; sys.path[:0] = [{str(project.root / folder)!r}, {str(project.root)!r}]; import m, {module}"
    return project.measured("-c", code, env={"PYTHONPATH": project.build}, **options)


@pytest.fixture
def project(project):
    return project.write({"m.py": ""})


@pytest.mark.parametrize(
    ("link", "target", "command"),
    [
        (".bin/tool", "../src/app/util.py", [".bin/tool"]),
        (".site/other.py", "../src/app/util.py", ["-c", "import other"]),
        (".site/shop", "../src/app", ["-c", "import shop.util"]),
        (".site/shop", "../src/app", ["-m", "shop.util"]),
    ],
)
def test_a_link_of_any_name_counts_for_its_target(project, link, target, command):
    project.write(package("src/app")).instrument()
    (project.root / link).parent.mkdir()
    (project.root / link).symlink_to(target)
    assert project.measured(*command, env={"PYTHONPATH": ".py3tester:.site"}).stderr == ""
    assert project.report().hits("src/app/util.py") == RAN


def test_the_target_of_a_measured_link_counts_for_the_link(project):
    project.write({"../shared/production.py": TEXT})
    (project.root / "settings.py").symlink_to("../shared/production.py")
    project.instrument("settings.py", "m.py")
    run_from(project, "../shared", "production")
    assert project.report().hits("settings.py") == RAN


def test_an_installed_script_counts_although_its_first_line_was_rewritten(project):
    script = "\nprint(1)  # hits: 1"
    project.write({"bin/tool": f"#!/usr/bin/env python3{script}", "../env/bin/tool": f"#!/env/bin/python{script}"})
    project.instrument("bin/tool")
    assert same_as_plain(project, "../env/bin/tool").stdout == "1\n"
    project.assert_marked_hits("bin/tool")


@pytest.mark.parametrize(
    ("settings", "counts"),
    [
        ({".coveragerc": "[run]\nsource = .\n[paths]\nsource =\n src\n */site-packages/shop"}, True),
        ({"pyproject.toml": "[tool.py3tester.paths]\nsrc = ['.tox/py3[0-9]?/*/site-packages/shop']"}, True),
        ({"pyproject.toml": "[tool.py3tester.paths]\nsrc = ['.tox/**/shop']"}, True),
        ({"pyproject.toml": "[tool.py3tester.paths]\nsrc = ['.nox/**/shop', '.tox/*/shop']"}, False),
    ],
)
def test_paths_names_a_package_that_is_installed_under_another_name(project, settings, counts):
    site = ".tox/py313/lib/site-packages"
    project.write({**settings, **package("src"), **package(f"{site}/shop")}).instrument()
    assert run_from(project, site, "shop.util").stderr == ""
    assert project.report().hits("src/util.py") == (RAN if counts else MISSED)


@pytest.fixture
def services(project):
    return project.write({**package("a/app"), **package("b/src/app"), "a/setup.py": "", "b/setup.py": ""})


def hits_of_both(report):
    return report.hits("a/app/util.py"), report.hits("b/src/app/util.py")


@pytest.mark.parametrize("evidence", ["place", "record", "other files", "working directory", "paths"])
def test_a_copy_of_twins_counts_for_the_service_that_it_came_from(services, evidence):
    site = "b/.venv/site-packages" if evidence == "place" else "../env/site-packages"
    extra = {
        "record": {f"{site}/b-1.dist-info/direct_url.json": json.dumps({"url": (services.root / "b").as_uri()})},
        "other files": {"a/app/x.py": "a = 1", "b/src/app/x.py": "b = 1", f"{site}/app/x.py": "b = 1"},
        "paths": {"pyproject.toml": "[tool.py3tester.paths]\n'b/src' = ['*/env/site-packages']"},
    }
    services.write({**package(f"{site}/app"), **extra.get(evidence, {})}).instrument()
    run_from(services, site, cwd=services.root / "b" if evidence == "working directory" else None)
    report = services.report()
    assert (hits_of_both(report), report["not_measured"]) == ((MISSED, RAN), [])


def test_a_copy_that_may_be_of_either_twin_is_credited_to_neither(services):
    services.write(package("../env/site-packages/app")).instrument()
    assert run_from(services, "../env/site-packages").stderr == ""
    named = services.report()["not_measured"]
    assert [it["path"] for it in named] == ["a/app/util.py", "b/src/app/util.py"]
    assert "`paths`" in named[0]["reason"]


@pytest.mark.parametrize("folder", ["a", "a/.venv/site-packages"])
def test_a_twin_that_is_not_measured_gives_no_credit(services, folder):
    services.write(package("a/.venv/site-packages/app")).instrument("b", "m.py")
    run_from(services, folder)
    assert services.report().hits("b/src/app/util.py") == MISSED


@pytest.mark.parametrize("folder", [".ci", "../scratch"])
def test_a_lone_file_that_equals_several_is_a_copy_of_none(project, folder):
    project.write({f"{it}/lone.py": TEXT for it in ("a", "b", folder)}).instrument()
    run_from(project, folder, "lone")
    report = project.report()
    assert (report.hits("a/lone.py"), report.hits("b/lone.py"), report["not_measured"]) == (MISSED, MISSED, [])


@pytest.mark.parametrize("folder", ["a/build/lib", "../unpacked"])
def test_a_staged_copy_counts(services, folder):
    services.write(package(f"{folder}/app")).instrument("a/app", "m.py")
    run_from(services, folder)
    assert services.report().hits("a/app/util.py") == RAN


@pytest.mark.parametrize(
    ("ours", "theirs", "module"),
    [
        (package("tools/logging"), {}, "logging"),
        ({"json.py": TEXT, **package("src/email")}, {}, "email"),
        (package("app"), package("../site-packages/app", "import os"), "app.util"),
        (package("vendor/app"), package("../site-packages/app", TEXT + "x = 1"), "app.util"),
        (package("app"), package("../site-packages/space/app", TEXT + "x = 1"), "space.app.util"),
        (package("app"), package("../site-packages/../scratch/app", TEXT + "x = 1"), "app.util"),
    ],
    ids=["library", "library from src", "another package", "vendored", "another namespace", "temporary"],
)
def test_someone_elses_file_is_never_called_stale(project, ours, theirs, module):
    project.write({**ours, **theirs}).instrument()
    folder = "../scratch" if any("scratch" in it for it in theirs) else "../site-packages"
    assert run_from(project, folder, module).stderr == ""
    assert project.report()["not_measured"] == []


@pytest.mark.parametrize("name", ["app/util.py", "single.py"])
def test_an_outdated_install_is_called_stale(project, name):
    project.write({**package("src/app"), "src/single.py": TEXT})
    shutil.copytree(project.root / "src", project.root / "../site-packages")
    project.edit(f"src/{name}", "return 2", "return 3")
    project.instrument()
    assert "install the project again" in run_from(project, "../site-packages", "app.util, single").stderr
    assert [it["path"] for it in project.report()["not_measured"]] == [f"src/{name}"]


def test_an_edit_that_keeps_the_size_and_the_time_is_seen(project):
    project.write({"m.py": "print(1)"}).instrument()
    assert project.measured("-B", "m.py").stdout == "1\n"
    shutil.copy2(project.root / "m.py", project.root / "before")
    project.edit("m.py", "1", "2")
    shutil.copystat(project.root / "before", project.root / "m.py")
    done = project.measured("-B", "m.py")
    assert (done.stdout, "stale" in done.stderr) == ("2\n", True)


def test_a_file_that_was_passed_over_is_named_if_it_runs(project):
    project.write({".coveragerc": "[run]\nsource = .", "data/odd.py": b"# coding: utf-7\nx = 1"})
    project.instrument()
    run_from(project, "data", "odd")
    assert [it["path"] for it in project.report()["not_measured"]] == ["data/odd.py"]


@pytest.mark.parametrize(
    ("given", "spelt"),
    [
        (r"\\?\UNC\host\share\p\m.py", "//host/share/p/m.py"),
        (r"\\?\C:\p\m.py", "C:/p/m.py"),
        (r"\\host\share\m.py", "//host/share/m.py"),
    ],
)
def test_windows_paths_lose_the_prefix_that_forbids_slashes(project, given, spelt):
    code = f"import _py3tester as it; it.system.SEPARATOR = '\\\\'; print(it.loading.slashed({given!r}))"
    project.instrument()
    assert project.measured("-c", code).stdout.strip() == spelt
