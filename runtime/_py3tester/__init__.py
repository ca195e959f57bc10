"""The part of py3tester that lives in the measured process. Importing it starts it.

It has three jobs, each with a folder: `loading`, `recording` and `runners`. What every process
imports quotes its annotations, since importing `__future__` would slow Python's start.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .recording.probes import Probes, Spec


class OwnImports:
    """Caches our bytecode, which lands in the build dir, even under PYTHONDONTWRITEBYTECODE."""

    def __enter__(self) -> None:
        self.setting, sys.dont_write_bytecode = sys.dont_write_bytecode, False

    def __exit__(self, *_: object) -> None:
        if self.setting:
            sys.dont_write_bytecode = True


def probes_for(spec: "Spec") -> "Probes":
    """The probes of one measured file."""
    # At shutdown nothing can be imported, not even what is loaded already.
    if not hasattr(recording, "recorder"):
        with OwnImports():
            __import__("_py3tester.recording.recorder")
    probes: Probes = vars(recording)["recorder"].probes_for(spec)
    return probes


def attach(name: str, spec: "Spec") -> None:
    """Gives the calling copy the globals that its probes use."""
    probes_for(spec).bind(sys._getframe(1), name)


with OwnImports():
    from . import recording
    from . import startup as startup

startup.start()
