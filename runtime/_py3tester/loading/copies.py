"""Compiles the copy of a measured file, and keeps the result in the build dir."""

from __future__ import annotations

import _warnings
import marshal
import sys
from _frozen_importlib_external import MAGIC_NUMBER

from .. import recording, system
from ..recording import recorder
from . import part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ast import Module
    from collections.abc import Callable
    from types import CodeType
    from typing import Any

__builtins__ = system.BUILTINS

COPY_NAME = "<py3tester copy>"
_FLAVOUR = f"{sys.implementation.cache_tag}.{sys.flags.optimize}"


def stored(name: str) -> bytes:
    return system.read(f"{system.DATA}files{system.SEPARATOR}{name}")


def name_of(row: list[str]) -> str:
    """What reports call a file of the index, which links may give several places."""
    return row[3] or row[0]


class _OnlyTheCopy:
    """The module pattern of a warnings filter."""

    def match(self, module: str) -> bool:
        return module == COPY_NAME


class CopyWarnings:
    """Applies an action to what the compiler says about a copy, whose lines are not the user's."""

    def __init__(self, action: str) -> None:
        self.entry = (action, None, Warning, _OnlyTheCopy(), 0)
        warnings: Any = sys.modules.get("warnings", _warnings)
        # With context-aware warnings, `catch_warnings` keeps its filters apart from the module's.
        self.filters: list[object] = getattr(warnings, "_get_filters", lambda: warnings.filters)()

    def __enter__(self) -> None:
        self.filters.insert(0, self.entry)

    def __exit__(self, *_: object) -> None:
        if self.entry in self.filters:
            self.filters.remove(self.entry)


def compile_quietly(source: Any, flags: int = 0, optimize: int = -1) -> Any:
    """For what the compiler has seen, and warned of, already."""
    with CopyWarnings("ignore"):
        return compile(source, COPY_NAME, "exec", flags, dont_inherit=True, optimize=optimize)


class Match:
    """A measured file that is about to run from `path`. Reports call it `name`."""

    def __init__(self, path: str, row: list[str], source: bytes) -> None:
        self.path, self.source = path, source
        self.name, (self.stem, _, self.key, self.light) = name_of(row), row[2:]

    @property
    def line_count(self) -> int:
        # Before Python 3.14, `count` takes five times as long.
        return len(self.source) - len(self.source.replace(b"\n", b"")) + 1

    def copy_name(self) -> str | None:
        """The stored file whose code runs in this one's place, or None if its own code does."""
        # Under -O an `assert` has no line event, and a name such as `<string>` is not this file's alone.
        if self.light[0] == "-" or sys.flags.optimize or self.path.startswith("<") or not recording.start_line_events():
            return f"{self.stem}.py"
        recording.part("lines").follow(self.path, (self.key, self.name, self.light[1:], self.line_count))
        return f"{self.stem}.light.py" if self.light[0] == "l" else None

    def insist_on_probes(self) -> None:
        """For code whose lines may not be the file's, which is all that line events go by."""
        self.light = "-"

    def give_up(self, reason: str, lines: tuple[int, ...] = ()) -> None:
        """Its own code is about to run. Line events, where there are any, still count that."""
        if not (system.is_file(self.path) and recording.start_line_events()):
            recorder.note(self.name, reason, lines=lines)

    def code(self, compile_original: Callable[[], object]) -> CodeType | None:
        """The copy's code under the original's name and positions, or None to run the original.

        The original is compiled only if the compiler has something to say, in its own words.
        """
        if not (copy := self.copy_name()):
            return None
        warns, code = self.cached("code") or (True, None)
        if code is None:
            try:
                warns, code = _compile(stored(copy))
            except Exception as error:
                reason = f"its copy does not compile here ({error})"
            else:
                self.cache("code", warns, code)
        if warns:
            compile_original()
        if code is None:
            self.give_up(reason)
            return None
        system.set_filename(code, self.path)
        return code

    def own_code(self) -> CodeType:
        """What the compiler makes of the original."""
        if not (saved := self.cached("plain")):
            saved = (compile_quietly(self.source),)
            self.cache("plain", *saved)
        return saved[0]  # type: ignore[no-any-return]

    def tree(self) -> Module:
        """The copy's syntax tree, with the original's positions."""
        with CopyWarnings("ignore"):
            tree: Module = part("positions").parse_copy(stored(self.copy_name() or ""), COPY_NAME)
        return tree

    def _cache_path(self, kind: str) -> str:
        name = self.stem if kind == "plain" else self.copy_name()
        return f"{system.DATA}cache{system.SEPARATOR}{name}.{_FLAVOUR}.{kind}"

    def cached(self, kind: str) -> Any:
        """What `cache` was given, or None."""
        try:
            saved = system.read(self._cache_path(kind))
            # Another release of this Python may have the same name for other bytecode.
            return marshal.loads(saved) if saved.endswith(MAGIC_NUMBER) else None
        except (OSError, EOFError, ValueError, TypeError):
            return None

    def cache(self, kind: str, *values: Any) -> None:
        """The cache only saves time, so a read-only build dir is no cause for a warning."""
        partial = f"{self._cache_path(kind)}.{system.unique_name()}"
        try:
            with system.Real.File(partial, "x") as file:
                system.write_all(file, marshal.dumps(values) + MAGIC_NUMBER)
            system.Real.replace(partial, self._cache_path(kind))
        except (OSError, ValueError):
            if system.identity(partial):
                system.Real.remove(partial)


system.hide_frames(Match.code)


def _compile(copy: bytes) -> tuple[bool, CodeType]:
    """Whether the compiler warns, and the code."""
    positions = part("positions")
    try:
        with CopyWarnings("error"):
            return False, positions.compile_copy(copy, COPY_NAME)
    except (SyntaxError, Warning):
        with CopyWarnings("ignore"):
            return True, positions.compile_copy(copy, COPY_NAME)
