"""Other runners, and the tools that people use beside them."""

import re

import pytest
from support import tools

M = '''
    def double(number):
        """
        >>> double(2)
        4
        """
        return number * 2
    def wrong():
        """
        >>> 1
        2
        >>> 2
        2
        """
'''

PYTEST = """
    import unittest, pytest, m
    @pytest.fixture
    def broken():
        raise OSError("no fixture")
    @pytest.fixture
    def breaks_later():
        yield
        raise OSError("no teardown")
    @pytest.mark.parametrize("number", [1, 2])
    def test_double(number):
        assert m.double(number) == 2
    def test_fixture(broken): ...
    def test_teardown(breaks_later): ...
    @pytest.mark.xfail
    def test_xfail(): assert 0
    @pytest.mark.xfail(strict=True)
    def test_strict(): ...
    def test_skip(): pytest.skip("a reason")
    class T(unittest.TestCase):
        def test_pass(self): ...
        def test_subtests(self):
            for number in (0, 1, 0):
                with self.subTest(number):
                    self.assertFalse(number)
"""

UNITTEST = """
    import unittest, m
    class T(unittest.TestCase):
        def test_pass(self): m.double(1)
        def test_fail(self): self.assertEqual(m.double(1), 3)
        def test_error(self): raise OSError("broken")
        @unittest.skip("")
        def test_skip(self): ...
    def test_function(): m.double(1)
"""


def without_times(done):
    return re.sub(r" in [\d.]+s|0x[0-9a-f]+|^=+ | =+$", "", done.stdout + done.stderr, flags=re.MULTILINE)


@pytest.mark.parametrize("flags", [[], ["--standalone"], ["--per-test"]])
@pytest.mark.parametrize("workers", [[], ["-n", "2"]])
def test_pytest(project, workers, flags):
    project.write({"m.py": M, "test_m.py": PYTEST, "test_import.py": "import not_there"}).instrument(*flags)
    command = ("-m", "pytest", "--continue-on-collection-errors", *workers)
    done = project.measured(*command, status=1)
    if not workers and not flags:
        assert without_times(done) == without_times(project.plain(*command, status=1))
    report = project.report()
    assert {name.removeprefix("test_m.py::"): it for name, it in report.outcomes.items()} == {
        "test_import.py": "error",
        "test_double[1]": "pass",
        "test_double[2]": "fail",
        "test_fixture": "error",
        "test_teardown": "error",
        "test_xfail": "pass",
        "test_strict": "fail",
        "test_skip": "skip",
        "T::test_pass": "pass",
        "T::test_subtests": "fail",
    }
    assert report.test("[2]")["message"].startswith("assert 4 == 2")
    assert "no fixture" in report.test("test_fixture")["traceback"]
    assert (report.hits()[6], report["warnings"]) == (2, [])


def test_a_standalone_build_under_pytest_records_tests_before_the_first_import(project):
    tests = "def test_a(): ...\ndef test_b():\n    import m"
    project.write({"m.py": "x = 1", "test_m.py": tests}).instrument("--standalone")
    project.measured("-m", "pytest")
    assert project.report().outcomes == {"test_m.py::test_a": "pass", "test_m.py::test_b": "pass"}


def test_a_crashed_xdist_worker(project):
    tests = "import os, m\ndef test_dies(): os.kill(os.getpid(), 9)\ndef test_lives(): ..."
    project.write({"m.py": M, "test_m.py": tests}).instrument()
    project.measured("-m", "pytest", "-n", "1", status=1)
    assert project.report().outcomes == {"test_m.py::test_dies": "error", "test_m.py::test_lives": "pass"}


@pytest.mark.parametrize("flags", [[], ["--conditions", "--branch"]])
def test_modules_that_pytest_rewrites_keep_their_messages(project, flags):
    project.write(
        {
            "conftest.py": "pytest_plugins = ['plugin']  # hits: 2",
            "plugin.py": "def check(value):\n    assert value == [1, 2] or not value  # hits: 2",
            "test_m.py": """
            import plugin
            def test_own():
                assert len("ab") == 1 or "a" in "b"  # hits: 2
            def test_plugin():
                plugin.check([1, 3])  # hits: 2
        """,
        }
    )
    plain = project.plain("-m", "pytest", status=1)
    project.instrument(".", *flags)
    for _ in range(2):
        assert without_times(project.measured("-m", "pytest", status=1)) == without_times(plain)
    assert without_times(project.plain("-m", "pytest", status=1)) == without_times(plain)
    project.assert_marked_hits()


@pytest.mark.parametrize("runner", [["nose2"], ["nose2", "--plugin", "nose2.plugins.mp", "-N", "2"], ["nose"]])
def test_nose(project, runner):
    project.write({"m.py": M, "test_m.py": UNITTEST}).instrument()
    project.measured("-m", *runner, status=1)
    report = project.report()
    assert report.outcomes == {
        "test_m.T.test_error": "error",
        "test_m.T.test_fail": "fail",
        "test_m.T.test_pass": "pass",
        "test_m.T.test_skip": "skip",
        "test_m.test_function": "pass",
    }
    assert "2 != 3" in report.test("test_fail")["message"]
    assert report.hits()[6] == 3


DOCTESTS = {"m.double": "pass", "m.wrong": "fail"}


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (["-m", "doctest", "m.py"], DOCTESTS),
        (["-m", "doctest", "guide.txt"], {"guide.txt": "pass"}),
        (["-c", "import doctest, m; doctest.testmod(m)"], DOCTESTS),
        (["-c", "import doctest; doctest.testfile('guide.txt', False)"], {"guide.txt": "pass"}),
        (["-m", "unittest"], DOCTESTS),
        (["-m", "pytest", "--doctest-modules", "m.py"], {f"m.py::{name}": it for name, it in DOCTESTS.items()}),
    ],
)
def test_doctest(project, command, expected):
    suite = "import doctest\ndef load_tests(*_): return doctest.DocTestSuite('m')"
    project.write({"m.py": M, "guide.txt": ">>> import m\n>>> m.double(1)\n2", "test_m.py": suite}).instrument()
    plain, measured = project.plain(*command, status=None), project.measured(*command, status=None)
    assert (without_times(measured), measured.returncode) == (without_times(plain), plain.returncode)
    report = project.report()
    assert (report.outcomes, report.hits()[6]) == (expected, 1)
    assert all("Expected" in it["traceback"] for it in report["tests"] if it["outcome"] == "fail")


@pytest.mark.parametrize("version", ["3.9", "3.11", "3.13"])
@pytest.mark.parametrize("flags", [[], ["--no-time"]])
def test_pdb_stops_at_the_original_lines(project, version, flags):
    project.write({"m.py": "def f(x):\n    y = abs(x)\n    z = abs(y)\n    return z"}).instrument(*flags)
    code = "import m, pdb; pdb.runcall(m.f, -1)"
    options = {"python": tools.python(version), "input": "next\np y\nlist\nnext\np z\ncontinue\n"}
    assert project.measured("-c", code, **options).stdout == project.plain("-c", code, **options).stdout
    assert project.report().hits() == {1: 1, 2: 1, 3: 1, 4: 1}


@pytest.mark.parametrize(
    "surrounding",
    [
        "freezegun.freeze_time('2001-01-01')",
        "fake_filesystem_unittest.Patcher()",
        "mock.patch('builtins.open', side_effect=OSError), mock.patch('builtins.memoryview', None)",
        "mock.patch('time.perf_counter', None), mock.patch('os.getpid', None), mock.patch('mmap.mmap', None)",
        "mock.patch.dict('os.environ', clear=True), mock.patch.dict('sys.modules')",
    ],
)
def test_fakes_do_not_reach_the_recording(project, surrounding):
    tests = f"""
        import unittest, freezegun, m
        from unittest import mock
        from pyfakefs import fake_filesystem_unittest
        class Inner(unittest.TestCase):
            def runTest(self): m.work()
        with {surrounding}:
            Inner().run()
    """
    source = "from select import select\ndef work():\n    select([], [], [], 0.05)"
    project.write({"m.py": source, "check.py": tests}).instrument("m.py", "--per-test")
    assert project.measured("check.py").stderr == ""
    report = project.report()
    assert report.outcomes == {"check.Inner.runTest": "pass"}
    assert min(report.lines()[3]["time"], report.test("runTest")["time"]) >= 0.05


@pytest.fixture
def packaged(project):
    return project.write(
        {
            "pyproject.toml": "[project]\nname = 'demo'\nversion = '1'",
            "src/space/demo/__init__.py": "def f():\n    return 1  # hits: 1",
            "tests/test_demo.py": """
            import unittest, space.demo
            class T(unittest.TestCase):
                def test(self): space.demo.f()
        """,
        }
    )


@pytest.mark.parametrize("install", [["-e", "."], ["."], ["-e", ".", "--config-settings", "editable_mode=strict"]])
def test_a_namespace_package_in_a_src_layout_once_installed(packaged, install):
    packaged.plain("-m", "venv", "--without-pip", "env")
    packaged.plain("-m", "pip", "--python", "env/bin/python", "install", *install)
    packaged.instrument("space.demo")
    packaged.measured("-m", "unittest", "discover", "tests", python="env/bin/python")
    packaged.assert_marked_hits("src/**/*.py")


def test_tox_by_the_documented_recipe(packaged):
    (recipe,) = tools.code_blocks("docs/runners.md", "ini")
    packaged.write({"tox.ini": recipe}).instrument()
    packaged.plain("-m", "tox", "-e", "py")
    packaged.assert_marked_hits("src/**/*.py")


def test_a_web_server_driven_by_twill_and_selenium(project):
    tools.program("chromedriver")
    project.copy("samples/web").instrument()
    project.measured("-m", "unittest")
    report = project.report()
    assert list(report.outcomes.values()) == ["pass", "pass"]
    sleeping = report.lines("guestbook.py")[23]
    assert (sleeping["hits"], report.hits("guestbook.py")[19]) == (2, 2)
    assert sleeping["time"] >= 0.1
