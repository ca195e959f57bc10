"""No failure is erased, and no test invented. `test_agreement.py` has the general property."""

import signal
import sys
import tarfile
from pathlib import Path

import junitparser
import pytest
from lxml import etree
from support import downloads, runners, tools

SWITCHED = """
    import os, unittest
    class T(unittest.TestCase):
        def test(self): self.assertEqual(os.environ.get("STATE", "good"), "good")
"""
BAD = {"STATE": "bad"}


def run(project, files, *command, status, env=(), python=None):
    """With the runners' own environment. The report's verdict must be the command's."""
    project.write({"m.py": "x = 1", **files}).instrument("m.py")
    environment = {**runners.ENVIRONMENT, **dict(env)}
    done = project.measured(*command, python=python or runners.python(), env=environment, status=status)
    assert "py3tester:" not in done.stderr
    project.tool("report", "--use-exit-code", status=int(status != 0))
    return project.report()


def details(report):
    return {it["id"].replace("::", ".").rpartition(".")[2]: (it["outcome"], it.get("detail")) for it in report["tests"]}


@pytest.mark.parametrize("runner", ["unittest", "pytest"])
def test_equal_ids_in_two_packages_are_two_tests(project, runner):
    project.write({"m.py": "", "a/test_it.py": SWITCHED, "b/test_it.py": SWITCHED, "b/test_b.py": ""})
    project.write({"a/test_b.py": "import not_there"}).instrument("m.py")
    for package, env in (("a", BAD), ("b", {})):
        environment = {**env, "PYTHONPATH": project.build}
        command = ["--continue-on-collection-errors"] * (runner == "pytest")
        project.plain("-m", runner, *command, cwd=project.root / package, env=environment, status=None)
    report = project.report()
    found = {it["file"]: it["outcome"] for it in report["tests"]}
    assert (found, len(report.outcomes)) == (
        {"a/test_it.py": "fail", "b/test_it.py": "pass", "a/test_b.py": "error"},
        3,
    )


def test_two_virtualenvs_of_one_python_do_not_replace_each_other(project):
    project.write({"m.py": "", "test_it.py": SWITCHED}).instrument("m.py")
    one, two = (tools.make_environment(project.root / it, sys.executable) for it in (".one", ".two"))
    project.measured("-m", "unittest", python=one, env=BAD, status=1)
    project.measured("-m", "unittest", python=two)
    (test,) = project.report()["tests"]
    assert test["outcome"] == "fail" and test["environment"].endswith(".one")
    project.measured("-m", "unittest", python=one)
    assert project.report().outcomes == {"test_it.T.test": "pass"}


def test_shards_that_overlap_do_not_replace_each_other(project):
    waiting = "import sys, unittest\nprint(flush=True)\nsys.stdin.read()\nunittest.main('test_it')"
    project.write({"m.py": "", "test_it.py": SWITCHED}).instrument("m.py")
    with project.start("-c", waiting) as slow:
        slow.stdout.readline()
        project.measured("-m", "unittest", env=BAD, status=1)
    assert project.report().outcomes == {"test_it.T.test": "fail"}


def test_a_run_that_calls_no_test_neither_errs_nor_erases_a_failure(project):
    report = run(project, {"test_it.py": SWITCHED}, "-m", "pytest", "--setup-only", status=0)
    assert details(report) == {"test": ("skip", "not_called")}
    project.measured("-m", "pytest", env=BAD, status=1)
    for flag in ("--setup-only", "--setup-plan", "--collect-only", "--help"):
        project.measured("-m", "pytest", flag)
    assert details(project.report()) == {"test": ("fail", None)}


FLAKY = """
    import pathlib, unittest
    class T(unittest.TestCase):
        def test_second_try(self):
            mark = pathlib.Path("tried")
            was_tried = mark.exists()
            mark.touch()
            self.assertTrue(was_tried, "first try")
"""
OWN_RETRIES = {
    "by name": """
        failed = unittest.TextTestRunner().run(load("test_it")).failures
        result = unittest.TextTestRunner().run(unittest.TestSuite(load(it.id()) for it, _ in failed))
    """,
    "forgiving": """
        (case,), = load("test_it")
        case(result := unittest.TestResult())
        result.failures.clear()
        case(result)
    """,
    "rehearsing": """
        (case,), = load("test_it")
        while not case.run(unittest.TestResult()).wasSuccessful(): ...
        result = unittest.TestResult()
        result.startTest(case), result.addSuccess(case), result.stopTest(case)
    """,
}


@pytest.mark.parametrize(
    "how",
    [
        "-p rerunfailures --reruns 1",
        "-p rerunfailures --reruns 1 -p xdist -n 1",
        "-p flaky.flaky_pytest_plugin --force-flaky",
        "-p pytest_retry.retry_plugin --retries 1",
        *OWN_RETRIES,
    ],
)
def test_a_retry_is_a_pass_and_says_so(project, how):
    files, command = {"test_it.py": FLAKY}, ["-m", "pytest", *how.split()]
    if how in OWN_RETRIES:
        start = "\n        import unittest\n        load = unittest.defaultTestLoader.loadTestsFromName"
        files["own.py"], command = f"{start}{OWN_RETRIES[how]}    assert result.wasSuccessful()", ["own.py"]
    elif "pytest_retry" in how:
        files["test_it.py"] = FLAKY.replace("(unittest.TestCase)", "").replace("class T", "class TestIt")
        files["test_it.py"] = files["test_it.py"].replace(
            'self.assertTrue(was_tried, "first try")', 'assert was_tried, "first try"'
        )
    (test,) = run(project, files, *command, status=0)["tests"]
    assert (test["outcome"], test["detail"], test["retries"]) == ("pass", "retried", 1)
    assert "first try" in test["message"]
    assert "passed on retry" in project.tool("report", "--format", "junit").stdout


def test_a_suite_that_one_process_runs_twice_keeps_the_first_failure(project):
    twice = """
        import os, sys, unittest
        results = []
        for os.environ["STATE"] in ("bad", "good"):
            results.append(unittest.main("test_it", exit=False).result.wasSuccessful())
        sys.exit(not all(results))
    """
    tests = SWITCHED + "        def test_other(self): ...\n"
    report = run(project, {"test_it.py": tests, "twice.py": twice}, "twice.py", status=1)
    assert sorted(report.outcomes.values()) == ["fail", "pass", "pass", "pass"]


def test_runners_that_tests_and_fixtures_start_are_part_of_them(project):
    tests = """
        import multiprocessing, subprocess, sys, threading, unittest, pytest
        pytest_plugins = "pytester"
        def child(): subprocess.run(f"{sys.executable} -m pytest -p xdist -n 1 inner.py; true", shell=True)
        def inner(): unittest.main("inner", argv=["inner"], exit=False)
        def test_pytester(pytester):
            pytester.makepyfile("def test_inner(): assert False")
            pytester.runpytest_subprocess().assert_outcomes(failed=1)
            pytester.runpytest_inprocess().assert_outcomes(failed=1)
            pytester.runpytest_subprocess("--no-such-flag")
        class T(unittest.TestCase):
            @classmethod
            def setUpClass(cls): child(), inner()
            def test_elsewhere(self):
                for kind in (threading.Thread, multiprocessing.get_context("fork").Process):
                    worker = kind(target=inner)
                    worker.start(), worker.join()
    """
    files = {"test_it.py": tests, "inner.py": SWITCHED}
    assert list(run(project, files, "-m", "pytest", env=BAD, status=0).outcomes.values()) == ["pass", "pass"]
    assert run(project, files, "-m", "unittest", env=BAD, status=0).outcomes == {"test_it.T.test_elsewhere": "pass"}


def test_a_parent_that_is_no_runner_owns_nothing(project):
    parent = "import m, subprocess, sys, unittest\nsys.exit(subprocess.call([sys.executable, '-m', 'unittest']))"
    report = run(project, {"test_it.py": SWITCHED, "parent.py": parent}, "parent.py", env=BAD, status=1)
    assert report.outcomes == {"test_it.T.test": "fail"}


def test_a_replay_keeps_the_workers_duration(project):
    slow = "class {}(unittest.TestCase):\n    def test(self): time.sleep(0.1)\n"
    files = {
        "settings.py": "SECRET_KEY = 'x'",
        "test_it.py": "import time, unittest\n" + slow.format("A") + slow.format("B"),
    }
    report = run(project, files, "-m", "django", "test", "--settings=settings", "--parallel=2", status=0)
    assert [it["time"] >= 0.1 for it in report["tests"]] == [True, True]


def test_trials_own_cases(project):
    tests = """
        from twisted.internet import defer
        from twisted.python import log
        from twisted.trial import unittest
        class T(unittest.TestCase):
            def test_fail(self): self.assertEqual(1, 41)
            def test_deferred(self): return defer.fail(OSError("later"))
            def test_logged(self): log.err(KeyError("logged"))
            def test_todo(self): self.fail()
            def test_done(self): ...
            def test_skip(self): ...
            test_todo.todo = test_done.todo = test_skip.skip = "a reason"
    """
    for flags in ([], ["-j1"], ["--force-gc", "--reporter", "subunit"]):
        report = run(project, {"test_it.py": tests}, "-m", "twisted.trial", *flags, "test_it", status=1)
        assert details(report) == {
            "test_fail": ("fail", None),
            "test_deferred": ("error", None),
            "test_logged": ("error", None),
            "test_todo": ("pass", "expected_failure"),
            "test_done": ("pass", "unexpected_success"),
            "test_skip": ("skip", None),
        }
        assert report.test("test_fail")["message"] == "FailTest: 1 != 41"
        assert "test_it.py" in report.test("test_fail")["traceback"]


@pytest.mark.parametrize("runner", ["testtools.run", "unittest"])
def test_the_cases_of_testtools(project, runner):
    tests = """
        import testtools
        class T(testtools.TestCase):
            def test_pass(self): ...
            def test_fail(self): self.assertEqual(1, 41)
            def test_skip(self): self.skipTest("a reason")
            def test_known(self): self.expectFailure("known", self.assertTrue, False)
    """
    report = run(project, {"test_it.py": tests}, "-m", runner, "test_it", status=1)
    assert [it[0] for it in details(report).values()] == ["fail", "pass", "pass", "skip"]
    assert report.test("test_fail")["message"].endswith("MismatchError: 1 != 41")
    assert report.test("test_skip")["message"] == "a reason"


def test_a_result_of_no_known_class_and_errors_of_no_known_shape(project):
    own = """
        import unittest, test_it
        class Result:
            def startTest(self, test): ...
            def stopTest(self, test): ...
            def addDuration(self, test, seconds): ...
            def addFailure(self, test, err): ...
            def addError(self, test, err): ...
        class Odd:
            def __init__(self, name): self.name = name
            def __str__(self): return self.name
        result = Result()
        test_it.T("test").run(result)
        for name, error in [("text", "went wrong"), ("bare", OSError("bare")), ("none", None), ("unprintable", Odd(1))]:
            result.startTest(case := Odd(name)), result.addError(test=case, err=error)
        result.startTest(case := Odd("silent")), result.stopTest(case)
        raise SystemExit(1)
    """
    report = run(project, {"test_it.py": SWITCHED, "own.py": own}, "own.py", env=BAD, status=1)
    errors = dict.fromkeys(["text", "bare", "none", "unprintable"], ("error", None))
    assert details(report) == {"test": ("fail", None), "silent": ("skip", "unknown"), **errors}
    assert [report.test(it)["message"] for it in ("text", "bare")] == ["went wrong", "OSError: bare"]


@pytest.mark.parametrize(
    ("command", "files", "status", "said"),
    [
        ("-m pytest", {"conftest.py": "import not_there"}, 4, "not_there"),
        ("-m pytest --no-such-flag", {}, 4, "--no-such-flag"),
        ("-m pytest absent.py", {}, 4, "absent.py"),
        ("-m pytest", {"conftest.py": "def pytest_configure(): 1 / 0"}, 3, "ZeroDivisionError"),
        (
            "-m pytest",
            {"conftest.py": "import pytest\ndef pytest_sessionstart(): pytest.exit('no database')"},
            2,
            "no database",
        ),
        ("-m unittest test_it", {"test_it.py": "def ("}, 1, "SyntaxError"),
        ("-m unittest --no-such-flag", {}, 2, "--no-such-flag"),
        ("test_it.py", {"test_it.py": "import unittest, not_there"}, 1, "not_there"),
        ("-m django test --settings=settings", {"settings.py": "INSTALLED_APPS = ['not_there']"}, 1, "not_there"),
        ("-m django test --settings=settings", {"settings.py": "CACHES = {}"}, 1, "caches.E001"),
    ],
)
def test_a_runner_that_fails_before_its_first_test_is_an_error(project, command, files, status, said):
    (test,) = run(project, {"test_it.py": SWITCHED, **files}, *command.split(), status=status)["tests"]
    assert test["outcome"] == "error" and said in test["message"]
    if files:
        main = "    if __name__ == '__main__': unittest.main()"
        project.write({**dict.fromkeys(files, ""), "test_it.py": SWITCHED + main})
        project.measured(*command.split(), python=runners.python(), env=runners.ENVIRONMENT)
        assert "error" not in project.report().outcomes.values()


@pytest.mark.parametrize(
    ("runner", "stop", "status"),
    [
        ("unittest", "raise KeyboardInterrupt", -signal.SIGINT),
        ("pytest", "raise KeyboardInterrupt", 2),
        ("pytest", "import pytest; pytest.exit('enough')", 2),
    ],
)
def test_a_run_that_breaks_off_fails_without_an_invented_error(project, runner, stop, status):
    tests = f"{SWITCHED}        def test_stops(self): {stop}\n"
    report = run(project, {"test_it.py": tests}, "-m", runner, status=status)
    assert details(report) == {"test": ("pass", None), "test_stops": ("skip", "unknown")}
    assert report["verdict"] == "failed" and "<error" in project.tool("report", "--format", "junit").stdout


def test_a_plugin_that_fails_a_green_session_fails_the_report(project):
    conftest = "def pytest_sessionfinish(session): session.exitstatus = 1"
    report = run(project, {"test_it.py": SWITCHED, "conftest.py": conftest}, "-m", "pytest", status=1)
    assert (list(report.outcomes.values()), report["verdict"]) == (["pass"], "failed")


def test_a_fault_in_our_hooks_leaves_the_run_alone(project):
    faults = {"pytest": "pytest_hooks._add = None", "unittest": "outcomes._SEVERITY.pop('pass')"}
    for runner, fault in faults.items():
        project.write({"m.py": "", "test_it.py": f"{SWITCHED}    import _py3tester\n    _py3tester.runners.{fault}"})
        project.instrument("m.py")
        done = project.measured("-m", runner)
        assert (done.stdout + done.stderr).count("py3tester:") <= 1
        assert list(details(project.report()).values()) == [("skip", "unknown")]


def test_subtests_under_pytest(project):
    tests = """
        import pytest
        def test_fails(subtests):
            for number in (0, 1, 0):
                with subtests.test(number=number): assert not number
        def test_skips_one(subtests):
            with subtests.test(): pytest.skip()
        def test_skips_itself(subtests):
            with subtests.test(): ...
            pytest.skip()
    """
    report = run(project, {"test_it.py": tests}, "-m", "pytest", status=1)
    assert list(report.outcomes.values()) == ["fail", "skip", "pass"]
    assert "number=1" in report.test("test_fails")["traceback"]


@pytest.mark.parametrize("version", ["3.13", "3.14", "3.15", "pytest"])
def test_messages_have_no_colour(project, version):
    tests = r"""
        import unittest
        class T(unittest.TestCase):
            def test_diff(self): assert [1] * 99 == [2] * 99
            def test_link(self): self.fail("\x1b]8;;file:///a\x1b\\link\x1b]8;;\x1b\\ \x1b[38;5;1mred\x1b[0m")
            def test_group(self): raise ExceptionGroup("several", [OSError("one"), OSError("two")])
    """
    command = ["pytest", "--color=yes"] if version == "pytest" else ["unittest"]
    python = None if version == "pytest" else tools.python(version)
    report = run(project, {"test_it.py": tests}, "-m", *command, env={"FORCE_COLOR": "1"}, python=python, status=1)
    assert not [it for it in report["tests"] if "\x1b" in it["message"] + it["traceback"]]
    assert report.test("test_link")["message"] == "AssertionError: link red"
    assert "several" in report.test("test_group")["message"]


def test_junit_fits_the_schema_of_jenkins_and_stays_small(project):
    tests = """
        import unittest
        class T(unittest.TestCase):
            def test_huge(self): self.fail("start" + "é" * 2_000_000 + "end")
            def test_error(self): raise OSError
            @unittest.skip("a reason")
            def test_skip(self): ...
            @unittest.expectedFailure
            def test_known(self): self.fail()
    """
    run(project, {"test_it.py": tests}, "-m", "unittest", status=1)
    text = project.tool("report", "--format", "junit").stdout
    # pytest's own tests hold a copy of the schema.
    with tarfile.open(downloads.download("pytest-9.2.0.tar.gz")) as archive:
        (member,) = (it for it in archive if Path(it.name).name == "junit-10.xsd")
        etree.XMLSchema(etree.parse(archive.extractfile(member))).assertValid(etree.fromstring(text.encode()))
    ((error, huge, known, skip),) = junitparser.JUnitXml.fromstring(text.encode())
    assert len(text) < 50_000 and "characters cut" in huge.result[0].message
    assert huge.result[0].message.startswith("AssertionError: start") and huge.result[0].message.endswith("end")
    assert known.is_passed and known.system_out.startswith("expected failure")
    assert skip.is_skipped and not error.is_passed


def test_pytest_finds_no_test_module_in_the_build_dir(project):
    project.write({"m.py": "", "test_it.py": SWITCHED, "pytest.ini": "[pytest]\nnorecursedirs = docs"}).instrument()
    project.plain("-m", "pytest")
    assert not (project.build / "traces").exists() or project.traces() == []
