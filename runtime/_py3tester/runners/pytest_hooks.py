"""Records pytest's reports, as an ordinary plugin."""

from __future__ import annotations

import functools

from .. import system
from ..recording import recorder
from . import errors, journal, outcomes, pytest_affected, targets
from .pytest_items import guarded, place_of, wrapper

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

__builtins__ = system.BUILTINS

_PLUGIN_NAME = "py3tester-outcomes"
_NO_TESTS_COLLECTED = 5
_COLLECTION = "<collection>"


def hook_config(module: Any) -> None:
    plain = module.Config.__init__

    @functools.wraps(plain)
    def init(self: Any, *arguments: Any, **keywords: Any) -> None:
        plain(self, *arguments, **keywords)
        _attach(self)

    module.Config.__init__ = init
    # A standalone build starts only when pytest is under way.
    frame: Any = system.Real.frame(0)
    while frame := frame.f_back:
        if frame.f_globals is vars(module):
            for value in list(frame.f_locals.values()):
                if isinstance(value, module.Config):
                    _attach(value)


@guarded
def _attach(config: Any) -> None:
    # A session inside a test is part of that test.
    if not outcomes.is_inside() and not config.pluginmanager.has_plugin(_PLUGIN_NAME):
        plugin = _Plugin(config)
        config.pluginmanager.register(plugin, _PLUGIN_NAME)
        if journal.Process.is_watched:
            config.pluginmanager.register(pytest_affected.Plugin(config), "py3tester-affected")


class _Plugin:
    rounds = 0

    def __init__(self, config: Any) -> None:
        _Plugin.rounds += 1
        self.config, self.round = config, _Plugin.rounds
        self.items: dict[str, Any] = {}
        # By node id. Plugins may run several at once, or report from another thread.
        self.tests: dict[str, outcomes.Test] = {}
        self.ended: set[str] = set()
        # Tests whose last attempt got no final report, and the failure that was kept from us.
        self.unfinished: set[str] = set()
        self.hidden: dict[str, tuple[str, str, str, str]] = {}
        self.session: Any = None
        self.trouble = ("", "")
        self.sees_the_end = self.is_controller = False

    @wrapper
    def pytest_cmdline_parse(self) -> Generator[None, Any, None]:
        outcome = yield
        if outcome.excinfo:
            self._end(None, outcome.excinfo[1])

    @wrapper
    def pytest_cmdline_main(self) -> Generator[None, Any, None]:
        self.sees_the_end = True
        outcome = yield
        if outcome.excinfo:
            self._end(None, outcome.excinfo[1])
        else:
            self._end(outcome.get_result(), None)

    @guarded
    def pytest_unconfigure(self) -> None:
        if self.session and not self.sees_the_end:
            self._end(self.session.exitstatus, None)

    @guarded
    def _end(self, status: Any, error: BaseException | None) -> None:
        self._close()
        if hasattr(self.config, "workerinput"):
            return
        if isinstance(error, SystemExit):
            status, error = error.code, None
        if error is not None:
            cause = getattr(error, "cause", None) or error.__cause__ or error
            is_conftest = type(error).__name__ == "ConftestImportFailure"
            file = str(vars(error).get("path", "")) if is_conftest else ""
            message, details = errors.describe(cause if is_conftest else error)
            outcomes.end_runner("pytest", message.removeprefix("pytest."), details, file)
        elif status in (None, 0, _NO_TESTS_COLLECTED):
            outcomes.end_runner("pytest")
        else:
            message, details = self.trouble
            number = int(status) if isinstance(status, int) else status
            outcomes.end_runner("pytest", message or f"it ended with exit status {number}", details)

    def _close(self) -> None:
        while self.tests:
            self.tests.popitem()[1].end()
        outcomes.end_fixture(_COLLECTION)
        if self in outcomes.hosts:
            outcomes.hosts.remove(self)
        self.items.clear()

    @guarded
    def pytest_configure(self) -> None:
        if self not in outcomes.hosts:
            outcomes.hosts.append(self)

    @guarded
    def pytest_keyboard_interrupt(self, excinfo: Any) -> None:
        self.trouble = (errors.describe(excinfo.value)[0].removeprefix("_pytest.outcomes."), "")

    @guarded
    def pytest_internalerror(self, excinfo: Any) -> None:
        self.trouble = errors.describe(excinfo.value)

    @guarded
    def pytest_sessionstart(self) -> None:
        # With xdist the workers record.
        self.is_controller = self.config.pluginmanager.has_plugin("dsession")

    @guarded
    def pytest_sessionfinish(self, session: Any) -> None:
        self.session = session
        while self.tests:
            self.tests.popitem()[1].end()
        recorder.flush()

    @guarded
    def pytest_collectstart(self) -> None:
        if _COLLECTION not in outcomes.hosts and not self.items:
            outcomes.start_fixture(_COLLECTION)

    @guarded
    def pytest_itemcollected(self, item: Any) -> None:
        if not hasattr(item, "dtest"):
            targets.inject(getattr(item, "module", None))

    @guarded
    def pytest_collectreport(self, report: Any) -> None:
        if not report.passed and not self.is_controller:
            test = self._begin(report.nodeid or "collection")
            test.blocks = report.nodeid
            try:
                _add(test, report)
            finally:
                test.end()

    @guarded
    def pytest_collection_finish(self, session: Any) -> None:
        outcomes.end_fixture(_COLLECTION)
        self.items = {item.nodeid: item for item in session.items}

    def _begin(self, node: str) -> outcomes.Test:
        if item := self.items.get(node):
            file, selector = place_of(item)
        else:
            file, selector = f"{self.config.rootpath}{system.SEPARATOR}{node.partition('::')[0]}", node
        test = outcomes.Test(node, "pytest", selector, file)
        test.round = self.round
        if node in self.unfinished:
            test.again = outcomes.RETRY
        elif node not in self.ended and self.round > 1:
            test.again = outcomes.PERHAPS_RETRY
        return test

    @guarded
    def pytest_runtest_logstart(self, nodeid: str) -> None:
        if nodeid not in self.tests and not self.is_controller:
            self.tests[nodeid] = self._begin(nodeid)

    @guarded
    def pytest_runtest_logreport(self, report: Any) -> None:
        node = report.nodeid
        if node not in self.tests:
            # Some plugins report without `logstart`, or after `logfinish`.
            if self.is_controller or (node in self.ended and not report.failed):
                return
            self.tests[node] = self._begin(node)
            if node in self.ended:
                self.tests[node].again = outcomes.LATE
        test = self.tests[node]
        if getattr(report, "rerun", 0):
            test.again = outcomes.RETRY
        if report.outcome in ("passed", "failed", "skipped"):
            _add(test, report)
        elif report.longrepr:
            self.hidden[node] = _failure(report)
            test.retries = 1

    @guarded
    def pytest_exception_interact(self, report: Any) -> None:
        """`flaky` does not log the failures that it will retry."""
        test = self.tests.get(report.nodeid)
        if test and not test.has_failed and report.failed:
            self.hidden[report.nodeid] = _failure(report)

    @guarded
    def pytest_runtest_logfinish(self, nodeid: str) -> None:
        test = self.tests.pop(nodeid, None)
        if test is None:
            return
        try:
            hidden = self.hidden.pop(nodeid, None)
            self.unfinished.discard(nodeid)
            if not test.outcome and self.config.getoption("setuponly", False):
                test.add("skip", "pytest only set it up", detail="not_called")
            elif not test.outcome:
                self.unfinished.add(nodeid)
                test.retries = 0
                if hidden:
                    test.add(*hidden)
            elif hidden and test.retries and test.outcome == "pass":
                # It was tried again within this one report.
                _, test.message, details, _ = hidden
                test.details.append(details)
            self.ended.add(nodeid)
        finally:
            test.end()


def _add(test: outcomes.Test, report: Any) -> None:
    if report.outcome == "passed":
        if report.when == "call" and not _is_subtest(report):
            test.add("pass", detail="unexpected_success" if hasattr(report, "wasxfail") else "")
    elif report.failed:
        test.add(*_failure(report))
    elif _is_subtest(report):
        return
    elif hasattr(report, "wasxfail"):
        # An expected failure passes, as under unittest.
        message, details = _text_of(report) if report.longrepr else ("", "")
        reason = report.wasxfail.removeprefix("reason: ") or message.removeprefix("_pytest.outcomes.XFailed")
        test.add("pass", reason, details, "expected_failure")
    else:
        reason = report.longrepr[2] if isinstance(report.longrepr, (tuple, list)) else ""
        test.add("skip", reason.removeprefix("Skipped: "))


def _is_subtest(report: Any) -> bool:
    return type(report).__name__ in ("SubtestReport", "SubTestReport")


def _failure(report: Any) -> tuple[str, str, str, str]:
    """The arguments of `Test.add`."""
    outcome = "error" if report.when in ("setup", "teardown", "collect") else "fail"
    message, details = _text_of(report)
    if _is_subtest(report):
        details = f"{report.head_line}\n{details}"
    is_unexpected = message.startswith(("[XPASS(strict)]", "Unexpected success", "Failed: Unexpected success"))
    return (outcome, message, details, "unexpected_success" if is_unexpected else "")


def _text_of(report: Any) -> tuple[str, str]:
    try:
        details = report.longreprtext
        if crash := getattr(report.longrepr, "reprcrash", None):
            return str(crash.message), details
        return details.strip().rpartition("\n")[2].removeprefix("E ").strip(), details
    except Exception:
        return "", ""
