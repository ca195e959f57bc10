"""Writes what a process has to say about tests. `src/trace/tests.rs` reads it."""

from __future__ import annotations

import os
import sys

from .. import system
from ..recording import recorder, trace

__builtins__ = system.BUILTINS

LINEAGE, FIXTURE_START, FIXTURE_END, RUNNER_END, OPENED, USES, LISTED, COLLECTED = range(20, 28)

_MAX_ANCESTORS = 32


def _working_folder() -> str:
    try:
        return system.Real.getcwd()
    except OSError:
        return ""


class Process:
    """As it was when it first had to do with tests: runners change folder and arguments later."""

    born = system.wall_time()
    folder = _working_folder()
    arguments = list(getattr(sys, "orig_argv", None) or ["python", *getattr(sys, "argv", ())])[1:]
    is_introduced = False
    is_forked = False
    # Whether the files that it opens are recorded.
    is_watched = False
    has_warned = False


def write(kind: int, *fields: object) -> None:
    write_text(kind, trace.joined(fields))


def write_text(kind: int, text: str) -> None:
    """For fields that are joined already."""
    if not Process.is_introduced:
        introduce()
    recorder.record_text(kind, text)


def introduce() -> None:
    """Tells a runner's worker from a child that a test started, through shells and tools between."""
    Process.is_introduced = True
    ancestors = " ".join(map(str, _ancestors()))
    flags = "w" * Process.is_watched + "f" * Process.is_forked
    recorder.record(LINEAGE, Process.born, ancestors, flags, Process.folder, *Process.arguments)


def _ancestors() -> list[int]:
    """Only Linux tells more than the parent."""
    found = [system.Real.getppid()]
    try:
        while sys.platform == "linux" and found[-1] > 1 and len(found) < _MAX_ANCESTORS:
            status = system.read(f"/proc/{found[-1]}/stat")
            found.append(int(status.rpartition(b")")[2].split()[1]))
    except (OSError, ValueError, IndexError):
        pass
    return found


def fault(error: Exception) -> None:
    """A fault of ours never reaches the user's run. The test that it hit has an unknown outcome."""
    if Process.has_warned:
        return
    Process.has_warned = True
    try:
        system.warn(f"something about a test was not recorded: {type(error).__name__}: {text_of(error)}")
    except RecursionError:
        # A test has lowered the limit, which leaves no room to speak either.
        Process.has_warned = False


def text_of(value: object) -> str:
    try:
        return str(value)
    except Exception:
        return f"<unprintable {type(value).__name__}>"


def _after_fork() -> None:
    Process.born, Process.is_introduced, Process.is_forked = system.wall_time(), False, True


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
