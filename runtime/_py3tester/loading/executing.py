"""What the stand-ins for `compile` and `exec` have Python call, where they need to see the arguments."""

from _weakref import ref

from .. import recording, system
from . import is_in_library, may_be_measured, part, slashed, swap
from .stand_ins import REAL_COMPILE, REAL_EXEC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType
    from typing import Any

__builtins__ = system.BUILTINS

_RUNTIME = f"{system.BUILD}{system.SEPARATOR}_py3tester{system.SEPARATOR}"
_CODE = type(part.__code__)
_FUNCTION: "Any" = type(part)
# The flags of `from __future__ import`, which `compile` takes over from its caller.
FUTURE_FLAGS = 0x1FE0000

# By the identity of code that is still alive: a reference to it, and what `compile` was called with.
compiled: "dict[int, tuple[Any, tuple[Any, ...], dict[str, Any]]]" = {}


def drop_our_frame(error: BaseException) -> None:
    """From Python 3.11 on, a bare `raise` after this leaves the handler's frame out of the traceback."""
    error.__traceback__ = error.__traceback__ and error.__traceback__.tb_next


def compile_for(caller: "FrameType") -> object:
    if futures := caller.f_code.co_flags & FUTURE_FLAGS:
        return _FUNCTION(_compile.__code__.replace(co_flags=_compile.__code__.co_flags | futures), globals())
    return _compile


def _compile(*arguments: "Any", **keywords: "Any") -> object:
    """Returns the plain code, which may be analysed or saved, and remembers where it came from."""
    try:
        code = REAL_COMPILE(*arguments, **keywords)
    except BaseException as error:
        drop_our_frame(error)
        raise
    if type(code) is not _CODE:
        return code
    try:
        key, known = id(code), compiled
        known[key] = ref(code, lambda _: known.pop(key, None)), arguments, keywords
        if may_be_measured(code.co_filename):
            # They count it if it runs in a way that `exec` does not see.
            recording.start_line_events()
        caller = system.Real.frame(1)
        if not _RUN_WITHOUT_EXEC.isdisjoint(caller.f_code.co_names):
            return part("foreign").after_compiling(code, caller) or code
    except Exception as error:
        swap.report_fault(code.co_filename, error)
    return code


system.hide_frames(_compile)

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


def exec_for(caller: "FrameType") -> object:
    # `Execution` returns an instance of itself, which the program must never get hold of.
    if _next_instruction(caller) == _DROP:
        return Execution
    # The other way costs a frame, so it is only for when a measured file may well be next.
    alive = [reference() for reference, _, _ in list(compiled.values())]
    if _READING.isdisjoint(caller.f_code.co_names) and not any(it and may_be_measured(it.co_filename) for it in alive):
        return REAL_EXEC
    # `exec` takes the built-ins and the future statements from the frame that calls it.
    code = _exec_and_return.__code__
    code = code.replace(co_flags=code.co_flags | caller.f_code.co_flags & FUTURE_FLAGS)
    return _FUNCTION(code, {**globals(), "__builtins__": caller.f_builtins})


_READING = frozenset(["read", "read_bytes", "read_text"])


def _with_namespaces(caller: "FrameType", arguments: "tuple[Any, ...]", keywords: "dict[str, Any]") -> "Any":
    """The arguments for `exec`, with the namespaces that it would take from the caller."""
    source, given_globals, given_locals = (*arguments, None, None, None)[:3]
    if not 0 < len(arguments) <= 3 or given_globals is not None or keywords.get("globals") is not None:
        return arguments
    keywords.pop("globals", None)
    given_locals = keywords.pop("locals", given_locals)
    if given_locals is None:
        given_locals = caller.f_locals
        # From Python 3.13 on, a function's `f_locals` writes through, and `exec` works on a snapshot.
        if caller.f_code.co_flags & 1 and type(given_locals) is not dict:
            given_locals = dict(given_locals)
    return source, caller.f_globals, given_locals


def _exec_and_return(*arguments: "Any", **keywords: "Any") -> None:
    arguments = _with_namespaces(system.Real.frame(1), arguments, keywords)
    try:
        Execution(*arguments, **keywords)
    except system.BUILTINS["BaseException"] as error:
        drop_our_frame(error)
        raise


system.hide_frames(_exec_and_return)


class Execution:
    """Python calls `__new__`, which sees the arguments and returns, and then `__init__`."""

    __init__ = staticmethod(REAL_EXEC)

    def __new__(cls, *arguments: "Any", **keywords: "Any") -> "Execution":
        name = "<string>"
        try:
            caller = system.Real.frame(1)
            if arguments and type(arguments[0]) is _CODE:
                name = arguments[0].co_filename
                is_settled = arguments[0] is swap.last_served or name.startswith(_RUNTIME)
            else:
                # The standard library's text is generated, as for dataclasses.
                is_settled = not arguments or is_in_library(slashed(caller.f_code.co_filename))
            if not is_settled and (other := part("foreign").before_executing(caller, arguments, keywords)):
                return other  # type: ignore[no-any-return]
        except Exception as error:
            swap.report_fault(name, error)
        return object.__new__(cls)


def hook_tracer(module: "Any") -> None:
    """`pdb.run` stops at the first line that runs, and `cProfile.run` lists every call: none must be ours."""
    if is_in_library(slashed(module.__file__)):
        module.exec = REAL_EXEC
