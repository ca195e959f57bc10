"""One measured file: its probes, and what they have recorded."""

from __future__ import annotations

from .. import system
from . import kinds, modes, part, slots, trace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import FrameType
    from typing import Any

    from . import clocks

    # The key, the path, the kind of each counter, and the modes of the build.
    Spec = tuple[str, str, str, str]
    # Adds a record of some kind, with fields and a number of cells, and returns the cells.
    AddRecord = Callable[[int, tuple[object, ...], int], memoryview]

__builtins__ = system.BUILTINS

# How many hexadecimal digits of a key are the file's number in the ids of its statements.
_NUMBER_DIGITS = 10


def load_parts_for(spec: Spec) -> None:
    part("flags" if modes.FLAGS in spec[3] else "counters")
    if modes.TIME in spec[3]:
        part("clocks")


class MeasuredFile:
    def __init__(self, spec: Spec, on_first_use: Callable[[MeasuredFile], None]) -> None:
        self.spec, self.on_first_use = spec, on_first_use
        self.key, self.path, self.kinds, self.modes = spec
        self.size = len(self.kinds)
        if modes.FLAGS in self.modes and modes.PER_TEST not in self.modes:
            # Such flags have numbers of their own, without gaps.
            self.size -= self.kinds.count(kinds.UNUSED)
        self.probes = slots.class_for(self.size)(self)
        self.counters: Any = None
        self.times: clocks.Times | None = None
        self.is_armed = self.has_run = False

    def arm(self, add_record: AddRecord, durable: bool) -> None:
        """Gives it cells in a trace. With `durable`, everything goes straight into them."""
        fields = (self.key, self.path, self.modes, len(self.kinds))
        cells = add_record(trace.MODULE, fields, len(self.kinds)).cast("Q")
        slots.arm(self.probes)
        if modes.FLAGS in self.modes:
            self.counters = part("flags").Flags(self.probes, cells, self.size)
        else:
            self._arm_counters(add_record, cells, durable)
        self.is_armed = True

    def _arm_counters(self, add_record: AddRecord, cells: memoryview, durable: bool) -> None:
        if modes.TIME in self.modes:
            self.times = self._new_times(add_record, durable)
        earlier, self.counters = (
            self.counters,
            part("counters").safe_form()(self.probes, self.kinds, cells, self.times, durable),
        )
        if earlier:
            self.counters.prepare_running_frames(earlier)
        if earlier or modes.PER_TEST in self.modes:
            self.counters.expect_repeats()

    def _new_times(self, add_record: AddRecord, durable: bool) -> clocks.Times:
        def allocate(pairs: list[int]) -> clocks.Seconds:
            return add_record(trace.CALLS, (self.key, *pairs), 3 * len(pairs) // 2).cast("d")

        cells = add_record(trace.TIMES, (self.key, self.kinds), 2 * len(self.kinds)).cast("d")
        times: clocks.Times = part("clocks").Times(self.probes, int(self.key[:_NUMBER_DIGITS], 16), cells, allocate)
        if durable:
            times.make_durable([at for at, kind in enumerate(self.kinds) if kind in kinds.HAS_TABLES])
        return times

    def disarm(self) -> None:
        self.is_armed = False
        slots.disarm(self.probes)

    def bind(self, module: FrameType, name: str) -> None:
        """Called each time that the module runs."""
        if self.has_run and modes.FLAGS not in self.modes:
            self.counters.expect_repeats()
        self.has_run = True
        module.f_globals[name] = self.probes
        if any(type(it) is type(module.f_code) for it in module.f_code.co_consts):
            module.f_globals[f"{name[:-2]}_keeper__"] = _Keeper(module.f_globals, name)

    def flush(self) -> bool:
        """Writes what is only in memory into the trace, and tells whether any counter is hot."""
        is_hot: bool = self.counters.flush()
        if self.times:
            self.times.flush(is_hot)
        return is_hot


class _Keeper:
    """At shutdown Python sets a module's globals to None in order, the probes first. Dropped right
    after them, this puts them back, for the finalisers that the module's own globals then run."""

    def __init__(self, namespace: dict[str, object], name: str) -> None:
        self.namespace, self.name, self.probes = namespace, name, namespace[name]

    def __del__(self) -> None:
        if self.namespace.get(self.name, self) is None:
            self.namespace[self.name] = self.probes

    def __reduce__(self) -> tuple[object, ...]:
        return tuple, ()

    def __repr__(self) -> str:
        return "<py3tester keeper>"
