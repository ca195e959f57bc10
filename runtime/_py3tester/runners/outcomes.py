"""Records the outcome of each test, whichever runner reports it."""

from __future__ import annotations

import sys
from _thread import get_ident

from .. import system
from ..recording import recorder, trace

__builtins__ = system.BUILTINS

_SEVERITY = ("", "skip", "pass", "fail", "error")

# By thread. While a test runs, any tests that it runs itself are part of it.
_running: dict[int, Test] = {}


def running() -> Test | None:
    return _running.get(get_ident())


class Test:
    """`selector` is what the runner accepts on its command line, and `file` holds the test."""

    def __init__(self, name: str, runner: str, selector: str, file: str, token: object = None) -> None:
        self.name, self.token = name, token
        self.outcome = self.message = ""
        self.details: list[str] = []
        # The start of the names of the tests that this failure kept from running.
        self.blocks = ""
        recorder.record_touches("")
        recorder.record(trace.TEST_START, name, system.wall_time(), runner, selector, file)
        _running[get_ident()] = self
        self._started = system.Real.clock()

    def add(self, outcome: str, message: str = "", details: str = "") -> None:
        """The worst of a test's parts is its outcome."""
        if _SEVERITY.index(outcome) > _SEVERITY.index(self.outcome):
            self.outcome, self.message = outcome, message
        if details:
            self.details.append(details)

    def end(self) -> None:
        seconds = system.Real.clock() - self._started
        _running.pop(get_ident(), None)
        if not self.outcome:
            self.add("error", "the test was interrupted before it had an outcome")
        result = (self.outcome, seconds, self.message, "\n".join(self.details), self.blocks)
        recorder.record_touches(self.name)
        recorder.record(trace.TEST_END, self.name, system.wall_time(), *result)
        recorder.flush_now_and_then()


def without_main(name: str) -> str:
    """Names a test in a script after its file, as discovery would; every script is `__main__`."""
    if name != "__main__" and not name.startswith("__main__."):
        return name
    main = sys.modules.get("__main__")
    file = str(getattr(main, "__file__", "__main__")).replace(system.SEPARATOR, "/")
    module = getattr(getattr(main, "__spec__", None), "name", None)
    module = module or file.rpartition("/")[2].removesuffix(".py")
    return module + name.removeprefix("__main__")
