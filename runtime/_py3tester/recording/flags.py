"""Without counts, a flag stands before each statement until the statement has run."""

from __future__ import annotations

from .. import system
from . import slots
from .trace import STEP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__builtins__ = system.BUILTINS


class Flags:
    """Those of one file in one process. The probes do all the work themselves."""

    def __init__(self, probes: Any, cells: memoryview, size: int) -> None:
        self.probes = probes
        # Those that were lowered since they were last reset. Only tests per line fill it.
        self.touched: set[int] = set()
        probes.hits, probes.log = cells, self.touched.add
        self.reset(range(size))

    def reset(self, numbers: Any) -> None:
        slots.fill(self.probes, numbers, True)

    def hit(self, number: int) -> None:
        self.probes.hits[number] = STEP
        self.touched.add(number)

    def flush(self) -> bool:
        """Nothing is ever kept in memory."""
        return False
