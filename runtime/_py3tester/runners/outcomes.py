"""Records the outcome of each test, whichever runner reports it."""

from __future__ import annotations

import sys
from _thread import get_ident

from .. import system
from ..recording import recorder, trace
from . import journal, selection

__builtins__ = system.BUILTINS

_SEVERITY = {"": 0, "skip": 1, "pass": 2, "fail": 3, "error": 4}

# How a run relates to an earlier one with its id. Without any of these it is a test of its own.
RETRY, PERHAPS_RETRY, REPLAY, LATE = "retry", "perhaps-retry", "replay", "late"

# The tests that have started and not ended.
running: list[Test] = []
# One entry for each pytest session or fixture under way: a runner that starts now is part of it.
hosts: list[object] = []
# The files opened since a test or a fixture last started or ended.
opened: set[object] = set()


class _Start:
    thread = get_ident()
    has_tests = False


def has_tests() -> bool:
    return _Start.has_tests


def is_inside() -> bool:
    """Whether a runner that starts now is part of a test. Parallel runners keep the main thread free."""
    if hosts:
        return True
    return bool(running) and any(test.thread in (get_ident(), _Start.thread) for test in running)


class Test:
    """`selector` is what the runner accepts on its command line, and `file` holds the test."""

    outcome = message = detail = again = ""
    # The start of the names of the tests that this failure kept from running.
    blocks = ""
    retries = 0
    # Tells apart the runs of one process.
    round = 0

    def __init__(self, name: str, runner: str, selector: str, file: str) -> None:
        self.name, self.thread = name, get_ident()
        self.details: list[str] = []
        if not _Start.has_tests:
            _Start.has_tests = True
            selection.hide()
        _boundary("")
        # Records of tests are written for speed. A float takes three times as long to print as an integer.
        moment = int((system.Real.epoch + system.Real.clock()) * 1e7)
        text = f"{name}\0{moment}e-7\0{runner}\0{selector}\0{file}"
        if text.count("\0") > 4:
            text = trace.joined((name, f"{moment}e-7", runner, selector, file))
        journal.write_text(trace.TEST_START, text)
        running.append(self)
        self._started = system.Real.clock()

    def add(self, outcome: str, message: str = "", details: str = "", detail: str = "") -> None:
        """The worst of a test's parts is its outcome."""
        if _SEVERITY[outcome] > _SEVERITY[self.outcome]:
            self.outcome, self.message, self.detail = outcome, message, detail
        if details:
            self.details.append(details)

    @property
    def has_failed(self) -> bool:
        return self.outcome in ("fail", "error")

    def end(self) -> None:
        now = system.Real.clock()
        running.remove(self)
        if not self.outcome:
            self.add("skip", "its runner never told how it ended", detail="unknown")
        _boundary(self.name)
        moment, nanoseconds = int((system.Real.epoch + now) * 1e7), int((now - self._started) * 1e9)
        name = self.name.replace("\0", "\\x00")
        texts = "\0\0"
        if self.message or self.details or self.blocks:
            texts = trace.joined((self.message, "\n".join(self.details), self.blocks))
        journal.write_text(
            trace.TEST_END,
            f"{name}\0{moment}e-7\0{self.outcome}\0{nanoseconds}e-9\0{texts}\0"
            f"{self.detail}\0{self.again}\0{self.retries}\0{self.round}",
        )
        recorder.between_tests(now)


def start_fixture(name: str) -> None:
    """Code that serves several tests, or none. What it starts is no test of the project's."""
    hosts.append(name)
    _boundary(running[-1].name if running else "")
    journal.write(journal.FIXTURE_START, name, system.wall_time())


def end_fixture(name: str) -> None:
    if name in hosts:
        hosts.remove(name)
        _boundary(running[-1].name if running else "")
        journal.write(journal.FIXTURE_END, name, system.wall_time())


def end_runner(runner: str, failure: str = "", details: str = "", file: str = "") -> None:
    """`failure` says why the runner fails, if it does, and `file` is to blame for it."""
    journal.write(journal.RUNNER_END, runner, system.wall_time(), failure, details, file)
    recorder.flush()


def _boundary(test: str) -> None:
    recorder.record_touches(test)
    opened.clear()


def without_main(name: str) -> str:
    """Names a test in a script after its file, as discovery would; every script is `__main__`."""
    top, dot, rest = name.partition(".")
    if top not in ("__main__", "__mp_main__"):
        return name
    main = sys.modules.get("__main__")
    file = str(getattr(main, "__file__", "__main__")).replace(system.SEPARATOR, "/")
    module = getattr(getattr(main, "__spec__", None), "name", None)
    module = module or file.rpartition("/")[2].removesuffix(".py")
    return module + dot + rest
