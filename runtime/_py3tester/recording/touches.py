"""Notes which counters each test advances, at a cost that grows with what the test touches.

A counter logs its first hit. Between tests, only those that were logged are set to do so again.
"""

from __future__ import annotations

from itertools import compress

from .. import system
from . import part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .probes import MeasuredFile

__builtins__ = system.BUILTINS

files: list[MeasuredFile] = []
# Their logs, so that a built-in can pass over the empty ones.
_logs: list[set[int]] = []


def follow(file: MeasuredFile) -> None:
    files.append(file)
    _logs.append(file.counters.touched)


def forget_parent() -> None:
    files.clear()
    _logs.clear()


def take() -> list[str]:
    """For each file touched since the last call: its key, then its counters as in `c1c5c6`."""
    fields = []
    for file in compress(files, _logs):
        numbers = file.counters.touched.copy()
        file.counters.touched.difference_update(numbers)
        file.counters.reset(numbers)
        fields += [file.key, "".join(part("slots").names(numbers))]
    return fields
