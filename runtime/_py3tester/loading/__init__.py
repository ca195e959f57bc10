"""Loading: hands Python a measured file's instrumented code in place of its own.

This module is the index of measured files, which every process reads and the others build on.
"""

from .. import system

__builtins__ = system.BUILTINS

try:
    # The project root as seen from the build dir, then sorted lines for `candidates`.
    _root, _, _INDEX = system.read(system.DATA + "index").partition(b"\n")
except OSError as error:
    _root = _INDEX = b""
    system.warn(f"nothing is measured: {error}; run `py3tester instrument` again")
ROOT = system.BUILD + system.SEPARATOR + _root.decode() + system.SEPARATOR


def _lines_under(name: str) -> list[list[str]]:
    """A binary search, so that a large project costs a small process nothing."""
    key = name.encode("utf-8", "replace") + b"\t"
    low, high = 0, len(_INDEX)
    while low < high:
        start = _INDEX.rfind(b"\n", 0, (low + high) // 2) + 1
        end = _INDEX.find(b"\n", start) + 1 or len(_INDEX)
        if _INDEX[start:end] < key:
            low = end
        else:
            high = start
    lines = []
    while _INDEX.startswith(key, low) and (end := _INDEX.find(b"\n", low)) > 0:
        lines.append(_INDEX[low:end].decode().split("\t")[1:])
        low = end + 1
    return lines


def candidates(path: str) -> list[list[str]]:
    """The measured files that have this file's name: project path, import path and copy."""
    parts = path.replace(system.SEPARATOR, "/").rsplit("/", 2)
    in_packages = _lines_under("/".join(parts[-2:])) if len(parts) > 1 else []
    return in_packages + _lines_under(parts[-1])
