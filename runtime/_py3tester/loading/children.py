"""Sees the commands that the program starts, so that the report can name a Python that went unmeasured."""

from __future__ import annotations

import os

from .. import recording, system
from . import IS_STANDALONE, executing, part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__builtins__ = system.BUILTINS


def _look(command: Any, environment: Any = None, folder: Any = None, is_shell: Any = False) -> None:
    # A standalone build's files are copies, which need no environment.
    if not IS_STANDALONE:
        part("commands").check(command, os.environ if environment is None else environment, folder, is_shell)


def _looking_after(plain: Callable[..., object], look: Callable[..., None]) -> Callable[..., object]:
    def start(*arguments: Any, **keywords: Any) -> object:
        try:
            result = plain(*arguments, **keywords)
        except BaseException as error:
            executing.drop_our_frame(error)
            raise
        try:
            look(*arguments, **keywords)
        except Exception:
            return result
        return result

    system.hide_frames(start)
    vars(start)["__wrapped__"] = plain
    return start


def watched(function: Any) -> Callable[..., object]:
    """For `os.system`, `os.posix_spawn` and `os.execv`, and their kin."""
    if function.__name__.startswith("exec"):
        return lambda *arguments, **keywords: _replace_process(function, arguments, keywords)
    if function.__name__ == "system":
        return _looking_after(function, lambda command: _look(command, is_shell=True))
    return _looking_after(function, lambda path, words, environment, **_: _look([path, *words[1:]], environment))


def _replace_process(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> object:
    try:
        path, words, *environment = *arguments, *keywords.values()
        # `os.execvp` tries each folder of PATH in turn.
        if system.identity(path):
            _look([path, *words[1:]], *environment)
            recording.on_exit(True)
    except Exception:
        pass
    return function(*arguments, **keywords)


def hook_subprocess(subprocess: Any) -> None:
    plain = subprocess.Popen._execute_child
    names = plain.__code__.co_varnames

    def look(*arguments: Any) -> None:
        given = dict(zip(names, arguments))
        # An iterator has been used up by now.
        if isinstance(given["args"], (str, bytes, list, tuple, os.PathLike)):
            _look(given["args"], given["env"], given["cwd"], given["shell"])

    subprocess.Popen._execute_child = _looking_after(plain, look)


def hook_multiprocessing(util: Any) -> None:
    util.spawnv_passfds = _looking_after(util.spawnv_passfds, lambda _path, words, _descriptors: _look(words))
