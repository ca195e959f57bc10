"""Takes the place of `compile` and `exec`, to see the code that others compile and run.

Code that `exec` runs may look at its caller, so no frame of ours may stand between the two. A
stand-in's `__call__` is therefore a property: it looks at the caller, returns, and Python calls
what it returned.
"""

import _frozen_importlib
import os
import sys
from _weakref import ref

from .. import system
from . import is_in_library, part, swap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import FrameType
    from typing import Any

__builtins__ = system.BUILTINS

REAL_EXEC, _real_compile = exec, compile
_CODE = type(part.__code__)
_FUNCTION: "Any" = type(part)
_IMPORTLIB = vars(_frozen_importlib)
# The flags of `from __future__ import`, which `compile` takes over from its caller.
FUTURE_FLAGS = 0x1FE0000

# By the identity of code that is still alive: a reference to it, and what `compile` was called with.
compiled: "dict[int, tuple[Any, tuple[Any, ...], dict[str, Any]]]" = {}


class StandIn:
    """Passes for a built-in function in every test but `type`."""

    def __init__(self, real: "Any", choose: "Callable[[FrameType], Any]") -> None:
        vars(self).update(_real=real, _choose=choose, __doc__=real.__doc__, __module__=real.__module__)
        # Pickles name a function by the module that defines it.
        name = real.__name__
        for module in (os, sys.modules[real.__module__]):
            if vars(module).get(name) is real:
                setattr(module, name, self)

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


def drop_our_frame(error: BaseException) -> None:
    """From Python 3.11 on, a bare `raise` after this leaves the handler's frame out of the traceback."""
    error.__traceback__ = error.__traceback__ and error.__traceback__.tb_next


def _choose_compile(caller: "FrameType") -> object:
    if caller.f_globals is _IMPORTLIB:
        # Python's own `get_code` is at work, and its tracebacks should stay as they are.
        compiling = caller.f_back
        if compiling and compiling.f_back and compiling.f_back.f_globals is compiling.f_globals:
            return _real_compile
    elif caller.f_globals.get("__name__") == "ast":
        return _real_compile
    if futures := caller.f_code.co_flags & FUTURE_FLAGS:
        return _FUNCTION(_compile.__code__.replace(co_flags=_compile.__code__.co_flags | futures), globals())
    return _compile


def _compile(*arguments: "Any", **keywords: "Any") -> object:
    """Returns the plain code, which may be analysed or saved, and remembers where it came from."""
    try:
        code = _real_compile(*arguments, **keywords)
    except BaseException as error:
        drop_our_frame(error)
        raise
    if type(code) is not _CODE:
        return code
    try:
        key, known = id(code), compiled
        known[key] = ref(code, lambda _: known.pop(key, None)), arguments, keywords
        caller = system.Real.frame(1)
        if not _RUN_WITHOUT_EXEC.isdisjoint(caller.f_code.co_names):
            return part("foreign").after_compiling(code, caller) or code
    except Exception as error:
        swap.report_fault(code.co_filename, error)
    return code


# A caller that has one of these names may run the code where `exec` does not see it.
_RUN_WITHOUT_EXEC = frozenset(["FunctionType", "co_consts", "eval"])


def _next_instruction(frame: "FrameType") -> bytes:
    at = frame.f_lasti + 2
    return frame.f_code.co_code[at : at + 32].lstrip(b"\0")[:1]


def _learn_how_results_are_dropped() -> None:
    global _DROP
    _DROP = _next_instruction(system.Real.frame(1))


_DROP = b""
_learn_how_results_are_dropped()


def _choose_exec(caller: "FrameType") -> object:
    if caller.f_globals is _IMPORTLIB:
        # Frozen modules have no `args`. The import system ignores what `exec` returns.
        arguments = caller.f_locals.get("args")
        return Execution if arguments and id(arguments[0]) != swap.last_served else REAL_EXEC
    # `Execution` returns an instance of itself, which the program must never get hold of.
    if _next_instruction(caller) == _DROP:
        return Execution
    return (compiled and part("foreign").exec_that_returns_none()) or REAL_EXEC


class Execution:
    """Python calls `__new__`, which sees the arguments and returns, and then `__init__`."""

    __init__ = REAL_EXEC

    def __new__(cls, *arguments: "Any", **keywords: "Any") -> "Execution":
        name = "<string>"
        try:
            caller = system.Real.frame(1)
            is_code = bool(arguments) and type(arguments[0]) is _CODE
            name = arguments[0].co_filename if is_code else name
            # The standard library's text is generated, as for dataclasses.
            if is_code or (arguments and not is_in_library(caller.f_code.co_filename)):
                if other := part("foreign").before_executing(caller, arguments, keywords):
                    return other  # type: ignore[no-any-return]
        except Exception as error:
            swap.report_fault(name, error)
        return object.__new__(cls)


def _watching(name: str) -> "Callable[[FrameType], object]":
    real = getattr(os, name, None)
    return lambda _: part("children").watched(real)


def install() -> None:
    system.hide_frames(_compile)
    choices: dict[Any, Any] = {_real_compile: _choose_compile, REAL_EXEC: _choose_exec}
    for name in ("system", "posix_spawn", "posix_spawnp"):
        choices[getattr(os, name, None)] = _watching(name)
    for real, choose in choices.items():
        if type(real) is type(len):
            StandIn(real, choose)


def hook_debugger(bdb: "Any") -> None:
    """`pdb.run` stops at the first line that runs, which must not be ours."""
    bdb.exec = REAL_EXEC
