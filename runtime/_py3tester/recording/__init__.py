"""Recording: counts and times what runs, and keeps it in this process's trace.

This module is the part that every process needs: where traces go, and saving however it ends.
"""

import atexit
import os
import sys

from .. import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def _inherited(variable: str) -> "str | None":
    """Makes a path in the environment absolute, for children that start in another folder."""
    path = os.environ.get(variable)
    if path:
        path = os.environ[variable] = os.path.abspath(path)
    return path


TRACES = _inherited("PY3TESTER_TRACES") or os.path.join(system.BUILD, "traces")
DURABLE = os.environ.get("PY3TESTER_DURABLE", "") not in ("", "0")

# Whether line events count the code of measured files that has no probes.
net_is_up = False

# The recorder replaces this once there is something to save. The argument: is the process ending?
on_exit: "Callable[[bool], object]" = bool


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


def install() -> None:
    # Registered first, so it runs after the program's own handlers.
    atexit.register(_at_exit)
    for name in ("_exit", "execv", "execve"):
        if isinstance(getattr(os, name, None), type(len)):
            _AfterSaving(name)
