"""Short statements in tight loops and small calls: the worst case for a tool that counts each."""


def primes_below(limit: int) -> int:
    is_prime = [True] * limit
    found = 0
    for number in range(2, limit):
        if is_prime[number]:
            found += 1
            for multiple in range(number * number, limit, number):
                is_prime[multiple] = False
    return found


def edit_distance(first: str, second: str) -> int:
    above = list(range(len(second) + 1))
    for row, letter in enumerate(first, 1):
        current = [row]
        for column, other in enumerate(second, 1):
            replace = above[column - 1] + (letter != other)
            current.append(min(replace, above[column] + 1, current[-1] + 1))
        above = current
    return above[-1]


def queens(size: int, placed: tuple[int, ...] = ()) -> int:
    if len(placed) == size:
        return 1
    ways = 0
    for column in range(size):
        if is_safe(placed, column):
            ways += queens(size, (column, *placed))
    return ways


def is_safe(placed: tuple[int, ...], column: int) -> bool:
    for distance, other in enumerate(placed, 1):
        if other == column or abs(other - column) == distance:
            return False
    return True


def successor(number: int) -> int:
    return number + 1


def tiny_calls(count: int) -> int:
    number = 0
    for _ in range(count):
        number = successor(number)
    return number
