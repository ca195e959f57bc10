"""The part of py3tester that lives in the measured process. Importing it starts it.

It has three jobs, each with a folder: `loading`, `recording` and `runners`. What every process
imports quotes its annotations, since importing `__future__` would slow Python's start.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import recording
    from . import startup as startup
    from .recording.probes import MeasuredFile, Spec


class OwnImports:
    """Caches our bytecode, which lands in the build dir, even under PYTHONDONTWRITEBYTECODE."""

    def __enter__(self) -> None:
        self.setting, sys.dont_write_bytecode = sys.dont_write_bytecode, False

    def __exit__(self, *_: object) -> None:
        if self.setting:
            sys.dont_write_bytecode = True


def _file_for(spec: "Spec") -> "MeasuredFile":
    return recording.part("recorder").file_for(spec)  # type: ignore[no-any-return]


def probes_for(spec: "Spec") -> object:
    """The probes of one measured file."""
    return _file_for(spec).probes if _IS_SUPPORTED else _idle_probes()


def attach(name: str, spec: "Spec") -> None:
    """Gives the calling copy the globals that its probes use."""
    if _IS_SUPPORTED:
        _file_for(spec).bind(sys._getframe(1), name)
    else:
        sys._getframe(1).f_globals[name] = _idle_probes()


def _idle_probes() -> object:
    from .idle import IDLE_PROBES

    return eval(IDLE_PROBES)


# An older Python comes here only through a copy in a standalone build.
_IS_SUPPORTED = sys.version_info >= (3, 9)

if _IS_SUPPORTED:
    with OwnImports():
        from . import system

        system.load_own("recording", "startup")

    startup.start()
else:
    __import__("_py3tester_old").install()
