"""What every process does at start-up. It stays small: test suites start many processes."""

import _frozen_importlib as _importlib
import _frozen_importlib_external as _external
import os
import sys

from . import OwnImports, recording, system

system.load_own("loading", "loading.swap", "loading.stand_ins", "runners", "watch")

from . import loading, watch  # noqa: E402
from .loading import stand_ins, swap  # noqa: E402

_is_before_main = True


def start() -> None:
    for install in (
        swap.install,
        watch.install,
        stand_ins.install,
        recording.install,
        _follow_opened_files,
    ):
        try:
            install()
        except Exception as error:
            system.warn(f"a part of py3tester cannot start, so figures may be missing: {error!r}")


def _follow_opened_files() -> None:
    if loading.IS_PER_TEST:
        with OwnImports():
            from .runners import opened
        opened.install()


def before_main() -> None:
    """For the two doors that Python opens before it runs the program: `sitecustomize` and `py3tester.pth`."""
    global _is_before_main
    if not _is_before_main:
        return
    _is_before_main = False
    if os.environ.get(system.BUILD_VARIABLE) != system.BUILD:
        os.environ[system.BUILD_VARIABLE] = system.BUILD
    script = sys.argv[0] if getattr(sys, "argv", None) else ""
    try:
        if script and not script.startswith("-") and loading.may_be_measured(script):
            loading.part("scripts").install(script)
    except Exception as error:
        swap.report_fault(script, error)


def as_sitecustomize() -> None:
    # A child that starts in another folder must still find the build dir.
    entries = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    pinned = [system.BUILD if it and _tidy(it) == system.BUILD else it for it in entries]
    if pinned != entries:
        os.environ["PYTHONPATH"] = os.pathsep.join(pinned)
    before_main()
    _run_next_sitecustomize()


def _tidy(path: str) -> str:
    return os.path.normpath(system.absolute(path))


def _run_next_sitecustomize() -> None:
    """Runs the `sitecustomize` that ours hides. Another build's is passed over."""
    folders = [it for it in sys.path if it != system.BUILD]
    while (spec := _external.PathFinder.find_spec("sitecustomize", folders)) and spec.origin and spec.loader:
        folder = os.path.dirname(spec.origin)
        if not os.path.isdir(os.path.join(folder, "py3tester-data")):
            module = sys.modules["sitecustomize"] = _importlib.module_from_spec(spec)
            return spec.loader.exec_module(module)
        del folders[: [_tidy(it) for it in folders].index(_tidy(folder)) + 1]
    return None
