"""Hands the import system a file's instrumented code in place of its own."""

import _frozen_importlib_external as _external

from .. import recording, system
from . import may_be_measured, part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType

    from .copies import Match

__builtins__ = system.BUILTINS

_plain_get_code = _external.SourceFileLoader.get_code
_PLAIN_STEPS = (
    _external.SourceFileLoader.get_filename,
    _external.SourceFileLoader.get_data,
    _external.SourceFileLoader.source_to_code,
)
_IMPORTING = _external._LoaderBasics.exec_module.__code__

# The code that was last handed out, which `exec` need not look at again.
last_served: "CodeType | None" = None


def match_for(path: object, text: "bytes | None" = None) -> "Match | None":
    """The measured file that is at this path, if any."""
    try:
        if not isinstance(path, str) or not may_be_measured(path):
            return None
        return part("identify").by_path(path, text)  # type: ignore[no-any-return]
    except Exception as error:
        report_fault(path, error)
        return None


def report_fault(path: object, error: Exception) -> None:
    """A fault of ours costs a file its figures, and never the program its run."""
    try:
        part("copies").recorder.note("", f"{path} may have run unmeasured, as py3tester failed on it: {error!r}")
    except Exception:
        return


def _get_code(self: _external.SourceFileLoader, fullname: str) -> "CodeType | None":
    """The quick way, for Python's own loader when the code is sure to be run and not kept.

    Any other loader gets the original's code, and `foreign` takes over when that is executed.
    """
    global last_served
    kind = type(self)
    is_plain = (kind.get_filename, kind.get_data, kind.source_to_code) == _PLAIN_STEPS and len(vars(self)) == 2
    if not is_plain or fullname != self.name or not _is_about_to_run():
        return _plain_get_code(self, fullname)
    # A project may have a `trace.py` too, and telling them apart needs the modules being loaded.
    match = None if fullname.startswith("_py3tester.") else match_for(self.path)
    code = None
    if match:
        with recording.OffTheClock():
            code = match.code(lambda: _plain_get_code(self, fullname))
    code = last_served = code or _plain_get_code(self, fullname)
    return code


def _is_about_to_run() -> bool:
    caller = system.Real.frame(1).f_back
    return caller is not None and (caller.f_code is _IMPORTING or caller.f_globals.get("__name__") == "runpy")


def install() -> None:
    system.hide_frames(_get_code)
    _external.SourceFileLoader.get_code = _get_code  # type: ignore[method-assign,assignment]
