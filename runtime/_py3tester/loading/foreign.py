"""Measures code that someone else compiled: an import hook, a settings loader or a decorator.

They work on the original and get plain code, which they may save or analyse. Only when that code
is about to run does the instrumented code take its place.
"""

from __future__ import annotations

from _functools import partial  # type: ignore[import-not-found]
from _operator import attrgetter, methodcaller

from .. import system
from . import executing, may_be_measured, part, stand_ins, swap
from .texts import normalise, of_length

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType, FrameType
    from typing import Any

    from .copies import Match

__builtins__ = system.BUILTINS

_CODE = type(part.__code__)
_GETS_SOURCE = frozenset(["getsource", "getsourcelines", "findsource"])
_ANALYSES = frozenset(["co_code", "co_lines", "co_lnotab", "dis", "dump", "dumps"])


class _Replaced(executing.Execution):
    """Its `__init__` is built-ins alone: they call `run`, and hand Python `None.__init__`, which does nothing."""

    run: object
    outcome = property(methodcaller("run"))
    __init__ = property(attrgetter("outcome.__init__"))


def before_executing(caller: FrameType, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> _Replaced | None:
    """What runs in place of `exec(*arguments, **keywords)`, if that concerns a measured file."""
    given = arguments[0]
    namespace = arguments[1] if len(arguments) > 1 else keywords.get("globals")
    if not isinstance(namespace, dict):
        namespace = caller.f_globals
    if type(given) is _CODE:
        code = _for_code(given, caller, namespace)
    else:
        code = _for_text(given, caller, namespace) if type(given) in (str, bytes) else None
    if code is None:
        return None
    replaced: _Replaced = object.__new__(_Replaced)
    replaced.run = partial(stand_ins.REAL_EXEC, code, *arguments[1:], **keywords)
    return replaced


def after_compiling(code: CodeType, caller: FrameType) -> CodeType | None:
    """For a caller that takes functions out of the code, or gives it to `eval`."""
    names = caller.f_code.co_names
    takes_functions = "FunctionType" in names or ("co_consts" in names and not _GETS_SOURCE.isdisjoint(names))
    if not _ANALYSES.isdisjoint(names) or not (takes_functions or "eval" in names):
        return None
    return _for_code(code, caller, {}, takes_functions)


def _for_code(code: CodeType, caller: FrameType, namespace: Any, takes_functions: bool = False) -> CodeType | None:
    if code.co_name != "<module>" or "_py3tester" in code.co_consts:
        return None
    recipe = Recipe.of(code)
    if recipe and recipe.mode != "exec":
        return None
    text = recipe and _as_bytes(recipe.source)
    match = swap.match_for(code.co_filename) or (text and _match_text(code.co_filename, text))
    function = None if not recipe else _function_in_hand(caller)
    if not match and function:
        match = swap.match_for(function.co_filename)
    if not match:
        return None
    line = function.co_firstlineno if function else None
    return part("recompiled").measured(match, code, recipe, namespace, takes_functions, line)  # type: ignore[no-any-return]


def _for_text(given: str | bytes, caller: FrameType, namespace: Any) -> CodeType | None:
    text = _as_bytes(given) or b""
    match = _match_text("<string>", text)
    function = None if match else _function_in_hand(caller)
    match = match or (function and swap.match_for(function.co_filename))
    if not match:
        return None
    recipe = Recipe(given, "<string>", "exec", caller.f_code.co_flags & executing.FUTURE_FLAGS)
    try:
        plain = compile(given, "<string>", "exec", recipe.flags, dont_inherit=True)
    except Exception:
        return None  # `exec` will say the same.
    line = function.co_firstlineno if function else None
    code: CodeType | None = part("recompiled").measured(match, plain, recipe, namespace, False, line)
    return code or plain


def _as_bytes(source: object) -> bytes | None:
    if isinstance(source, str):
        return source.encode("utf-8", "replace")
    return source if isinstance(source, bytes) else None


def _match_text(filename: str, text: bytes) -> Match | None:
    """For a file in a zip file, or one that runs under a name such as `<settings>`."""
    if not text.strip() or not of_length(normalise(text)) or system.identity(filename):
        return None
    return swap.match_for(filename, text) or part("identify").by_text(filename, text)


def _function_in_hand(caller: FrameType) -> CodeType | None:
    """The code of the measured function whose source the caller has asked `inspect` for."""
    if _GETS_SOURCE.isdisjoint(caller.f_code.co_names) or not caller.f_code.co_flags & 1:
        return None
    for value in list(caller.f_locals.values()):
        if type(value) is type(part) and may_be_measured(value.__code__.co_filename):
            return value.__code__
    return None


class Recipe:
    """What `compile` was called with."""

    def __init__(
        self,
        source: Any,
        filename: object,
        mode: str,
        flags: int = 0,
        dont_inherit: bool = False,
        optimize: int = -1,
        **_: object,
    ) -> None:
        self.source, self.mode, self.flags, self.optimize = source, mode, flags, optimize

    @staticmethod
    def of(code: CodeType) -> Recipe | None:
        if id(code) not in executing.compiled:
            return None
        _, arguments, keywords = executing.compiled[id(code)]
        recipe = Recipe(*arguments, **keywords)
        recipe.flags |= code.co_flags & executing.FUTURE_FLAGS
        return recipe
