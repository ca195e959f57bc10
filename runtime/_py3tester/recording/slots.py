"""The object that a copy's probes see. `src/instrument/probes.rs` writes the code that uses it.

`c5` is counter 5, `s5` the table of times that it chose, and `e5` the callers of the function
that it starts. The counters are slots, which every version of CPython reads fastest.
"""

from __future__ import annotations

from _operator import getitem, is_, setitem
from itertools import repeat
from sys import exc_info, intern

from .. import system
from ..idle import IDLE_PROBES
from .frameless import each

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

__builtins__ = system.BUILTINS

# The name of each counter, in a list so that it can be replaced. The garbage collector would walk a
# list of names every time. The interpreter's fast path needs the very strings that the code holds.
_names: list[tuple[str, ...]] = [()]
NAMES = each(getitem, _names, 0)

# Files share a class of the next size. Past the last, counters go into the instance's dict.
_SIZES = (32, 128, 256, 512, 768, 1024, 1536, 2048)

# What a pickled function gets: real probes where py3tester runs, and harmless ones elsewhere.
_UNPICKLE = f"__import__('_py3tester').probes_for(spec) if '_py3tester' in __import__('sys').modules else {IDLE_PROBES}"

_RAISING_FRAME = each(getattr, each(getitem, each(exc_info), 2), "tb_frame", None)


class Probes:
    __slots__ = ("__dict__", "file", "first", "hits", "log", "next", "now", "once", "set", "store", "thread")

    # Whether an exception is passing through the calling frame.
    unwinds = staticmethod(each(is_, _RAISING_FRAME, each(system.Real.frame)).__next__)

    def __init__(self, file: Any) -> None:
        self.file, self.next, self.set, self.store = file, next, setattr, setitem

    def watch(self, value: object, if_true: int) -> _Watched:
        return _Watched(self, value, if_true)

    def unwatch(self, result: object) -> object:
        return result.value if type(result) is _Watched else result

    def begin(self) -> object:
        return self.file.times.begin_module()

    def __clause_element__(self) -> type:
        """SQLAlchemy replaces the globals of a lambda statement with proxies, unless they have this."""
        return Probes

    def __reduce__(self) -> tuple[object, ...]:
        return eval, (_UNPICKLE, {"spec": self.file.spec})

    def __repr__(self) -> str:
        return f"<py3tester probes of {self.file.spec[1]}>"


class _Watched:
    """An operand of `and` or `or` on its way to the truth test."""

    __slots__ = ("if_true", "probes", "value")

    def __init__(self, probes: Probes, value: object, if_true: int) -> None:
        self.probes, self.value, self.if_true = probes, value, if_true

    def __bool__(self) -> bool:
        truth = bool(self.value)
        # Nested operators can test one operand twice; it still had one outcome.
        if self.if_true:
            self.probes.file.counters.hit(self.if_true + (not truth))
            self.if_true = 0
        return truth


system.hide_frames(_Watched.__bool__)

_classes: dict[int, type[Probes]] = {}


def class_for(count: int) -> type[Probes]:
    size = next((it for it in _SIZES if it >= count), _SIZES[-1])
    if len(_names[0]) < max(size, count):
        _names[0] += tuple(intern(f"c{number}") for number in range(len(_names[0]), max(size, count)))
    base, taken = Probes, 0
    for step in _SIZES[: _SIZES.index(size) + 1]:
        if step not in _classes:
            _classes[step] = type("Probes", (base,), {"__slots__": _names[0][taken:step], "__module__": __name__})
        base, taken = _classes[step], step
    return base


def names(numbers: Iterable[int]) -> Iterator[str]:
    return map(_names[0].__getitem__, numbers)


def fill(probes: object, numbers: Iterable[int], value: object) -> None:
    """Puts one value in the place of some counters."""
    any(map(setattr, repeat(probes), names(numbers), repeat(value)))


_unarmed: dict[type[Probes], type[Probes]] = {}


def disarm(probes: Probes) -> None:
    """It then calls its file's `on_first_use`, so that a forked child pays only for the files that it runs."""
    armed = type(probes)
    if armed in _unarmed.values():
        return
    if armed not in _unarmed:
        _unarmed[armed] = type("Probes", (armed,), {"__slots__": (), "__getattribute__": _arming})
    probes.__class__ = _unarmed[armed]


def arm(probes: Probes) -> None:
    if type(probes) in _unarmed.values():
        probes.__class__ = type(probes).__bases__[0]


def _arming(probes: Probes, name: str) -> object:
    if not name.startswith("_"):
        file = object.__getattribute__(probes, "file")
        file.on_first_use(file)
    return object.__getattribute__(probes, name)
