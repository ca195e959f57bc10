"""A program may shadow, replace or list any name."""

import builtins
import copy
import pickle
import sys
import types

next = id = type_ = None  # hits: 1


def shadowing(next, range, __import__):
    total = 0
    for item in range(3):
        total += item  # hits: 2
    return total


class _Private:
    __mangled = 1

    def method(self, __argument=2):
        __local = self.__mangled + __argument  # hits: 1
        return __local, super().__class__.__name__

    squares = [value * value for value in (1, 2) if value or None]


def caller_names():
    return sorted(sys._getframe(1).f_locals)


def looked_at(first):
    second = str(first)
    return caller_names(), f"{sorted(locals())}", eval("second")  # hits: 1


def without_built_ins():
    saved = dict(vars(builtins))
    vars(builtins).update(next=None, len=None, bool=None, map=None)
    result = str(0 or 1)  # hits: 1
    vars(builtins).update(saved)
    return result


print(shadowing(None, lambda stop: iter([5, 6]), None), _Private().method(), looked_at(1), without_built_ins())
print([name for name in vars(_Private) if "p3" in name], [name for name in dir() if not name.startswith("__")])
print(types.FunctionType(shadowing.__code__, dict(globals())).__name__)
plain = {name: value for name, value in globals().items() if name.startswith("__p3") or name == "next"}
print(pickle.loads(pickle.dumps(copy.deepcopy(plain)))["next"])
print([name for name, value in list(globals().items()) if callable(value)])
print("done")
