"""Each operand is evaluated, and its truth taken, as often as before."""

import sys


class Loud:
    def __init__(self, name, truth):
        self.name, self.truth = name, truth

    def __bool__(self):
        # Python 3.9 repeats a test in `(a and b) or c` or not, depending on the code's length.
        if sys.version_info >= (3, 10):
            print("truth of", self.name)
        if self.truth is None:
            raise StopIteration(self.name)
        return self.truth

    def __lt__(self, other):
        return self

    def __repr__(self):
        return self.name


def decide(a, b, c):
    print(a and b, a or b, a and b and c, not a, not (a and b))  # hits: 27
    print((a and b) or c, (a or b) and c, a and (b or c), c or (a and b) or c)
    print((a and b if c else a or b) or c, a if b and c else b, a < b < c or c)
    print(c or
          (a and b) or c)
    if a and not (b or c) or (b if a else c):
        print([x for x in (a, b) if x if c or x], (lambda: a and b)())
    while (found := (a or b)) and c:
        break
    assert a or b or True, a and b


def decide_after_a_pause(a, b, c):
    print((yield a) or (a and b) or c, (yield) or (b if a else (a and c)) or c)


for a in (True, False, None):
    for b in (True, False, None):
        for c in (True, False, None):
            try:
                decide(Loud("a", a), Loud("b", b), Loud("c", c))
                list(decide_after_a_pause(Loud("a", bool(a)), Loud("b", bool(b)), Loud("c", c)))
            except StopIteration as stop:
                print("raised", stop)
print("done")
