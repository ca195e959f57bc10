"""Measures `python script.py`, which Python runs without the import system."""

from __future__ import annotations

import os
import sys
from _collections import defaultdict  # type: ignore[import-not-found]
from _frozen_importlib_external import PathFinder, SourceFileLoader

from .. import system
from ..system import MethodType
from . import swap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import CodeType
    from typing import Any


_walked = sys.path_hooks


def _measured_code(path: str) -> CodeType | None:
    match = swap.match_for(path)
    return match.code(lambda: compile(system.read(path), path, "exec", dont_inherit=True)) if match else None


def install(script: str) -> None:
    """Python asks the path hooks whether a script is a zip file or a folder. If one says yes, it
    calls `runpy._run_module_as_main` instead of reading the file. We answer both."""

    def hook(path: str) -> Any:
        if os.path.basename(path) != os.path.basename(script) or not os.path.isfile(path):
            raise ImportError
        # Python is walking the list, so it must neither shrink nor be freed.
        sys.path_hooks = [it for it in sys.path_hooks if it is not hook]
        if system.Real.frame(0).f_back:
            return _in_subinterpreter(path)
        try:
            code = _measured_code(path)
        except Exception:
            code = None  # Python will report what is wrong, reading the file itself.
        if code is None:
            raise ImportError
        runpy = _Runpy(path, code)
        sys.modules["runpy"] = runpy  # type: ignore[assignment]
        return runpy

    _walked.insert(0, hook)


def _folder_of(script: str) -> str:
    try:
        return os.path.dirname(os.path.realpath(script))
    except OSError:
        return os.path.dirname(script)  # The working directory has been deleted.


def _in_subinterpreter(script: str) -> object:
    """Having taken the script for a folder, Python puts it on each new interpreter's `sys.path`."""
    if getattr(sys.flags, "safe_path", False):
        sys.path = [it for it in sys.path if it != script]
        raise ImportError
    folder = _folder_of(script)
    sys.path[:] = [folder if it == script else it for it in sys.path]
    return PathFinder._path_hooks(folder)  # type: ignore[attr-defined]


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
                sys.path.insert(0, _folder_of(self.path))
        namespace = vars(sys.modules["__main__"])
        loader = SourceFileLoader("__main__", self.path)
        namespace.update(__file__=self.path, __loader__=loader)
        if sys.version_info < (3, 15):
            namespace["__cached__"] = None
        # Built-ins alone, so the script is the bottom frame as usual: `format` ignores Python's
        # two arguments and looks up a missing key, whose default is to run the code.
        run = defaultdict(MethodType(MethodType(exec, self.code), namespace))
        main: Callable[..., object] = MethodType(MethodType("{0[script]}".format, run), _FlushOutput())
        return main


class _FlushOutput:
    """After a script, unlike after a module, Python flushes its output before a traceback."""

    def __del__(self) -> None:
        for stream in (sys.stderr, sys.stdout):
            try:
                stream.flush()
            except Exception:
                continue
