"""The counters and timers of one file; `src/instrument/probes.rs` writes the code that uses them.

A counter is an iterator made of built-ins alone, so advancing it is atomic and adds no frame.
It writes its first hits straight into the trace, and counts the rest in a `repeat`, which
remembers how much of it is left.
"""

from __future__ import annotations

import sys
from _operator import length_hint, setitem
from itertools import chain, compress, count, repeat, starmap
from sys import intern

from .. import system
from . import modes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator
    from types import FrameType
    from typing import Any

    # The key, the path, the kind of each counter, and the flags of the build.
    Spec = tuple[str, str, str, str]

__builtins__ = system.BUILTINS

DURABLE_HITS = 256
# Cells hold multiples of this prime, so the reader can tell a count from a damaged byte.
_STEP = 65_521
_PLENTY = sys.maxsize
_FIRST_STEPS = range(_STEP, (DURABLE_HITS + 1) * _STEP, _STEP)
_NOW = starmap(system.Real.clock, repeat(()))
_second: Callable[[None, float], float] = {}.get  # type: ignore[assignment]

# What a pickled function gets: real probes where py3tester runs, and harmless ones elsewhere.
_UNPICKLE = """(
    __import__('_py3tester').probes_for(spec) if '_py3tester' in __import__('sys').modules
    else type('Idle', (), {
        '__getattr__': lambda _, name: (
            __import__('collections').defaultdict(float) if name[0] == 's'
            else __import__('itertools').repeat(0)),
        'next': next, 'now': float,
        'watch': lambda _, value, *counters: value, 'unwatch': lambda _, value: value,
        **dict.fromkeys(['start', 'lap', 'store'], lambda *_: None),
        '__reduce__': lambda self: (type(self), ()),
    })()
)"""


class Probes:
    """What a copy's code sees: `c5` is counter 5, and `s5` the table of times that it chose."""

    __slots__ = ("__dict__", "file", "next", "now")

    def __init__(self, file: MeasuredFile) -> None:
        self.file, self.next, self.now = file, next, system.Real.clock

    def bind(self, module: FrameType, name: str) -> None:
        module.f_globals[name] = self
        if any(type(it) is type(module.f_code) for it in module.f_code.co_consts):
            module.f_globals[f"{name[:-2]}_keeper__"] = _Keeper(module.f_globals, name, self)

    def __reduce__(self) -> tuple[object, ...]:
        return eval, (_UNPICKLE, {"spec": self.file.spec})

    def __repr__(self) -> str:
        return f"<py3tester probes of {self.file.spec[1]}>"


class _Unarmed(Probes):
    """Arms on first use, so that a forked child pays only for the files that it runs."""

    __slots__ = ()

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        self.file.on_first_use(self.file)
        return object.__getattribute__(self, name)


class _Keeper:
    """At shutdown Python sets a module's globals to None in order, the probes first. Dropped right
    after them, this puts them back, for the finalisers that the module's own globals then run."""

    def __init__(self, namespace: dict[str, object], name: str, probes: Probes) -> None:
        self.namespace, self.name, self.probes = namespace, name, probes

    def __del__(self) -> None:
        if self.namespace.get(self.name, self) is None:
            self.namespace[self.name] = self.probes

    def __reduce__(self) -> tuple[object, ...]:
        return tuple, ()

    def __repr__(self) -> str:
        return "<py3tester keeper>"


class _Watched:
    """An operand of `and` or `or` on its way to the truth test."""

    __slots__ = ("counters", "value")

    def __init__(self, value: object, if_true: Iterator[object], if_false: Iterator[object]) -> None:
        self.value = value
        self.counters: tuple[Iterator[object], ...] = (if_false, if_true)

    def __bool__(self) -> bool:
        truth = bool(self.value)
        # Nested operators can test one operand twice; it still had one outcome.
        if self.counters:
            next(self.counters[truth])
            self.counters = ()
        return truth


system.hide_frames(_Watched.__bool__)


def _unwatch(result: object) -> object:
    return result.value if type(result) is _Watched else result


class MeasuredFile:
    def __init__(self, spec: Spec, on_first_use: Callable[[MeasuredFile], None]) -> None:
        self.spec, self.on_first_use = spec, on_first_use
        self.kinds, self.timed, self.per_test = spec[2], modes.TIME in spec[3], modes.PER_TEST in spec[3]
        self.probes = Probes(self)
        # For frames that cannot keep it in locals: the open timer, and when it started.
        self.open_timers: dict[int, tuple[int, float]] = {}
        self.disarm()

    def disarm(self) -> None:
        self.armed = False
        self.probes.__dict__ = {}
        self.probes.__class__ = _Unarmed

    def cells_needed(self) -> int:
        return len(self.kinds) * (2 if self.timed else 1)

    def arm(self, cells: memoryview, durable: bool) -> None:
        """With `durable`, every hit goes straight into the trace."""
        size = len(self.kinds)
        self.counts, self.times = cells[: 8 * size].cast("Q"), cells[8 * size :].cast("d")
        self.fast_times = [0.0] * len(self.times)
        self.tails: list[Iterator[tuple[()]]] = [repeat((), _PLENTY) for _ in self.kinds]
        names: dict[str, object] = {
            **{"store": setitem, "start": self._start, "lap": self._lap},
            **{"watch": _Watched, "unwatch": _unwatch},
        }
        counts: Iterator[Any] = repeat(self.counts)
        clock = system.Real.clock
        for number, kind in enumerate(self.kinds):
            if kind == "-":
                continue
            steps: Iterable[int] = count(_STEP, _STEP) if durable else _FIRST_STEPS
            head: Iterator[Any] = map(setitem, counts, repeat(number), steps)
            tail: Iterator[Any] = self.tails[number]
            if _PLENTY < 2**32:
                tail = chain(tail, repeat(()))
            if kind in "tT":
                head, tail = map(_second, head, _NOW), starmap(clock, tail)
            # The interpreter's fast path finds an attribute only under the very string that the code holds.
            counter = intern(f"c{number}")
            if kind in "CT":
                table = intern(f"s{number}")
                names[table] = self.times
                names[counter] = chain(head, filter(names.update, [{table: self.fast_times}]), tail)
            else:
                names[counter] = chain(head, tail)
        self.probes.__dict__ = names
        self.probes.__class__ = Probes
        self.armed = True

    def _start(self, timer: int) -> None:
        self.open_timers[id(system.Real.frame(1))] = timer, next(_NOW)

    def _lap(self, timer: int) -> None:
        now, frame = next(_NOW), id(system.Real.frame(1))
        previous, started = self.open_timers.pop(frame, (0, now))
        self.times[previous] += started - now
        if timer:
            self.open_timers[frame] = timer, now

    def flush(self) -> bool:
        """Moves what was counted in memory into the trace, and tells whether there was any."""
        left = list(map(length_hint, self.tails))
        if min(left) == _PLENTY:
            return False
        for number in compress(count(), map(_PLENTY.__ne__, left)):
            self.counts[number] = (DURABLE_HITS + _PLENTY - left[number]) * _STEP
        for number in compress(count(), self.fast_times):
            seconds = self.fast_times[number]
            self.fast_times[number] -= seconds
            self.times[number] += seconds
        return True


def lap_cost(file: MeasuredFile) -> float:
    """Seconds that one timing probe adds to the statement before it, on this machine, now."""
    probes, sums = Probes(file), [0.0] * 8
    probes.__dict__ = {"c1": chain(starmap(system.Real.clock, repeat((), _PLENTY)))}
    timed: Any = probes
    advance = timed.next
    for at in range(len(sums)):
        t0 = advance(timed.c1)
        for _ in repeat(None, 50):
            sums[at] = t0 - (t0 := advance(timed.c1)) + sums[at]
            sums[at] = t0 - (t0 := advance(timed.c1)) + sums[at]
            sums[at] = t0 - (t0 := advance(timed.c1)) + sums[at]
            sums[at] = t0 - (t0 := advance(timed.c1)) + sums[at]
    return -max(sums) / 200
