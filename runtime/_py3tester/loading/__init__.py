"""Loading: hands Python a measured file's instrumented code in place of its own.

This module is the index of measured files, which every process reads and the others build on.
Paths here have `/` on every system.
"""

import os

from .. import OwnImports, system

__builtins__ = system.BUILTINS

try:
    _header, _, INDEX = system.read(system.DATA + "index").partition(b"\n")
except OSError as error:
    _header = INDEX = b""
    system.warn(f"nothing is measured: {error}; run `py3tester instrument` again")
# The project as seen from the build dir, the kind of build, and each folder and pattern of `paths`.
WAY_TO_ROOT, _traits, *ALIASES = (_header.decode(errors="replace") + "\0" * (b"\0" not in _header)).split("\0")
IS_PER_TEST, IS_STANDALONE = "per-test" in _traits, "standalone" in _traits

LIBRARY = getattr(os, "__file__", "\0/").replace(system.SEPARATOR, "/").rpartition("/")[0] + "/"
_MOST_LINKS = 40
# A table of where each key's lines start costs about as much as this many searches.
_SEARCHES_FOR_A_TABLE = 4 + len(INDEX) // 1500
_searches = 0
_starts: dict[bytes, int] = {}
_real_folders: dict[str, str] = {}

part = system.parts_of(globals(), OwnImports)


def first_line_from(table: bytes, key: bytes) -> int:
    """A binary search of sorted lines, so that a large project costs a small process nothing."""
    low, high = 0, len(table)
    while low < high:
        start = table.rfind(b"\n", 0, (low + high) // 2) + 1
        end = table.find(b"\n", start) + 1 or len(table)
        if table[start:end] < key:
            low = end
        else:
            high = start
    return low


def rows(table: bytes, key: bytes, at: int) -> list[list[str]]:
    """The other fields of the lines that start with `key`, the first of which is at `at`."""
    found = []
    while table.startswith(key, at) and (end := table.find(b"\n", at)) > 0:
        found.append(table[at:end].decode().split("\t")[1:])
        at = end + 1
    return found


def candidates(path: str) -> list[list[str]]:
    """The measured files that have this file's name: place, import path, stem, any other name, key and light copy."""
    global _searches
    folder, _, name = path.encode("utf-8", "replace").rpartition(b"/")
    _searches += 1
    if _searches == _SEARCHES_FOR_A_TABLE:
        _starts.update(_starts_by_key())
    if not _starts and not INDEX.startswith(name, first_line_from(INDEX, name)):
        return []
    found = []
    for key in (b"%s/%s" % (name, folder.rpartition(b"/")[2]), name):
        at = _starts.get(key) if _starts else first_line_from(INDEX, key + b"\t")
        if at is not None:
            found += rows(INDEX, key + b"\t", at)
    return found


def _starts_by_key() -> dict[bytes, int]:
    starts = {b"": len(INDEX)}
    at = 0
    for line in INDEX.split(b"\n"):
        starts.setdefault(line.partition(b"\t")[0], at)
        at += len(line) + 1
    return starts


def slashed(path: str) -> str:
    """A path as Python gave it, made absolute and spelt as the index spells paths."""
    path = system.absolute(path)
    if system.SEPARATOR == "/":
        return path
    if path.startswith("\\\\?\\"):
        # After this prefix Windows understands neither `/` nor `..`.
        path = "\\" + path[7:] if path.startswith("UNC\\", 4) else path[4:]
    return path.replace("\\", "/")


def is_in_library(path: str) -> bool:
    """Whether a file belongs to Python's standard library."""
    return path.startswith(LIBRARY) and not path.startswith(("site-packages", "dist-packages"), len(LIBRARY))


def without_links(path: str, links_left: int = _MOST_LINKS) -> str:
    """Like `os.path.realpath`, for one system call: folders are remembered."""
    folder, slash, name = path.rpartition("/")
    if not slash:
        return path
    if folder not in _real_folders:
        _real_folders[folder] = without_links(folder, links_left)
    folder = _real_folders[folder]
    if name in (".", ".."):
        return folder if name == "." else folder.rpartition("/")[0]
    path = f"{folder}/{name}"
    try:
        target = system.Real.readlink(path)
    except (OSError, ValueError):
        return path
    is_absolute = target.startswith(("/", system.SEPARATOR)) or target[1:3] == ":\\"
    target = slashed(target) if is_absolute else f"{folder}/{target}".replace(system.SEPARATOR, "/")
    return without_links(target.rstrip("/"), links_left - 1) if links_left else path


def may_be_measured(path: str) -> bool:
    """A quick test that turns nearly every other file away."""
    if path.startswith("<") and path.endswith(">"):
        return False
    path = slashed(path)
    if candidates(path):
        return True
    if is_in_library(path):
        return False
    real = without_links(path)
    if real != path and candidates(real):
        return True
    return bool(ALIASES and part("places").aliased(path, real))
