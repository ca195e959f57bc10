"""Finds the result objects, fixtures and suites of unittest and of the runners built on it."""

from __future__ import annotations

import functools
import sys

from .. import system
from . import cases, errors, exits, journal, outcomes, results, selection, targets

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__builtins__ = system.BUILTINS

_listed: set[tuple[str, str]] = set()


class _Last:
    """The address of the result that was last looked at."""

    result = 0


def _before(owner: Any, name: str, observe: Callable[..., object]) -> None:
    """For functions that return before any test runs. Their private names may go in a later version."""
    plain = getattr(owner, name, None)
    if plain is None:
        return

    @functools.wraps(plain)
    def observed(*arguments: Any, **keywords: Any) -> object:
        try:
            observe(*arguments, **keywords)
        except Exception as error:
            journal.fault(error)
        return plain(*arguments, **keywords)

    setattr(owner, name, observed)


def hook_unittest(unittest: Any) -> None:
    exits.watch()
    _before(unittest.TestResult, "__init__", lambda result, *_, **__: _meet(result))
    # A result need not be a `TestResult`. Suites and cases pass it to these on their way.
    _before(unittest.TestSuite, "_get_previous_module", lambda _, result: _meet_once(result))
    _before(unittest.case._Outcome, "__init__", _meet_late)
    for owner in (unittest.case, unittest.TestCase):
        _before(owner, "_addSkip", lambda *arguments: _meet_once(arguments[-3]))
    _before(unittest.suite, "_call_if_exists", _mark_fixture)
    # Every runner makes its cases after importing their module and before any fixture.
    _before(unittest.TestCase, "__init__", lambda case, *_, **__: _inject(case))
    _hook_usage_errors(unittest.TestProgram)
    _hide_own_files(unittest.TestLoader)
    if journal.Process.is_watched:
        _before(unittest.TestLoader, "_find_tests", _note_discovery)
        _hook_suites(unittest.BaseTestSuite)


def hook_nose2(result: Any) -> None:
    results.listen_to(result.PluggableTestResult)


def hook_testtools(real: Any) -> None:
    """Its cases reach any result through this one."""
    results.listen_to(real.ExtendedToOriginalDecorator)


def hook_trial(reporter: Any) -> None:
    results.listen_to(reporter.SubunitReporter)


def hook_zope(runner: Any) -> None:
    """A layer that fails is counted without any result hearing of it."""

    def record(failure: Any, *_: object) -> None:
        if not outcomes.is_inside():
            test = outcomes.Test(str(failure), "unittest", "", "")
            test.add("error", *errors.describe(sys.exc_info()))
            test.end()

    _before(runner, "handle_layer_failure", record)


def _inject(case: object) -> None:
    targets.inject(sys.modules.get(type(case).__module__))


def _meet(result: Any) -> bool:
    return not outcomes.is_inside() and results.listen_to(type(result))


def _meet_once(result: Any) -> bool:
    if id(result) == _Last.result or outcomes.is_inside():
        return False
    _Last.result = id(result)
    return _meet(result)


def _meet_late(_outcome: object, result: Any = None) -> None:
    """A case that runs outside any suite has told its result of its start already."""
    if not outcomes.running and result is not None and _meet(result):
        results.hear("startTest", [result], (), system.Real.frame(2).f_locals["self"])


def _mark_fixture(result: Any, method: str) -> None:
    """A suite sets up its result's buffers before each class or module fixture, and restores them after."""
    fixture = results.Fixture
    if method == "_restoreStdout" and id(result) == fixture.result:
        outcomes.end_fixture(fixture.name)
        fixture.result = 0
    elif method == "_setupStdout" and not outcomes.is_inside():
        fixture.name = _owner_of_fixture(system.Real.frame(2))
        fixture.result = id(result)
        outcomes.start_fixture(fixture.name)


def _owner_of_fixture(frame: Any) -> str:
    method, names = frame.f_code.co_name, frame.f_locals
    which = "previous" if "teardown" in method.lower() else "current"
    if "Module" in method:
        return str(names.get(f"{which}Module"))
    kind = names.get(f"{which}Class")
    return f"{kind.__module__}.{kind.__qualname__}" if kind else ""


def _hook_usage_errors(program: Any) -> None:
    def watch(parser: Any) -> Any:
        _before(parser, "error", lambda message: exits.failed(f"usage error: {message}"))
        return parser

    for name in ("_getMainArgParser", "_getDiscoveryArgParser"):
        if plain := getattr(program, name, None):
            setattr(program, name, functools.wraps(plain)(lambda *it, plain=plain: watch(plain(*it))))


def _hide_own_files(loader: Any) -> None:
    """Discovery with a pattern such as `*.py` would take a standalone build's runtime for tests."""
    plain = loader._match_path
    folders = [name + system.SEPARATOR for name in ("_py3tester", "py3tester")]
    names = ("unittest.py", "sitecustomize.py", "_py3tester_old.py", *folders)
    ours = tuple(system.BUILD + system.SEPARATOR + name for name in names)

    def match_path(self: object, path: str, full_path: str, pattern: str) -> object:
        return not full_path.startswith(ours) and plain(self, path, full_path, pattern)

    loader._match_path = match_path


def _note_discovery(loader: Any, folder: str, pattern: str, *_: object, **__: object) -> None:
    is_whole = pattern in ("test*.py", "test_*.py", "*.py") and not getattr(loader, "testNamePatterns", None)
    if is_whole and not outcomes.is_inside():
        journal.write(journal.COLLECTED, folder)


def _hook_suites(suite: Any) -> None:
    """Every runner gathers its cases in unittest's suites, or in subclasses of them."""
    plain = suite.addTest

    @functools.wraps(plain)
    def add_test(self: object, test: Any) -> object:
        return None if _is_left_out(test) else plain(self, test)

    suite.addTest = add_test


def _is_left_out(case: Any) -> bool:
    try:
        if isinstance(case, type) or not hasattr(case, "id") or hasattr(case, "_tests") or outcomes.is_inside():
            return False
        name, selector, file, blocks = cases.describe(case)
        if (name, file) not in _listed and not blocks:
            _listed.add((name, file))
            journal.write(journal.LISTED, "unittest", name, selector, file)
        # The list has ids without their modules, whose names depend on where discovery starts.
        parts = name.split(".")
        return any(selection.leaves_out(".".join(parts[at:]), file) for at in range(len(parts)))
    except Exception as error:
        journal.fault(error)
        return False
