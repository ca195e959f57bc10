"""A Python child with an environment of its own is measured, or the report says that it was not."""

import shutil
from pathlib import Path

import pytest
from support import tools

APP = {"src/app/__init__.py": "", "src/app/__main__.py": "print('ran')  # hits: 1", "m.py": ""}
PARENT = """
import m, multiprocessing, os, subprocess, sys
python, own = sys.executable, {{**os.environ, "PYTHONPATH": "src"}}
ours = os.environ["PYTHONPATH"]
def run(*command, **options): subprocess.run(command, **options)
{}
"""
UNMEASURED = {
    "its own path": "run(python, '-m', 'app', env=own)",
    "the parent's path changed": "os.environ.update(own); run(python, 'src/app/__main__.py')",
    "its own sitecustomize": "run(python, '-Bmapp', env={**own, 'PYTHONPATH': 'hides:src:' + ours})",
    "isolated": "run(python, '-I', 'src/app/__main__.py')",
    "a shell": "subprocess.run(f'cd src && PYTHONPATH=. {python} -W ignore -m app', shell=True)",
    "os.system": "os.system(f'export PYTHONPATH=src; \"{python}\" -m app')",
    "env": "run('env', '-u', 'PYTHONPATH', python, 'src/app/__main__.py')",
    "posix_spawn": "os.waitpid(os.posix_spawn(python, [python, '-c', 'import app.__main__'], own), 0)",
    "exec": "os.spawnve(os.P_WAIT, python, [python, '-m', 'app'], own)",
    "a script": "open('t', 'w').write(f'#!{python}\\nimport app.__main__'); os.chmod('t', 0o755); run('./t', env=own)",
    "multiprocessing": "os.environ.update(own); sys.path.append('src'); import importlib\n"
    "child = multiprocessing.get_context('spawn').Process(target=importlib.import_module, args=['app.__main__'])\n"
    "child.start(); child.join()",
}


@pytest.fixture
def app(project):
    project.write({**APP, "hides/sitecustomize.py": ""}).instrument("src", "m.py")
    return project


@pytest.fixture(scope="module")
def python_with_door(tmp_path_factory):
    interpreter = tools.find_interpreter("3.12") or tools.missing("Python 3.12")
    python = tools.make_environment(tmp_path_factory.mktemp("environment"), interpreter)
    (site,) = Path(python).parents[1].glob("lib/*/site-packages")
    shutil.copy(tools.REPOSITORY / "runtime" / "py3tester.pth", site)
    return python


@pytest.mark.parametrize("way", UNMEASURED)
def test_a_child_that_loses_the_build_dir_is_named(app, way):
    done = app.measured("-c", PARENT.format(UNMEASURED[way]), python=tools.python("3.9"))
    assert (done.stdout, done.stderr) == ("ran\n", "")
    assert any("ran unmeasured" in it and "Python child" in it for it in app.report()["warnings"])


@pytest.mark.parametrize("way", UNMEASURED)
def test_the_wheel_measures_such_a_child(app, way, python_with_door):
    done = app.measured("-c", PARENT.format(UNMEASURED[way]), python=python_with_door)
    report = app.report()
    assert (done.stdout, done.stderr, report["warnings"], report["not_measured"]) == ("ran\n", "", [], [])
    app.assert_marked_hits("src/app/*.py")


@pytest.mark.parametrize(
    "start", ["run(python, '-m', 'app', env={'PYTHONPATH': 'src'})", "run(python, '-S', 'src/app')"]
)
def test_a_child_that_even_the_wheel_cannot_reach_is_named(app, start, python_with_door):
    app.measured("-c", PARENT.format(start), python=python_with_door)
    assert "Python child" in app.report()["warnings"][0]


def test_the_file_that_a_child_ran_is_not_shown_as_missed(app):
    app.measured("-c", PARENT.format(UNMEASURED["its own path"]), python=tools.python("3.9"))
    assert [it["path"] for it in app.report()["not_measured"]] == ["src/app/__main__.py"]


def test_children_that_were_measured_or_ran_none_of_the_project_raise_no_alarm(app):
    harmless = """
run(python, "-V", env={})
run(python, "-Ic", "import json, sys; print(sys.path)")
run(python, "-m", "venv", "--without-pip", "env", env=own)
open("tool.py", "w").write("import os.path"); run(python, "tool.py", env=own)
run("true", env={})
run(python, "-m", "app", env={**own, "PYTHONPATH": "src:" + ours})
os.system(f"PYTHONPATH=$PYTHONPATH:src {python} -m app; echo python -I m.py")
"""
    app.measured("-c", PARENT.format(harmless), python=tools.python("3.9"))
    report = app.report()
    assert (report["warnings"], report["not_measured"], report.hits("src/app/__main__.py")) == ([], [], {1: 2})


@pytest.mark.parametrize("variables", [{}, {"PY3TESTER_ACTIVE_BUILD": "/removed"}])
def test_the_wheels_door_does_nothing_outside_a_measured_run(app, python_with_door, variables):
    code = "import sys; print(sorted(sys.modules), len(sys.path))"
    done = app.plain("-c", code, python=python_with_door, env=variables)
    assert (done.stdout, done.stderr) == (app.plain("-c", code, python=tools.python("3.12")).stdout, "")
