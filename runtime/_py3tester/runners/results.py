"""Listens to the result objects of unittest's protocol, whoever wrote them.

Only the result's methods are wrapped, so no frame of ours is on the stack while a test runs. A
test belongs to the results that heard it start: what any other result hears meanwhile is part of it.
"""

from __future__ import annotations

import functools
import sys
from _thread import get_ident

from .. import system
from ..recording import recorder
from . import cases, errors, exits, journal, outcomes, repeats

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__builtins__ = system.BUILTINS

_FAILURES = ("addFailure", "addError", "addSubTest")
_EVENTS = (
    *("startTestRun", "stopTestRun", "startTest", "stopTest", "addSuccess", "addSkip"),
    *("addExpectedFailure", "addUnexpectedSuccess", *_FAILURES),
)
_UNEXPECTED = "unexpected success: the test is marked as an expected failure"

# By thread, the results that the present event has reached: `super()` and decorators pass it on.
_reached: dict[int, list[Any]] = {}
# The addresses of results in the midst of a run, and of the exception being handled when it began.
_runs: dict[int, int] = {}


class _Test(outcomes.Test):
    is_listed = has_passed_part = False

    def __init__(self, case: Any, results: list[Any]) -> None:
        name, selector, file, self.blocks = cases.describe(case)
        self.token, self.case = id(case), repeats.weakly(case)
        self.results = [*map(id, results)]
        self.round = repeats.round_of(results[-1])
        self.name = name
        if name in repeats.earlier:
            self.again = repeats.relation(self, case, results[-1])
        super().__init__(name, "unittest", selector, file)
        if journal.Process.is_watched:
            kind = type(cases.inner(case))
            journal.write(journal.USES, kind.__module__, f"{kind.__module__}.{kind.__qualname__}")

    def is_about(self, case: Any) -> bool:
        if id(case) == self.token:
            return True
        whole = getattr(case, "test_case", case)
        return id(whole) == self.token or cases.name_of(whole) == self.name

    def end(self) -> None:
        if self.has_passed_part and not self.outcome:
            self.add("pass")
        repeats.remember(self, self.case, self.is_listed)
        super().end()


def listen_to(result_class: type) -> bool:
    """Wraps its bases too, as some override a method without calling it. Tells if any was new."""
    is_new = False
    for owner in result_class.__mro__:
        for event in _EVENTS:
            method = vars(owner).get(event)
            if isinstance(method, type(listen_to)) and "_py3tester" not in vars(method):
                setattr(owner, event, _listening(event, method))
                is_new = True
    return is_new


def _listening(event: str, method: Callable[..., object]) -> Callable[..., object]:
    may_list_text = event in _FAILURES or event == "addExpectedFailure"

    @functools.wraps(method)
    def listener(result: Any, /, *arguments: Any, **keywords: Any) -> object:
        thread = get_ident()
        if thread in _reached:
            _reached[thread].append(result)
            return method(result, *arguments, **keywords)
        lists = _lists_of(result) if may_list_text else ()
        results = _reached[thread] = [result]
        try:
            return method(result, *arguments, **keywords)
        except TypeError:
            # testtools tries its own signature first, and then unittest's.
            results = results if "details" not in keywords else []
            raise
        finally:
            del _reached[thread]
            try:
                if keywords:
                    arguments = (*arguments, *[it for it in keywords.values() if it is not None])
                added = [entry for entries, count in lists for entry in entries[count:]] if lists else ()
                if results:
                    hear(event, results, added, *arguments)
            except Exception as error:
                journal.fault(error)

    vars(listener)["_py3tester"] = True
    return listener


def _lists_of(result: Any) -> list[tuple[list[Any], int]]:
    own = getattr(result, "__dict__", {})
    lists = [own.get(name) for name in ("errors", "failures", "expectedFailures")]
    return [(it, len(it)) for it in lists if type(it) is list]


def hear(event: str, results: list[Any], added: Any = (), case: Any = None, *rest: Any) -> None:
    """`added` is what the event added to the result's own lists."""
    # The usual cases come first, and are kept short: suites have thousands of tests.
    if len(outcomes.running) == 1 and event in ("addSuccess", "stopTest"):
        only: Any = outcomes.running[0]
        if type(only) is _Test and only.token == id(case) and id(results[0]) in only.results:
            return only.end() if event == "stopTest" else only.add("pass")
    if event == "startTest" and not (outcomes.running or outcomes.hosts) and type(case).__name__ != "ProtoTest":
        _Test(case, results)
        return
    ours = [it for it in outcomes.running if isinstance(it, _Test) and _has_heard(it, results)]
    if not ours and outcomes.is_inside() and not _is_fixture_error(case, results):
        return
    if type(case).__name__ == "ProtoTest":
        # green repeats a fixture's failure under a name of its own.
        return
    if event in ("startTestRun", "stopTestRun", "startTest"):
        # A runner may do without `stopTest`.
        for test in ours:
            if test.outcome and test.thread == get_ident() or event == "stopTestRun":
                test.end()
        if event == "startTest":
            _Test(case, results)
        else:
            _note_run(event, id(results[0]))
        return
    for test in reversed(ours):
        if test.is_about(case):
            return test.end() if event == "stopTest" else _add(test, event, results, added, case, *rest)
    if event != "stopTest":
        # A fixture's failure, or a skip that some versions report without starting the test.
        test = _Test(getattr(case, "test_case", case), results)
        if event in _FAILURES and not test.blocks and repeats.has_run(test):
            test.again = outcomes.LATE
        try:
            _add(test, event, results, added, case, *rest)
        finally:
            test.end()


def _has_heard(test: _Test, results: list[Any]) -> bool:
    return id(results[0]) in test.results or id(results[-1]) in test.results


class Fixture:
    """The class or module fixture under way, and the address of the result that it reports to."""

    name = ""
    result = 0


def _is_fixture_error(case: Any, results: list[Any]) -> bool:
    return type(case).__name__ == "_ErrorHolder" and id(results[0]) == Fixture.result


def _note_run(event: str, result: int) -> None:
    error = sys.exc_info()[1]
    if event == "startTestRun":
        _runs[result] = id(error)
        exits.run_has_started()
    elif _runs.pop(result, id(error)) != id(error) and error is not None:
        exits.stopped_by(error)
    else:
        recorder.flush()


def _add(test: _Test, event: str, results: list[Any], added: Any, case: Any, *rest: Any) -> None:
    error = rest[0] if rest else None
    if event == "addSuccess":
        return test.add("pass")
    if event == "addSkip":
        # A skipped subtest does not make its test a skip if another one passed.
        is_part = test.has_passed_part and id(case) != test.token and hasattr(case, "test_case")
        return None if is_part else test.add("skip", errors.reason(error))
    if event == "addUnexpectedSuccess":
        is_tolerated = any(it.__module__ == "twisted.trial.reporter" for each in results for it in type(each).__mro__)
        return test.add("pass" if is_tolerated else "fail", _UNEXPECTED, detail="unexpected_success")
    if event == "addSubTest":
        error = rest[1]
        if error is None:
            test.has_passed_part = True
            return test.add("pass") if test.outcome == "skip" else None
    if event == "addError" and errors.is_skip(error):
        return test.add("skip", errors.reason(error))

    texts = [it[1] for it in added if isinstance(it, tuple) and len(it) > 1 and isinstance(it[1], str)]
    message, details = errors.describe(error, texts[0] if texts else "")
    if event == "addExpectedFailure":
        return test.add("pass", message, details, "expected_failure")
    test.is_listed = bool(added)
    if event == "addSubTest":
        kind, failure = errors.kind_of(error), getattr(case, "failureException", None) or AssertionError
        outcome = "fail" if kind and issubclass(kind, failure) else "error"
        return test.add(outcome, message, f"{cases.name_of(rest[0])}\n{details}")
    return test.add("fail" if event == "addFailure" else "error", message, details)
