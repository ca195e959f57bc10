"""Finds the project's file behind one that was installed, staged or moved somewhere else."""

from __future__ import annotations

from .. import system
from ..recording.recorder import note
from . import INDEX, rows
from .copies import Match, name_of, stored
from .identify import is_mirrored, is_text_of
from .places import ROOT, exists
from .texts import normalise

__builtins__ = system.BUILTINS

_SOURCE_FOLDERS = ("src/", "lib/")
_STAGES = ("/build/", "/_build/", "/dist/", "-packages/", ".egg/", ".zip/", ".whl/", ".pyz/")
_PROJECT_FILES = ("pyproject.toml", "setup.py", "setup.cfg")

# By the folder and the name of a copied package: the project's folder that it came from.
_origins: dict[tuple[str, str, tuple[str, ...]], str | None] = {}


class _Copy:
    """A path and a measured file that end alike: `above + shared` is one, `base + shared` the other."""

    def __init__(self, path: str, row: list[str]) -> None:
        self.row = row
        theirs, ours = path.split("/"), row[0].split("/")
        count = 0
        while count < min(len(ours), len(theirs) - 1) and theirs[-1 - count] == ours[-1 - count]:
            count += 1
        self.shared = "/".join(ours[-count:])
        self.above, self.base = path.removesuffix(self.shared), row[0].removesuffix(self.shared)
        # The folder that the file is packaged from: `a/` for `a/src/app/m.py`, or the root.
        self.service = self.base[:-4] if f"/{self.base}"[-5:] in ("/src/", "/lib/") else self.base

    def is_plausible(self) -> bool:
        if exists(self.above + "__init__.py") and (self.base or exists(ROOT + self.row[0])):
            return False  # A module of another package, such as a vendored copy.
        if not self.above.startswith(ROOT):
            return True
        inside = self.above[len(ROOT) - 1 :]
        is_script = inside.endswith(("/bin/", "/Scripts/"))
        # A lone file in a hidden folder, such as `.ci/`, is one of the project's own.
        if any(it in inside for it in _STAGES) or ("/." in inside and ("/" in self.row[1] or is_script)):
            return self._nearest_service() in (None, self.service)
        # Another of the project's files; a whole package, though, may have been staged there.
        return "/" in self.row[1] and inside.startswith("/" + self.service)

    def _nearest_service(self) -> str | None:
        """A virtualenv in `a/` holds the package of `a/`, even if only that of `b/` is measured."""
        folder = self.above[len(ROOT) : -1]
        while folder := folder.rpartition("/")[0]:
            homes = [f"{ROOT}{folder}/{it}" for it in ("", *_SOURCE_FOLDERS)]
            if any(it != self.above and exists(it + self.shared) for it in homes):
                return folder + "/"
        return None

    def is_outdated_install(self, source: bytes) -> bool:
        """Another package may have the same name, but hardly the same lines."""
        is_packaged = not self.service or any(exists(ROOT + self.service + it) for it in _PROJECT_FILES)
        if not (self.row[2] and self.above.endswith("-packages/") and is_packaged):
            return False
        ours, theirs = (set(it.split(b"\n")) - {b""} for it in (stored(f"{self.row[2]}.source"), source))
        return 2 * len(ours & theirs) >= max(len(ours), len(theirs), 1) or self.agreement() > 0

    def agreement(self) -> int:
        """How many files of the project's package the copy has too, less those that it lacks."""
        start = self.base + self.shared.partition("/")[0] + "/"
        score = 0
        for place, _, stem, *_ in rows(INDEX, b"", 0):
            if stem and place.startswith(start) and (ours := stored(f"{stem}.source")).strip():
                try:
                    score += normalise(system.read(self.above + place.removeprefix(self.base))) == ours
                except OSError:
                    score -= 1
        return score

    def was_installed_from_here(self) -> bool:
        """Installers record the folder that they were given."""
        try:
            records = [it for it in system.Real.listdir(self.above) if it.endswith(".dist-info")]
        except OSError:
            return False
        address = (ROOT + self.service).rstrip("/").replace(" ", "%20").encode("utf-8", "replace") + b'"'
        paths = [f"{self.above}{it}/direct_url.json" for it in records]
        return any(exists(it) and address in system.read(it) for it in paths)

    def holds_working_directory(self) -> bool:
        here = system.absolute("").replace(system.SEPARATOR, "/")
        return bool(self.service) and here.startswith(ROOT + self.service)


def original_of(given: str, paths: tuple[str, str], found: list[list[str]], source: bytes) -> Match | None:
    """`paths` is the file's path with its links and without, and `found` has its namesakes."""
    copies = []
    for row in found:
        path = next((it for it in paths if it.endswith("/" + row[1])), None)
        if path and (copy := _Copy(path, row)).is_plausible():
            copies.append(copy)
    equal = list({it.row[2]: it for it in copies if is_text_of(it.row, source)}.values())
    if not equal:
        if not is_mirrored(source):
            _say_if_outdated(given, copies, source)
        return None
    longest = max(len(it.shared) for it in equal)
    twins = [it for it in equal if len(it.shared) == longest]
    if chosen := twins[0] if len(twins) == 1 else _choose(twins):
        return Match(given, chosen.row, source)
    # A test may write a small file of its own that happens to equal several.
    is_surely_a_copy = "/" in twins[0].shared or twins[0].above.endswith("-packages/")
    for twin in twins if is_surely_a_copy and source.strip() else []:
        others = ", ".join(name_of(it.row) for it in twins if it is not twin)
        reason = f"{given} ran, and may be a copy of it or of {others}; say which under `paths`"
        note(name_of(twin.row), reason, "ambiguous-copy")
    return None


def _choose(twins: list[_Copy]) -> _Copy | None:
    """Takes the first kind of evidence that singles one out."""
    key = (twins[0].above, twins[0].shared.partition("/")[0], tuple(it.base for it in twins))
    if key not in _origins:
        left = twins
        for evidence in (_Copy.was_installed_from_here, _Copy.agreement, _Copy.holds_working_directory):
            scores = [int(evidence(it)) for it in left] if len(left) > 1 else [0]
            left = [it for it, score in zip(left, scores) if score == max(scores)]
        _origins[key] = left[0].base if len(left) == 1 else None
    return next((it for it in twins if it.base == _origins[key]), None)


def _say_if_outdated(given: str, copies: list[_Copy], source: bytes) -> None:
    outdated = [it for it in copies if it.is_outdated_install(source)]
    if chosen := _choose(outdated) if len(outdated) > 1 else next(iter(outdated), None):
        reason = f"{given} is stale: it differs from the file that was instrumented; install the project again"
        note(name_of(chosen.row), reason, "stale-copy", aloud=True)
