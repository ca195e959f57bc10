"""The operating system, through references that no test can replace."""

import _frozen_importlib as _importlib
import _frozen_importlib_external as _external
import _imp
import _io
import builtins
import marshal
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
_PACKAGES = ("loading", "recording", "runners")
_BYTECODE = f".{sys.implementation.cache_tag}{f'.opt-{sys.flags.optimize}' * bool(sys.flags.optimize)}.pyc"

# In place, and for the code nested in it too.
set_filename: "Callable[[CodeType, str], None]" = vars(_imp)["_fix_co_filename"]


class Real:
    """Held on a class because time freezers and fake file systems replace module globals.

    Built-in functions bind no `self`, so they need no `staticmethod`.
    """

    File = _io.FileIO
    clock = time.perf_counter
    epoch = time.time() - time.perf_counter()
    close = os.close
    getcwd = os.getcwd
    getpid = os.getpid
    getppid = getattr(os, "getppid", int)
    listdir = os.listdir
    mkdir = os.mkdir
    open = os.open
    read = os.read
    readlink = os.readlink
    remove = os.remove
    replace = os.replace
    stat = os.stat
    entropy = int.from_bytes(os.urandom(8), "little")
    write = os.write
    frame = sys._getframe
    host = os.uname().nodename if hasattr(os, "uname") else os.environ.get("COMPUTERNAME", "")


def wall_time() -> float:
    return Real.epoch + Real.clock()


# It binds a first argument as `functools.partial` does, but in one object and without an import.
MethodType: "Any" = type(wall_time.__get__(0))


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


def own_path(name: str) -> str:
    stem = BUILD + SEPARATOR + name.replace(".", SEPARATOR)
    return f"{stem}{SEPARATOR}__init__.py" if name.rpartition(".")[2] in _PACKAGES else f"{stem}.py"


def own_code(name: str) -> "tuple[_importlib.ModuleSpec, CodeType] | None":
    """A module of the runtime from Python's cache, for a fraction of what it costs to search for it."""
    path = own_path(name)
    folder, _, file = path[:-3].rpartition(SEPARATOR)
    try:
        status, saved = Real.stat(path), read(f"{folder}{SEPARATOR}__pycache__{SEPARATOR}{file}{_BYTECODE}")
        stamp = (int(status.st_mtime) & 0xFFFFFFFF | status.st_size << 32).to_bytes(8, "little")
        if saved[:16] != _external.MAGIC_NUMBER + bytes(4) + stamp:
            return None
        code = marshal.loads(saved[16:])
    except (OSError, EOFError, ValueError, TypeError):
        return None
    set_filename(code, path)
    spec = _importlib.ModuleSpec(name, None, origin=path)
    spec.submodule_search_locations = [folder] if file == "__init__" else None
    return spec, code


def parts_of(package: "dict[str, Any]", own_imports: "Callable[[], Any]") -> "Callable[[str], Any]":
    """A function that gives a module of the package, and imports it when a process first needs it.

    It is made here, where the built-ins are safe: finalisers call it at shutdown, when nothing can be imported.
    """

    def part(name: str) -> "Any":
        if name not in package:
            with own_imports():
                __import__(f"{package['__name__']}.{name}")
        return package[name]

    return part


def load_own(*names: str) -> None:
    """Imports modules of the runtime while it starts, which is when no other thread can."""
    for name in names:
        name = f"_py3tester.{name}"
        if name in sys.modules or not (found := own_code(name)):
            __import__(name)
            continue
        spec, code = found
        module = sys.modules[name] = type(sys)(name)
        vars(module).update(__spec__=spec, __package__=spec.parent, __file__=spec.origin, __builtins__=vars(builtins))
        if spec.submodule_search_locations:
            module.__path__ = spec.submodule_search_locations
        exec(code, vars(module))
        parent, _, child = name.rpartition(".")
        setattr(sys.modules[parent], child, module)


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


def is_file(path: str) -> bool:
    try:
        return Real.stat(path).st_mode & 0o170000 == 0o100000
    except (OSError, ValueError):
        return False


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
