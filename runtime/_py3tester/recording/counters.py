"""Makes a counter at its first hit, so that statements which never run cost no objects.

A counter is an iterator made of built-ins alone, so advancing it is atomic. A cold one writes each
hit straight into the trace. When that runs out a hot one takes its place: a `repeat`, which
remembers how much is left. Each has few objects, since the garbage collector walks them all.
"""

from __future__ import annotations

import _thread
import sys
from _operator import contains, getitem, length_hint, setitem
from itertools import chain, compress, filterfalse, repeat, starmap
from sys import intern

from .. import system
from . import kinds, slots
from .frameless import Step, advancing, attribute, before, each, in_order, partial, pipe, with_last
from .trace import DURABLE_HITS, STEP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from .clocks import Times
    from .frameless import Stream

__builtins__ = system.BUILTINS

_PLENTY = sys.maxsize
# What a probe finds before its counter is made. It then calls `first`, as it does when one runs out.
_NOT_MADE = repeat((), 0)
_NOW = each(system.Real.clock)
_NOTHING = repeat(())

# Pairs of a file's counters and a number. It is a stack, because making a counter can start the
# garbage collector, whose finalisers have probes too. `slice` is the built-in that makes a pair.
_requests: list[slice] = []
_REQUEST = each(getitem, _requests, -1)
_NUMBER = attribute(_REQUEST, "stop")


def _own(name: str) -> Stream:
    return attribute(_REQUEST, f"start.{name}")


def _slot(letter: str) -> Stream:
    return each(intern, each(f"{letter}{{}}".format, _NUMBER))


_COUNTER = each(getitem, _own("made"), _NUMBER)


def _cold(reads_clock: bool, has_tables: bool) -> Stream:
    """Gives `compress(values, filterfalse(write into the cell, steps))`."""
    writes = each(filterfalse, each(system.MethodType, _own("write"), _NUMBER), _own("steps"))
    counter = each(compress, repeat(_NOW if reads_clock else _NOTHING), writes)
    made = each(dict.setdefault, _own("made"), _NUMBER, counter)
    if not has_tables:
        return made
    return in_order(
        each(list.extend, _own("times.fast"), _own("times.zeros")),
        each(setattr, _own("probes"), _slot("s"), _own("times.cells")),
        each(setattr, _own("probes"), _slot("e"), each(getitem, _own("times.callers"), _NUMBER)),
        made,
    )


def _hot(reads_clock: bool, has_tables: bool) -> Stream:
    """Replaces the counter, and gives the new one's first value."""
    tail = each(dict.setdefault, _own("tails"), _NUMBER, each(repeat, (), _PLENTY))
    steps = [each(setitem, _own("made"), _NUMBER, each(starmap, system.Real.clock, tail) if reads_clock else tail)]
    if has_tables:
        steps.append(each(setattr, _own("probes"), _slot("s"), _own("times.fast")))
    # On a 32-bit Python the tail can run out, and the values go on without it.
    return in_order(*steps, each(next, _COUNTER, _NOW if reads_clock else _NOTHING))


# By kind. Each is built when a file first has that kind.
_cold_makers: dict[str, Stream] = {}
_hot_makers: dict[str, Stream] = {}


def _add_makers(letters: str) -> None:
    for letter in set(letters).difference(_cold_makers):
        traits = letter in kinds.READS_CLOCK, letter in kinds.HAS_TABLES
        _hot_makers[letter], _cold_makers[letter] = _hot(*traits), _cold(*traits)


# Before Python 3.12 each nested call of a built-in counts against the recursion limit, so these stay flat.
_KIND = each(getitem, _own("kinds"), _NUMBER)
_IS_MADE = each(contains, _own("made"), _NUMBER)
_MAKE = each(next, each(dict.get, each(getitem, (_cold_makers, {}), _IS_MADE), _KIND, repeat(_NOTHING)))
_VALUE = each(next, each(chain, _COUNTER, each(getitem, _hot_makers, _KIND)))
_INSTALL = each(setattr, _own("holder"), each(getitem, slots.NAMES, _NUMBER), _COUNTER)
_LOG = each(set.add, _own("touched"), _NUMBER)
_FIRST_HIT = (Step(_requests.append), advancing(in_order(_MAKE, before(_VALUE, _INSTALL, _LOG, each(_requests.pop)))))


class Counters:
    """Those of one file in one process. With `durable`, every hit goes straight into the trace."""

    def __init__(self, probes: Any, letters: str, cells: memoryview, times: Times | None, durable: bool) -> None:
        self.probes = self.holder = probes
        self.kinds, self.cells, self.times = letters, cells, times
        self.steps = range(STEP, 2**63 if durable else (DURABLE_HITS + 1) * STEP, STEP)
        self.made: dict[int, Iterator[Any]] = {}
        self.tails: dict[int, Iterator[tuple[()]]] = {}
        # Those that went through `first` since they were last reset.
        self.touched: set[int] = set()
        self.write = partial(setitem, cells)
        _add_makers(letters)
        self.reset(range(len(letters)))
        probes.first = self.first = pipe(Step(partial(slice, self)), *_FIRST_HIT)
        probes.once = with_last(self.write, STEP)

    def reset(self, numbers: Any) -> None:
        """Sends their next hits through `first`."""
        slots.fill(self.probes, numbers, _NOT_MADE)

    def hit(self, number: int) -> None:
        if next(getattr(self.probes, f"c{number}"), None) is None:
            self.probes.first(number)

    def expect_repeats(self) -> None:
        """A module's own statements can do without counters only until it runs again."""
        if self.probes.once is not self.probes.first:
            self.probes.once = self.probes.first
            for number, letter in enumerate(self.kinds):
                if letter in kinds.ONCE and self.cells[number]:
                    self.probes.first(number)

    def prepare_running_frames(self, earlier: Counters) -> None:
        """A function that was running at a fork needs its tables, though it is not entered again."""
        for number in list(earlier.made):
            if self.times and self.kinds[number] in kinds.HAS_TABLES:
                setattr(self.probes, f"s{number}", self.times.cells)
                setattr(self.probes, f"e{number}", self.times.callers[number])

    def flush(self) -> bool:
        """Writes what was counted in memory into the trace, and tells whether there was any."""
        tails = self.tails.copy()
        for number, tail in tails.items():
            self.cells[number] = (DURABLE_HITS + _PLENTY - length_hint(tail)) * STEP
        return bool(tails)


class LockedCounters(Counters):
    """Without the GIL no iterator may be advanced by two threads at once, and `chain` can crash."""

    def __init__(self, probes: Any, letters: str, cells: memoryview, times: Times | None, durable: bool) -> None:
        super().__init__(probes, letters, cells, times, durable)
        # No probe may ever see a bare counter.
        self.holder = _Holder()
        probes.first = self._first_under_lock

    def _first_under_lock(self, number: int) -> object:
        with _locks[0]:
            value = self.first(number)
            slots.fill(self.probes, [number], _Locked(self.made[number]))
            return value

    def flush(self) -> bool:
        with _locks[0]:
            return super().flush()


class _Holder:
    """Takes attributes."""


# One for all files, since they share `_requests`. In a list, so that a forked child can replace it.
_locks = [_thread.RLock()]


def forget_parent() -> None:
    _locks[0] = _thread.RLock()


class _Locked:
    __slots__ = ("counter",)

    def __init__(self, counter: Iterator[object]) -> None:
        self.counter = counter

    def __iter__(self) -> _Locked:
        return self

    def __next__(self) -> object:
        with _locks[0]:
            return next(self.counter)


def safe_form() -> type[Counters]:
    """A free-threaded Python can turn its GIL on later, but never off. PyPy writes some built-ins in Python."""
    is_atomic = sys.implementation.name == "cpython" and getattr(sys, "_is_gil_enabled", lambda: True)()
    return Counters if is_atomic else LockedCounters
