"""What could notice the probes: tracers, the recursion limit, lazy imports, proxies, threads without a GIL."""

import pytest
from support import tools
from support.project import MODES

PATHS = """
    import contextlib
    def ends_in_if(x):
        if x:
            len("")
    def loops(items):
        for item in items:
            if item == 1:
                continue
            if item == 2:
                break
            if item:
                len("")
    def leaves(x):
        try:
            with contextlib.suppress(KeyError):
                if x == 1:
                    raise KeyError
                if x == 2:
                    raise ValueError
                if x == 3:
                    return 3
        except ValueError:
            len("")
        while x:
            x -= 1
            if x == 3:
                return (
                    len("")
                )
    def cleans_up(x):
        try:
            len("")
        finally:
            if x:
                len("")
    def fails(x):
        global unused
        if x:
            raise KeyError
        len("")
    def yields(items):
        for item in items:
            if item:
                yield len(
                    ""
                )
    class Body:
        if len(""):
            size = 1
    def main():
        for x in range(6):
            ends_in_if(x), loops([3, 0, 1, x]), leaves(x), cleans_up(x), list(yields([x, 0]))
            with contextlib.suppress(KeyError):
                fails(x)
    main()
    if __name__ == "__main__":
        len("")
"""

TRACER = """
import sys
def trace(frame, event, _):
    if frame.f_code.co_filename.endswith("/m.py"):
        seen = frame.f_code.co_name, event, frame.f_lineno if event != "return" else 0
        if event != "exception" and events[-1:] != [seen]:
            events.append(seen)
        return trace
events = []
sys.settrace(trace)
import m
sys.settrace(None)
print(*events, sep="\\n")
"""


@pytest.mark.parametrize("version", ["3.10", "3.11", "3.12", "3.14", "3.15"])
@pytest.mark.parametrize("mode", ["timed", "everything", "flags"])
def test_a_tracer_sees_the_lines_that_it_sees_plain(project, version, mode):
    source = PATHS
    if version == "3.10":
        # Its two limits: a statement whose code starts on a later line, and a function that ends in `finally`.
        source = source.replace('(\n                    len("")\n                )', 'len("")')
        source = source.replace("    def fails", '        len("")\n    def fails')
    project.write({"m.py": source}).instrument(*MODES[mode])
    plain = project.plain("-c", TRACER, python=tools.python(version)).stdout.splitlines()
    assert len(plain) > 200
    assert project.measured("-c", TRACER, python=tools.python(version)).stdout.splitlines() == plain


@pytest.mark.parametrize("version", ["3.11", "3.14"])
def test_a_debugger_steps_as_it_does_plain(project, version):
    project.write({"m.py": PATHS}).instrument()
    code = "import m, pdb; pdb.runcall(m.loops, [3, 1, 2]); pdb.runcall(m.ends_in_if, 0)"
    options = {"python": tools.python(version), "input": "step\n" * 12 + "continue\nstep\ncontinue\n"}
    assert project.measured("-c", code, **options).stdout == project.plain("-c", code, **options).stdout


@pytest.mark.parametrize("version", ["3.10", "3.11", "3.15"])
def test_a_frame_that_has_ended_shows_its_last_line(project, version):
    source = """
        def fail(x):
            for _ in range(2):
                if x:
                    continue
                raise KeyError
            len("")
        try:
            fail(0)
        except KeyError as error:
            print(error.__traceback__.tb_next.tb_frame.f_lineno)
    """
    project.write({"m.py": source}).instrument()
    assert project.measured("m.py", python=tools.python(version)).stdout == "5\n"


@pytest.mark.parametrize("version", ["3.12", "3.15"])
@pytest.mark.parametrize("flags", [[], ["--branch", "--conditions"], MODES["flags"]])
@pytest.mark.parametrize("last_line", ["", "f_locals = 0"])
def test_a_function_runs_at_every_depth_at_which_it_runs_plain(project, version, flags, last_line):
    source = f"""
        def first_called_at_the_limit(depth):
            return depth + 0
        def deepest(depth):
            try:
                return deepest(depth + 1)
            except RecursionError:
                return first_called_at_the_limit(depth)
        print(deepest(0))
        {last_line}
    """
    project.write({"m.py": source}).instrument(*flags)
    python = tools.python(version)
    assert project.measured("m.py", python=python).stdout == project.plain("m.py", python=python).stdout
    assert project.report().hits()[2] == 1


@pytest.mark.parametrize("options", [[], ["-X", "lazy_imports=all"]])
def test_imports_stay_lazy(project, options):
    listed = "" if options else "__lazy_modules__ = ['heavy']"
    source = (
        f"{listed}\nimport heavy\nlazy import heavier\nimport sys\nprint({{'heavy', 'heavier'}} & set(sys.modules))\n"
    )
    project.write({"m.py": source, "heavy.py": "", "heavier.py": ""}).instrument()
    assert project.measured(*options, "m.py", python=tools.python("3.15")).stdout == "set()\n"


@pytest.mark.parametrize("mode", ["timed", "everything", "flags"])
def test_a_lambda_statement_of_sqlalchemy(project, mode):
    source = """
        from sqlalchemy import column, lambda_stmt, select
        def above(limit):
            def query():
                return select(column("size")).where(column("size") > limit)  # hits: 1
            statement = lambda_stmt(query) + (lambda it: it.limit(limit))
            return sorted(statement.compile().params.values())
        print(above(1), above(2))
    """
    python = tools.environment("3.11", "sqlalchemy==2.0.44")
    project.write({"m.py": source}).instrument(*MODES[mode])
    assert project.measured("m.py", python=python).stdout == project.plain("m.py", python=python).stdout
    assert project.report().hits()[4] > 0


@pytest.mark.parametrize("mode", ["timed", "everything"])
def test_the_counters_for_a_python_without_a_gil_lose_nothing(project, mode):
    source = """
        import threading
        def work():
            for number in range(3000):  # hits: 4
                number or len("")  # hits: 12000
        threads = [threading.Thread(target=work) for _ in range(4)]
        any(map(threading.Thread.start, threads)), any(map(threading.Thread.join, threads))
    """
    project.write({"m.py": source}).instrument(*MODES[mode])
    code = """if True:
        import sys
        sys._is_gil_enabled = lambda: False
        sys.setswitchinterval(1e-5)
        import m
        probes = next(it for name, it in vars(m).items() if name.startswith("__p3"))
        print({type(getattr(probes, f"c{it}")).__name__ for it in (3, 4)})
    """
    assert project.measured("-c", code, python=tools.python("3.14")).stdout == "{'_Locked'}\n"
    project.assert_marked_hits()


def test_statements_that_never_run_give_the_garbage_collector_nothing_to_walk(project):
    def tracked(functions):
        body = "    step()\n" * 50
        project.write({"m.py": "".join(f"def f{it}(step):\n{body}" for it in range(functions))}).instrument()
        project.measured("-c", "import m")
        return int(project.measured("-c", "import gc, m; gc.collect(); print(len(gc.get_objects()))").stdout)

    assert tracked(200) - tracked(100) < 2 * 100


@pytest.mark.parametrize("hits", [1, 300])
def test_a_statement_that_ran_gives_the_garbage_collector_at_most_three_objects(project, hits):
    project.write({"m.py": "def work(step):\n" + "    step()\n" * 1000}).instrument()
    count = "gc.collect() * 0 + len(gc.get_objects())"
    code = f"import gc, m; before = {count}; any(map(m.work, [int] * {hits})); print({count} - before)"
    assert 1000 <= int(project.measured("-c", code).stdout) < 3100
    assert project.report().hits()[1001] == hits


@pytest.mark.parametrize("version", ["3.11", "3.13"])
@pytest.mark.parametrize("room", [1, 2])
def test_a_test_that_leaves_the_recursion_limit_low_still_ends_well(project, version, room):
    tests = f"""
        import itertools, sys, unittest
        class Low(unittest.TestCase):
            def test_it(self):
                for limit in itertools.count(1):
                    try:
                        sys.setrecursionlimit(limit)
                    except RecursionError:
                        continue
                    return sys.setrecursionlimit(limit + {room})
    """
    project.write({"m.py": "", "test_it.py": tests}).instrument("m.py")
    python = tools.python(version)
    project.plain("-m", "unittest", python=python)
    assert project.measured("-m", "unittest", python=python).stderr.endswith("OK\n")
