"""Listens to unittest's result objects, which nose and nose2 use too.

Only the result's methods are wrapped, so no frame of ours is on the stack while a test runs.
"""

from __future__ import annotations

import functools
import sys
import traceback
from _thread import get_ident

from .. import system
from ..recording import recorder
from . import outcomes, test_target

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_EVENTS = (
    *("startTest", "stopTest", "stopTestRun", "addSuccess", "addFailure", "addError", "addSkip"),
    *("addExpectedFailure", "addUnexpectedSuccess", "addSubTest"),
)
_CHAIN_LINKS = ("another exception occurred:\n\n", "of the following exception:\n\n")

# Threads inside a wrapped method: its calls to `super()` are the same event.
_busy: set[int] = set()


def hook_unittest(unittest: Any) -> None:
    plain_init = unittest.TestResult.__init__

    @functools.wraps(plain_init)
    def init(self: object, *arguments: object, **keywords: object) -> None:
        _listen_to(type(self))
        plain_init(self, *arguments, **keywords)

    unittest.TestResult.__init__ = init
    _listen_to(unittest.TextTestResult)
    _hook_test_cases(unittest.TestCase)
    _hide_own_files(unittest.TestLoader)


def hook_nose2(result: Any) -> None:
    _listen_to(result.PluggableTestResult)


def _hook_test_cases(test_case: Any) -> None:
    """Every runner makes its cases after importing their module and before any fixture."""
    plain = test_case.__init__

    @functools.wraps(plain)
    def init(self: object, *arguments: object, **keywords: object) -> None:
        test_target.inject(sys.modules.get(type(self).__module__))
        plain(self, *arguments, **keywords)

    test_case.__init__ = init


def _hide_own_files(loader: Any) -> None:
    """Discovery with a pattern such as `*.py` would take a standalone build's doors for tests."""
    plain = loader._match_path
    doors = {system.BUILD + system.SEPARATOR + name for name in ("unittest.py", "sitecustomize.py")}

    def match_path(self: object, path: str, full_path: str, pattern: str) -> object:
        return full_path not in doors and plain(self, path, full_path, pattern)

    loader._match_path = match_path


def _listen_to(result_class: type) -> None:
    """Subclasses are wrapped as well, because some override a method without calling it."""
    for owner in result_class.__mro__:
        for event in _EVENTS:
            method = vars(owner).get(event)
            if isinstance(method, type(_listen_to)) and not hasattr(method, "_py3tester"):
                setattr(owner, event, _listening(event, method))


def _listening(event: str, method: Callable[..., object]) -> Callable[..., object]:
    @functools.wraps(method)
    def listener(result: Any, *arguments: Any, **keywords: Any) -> object:
        thread = get_ident()
        if thread in _busy:
            return method(result, *arguments, **keywords)
        lists = [getattr(result, name, None) for name in ("errors", "failures")]
        known = [(it, len(it)) for it in lists if type(it) is list]
        _busy.add(thread)
        try:
            return method(result, *arguments, **keywords)
        finally:
            _busy.discard(thread)
            try:
                added = [entry for entries, count in known for entry in entries[count:]]
                _record(event, added, *arguments, *keywords.values())
            except Exception as error:
                system.warn(f"the outcome of a test was not recorded: {error!r}")

    vars(listener)["_py3tester"] = True
    return listener


def _record(event: str, added: list[Any], case: Any = None, *rest: Any) -> None:
    test = outcomes.running()
    if event == "stopTestRun":
        return recorder.flush() if test is None else None
    if test is None and event != "stopTest":
        test = _begin(case)
        if event != "startTest":
            # A fixture's failure, or a skip that some versions report without starting the test.
            _add(test, event, added, case, *rest)
            test.end()
    elif test and test.token in (id(case), id(getattr(case, "test_case", None))):
        if event == "stopTest":
            test.end()
        elif event != "startTest":
            _add(test, event, added, case, *rest)
    return None


def _begin(case: Any) -> outcomes.Test:
    token = id(case)
    if type(case).__module__ == "nose.case" and hasattr(case, "test"):
        name, case = str(case.id()), case.test
    else:
        name = str(case.id()) if hasattr(case, "id") else str(case)
    selector = name = outcomes.without_main(name)
    module, blocks = type(case).__module__, ""
    file = getattr(sys.modules.get(module), "__file__", "")
    if type(case).__name__ == "_ErrorHolder":
        fixture, _, owner = name.removesuffix(")").partition(" (")
        selector = blocks = outcomes.without_main(owner)
        name, file = f"{fixture} ({selector})", ""
    elif module == "unittest.loader":
        selector = blocks = case._testMethodName
        file = ""
    elif doctest := getattr(case, "_dt_test", None):
        # unittest cannot select a doctest by name.
        selector, file = "", doctest.filename
    test = outcomes.Test(name, "unittest", selector, file or "", token)
    test.blocks = blocks
    return test


def _add(test: outcomes.Test, event: str, added: list[Any], case: Any, *rest: Any) -> None:
    if event == "addSkip":
        return test.add("skip", str(rest[0]))
    if event == "addUnexpectedSuccess":
        return test.add("fail", "unexpected success: the test is marked as an expected failure")
    error = rest[1] if event == "addSubTest" else rest[0] if rest else None
    if error is None or event in ("addSuccess", "addExpectedFailure"):
        return test.add("pass")
    if any(base.__name__ == "SkipTest" for base in getattr(error[0], "__mro__", ())):
        return test.add("skip", str(error[1]))  # nose reports skips as errors.

    # The result's own text, if it kept one: formatting again would call the user's `__str__`.
    texts = [entry[1] for entry in added if isinstance(entry, tuple) and isinstance(entry[1], str)]
    details = texts[0] if texts else _format(*error)
    message = _message(details) or getattr(error[0], "__name__", "")
    if event == "addSubTest":
        outcome = "fail" if issubclass(error[0], case.failureException) else "error"
        return test.add(outcome, message, f"{rest[0].id()}\n{details}")
    return test.add("fail" if event == "addFailure" else "error", message, details)


def _format(kind: Any, value: Any, frames: Any) -> str:
    while frames and frames.tb_next and "__unittest" in frames.tb_frame.f_globals:
        frames = frames.tb_next
    if not isinstance(value, BaseException):
        return f"{kind.__name__}: {value}\n"
    return "".join(traceback.format_exception(kind, value, frames))


def _message(details: str) -> str:
    """What the last exception of a formatted chain says, without its frames."""
    for link in _CHAIN_LINKS:
        details = details.rpartition(link)[2]
    lines = details.partition("\nStdout:\n")[0].partition("\nStderr:\n")[0].splitlines()
    starts = (at for at, it in enumerate(lines) if it[:1].strip() and not it.startswith("Traceback"))
    return "\n".join(lines[next(starts, len(lines)) :]).strip()
