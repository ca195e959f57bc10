"""Recording: counts and times what runs, and keeps it in this process's trace.

This module is the part that every process needs: where traces go, and saving however it ends.
"""

import _thread
import atexit
import os
import sys

from .. import OwnImports, system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def _inherited(variable: str) -> "str | None":
    """Makes a path in the environment absolute, for children that start in another folder."""
    path = os.environ.get(variable)
    if path:
        path = os.environ[variable] = os.path.abspath(path)
    return path


TRACES = _inherited("PY3TESTER_TRACES") or os.path.join(system.BUILD, "traces")
DURABLE = os.environ.get("PY3TESTER_DURABLE", "") not in ("", "0")

# Taken now, before gevent or eventlet can replace it.
ThreadLocal = _thread._local

is_forked = False
# The recorder replaces this once there is something that a child must not share.
on_fork: "Callable[[], object]" = bool

# The recorder replaces this once there is something to save. The argument: is the process ending?
on_exit: "Callable[[bool], object]" = bool

# The clocks replace this. It makes a statement the one that is charged, and returns the one that was.
switch_statement: "Callable[[int], int]" = int


class OffTheClock:
    """Around work of our own, which no statement is to be charged for."""

    def __enter__(self) -> None:
        self.statement = switch_statement(0)

    def __exit__(self, *_: object) -> None:
        switch_statement(self.statement)


class _AfterSaving:
    """Stands in for a function that ends the process without running exit handlers."""

    def __init__(self, name: str) -> None:
        self.__wrapped__: Callable[..., object] = getattr(os, name)
        self.__name__ = self.__qualname__ = name
        self.__doc__ = self.__wrapped__.__doc__
        if self.__wrapped__ in os.supports_fd:
            os.supports_fd.add(self)
        setattr(os, name, self)

    def __call__(self, *arguments: object, **keywords: object) -> object:
        on_exit(True)
        try:
            return self.__wrapped__(*arguments, **keywords)
        finally:
            on_exit(False)

    def __reduce__(self) -> tuple[object, ...]:
        return eval, (f"__import__('os').{self.__name__}",)

    def __repr__(self) -> str:
        return repr(self.__wrapped__)


class _LastFlush:
    """Flushes when it is dropped, and once more in the garbage collection that follows."""

    cycle: "_LastFlush | None" = None

    def __del__(self) -> None:
        on_exit(True)
        if self.cycle is None:
            later = _LastFlush()
            later.cycle = later


def _at_exit() -> None:
    on_exit(True)
    # Finalisers may still count, and `sys` is the last module that Python clears before it ends.
    vars(sys)["py3tester_last_flush"] = _LastFlush()
    # Python blanks the globals of every module that it finds listed, and finalisers need ours.
    for name in list(_modules):
        if name.startswith(("_py3tester.recording", "_py3tester.system")):
            _modules.pop(name, None)


_modules = sys.modules


def _after_fork() -> None:
    global is_forked
    is_forked = True
    on_fork()


part = system.parts_of(globals(), OwnImports)
_line_events: "Any" = None


def start_line_events() -> bool:
    """Tells whether code of a measured file is counted even if it has no probes.

    They start with the first measured file, so that other processes do not pay for them.
    """
    global _line_events
    if _line_events is None and hasattr(sys, "monitoring"):
        lines = part("lines")
        if _line_events is None:
            _line_events = lines
            lines.start()
    return bool(_line_events and _line_events.has_tool_id())


def install() -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_after_fork)
    # Registered first, so it runs after the program's own handlers.
    atexit.register(_at_exit)
    for name in ("_exit", "execv", "execve"):
        if isinstance(getattr(os, name, None), type(len)):
            _AfterSaving(name)
