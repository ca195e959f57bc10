"""Tells whether a file is a measured one, and compiles its copy."""

from __future__ import annotations

import _warnings
import marshal
import sys
from _frozen_importlib_external import MAGIC_NUMBER

from .. import OwnImports, system
from ..recording import recorder
from . import ROOT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ast import Module
    from collections.abc import Callable
    from types import CodeType

__builtins__ = system.BUILTINS

_COPY_NAME = "<py3tester copy>"
_CACHE_SUFFIX = f".{sys.implementation.cache_tag}.{sys.flags.optimize}.code"


def identify(path: str, candidates: list[list[str]]) -> Match | None:
    """Goes by the end of the path and by content, so installed and moved copies count too."""
    given = path
    if not path.startswith(("/", system.SEPARATOR)) and ":" not in path[:2]:
        path = system.Real.getcwd() + system.SEPARATOR + path
    slashed = "/" + path.replace(system.SEPARATOR, "/")
    ranked = [(_likeness(path, slashed, it[0], it[1]), it[0], it[2]) for it in candidates]
    ranked = sorted((it for it in ranked if it[0] != _UNRELATED), reverse=True)
    if not ranked:
        return None
    try:
        source = _normalise(system.read(path))
        for likeness, name, stem in ranked:
            if source == system.read(f"{system.DATA}files/{stem}.source"):
                return Match(given, name, stem)
            if likeness[0] == _SAME_FILE:
                break
    except OSError as error:
        if system.identity(path):
            recorder.note(ranked[0][1], f"its copy cannot be read ({error})")
        return None
    is_mirrored = source.rstrip().rpartition(b"\n")[2].startswith(b"# py3tester positions:")
    if ranked[0][0][0] >= _SAME_MODULE and not is_mirrored:
        reason = f"{path} is stale: it has changed since `py3tester instrument`; run that again"
        recorder.note(ranked[0][1], reason, "stale-copy")
    return None


_UNRELATED = (0, 0)
_SAME_IF_EQUAL, _SAME_MODULE, _SAME_FILE = 1, 2, 3


def _likeness(path: str, slashed: str, name: str, import_path: str) -> tuple[int, int]:
    """How surely `path` is the project's file `name`, and how much of their paths agrees."""
    if not slashed.endswith("/" + import_path):
        return _UNRELATED
    is_whole = slashed.endswith("/" + name)
    shared = len(name if is_whole else import_path)
    in_project = system.identity(ROOT + name)
    if in_project and in_project == system.identity(path):
        return _SAME_FILE, shared
    above = path[: len(path) - shared]
    if system.identity(above + "__init__.py") and not (is_whole and in_project is None):
        return _UNRELATED  # A module of another package, such as a vendored copy.
    in_package = "/" in import_path
    if "-packages/" in slashed:
        return _SAME_MODULE if in_package else _SAME_IF_EQUAL, shared
    if in_project and _is_in_project(above):
        # Another of the project's files; a whole package, though, may have been staged there.
        return (_SAME_IF_EQUAL, shared) if in_package else _UNRELATED
    is_sure = in_package or (is_whole and system.identity(above) == system.identity("."))
    return _SAME_MODULE if is_sure else _SAME_IF_EQUAL, shared


def _is_in_project(folder: str) -> bool:
    root = system.identity(ROOT)
    while folder and system.identity(folder) != root:
        folder = folder.rpartition(system.SEPARATOR)[0]
    return bool(folder)


def _normalise(source: bytes) -> bytes:
    return source.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


class _OnlyTheCopy:
    """The module pattern of a warnings filter."""

    def match(self, module: str) -> bool:
        return module == _COPY_NAME


class _CopyWarnings:
    """Applies an action to what the compiler says about a copy, whose lines are not the user's."""

    def __init__(self, action: str) -> None:
        self.entry = (action, None, Warning, _OnlyTheCopy(), 0)
        self.filters: list[object] = getattr(sys.modules.get("warnings"), "filters", _warnings.filters)

    def __enter__(self) -> None:
        self.filters.insert(0, self.entry)

    def __exit__(self, *_: object) -> None:
        if self.entry in self.filters:
            self.filters.remove(self.entry)


class Match:
    """A measured file that is about to run."""

    def __init__(self, path: str, name: str, stem: str) -> None:
        self.path, self.name, self.stem = path, name, stem

    def give_up(self, reason: str) -> None:
        recorder.note(self.name, reason)

    def code(self, compile_original: Callable[[], object]) -> CodeType | None:
        """The copy's code under the original's name and positions, or None to run the original.

        The original is compiled only if the compiler has something to say, in its own words.
        """
        cache = f"{system.DATA}cache/{self.stem}{_CACHE_SUFFIX}"
        try:
            magic, warns, code = marshal.loads(system.read(cache))
        except (OSError, EOFError, ValueError, TypeError):
            magic = None
        if magic != MAGIC_NUMBER:
            try:
                warns, code = self._compile()
            except (SyntaxError, ValueError, OSError, RecursionError, MemoryError) as error:
                warns, code, reason = True, None, f"its copy does not compile here ({error})"
            else:
                _save(cache, (MAGIC_NUMBER, warns, code))
        if warns:
            compile_original()
        if code is None:
            self.give_up(reason)
            return None
        system.set_filename(code, self.path)
        return code  # type: ignore[no-any-return]

    def _copy(self) -> bytes:
        return system.read(f"{system.DATA}files/{self.stem}.py")

    def _compile(self) -> tuple[bool, CodeType]:
        with OwnImports():
            from . import positions
        copy = self._copy()
        try:
            with _CopyWarnings("error"):
                return False, positions.compile_copy(copy, _COPY_NAME)
        except (SyntaxError, Warning):
            with _CopyWarnings("ignore"):
                return True, positions.compile_copy(copy, _COPY_NAME)

    def rewritten(self, original: bytes, rewrite: Callable[[Module], object]) -> CodeType:
        """The copy's code, after someone else has rewritten its assertions."""
        with OwnImports():
            from . import assertions, positions
        with _CopyWarnings("ignore"):
            tree = positions.parse_copy(self._copy(), _COPY_NAME)
            assertions.remove_conditions(tree, original, _COPY_NAME)
            rewrite(tree)
            code = compile(tree, _COPY_NAME, "exec", dont_inherit=True)
        system.set_filename(code, self.path)
        return code


system.hide_frames(Match.code)


def _save(path: str, entry: tuple[bytes, bool, CodeType]) -> None:
    """The cache only saves time, so a read-only build dir is no cause for a warning."""
    partial = f"{path}.{system.unique_name()}"
    try:
        with system.Real.File(partial, "x") as file:
            system.write_all(file, marshal.dumps(entry))
        system.Real.replace(partial, path)
    except (OSError, ValueError):
        if system.identity(partial):
            system.Real.remove(partial)
