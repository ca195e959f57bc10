"""Tells which measured file, if any, Python is about to run. docs/loading.md has the rules."""

from __future__ import annotations

import os

from .. import system
from ..recording.recorder import note
from . import ALIASES, candidates, is_in_library, part, places, slashed, without_links
from .copies import Match, name_of, stored
from .texts import normalise, of_length

__builtins__ = system.BUILTINS

_TEMPORARY = slashed(os.environ.get("TMPDIR") or os.environ.get("TEMP") or "/tmp").rstrip("/")


def by_path(given: str, text: bytes | None = None) -> Match | None:
    """`text` stands in for a file that is not on the disk, such as one in a zip file."""
    path = slashed(given)
    found = candidates(path)
    inside = path.removeprefix(places.ROOT)
    itself = [row for row in found if row[0] == inside]
    real = path if itself else without_links(path)
    if not itself:
        found += [row for row in candidates(real) if row not in found] if real != path else []
        itself = _same_file(path, real, found)
    if not itself and is_in_library(real):
        return None
    aliases = places.aliased(path, real) if ALIASES and not itself else []
    if not (found or aliases):
        return None
    try:
        source = normalise(system.read(given) if text is None else text)
    except OSError:
        return None
    for row in itself or aliases:
        if is_text_of(row, source):
            return Match(given, row, source)
    if itself:
        if text is None:
            _say_why_not(given, itself[0], source)
        return None
    if match := part("installed").original_of(given, (real if "./" in path else path, real), found, source):
        return match  # type: ignore[no-any-return]
    if aliases and not _is_temporary(real):
        _say_why_not(given, aliases[0], source)
    return None


def by_text(given: str, text: bytes) -> Match | None:
    """For text that runs under a name that is no file's, as in `exec(file.read())`."""
    source = normalise(text)
    equal = [row for row in of_length(source) if stored(f"{row[2]}.source") == source]
    if len(equal) == 1:
        return Match(given, equal[0], source)
    for row in equal:
        note(name_of(row), "its text ran under no name, and other files have the same text", "ambiguous-copy")
    return None


def behind_copy(path: str) -> Match | None:
    """The measured file that a file of a standalone build is the copy of."""
    text = system.read(path)
    row = next((it for it in candidates(slashed(path)) if it[2] and stored(f"{it[2]}.py") == text), None)
    return Match(path, row, stored(f"{row[2]}.source")) if row else None


def is_text_of(row: list[str], source: bytes) -> bool:
    if not row[2]:
        return False
    try:
        ours = stored(f"{row[2]}.source")
    except OSError as error:
        note(name_of(row), f"its copy cannot be read ({error})", aloud=True)
        return False
    if ours.startswith(b"#!") and source.startswith(b"#!"):
        # Installers point a script's first line at their own Python.
        return ours.partition(b"\n")[2] == source.partition(b"\n")[2]
    return ours == source


def _same_file(path: str, real: str, found: list[list[str]]) -> list[list[str]]:
    related = [row for row in found if path.endswith("/" + row[1]) or real.endswith("/" + row[1])]
    identity = system.identity(path) if related else None
    for row in related:
        in_project = system.identity(places.ROOT + row[0])
        # Without the project, the build dir has moved, and the tests run from the project's root.
        if identity and identity == (in_project or system.identity(row[0])):
            return [row]
    return []


def _is_temporary(real: str) -> bool:
    is_lasting = real.startswith(places.ROOT) or "-packages/" in real
    return not is_lasting and real.startswith(without_links(_TEMPORARY) + "/")


def _say_why_not(path: str, row: list[str], source: bytes) -> None:
    if not row[2]:
        _say_if_it_compiles(row, source)
    elif not is_mirrored(source) and places.exists(f"{system.DATA}files{system.SEPARATOR}{row[2]}.source"):
        reason = f"{path} is stale: it has changed since `py3tester instrument`; run that again"
        note(name_of(row), reason, "stale-copy", aloud=True)


def _say_if_it_compiles(row: list[str], source: bytes) -> None:
    try:
        part("copies").compile_quietly(source)
    except (SyntaxError, ValueError):
        return
    note(name_of(row), "Python accepts it, but py3tester cannot parse it; name it as a target to see why")


def is_mirrored(source: bytes) -> bool:
    """Whether this is a copy already, as in a standalone build."""
    return source.rstrip().rpartition(b"\n")[2].startswith(b"# py3tester positions:")
