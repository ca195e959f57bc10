"""What our two pytest plugins share."""

from __future__ import annotations

import functools

from .. import system
from . import journal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    Function = TypeVar("Function", bound=Callable[..., Any])

__builtins__ = system.BUILTINS

_file_classes: dict[type, bool] = {}


def guarded(hook: Callable[..., None]) -> Callable[..., None]:
    """An exception in a hook would end the user's session with an internal error."""

    @functools.wraps(hook)
    def safely(*arguments: Any) -> None:
        try:
            hook(*arguments)
        except Exception as error:
            journal.fault(error)

    return safely


def wrapper(hook: Function) -> Function:
    """As `pytest.hookimpl(hookwrapper=True)`. It is suspended, and so off the stack, while it waits."""
    vars(hook)["pytest_impl"] = {"hookwrapper": True}
    return hook


def last(hook: Function) -> Function:
    vars(hook)["pytest_impl"] = {"trylast": True}
    return hook


def place_of(item: Any) -> tuple[str, str]:
    """Its file, and its selector. Plugins rewrite node ids, but pytest looks tests up by their names."""
    path = getattr(item, "path", None) or item.fspath
    names, node = [], item
    while node.parent is not None and not _is_file(type(node)):
        # Before pytest 7 a class had a nameless instance.
        if node.name != "()":
            names.append(node.name)
        node = node.parent
    return str(path), "::".join([item.nodeid.partition("::")[0], *reversed(names)])


def _is_file(kind: type) -> bool:
    if kind not in _file_classes:
        _file_classes[kind] = any(base.__name__ == "FSCollector" for base in kind.__mro__)
    return _file_classes[kind]
