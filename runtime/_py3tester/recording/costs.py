"""Measures what probes cost in this process, now, so that the report can take it out."""

from __future__ import annotations

from _collections import deque  # type: ignore[import-not-found]

from .. import system
from . import cost_samples, trace
from .probes import MeasuredFile

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__builtins__ = system.BUILTINS

_TURNS = range(64)
_ROUNDS = 5
# Three statements, and the way back to the loop's header.
_LAPS_IN_A_TURN = 4

_sampled: list[MeasuredFile] = []


def sample_file(spec: Any, durable: bool) -> MeasuredFile:
    """It records into memory."""
    file = MeasuredFile(spec, print)
    file.arm(lambda _kind, _fields, cells: memoryview(bytearray(8 * cells)), durable)
    _sampled[:] = [file]
    return file


def _seconds(run: Callable[[Any], object], module: Any) -> float:
    started = system.Real.clock()
    run(module)
    return (system.Real.clock() - started) / len(_TURNS)


def _inside() -> float:
    """The time so far that the samples' callers were told of."""
    times: Any = _sampled[0].times
    return float(sum(edge[0] for callers in times.callers.values() for edge in callers.values()))


def _cost(run: Callable[[Any], object], probed: Any) -> tuple[float, float, float]:
    """For one turn: in all while the counters are cold, then in all and inside the callee when they are hot."""
    cold = [_seconds(run, probed) - _seconds(run, cost_samples) for _ in range(trace.DURABLE_HITS // len(_TURNS) + 1)]
    totals, insides = [], []
    for _ in range(_ROUNDS):
        inside = _inside()
        totals.append(_seconds(run, probed) - _seconds(run, cost_samples))
        insides.append((_inside() - inside) / len(_TURNS))
    return _median(cold), _median(totals), _median(insides)


def _median(numbers: list[float]) -> float:
    return max(sorted(numbers)[len(numbers) // 2], 0.0)


def _calling(name: str) -> Callable[[Any], object]:
    return lambda module: deque(map(getattr(module, name), _TURNS), 0)


def _crowding() -> float:
    """How much waiting for a core has stretched this thread's work, probes included.

    The samples are too short to be interrupted, so they do not show it. Only Linux tells.
    """
    try:
        running, waiting = map(int, system.read("/proc/thread-self/schedstat").split()[:2])
    except (OSError, ValueError):
        return 1.0
    return 1.0 + waiting / running if running else 1.0


def measure() -> tuple[float, ...]:
    """Seconds, in the order of `Costs` in `src/trace/costs.rs`."""
    probed = __import__(f"{__package__}.cost_samples_probed", fromlist=["statements"])
    cold_lap, lap, _ = _cost(lambda module: module.statements(_TURNS), probed)
    _, slow_lap, _ = _cost(lambda module: module.statements_in_sight(_TURNS), probed)
    _, count, _ = _cost(_calling("untimed"), probed)
    costs = [it / _LAPS_IN_A_TURN for it in (lap, max(cold_lap - lap, 0.0), slow_lap)] + [count]
    for run in (_calling("callee"), _calling("callee_in_sight"), lambda it: deque(it.generator(_TURNS), 0)):
        _, total, inside = _cost(run, probed)
        costs += [min(inside, total), max(total - inside, 0.0)]
    crowding = _crowding()
    return tuple(it * crowding for it in costs)
