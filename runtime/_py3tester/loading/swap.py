"""Hands the import system a file's instrumented code in place of its own."""

from _frozen_importlib_external import SourceFileLoader

from .. import OwnImports, system
from . import candidates

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType

    from .copies import Match

__builtins__ = system.BUILTINS

_plain_get_code = SourceFileLoader.get_code
_plain_source_to_code = SourceFileLoader.source_to_code


def match_for(path: object) -> "Match | None":
    """The measured file that is at this path, if any."""
    if not isinstance(path, str) or not (found := candidates(path)):
        return None
    try:
        with OwnImports():
            from . import copies
        return copies.identify(path, found)
    except Exception as error:
        system.warn(f"{path} runs unmeasured: {error!r}")
        return None


def _get_code(self: SourceFileLoader, fullname: str) -> "CodeType | None":
    def plain() -> "CodeType | None":
        return _plain_get_code(self, fullname)

    # A project may have a `trace.py` too, and telling them apart needs the modules being loaded.
    is_ours = str(fullname).startswith("_py3tester.")
    if not is_ours and fullname in (None, getattr(self, "name", "")) and (match := match_for(self.path)):
        if getattr(self.source_to_code, "__func__", None) is not _plain_source_to_code:
            match.give_up(f"{type(self).__name__} compiles it in its own way")
        elif code := match.code(plain):
            return code
    return _plain_get_code(self, fullname)


def install() -> None:
    system.hide_frames(_get_code)
    SourceFileLoader.get_code = _get_code  # type: ignore[method-assign,assignment]
