"""The report in a terminal, and what `report` says when it cannot give one."""

import os
import pty
import subprocess

import pytest
from support import tools
from support.project import clean_environment
from support.samples import words


@pytest.fixture
def recorded(inventory):
    inventory.tool("run", "--", "python", "-m", "unittest", status=1)
    return inventory


def test_the_default_report(recorded):
    lines = words(recorded.tool("report").stdout)
    assert lines[0] == "FAIL tests.test_shop.Shelves.test_stock_never_goes_negative"
    assert {"AssertionError: -1 != 0", "KeyError: 'coffee'", "shop/stock.py 10 1 90% 10"} < set(lines)
    assert lines[-1] == "Some tests did not pass. 94% (17/18) coverage."
    assert len(lines) < 40
    recorded.tool("report", "--use-exit-code", status=1)


def test_the_full_report_adds_every_test_and_the_source(recorded):
    lines = words(recorded.tool("report", "--full").stdout)
    assert any(it.startswith("skip") and it.endswith("test_vouchers (no vouchers yet)") for it in lines)
    assert any(it.startswith("12 39999x ") and it.endswith("ways[amount - coin]") for it in lines)
    assert '10 0x ! raise ValueError("count must be positive")' in lines


def test_the_slowest_statements_are_not_wrappers(project):
    project.measure("""
        import time
        def inner():
            for _ in range(2):
                time.sleep(1)
        def outer():
            return inner()
        outer()
    """)
    slowest = project.tool("report").stdout.partition("Slowest statements\n")[2]
    assert "m.py:4" in slowest.splitlines()[0]
    assert not any(f"m.py:{line}" in slowest for line in (3, 6, 7))


def test_missing_lines_partial_lines_and_exclusions(project):
    report = project.measure("""
        def never():
            first = 1

            return first
        if not never: print("missed")
        def excluded():  # pragma: no cover
            return 1
        text = "# pragma: no cover"
        if text:  # pragma: no cover
            ran = 1
    """)
    assert report.hits() == {1: 1, 2: 0, 4: 0, 5: 1, 8: 1}
    assert report.lines()[5]["partial"]
    assert (report["warnings"], report.file()["excluded_but_ran"]) == ([], [10])
    assert "m.py 6 3 50% 2-4, 5 (in part)" in words(project.tool("report").stdout)


@pytest.mark.parametrize(("ran", "missed", "shown"), [(999, 1, "99%"), (1, 999, "1%")])
def test_a_partial_result_is_neither_0_nor_100(project, ran, missed, shown):
    project.measure("x = 1\n" * (ran - 1) + "def f():\n" + "    x = 1\n" * missed)
    assert f" {shown} ({ran}/1000) coverage." in project.tool("report").stdout


def test_colour_follows_the_terminal_the_flag_and_no_color(recorded):
    def on_terminal(*flags, **environment):
        ours, theirs = pty.openpty()
        environment = {**clean_environment(), "TERM": "xterm", **environment}
        with subprocess.Popen([tools.BINARY, "report", *flags], cwd=recorded.root, stdout=theirs, env=environment):
            start = os.read(ours, 100)
        os.close(ours)
        os.close(theirs)
        return b"\x1b[" in start

    assert [on_terminal(), on_terminal(NO_COLOR="1"), on_terminal("--color=never")] == [True, False, False]
    assert "\x1b[" not in recorded.tool("report").stdout
    assert "\x1b[" in recorded.tool("report", "--color").stdout


def test_users_text_cannot_steer_the_terminal(project):
    tests = "import m, unittest\nclass T(unittest.TestCase):\n def test(self): self.fail('\\x1b]0;title\\x07')"
    project.write({"m.py": "x = len('\x1b[2J')", "test_m.py": tests}).tool(
        "run", "--", "python", "-m", "unittest", status=1
    )
    text = project.tool("report", "--full", "--color").stdout
    assert "\\x1b]0;title\\x07" in text and "\\x1b[2J" in text
    assert "\x1b]" not in text and "\x1b[2J" not in text


def test_with_nothing_to_report_it_says_what_to_type(inventory):
    assert "py3tester run -- python -m unittest" in inventory.tool("report", status=3).stderr
    inventory.instrument()
    assert "PYTHONPATH=.py3tester python -m unittest" in inventory.tool("report", status=3).stderr
    inventory.write({"unused.py": "x = 1"}).instrument("unused.py")
    inventory.measured("-m", "unittest", status=1)
    done = inventory.tool("report")
    assert "no measured module was ever loaded" in done.stderr
    assert "unused.py 1 1 0% 1 (never loaded)" in words(done.stdout)


@pytest.mark.parametrize(
    "arguments",
    [
        ["nonsense"],
        ["report", "--format", "pdf"],
        ["report", "--fail-under", "101"],
        ["report", "--fail-under", "nan"],
        ["report", "--format", "json", "--format", "lcov"],
        ["report", "--output", "shop/stock.py"],
        ["report", "--traces", "shop"],
        ["report", "--fail-under-branches", "50"],
        ["run", "tests", "--fail-under", "50"],
    ],
)
def test_bad_usage_exits_with_3(recorded, arguments):
    assert "error" in recorded.tool(*arguments, status=3).stderr
    assert recorded.read("shop/stock.py").startswith('"""Keeps')


def test_a_closed_pipe_is_no_error(recorded):
    done = recorded.run("bash", "-o", "pipefail", "-c", f"'{tools.BINARY}' report --format html | true")
    assert done.stderr == ""
