"""Takes the place of `compile` and `exec`, to see the code that others compile and run.

Code that `exec` runs may look at its caller, so no frame of ours may stand between the two. A
stand-in's `__call__` is therefore a property: it looks at the caller, returns, and Python calls
what it returned.
"""

import _frozen_importlib
import os
import sys

from .. import system
from . import part, swap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import FrameType
    from typing import Any

__builtins__ = system.BUILTINS

REAL_EXEC, REAL_COMPILE = exec, compile
_IMPORTLIB = vars(_frozen_importlib)


class StandIn:
    """Passes for a built-in function in every test but `type`."""

    def __init__(self, real: "Any", choose: "Callable[[FrameType], Any]") -> None:
        vars(self).update(_real=real, _choose=choose, __doc__=real.__doc__, __module__=real.__module__)
        # Pickles name a function by the module that defines it.
        name = real.__name__
        for module in (os, sys.modules[real.__module__]):
            if vars(module).get(name) is real:
                setattr(module, name, self)
        if real in os.supports_fd:
            os.supports_fd.add(self)

    @property
    def __call__(self) -> "Any":
        try:
            return self._choose(system.Real.frame(1))
        except Exception:
            return self._real

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._real)

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._real, name)

    def __reduce_ex__(self, _protocol: object) -> str:
        return str(self.__name__)

    def __repr__(self) -> str:
        return repr(self._real)


def _choose_compile(caller: "FrameType") -> object:
    if caller.f_globals is _IMPORTLIB:
        # Python's own `get_code` is at work, and its tracebacks should stay as they are.
        compiling = caller.f_back
        if compiling and compiling.f_back and compiling.f_back.f_globals is compiling.f_globals:
            return REAL_COMPILE
    elif caller.f_globals.get("__name__") == "ast":
        return REAL_COMPILE
    return part("executing").compile_for(caller)


def _choose_exec(caller: "FrameType") -> object:
    if caller.f_globals is not _IMPORTLIB:
        return part("executing").exec_for(caller)
    # Frozen modules have no `args`. The import system ignores what `exec` returns.
    arguments = caller.f_locals.get("args")
    return part("executing").Execution if arguments and arguments[0] is not swap.last_served else REAL_EXEC


def _watching(name: str) -> "Callable[[FrameType], object]":
    real = getattr(os, name, None)
    return lambda _: part("children").watched(real)


def install() -> None:
    choices: dict[Any, Any] = {REAL_COMPILE: _choose_compile, REAL_EXEC: _choose_exec}
    for name in ("system", "posix_spawn", "posix_spawnp", "execv", "execve"):
        choices[getattr(os, name, None)] = _watching(name)
    for real, choose in choices.items():
        if type(real) is type(len):
            StandIn(real, choose)
