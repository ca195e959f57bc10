"""What is recorded of each test under unittest."""

import pytest
from support import tools

KINDS = """
    import time, unittest
    import m

    class Kinds(unittest.TestCase):
        def test_slow(self):
            time.sleep(0.05)
        def test_fail(self):
            self.assertEqual(1, 2, "note")
        def test_chained(self):
            try:
                {}[0]
            except KeyError as error:
                raise OSError("outer") from error
        @unittest.skip("a reason")
        def test_skip(self): ...
        @unittest.expectedFailure
        def test_expected_failure(self):
            self.fail()
        @unittest.expectedFailure
        def test_unexpected_success(self): ...
        def test_subtests(self):
            for number in range(3):
                with self.subTest(number=number):
                    self.assertEqual(number, 0)
        def test_subtest_skipped(self):
            for number in range(2):
                with self.subTest(number):
                    if number:
                        self.skipTest("one")
        def test_cleanup(self):
            self.addCleanup(int, "x")
        def test_runs_tests_itself(self):
            self.assertFalse(Kinds("test_fail").run().wasSuccessful())

    class BrokenClass(unittest.TestCase):
        @classmethod
        def setUpClass(cls):
            raise OSError("no class")
        def test_never(self): ...
"""


@pytest.mark.parametrize("version", tools.VERSIONS)
@pytest.mark.parametrize("flags", [[], ["--standalone"]])
def test_every_kind_of_outcome(project, version, flags):
    project.write(
        {
            "m.py": "x = 1",
            "test_kinds.py": KINDS,
            "test_import.py": "import not_there",
            "test_syntax.py": "def (",
            "test_module.py": """
            import unittest
            def setUpModule(): raise OSError("no module")
            class T(unittest.TestCase):
                def test_never(self): ...
        """,
        }
    ).instrument(*flags)
    project.measured("-m", "unittest", python=tools.python(version), status=1)
    report = project.report()
    assert {name.removeprefix("test_kinds.Kinds."): it for name, it in report.outcomes.items()} == {
        "test_slow": "pass",
        "test_fail": "fail",
        "test_chained": "error",
        "test_skip": "skip",
        "test_expected_failure": "pass",
        "test_unexpected_success": "fail",
        "test_subtests": "fail",
        "test_subtest_skipped": "pass",
        "test_cleanup": "error",
        "test_runs_tests_itself": "pass",
        "setUpClass (test_kinds.BrokenClass)": "error",
        "setUpModule (test_module)": "error",
        "unittest.loader._FailedTest.test_import": "error",
        "unittest.loader._FailedTest.test_syntax": "error",
    }
    assert report.test("test_slow")["time"] >= 0.05
    assert report.test("test_fail")["message"] == "AssertionError: 1 != 2 : note"
    assert 'test_kinds.py", line 8' in report.test("test_fail")["traceback"]
    assert report.test("test_chained")["message"] == "OSError: outer"
    assert report.test("test_skip")["message"] == "a reason"
    assert all(f"number={it}" in report.test("test_subtests")["traceback"] for it in (1, 2))
    assert "No module named 'not_there'" in report.test("test_import")["message"]


SWITCHED = """
    import os, unittest
    import m
    if os.environ["STATE"] == "unimportable":
        raise OSError
    class T(unittest.TestCase):
        def test(self):
            self.assertEqual(os.environ["STATE"], "good")
    if __name__ == "__main__":
        unittest.main()
"""


def test_the_latest_outcome_per_interpreter_counts_and_the_worst_across_them(project):
    project.write({"m.py": "", "test_it.py": SWITCHED}).instrument()

    def after(state, version):
        project.measured("-m", "unittest", env={"STATE": state}, python=tools.python(version), status=None)
        return project.report().outcomes

    assert after("unimportable", "3.11") == {"unittest.loader._FailedTest.test_it": "error"}
    assert after("bad", "3.11") == {"test_it.T.test": "fail"}
    assert after("good", "3.13") == {"test_it.T.test": "fail"}
    assert after("good", "3.11") == {"test_it.T.test": "pass"}


def test_a_test_script_has_the_same_ids_as_under_discovery(project):
    project.write({"m.py": "", "test_it.py": SWITCHED}).instrument()
    project.measured("test_it.py", env={"STATE": "good"})
    assert project.report().outcomes == {"test_it.T.test": "pass"}


def test_a_result_class_that_never_calls_its_base_is_heard(project):
    project.write(
        {
            "m.py": "",
            "test_it.py": SWITCHED,
            "runner.py": """
            import unittest
            class Result(unittest.TestResult):
                def addFailure(self, test, err): ...
            unittest.defaultTestLoader.loadTestsFromName("test_it").run(Result())
        """,
        }
    ).instrument("m.py")
    project.measured("runner.py", env={"STATE": "bad"})
    assert "'bad' != 'good'" in project.report().test("T.test")["message"]


def test_standalone_discovery_with_a_wide_pattern_sees_none_of_our_files(project):
    project.write({"m.py": "", "checks.py": SWITCHED}).instrument("m.py", "--standalone")
    done = project.measured("-m", "unittest", "discover", "-p", "*.py", env={"STATE": "good"})
    assert "Ran 1 test" in done.stderr
