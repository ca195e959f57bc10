"""Time goes to the right statements. A line's `# naps: N` says how many sleeps it includes.

The sleeps measure themselves, so a busy machine changes nothing that is asserted.
"""

import re
import textwrap

import pytest
from support import tools
from support.naps import nap_source

NAP = 0.03

PRELUDE = f"""
import asyncio, contextlib
{nap_source(NAP)}
def slow_items():
    for item in (1, 2):
        yield nap(item)
@contextlib.contextmanager
def slow_exit():
    try:
        yield
    finally:
        nap()
"""

SOURCES = {
    "callees and loops": """
        def work(LOOK):
            nap()  # naps: 1
            quick = len("a")  # naps: 0
            for _ in range(2):  # naps: 2
                nap()  # naps: 2
                quick += 1  # naps: 0
            for item in slow_items():  # naps: 2
                if item == 1:  # naps: 0
                    continue
                quick += 1  # naps: 0
            while nap(quick < 5):  # naps: 2
                quick += 1  # naps: 0
            nap(); nap()  # naps: 2
            return nap()  # naps: 1
        work()  # naps: 10
    """,
    "raising": """
        def fail(LOOK):
            raise KeyError(nap())  # naps: 1
        def work(LOOK):
            try:  # naps: 3
                fail()  # naps: 1
            except KeyError:
                nap()  # naps: 1
            finally:
                nap()  # naps: 1
            with slow_exit():  # naps: 1
                return len("a")  # naps: 0
        work()
    """,
    "yielding": """
        def produce(LOOK):
            yield nap()  # naps: 1
            yield  # naps: 0
            nap((yield len("a")))  # naps: 1
            try:
                yield len("a")  # naps: 0
            except KeyError:
                yield from slow_items()  # naps: 3
        running = produce()
        for _ in range(4):
            next(running), nap()
        running.throw(KeyError), nap(), list(running)
    """,
    "conditions and recursion": """
        def work(depth, LOOK):
            if depth == 2:  # naps: 5
                work(1)  # naps: 2
            elif nap(depth == 0):  # naps: 3
                len("a")  # naps: 0
            else:
                work(0)  # naps: 1
        work(2)
    """,
    "classes, modules and awaiting": """
        class Slow:  # naps: 1
            first = nap()  # naps: 1
            second = len("a")  # naps: 0
            def method(self):  # naps: 0
                nap()  # naps: 1
        Slow().method()  # naps: 1
        async def other():
            nap()
        async def wait(LOOK):
            await asyncio.create_task(other())  # naps: 1
            len("a")  # naps: 0
        asyncio.run(wait())
    """,
}


@pytest.mark.parametrize("version", ["3.9", "3.13"])
@pytest.mark.parametrize("sees_locals", [False, True])
@pytest.mark.parametrize("name", SOURCES)
def test_known_sleeps(project, name, sees_locals, version):
    # A file that reads frames' locals is timed by calls instead of inline.
    source = PRELUDE + textwrap.dedent(SOURCES[name]).replace("LOOK", "") + "f_locals = 0\n" * sees_locals
    project.write({"m.py": source}).instrument()
    late = float(
        project.measured(
            "-c", f"import m; print(sum(m.naps) - {NAP} * len(m.naps))", python=tools.python(version)
        ).stdout
    )
    lines = project.report().lines()
    for number, text in enumerate(source.lstrip("\n").splitlines(), 1):
        if found := re.search(r"# naps: (\d+)", text):
            assert int(found[1]) * NAP * 0.99 <= lines[number]["time"] < (int(found[1]) + 0.9) * NAP + 2 * late, text


def test_a_script_that_exits_charges_its_last_statement(project):
    project.write({"m.py": "import sys, time\nsys.exit(time.sleep(0.05))"}).instrument()
    project.measured("m.py")
    assert project.report().lines()[2]["time"] >= 0.05


def test_a_sleep_after_many_hits_is_not_lost(project):
    report = project.measure("""
        import time
        def step(number):
            if number == 5000:
                time.sleep(0.05)
        for number in range(6000):
            step(number)
    """)
    assert min(report.lines()[line]["time"] for line in (4, 5, 6)) >= 0.045


def test_without_time_no_clock_is_read(project):
    report = project.measure("import time\ntime.sleep(0.01)", "--no-time")
    assert [line["time"] for line in report.lines().values()] == [0, 0]
    assert "Slowest" not in project.tool("report").stdout
