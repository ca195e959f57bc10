"""Finalisers run, and are counted, even while Python blanks this module's globals."""

import os
import sys


class Late:
    def __init__(self):
        self.write = os.write

    def count(self):
        total = 0
        for step in (1, 2, 3) * 200:
            total += step  # hits: 600
        return total

    def __del__(self):
        if self.count() and self.write:  # hits: 1
            self.write(1, b"done\n")


kept = Late()
# The module outlives `sys.modules`, so its globals are cleared one by one.
os.keeps_alive = sys.modules[__name__]
sys.keeps_alive = os
