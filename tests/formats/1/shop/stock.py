"""Keeps count of what is on the shelves."""


class Stock:
    def __init__(self) -> None:
        self.counts: dict[str, int] = {}

    def add(self, item: str, count: int) -> None:
        if count <= 0:
            raise ValueError("count must be positive")
        self.counts[item] = self.counts.get(item, 0) + count

    def take(self, item: str, count: int) -> int:
        self.counts[item] -= count
        return self.counts[item]
