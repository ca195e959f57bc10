"""Measures files that run without the import system: `python script.py` and `runpy.run_path`."""

from __future__ import annotations

import os
import sys
from _collections import defaultdict  # type: ignore[import-not-found]
from _frozen_importlib_external import SourceFileLoader

from .. import OwnImports, system
from . import swap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import CodeType, MethodType
    from typing import Any
else:
    # It binds a first argument as `functools.partial` does, and needs no import.
    MethodType = type(OwnImports().__enter__)


def _measured_code(path: str) -> CodeType | None:
    match = swap.match_for(path)
    return match.code(lambda: compile(system.read(path), path, "exec", dont_inherit=True)) if match else None


def install(script: str) -> None:
    """Python asks the path hooks whether a script is a zip file or a folder. If one says yes, it
    calls `runpy._run_module_as_main` instead of reading the file. We answer both."""
    hooks = sys.path_hooks

    def hook(path: str) -> Any:
        if os.path.abspath(path) != os.path.abspath(script):
            raise ImportError
        # Python is walking the list, so it must neither shrink nor be freed.
        sys.path_hooks = [it for it in hooks if it is not hook]
        try:
            code = _measured_code(path)
        except (SyntaxError, Warning):
            code = None  # Python will report it, reading the file itself.
        if code is None:
            raise ImportError
        runpy = _Runpy(path, code)
        sys.modules["runpy"] = runpy  # type: ignore[assignment]
        return runpy

    hooks.insert(0, hook)


class _Runpy:
    """Takes the place of `runpy` for one attribute lookup."""

    __spec__ = None

    def __init__(self, path: str, code: CodeType) -> None:
        self.path, self.code, self.real = path, code, sys.modules.get("runpy")

    @property
    def _run_module_as_main(self) -> Callable[..., object]:
        if self.real:
            sys.modules["runpy"] = self.real
        else:
            del sys.modules["runpy"]
        sys.path_importer_cache[self.path] = None
        if self.path in sys.path[:1]:
            del sys.path[0]
            if not getattr(sys.flags, "safe_path", False):
                sys.path.insert(0, os.path.dirname(os.path.realpath(self.path)))
        namespace = vars(sys.modules["__main__"])
        loader = SourceFileLoader("__main__", self.path)
        namespace.update(__file__=self.path, __cached__=None, __loader__=loader)
        # Built-ins alone, so the script is the bottom frame as usual: `format` ignores Python's
        # two arguments and looks up a missing key, whose default is to run the code.
        run = defaultdict(MethodType(MethodType(exec, self.code), namespace))
        return MethodType(MethodType("{0[script]}".format, run), _FlushOutput())


class _FlushOutput:
    """After a script, unlike after a module, Python flushes its output before a traceback."""

    def __del__(self) -> None:
        for stream in (sys.stderr, sys.stdout):
            try:
                stream.flush()
            except Exception:
                continue


def hook_run_path(pkgutil: Any) -> None:
    """`runpy.run_path` first offers the file to `read_code`, in case it is compiled already."""
    plain = pkgutil.read_code

    def read_code(stream: Any) -> object:
        from_runpy = system.Real.frame(1).f_globals.get("__name__") == "runpy"
        # Tracebacks show the name as it was given, which may be relative.
        given = system.Real.frame(1).f_locals.get("fname") if from_runpy else None
        return (given and _measured_code(os.fsdecode(given))) or plain(stream)

    pkgutil.read_code = read_code
