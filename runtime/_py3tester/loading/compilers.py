"""Hands a function's own code to whatever compiles it, and notes that Python does not run it.

The instrumenter knows the compilers' decorators. Here they are met however they are applied.
"""

from __future__ import annotations

import _ast
import sys

from .. import system
from ..recording import recorder
from . import IS_STANDALONE, executing, may_be_measured, part, swap, trees
from .copies import Match, compile_quietly

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import CodeType
    from typing import Any

__builtins__ = system.BUILTINS

_FUNCTION = type(part)
# Those that compile a function's source, which they get from `inspect`.
_SOURCE_READERS = ("torch.jit", "triton.", "taichi.", "warp.", "cupyx.jit", "tensorflow.python.autograph")
_MOST_FRAMES = 8

# By stem: the name, first line and body's lines of each function. Kernels come many to a file.
_functions: dict[str, dict[tuple[str, int], tuple[int, int]]] = {}


def _before(owner: Any, name: str, act: Callable[[Any], None]) -> None:
    """Shows each argument of `owner.name` to `act` first."""
    plain = getattr(owner, name)

    def call(*arguments: Any, **keywords: Any) -> object:
        for argument in (*arguments, *keywords.values()):
            try:
                act(argument)
            except Exception as error:
                swap.report_fault(f"a function given to {plain.__qualname__}", error)
        try:
            return plain(*arguments, **keywords)
        except BaseException as error:
            executing.drop_our_frame(error)
            raise

    system.hide_frames(call)
    vars(call).update(vars(plain), __wrapped__=plain)
    for attribute in ("__name__", "__qualname__", "__module__", "__doc__"):
        setattr(call, attribute, getattr(plain, attribute))
    setattr(owner, name, call)


def hook_numba(bytecode: Any) -> None:
    """Every decorator of numba's reads bytecode through this, and a dispatcher does so when it is made."""
    _before(bytecode, "get_code_object", lambda it: _hand_over(it, "numba"))


def hook_numba_callbacks(ccallback: Any) -> None:
    """`cfunc` looks its bytecode up in the cache before it reads it."""
    _before(ccallback.CFunc, "__init__", lambda it: _hand_over(it, "numba"))


def hook_dynamo(eval_frame: Any) -> None:
    def hand_over(subject: Any) -> None:
        for it in (subject, getattr(type(subject), "forward", None)):
            _hand_over(getattr(it, "__func__", it) if type(it).__name__ == "method" else it, "torch.compile")

    _before(eval_frame._TorchDynamoContext, "__call__", hand_over)


def hook_dynamo_calls(functions: Any) -> None:
    """It goes on into the functions that a compiled one calls."""
    _before(functions.UserFunctionVariable, "__init__", lambda it: _hand_over(it, "torch.compile"))


def hook_interpreters(interpreters: Any) -> None:
    """A function that needs no globals is sent as it is, and probes are globals."""

    def hand_over(function: Any) -> None:
        if type(function) is _FUNCTION:
            names = [it for it in function.__code__.co_names if not it.startswith("__p3")]
            if function.__globals__.keys().isdisjoint(names):
                _hand_over(function, "another interpreter")

    for name in ("exec", "call", "call_in_thread"):
        _before(interpreters.Interpreter, name, hand_over)


def hook_source_readers(_package: object) -> None:
    """They see the original's text, so the function keeps its probes for when Python does call it."""

    def note(subject: Any) -> None:
        subject = subject.__func__ if type(subject).__name__ == "method" else subject
        if type(subject) is _FUNCTION and may_be_measured(subject.__code__.co_filename):
            if (reader := _source_reader()) and (match := swap.match_for(subject.__code__.co_filename)):
                _note(match, subject.__code__, reader)

    inspect: Any = sys.modules.get("inspect")
    for name in ("findsource", "getsourcelines") if inspect else ():
        if not hasattr(getattr(inspect, name), "__wrapped__"):
            _before(inspect, name, note)


def _source_reader() -> str | None:
    frame: Any = system.Real.frame(1)
    for _ in range(_MOST_FRAMES):
        frame = frame and frame.f_back
        module = str(frame.f_globals.get("__name__")) if frame else ""
        if module.startswith(_SOURCE_READERS):
            return module.partition(".")[0]
    return None


def _hand_over(function: Any, compiler: str) -> None:
    if type(function) is not _FUNCTION or not may_be_measured((code := function.__code__).co_filename):
        return
    if _has_probes(code):
        mirrored = IS_STANDALONE and part("identify").behind_copy(code.co_filename)
        match = mirrored or swap.match_for(code.co_filename)
        if match:
            copy = compile_quietly(system.read(code.co_filename)) if mirrored else match.code(int)
            function.__code__ = code = _original_of(code, match, copy)
    else:
        match = swap.match_for(code.co_filename)
    if match:
        _note(match, code, compiler)


def _has_probes(code: CodeType) -> bool:
    return any(name.startswith("__p3") for it in _within(code) for name in it.co_names)


def _within(code: CodeType) -> list[CodeType]:
    found = [code]
    for it in found:
        found += [constant for constant in it.co_consts if type(constant) is type(code)]
    return found


def _original_of(code: CodeType, match: Match, copy: CodeType | None) -> CodeType:
    """The nth function of some name in the copy is the nth in the original."""
    module = compile_quietly(match.source)
    system.set_filename(module, code.co_filename)
    originals, copies = (
        sorted([it for it in _within(top) if it.co_name == code.co_name], key=lambda it: it.co_firstlineno)
        for top in (module, copy or module)
    )
    on_line = [at for at, it in enumerate(copies) if it.co_firstlineno == code.co_firstlineno]
    return originals[next((at for at in on_line if copies[at] == code), on_line[0])]


def _note(match: Match, code: CodeType, compiler: str) -> None:
    if match.stem not in _functions:
        nodes = trees.walk(compile_quietly(match.source, _ast.PyCF_ONLY_AST))
        _functions[match.stem] = {
            (it.name, trees.first_line(it)): (it.body[0].lineno, it.end_lineno or it.lineno)
            for it in nodes
            if isinstance(it, (_ast.FunctionDef, _ast.AsyncFunctionDef))
        }
    if lines := _functions[match.stem].get((code.co_name, code.co_firstlineno)):
        recorder.note(match.name, f"`{code.co_name}` was handed to {compiler}", "compiled-function", lines=lines)
