"""Builds functions out of built-ins alone.

What a probe calls must run no Python frame. A frame would raise RecursionError where the program
itself still has room, a debugger would step into it, and another thread could cut in half way.
"""

import sys
from _operator import attrgetter, rshift
from itertools import repeat, starmap

from .. import system

TYPE_CHECKING = False
if not TYPE_CHECKING and sys.implementation.name == "cpython":
    from _functools import partial, reduce
else:
    from functools import partial as partial
    from functools import reduce
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    # Computes a value afresh each time that it is advanced, and keeps no state.
    Stream = Iterator[Any]

__builtins__ = system.BUILTINS

# Returns its second argument. The first must be hashable.
second: "Callable[[Any, Any], Any]" = {}.get


def each(function: "Callable[..., Any]", *arguments: object) -> "Stream":
    """Calls the function with the next value of each stream, and the other arguments as they are.

    To pass an iterator as it is, put it in a `repeat`.
    """
    if not arguments:
        return starmap(function, repeat(()))
    return map(function, *[it if isinstance(it, (map, starmap, repeat)) else repeat(it) for it in arguments])


def attribute(stream: object, dotted_name: str) -> "Stream":
    return each(attrgetter(dotted_name), stream)


def in_order(first: "Stream", *rest: "Stream") -> "Stream":
    """Advances all, and gives the value of the last."""
    return each(second, first, in_order(*rest)) if rest else first


def before(stream: "Stream", *rest: "Stream") -> "Stream":
    """Advances all, and gives the value of the first."""
    return attribute(each(slice, stream, in_order(*rest)), "start")


class Step:
    """`value >> step` calls the step's function."""

    __slots__ = ("__rrshift__",)

    def __init__(self, function: "Callable[[Any], Any]") -> None:
        self.__rrshift__ = function


def pipe(*steps: Step) -> "Callable[[Any], Any]":
    """A function that passes its argument through the steps."""
    return partial(reduce, rshift, steps)


def advancing(stream: "Stream") -> Step:
    """A step that ignores its argument, which `next` takes for a default."""
    return Step(partial(next, stream))


def with_last(function: "Callable[[Any, Any], Any]", last: object) -> "Callable[[Any], Any]":
    """Fixes the second of a function's two arguments."""
    return partial(reduce, function, (last,))
