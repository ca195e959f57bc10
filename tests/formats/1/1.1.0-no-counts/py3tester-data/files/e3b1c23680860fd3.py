# Instrumented by py3tester. Edit the original, not this copy.
#

"""Keeps count of what is on the shelves."""
global __p3_7d42174f__
if 0: import __p3_7d42174f__
__import__('_py3tester').attach('__p3_7d42174f__', ('7d42174ff68d3232', 'shop/stock.py', '-cccccc-cccc', 'f'))
if __p3_7d42174f__.c1: __p3_7d42174f__.c1 = False; __p3_7d42174f__.hits[1] = 65521
class Stock:
    global __p3_7d42174f__
    if __p3_7d42174f__.c2: __p3_7d42174f__.c2 = False; __p3_7d42174f__.hits[2] = 65521
    def __init__(self) -> None:
        if __p3_7d42174f__.c3: __p3_7d42174f__.c3 = False; __p3_7d42174f__.hits[3] = 65521
        self.counts: dict[str, int] = {}
    if __p3_7d42174f__.c4: __p3_7d42174f__.c4 = False; __p3_7d42174f__.hits[4] = 65521
    def add(self, item: str, count: int) -> None:
        if __p3_7d42174f__.c5: __p3_7d42174f__.c5 = False; __p3_7d42174f__.hits[5] = 65521
        if count <= 0:
            if __p3_7d42174f__.c6: __p3_7d42174f__.c6 = False; __p3_7d42174f__.hits[6] = 65521
            raise ValueError("count must be positive")
        if __p3_7d42174f__.c8: __p3_7d42174f__.c8 = False; __p3_7d42174f__.hits[8] = 65521
        self.counts[item] = self.counts.get(item, 0) + count
    if __p3_7d42174f__.c9: __p3_7d42174f__.c9 = False; __p3_7d42174f__.hits[9] = 65521
    def take(self, item: str, count: int) -> int:
        if __p3_7d42174f__.c10: __p3_7d42174f__.c10 = False; __p3_7d42174f__.hits[10] = 65521
        self.counts[item] -= count
        if __p3_7d42174f__.c11: __p3_7d42174f__.c11 = False; __p3_7d42174f__.hits[11] = 65521
        return self.counts[item]
# py3tester positions: -1 -1 1 1 -4 -4 -4 -4 4 -4 -5 5 -6 6 -8 8 -9 9 -10 10 -11 11 -13 13 -14 14 -15 15 / /
