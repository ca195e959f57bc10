"""Where the project is, and the other folders that the `paths` setting gives its files."""

from __future__ import annotations

from .. import system
from . import ALIASES, WAY_TO_ROOT, candidates, slashed, without_links

__builtins__ = system.BUILTINS

# A hint: the project or the build dir may have moved. The way to another drive is absolute.
_is_absolute = WAY_TO_ROOT.startswith("/") or WAY_TO_ROOT[1:2] == ":"
ROOT = without_links(WAY_TO_ROOT if _is_absolute else f"{slashed(system.BUILD)}/{WAY_TO_ROOT}").rstrip("/") + "/"

_aliases_of: dict[str, list[str]] = {}


def exists(path: str) -> bool:
    return system.identity(path) is not None


def aliased(*paths: str) -> list[list[str]]:
    """The index's rows for the files that `paths` says these are."""
    found = []
    for path in paths:
        folder, _, name = path.rpartition("/")
        if folder not in _aliases_of:
            _aliases_of[folder] = _project_folders(folder.split("/"))
        for place in _aliases_of[folder]:
            found += [row for row in candidates(place + name) if row[0] == place + name]
    return found


def _project_folders(folder: list[str]) -> list[str]:
    places = []
    for home, pattern in zip(ALIASES[::2], ALIASES[1::2]):
        wanted = _anchored(pattern)
        for length in range(len(folder), 0, -1):
            if _parts_match(wanted, folder[:length]):
                places.append("".join(f"{it}/" for it in [home, *folder[length:]] if it))
    return places


def _anchored(pattern: str) -> list[str]:
    """As in coverage.py, a leading `*` stands for any folders, and a relative pattern starts at the root."""
    parts = pattern.split("/")
    if parts[0] in ("*", "**"):
        return ["**", *parts[1:]]
    if pattern.startswith(("*", "?")):
        return ["**", *parts]
    anchored = [] if pattern.startswith("/") or pattern[1:2] == ":" else ROOT.split("/")[:-1]
    for part in parts:
        if part == "..":
            del anchored[-1:]
        elif part != ".":
            anchored.append(part)
    return anchored


def _parts_match(pattern: list[str], parts: list[str]) -> bool:
    if not pattern:
        return not parts
    if pattern[0] == "**":
        return any(_parts_match(pattern[1:], parts[at:]) for at in range(len(parts) + 1))
    return bool(parts) and _name_matches(pattern[0].lower(), parts[0].lower()) and _parts_match(pattern[1:], parts[1:])


def _name_matches(pattern: str, name: str) -> bool:
    """`fnmatch` would import `re`, which the program might never have loaded."""
    if not pattern.startswith(("*", "?", "[")):
        return pattern[:1] == name[:1] and (not pattern or _name_matches(pattern[1:], name[1:]))
    if pattern[0] == "*":
        return any(_name_matches(pattern.lstrip("*"), name[at:]) for at in range(len(name) + 1))
    if not name or pattern[0] == "?":
        return bool(name) and _name_matches(pattern[1:], name[1:])
    choices, _, rest = pattern[1:].partition("]")
    in_range = any(low <= name[0] <= high for low, dash, high in zip(choices, choices[1:], choices[2:]) if dash == "-")
    return (in_range or name[0] in choices) and _name_matches(rest, name[1:])
