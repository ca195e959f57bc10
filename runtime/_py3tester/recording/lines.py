"""From Python 3.12 on, line events tell which lines ran in code that has no probes.

Each event fires once and is then turned off. The callbacks run no Python frame, or a line's first
run at the recursion limit would raise.
"""

from __future__ import annotations

import sys
from _operator import contains, getitem, is_, or_, setitem
from itertools import repeat

from .. import system
from ..loading import swap
from . import modes, recorder, trace
from .frameless import attribute, each, in_order, partial

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from types import CodeType, FrameType
    from typing import Any

__builtins__ = system.BUILTINS

_monitoring: Any = vars(sys)["monitoring"]
# Those that the documentation gives to no kind of tool come first.
_TOOL_IDS = (4, 3, 5, 2)
_NAME = "py3tester"
# Code that holds no statement. It runs only after the statement that holds it has started.
_EXPRESSIONS = frozenset(("<lambda>", "<genexpr>", "<listcomp>", "<setcomp>", "<dictcomp>", "__annotate__"))

# Our tool id, if we have one.
_tool: list[int] = []
_watched: list[CodeType] = []
# By the file's name in its code: the fields of its record, and what marks the running line. A forked
# child goes on marking its parent's cells, which does no harm, as a mark is no count.
_fields: dict[str, tuple[str, str, str, int]] = {}
_marks: dict[str, Any] = {}
# By the same name: the addresses of other modules' globals, in which the whole file has run.
_hosts: dict[str, set[int]] = {}

_FRAME = each(system.Real.frame)
_CODE = attribute(_FRAME, "f_code")
_IGNORE: Iterator[object] = repeat(None)


_LINE = _monitoring.events.LINE
_WATCH = in_order(
    each(_watched.append, _CODE), each(_monitoring.set_local_events, each(getitem, _tool, 0), _CODE, _LINE)
)


class _Files(dict):  # type: ignore[type-arg]
    """By a file's name in its code: what to do when some of that code first starts."""

    def __missing__(self, filename: str) -> Iterator[object]:
        self[filename] = _IGNORE
        # A fault in here would be raised in the user's code.
        try:
            if match := swap.match_for(filename):
                self.expect_probes(filename, match)
        except Exception as error:
            recorder.note("", f"it is not known whether {filename} is measured: {error!r}")
        return self[filename]  # type: ignore[no-any-return]

    def expect_probes(self, filename: str, match: Any) -> None:
        _fields[filename] = (match.key, match.name, modes.NET, match.line_count)
        self[filename] = _WATCH_IF_BARE


_files = _Files()


def _watch_unless_foreign(frame: FrameType) -> None:
    """A wrapper may borrow its target's file name and first line, as Hypothesis's do."""
    code, names = frame.f_code, frame.f_globals
    file = names.get("__file__")
    is_namesake = isinstance(file, str) and _stem(file) == _stem(code.co_filename)
    is_elsewhere = "__spec__" in names and not is_namesake
    if is_elsewhere and code.co_name != "<module>" and id(names) not in _hosts.get(code.co_filename, ()):
        return
    if is_elsewhere:
        _hosts.setdefault(code.co_filename, set()).add(id(names))
    if code.co_filename not in _marks:
        _add_cells(code.co_filename)
    _watched.append(code)
    _monitoring.set_local_events(_tool[0], code, _LINE)


def _stem(path: str) -> str:
    return path.replace(system.SEPARATOR, "/").rpartition("/")[2].partition(".")[0]


# Inside a callback the program's frame is the first, and in our own functions it is not.
_HAS_PROBES = each(contains, each("".join, attribute(_CODE, "co_names")), "__p3_")
_IS_NOT_BARE = each(or_, _HAS_PROBES, each(contains, _EXPRESSIONS, attribute(_CODE, "co_name")))
_WATCH_UNLESS_FOREIGN = each(_watch_unless_foreign, _FRAME)
_WATCH_IF_BARE = each(next, each(getitem, (_WATCH_UNLESS_FOREIGN, _IGNORE), _IS_NOT_BARE))
_FILE_OF_GLOBALS = each(dict.get, attribute(_FRAME, "f_globals"), "__file__")


def _add_cells(filename: str) -> None:
    fields = _fields[filename]
    # A file that a hook has transformed may claim lines that it does not have.
    beyond = fields[3] + 1
    cells = recorder.add_record(trace.LINES, fields, beyond + 1).cast("Q")
    _marks[filename] = each(setitem, cells, each(min, attribute(_FRAME, "f_lineno"), beyond), trace.STEP)


def _callback(by_file: dict[str, Any]) -> Any:
    """Advances the stream of the running code's file. `__get__` takes the two arguments, and `next` ignores its one."""
    action = each(next, each(getitem, by_file, attribute(_FRAME, "f_code.co_filename")))
    return property(partial(next, in_order(action, repeat(_monitoring.DISABLE)))).__get__


def has_tool_id() -> bool:
    return bool(_tool)


def start() -> None:
    _monitoring.use_tool_id = _GiveWay(_monitoring.use_tool_id)
    # These were loaded before the runtime, and may first run where there is no room for a frame.
    for module in list(sys.modules.values()):
        name = getattr(type(module) is type(sys) and vars(module).get("__spec__"), "name", "")
        _files[f"<frozen {name}>"] = _IGNORE
    _take_tool_id(_TOOL_IDS)


def _take_tool_id(choices: Any) -> bool:
    free = [it for it in choices if _monitoring.get_tool(it) is None]
    if not free:
        return False
    _monitoring.use_tool_id.plain(free[0], _NAME)
    _tool[:] = free[:1]
    _monitoring.register_callback(free[0], _monitoring.events.PY_START, _callback(_files))
    _monitoring.register_callback(free[0], _monitoring.events.LINE, _callback(_marks))
    for code in _watched:
        _monitoring.set_local_events(free[0], code, _LINE)
    _monitoring.set_events(free[0], _monitoring.events.PY_START)
    return True


class _GiveWay:
    """Stands in for `use_tool_id`, so that a program gets the id that it asks for."""

    def __init__(self, plain: Any) -> None:
        self.plain = plain

    def __call__(self, tool_id: int, name: str, /) -> None:
        if [tool_id] == _tool and _monitoring.get_tool(tool_id) == _NAME:
            _release_tool_id()
            if not _take_tool_id(it for it in _TOOL_IDS if it != tool_id):
                for _, path, letters, _ in list(_fields.values()):
                    if modes.FLAGS in letters:
                        recorder.note(path, "other tools took every id of `sys.monitoring`")
        self.plain(tool_id, name)


def _release_tool_id() -> None:
    tool = _tool[0]
    _monitoring.set_events(tool, 0)
    for code in _watched:
        _monitoring.set_local_events(tool, code, 0)
    for event in (_monitoring.events.PY_START, _monitoring.events.LINE):
        _monitoring.register_callback(tool, event, None)
    _monitoring.free_tool_id(tool)
    _tool.clear()


def follow(filename: str, fields: tuple[str, str, str, int]) -> None:
    """Watches all code of a file that is about to run, as it has no probes where line events do.

    The fields are its key, its path, the build's modes and its number of lines.
    """
    if _fields.get(filename) != fields:
        _fields[filename] = fields
        _add_cells(filename)
        is_in_its_module = each(is_, each(filename.__eq__, _FILE_OF_GLOBALS), True)
        _files[filename] = each(next, each(getitem, (_WATCH_UNLESS_FOREIGN, _WATCH), is_in_its_module))
