"""Records the files that tests read, the folders that they list and the programs that they start.

Only a build with tests per line installs this, because an audit hook sees many other events too.
"""

from __future__ import annotations

import os
import sys

from .. import system
from . import journal, outcomes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__builtins__ = system.BUILTINS

READ, LISTED, IMPORTED, STARTED = "r", "l", "i", "x"
_EVENTS = {
    **dict.fromkeys(("open", "sqlite3.connect", "ctypes.dlopen", "shutil.copyfile", "os.link"), READ),
    **dict.fromkeys(("os.listdir", "os.scandir"), LISTED),
    **dict.fromkeys(("subprocess.Popen", "os.system", "os.posix_spawn", "os.spawn", "os.exec"), STARTED),
}
_LIBRARY = os.path.dirname(os.__file__) + os.sep
_NEVER_THE_PROJECTS = (_LIBRARY, system.DATA, "/proc/", "/dev/", "/sys/")
# They list folders to find modules and tests, which `affected` does by itself.
_SEARCHERS = (
    *("importlib", "_frozen_importlib", "zipimport", "pkg_resources", "_pytest", "unittest.loader"),
    *("nose", "green", "twisted.python.modules", "zope.testrunner", "shutil", "tempfile"),
)
_LOADERS = ("importlib._bootstrap", "_frozen_importlib", "_py3tester.loading", "_pytest.assertion")
_WRITE_ONLY, _TRUNCATE = os.O_WRONLY, os.O_TRUNC
_is_absolute = os.path.isabs
_ENCODING = sys.getfilesystemencoding()


def install() -> None:
    journal.Process.is_watched = True
    journal.introduce()
    sys.addaudithook(_audit)


def _audit(event: str, arguments: tuple[Any, ...], events: dict[str, str] = _EVENTS) -> None:
    # A default, since Python's shutdown may have emptied this module.
    if event in events:
        try:
            _note(event, events[event], arguments, system.Real.frame(1))
        except Exception:
            return


def _note(event: str, how: str, arguments: tuple[Any, ...], frame: Any) -> None:
    caller = frame.f_globals.get("__name__") or ""
    if how == STARTED:
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("_py3tester"):
            frame = frame.f_back
        # `subprocess` has announced its own.
        if event == "subprocess.Popen" or frame.f_globals.get("__name__") != "subprocess":
            journal.write(journal.OPENED, how, _command(arguments[:2]), _importer(frame))
        return
    if _is_loading(frame):
        how = IMPORTED if how == READ else ""
    elif caller.startswith("_py3tester"):
        return
    if not how or isinstance(arguments[0], int) or (event == "open" and arguments[2] & (_WRITE_ONLY | _TRUNCATE)):
        return
    path = _text("." if arguments[0] is None else arguments[0]).removeprefix("file:")
    if not _is_absolute(path):
        path = system.Real.getcwd() + system.SEPARATOR + path
    is_installed = "site-packages" in path and how != IMPORTED and not path.startswith(system.DATA)
    if (path.startswith(_NEVER_THE_PROJECTS) and not is_installed) or (how == LISTED and _is_search(frame)):
        return
    entry = (how, path, _importer(frame) if how != IMPORTED else "")
    if entry not in outcomes.opened and not (how == IMPORTED and "site-packages" in path):
        outcomes.opened.add(entry)
        journal.write(journal.OPENED, *entry)


def _is_loading(frame: Any) -> bool:
    """Our loader reads through `system`, and pytest's through `pathlib`."""
    for _ in range(4):
        name = frame.f_globals.get("__name__") or ""
        if not name.startswith(("_py3tester.system", "pathlib")) or frame.f_back is None:
            return name.startswith(_LOADERS)
        frame = frame.f_back
    return False


def _is_search(frame: Any) -> bool:
    while frame and (name := frame.f_globals.get("__name__") or "").startswith(("os", "glob", "pathlib")):
        if name.partition(".")[0] not in ("os", "glob", "pathlib"):
            break
        frame = frame.f_back
    name = (frame.f_globals.get("__name__") or "") if frame else ""
    is_copying = name == "shutil" and "copy" in frame.f_code.co_name
    return name.startswith(_SEARCHERS) and not is_copying and not name.startswith("importlib.resources")


def _importer(frame: Any) -> str:
    """The module whose top level is running: it may keep what is read for every later test."""
    while frame and not (frame.f_code.co_name == "<module>" and "__file__" in frame.f_globals):
        frame = frame.f_back
    return str(frame.f_globals["__file__"]) if frame else ""


def _text(value: Any) -> str:
    value = value.__fspath__() if hasattr(value, "__fspath__") else value
    return value.decode(_ENCODING, "replace") if isinstance(value, bytes) else str(value)


def _command(parts: Any) -> str:
    words = [_command(it) if isinstance(it, (list, tuple)) else _text(it) for it in parts if it is not None]
    return " ".join(words)[:4000]
