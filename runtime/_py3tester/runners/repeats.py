"""Tells a retry from a second test with the same id. In doubt it is a second test, which hides nothing."""

from __future__ import annotations

from _weakref import ref

from .. import system
from . import cases, outcomes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__builtins__ = system.BUILTINS

_REPLAYING_CLASSES = ("PlaceHolder", "RemotedTestCase")
_FRAMES_TO_A_CASE = 16

# By id: its case, its round, whether it failed, and whether its result listed that failure.
earlier: dict[str, tuple[Callable[[], object], int, bool, bool]] = {}
# By the address of a result: that result, and its round.
_rounds: dict[int, tuple[Callable[[], object], int]] = {}


class _Last:
    name = ""
    round = 0


def weakly(value: object) -> Callable[[], object]:
    try:
        return ref(value)
    except TypeError:
        return object


def round_of(result: object) -> int:
    """Each result object is a round."""
    known = _rounds.get(id(result))
    if known is None or known[0]() is not result and known[0] is not object:
        _Last.round += 1
        known = _rounds[id(result)] = (weakly(result), _Last.round)
    return known[1]


def remember(test: outcomes.Test, case: Callable[[], object], is_listed: bool) -> None:
    earlier[test.name], _Last.name = (case, test.round, test.has_failed, is_listed), test.name


def has_run(test: outcomes.Test) -> bool:
    return test.name in earlier and earlier[test.name][1] == test.round


def relation(test: outcomes.Test, case: Any, result: Any) -> str:
    """Of a test whose id has run before."""
    earlier_case, earlier_round, has_failed, was_listed = earlier[test.name]
    is_same = earlier_case() is case
    if earlier_round == test.round:
        is_forgiven = has_failed and (is_same or was_listed) and not _lists_failure(result, test.name)
        return outcomes.RETRY if is_forgiven else ""
    if is_same and _Last.name == test.name:
        return outcomes.RETRY
    if not _is_running(case):
        return outcomes.REPLAY
    has_parameters = any(not name.startswith("_") for name in getattr(case, "__dict__", ()))
    return outcomes.PERHAPS_RETRY if has_failed and (is_same or not has_parameters) else ""


def _lists_failure(result: Any, name: str) -> bool:
    for entries in (getattr(result, "errors", None), getattr(result, "failures", None)):
        if type(entries) is not list:
            return True
        for entry in entries:
            case = entry[0] if isinstance(entry, tuple) else entry
            if cases.name_of(getattr(case, "test_case", case)) == name:
                return True
    return False


def _is_running(case: Any) -> bool:
    """A case that really runs announces itself, from one of its own methods."""
    frame: Any = system.Real.frame(1)
    for _ in range(_FRAMES_TO_A_CASE):
        if frame is None or type(case).__name__ in _REPLAYING_CLASSES:
            break
        if frame.f_code.co_name in ("run", "__call__") and type(frame.f_locals.get("self")) is type(case):
            return True
        frame = frame.f_back
    return False
