"""What every process does at start-up. It stays small: test suites start many processes."""

from __future__ import annotations

import atexit
import os
import sys
from _frozen_importlib_external import PathFinder

from . import OwnImports, swap, system, watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def _inherited(variable: str) -> str | None:
    """Makes a path in the environment absolute, for children that start in another folder."""
    path = os.environ.get(variable)
    if path:
        path = os.environ[variable] = os.path.abspath(path)
    return path


TRACES = _inherited("PY3TESTER_TRACES") or os.path.join(system.BUILD, "traces")
DURABLE = os.environ.get("PY3TESTER_DURABLE", "") not in ("", "0")

# The recorder replaces this once there is something to save. The argument: is the process ending?
on_exit: Callable[[bool], object] = bool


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

    cycle: _LastFlush | None = None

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
    for name in _OWN_MODULES:
        _modules.pop(f"_py3tester.{name}", None)


_modules = sys.modules
_OWN_MODULES = ("startup", "system", "recorder", "probes", "trace", "touches")


def start() -> None:
    swap.install()
    watch.install()
    # Registered first, so it runs after the program's own handlers.
    atexit.register(_at_exit)
    for name in ("_exit", "execv", "execve"):
        if isinstance(getattr(os, name, None), type(len)):
            _AfterSaving(name)


def as_sitecustomize() -> None:
    entries = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    pinned = [system.BUILD if it and os.path.abspath(it) == system.BUILD else it for it in entries]
    if pinned != entries:
        os.environ["PYTHONPATH"] = os.pathsep.join(pinned)

    script = sys.argv[0] if getattr(sys, "argv", None) else ""
    if script and not script.startswith("-") and swap.candidates(os.path.abspath(script)):
        with OwnImports():
            from . import scripts
        scripts.install(script)
    _run_next_sitecustomize()


def _run_next_sitecustomize() -> None:
    """Runs the `sitecustomize` that ours hides. Another build's is passed over."""
    folders = list(sys.path)
    while (spec := PathFinder.find_spec("sitecustomize", folders)) and spec.origin and spec.loader:
        folder = os.path.dirname(spec.origin)
        if folder != system.BUILD and not os.path.isdir(os.path.join(folder, "py3tester-data")):
            module = sys.modules["sitecustomize"] = watch.module_from_spec(spec)
            return spec.loader.exec_module(module)
        found_at = [os.path.abspath(it) for it in folders].index(os.path.abspath(folder))
        del folders[: found_at + 1]
    return None
