"""`--no-counts` records whether each statement ran, and line events catch code that has no probes."""

import pytest
from support import tools
from support.downloads import SUITES
from support.reference_hits import what_ran

SOURCE = """
    def sign(number):
        if number < 0:
            return -1
        return 1
    def unused():
        return 0
"""
LATER = ["3.12", "3.14"]


def ran(report, path="m.py"):
    return [line for line, hits in report.hits(path).items() if hits]


@pytest.mark.parametrize("version", ["3.9", *LATER])
def test_hits_are_0_or_1_and_no_time_is_invented(project, version):
    project.write({"m.py": SOURCE}).instrument("--no-counts")
    project.measured("-c", "import m; m.sign(1); m.sign(2)", python=tools.python(version))
    report = project.report()
    assert report.hits() == {1: 1, 2: 1, 3: 0, 4: 1, 5: 1, 6: 0}
    assert (report["options"]["counts"], report["options"]["timed"], report["warnings"]) == (False, False, [])
    assert all(line["time"] == 0 for line in report.lines().values())


@pytest.mark.parametrize("version", LATER)
def test_code_that_needs_no_probe_runs_untouched(project, version):
    project.write({"m.py": SOURCE}).instrument("--no-counts")
    code = "import m; print(m.sign.__code__.co_code, m.sign.__code__.co_linetable, dir(m))"
    python = tools.python(version)
    assert project.measured("-c", code, python=python).stdout == project.plain("-c", code, python=python).stdout


@pytest.mark.parametrize("version", ["3.14", "3.15"])
def test_statements_whose_line_event_python_loses(project, version):
    source = """
        def search(items):
            for item in items:
                if item:
                    break
            return 1  # hits: 1
        def check(items):
            any(item for item in items)
            return 2  # hits: 1
        search([]), check([])
    """
    project.measure(source, "--no-counts", python=tools.python(version))
    project.assert_marked_hits()


def test_one_build_serves_every_python_and_adds_up_with_counts(project):
    project.write({"m.py": SOURCE}).instrument("--no-counts", "--branch")
    project.measured("-c", "import m; m.sign(-1)", python=tools.python("3.9"))
    project.measured("-c", "import m; m.sign(1)", python=tools.python("3.15"))
    report = project.report()
    assert (ran(report), report["totals"]["branches_covered"], report["warnings"]) == ([1, 2, 3, 4, 5], 2, [])

    project.instrument("--append", "--branch", "--no-time")
    project.measured("-c", "import m; m.unused(); m.unused()")
    lines = project.report().lines()
    assert [(lines[it]["hits"], lines[it].get("lower_bound")) for it in (4, 6)] == [(1, True), (2, None)]

    project.instrument("--append", "--branch", "--no-counts")
    assert set(project.report().hits().values()) == {1}


@pytest.mark.parametrize("version", ["3.11", "3.14"])
def test_a_killed_process_and_its_forked_child_lose_nothing(project, version):
    project.write({"m.py": SOURCE}).instrument("--no-counts", "--branch")
    code = "import m, os; (m.sign(-1), os.wait()) if os.fork() else m.unused(); os.kill(os.getpid(), 9)"
    project.measured("-c", code, python=tools.python(version), status=-9)
    report = project.report()
    assert (ran(report), report["warnings"]) == ([1, 2, 3, 5, 6], [])


@pytest.mark.parametrize("version", ["3.11", "3.14"])
def test_each_test_gets_its_own_lines(project, version):
    tests = """
        import unittest, m
        class T(unittest.TestCase):
            def test_a(self): m.sign(-1)
            def test_b(self): m.sign(1)
    """
    project.write({"m.py": SOURCE, "test_m.py": tests}).instrument("--no-counts", "--per-test")
    project.measured("-m", "unittest", python=tools.python(version))
    lines = project.report().lines()
    assert [[it[-1] for it in lines[number]["tests"]] for number in (2, 3, 4)] == [["a", "b"], ["a"], ["b"]]


def test_an_assert_counts_under_optimisation(project):
    project.write({"m.py": "assert len('')  # hits: 1\n"}).instrument("--no-counts")
    project.measured("-O", "m.py", python=tools.python("3.14"))
    project.assert_marked_hits()


@pytest.mark.parametrize("version", LATER)
@pytest.mark.parametrize("taken", ["4", "4, 3", "4, 3, 5, 2"])
@pytest.mark.parametrize("is_first", [True, False])
def test_other_tools_get_the_ids_that_they_ask_for(project, version, taken, is_first):
    claim = f"[sys.monitoring.use_tool_id(it, 'other') for it in [{taken}]]"
    steps = [claim, "import m; m.sign(-1)"][:: 1 if is_first else -1]
    project.write({"m.py": SOURCE}).instrument("--no-counts")
    code = f"import sys; {steps[0]}; {steps[1]}; sys.monitoring.restart_events(); m.sign(1)"
    project.measured("-c", code, python=tools.python(version))
    report = project.report()
    if len(taken) > 4 and not is_first:
        assert "sys.monitoring" in report["not_measured"][0]["reason"] and 4 not in report.hits()
    else:
        assert ran(report) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("flags", [[], ["--no-counts"]])
def test_line_events_count_a_function_without_probes(project, flags):
    source = """
        def kernel(number):  # pragma: no instrument
            if number:
                return 1
            return 0
        def native():  # pragma: no instrument
            return 2
        kernel(1), kernel(2)
    """
    report = project.measure(source, "--branch", *flags, python=tools.python("3.13"))
    assert report.hits() == {1: 1, 2: 1, 3: 1, 4: 0, 5: 1, 7: 1}
    assert report.file()["not_measured_lines"] == [6]
    assert report.lines()[3].get("lower_bound") == (None if flags else True)


def test_line_events_count_code_that_was_loaded_past_every_hook(project):
    project.write({"m.py": SOURCE + "    sign(-1); sign(-2)\n", "other.py": ""}).instrument()
    python = tools.python("3.13")
    project.plain("-c", "import py_compile; py_compile.compile('m.py', 'ready.pyc')", python=python)
    code = "import marshal, other; type(lambda: 0)(marshal.loads(open('ready.pyc', 'rb').read()[16:]), {})()"
    project.measured("-c", code, python=python)
    report = project.report()
    assert report.hits() == {1: 1, 2: 1, 3: 1, 4: 0, 5: 1, 6: 0, 7: 1}
    assert report.lines()[2]["lower_bound"] and "partial" not in report.lines()[7]


@pytest.mark.parametrize("name, version", list(zip(SUITES, ["3.14", "3.15", "3.11"])))
def test_a_real_suite_covers_what_it_does_with_counts(project, name, version):
    suite, python = SUITES[name], tools.environment(version, "pytest==9.2.0", "PyYAML==6.0.5")
    suite.unpack(project.root)

    def facts(*flags):
        project.instrument(suite.package, *flags)
        project.measured(*suite.command, python=python, status=None)
        report = project.report()
        assert report["totals"]["percent"] > 60
        return what_ran(report)

    counted = facts("--no-time", "--branch")
    assert facts("--no-counts", "--branch") == counted
    assert facts("--no-counts")["lines"] == counted["lines"]


@pytest.mark.parametrize("flags", [[], ["--no-counts"]])
def test_a_wrapper_that_borrows_a_files_name_marks_none_of_its_lines(project, flags):
    code = """if True:
        import m
        def wrapper():
            len("")
            return 0
        wrapper.__code__ = wrapper.__code__.replace(co_filename=m.__file__, co_firstlineno=1)
        wrapper()
    """
    project.write({"m.py": SOURCE}).instrument(*flags)
    project.measured("-c", code, python=tools.python("3.14"))
    report = project.report()
    assert (ran(report), report["warnings"]) == ([1, 5], [])


def test_a_file_that_runs_in_another_modules_globals_is_counted(project):
    project.write({"m.py": SOURCE}).instrument("--no-counts")
    code = "import os; exec(compile(open('m.py').read(), os.path.abspath('m.py'), 'exec')); sign(1)"
    project.measured("-c", code, python=tools.python("3.14"))
    assert ran(project.report()) == [1, 2, 4, 5]
