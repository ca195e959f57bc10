# Instrumented by py3tester. Edit the original, not this copy.
#

"""Prices, in cents."""
global __p3_8a924760__
if 0: import __p3_8a924760__
__import__('_py3tester').attach('__p3_8a924760__', ('8a9247608e50bc50', 'shop/prices.py', '-ccccccc--c', 'f'))
if __p3_8a924760__.c1: __p3_8a924760__.c1 = False; __p3_8a924760__.hits[1] = 65521
def discounted(cents: int, is_member: bool) -> int:
    if __p3_8a924760__.c2: __p3_8a924760__.c2 = False; __p3_8a924760__.hits[2] = 65521
    return cents * 9 // 10 if is_member and cents >= 100 else cents
if __p3_8a924760__.c3: __p3_8a924760__.c3 = False; __p3_8a924760__.hits[3] = 65521
def ways_to_pay(cents: int, coins: list[int]) -> int:
    if __p3_8a924760__.c4: __p3_8a924760__.c4 = False; __p3_8a924760__.hits[4] = 65521
    ways = [1] + [0] * cents
    if __p3_8a924760__.c5: __p3_8a924760__.c5 = False; __p3_8a924760__.hits[5] = 65521
    for coin in coins:
        if __p3_8a924760__.c6: __p3_8a924760__.c6 = False; __p3_8a924760__.hits[6] = 65521
        for amount in range(coin, cents + 1):
            if __p3_8a924760__.c7: __p3_8a924760__.c7 = False; __p3_8a924760__.hits[7] = 65521
            ways[amount] += ways[amount - coin]
    if __p3_8a924760__.c10: __p3_8a924760__.c10 = False; __p3_8a924760__.hits[10] = 65521
    return ways[cents]
# py3tester positions: -1 -1 1 1 -4 -4 -4 -4 4 -5 5 -8 8 -9 9 -10 10 -11 11 -12 12 -13 13 / /
