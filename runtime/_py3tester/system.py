"""The operating system, through references that no test can replace."""

import _imp
import _io
import builtins
import os
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import CodeType
    from typing import Any

# A module that sets `__builtins__` to this is safe from mocks, and from Python's shutdown.
BUILTINS: "Any" = dict(vars(builtins))
__builtins__ = BUILTINS

BUILD = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
DATA = os.path.join(BUILD, "py3tester-data", "")
SEPARATOR = os.sep

# In place, and for the code nested in it too.
set_filename: "Callable[[CodeType, str], None]" = vars(_imp)["_fix_co_filename"]


class Real:
    """Held on a class because time freezers and fake file systems replace module globals."""

    File = _io.FileIO
    clock = staticmethod(time.perf_counter)
    epoch = time.time() - time.perf_counter()
    getcwd = staticmethod(os.getcwd)
    getpid = staticmethod(os.getpid)
    getppid = staticmethod(getattr(os, "getppid", int))
    mkdir = staticmethod(os.mkdir)
    remove = staticmethod(os.remove)
    replace = staticmethod(os.replace)
    stat = staticmethod(os.stat)
    entropy = int.from_bytes(os.urandom(8), "little")
    write = staticmethod(os.write)
    frame = staticmethod(sys._getframe)
    host = os.uname().nodename if hasattr(os, "uname") else os.environ.get("COMPUTERNAME", "")


def wall_time() -> float:
    return Real.epoch + Real.clock()


def unique_name() -> str:
    """A process id alone would not do: `exec` keeps it, and containers repeat it."""
    return f"{Real.getpid()}-{(Real.entropy + int(Real.clock() * 1e9)) % 2**64:016x}"


def read(path: str) -> bytes:
    with Real.File(path) as file:
        return file.readall()


def write_all(file: _io.FileIO, data: "bytes | bytearray") -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]


def identity(path: str) -> "tuple[int, int] | None":
    """Equal for all names of one file, and None if there is no such file."""
    try:
        status = Real.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


BUILD_IDENTITY = identity(BUILD)
STARTED_IN_BUILD = identity(".") == BUILD_IDENTITY


def make_folder(path: str) -> None:
    parent = path.rpartition(SEPARATOR)[0]
    if parent and identity(parent) is None:
        make_folder(parent)
    try:
        Real.mkdir(path)
    except OSError:
        if identity(path) is None:
            raise


def warn(message: str) -> None:
    """Bypasses `sys.stderr` and `warnings`, which tests capture and turn into errors."""
    printable = "".join(it if it.isprintable() else ascii(it)[1:-1] for it in message)
    try:
        Real.write(2, f"py3tester: warning: {printable}\n".encode())
    except OSError:
        return


def hide_frames(function: "Callable[..., object]") -> None:
    """Python leaves importlib's frames out of import tracebacks and of a warning's stack level."""
    set_filename(function.__code__, "<frozen importlib._bootstrap_external>")
