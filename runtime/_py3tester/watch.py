"""Hooks test runners and compilers when the program imports them, and never imports one itself."""

import _frozen_importlib as _importlib
import _frozen_importlib_external as _external
import builtins
import sys

from . import OwnImports, runners, system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import ModuleType
    from typing import Any

__builtins__ = system.BUILTINS

# The module that is awaited, then ours that hooks it, and the function there.
HOOKS = (
    ("subprocess", "loading.children", "hook_subprocess"),
    ("multiprocessing.util", "loading.children", "hook_multiprocessing"),
    ("bdb", "loading.executing", "hook_tracer"),
    ("cProfile", "loading.executing", "hook_tracer"),
    ("profile", "loading.executing", "hook_tracer"),
    ("typeguard._importhook", "hooking", "hook_typeguard"),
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
_AWAITED = {it[0] for it in HOOKS}
_package = sys.modules["_py3tester"]


def loaded(name: str) -> "ModuleType | None":
    """A module of the runtime, if it has ever been imported: its package remembers it."""
    top, *parts = name.split(".")
    module = _package if top == "_py3tester" else None
    for part in parts:
        module = getattr(module, part, None)
    return module


def _hooking() -> "Any":
    with OwnImports():
        __import__("_py3tester.hooking")
    return loaded("_py3tester.hooking")


class _Finder:
    """Finds the runtime, quickly and also once a test has dropped it from `sys.modules`."""

    def __init__(self) -> None:
        self.searching: set[str] = set()

    def find_spec(self, name: str, path: "Any" = None, target: "Any" = None) -> "_importlib.ModuleSpec | None":
        if name.startswith("_py3tester.") or name == "_py3tester":
            return self._own_spec(name)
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
            try:
                spec.loader = _hooking().Loader(spec)
            except Exception:
                return spec  # The build dir has been removed, say.
        return spec

    def _own_spec(self, name: str) -> "_importlib.ModuleSpec | None":
        if ours := loaded(name):
            return _importlib.ModuleSpec(name, self, is_package=hasattr(ours, "__path__"))  # type: ignore[arg-type]
        if not (found := system.own_code(name)):
            # Python's own loader, which an import hook may have replaced for all folders.
            path = system.own_path(name)
            return (
                _external.spec_from_file_location(name, path, loader=_external.SourceFileLoader(name, path))
                if system.is_file(path)
                else None
            )
        spec, code = found
        spec.loader, spec.loader_state = self, code  # type: ignore[assignment]
        return spec

    def create_module(self, spec: _importlib.ModuleSpec) -> "ModuleType | None":
        return loaded(spec.name)

    def exec_module(self, module: "Any") -> None:
        """One that was dropped has run already."""
        spec = module.__spec__
        code, spec.loader_state = spec.loader_state, None
        if code:
            vars(module).update(__file__=spec.origin, __builtins__=vars(builtins))
            system.BUILTINS["exec"](code, vars(module))

    def invalidate_caches(self) -> None:
        """It has none."""


def install() -> None:
    sys.meta_path.insert(0, _Finder())
    for name in _AWAITED:
        module = sys.modules.get(name)
        if module and not getattr(module, "IS_PY3TESTER_DOOR", False):
            _hooking().hook(name, module)
