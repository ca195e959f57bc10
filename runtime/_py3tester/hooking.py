"""Calls the hooks of a module that `watch` has waited for, once that module has run."""

from . import OwnImports, system
from .watch import HOOKS, loaded

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any

__builtins__ = system.BUILTINS


def hook(name: str, module: "ModuleType") -> None:
    for awaited, ours, function in HOOKS:
        if awaited != name:
            continue
        try:
            with OwnImports():
                __import__(f"_py3tester.{ours}")
            getattr(loaded(f"_py3tester.{ours}"), function)(module)
        except Exception as error:
            # The project may just have a module of the same name as a compiler.
            if not ours.startswith(("loading.", "hooking")):
                system.warn(f"this version of {name} is not supported, so its tests go unrecorded: {error!r}")


def hook_typeguard(importhook: "Any") -> None:
    """Told to check every module, it would check the runtime's too."""
    plain = importhook.TypeguardFinder.should_instrument
    importhook.TypeguardFinder.should_instrument = lambda it, name: (
        not name.startswith("_py3tester") and plain(it, name)
    )


class Loader:
    """Steps aside before the module runs, so the module sees its usual loader."""

    def __init__(self, spec: "ModuleSpec") -> None:
        self._spec = spec
        self._loader: Any = spec.loader

    def __getattr__(self, name: str) -> object:
        return getattr(self._loader, name)

    def exec_module(self, module: "ModuleType") -> None:
        module.__loader__ = self._spec.loader = self._loader
        self._loader.exec_module(module)
        hook(self._spec.name, module)

    def get_code(self, name: str) -> object:
        self._spec.loader = self._loader
        if name == "doctest" and system.Real.frame(1).f_globals.get("__name__") == "runpy":
            # Run as `__main__` the module would define a second, unhooked runner.
            main = "__import__('sys').exit(__import__('doctest')._test())"
            return compile(main, self._spec.origin or name, "exec")
        return self._loader.get_code(name)


system.hide_frames(Loader.exec_module)
