"""Programs written for the original py3tester keep working."""

import ast
import json
import re
import sys

import pytest
from support import tools

CALC = '''
    """A target."""
    from __future__ import annotations
    RATE = 2
    def double(number):
        return number * RATE
    def unused():
        return 0
'''
TESTS = """
    import unittest
    from unittest import mock
    __test_target__ = "lib.calc"
    class T(unittest.TestCase):
        def test_pass(self):
            self.assertEqual(double(2), 4)
        def test_patch(self):
            with mock.patch("lib.calc.RATE", 3):
                self.assertEqual(double(2), 6)
        def test_fail(self):
            with self.subTest(1):
                self.fail()
        def test_error(self):
            raise OSError
        @unittest.skip("")
        def test_skip(self): ...
"""
RESULT = {
    "target_file": "lib/calc.py",
    "target_module": "lib.calc",
    "unit": {
        "tests": {
            "test_calc.T.test_error": "error",
            "test_calc.T.test_fail": "fail",
            "test_calc.T.test_pass": "pass",
            "test_calc.T.test_patch": "pass",
            "test_calc.T.test_skip": "skip",
        },
        "summary": {"total": 5, "error": 1, "fail": 1, "skip": 1, "pass": 2},
    },
    "coverage": {
        "lines": [
            {"line": line, "hits": hits, "required": line > 1} for line, hits in enumerate([0, 1, 1, 1, 2, 1, 0], 1)
        ],
        "hit_counts": {0: 1, 1: 4, 2: 1},
        "summary": {"total_lines": 6, "hit_lines": 5, "missed_lines": 1, "percent": 5 / 6},
    },
}
TEXT = """\
======================================================================
Test results for:
 lib.calc (lib/calc.py)
Unit:
 test_calc.T.test_error: error
 test_calc.T.test_fail: fail
 test_calc.T.test_pass: pass
 test_calc.T.test_patch: pass
 test_calc.T.test_skip: skip
 error: 1
  fail: 1
  skip: 1
  pass: 2
Coverage:
 0x: 1
 1x: 4
 2x: 1
 overall: 83%
"""
ENDING = """\
skipped:
 - test_calc.T.test_skip
failed:
 - test_calc.T.test_fail
broken:
 - test_calc.T.test_error
Some tests did not pass. 83% (5/6) coverage.
"""


@pytest.fixture
def calc(project):
    return project.write({"lib/__init__.py": "", "lib/calc.py": CALC, "lib/test_calc.py": TESTS})


@pytest.fixture
def sample(project):
    return project.copy("samples/original_style")


@pytest.fixture
def api(tmp_path):
    """The environment of a Python that has the package, and not the runtime next to it."""
    (tmp_path / "api").mkdir()
    (tmp_path / "api" / "py3tester").symlink_to(tools.REPOSITORY / "runtime" / "py3tester")
    return {"PYTHONPATH": tmp_path / "api", "PY3TESTER_PROGRAM": tools.BINARY, "PYTHONDONTWRITEBYTECODE": 1}


def without_times(result):
    assert all(isinstance(line.pop("time"), float) for line in result["coverage"]["lines"])
    return result


def test_the_text_layout_and_no_litter(calc):
    before = calc.listing()
    text = calc.tool("run", "lib").stdout
    assert TEXT in text and text.endswith(ENDING)
    calc.tool("run", "lib", "--use-exit-code", status=1)
    assert calc.listing() == before


@pytest.mark.parametrize("flag", ["--json", "--j"])
def test_json_is_all_that_is_printed(calc, flag):
    calc.edit("lib/calc.py", "RATE = 2", "RATE = print('noise') or 2")
    (result,) = json.loads(calc.tool("run", "lib/test_calc.py", flag).stdout)
    assert without_times(result) == json.loads(json.dumps(RESULT))


@pytest.mark.parametrize("flag", ["--full", "--f"])
def test_the_listing(calc, flag):
    calc.edit("lib/calc.py", "number * RATE", "__import__('time').sleep(0.02) or number * RATE")
    lines = calc.tool("run", flag).stdout.partition("Coverage:\n")[2].splitlines()
    assert re.fullmatch(r"    5     return __import__.{59} 2x {8} \d+ ms +\d+ ms", lines[4].rstrip())
    assert lines[2].rstrip() == f"    3 {'RATE = 2':80} 1x"


def test_colour(calc):
    text = calc.tool("run", "-c", "--full").stdout
    assert "✘ Some tests did not pass." in text
    assert re.search(r"\x1b\[3?9?[12]m.*return 0", text)


def test_choosing_files(calc):
    passing = "import unittest\nclass T(unittest.TestCase):\n def test(self): ..."
    calc.write({"top_test.py": passing, "check_it.py": passing})

    def tests(*flags):
        return [len(it["unit"]["tests"]) for it in json.loads(calc.tool("run", ".", "--json", *flags).stdout)]

    assert [tests(), tests("-t"), tests("--terminal", "-p", "check"), tests("--pattern", "test_")] == [
        [5, 1],
        [1],
        [1],
        [5],
    ]
    assert "no tests found" in calc.tool("run", "-p", "nothing", status=3).stderr
    text = calc.tool("run", "top_test.py").stdout
    assert "no coverage" in text and text.endswith("All 1 tests passed! [coverage unavailable]\n")


def test_each_file_measures_its_target_afresh(calc):
    calc.write({"lib/test_again.py": TESTS.replace('"lib.calc"\n', '"lib." + "calc"\n')})
    results = json.loads(calc.tool("run", "--json").stdout)
    assert [it["coverage"]["lines"][4]["hits"] for it in results] == [2, 2]


@pytest.mark.parametrize("version", ["3.9", "3.13"])
def test_run_tests_again_and_again(calc, api, version):
    code = """
import io, py3tester
log = io.StringIO()
for _ in range(3):
    print(py3tester.analyze_results(py3tester.run_tests("lib/test_calc.py", output=log)))
assert log.getvalue().count("Ran 5 tests") == 3
"""
    before = calc.listing()
    results = calc.plain("-c", code, env=api, python=tools.python(version)).stdout.splitlines()
    assert [without_times(ast.literal_eval(it)) for it in results] == [RESULT] * 3
    assert calc.listing() == before


def test_run_tests_without_a_target(project, api):
    project.write({"test_it.py": "import unittest\nclass T(unittest.TestCase):\n def test(self): ..."})
    done = project.plain("-c", "import py3tester; print(py3tester.run_tests('test_it.py'))", env=api)
    result = ast.literal_eval(done.stdout.splitlines()[-1])
    assert (result["target_file"], result["target_module"]) == (None, None)
    assert result["coverage"] == {"lines": [], "hit_counts": {}, "summary": {}}


def test_python_m(calc, api):
    assert calc.plain("-m", "py3tester", "lib", "--use-exit-code", env=api, status=1).stdout.endswith(ENDING)


def test_main(calc, api):
    calc.write({"lib/test_calc.py": f"{TESTS}\n    import lib.calc, py3tester\n    py3tester.main()"})

    def main(*arguments, status):
        return calc.plain("-m", "lib.test_calc", *arguments, env=api, status=status).stdout

    assert TEXT in main(status=1)
    assert "✔ All 1 tests passed!" in main("T.test_pass", "-v", "-c", status=0)
    assert "return number" in main("-k", "test_pa", "--f", status=0)
    assert "test_fail" not in main("-f", status=1)


def test_the_sample_runs_as_a_script(sample, api):
    assert sample.plain("lib/test_tally.py", env=api).stdout.endswith("All 1 tests passed! 88% (8/9) coverage.\n")


@pytest.mark.parametrize("flags", [[], ["--standalone"]])
@pytest.mark.parametrize("runner", ["unittest", "pytest"])
def test_the_targets_globals_are_injected_in_a_build(sample, runner, flags):
    sample.instrument(*flags)
    sample.measured("-m", runner)
    assert sample.report().paths == ["lib/tally.py"]
    assert sample.report().hits("lib/tally.py")[10] == 1000


@pytest.mark.parametrize("flags", [[], ["--standalone"]])
def test_main_in_a_build_with_no_binary_leaves_traces(sample, flags):
    sample.instrument(*flags)
    done = sample.measured("-m", "lib.test_tally", python=tools.python("3.9"), env={"PATH": ""})
    assert "py3tester report --build" in done.stderr
    assert sample.report().outcomes == {"lib.test_tally.Adding.test_add_all": "pass"}
    with_binary = sample.measured(
        "-m", "lib.test_tally", python=sys.executable, env={"PY3TESTER_PROGRAM": tools.BINARY}
    )
    assert with_binary.stdout.endswith("1 test passed! 88% (8/9) coverage.\n")


def test_a_test_file_that_cannot_be_imported_is_broken(calc):
    calc.edit("lib/test_calc.py", "import unittest", "import not_there")
    assert "broken:" in calc.tool("run", "--use-exit-code", status=1).stdout


def test_a_target_that_does_not_exist_is_an_error(calc):
    calc.edit("lib/test_calc.py", '"lib.calc"\n', '"lib.nope"\n')
    assert "lib.nope" in calc.tool("run", status=3).stderr
