"""Prices, in cents."""


def discounted(cents: int, is_member: bool) -> int:
    return cents * 9 // 10 if is_member and cents >= 100 else cents


def ways_to_pay(cents: int, coins: list[int]) -> int:
    ways = [1] + [0] * cents
    for coin in coins:
        for amount in range(coin, cents + 1):
            ways[amount] += ways[amount - coin]
    return ways[cents]
