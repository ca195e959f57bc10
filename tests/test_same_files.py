"""With coverage.py's settings, the same files as it lists: those that ran, and those that did not."""

import os

import pytest
from support import tools
from support.oracle import both_reports, disagreements
from support.project import Project

CODE = "def f():\n    return 1\n"
RUNS = "import runpy, sys\nsys.path[:0] = {}\nfor it in {}: runpy.run_path(it)\n"


def assert_same(project, *command, **options):
    theirs, ours = both_reports(project, *command, **options)
    assert (list(ours["files"]), disagreements(theirs, ours)) == (list(theirs["files"]), [])
    return list(ours["files"])


UNRUN = """
    pkg/__init__.py pkg/a.py pkg/a.b.py pkg/c+d.py pkg/e-f.py pkg/window.pyw pkg/loose/a.py pkg/made/__init__.py
    pkg/sub/__init__.py pkg/sub/a.py top.py gunicorn.conf.py space/one/__init__.py space/one/a.py space/two.py
    libs/a/x.py libs/b/y.py libs/b/deep/z.py libs/.c/x.py libs/c.py elsewhere/__init__.py build/lib/pkg/__init__.py
    build/lib/pkg/a.py
"""
RUN = ["pkg/ran.conf.py", "pkg/loose/ran.py", "pkg/_version.py", "generated/ran.py", ".ci/ran.py", "libs/a/ran.py"]


@pytest.mark.parametrize(
    "settings",
    [
        "source = .",
        "source = pkg, libs/*",
        "source = libs/**/[!b]*, nothing/*",
        "source_pkgs = pkg.sub, space",
        "source_pkgs = top, pkg.sub\nomit = top.py",
        "source = .\n[report]\ninclude_namespace_packages = true\nomit = build/*, bin/*",
        "source_dirs = pkg\nomit = ./libs/../pkg/sub/*",
        "include = pkg/*, generated/*",
        "source = alias",
        "branch = true",
    ],
)
def test_which_files_are_listed(project, settings):
    # Each has a text of its own, so that none is taken for a copy of another.
    project.write({name: f"{CODE}# {name}" for name in [*UNRUN.split(), *RUN]})
    project.write(dict.fromkeys(["bin/tool", "bin/unused"], f"#!/usr/bin/env python3\n{CODE}"))
    project.write({"bin/shell": "#!/bin/sh\nexec python\n", ".gitignore": "_version.py\ngenerated\nmade\nbuild"})
    main = RUNS.format([], [*RUN, "bin/tool"]) + "import pkg.sub, pkg.linked, alias.x, space.one, top"
    (project.root / "alias").symlink_to("libs/a")
    (project.root / "pkg/linked").symlink_to("../elsewhere")
    project.write({".coveragerc": f"[run]\n{settings}", "main.py": main}).commit()
    assert assert_same(project, "main.py")


def test_a_package_that_was_never_imported_is_left_out_and_fails_a_gate(project):
    project.write(dict.fromkeys(["src/used/__init__.py", "src/used/a.py", "src/unused/__init__.py"], CODE))
    project.write({".coveragerc": "[run]\nsource = used, unused", "main.py": RUNS.format(["src"], []) + "import used"})
    assert assert_same(project, "main.py") == ["src/used/__init__.py", "src/used/a.py"]
    assert "`unused` was never imported" in project.tool("report", "--fail-under", "1", status=2).stderr
    project.edit(".coveragerc", "[run]", "[run]\ndisable_warnings = module-not-imported")
    assert project.tool("report", "--fail-under", "1").stderr == ""


@pytest.mark.parametrize("settings", ["", "[run]\ninclude = ../shop/*"])
def test_without_a_source_the_project_around_the_tests_is_listed(project, settings):
    project.write({"shop/__init__.py": CODE, "shop/unused.py": CODE, "setup.py": "", "tests/.coveragerc": settings})
    tests = Project(project.root / "tests").write({"main.py": RUNS.format([".."], []) + "import shop"})
    theirs, ours = both_reports(tests, "main.py")
    assert sorted(map((tests.root).joinpath, theirs["files"])) == sorted(
        (tests.root / it).resolve() for it in ours["files"]
    )


def listed(project, *command, **options):
    done = project.tool("run", "--", *command, **options)
    assert "warning" not in done.stderr
    return {it["path"]: it["totals"]["covered"] for it in project.report(**options)["files"]}


@pytest.mark.parametrize("base", ["packages/core/src", "services/api", "python"])
def test_a_package_in_a_workspace(project, base):
    decoys = ["tests/data/core/__init__.py", "web/core/__init__.py", "web/__init__.py", "scripts/core.py"]
    project.write(dict.fromkeys([f"{base}/core/__init__.py", *decoys], CODE))
    project.write({".coveragerc": "[run]\nsource_pkgs = core", "services/api/pyproject.toml": ""})
    command = ["python", "-c", RUNS.format([base], []) + "import core"]
    assert listed(project, *command) == {f"{base}/core/__init__.py": 1}
    assert "Instrumented 1 file" in project.instrument().stderr


def test_a_plugin_among_the_tests(project):
    project.write({"tests/plugin.py": CODE, "m.py": CODE, ".coveragerc": "[run]\nsource = m, plugin"})
    command = ["python", "-c", RUNS.format(["tests"], []) + "import m, plugin"]
    assert listed(project, *command) == {"m.py": 1, "tests/plugin.py": 1}


def test_a_namespace_package_has_all_its_portions(project):
    project.write({"a/src/acme/a/__init__.py": CODE, "b/src/acme/b/__init__.py": CODE}).instrument("acme")
    project.measured("-c", RUNS.format(["a/src"], []) + "import acme.a")
    assert project.report().paths == ["a/src/acme/a/__init__.py", "b/src/acme/b/__init__.py"]


def test_a_package_above_the_working_directory(project):
    project.write({"shop/__init__.py": CODE, "tests/.coveragerc": "[run]\nsource = shop"})
    command = ["python", "-c", RUNS.format([".."], []) + "import shop"]
    assert listed(project, *command, cwd=project.root / "tests") == {"../shop/__init__.py": 1}


@pytest.fixture
def environment(project, tmp_path):
    """Outside the project, with a package installed as a copy, one as a link, and a command."""
    python = tools.make_environment(tmp_path / "env", tools.python("3.11"))
    site = "../env/lib/python3.11/site-packages"
    project.write(dict.fromkeys([f"{site}/engine/__init__.py", f"{site}/engine/parts/__init__.py"], CODE))
    project.write({"../far/away/wheels.py": CODE, f"{site}/wheels.pth": str(tmp_path / "far/away")})
    project.write({"../env/bin/tests": f"#!{python}\nimport engine.parts, wheels"})
    os.chmod(tmp_path / "env/bin/tests", 0o755)
    project.write({".coveragerc": "[run]\nsource = engine.parts, wheels"})
    return python, {f"{site}/engine/parts/__init__.py": 1, "../far/away/wheels.py": 1}


def test_run_asks_its_commands_python(project, environment):
    python, expected = environment
    assert listed(project, python, "-c", "import engine.parts, wheels") == expected
    assert listed(project, "../env/bin/tests") == expected
    assert listed(project, "sh", "-c", "tests", env={"PATH": f"{os.path.dirname(python)}:/bin"}) == expected


def test_instrument_looks_into_the_active_virtualenv_without_python(project, environment, tmp_path):
    project.instrument(env={"PATH": "", "VIRTUAL_ENV": tmp_path / "env"})
    project.measured(python="../env/bin/tests")
    assert set(project.report().paths) == set(environment[1])


def test_the_projects_own_files_win_over_their_installed_copy(project, environment):
    project.write(dict.fromkeys(["parts/engine/__init__.py", "parts/engine/parts/__init__.py"], CODE))
    assert "parts/engine/parts/__init__.py" in listed(project, "../env/bin/tests")


@pytest.mark.parametrize(
    "settings",
    [
        "include = */site-packages/engine/*",
        "source = ../env/lib/*/site-packages/engine\n[paths]\nall = src, */site-packages",
    ],
)
def test_settings_that_name_the_installed_copy_mean_the_projects_own(project, environment, settings):
    expected = {"src/engine/__init__.py": 1, "src/engine/parts/__init__.py": 1}
    project.write({**dict.fromkeys(expected, CODE), ".coveragerc": f"[run]\n{settings}"})
    assert listed(project, "../env/bin/tests") == expected


@pytest.mark.parametrize(
    ("settings", "is_complete"),
    [
        ("source = shop, warehouse", False),
        ("source = shop, plugins/*", False),
        ("source = shop, src/shop, */site-packages/shop", True),
        ("source = shop, store\n[paths]\nall = shop, */site-packages/store", True),
        ("source = shop, warehouse\ndisable_warnings = module-not-imported", True),
    ],
)
def test_a_missing_source_fails_a_gate_unless_it_means_the_same_code(project, settings, is_complete):
    project.write({"shop/__init__.py": "x = 1", ".coveragerc": f"[run]\n{settings}"})
    done = project.tool(
        "run", "--fail-under", "90", "--", "python", "-c", "import shop", status=0 if is_complete else 2
    )
    assert ("source-not-found" not in done.stderr) == is_complete
