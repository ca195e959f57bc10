"""Branch counts, and figures for each function."""

import pytest
from support import tools

SOURCE = """
    def sign(number):
        if number < 0:
            return -1
        elif number == 0:
            return 0
    def search(items):
        for item in items:
            if item: break
        else:
            return None
        while items:
            items = items[1:]
    def forgiven(flag):
        if flag:  # pragma: no branch
            flag = 2
        while True:
            return
    [sign(it) for it in (-1, -1, 5)], search([0, 0, 1]), forgiven(1)
"""


def branches(report):
    return [(it["line"], it["to"], it["hits"]) for it in report.file()["branches"]]


@pytest.mark.parametrize("flags", [[], ["--no-time"]])
def test_each_outcome_is_counted(project, flags):
    report = project.measure(SOURCE, "--branch", *flags)
    assert branches(report) == [
        *[(2, 3, 2), (2, 4, 1), (4, 5, 0), (4, -1, 1)],
        *[(7, 8, 3), (7, 10, 0), (8, 8, 1), (8, 7, 2), (11, 12, 3), (11, -6, 1)],
    ]
    assert [number for number, line in report.lines().items() if line.get("partial")] == [4, 7]
    assert (report["totals"]["branches"], report["totals"]["branches_covered"]) == (10, 8)


def test_cases(project):
    source = """
        def f(value):
            match value:
                case 1: pass
                case int() if value > 5: pass
                case str(): pass
        for it in (1, 1, 7, 2): f(it)
    """
    report = project.measure(source, "--branch", python=tools.python("3.13"))
    assert branches(report)[:6] == [(3, 3, 2), (3, 4, 2), (4, 4, 1), (4, 5, 1), (5, 5, 0), (5, -1, 1)]


def test_the_text_names_missing_branches(project):
    project.measure("def f(x):\n    if x:\n        x = 1\n    if x:\n        x = 2\nf(1)", "--branch")
    assert "2->4, 4->exit" in project.tool("report").stdout
    assert "4->exit: the condition was never false" in project.tool("report", "--full").stdout


def test_functions(project):
    report = project.measure("""
        import time
        class A:
            def method(self):
                def inner():
                    return 1
                time.sleep(0.02)
        A().method(), A().method()
    """)
    method, inner = report.file()["functions"]
    assert (method["name"], method["calls"], method["totals"]["percent"]) == ("A.method", 2, 100)
    assert (inner["name"], inner["calls"], inner["totals"]["percent"], inner["time"]) == ("A.method.inner", 0, 0, 0)
    assert method["time"] >= 0.04
