"""The Python interface of py3tester: `main`, `run_tests` and `analyze_results`.

Each is a thin door onto the `py3tester` program, which runs the tests in a fresh process.
"""

from __future__ import annotations

import sys
import unittest
from os import PathLike, fspath
from typing import Any, Protocol

from . import _program
from ._program import Error
from ._result import Result

__all__ = ["Error", "Result", "analyze_results", "main", "run_tests"]

_OWN_FLAGS = {"--color": "--color", "-c": "--color", "--full": "--full", "--f": "--full"}


class _Writable(Protocol):
    def write(self, text: str, /) -> object: ...


def run_tests(filename: str | PathLike[str], output: _Writable | None = None) -> Result:
    """Runs a test file and measures its `__test_target__`.

    unittest's verbose log goes to `output`, by default `sys.stdout`.
    Raises `Error` if the tests cannot be run at all.
    """
    return _program.run_file(fspath(filename), log=(output or sys.stdout).write)


def analyze_results(results: Result, styler: object = None) -> Result:
    """Returns its argument: what `run_tests` gives is analysed already."""
    return results


def main(exit: bool = True) -> Result | None:
    """Use in place of `unittest.main()`: runs the calling file and prints the report.

    The command line takes `--color`/`-c`, `--full`/`--f`, and what `unittest.main()` takes.
    Exits with 0 or 1 unless `exit` is false. Then it returns the result, except in a build dir.
    """
    if "_py3tester.runners.driver" in sys.modules:
        return None  # The file calls this even when it is imported, and we are importing it.
    caller = sys._getframe(1).f_globals
    flags = sorted({_OWN_FLAGS[it] for it in sys.argv[1:] if it in _OWN_FLAGS})
    arguments = [it for it in sys.argv[1:] if it not in _OWN_FLAGS]
    result = None
    if "_py3tester" in sys.modules:
        passed = _run_in_this_build(caller["__name__"], flags, arguments)
    else:
        try:
            result = _program.run_file(caller["__file__"], flags=flags, arguments=arguments)
        except Error as error:
            if not exit:
                raise
            print(error, file=sys.stderr)
            sys.exit(3)
        passed = not (result["unit"]["summary"]["fail"] or result["unit"]["summary"]["error"])
    if exit:
        sys.exit(0 if passed else 1)
    return result


def _run_in_this_build(module: str, flags: list[str], arguments: list[str]) -> bool:
    """This process is measured already, so the traces belong in its build dir."""
    tests = unittest.main(module, argv=[sys.argv[0], *arguments], exit=False)
    runtime: Any = __import__("_py3tester.recording.recorder")
    recorder = runtime.recording.recorder
    trace = recorder.current_trace().path
    recorder.flush(finished=True)
    _program.report(runtime.system.BUILD, trace, flags)
    recorder.flush(finished=False)
    return tests.result.wasSuccessful()
