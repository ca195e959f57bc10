"""Every way of starting a process is measured, and no way of ending one loses what it did."""

import os
import resource
import signal

import pytest
from support import tools

WORK = """
    def work(turns):
        total = 0
        for turn in range(turns):
            total += turn
        return total
"""


@pytest.fixture
def worker(project):
    project.write({"m.py": WORK}).instrument("m.py")
    return project


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
@pytest.mark.parametrize("version", ["3.9", "3.13"])
def test_pool_workers_count_exactly_although_they_are_terminated(worker, method, version):
    code = f"""
import m, multiprocessing
m.work(1000)
with multiprocessing.get_context({method!r}).Pool(2) as pool:
    pool.map(m.work, [1000] * 4)
"""
    assert worker.measured("-c", code, python=tools.python(version)).stderr == ""
    line = worker.report().lines()[4]
    assert (line["hits"], line.get("lower_bound")) == (5000, None)


@pytest.mark.parametrize(
    "code",
    [
        "import asyncio, m; asyncio.run(asyncio.to_thread(m.work, 1000))",
        "import greenlet, m; greenlet.greenlet(m.work).switch(1000)",
        "import os, m; m.work(1000); os._exit(0)",
        "import os, m; m.work(1000); os.execlp('true', 'true')",
        "import atexit; atexit.register(lambda: __import__('m').work(1000))",
        "import os, m; os.closerange(3, 500); os.chdir('/'); m.work(1000)",
        "import runpy; runpy.run_path('m.py')['work'](1000)",
        "import sys, m; m.work(500); sys.modules.pop('_py3tester'); del sys.modules['m']; import m; m.work(500)",
        "import importlib, m; m.work(500); importlib.reload(m).work(500)",
        "import importlib.util as u; s = u.spec_from_file_location('x', 'm.py'); x = u.module_from_spec(s); s.loader.exec_module(x); x.work(1000)",  # noqa: E501
        "import os, subprocess, sys; subprocess.run([sys.executable, '-c', f'import sys; sys.path.append({os.getcwd()!r}); import m; m.work(1000)'], cwd='/')",  # noqa: E501
    ],
)
def test_ways_to_run_code(worker, code):
    assert worker.measured("-X", "dev", "-W", "error", "-c", code).stderr == ""
    line = worker.report().lines()[4]
    assert (line["hits"], line.get("lower_bound")) == (1000, None)


@pytest.mark.parametrize("flags", [[], ["--standalone"]])
@pytest.mark.parametrize("command", [["-m", "pkg"], ["pkg"], ["pkg/__main__.py"], ["-O", "./pkg/__main__.py"]])
def test_ways_to_start_a_program(project, command, flags):
    project.write({"pkg/__init__.py": "", "pkg/__main__.py": "print(__name__)  # hits: 1"}).instrument(*flags)
    assert project.measured(*command).stdout == "__main__\n"
    project.assert_marked_hits("pkg/*.py")


def test_a_function_pickled_by_value_runs_where_py3tester_does_not(project):
    source = """
        def make():
            def shipped(items):
                for item in items:
                    if item is None: continue
                    elif item > 1 and item: return [item or 0]  # hits: 1
            return shipped
    """
    project.write({"m.py": source}).instrument("--conditions")
    project.measured("-c", "import m, cloudpickle; cloudpickle.dump(m.make(), open('shipped', 'wb'))")
    receive = ("-c", "import pickle; print(pickle.load(open('shipped', 'rb'))([None, 1, 2]))")
    assert project.plain(*receive).stdout == project.measured(*receive).stdout == "[2]\n"
    assert project.report().hits()[5] == 2


DEATHS = {
    "os.kill(os.getpid(), signal.SIGKILL)": -signal.SIGKILL,
    "os.kill(os.getpid(), signal.SIGTERM)": -signal.SIGTERM,
    "ctypes.string_at(0)": -signal.SIGSEGV,
    "os._exit(9)": 9,
}


@pytest.mark.parametrize("death", DEATHS)
def test_a_death_loses_no_statement_and_no_finished_test(worker, death):
    tests = f"""
        import ctypes, os, signal, unittest, m
        class T(unittest.TestCase):
            def test_1(self): self.fail("first")
            def test_2(self):
                for _ in range(200): m.work(10)
                {death}
            def test_3(self): ...
    """
    worker.write({"test_m.py": tests}).measured("-m", "unittest", status=DEATHS[death])
    report = worker.report()
    assert report.outcomes == {"test_m.T.test_1": "fail", "test_m.T.test_2": "error"}
    assert "died" in report.test("test_2")["message"]
    found = {number: (line["hits"], line.get("lower_bound")) for number, line in report.lines().items()}
    hot = (2000, None) if death == "os._exit(9)" else (256, True)
    assert found == {1: (1, None), 2: (200, None), 3: (200, None), 4: hot, 5: (200, None)}
    assert ("≥256x" in worker.tool("report", "--full").stdout) == bool(hot[1])


def test_a_durable_process_counts_exactly_until_it_is_killed(worker):
    code = "import m, os; m.work(1000); os.kill(os.getpid(), 9)"
    worker.measured("-c", code, env={"PY3TESTER_DURABLE": 1}, status=-9)
    assert "lower_bound" not in worker.report().lines()[4]
    assert worker.report().hits()[4] == 1000


def test_an_interrupted_test_has_no_outcome(worker):
    tests = "import m, unittest\nclass T(unittest.TestCase):\n def test(self): raise KeyboardInterrupt"
    worker.write({"test_m.py": tests}).measured("-m", "unittest", status=-signal.SIGINT)
    assert "never told how it ended" in worker.report().test("T.test")["message"]


def test_report_works_while_a_test_is_running(worker):
    tests = "import m, unittest\nclass T(unittest.TestCase):\n def test(self): print(m.work(5), flush=True); input()"
    with worker.write({"test_m.py": tests}).start("-m", "unittest") as process:
        process.stdout.readline()
        report = worker.report()
        process.communicate("\n")
    assert (report.hits()[4], report.outcomes) == (5, {})
    assert "still running" in report["warnings"][0]
    assert (worker.report()["warnings"], worker.report().outcomes) == ([], {"test_m.T.test": "pass"})


def test_five_thousand_modules_need_few_descriptors(project):
    project.write({f"pkg/m{it}.py": "def f():\n    return len('a')\nf()" for it in range(5000)}).instrument("pkg")
    code = "for it in range(5000): __import__(f'pkg.m{it}')"
    done = project.measured("-B", "-c", code, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256)))
    assert done.stderr == ""
    assert project.report()["totals"]["covered"] == 15_000
    assert len(project.tool("report").stdout.splitlines()) < 80


def test_a_thousand_short_processes(worker):
    loop = f"seq 1000 | xargs -P2 -I@ {tools.python('3.11')} -c 'import m; m.work(3)'"
    worker.run("sh", "-c", loop, env={"PYTHONPATH": worker.build})
    assert (len(worker.traces()), worker.report().hits()[4]) == (1000, 3000)


def test_a_process_that_measures_nothing_stays_quiet_and_light(worker):
    code = "import sys; print(*sorted(sys.modules))"
    added = set(worker.measured("-c", code).stdout.split()) - set(worker.plain("-c", code).stdout.split())
    assert {it for it in added if not it.startswith("_py3tester")} <= {"atexit", "sitecustomize"}
    assert worker.traces() == []


def test_another_sitecustomize_still_runs(worker):
    worker.write({"extra/sitecustomize.py": "print('theirs')\nFLAG = 1"})
    worker.instrument("m.py", "--build", "second")
    path = os.pathsep.join([".py3tester", "second", "extra"])
    code = "import m, sitecustomize; print(sitecustomize.FLAG)"
    done = worker.plain("-c", code, env={"PYTHONPATH": path})
    assert (done.stdout, done.stderr, worker.report().hits()[1]) == ("theirs\n1\n", "", 1)
