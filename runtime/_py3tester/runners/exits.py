"""Notices a runner that fails by itself: before its first test, or between two."""

from __future__ import annotations

import atexit
import functools
import sys

from .. import system
from . import errors, journal, outcomes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__builtins__ = system.BUILTINS

_COMMANDS = (
    *("unittest", "nose2", "nose", "nosetests", "pynose", "trial", "twisted.trial", "green", "stestr"),
    *("testtools.run", "subunit.run", "xmlrunner", "zope-testrunner", "zope.testrunner", "unittest-parallel"),
)


class _Run:
    is_watched = has_started = has_ended = False
    runner = ""
    # The last error that a runner printed in place of raising it.
    complaint = ""


def watch() -> None:
    if not _Run.is_watched:
        _Run.is_watched = True
        atexit.register(_at_exit)


def run_has_started() -> None:
    _Run.has_started = True


def failed(message: str, details: str = "") -> None:
    if not _Run.has_ended and not outcomes.is_inside():
        _Run.has_ended = True
        outcomes.end_runner(_Run.runner or _command() or "unittest", message, details)


def stopped_by(error: BaseException) -> None:
    if not (isinstance(error, SystemExit) and error.code in (None, 0)):
        failed(*errors.describe(error))


def hook_django(management: Any) -> None:
    """`manage.py test` prints a failed system check or a wrong argument, and exits."""
    if sys.argv[1:2] != ["test"]:
        return
    _Run.runner = "django"
    watch()
    plain = management.CommandError.__init__

    @functools.wraps(plain)
    def init(self: object, *arguments: object, **keywords: object) -> None:
        plain(self, *arguments, **keywords)
        _Run.complaint = f"{type(self).__name__}: {journal.text_of(self)}"

    management.CommandError.__init__ = init


def _command() -> str:
    """The name of the runner that this process was started as, if any."""
    main = getattr(sys.modules.get("__main__"), "__dict__", {})
    module = str(getattr(main.get("__spec__"), "name", "")).removesuffix(".__main__")
    script = str(main.get("__file__") or [*sys.argv, ""][0]).rpartition(system.SEPARATOR)[2]
    for name in (module, script.removesuffix(".exe")):
        if name in _COMMANDS:
            return name
    is_test_script = script.startswith("test") or script.endswith(("_test.py", "tests.py"))
    return "unittest" if is_test_script and script.endswith(".py") else ""


def _is_from_unittest(error: BaseException) -> bool:
    frames = error.__traceback__
    while frames:
        if frames.tb_frame.f_globals.get("__name__") in ("unittest.main", "unittest.loader", "unittest.suite"):
            return True
        frames = frames.tb_next
    return False


def _at_exit() -> None:
    try:
        if journal.Process.is_forked and not journal.Process.is_introduced:
            return
        # Python has printed it. pytest leaves a test's own failure there too, for debuggers.
        error = vars(sys).get("last_value")
        is_uncaught = isinstance(error, BaseException) and _reached_the_top(error)
        for test in outcomes.running[::-1]:
            test.end()
        outcomes.hosts.clear()
        if is_uncaught and error and (_Run.runner or _command() or _is_from_unittest(error)):
            stopped_by(error)
        elif _Run.complaint and not _Run.has_started and not outcomes.has_tests():
            failed(_Run.complaint)
    except Exception as fault:
        journal.fault(fault)


def _reached_the_top(error: BaseException) -> bool:
    frames = error.__traceback__ or vars(sys).get("last_traceback")
    return (
        frames is not None
        and frames.tb_frame.f_back is None
        and frames.tb_frame.f_code.co_name
        in (
            "<module>",
            "_run_module_as_main",
        )
    )
