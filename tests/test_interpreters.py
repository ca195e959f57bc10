"""Interpreters other than the usual: CPython 3.14 in WebAssembly, and PyPy."""

import pytest
from support import tools


def in_pyodide(project):
    tools.node_module("pyodide")
    runner = tools.REPOSITORY / "tests" / "support" / "pyodide.mjs"
    return project.run(tools.program("node"), runner, project.root)


@pytest.mark.parametrize(
    "case",
    [
        "template-strings-and-bare-except-lists",
        "type-parameter-defaults",
        "class-bodies-gain-no-names",
        "getsource-gives-original",
        "tracebacks-and-warnings-point-home",
    ],
)
def test_cases_on_python_3_14(project, case):
    project.copy(f"tests/cases/{case}").instrument("subject.py", "--branch", "--conditions")
    done = in_pyodide(project)
    assert (done.stdout, done.stderr.splitlines()[-1]) == ("3.14\n", "OK")
    project.assert_marked_hits("subject.py")


@pytest.mark.parametrize("interpreter", ["pyodide", "pypy3"])
def test_the_sample(inventory, interpreter):
    inventory.instrument()
    if interpreter == "pyodide":
        in_pyodide(inventory)
    else:
        inventory.measured("-m", "unittest", python=tools.program("pypy3"), status=1)
    report = inventory.report()
    assert sorted(report.outcomes.values()) == ["error", "fail", "pass", "pass", "skip"]
    assert report.hits("shop/prices.py")[12] == 39_999
    assert 'stock.py", line 14' in report.test("test_unknown_item")["traceback"]


def test_a_script_on_pypy(project):
    project.write({"m.py": "import sys\nprint(__name__, sys.path[0])  # hits: 1"}).instrument()
    pypy = tools.program("pypy3")
    assert project.measured("m.py", python=pypy).stdout == project.plain("m.py", python=pypy).stdout
    project.assert_marked_hits()
