"""A script has its usual surroundings, and an uncaught error its usual traceback."""

import os
import sys
import traceback
import warnings

print(__name__, __file__, __spec__, __package__, globals().get("__cached__", "none"), type(__loader__).__name__, sys.argv)
print(sys.path[0] == os.getcwd(), "runpy" in sys.modules, "unittest" in sys.modules, len(traceback.extract_stack()))
warnings.warn("from the top", stacklevel=2)
print(len(sys.argv) is 1, "\d")


class Failing(type):
    def __init__(cls, *arguments):
        cls.value = [1][0] + {}["missing"]


def fail(value):
    if value == 0: pass
    elif value == 1 and print("done"): pass
    elif value > 0: first = 1; define(first)  # hits: 1


def define(value):
    for _ in [value]:
        with open(os.devnull):
            class Broken(metaclass=Failing):
                size = len("abc")


def decorator(function):
    function(1)


try:
    for item in 5:
        print(item)
except TypeError:
    traceback.print_exc()
print(fail.__code__.co_firstlineno, getattr(Failing, "__firstlineno__", None))


@decorator
def last(value): return fail(value)
