"""Own time. `src/instrument/clocks.rs` writes the probes, and explains them.

Each thread has one timeline, and every moment of it goes to at most one statement. A statement's
id is its file's number followed by 24 bits for its counter; 0 stands for none.
"""

from __future__ import annotations

from _collections import defaultdict  # type: ignore[import-not-found]
from _operator import add, and_, getitem, rshift, setitem, sub
from itertools import chain, compress, count, repeat

from .. import recording, system
from .frameless import attribute, each, in_order, partial
from .slots import Probes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    # A view of floats in the trace.
    Seconds = Any
    # Seconds in the callee, calls, and seconds that the caller waited for it.
    Edge = Any
    # Adds a record of callers to the trace: pairs of a callee's counter and a caller's id.
    Allocate = Callable[[list[int]], Seconds]

__builtins__ = system.BUILTINS

_COUNTER_BITS = 24


class _State:
    """Of one thread."""

    __slots__ = ("at", "now", "t", "via", "waiter")


class _Thread(recording.ThreadLocal):
    """Its `__init__` runs in each thread that first uses it."""


_thread = _Thread()
_STATE = attribute(_thread, "state")
_STATE_IS_ZERO = [each(setattr, _STATE, name, 0) for name in _State.__slots__]
_NEW_STATE = in_order(each(setattr, _thread, "state", each(_State)), *_STATE_IS_ZERO)
_Thread.__init__ = staticmethod(_NEW_STATE.__next__)  # type: ignore[method-assign,assignment]
next(_NEW_STATE)

# By a file's number. What belongs to no file goes into a table that nobody reads.
_tables: dict[int, Any] = defaultdict(partial(defaultdict, float))

_NOW = each(system.Real.clock)
_AT = attribute(_thread, "state.at")
_TABLE = each(getitem, _tables, each(rshift, _AT, _COUNTER_BITS))
_INDEX = each(and_, _AT, 2**_COUNTER_BITS - 1)
_READ = attribute(_thread, "state.now")
_ELAPSED = each(sub, _READ, attribute(_thread, "state.t"))
# Charges the running statement up to now, and gives the thread's state.
_LAP = in_order(
    each(setattr, _STATE, "now", _NOW),
    each(setitem, _TABLE, _INDEX, each(add, each(getitem, _TABLE, _INDEX), _ELAPSED)),
    each(setattr, _STATE, "t", _READ),
    _STATE,
)


def _switch_statement(statement: int) -> int:
    state = next(_LAP)
    earlier, state.at = state.at, statement
    return earlier  # type: ignore[no-any-return]


recording.switch_statement = _switch_statement


class _Record:
    """What a frame would keep in locals, if they could not be seen."""


# A frame's hash stands for it: holding the frame would keep its locals alive.
_FRAME = each(hash, each(system.Real.frame))
_records: dict[int, _Record] = defaultdict(_Record)

for _name, _stream in {
    "lap": _LAP,
    "frame": _FRAME,
    "above": each(hash, attribute(each(system.Real.frame), "f_back")),
    "here": each(getitem, _records, _FRAME),
    "forget": each(_records.pop, _FRAME, None),
}.items():
    setattr(Probes, _name, staticmethod(_stream.__next__))


class _ModuleRun(repeat):  # type: ignore[type-arg]
    """A module's body is a loop over this, which is dropped however the body ends.

    A `finally` would do, but imports inside a `try` cannot be lazy.
    """

    __slots__ = ("__del__",)


class _DurableCallers(dict):  # type: ignore[type-arg]
    """The callers of one function, with their figures in the trace itself."""

    def __init__(self, allocate: Allocate, callee: int) -> None:
        self.allocate, self.callee = allocate, callee

    def __missing__(self, caller: int) -> Edge:
        return self.setdefault(caller, self.allocate([self.callee, caller]))


_NEW_CALLERS = partial(defaultdict, [0.0, 0.0, 0.0].copy)


class Times:
    """Those of one file in one process: own time by counter, then from the far end time spent waiting."""

    def __init__(self, probes: Any, number: int, cells: Seconds, allocate: Allocate) -> None:
        probes.now, probes.thread = system.Real.clock, _thread
        _tables[number] = self.cells = cells
        # A function's first calls are timed in the trace itself, and later ones in this.
        # It takes the zeros when the first function runs.
        self.fast: list[float] = []
        self.zeros = repeat(0.0, len(cells))
        self._allocate = allocate
        # By the counter that starts a function, or 0 for the module; then by the caller's id.
        self.callers: dict[int, dict[int, Edge]] = defaultdict(_NEW_CALLERS)
        self._saved: list[tuple[Seconds, list[Edge]]] = []
        self._saved_counts: dict[int, int] | None = {}

    def make_durable(self, callees: list[int]) -> None:
        self.callers = {it: _DurableCallers(self._allocate, it) for it in (0, *callees)}
        self._saved_counts = None

    def begin_module(self) -> _ModuleRun:
        state = next(_LAP)
        edge = self.callers[0][state.at]
        edge[1] += 1.0
        elapsed = each(sub, attribute(_thread, "state.t"), state.t)
        run: Any = _ModuleRun((), 1)
        run.__del__ = in_order(
            each(setattr, _LAP, "at", state.at),
            each(setitem, edge, 0, each(add, each(getitem, edge, 0), elapsed)),
        ).__next__
        return run  # type: ignore[no-any-return]

    def flush(self, is_hot: bool) -> None:
        for index in compress(count(), self.fast) if is_hot else ():
            seconds = self.fast[index]
            self.fast[index] -= seconds
            self.cells[index] += seconds
        if self._saved_counts is not None:
            self._add_new_edges(self._saved_counts)
        for cells, edges in self._saved:
            any(map(setitem, repeat(cells), count(), chain.from_iterable(edges)))

    def _add_new_edges(self, saved_counts: dict[int, int]) -> None:
        pairs, edges = [], []
        for callee, callers in self.callers.copy().items():
            known = saved_counts.get(callee, 0)
            if len(callers) > known:
                added = list(callers.copy().items())[known:]
                saved_counts[callee] = known + len(added)
                for caller, edge in added:
                    pairs += [callee, caller]
                    edges.append(edge)
        if edges:
            self._saved.append((self._allocate(pairs), edges))


def forget_parent() -> None:
    """In a forked child they are the parent's."""
    _tables.clear()
