"""Each construct for which coverage.py has a rule of its own."""
import contextlib
import typing
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import nothing
if typing.TYPE_CHECKING:
    import nothing
else:
    bare: int
42
a = 1; b = 2
total = (a +
         b)


def same(function):
    return function


@same
@same
def decorated(
    x,
):
    global a
    local: int
    return x
    print("unreachable")


def documented(): "doc"
def one_liner(): return 1
def uncalled(): return 1
def stub(): ...
def long_stub():
    ...
def documented_stub():
    """doc"""
    ...
class Empty: pass
class Dots: ...


def constants(x):
    if False:
        x = 1
    if 0:
        x = 2
    else:
        x = 3
    if x and False:
        x = 4
    if not __debug__:
        x = 5
    if 1 == 2:
        x = 6
    while 0:
        x = 7
    while True:
        if x:
            break
    while 1:
        return x
    x = 8


def handlers(error):
    try:
        if error:
            raise error
    except KeyError:
        pass
    except (OSError, ValueError):
        return 1
    except:
        raise
    else:
        error = 2
    finally:
        if error:
            error = 3
    try:
        return 4
    except OSError:
        pass
    else:
        print("unreachable")


def loops(items):
    for item in items:
        if item == 1:
            continue
        if item == 2:
            break
        with contextlib.nullcontext():
            if item == 3:
                item = 4
    else:
        items = []
    for item in items: len(items)
    while items:
        try:
            if items.pop():
                continue
        finally:
            len(items)


def one_liners(x):
    if x: len("")
    if x == 2: return
    if x == 3: return 1
    else: x = 2


def matching(x):
    match x:
        case 1:
            x = 2
        case [_] if x:
            x = 3
    match x:
        case 2:
            pass
        case _:  # pragma: no cover
            pass
    match x:
        case 2:
            pass
        case other:
            return other


def excluded(x):
    if x:  # pragma: no cover
        x = 1
    elif x is None:
        x = 2
    else:  # pragma: no cover
        x = 3
    if x:
        x = (1,
             2)  # pragma: no cover
    if x:  # pragma: no branch
        x = 4
    # pragma: no cover
    return [it for it in (1, 2) if it] or (lambda: 0)


@same  # pragma: no cover
def excluded_whole():
    return 1


def raises_in_its_last_test(x):
    if x.nothing:
        return 1


def generator():
    for item in range(3):
        if item:
            yield item


decorated(1), one_liner(), constants(1), handlers(None), handlers(OSError)
loops([1, 3, 5]), loops([0, 2]), one_liners(1), one_liners(2), matching(1), matching(5), excluded(0)
next(generator())
with contextlib.suppress(AttributeError):
    raises_in_its_last_test(1)
if a:
    b = 3
