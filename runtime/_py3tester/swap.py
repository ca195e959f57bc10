"""Hands the import system a file's instrumented code in place of its own."""

from __future__ import annotations

from _frozen_importlib_external import SourceFileLoader

from . import OwnImports, system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType

    from .copies import Match

__builtins__ = system.BUILTINS

_plain_get_code = SourceFileLoader.get_code
_plain_source_to_code = SourceFileLoader.source_to_code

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


def match_for(path: object) -> Match | None:
    """The measured file that is at this path, if any."""
    if not isinstance(path, str) or not (found := candidates(path)):
        return None
    try:
        with OwnImports():
            from . import copies
        return copies.identify(path, found)
    except Exception as error:
        system.warn(f"{path} runs unmeasured: {error!r}")
        return None


def _get_code(self: SourceFileLoader, fullname: str) -> CodeType | None:
    def plain() -> CodeType | None:
        return _plain_get_code(self, fullname)

    # A project may have a `trace.py` too, and telling them apart needs the modules being loaded.
    is_ours = str(fullname).startswith("_py3tester.")
    if not is_ours and fullname in (None, getattr(self, "name", "")) and (match := match_for(self.path)):
        if getattr(self.source_to_code, "__func__", None) is not _plain_source_to_code:
            match.give_up(f"{type(self).__name__} compiles it in its own way")
        elif code := match.code(plain):
            return code
    return _plain_get_code(self, fullname)


def install() -> None:
    system.hide_frames(_get_code)
    SourceFileLoader.get_code = _get_code  # type: ignore[method-assign,assignment]
