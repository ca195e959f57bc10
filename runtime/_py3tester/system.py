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

SEPARATOR = os.sep
BUILD = os.path.abspath(__file__).rsplit(SEPARATOR, 2)[0]
DATA = f"{BUILD}{SEPARATOR}py3tester-data{SEPARATOR}"
# Tells `py3tester.pth` in a child where the build dir is.
BUILD_VARIABLE = "PY3TESTER_ACTIVE_BUILD"
_FOR_READING = os.O_RDONLY | getattr(os, "O_BINARY", 0)
_CHUNK = 65_536

# In place, and for the code nested in it too.
set_filename: "Callable[[CodeType, str], None]" = vars(_imp)["_fix_co_filename"]


class Real:
    """Held on a class because time freezers and fake file systems replace module globals."""

    File = _io.FileIO
    clock = staticmethod(time.perf_counter)
    epoch = time.time() - time.perf_counter()
    close = staticmethod(os.close)
    getcwd = staticmethod(os.getcwd)
    getpid = staticmethod(os.getpid)
    getppid = staticmethod(getattr(os, "getppid", int))
    listdir = staticmethod(os.listdir)
    mkdir = staticmethod(os.mkdir)
    open = staticmethod(os.open)
    read = staticmethod(os.read)
    readlink = staticmethod(os.readlink)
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
    """Four system calls for most files, where a file object makes seven."""
    descriptor = Real.open(path, _FOR_READING)
    try:
        chunks = []
        while chunk := Real.read(descriptor, _CHUNK):
            chunks.append(chunk)
        return b"".join(chunks)
    finally:
        Real.close(descriptor)


def absolute(path: str) -> str:
    """The path as it is, where the working directory has been deleted."""
    if path.startswith(("/", SEPARATOR)) or (SEPARATOR != "/" and path[1:2] == ":"):
        return path
    try:
        return Real.getcwd().rstrip(SEPARATOR) + SEPARATOR + path
    except OSError:
        return path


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
