"""Adds numbers up."""


class Tally:
    def __init__(self) -> None:
        self.total = 0

    def add_all(self, numbers: range) -> int:
        for number in numbers:
            self.total += number
        return self.total

    def reset(self) -> None:
        self.total = 0
