"""The tests that `py3tester run --affected` knows it can leave out. Any other test runs.

The list is a file, so the command line stays as it is however many tests there are.
"""

from __future__ import annotations

import os

from .. import system
from ..recording import recorder, trace
from . import journal

__builtins__ = system.BUILTINS

_VARIABLE = "PY3TESTER_LEAVE_OUT"
_PARTIAL = "`run --affected` left out the tests that the change cannot touch, so this is not the whole suite"


class _List:
    path = os.environ.get(_VARIABLE, "")
    roots: tuple[str, ...] = ()
    # For each id, the project's files in which a test of that id is left out.
    files: dict[str, list[str]] | None = None
    is_noted = False


def is_active() -> bool:
    return bool(_List.path)


def hide() -> None:
    """From the first test on: a runner that a test starts must run all that it is told to."""
    if _List.path:
        os.environ.pop(_VARIABLE, None)


def leaves_out(name: str, file: str) -> bool:
    if _List.files is None:
        _List.files = _read()
    file = file.replace(system.SEPARATOR, "/")
    is_found = any(_is_same(file, path) for path in _List.files.get(name, ()))
    if is_found and not _List.is_noted:
        _List.is_noted = True
        journal.write(trace.NOTE, "", _PARTIAL, "partial-run")
        recorder.flush()
    return is_found


def _is_same(file: str, path: str) -> bool:
    for root in _List.roots:
        if file.startswith(root) and "site-packages/" not in file[len(root) :]:
            return file[len(root) :] == path
    return ("/" + path).endswith("/" + file.rpartition("site-packages/")[2])


def _read() -> dict[str, list[str]]:
    """The project's root, then pairs of a file and an id, all separated by NUL."""
    found: dict[str, list[str]] = {}
    try:
        root, *fields = system.read(_List.path).decode().split("\0")
    except (OSError, ValueError):
        return found
    _List.roots = tuple(it.replace(system.SEPARATOR, "/").rstrip("/") + "/" for it in (system.BUILD, root))
    for path, name in zip(fields[::2], fields[1::2]):
        found.setdefault(name, []).append(path)
    return found
