# Instrumented by py3tester. Edit the original, not this copy.
#

"""Keeps count of what is on the shelves."""
global __p3_036e8ef5__
if 0: import __p3_036e8ef5__
'_py3tester' in __import__('sys').modules or __import__('builtins').exec('import os, sys\nfolder = os.path.realpath(sys._getframe(1).f_code.co_filename)\nwhile folder != os.path.dirname(folder) and not os.path.isdir(folder + \'/_py3tester\'):\n folder = os.path.dirname(folder)\nsys.path.append(folder)\ntry: import _py3tester\nfinally: sys.path.pop()', {})
__import__('_py3tester').attach('__p3_036e8ef5__', ('036e8ef550d53141', 'shop/stock.py', '-ccTcTt-tcTt', 't'))
__p3_036e8ef5__.next(__p3_036e8ef5__.c1); __p3_036e8ef5__.start(1)
try:
 class Stock:
  global __p3_036e8ef5__
  __p3_036e8ef5__.next(__p3_036e8ef5__.c2); __p3_036e8ef5__.start(2)
  try:
    def __init__(self) -> None:
     __p3sums__ = __p3_036e8ef5__.s3; __p3t0__ = __p3_036e8ef5__.next(__p3_036e8ef5__.c3); __p3at__ = 3
     try:
        self.counts: dict[str, int] = {}
     finally: __p3sums__[__p3at__] = __p3t0__ - __p3_036e8ef5__.now() + __p3sums__[__p3at__]; del __p3sums__, __p3at__, __p3t0__
    __p3_036e8ef5__.next(__p3_036e8ef5__.c4); __p3_036e8ef5__.lap(4)
    def add(self, item: str, count: int) -> None:
     __p3sums__ = __p3_036e8ef5__.s5; __p3t0__ = __p3_036e8ef5__.next(__p3_036e8ef5__.c5); __p3at__ = 5
     try:
        if count <= 0:
            __p3sums__[__p3at__] = __p3t0__ - (__p3t0__ := __p3_036e8ef5__.next(__p3_036e8ef5__.c6)) + __p3sums__[__p3at__]; __p3at__ = 6
            raise ValueError("count must be positive")
        __p3sums__[__p3at__] = __p3t0__ - (__p3t0__ := __p3_036e8ef5__.next(__p3_036e8ef5__.c8)) + __p3sums__[__p3at__]; __p3at__ = 8
        self.counts[item] = self.counts.get(item, 0) + count
     finally: __p3sums__[__p3at__] = __p3t0__ - __p3_036e8ef5__.now() + __p3sums__[__p3at__]; del __p3sums__, __p3at__, __p3t0__
    __p3_036e8ef5__.next(__p3_036e8ef5__.c9); __p3_036e8ef5__.lap(9)
    def take(self, item: str, count: int) -> int:
     __p3sums__ = __p3_036e8ef5__.s10; __p3t0__ = __p3_036e8ef5__.next(__p3_036e8ef5__.c10); __p3at__ = 10
     try:
        self.counts[item] -= count
        __p3sums__[__p3at__] = __p3t0__ - (__p3t0__ := __p3_036e8ef5__.next(__p3_036e8ef5__.c11)) + __p3sums__[__p3at__]; __p3at__ = 11
        return self.counts[item]
     finally: __p3sums__[__p3at__] = __p3t0__ - __p3_036e8ef5__.now() + __p3sums__[__p3at__]; del __p3sums__, __p3at__, __p3t0__
  finally: __p3_036e8ef5__.lap(0)
finally: __p3_036e8ef5__.lap(0)
# py3tester positions: -1 -1 1 1 -4 -4 -4 -4 -4 -4 4 -4 -5 -5 5 -6 -6 6 0 -8 8 -9 -9 9 -10 10 -11 11 0 -13 13 -14 -14 14 -15 15 0 0 0 /
