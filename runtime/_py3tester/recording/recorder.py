"""Owns this process's trace and measured files, across threads, forks and exits."""

from __future__ import annotations

import _thread
import sys

from .. import recording, system
from . import modes, part, touches, trace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from . import probes

__builtins__ = system.BUILTINS

# What the instrumented `cost_samples` call themselves.
_COST_SAMPLES = "<cost samples>"
_SECONDS_BETWEEN_SAMPLES = 0.03

_lock = _thread.RLock()
_files: dict[probes.Spec, probes.MeasuredFile] = {}
_noted: set[tuple[object, ...]] = set()
_trace: trace.Trace | None = None
# What a forked child inherited. Freeing it would cost time and close descriptors.
_inherited: list[object] = []
_next_costs = 0.0
_next_flush = 0.0
# Never, until a file is timed.
_next_sample = float("inf")


def _is_multiprocessing_child() -> bool:
    process = vars(sys.modules.get("multiprocessing.process", sys))
    return bool(process.get("_parent_process") or hasattr(process.get("_current_process"), "_inheriting"))


# Pools end their workers with a signal, even when all went well.
_durable = recording.DURABLE or recording.is_forked or _is_multiprocessing_child()


def current_trace() -> trace.Trace:
    global _trace
    with _lock:
        if _trace is None:
            real = system.Real
            name = system.unique_name()
            interpreter = "{} {}.{}.{}".format(sys.implementation.name, *sys.version_info)
            exact_hits = 0 if _durable else trace.DURABLE_HITS
            _trace = trace.Trace(recording.TRACES, name)
            process = (real.host, interpreter, real.getpid(), real.getppid(), system.wall_time())
            place = (system.BUILD, int(system.STARTED_IN_BUILD), sys.prefix)
            _trace.add(trace.PROCESS, trace.joined((name, *process, exact_hits, *place)))
        return _trace


def record(kind: int, *fields: object) -> None:
    record_text(kind, trace.joined(fields))


def record_text(kind: int, text: str) -> None:
    with _lock:
        (_trace or current_trace()).add(kind, text)


def note(
    path: str, reason: str, tag: str = "ran-unmeasured", *, aloud: bool = False, lines: tuple[int, ...] = ()
) -> None:
    """Tells the report that a file, or its code from one line to another, ran without being measured.

    The tag is a diagnostic's. `aloud` prints it too, which can fail a test that reads a child's output.
    """
    if (path, reason, lines) not in _noted:
        _noted.add((path, reason, lines))
        if aloud:
            system.warn(f"{path} runs unmeasured: {reason}")
        record(trace.NOTE, path, reason, tag, *lines)


def add_record(kind: int, fields: tuple[object, ...], cells: int) -> memoryview:
    with _lock:
        return current_trace().add_with_cells(kind, trace.joined(fields), cells)


def file_for(spec: probes.Spec) -> probes.MeasuredFile:
    if spec[1] == _COST_SAMPLES:
        return vars(recording)["costs"].sample_file(spec, _durable)  # type: ignore[no-any-return]
    with recording.OffTheClock():
        # Outside our lock, which a thread that holds the import lock may be waiting for.
        part("probes").load_parts_for(spec)
        with _lock:
            if spec not in _files:
                _files[spec] = part("probes").MeasuredFile(spec, _arm)
            _arm(_files[spec])
    recording.start_line_events()
    return _files[spec]


def _arm(file: probes.MeasuredFile) -> None:
    global _next_sample
    with _lock:
        if not file.is_armed:
            file.arm(add_record, _durable)
            if file.times:
                _next_sample = min(_next_sample, system.Real.clock() + _SECONDS_BETWEEN_SAMPLES)
            if modes.PER_TEST in file.modes:
                touches.follow(file)


def flush(finished: bool = False) -> None:
    global _next_flush
    with _lock:
        if _trace is None:
            return
        started = system.Real.clock()
        hot = [file for file in list(_files.values()) if file.is_armed and file.flush()]
        if any(file.times for file in hot):
            _record_costs(started)
        _trace.save(finished)
        # At most once a second, and at most a hundredth of the run.
        now = system.Real.clock()
        _next_flush = now + max(1.0, 100 * (now - started))


def _record_costs(now: float) -> None:
    global _next_costs
    if now >= _next_costs:
        _next_costs = now + 0.2
        _with_costs(lambda costs: record(trace.COSTS, *costs.measure()))


def _with_costs(action: Callable[[Any], object]) -> None:
    # A test may have mocked the import system, or Python may be shutting down.
    try:
        with recording.OffTheClock():
            action(part("costs"))
    except Exception:
        return


def between_tests(now: float) -> None:
    global _next_sample
    if now >= _next_flush:
        flush()
    elif now >= _next_sample:
        _next_sample = now + _SECONDS_BETWEEN_SAMPLES
        with _lock:
            _with_costs(lambda costs: costs.sample())


def record_touches(test: str) -> None:
    """Credits what ran since the last call to a test, or with an empty name to none."""
    if touches.files:
        with _lock:
            if touched := touches.take():
                record(trace.TOUCHED, test, *touched)


def _on_exit(finished: bool) -> None:
    record_touches("")
    flush(finished)


def _after_fork() -> None:
    """The child gets a trace of its own. It is durable because forked workers are often killed."""
    global _lock, _trace, _durable, _next_costs
    _inherited.append(_trace)
    _lock, _trace, _durable, _next_costs = _thread.RLock(), None, True, 0.0
    for name in ("counters", "clocks", "touches"):
        if module := vars(recording).get(name):
            module.forget_parent()
    for file in _files.values():
        _inherited.append((file.counters, file.times))
        file.disarm()


recording.on_exit = _on_exit
recording.on_fork = _after_fork
