"""Notes which counters each test advances, at a cost that grows with what the test touches.

A tripwire stands before each counter. It logs the counter's name at the next hit and yields
nothing. Between tests, only the tripwires that were logged are set again.
"""

from __future__ import annotations

from itertools import chain, compress, repeat

from .. import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

__builtins__ = system.BUILTINS


class _File:
    def __init__(self, key: str, probes: dict[str, Any]) -> None:
        self.key, self.probes = key, probes
        self.counters = {name: it for name, it in probes.items() if name[0] == "c"}
        self.log: list[str] = []
        self.set_tripwires(self.counters)

    def set_tripwires(self, names: Iterable[str]) -> None:
        wires: Iterator[Iterator[str]] = map(filter, repeat(self.log.append), zip(names))
        self.probes.update(zip(names, map(chain, wires, map(self.counters.__getitem__, names))))


_files: list[_File] = []
# Their logs, so that a built-in can pass over the empty ones.
_logs: list[list[str]] = []


def follow(key: str, probes: dict[str, Any]) -> None:
    _files.append(_File(key, probes))
    _logs.append(_files[-1].log)


def forget() -> None:
    _files.clear()
    _logs.clear()


def take() -> list[str]:
    """For each file touched since the last call: its key, then its counters as in `c1c5c6`."""
    fields = []
    for file in compress(_files, _logs):
        names = file.log[:]
        del file.log[: len(names)]
        file.set_tripwires(names)
        fields += [file.key, "".join(names)]
    return fields
