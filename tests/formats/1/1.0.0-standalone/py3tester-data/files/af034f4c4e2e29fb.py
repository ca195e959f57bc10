# Instrumented by py3tester. Edit the original, not this copy.
#

"""Prices, in cents."""
global __p3_2f077664__
if 0: import __p3_2f077664__
'_py3tester' in __import__('sys').modules or __import__('builtins').exec('import os, sys\nfolder = os.path.realpath(sys._getframe(1).f_code.co_filename)\nwhile folder != os.path.dirname(folder) and not os.path.isdir(folder + \'/_py3tester\'):\n folder = os.path.dirname(folder)\nsys.path.append(folder)\ntry: import _py3tester\nfinally: sys.path.pop()', {})
__import__('_py3tester').attach('__p3_2f077664__', ('2f077664b128aa75', 'shop/prices.py', '-cTcTtTT--t', 't'))
__p3_2f077664__.next(__p3_2f077664__.c1); __p3_2f077664__.start(1)
try:
 def discounted(cents: int, is_member: bool) -> int:
  __p3sums__ = __p3_2f077664__.s2; __p3t0__ = __p3_2f077664__.next(__p3_2f077664__.c2); __p3at__ = 2
  try:
    return cents * 9 // 10 if is_member and cents >= 100 else cents
  finally: __p3sums__[__p3at__] = __p3t0__ - __p3_2f077664__.now() + __p3sums__[__p3at__]; del __p3sums__, __p3at__, __p3t0__
 __p3_2f077664__.next(__p3_2f077664__.c3); __p3_2f077664__.lap(3)
 def ways_to_pay(cents: int, coins: list[int]) -> int:
  __p3sums__ = __p3_2f077664__.s4; __p3t0__ = __p3_2f077664__.next(__p3_2f077664__.c4); __p3at__ = 4
  try:
    ways = [1] + [0] * cents
    __p3sums__[__p3at__] = __p3t0__ - (__p3t0__ := __p3_2f077664__.next(__p3_2f077664__.c5)) + __p3sums__[__p3at__]; __p3at__ = 5
    for coin in coins:
        __p3sums__ = __p3_2f077664__.s6
        __p3sums__[__p3at__] = __p3t0__ - (__p3t0__ := __p3_2f077664__.next(__p3_2f077664__.c6)) + __p3sums__[__p3at__]; __p3at__ = 6
        for amount in range(coin, cents + 1):
            __p3sums__ = __p3_2f077664__.s7
            __p3sums__[__p3at__] = __p3t0__ - (__p3t0__ := __p3_2f077664__.next(__p3_2f077664__.c7)) + __p3sums__[__p3at__]; __p3at__ = 7
            ways[amount] += ways[amount - coin]
        __p3sums__[__p3at__] = __p3t0__ - (__p3t0__ := __p3_2f077664__.now()) + __p3sums__[__p3at__]; __p3at__ = 5
    __p3sums__[__p3at__] = __p3t0__ - (__p3t0__ := __p3_2f077664__.next(__p3_2f077664__.c10)) + __p3sums__[__p3at__]; __p3at__ = 10
    return ways[cents]
  finally: __p3sums__[__p3at__] = __p3t0__ - __p3_2f077664__.now() + __p3sums__[__p3at__]; del __p3sums__, __p3at__, __p3t0__
finally: __p3_2f077664__.lap(0)
# py3tester positions: -1 -1 1 1 -4 -4 -4 -4 -4 -4 4 -5 -5 5 0 -8 8 -9 -9 9 -10 10 -11 -11 11 -12 -12 12 -10 -13 13 0 0 /
