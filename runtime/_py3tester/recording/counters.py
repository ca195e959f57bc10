"""Makes a counter at its first hit, so that statements which never run cost no objects.

A counter is an iterator made of built-ins alone, so advancing it is atomic. It writes its first
hits straight into the trace, and counts the rest in a `repeat`, which remembers how much is left.
"""

from __future__ import annotations

import _thread
import sys
from _collections import defaultdict  # type: ignore[import-not-found]
from _operator import getitem, length_hint, setitem
from itertools import chain, compress, repeat, starmap
from sys import intern

from .. import system
from . import kinds, slots
from .frameless import Step, advancing, attribute, before, each, in_order, partial, pipe, second, with_last
from .trace import DURABLE_HITS, STEP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from .clocks import Times
    from .frameless import Stream

__builtins__ = system.BUILTINS

_PLENTY = sys.maxsize
# What a probe finds before its counter is made. It then calls `first`.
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


def _making(reads_clock: bool, has_tables: bool) -> Stream:
    """Gives `chain(writes into the trace, the switch to the faster table, tail, values)`."""
    values = repeat(_NOW if reads_clock else _NOTHING)
    writes = each(map, setitem, each(repeat, _own("cells")), each(repeat, _NUMBER), _own("steps"))
    tail = each(dict.setdefault, _own("tails"), _NUMBER, each(repeat, (), _PLENTY))
    parts = [each(map, second, writes, values), each(starmap, system.Real.clock, tail) if reads_clock else tail]
    preparations = []
    if has_tables:
        probes = _own("probes")
        parts.insert(1, each(filter, each(partial, setattr, probes, _slot("s")), each(repeat, _own("times.fast"), 1)))
        callers = each(getitem, _own("times.callers"), _NUMBER)
        preparations = [
            each(list.extend, _own("times.fast"), _own("times.zeros")),
            each(setattr, probes, _slot("s"), _own("times.cells")),
            each(setattr, probes, _slot("e"), callers),
        ]
    # On a 32-bit Python the tail can run out, and the values go on without it.
    return in_order(*preparations, each(dict.setdefault, _own("made"), _NUMBER, each(chain, *parts, values)))


class _Makers(dict):  # type: ignore[type-arg]
    """By kind. Each is built when a file first has that kind."""

    def add(self, letters: str) -> None:
        for letter in set(letters).difference(self):
            self[letter] = _making(letter in kinds.READS_CLOCK, letter in kinds.HAS_TABLES)


_makers = _Makers()
_MAKE = each(next, each(getitem, _makers, each(getitem, _own("kinds"), _NUMBER))).__next__
_COUNTER = each(getitem, _own("made"), _NUMBER)
_INSTALL = each(setattr, _own("holder"), each(getitem, slots.NAMES, _NUMBER), _COUNTER)
_LOG = each(set.add, _own("touched"), _NUMBER)
_FIRST_HIT = (Step(_requests.append), advancing(each(next, before(_COUNTER, _INSTALL, _LOG, each(_requests.pop)))))


class Counters:
    """Those of one file in one process. With `durable`, every hit goes straight into the trace."""

    def __init__(self, probes: Any, letters: str, cells: memoryview, times: Times | None, durable: bool) -> None:
        self.probes = self.holder = probes
        self.kinds, self.cells, self.times = letters, cells, times
        self.steps = range(STEP, 2**63 if durable else (DURABLE_HITS + 1) * STEP, STEP)
        self.made: dict[int, Iterator[Any]] = defaultdict(_MAKE)
        self.tails: dict[int, Iterator[tuple[()]]] = {}
        # Those that went through `first` since they were last reset.
        self.touched: set[int] = set()
        self._hot: set[int] = set()
        _makers.add(letters)
        self.reset(range(len(letters)))
        probes.first = self.first = pipe(Step(partial(slice, self)), *_FIRST_HIT)
        probes.once = with_last(partial(setitem, cells), STEP)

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
        hot = list(compress(tails, map(_PLENTY.__ne__, map(length_hint, tails.values()))))
        for number in hot:
            self.cells[number] = (DURABLE_HITS + _PLENTY - length_hint(tails[number])) * STEP
        self._shorten(set(hot) - self._hot)
        return bool(hot)

    def _shorten(self, numbers: set[int]) -> None:
        """A counter that has reached its tail needs nothing else."""
        self._hot |= numbers
        for number in numbers if _PLENTY > 2**32 else ():
            tail: Iterator[Any] = self.tails[number]
            self.made[number] = starmap(system.Real.clock, tail) if self.kinds[number] in kinds.READS_CLOCK else tail
            if number in self.touched:
                slots.fill(self.holder, [number], self.made[number])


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
