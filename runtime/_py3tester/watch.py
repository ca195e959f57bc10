"""Hooks test runners and compilers when the program imports them, and never imports one itself."""

import sys
from _frozen_importlib import ModuleSpec
from _frozen_importlib import module_from_spec as module_from_spec

from . import OwnImports, runners, system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import ModuleType
    from typing import Any

# The module that is awaited, then ours that hooks it, and the function there.
_HOOKS = (
    ("subprocess", "loading.children", "hook_subprocess"),
    ("multiprocessing.util", "loading.children", "hook_multiprocessing"),
    ("bdb", "loading.stand_ins", "hook_debugger"),
    ("numba.core.bytecode", "loading.compilers", "hook_numba"),
    ("numba.cuda.core.bytecode", "loading.compilers", "hook_numba"),
    ("numba.core.ccallback", "loading.compilers", "hook_numba_callbacks"),
    ("torch._dynamo.eval_frame", "loading.compilers", "hook_dynamo"),
    ("torch._dynamo.variables.functions", "loading.compilers", "hook_dynamo_calls"),
    ("concurrent.interpreters", "loading.compilers", "hook_interpreters"),
    ("torch", "loading.compilers", "hook_source_readers"),
    ("triton", "loading.compilers", "hook_source_readers"),
    ("taichi", "loading.compilers", "hook_source_readers"),
    ("warp", "loading.compilers", "hook_source_readers"),
    ("cupyx", "loading.compilers", "hook_source_readers"),
    ("tensorflow", "loading.compilers", "hook_source_readers"),
    *runners.HOOKS,
)
_AWAITED = {it[0] for it in _HOOKS}
_package = sys.modules["_py3tester"]


def _loaded(name: str) -> "ModuleType | None":
    """A module of the runtime, if it has ever been imported: its package remembers it."""
    top, *parts = name.split(".")
    module = _package if top == "_py3tester" else None
    for part in parts:
        module = getattr(module, part, None)
    return module


def _hook(name: str, module: "ModuleType") -> None:
    for awaited, ours, function in _HOOKS:
        if awaited != name:
            continue
        try:
            with OwnImports():
                __import__(f"_py3tester.{ours}")
            getattr(_loaded(f"_py3tester.{ours}"), function)(module)
        except Exception as error:
            # The project may just have a module of the same name as a compiler.
            if not ours.startswith("loading."):
                system.warn(f"this version of {name} is not supported, so its tests go unrecorded: {error!r}")


class _Finder:
    """Finds nothing of its own, except the runtime once a test has dropped it from `sys.modules`."""

    def __init__(self) -> None:
        self.searching: set[str] = set()

    def find_spec(self, name: str, path: "Any" = None, target: "Any" = None) -> "ModuleSpec | None":
        if name.startswith("_py3tester") and (ours := _loaded(name)):
            return ModuleSpec(name, self, is_package=hasattr(ours, "__path__"))  # type: ignore[arg-type]
        if name not in _AWAITED or name in self.searching:
            return None
        if name == "unittest" and path is None:
            # A standalone build has an `unittest.py` whose job is done by now.
            path = [it for it in sys.path if system.identity(it or ".") != system.BUILD_IDENTITY]
        self.searching.add(name)
        try:
            finders = [it for it in sys.meta_path if hasattr(it, "find_spec")]
            spec = next(filter(None, (it.find_spec(name, path, target) for it in finders)), None)
        finally:
            self.searching.discard(name)
        if spec and hasattr(spec.loader, "exec_module"):
            spec.loader = _HookingLoader(spec)  # type: ignore[assignment]
        return spec

    def create_module(self, spec: ModuleSpec) -> "ModuleType | None":
        return _loaded(spec.name)

    def exec_module(self, _module: "ModuleType") -> None:
        """It has run already."""

    def invalidate_caches(self) -> None:
        """It has none."""


class _HookingLoader:
    """Steps aside before the module runs, so the module sees its usual loader."""

    def __init__(self, spec: ModuleSpec) -> None:
        self._spec = spec
        self._loader: Any = spec.loader

    def __getattr__(self, name: str) -> object:
        return getattr(self._loader, name)

    def exec_module(self, module: "ModuleType") -> None:
        module.__loader__ = self._spec.loader = self._loader
        self._loader.exec_module(module)
        _hook(self._spec.name, module)

    def get_code(self, name: str) -> object:
        self._spec.loader = self._loader
        if name == "doctest" and system.Real.frame(1).f_globals.get("__name__") == "runpy":
            # Run as `__main__` the module would define a second, unhooked runner.
            main = "__import__('sys').exit(__import__('doctest')._test())"
            return compile(main, self._spec.origin or name, "exec")
        return self._loader.get_code(name)


def install() -> None:
    system.hide_frames(_HookingLoader.exec_module)
    sys.meta_path.insert(0, _Finder())
    for name in _AWAITED:
        module = sys.modules.get(name)
        if module and not getattr(module, "IS_PY3TESTER_DOOR", False):
            _hook(name, module)
