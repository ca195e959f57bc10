"""Decisions inside a line. `programs/truth_tests.py` checks that counting them changes nothing."""

import pytest
from support import tools


def decisions(source, report):
    """For each: its text, and its counts."""
    lines = source.splitlines()
    found = [it for line in report.lines().values() for it in line["conditions"]]
    return [(lines[it["line"] - 1][it["column"] - 1 : it["end_column"] - 1], it["true"], it["false"]) for it in found]


@pytest.mark.parametrize("flags", [[], ["--no-time"]])
@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("return 'é' if x > 1 else 0", [("x > 1", 1, 2)]),
        ("return x and x - 1 or 5", [("x", 2, 1), ("x - 1", 1, 1), ("5", 2, 0)]),
        ("if x == 1 or not x: pass", [("x == 1", 1, 2), ("not x", 1, 1)]),
        ("return [y for y in range(x) if y]", [("y", 1, 2)]),
        ("return lambda: x", [("x", 0, 0)]),
        ("match x:\n        case y if y < 2: pass", [("y < 2", 2, 1)]),
        ("return (x < 9\n        or x)", [("x < 9", 3, 0), ("x", 0, 0)]),
    ],
)
def test_each_kind(project, body, expected, flags):
    source = f"def f(x):\n    {body}\nf(0), f(1), f(2)"
    report = project.measure(source, "--conditions", *flags, python=tools.python("3.13"))
    assert decisions(source, report) == expected


def test_the_text_points_at_columns_and_has_its_own_gate(inventory):
    inventory.tool("run", "--conditions", "--", "python", "-m", "unittest", status=1)
    text = inventory.tool("report", "--fail-under-conditions", "50").stdout
    assert "shop/prices.py:5:45 never false cents >= 100" in " ".join(text.split())
    assert "Conditions: 50% (3/6)" in text and "94% (17/18)" in text
    inventory.tool("report", "--fail-under-conditions", "51", status=2)
    lines = inventory.tool("report", "--full").stdout.splitlines()
    at = next(at for at, it in enumerate(lines) if "cents * 9" in it)
    assert lines[at + 3].index("^" * 12) == lines[at].index("cents >= 100")


def test_a_build_that_does_not_ask_has_no_such_probes(project):
    report = project.measure("x = len('') or (1 if len('') else 2)")
    (copy,) = project.build.glob("*/files/*.py")
    assert "x = len('') or (1 if len('') else 2)" in copy.read_text()
    assert "conditions" not in report.lines()[1]
