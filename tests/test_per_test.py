"""Which tests ran each line."""

import pytest

M = """
    def shared():
        return 1
    def in_thread():
        return 2
    def in_child():
        return 3
    def in_fork():
        return 4
    def never():
        return 5
    def by_failure():
        return 6
"""
TESTS = """
    import multiprocessing, subprocess, sys, threading, unittest, m
    class T(unittest.TestCase):
        def test_a(self):
            for _ in range(1000): m.shared()
        def test_child(self):
            subprocess.run([sys.executable, "-c", "import m; m.in_child()"])
        def test_fails(self):
            self.assertEqual(m.shared(), m.by_failure())
        def test_fork(self):
            process = multiprocessing.get_context("fork").Process(target=m.in_fork)
            process.start(), process.join()
        def test_thread(self):
            thread = threading.Thread(target=m.in_thread)
            thread.start(), thread.join()
"""


@pytest.mark.parametrize("flags", [[], ["--no-time"]])
@pytest.mark.parametrize("runner", [["unittest"], ["pytest"], ["pytest", "-n", "2"]])
def test_lines_list_their_tests(project, runner, flags):
    project.write({"m.py": M, "test_m.py": TESTS})
    project.instrument("--per-test", *flags)
    project.measured("-m", *runner, status=1)
    report = project.report()
    lines = report.lines()
    found = {number: [it.rpartition("test_")[2] for it in lines[number]["tests"]] for number in range(2, 13, 2)}
    assert found == {2: ["a", "fails"], 4: ["thread"], 6: ["child"], 8: ["fork"], 10: [], 12: ["fails"]}
    assert set(lines[2]["tests"]) < set(report.outcomes)
    assert lines[2]["hits"] == 1001
    assert [number for number, line in lines.items() if line.get("only_failing_tests")] == [12]
    assert "Reached only by failing tests m.py 12" in " ".join(project.tool("report").stdout.split())


def test_a_killed_process_keeps_the_lines_of_its_tests(project):
    tests = """
        import os, unittest, m
        class T(unittest.TestCase):
            def test_a(self): m.f()
            def test_b(self): m.g(), os.kill(os.getpid(), 9)
    """
    project.write({"m.py": "def f():\n    return 1\ndef g():\n    return 2", "test_m.py": tests})
    project.instrument("--per-test")
    project.measured("-m", "unittest", status=-9)
    lines = project.report().lines()
    assert (lines[2]["tests"], lines[4]["tests"]) == (["test_m.T.test_a"], ["test_m.T.test_b"])
