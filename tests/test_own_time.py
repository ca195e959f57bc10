"""Own time goes to the statement that does the work. A line's `# own: N` says how many sleeps it takes itself.

Every other line must take less than one. The sleeps measure themselves, so a busy machine changes
nothing that is asserted.
"""

import re
import textwrap

import pytest
from support import tools
from support.naps import nap_source

NAP = 0.04

# Not measured, so its time stays with whoever calls it.
LIBRARY = f"""
{nap_source(NAP)}
def call(function):
    return nap(function())
"""

SOURCES = {
    "decorators, tables and callbacks": """
        from library import call, nap
        def traced(function):
            def wrapper():
                return function()
            return wrapper
        @traced
        @traced
        def work():
            nap()  # own: 4
        def main():
            work()
            {"a": work}["a"]()
            sorted([1], key=lambda _: work())
            call(work)  # own: 1
        main()
    """,
    "properties, operators and recursion": """
        from library import nap
        class Slow:
            made = nap()  # own: 1
            @property
            def value(self):
                return nap(1)  # own: 1
            def __add__(self, other):
                return nap(other)  # own: 1
            def __enter__(self):
                nap()  # own: 1
            def __exit__(self, *_):
                nap()  # own: 1
        def descend(depth):
            if depth:
                return nap(descend(depth - 1))  # own: 2
            return Slow() + Slow().value
        def main():
            with Slow():
                descend(2)
        main()
    """,
    "generators": """
        from library import nap
        def inner():
            yield nap()  # own: 1
            try:
                nap((yield))  # own: 0
            except KeyError:
                nap()  # own: 1
                yield
        def outer():
            yield from inner()
            nap()  # own: 1
        def abandoned():
            try:
                yield
            finally:
                nap()  # own: 1
        def main():
            running = outer()
            nap(next(running)), next(running), nap()  # own: 2
            nap(running.throw(KeyError))  # own: 1
            for _ in running:
                pass
            nap(next(abandoned()))  # own: 1
        main()
    """,
    "raising and importing": """
        import contextlib
        from library import nap
        def fail():
            raise KeyError(nap())  # own: 1
        def main():
            with contextlib.suppress(KeyError):
                fail()
            with contextlib.suppress(ZeroDivisionError):
                import broken
            nap()  # own: 1
        main()
    """,
    "waiting": """
        import asyncio, contextlib
        from library import nap
        async def sleeper():
            await asyncio.sleep(0.15)
        async def items():
            await asyncio.sleep(0.1)
            yield nap()  # own: 1
        @contextlib.asynccontextmanager
        async def manager():
            await asyncio.sleep(0.1)
            yield
            await asyncio.sleep(0.1)
        async def blocker():
            await asyncio.sleep(nap(0.01))  # own: 1
            nap(await asyncio.sleep(0.1))  # own: 1
            async for _ in items():
                nap()  # own: 1
            async with manager():
                nap()  # own: 1
            with contextlib.suppress(asyncio.TimeoutError):
                await asyncio.wait_for(sleeper(), 0.1)
            return [it async for it in manager_free()]
        async def manager_free():
            yield await asyncio.sleep(0.1)
        async def main():
            await asyncio.gather(blocker(), *[sleeper() for _ in range(100)])
        asyncio.run(main())
    """,
    "threads": """
        import threading
        from library import nap
        def leaf():
            nap()  # own: 4
        def branch():
            leaf()
        threads = [threading.Thread(target=branch) for _ in range(4)]
        any(map(threading.Thread.start, threads)), any(map(threading.Thread.join, threads))  # own: any
    """,
}


def run(project, source, python, imports=""):
    project.write({"m.py": source, "library.py": LIBRARY, "broken.py": "import library\nlibrary.nap()\n1 / 0\n"})
    project.instrument("m.py", "broken.py")
    code = f"{imports}import time, library as it; start = time.perf_counter(); import m; "
    code += f"print(time.perf_counter() - start, sum(it.naps) - {NAP} * len(it.naps))"
    return map(float, project.measured("-c", code, python=python).stdout.split())


def assert_own_times(project, source, late):
    lines = project.report().lines()
    for number, text in enumerate(source.lstrip("\n").splitlines(), 1):
        if number in lines and "# own: any" not in text:
            naps = int(found[1]) if (found := re.search(r"# own: (\d+)", text)) else 0
            assert naps * NAP * 0.99 <= lines[number]["own_time"] < (naps + 0.95) * NAP + 2 * late, text


@pytest.mark.parametrize(("version", "sees_locals"), [("3.9", False), ("3.14", False), ("3.13", True)])
@pytest.mark.parametrize("name", SOURCES)
def test_known_sleeps(project, name, sees_locals, version):
    # A file that reads frames' locals has the slower probes.
    source = textwrap.dedent(SOURCES[name]) + "f_locals = 0\n" * sees_locals
    elapsed, late = run(project, source, tools.python(version), "import asyncio, contextlib, threading; ")
    assert_own_times(project, source, late)
    assert name == "threads" or sum(it["own_time"] for it in project.report()["files"]) <= elapsed


def test_greenlets_are_not_charged_each_others_work(project):
    source = textwrap.dedent("""
        from greenlet import greenlet
        from library import nap
        def ping():
            second.switch()
            nap()  # own: 1
            second.switch()
        def pong():
            nap()  # own: 1
            first.switch()
            nap()  # own: 1
        first, second = greenlet(ping), greenlet(pong)
        first.switch()
    """)
    elapsed, late = run(project, source, tools.environment("3.11", "greenlet==3.5.6"), "import greenlet; ")
    assert_own_times(project, source, late)
    assert project.report().file()["own_time"] <= elapsed


def test_total_time_still_takes_in_callees_and_waiting(project):
    run(project, textwrap.dedent(SOURCES["waiting"]), tools.python("3.11"))
    lines = project.report().lines()
    # A hundred tasks sleep side by side, within the one call of `run`.
    assert lines[4]["time"] >= 100 * 0.14
    assert 0.6 <= lines[26]["time"] < lines[4]["time"]


def test_a_killed_worker_keeps_the_time_of_its_calls(project):
    source = """
        import os, signal, time
        def leaf():
            time.sleep(0.05)
        def branch():
            leaf()
        if not os.fork():
            branch()
            os.kill(os.getpid(), signal.SIGKILL)
        os.wait()
    """
    lines = project.measure(source).lines()
    assert lines[3]["own_time"] >= 0.05 and lines[5]["time"] >= 0.05 > lines[5]["own_time"]


def test_preparing_a_copy_is_not_charged_to_the_import(project):
    project.write({"m.py": "import other\n", "other.py": "size = 1\n"}).instrument("m.py", "other.py")
    slow_compiler = """if True:
        import time
        from _py3tester.loading import copies
        plain = copies._compile
        copies._compile = lambda copy: time.sleep(0.5) or plain(copy)
        import m
    """
    project.measured("-c", slow_compiler)
    assert project.report().lines("m.py")[1]["time"] < 0.5


def test_a_figure_within_the_cost_of_its_probe_says_so(project):
    source = "import time\ndef work(number):\n" + "    -number\n" * 20 + "    number or time.sleep(0.05)\n"
    lines = project.measure(source + "any(map(work, range(200)))\n").lines()
    assert any(lines[it].get("own_time_too_small") for it in range(3, 23))
    assert "own_time_too_small" not in lines[23]
    text = project.tool("report", "--full").stdout
    assert re.search(r"≈\d", text) and re.search("≈ +too small to tell from the cost of measuring", text)


def test_the_cost_of_probes_is_sampled_between_tests(project):
    tests = """
        import time, unittest, m
        from _py3tester.recording import costs
        start = time.perf_counter()
        class Tests(unittest.TestCase):
            def test_1(self): time.sleep(0.05)
            def test_2(self): time.sleep(0.05)
            def test_3(self): self.assertTrue(costs._rounds or time.perf_counter() - start > 1)
    """
    project.write({"m.py": "size = len('a')", "test_m.py": tests}).instrument("m.py")
    # The first test's end saves the trace instead. Later ones would do so again only after a second.
    assert "OK" in project.measured("-m", "unittest").stderr


def test_what_a_process_says_that_its_probes_cost_is_taken_out(project):
    source = """
        import time
        def tiny(number):
            return -number
        def many():
            for number in range(1000):
                tiny(number)
            time.sleep(0.05)
        def main():
            many()
        main()
    """
    project.write({"m.py": source}).instrument()
    # As if each call cost a hundred microseconds on either side, and nothing else cost anything.
    claim = "from _py3tester.recording import costs; costs.measure = lambda: (0, 0, 0, 0, 1e-4, 1e-4, 0, 0, 0, 0)"
    project.measured("-c", f"{claim}; import m")
    lines = project.report().lines()
    assert (lines[3]["own_time"], lines[6]["own_time"], lines[6]["time"]) == (0, 0, 0)
    assert lines[9]["time"] == pytest.approx(sum(lines[it]["own_time"] for it in (5, 7, 9)), abs=1e-6)


def test_probes_cost_more_where_a_process_waits_for_a_core(project):
    code = """if True:
        from _py3tester import system
        from _py3tester.recording import costs
        import m
        costs._round = lambda _: (1.0,) * 10
        plain_read = system.read
        for running_and_waiting in (b"100 0 7", b"100 300 7", b"0 0 0", b"nonsense"):
            system.read = lambda path: running_and_waiting if "schedstat" in path else plain_read(path)
            print(costs.measure()[0])
    """
    project.write({"m.py": "size = 1"}).instrument()
    assert project.measured("-c", code).stdout.split() == ["1.0", "4.0", "1.0", "1.0"]
