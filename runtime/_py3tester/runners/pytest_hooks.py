"""Records pytest's reports."""

from __future__ import annotations

import functools

from .. import system
from ..recording import recorder
from . import outcomes, test_target

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PLUGIN_NAME = "py3tester-outcomes"


def hook_session(main: Any) -> None:
    """Registers at a session's first hook call: a standalone build starts only during collection."""
    plain = main.Session.gethookproxy

    @functools.wraps(plain)
    def gethookproxy(session: Any, *arguments: Any, **keywords: Any) -> object:
        plugins = session.config.pluginmanager
        if not plugins.has_plugin(_PLUGIN_NAME):
            # With xdist the workers record. A session inside a test is part of that test.
            is_silent = plugins.has_plugin("dsession") or outcomes.running()
            plugins.register(object() if is_silent else _Plugin(str(session.config.rootpath)), _PLUGIN_NAME)
        return plain(session, *arguments, **keywords)

    main.Session.gethookproxy = gethookproxy


class _Plugin:
    def __init__(self, root: str) -> None:
        self.root = root
        # Reports of a test, by node id. Plugins may rerun a test, or report from another thread.
        self.tests: dict[str, outcomes.Test] = {}

    def _begin(self, node: str) -> outcomes.Test:
        file = self.root + system.SEPARATOR + node.partition("::")[0]
        return outcomes.Test(node, "pytest", node, file)

    def pytest_itemcollected(self, item: Any) -> None:
        if not hasattr(item, "dtest"):
            test_target.inject(getattr(item, "module", None))

    def pytest_collectreport(self, report: Any) -> None:
        if not report.passed:
            test = self._begin(report.nodeid or "collection")
            test.blocks = report.nodeid
            _add(test, report)
            test.end()

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        if nodeid not in self.tests:
            self.tests[nodeid] = self._begin(nodeid)

    def pytest_runtest_logreport(self, report: Any) -> None:
        if test := self.tests.get(report.nodeid):
            _add(test, report)

    def pytest_runtest_logfinish(self, nodeid: str) -> None:
        if test := self.tests.pop(nodeid, None):
            test.end()

    def pytest_sessionfinish(self) -> None:
        while self.tests:
            self.tests.popitem()[1].end()
        recorder.flush()


def _add(test: outcomes.Test, report: Any) -> None:
    if report.failed:
        crash = getattr(report.longrepr, "reprcrash", None)
        details = report.longreprtext
        last_line = details.strip().rpartition("\n")[2].removeprefix("E ").strip()
        outcome = "fail" if report.when == "call" else "error"
        test.add(outcome, crash.message if crash else last_line, details)
    elif report.skipped and hasattr(report, "wasxfail"):
        # An expected failure passes, as under unittest.
        test.add("pass")
    elif report.skipped:
        reason = report.longrepr[2] if isinstance(report.longrepr, tuple) else ""
        test.add("skip", reason.removeprefix("Skipped: "))
    elif report.passed and report.when == "call":
        test.add("pass")
