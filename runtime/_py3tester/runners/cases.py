"""What the objects that pass for tests under unittest's protocol are called, and where they live."""

from __future__ import annotations

import sys

from .. import system
from .journal import Process, text_of
from .outcomes import without_main

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__builtins__ = system.BUILTINS

# Packages whose own classes stand in for a function, an error, or a test in another process.
_STAND_INS = ("unittest.", "nose.", "nose2.", "subunit", "testtools.testcase", "twisted.trial.runner", "green.")


class _Last:
    """The address of a class, the start of its tests' ids, and its file."""

    ordinary = (0, "", "")


def name_of(case: Any) -> str:
    try:
        name = str(case.id())
    except Exception:
        name = text_of(case)
    return without_main(name) if name.startswith("__") else name


def inner(case: Any) -> Any:
    """The test that nose or trial has wrapped."""
    if type(case).__module__ == "nose.case" and hasattr(case, "test"):
        return case.test
    while "_originalTest" in getattr(case, "__dict__", ()):
        case = case._originalTest
    return case


def describe(case: Any) -> tuple[str, str, str, str]:
    """Its id, selector and file, and the start of the ids that its failure keeps from running."""
    name = name_of(case)
    # Nearly every case is like the one before it.
    address, prefix, file = _Last.ordinary
    if id(type(case)) == address and name == prefix + getattr(case, "_testMethodName", ""):
        return name, name, file, ""
    case = inner(case)
    kind = type(case)
    module = kind.__module__
    if kind.__name__ == "_ErrorHolder":
        fixture, _, owner = name.removesuffix(")").partition(" (")
        file = _file_of(owner) or _file_of(owner.rpartition(".")[0])
        owner = without_main(owner)
        return f"{fixture} ({owner})", owner, file, owner
    if module == "nose.suite" and getattr(case, "error_context", None):
        home = getattr(case.context, "__module__", None)
        owner = f"{home}.{case.context.__name__}" if home else case.context.__name__
        return f"{case.error_context} ({owner})", owner, _file_of(home or owner), owner
    if module == "unittest.loader":
        missing = _as_typed(case._testMethodName)
        return name, missing, _find(missing), missing
    if kind.__name__ == "ErrorHolder":
        return name, name, _find(name), name
    if doctest := getattr(case, "_dt_test", None):
        # unittest cannot select a doctest by name.
        return name, "", doctest.filename or "", ""
    if module.startswith(_STAND_INS) and ".test" not in module.replace(".testcase", ""):
        function = getattr(case, "_testFunc", None) or getattr(case, "test", None)
        owner = getattr(function, "__module__", None) or name.partition(":")[0].rpartition(".")[0]
        is_nameless = module == "unittest.case" and not name.startswith(f"{owner}.")
        return name, "" if is_nameless else name, _file_of(owner), ""
    is_reachable = getattr(sys.modules.get(module), "__dict__", {}).get(kind.__name__) is kind
    if not (is_reachable and name.endswith(f"{kind.__name__}.{getattr(case, '_testMethodName', '')}")):
        # Only its module's `load_tests` can make it.
        return name, without_main(module), _file_of(module), ""
    _Last.ordinary = (id(kind), name.rpartition(".")[0] + ".", _file_of(module))
    return name, name, _file_of(module), ""


def _file_of(module: str) -> str:
    return getattr(sys.modules.get(module), "__dict__", {}).get("__file__") or ""


def _as_typed(name: str) -> str:
    """Of a dotted name on the command line, unittest keeps only the part that failed to import."""
    for argument in Process.arguments:
        dotted = argument.removesuffix(".py").replace(system.SEPARATOR, ".")
        before, is_found, _ = f"{dotted}.".partition(f".{name}.")
        if is_found and _find(f"{before}.{name}"):
            return f"{before}.{name}"
    return name


def _find(module: str) -> str:
    """The file of a module that could not be imported."""
    for folder in sys.path:
        stem = system.SEPARATOR.join([str(folder) or Process.folder, *module.split(".")])
        for path in (f"{stem}{system.SEPARATOR}__init__.py", f"{stem}.py"):
            if system.identity(path):
                return path
    return ""
