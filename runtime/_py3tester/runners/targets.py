"""Gives a test module the globals of the module that its `__test_target__` names."""

from __future__ import annotations

import sys

from .. import system

_DONE = "__py3tester_injected__"


def inject(test_module: object) -> None:
    namespace = getattr(test_module, "__dict__", {})
    target = namespace.get("__test_target__")
    if not target or not isinstance(target, str) or namespace.get(_DONE):
        return
    namespace[_DONE] = True
    try:
        __import__(target)
    except Exception as error:
        # Raising here would end the loading of every other test too.
        system.warn(f"cannot import {target}, the __test_target__ of {namespace['__name__']}: {error!r}")
        return
    exported = vars(sys.modules[target]).items()
    namespace.update({name: value for name, value in exported if not name.startswith("__")})
