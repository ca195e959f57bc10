"""Measures what probes cost in this process, so that the report can take it out.

A shared machine changes speed by half within a second, so many short rounds are spread over the run.
"""

from __future__ import annotations

from _collections import deque  # type: ignore[import-not-found]

from .. import recording, system
from . import cost_samples, part, trace
from .probes import MeasuredFile

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    # Runs one of a module's samples for some turns.
    Run = Callable[[Any, range], object]

__builtins__ = system.BUILTINS

_TURNS, _SLOW_TURNS, _FEW_TURNS = range(32), range(4), range(2)
_LEAST_ROUNDS = 5
# A round that took this many times the median was interrupted.
_OUTLIER = 2.5
# Three statements, and the way back to the loop's header.
_LAPS_IN_A_TURN = 4
# An id of no file's, as long as a real one: looking it up takes longer than looking up 0.
_CALLER = 2**64 - 1

_sampled: list[MeasuredFile] = []
_probed: list[Any] = []
# Nobody asks for these while no statement is hot.
_rounds = deque(maxlen=256)


def sample_file(spec: Any, durable: bool) -> MeasuredFile:
    """It records into memory."""
    file = MeasuredFile(spec, print)
    file.arm(lambda _kind, _fields, cells: memoryview(bytearray(8 * cells)), durable)
    _sampled[:] = [file]
    return file


def _seconds(run: Run, module: Any, turns: range) -> float:
    started = system.Real.clock()
    run(module, turns)
    return (system.Real.clock() - started) / len(turns)


def _inside() -> float:
    """The time so far that the samples' callers were told of."""
    times: Any = _sampled[0].times
    return float(sum(edge[0] for callers in times.callers.values() for edge in callers.values()))


def _added(run: Run, probed: Any, turns: range) -> float:
    return _seconds(run, probed, turns) - _seconds(run, cost_samples, turns)


def _hot_cost(run: Run, probed: Any, turns: range = _TURNS) -> tuple[float, float]:
    """For one turn: inside the callee, and outside it."""
    _added(run, probed, _FEW_TURNS)
    before = _inside()
    measured, plain = _seconds(run, probed, turns), _seconds(run, cost_samples, turns)
    # About half of a plain call passes in the callee. That is work, and no cost of ours.
    inside = (_inside() - before) / len(turns) - plain / 2
    return inside, measured - plain - inside


def _looping(name: str) -> Run:
    return lambda module, turns: getattr(module, name)(turns)


def _calling(name: str) -> Run:
    return lambda module, turns: deque(map(getattr(module, name), turns), 0)


def _resuming(module: Any, turns: range) -> None:
    deque(module.generator(turns), 0)


def _typical(numbers: Sequence[float]) -> float:
    """The mean, since the probes ran at each of those speeds."""
    limit = _OUTLIER * max(sorted(numbers)[len(numbers) // 2], 0.0)
    kept = [it for it in numbers if 0.0 <= it <= limit]
    return sum(kept) / len(kept) if kept else 0.0


def _crowding() -> float:
    """How much waiting for a core has stretched this thread's work, probes included.

    The samples are too short to be interrupted, so they do not show it. Only Linux tells.
    """
    try:
        running, waiting = map(int, system.read("/proc/thread-self/schedstat").split()[:2])
    except (OSError, ValueError):
        return 1.0
    return 1.0 + waiting / running if running else 1.0


def _round(probed: Any) -> tuple[float, ...]:
    call = _hot_cost(_calling("callee"), probed)
    lap = (sum(_hot_cost(_looping("statements"), probed)) - sum(call) / len(_TURNS)) / _LAPS_IN_A_TURN
    seldom = _added(_looping("seldom_run"), probed, _FEW_TURNS) - sum(call) / len(_FEW_TURNS)
    return (
        lap,
        seldom / _LAPS_IN_A_TURN - lap,
        sum(_hot_cost(_looping("statements_in_sight"), probed, _SLOW_TURNS)) / _LAPS_IN_A_TURN,
        sum(_hot_cost(_calling("untimed"), probed)),
        *call,
        *_hot_cost(_calling("callee_in_sight"), probed, _SLOW_TURNS),
        *_hot_cost(_resuming, probed),
    )


def sample() -> None:
    """Takes one round, of about a fifth of a millisecond. Call it off the clock."""
    if not _probed:
        _probed.append(part("cost_samples_probed"))
        for run in (_looping("statements"), _calling("untimed"), _calling("callee"), _resuming):
            _added(run, _probed[0], range(trace.DURABLE_HITS + 1))
        # This makes the other counters.
        _round(_probed[0])
    recording.switch_statement(_CALLER)
    _rounds.append(_round(_probed[0]))


def measure() -> tuple[float, ...]:
    """Seconds since the last call, in the order of `Costs` in `src/trace/costs.rs`."""
    while len(_rounds) < _LEAST_ROUNDS:
        sample()
    crowding = _crowding()
    costs = tuple(_typical(it) * crowding for it in zip(*_rounds))
    _rounds.clear()
    return costs
