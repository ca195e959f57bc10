"""What `affected` needs of pytest: who uses which shared fixture, and which tests there are."""

from __future__ import annotations

from .. import system
from . import journal, outcomes, selection
from .pytest_items import guarded, last, place_of, wrapper

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

__builtins__ = system.BUILTINS


class Plugin:
    def __init__(self, config: Any) -> None:
        self.config = config
        self.shared: set[str] = set()
        self.collected: list[Any] = []

    @guarded
    def pytest_itemcollected(self, item: Any) -> None:
        self.collected.append(item)

    @last
    @guarded
    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        if selection.is_active():
            left_out = {id(it): it for it in items if selection.leaves_out(_id_of(it), place_of(it)[0])}
            if left_out:
                items[:] = [it for it in items if id(it) not in left_out]
                self.config.hook.pytest_deselected(items=list(left_out.values()))

    @guarded
    def pytest_collection_finish(self) -> None:
        # Every xdist worker collects them all.
        if getattr(self.config, "workerinput", {}).get("workerid", "gw0") == "gw0":
            self._list(self.collected)
        self.collected.clear()
        is_narrowed = any(self.config.getoption(it, None) for it in ("lf", "ignore", "ignore_glob"))
        if not is_narrowed and not self.config.getoption("pyargs", None):
            folder = self.config.invocation_params.dir
            is_default = getattr(getattr(self.config, "args_source", None), "name", "") == "TESTPATHS"
            places = [self.config.rootpath] if is_default else [folder / it for it in self.config.args]
            journal.write(journal.COLLECTED, *[it for it in places if "::" not in str(it)])

    def _list(self, items: list[Any]) -> None:
        fields = []
        for item in items:
            file, selector = place_of(item)
            fields += [item.nodeid, selector, file]
        journal.write(journal.LISTED, "pytest", *fields)

    @wrapper
    def pytest_fixture_setup(self, fixturedef: Any) -> Generator[None, Any, None]:
        if fixturedef.scope == "function":
            yield
            return
        name = fixturedef.argname
        self.shared.add(name)
        _start(name)
        yield
        _end(name)
        # Finalisers run last to first, so this one opens the fixture's teardown.
        guarded(fixturedef.addfinalizer)(lambda: _start(name))

    @guarded
    def pytest_fixture_post_finalizer(self, fixturedef: Any) -> None:
        outcomes.end_fixture(fixturedef.argname)

    @guarded
    def pytest_runtest_teardown(self, item: Any) -> None:
        # The request also knows the fixtures that were asked for while the test ran.
        requested = getattr(getattr(item, "_request", None), "_fixture_defs", ())
        if used := self.shared.intersection([*getattr(item, "fixturenames", ()), *requested]):
            journal.write(journal.USES, *used)


_start, _end = guarded(outcomes.start_fixture), guarded(outcomes.end_fixture)


def _id_of(item: Any) -> str:
    """The part of its selector after the file, which no plugin and no rootdir changes."""
    return place_of(item)[1].partition("::")[2]
