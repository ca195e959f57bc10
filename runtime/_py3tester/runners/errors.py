"""Turns whatever a runner passes as an error into a message and a traceback."""

from __future__ import annotations

import traceback

from .. import system
from .journal import text_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__builtins__ = system.BUILTINS

_CHAIN_LINKS = ("another exception occurred:\n\n", "of the following exception:\n\n")


def kind_of(error: Any) -> type | None:
    """The exception's class, from `sys.exc_info()`, an exception, or Twisted's `Failure`."""
    kind = error[0] if isinstance(error, (tuple, list)) and error else getattr(error, "type", None)
    if isinstance(kind, type):
        return kind
    return type(error) if isinstance(error, BaseException) else None


def is_skip(error: Any) -> bool:
    """nose reports skips as errors."""
    return any(base.__name__ == "SkipTest" for base in getattr(kind_of(error), "__mro__", ()))


def reason(value: Any) -> str:
    if isinstance(value, dict):
        return _attachment(value["reason"]) if "reason" in value else _attachments(value)
    if isinstance(value, tuple) and len(value) == 3:
        value = value[1]
    return "" if value is None else text_of(value)


def describe(error: Any, known_text: str = "") -> tuple[str, str]:
    """`known_text` is the result's own: formatting again would call the user's `__str__` twice."""
    kind = kind_of(error)
    try:
        if isinstance(error, dict):
            # testtools passes named attachments, of which some are tracebacks.
            tracebacks = [it for name, it in error.items() if "traceback" in name]
            details = _attachments(error)
            return _message(_attachment(tracebacks[0]) if tracebacks else details), details
        if hasattr(error, "getErrorMessage") and not isinstance(error, tuple):
            name = kind.__name__ if kind else text_of(error.type)
            return f"{name}: {error.getErrorMessage()}".removesuffix(": "), error.getTraceback()
        details = known_text or _format(error)
        return _message(details) or getattr(kind, "__name__", ""), details
    except Exception:
        return getattr(kind, "__name__", type(error).__name__), ""


def _format(error: Any) -> str:
    if isinstance(error, BaseException):
        error = (type(error), error, error.__traceback__)
    if not isinstance(error, (tuple, list)) or len(error) != 3:
        return "" if error is None else text_of(error)
    kind, value, frames = error
    if not hasattr(frames, "tb_frame"):
        frames = None
    while frames and frames.tb_next and "__unittest" in frames.tb_frame.f_globals:
        frames = frames.tb_next
    if not isinstance(value, BaseException):
        return f"{getattr(kind, '__name__', kind)}: {text_of(value)}\n"
    return "".join(traceback.format_exception(type(value), value, frames))


def _attachments(details: dict[str, Any]) -> str:
    texts = [(name, _attachment(content)) for name, content in details.items()]
    return "\n".join([text if name == "traceback" else f"{name}:\n{text}" for name, text in texts if text])


def _attachment(content: Any) -> str:
    try:
        return content if isinstance(content, str) else str(content.as_text())
    except Exception:
        return ""


def _message(details: str) -> str:
    """What the last exception of a formatted chain says, without its frames."""
    for link in _CHAIN_LINKS:
        details = details.rpartition(link)[2]
    lines = details.partition("\nStdout:\n")[0].partition("\nStderr:\n")[0].splitlines()
    if lines and lines[0].startswith("  + Exception Group"):
        lines = [it[4:] for it in lines if it.startswith("  | ")]
    for at, line in enumerate(lines):
        if line[:1].strip() and not line.startswith("Traceback"):
            # testtools wraps a whole traceback in an exception of its own.
            _, is_wrapped, inner = line.partition("_StringException: ")
            rest = "\n".join([inner if is_wrapped else line, *lines[at + 1 :]])
            return _message(rest[max(rest.find("Traceback ("), 0) :]) if is_wrapped else rest.strip()
    return ""
