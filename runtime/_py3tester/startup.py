"""What every process does at start-up. It stays small: test suites start many processes."""

import os
import sys
from _frozen_importlib_external import PathFinder

from . import OwnImports, loading, recording, system, watch
from .loading import swap


def start() -> None:
    swap.install()
    watch.install()
    recording.install()


def as_sitecustomize() -> None:
    entries = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    pinned = [system.BUILD if it and os.path.abspath(it) == system.BUILD else it for it in entries]
    if pinned != entries:
        os.environ["PYTHONPATH"] = os.pathsep.join(pinned)

    script = sys.argv[0] if getattr(sys, "argv", None) else ""
    if script and not script.startswith("-") and loading.candidates(os.path.abspath(script)):
        with OwnImports():
            from .loading import scripts
        scripts.install(script)
    _run_next_sitecustomize()


def _run_next_sitecustomize() -> None:
    """Runs the `sitecustomize` that ours hides. Another build's is passed over."""
    folders = list(sys.path)
    while (spec := PathFinder.find_spec("sitecustomize", folders)) and spec.origin and spec.loader:
        folder = os.path.dirname(spec.origin)
        if folder != system.BUILD and not os.path.isdir(os.path.join(folder, "py3tester-data")):
            module = sys.modules["sitecustomize"] = watch.module_from_spec(spec)
            return spec.loader.exec_module(module)
        found_at = [os.path.abspath(it) for it in folders].index(os.path.abspath(folder))
        del folders[: found_at + 1]
    return None
