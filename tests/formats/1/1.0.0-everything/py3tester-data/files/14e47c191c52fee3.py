# Instrumented by py3tester. Edit the original, not this copy.
#

"""Prices, in cents."""
global __p3_2f077664__
if 0: import __p3_2f077664__
__import__('_py3tester').attach('__p3_2f077664__', ('2f077664b128aa75', 'shop/prices.py', '-cTcTtTTcctcccccc', 'tpbc'))
__p3_2f077664__.next(__p3_2f077664__.c1); __p3_2f077664__.start(1)
try:
 def\
    discounted(cents: int, is_member: bool) -> int:
  __p3sums__ = __p3_2f077664__.s2; __p3t0__ = __p3_2f077664__.next(__p3_2f077664__.c2); __p3at__ = 2
  try:
    return cents * 9 // 10 if (not __p3_2f077664__.next(__p3_2f077664__.c11) if ((not __p3_2f077664__.next(__p3_2f077664__.c13) if (\
                              is_member) else __p3_2f077664__.next(__p3_2f077664__.c14))\
                                        and (not __p3_2f077664__.next(__p3_2f077664__.c15) if (\
                                            cents >= 100) else __p3_2f077664__.next(__p3_2f077664__.c16))) else __p3_2f077664__.next(__p3_2f077664__.c12))\
                                                         else cents
  finally: __p3sums__[__p3at__] = __p3t0__ - __p3_2f077664__.now() + __p3sums__[__p3at__]; del __p3sums__, __p3at__, __p3t0__
 __p3_2f077664__.next(__p3_2f077664__.c3); __p3_2f077664__.lap(3)
 def\
    ways_to_pay(cents: int, coins: list[int]) -> int:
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
        else: __p3_2f077664__.next(__p3_2f077664__.c8)
        __p3sums__[__p3at__] = __p3t0__ - (__p3t0__ := __p3_2f077664__.now()) + __p3sums__[__p3at__]; __p3at__ = 5
    else: __p3_2f077664__.next(__p3_2f077664__.c9)
    __p3sums__[__p3at__] = __p3t0__ - (__p3t0__ := __p3_2f077664__.next(__p3_2f077664__.c10)) + __p3sums__[__p3at__]; __p3at__ = 10
    return ways[cents]
  finally: __p3sums__[__p3at__] = __p3t0__ - __p3_2f077664__.now() + __p3sums__[__p3at__]; del __p3sums__, __p3at__, __p3t0__
finally: __p3_2f077664__.lap(0)
# py3tester positions: -1 -1 1 1 -4 -4 -4 -4 -4 4 4 -5 -5 5 5 5 5 5 0 -8 8 8 -9 -9 9 -10 10 -11 -11 11 -12 -12 12 -11 -10 -10 -13 13 0 0 / 10 0 21 0
