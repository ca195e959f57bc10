"""The part of py3tester that lives in the measured process. Importing it starts it.

Its modules import each other as `from . import name`. That finds them on the package, so a test
that restores `sys.modules` does not cause a second copy to load.
"""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .probes import Probes, Spec


class OwnImports:
    """Caches our bytecode, which lands in the build dir, even under PYTHONDONTWRITEBYTECODE."""

    def __enter__(self) -> None:
        self.setting, sys.dont_write_bytecode = sys.dont_write_bytecode, False

    def __exit__(self, *_: object) -> None:
        if self.setting:
            sys.dont_write_bytecode = True


def probes_for(spec: Spec) -> Probes:
    """The probes of one measured file."""
    with OwnImports():
        from . import recorder
    return recorder.probes_for(spec)


def attach(name: str, spec: Spec) -> None:
    """Gives the calling copy the globals that its probes use."""
    probes_for(spec).bind(sys._getframe(1), name)


with OwnImports():
    from . import startup as startup

startup.start()
