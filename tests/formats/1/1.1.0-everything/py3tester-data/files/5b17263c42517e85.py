# Instrumented by py3tester. Edit the original, not this copy.
#

"""Keeps count of what is on the shelves."""
global __p3_7d42174f__
if 0: import __p3_7d42174f__
__import__('_py3tester').attach('__p3_7d42174f__', ('7d42174ff68d3232', 'shop/stock.py', '-OoFOFtctOFt', 'tpbc'))
for () in __p3_7d42174f__.begin():
 __p3_7d42174f__.once(1)
 __p3_7d42174f__.lap().at = 9025802235400945665
 class\
      Stock:
    global __p3_7d42174f__
    __p3_7d42174f__.once(2)
    def __init__(self) -> None:
     __p3s__ = __p3_7d42174f__.thread.state
     for __p3entered__ in __p3_7d42174f__.c3: break
     else: __p3entered__ = __p3_7d42174f__.first(3)
     __p3caller__ = __p3s__.at; __p3before__ = __p3s__.t; __p3s__.t = __p3entered__; __p3sums__ = __p3_7d42174f__.s3; __p3s__.at = 9025802235400945667; __p3at__ = 3
     try:
        self.counts: dict[str, int] = {}
        return
     finally:
      __p3t__ = __p3_7d42174f__.now(); __p3sums__[__p3at__] += __p3t__ - __p3s__.t; __p3t__ = __p3t__ - __p3entered__; __p3s__.t = __p3before__ + __p3t__; __p3s__.at = __p3caller__; __p3sums__ = __p3_7d42174f__.e3[__p3caller__]; __p3sums__[1] += 1.0; __p3sums__[0] += __p3t__; del __p3s__, __p3t__, __p3at__, __p3sums__, __p3caller__, __p3entered__, __p3before__
    __p3_7d42174f__.once(4)
    __p3_7d42174f__.lap().at = 9025802235400945668
    def add(self, item: str, count: int) -> None:
     __p3s__ = __p3_7d42174f__.thread.state
     for __p3entered__ in __p3_7d42174f__.c5: break
     else: __p3entered__ = __p3_7d42174f__.first(5)
     __p3caller__ = __p3s__.at; __p3before__ = __p3s__.t; __p3s__.t = __p3entered__; __p3sums__ = __p3_7d42174f__.s5; __p3s__.at = 9025802235400945669; __p3at__ = 5
     try:
        if count <= 0:
            for __p3t__ in __p3_7d42174f__.c6: break
            else: __p3t__ = __p3_7d42174f__.first(6)
            __p3sums__[__p3at__] += __p3t__ - __p3s__.t; __p3s__.t = __p3t__; __p3s__.at = 9025802235400945670; __p3at__ = 6
            raise ValueError("count must be positive")
        else:
         for () in __p3_7d42174f__.c7: break
         else: __p3_7d42174f__.first(7)
        for __p3t__ in __p3_7d42174f__.c8: break
        else: __p3t__ = __p3_7d42174f__.first(8)
        __p3sums__[__p3at__] += __p3t__ - __p3s__.t; __p3s__.t = __p3t__; __p3s__.at = 9025802235400945672; __p3at__ = 8
        self.counts[item] = self.counts.get(item, 0) + count
        return
     finally:
      __p3t__ = __p3_7d42174f__.now(); __p3sums__[__p3at__] += __p3t__ - __p3s__.t; __p3t__ = __p3t__ - __p3entered__; __p3s__.t = __p3before__ + __p3t__; __p3s__.at = __p3caller__; __p3sums__ = __p3_7d42174f__.e5[__p3caller__]; __p3sums__[1] += 1.0; __p3sums__[0] += __p3t__; del __p3s__, __p3t__, __p3at__, __p3sums__, __p3caller__, __p3entered__, __p3before__
    __p3_7d42174f__.once(9)
    __p3_7d42174f__.lap().at = 9025802235400945673
    def take(self, item: str, count: int) -> int:
     __p3s__ = __p3_7d42174f__.thread.state
     for __p3entered__ in __p3_7d42174f__.c10: break
     else: __p3entered__ = __p3_7d42174f__.first(10)
     __p3caller__ = __p3s__.at; __p3before__ = __p3s__.t; __p3s__.t = __p3entered__; __p3sums__ = __p3_7d42174f__.s10; __p3s__.at = 9025802235400945674; __p3at__ = 10
     try:
        self.counts[item] -= count
        for __p3t__ in __p3_7d42174f__.c11: break
        else: __p3t__ = __p3_7d42174f__.first(11)
        __p3sums__[__p3at__] += __p3t__ - __p3s__.t; __p3s__.t = __p3t__; __p3s__.at = 9025802235400945675; __p3at__ = 11
        return self.counts[item]
     finally:
      __p3t__ = __p3_7d42174f__.now(); __p3sums__[__p3at__] += __p3t__ - __p3s__.t; __p3t__ = __p3t__ - __p3entered__; __p3s__.t = __p3before__ + __p3t__; __p3s__.at = __p3caller__; __p3sums__ = __p3_7d42174f__.e10[__p3caller__]; __p3sums__[1] += 1.0; __p3sums__[0] += __p3t__; del __p3s__, __p3t__, __p3at__, __p3sums__, __p3caller__, __p3entered__, __p3before__
    __p3_7d42174f__.lap().at = 9025802235400945665
 break
# py3tester positions: -1 -1 1 1 -4 -4 -4 -4 -4 -4 4 4 -4 -5 5 -6 -6 -6 -6 -6 6 0 0 0 -8 -8 8 -9 -9 -9 -9 -9 9 -10 -10 -10 10 -9 -9 -9 -11 -11 -11 11 0 0 0 -13 -13 13 -14 -14 -14 -14 -14 14 -15 -15 -15 15 0 0 0 0 / 11 0 / -23 -24 -46 -47 -61 -62
