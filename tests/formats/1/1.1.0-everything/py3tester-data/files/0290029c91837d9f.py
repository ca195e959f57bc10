# Instrumented by py3tester. Edit the original, not this copy.
#

"""Prices, in cents."""
global __p3_8a924760__
if 0: import __p3_8a924760__
__import__('_py3tester').attach('__p3_8a924760__', ('8a9247608e50bc50', 'shop/prices.py', '-OFOFtTTcctcccccc', 'tpbc'))
for () in __p3_8a924760__.begin():
 __p3_8a924760__.once(1)
 __p3_8a924760__.lap().at = 9985121803858608129
 def\
    discounted(cents: int, is_member: bool) -> int:
  __p3s__ = __p3_8a924760__.thread.state
  for __p3entered__ in __p3_8a924760__.c2: break
  else: __p3entered__ = __p3_8a924760__.first(2)
  __p3caller__ = __p3s__.at; __p3before__ = __p3s__.t; __p3s__.t = __p3entered__; __p3sums__ = __p3_8a924760__.s2; __p3s__.at = 9985121803858608130; __p3at__ = 2
  try:
    return cents * 9 // 10 if (not (__p3_8a924760__.next(__p3_8a924760__.c11, 1) and __p3_8a924760__.first(11)) if ((not (__p3_8a924760__.next(__p3_8a924760__.c13, 1) and __p3_8a924760__.first(13)) if (\
                              is_member) else (__p3_8a924760__.next(__p3_8a924760__.c14, 1) and __p3_8a924760__.first(14)))\
                                        and (not (__p3_8a924760__.next(__p3_8a924760__.c15, 1) and __p3_8a924760__.first(15)) if (\
                                            cents >= 100) else (__p3_8a924760__.next(__p3_8a924760__.c16, 1) and __p3_8a924760__.first(16)))) else (__p3_8a924760__.next(__p3_8a924760__.c12, 1) and __p3_8a924760__.first(12)))\
                                                         else cents
  finally:
   __p3t__ = __p3_8a924760__.now(); __p3sums__[__p3at__] += __p3t__ - __p3s__.t; __p3t__ = __p3t__ - __p3entered__; __p3s__.t = __p3before__ + __p3t__; __p3s__.at = __p3caller__; __p3sums__ = __p3_8a924760__.e2[__p3caller__]; __p3sums__[1] += 1.0; __p3sums__[0] += __p3t__; del __p3s__, __p3t__, __p3at__, __p3sums__, __p3caller__, __p3entered__, __p3before__
 __p3_8a924760__.once(3)
 __p3_8a924760__.lap().at = 9985121803858608131
 def\
    ways_to_pay(cents: int, coins: list[int]) -> int:
  __p3s__ = __p3_8a924760__.thread.state
  for __p3entered__ in __p3_8a924760__.c4: break
  else: __p3entered__ = __p3_8a924760__.first(4)
  __p3caller__ = __p3s__.at; __p3before__ = __p3s__.t; __p3s__.t = __p3entered__; __p3sums__ = __p3_8a924760__.s4; __p3s__.at = 9985121803858608132; __p3at__ = 4
  try:
    ways = [1] + [0] * cents
    for __p3t__ in __p3_8a924760__.c5: break
    else: __p3t__ = __p3_8a924760__.first(5)
    __p3sums__[__p3at__] += __p3t__ - __p3s__.t; __p3s__.t = __p3t__; __p3s__.at = 9985121803858608133; __p3at__ = 5
    for coin in coins:
        for __p3t__ in __p3_8a924760__.c6: break
        else: __p3t__ = __p3_8a924760__.first(6)
        __p3sums__[__p3at__] += __p3t__ - __p3s__.t; __p3s__.t = __p3t__; __p3s__.at = 9985121803858608134; __p3at__ = 6
        __p3sums__ = __p3_8a924760__.s6
        for amount in range(coin, cents + 1):
            for __p3t__ in __p3_8a924760__.c7: break
            else: __p3t__ = __p3_8a924760__.first(7)
            __p3sums__[__p3at__] += __p3t__ - __p3s__.t; __p3s__.t = __p3t__; __p3s__.at = 9985121803858608135; __p3at__ = 7
            __p3sums__ = __p3_8a924760__.s7
            ways[amount] += ways[amount - coin]
        else:
         for () in __p3_8a924760__.c8: break
         else: __p3_8a924760__.first(8)
         __p3t__ = __p3_8a924760__.now(); __p3sums__[__p3at__] += __p3t__ - __p3s__.t; __p3s__.t = __p3t__; __p3s__.at = 9985121803858608133; __p3at__ = 5
    else:
     for () in __p3_8a924760__.c9: break
     else: __p3_8a924760__.first(9)
    for __p3t__ in __p3_8a924760__.c10: break
    else: __p3t__ = __p3_8a924760__.first(10)
    __p3sums__[__p3at__] += __p3t__ - __p3s__.t; __p3s__.t = __p3t__; __p3s__.at = 9985121803858608138; __p3at__ = 10
    return ways[cents]
  finally:
   __p3t__ = __p3_8a924760__.now(); __p3sums__[__p3at__] += __p3t__ - __p3s__.t; __p3t__ = __p3t__ - __p3entered__; __p3s__.t = __p3before__ + __p3t__; __p3s__.at = __p3caller__; __p3sums__ = __p3_8a924760__.e4[__p3caller__]; __p3sums__[1] += 1.0; __p3sums__[0] += __p3t__; del __p3s__, __p3t__, __p3at__, __p3sums__, __p3caller__, __p3entered__, __p3before__
 break
# py3tester positions: -1 -1 1 1 -4 -4 -4 -4 -4 -4 4 4 -5 -5 -5 -5 -5 5 5 5 5 5 0 0 -8 -8 8 8 -9 -9 -9 -9 -9 9 -10 -10 -10 10 -11 -11 -11 -11 11 -12 -12 -12 -12 12 -11 -11 -11 -11 -10 -10 -10 -13 -13 -13 13 0 0 0 / 11 0 27 0 / -23 -24 -60 -61
