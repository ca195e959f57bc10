"""Makes pytest accept pytest-cov's flags where that plugin is absent, and records them.

They mean nothing here: `py3tester run` and `py3tester report` act on them.
"""

from __future__ import annotations

import functools
import os
import shlex
import sys

from . import system
from .recording import recorder, trace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

# With pytest-cov's own names for their values, which a project's conftest.py may ask for.
_OPTIONS: dict[str, dict[str, Any]] = {
    "--cov": {"dest": "cov_source", "action": "append", "nargs": "?", "const": True, "default": []},
    "--cov-reset": {"dest": "cov_source", "action": "store_const", "const": []},
    "--cov-report": {"action": "append", "default": []},
    "--cov-config": {"default": ".coveragerc"},
    "--cov-fail-under": {"type": float},
    "--cov-precision": {"type": int},
    "--cov-context": {},
    "--cov-append": {"action": "store_true"},
    "--cov-branch": {"action": "store_true"},
    "--no-cov": {"action": "store_true"},
    "--no-cov-on-fail": {"action": "store_true"},
}
_NO_COVER = "tests that ask for `no_cover` are measured too, so coverage can be higher than pytest-cov's"


def hook_config(module: Any) -> None:
    """pytest checks its required plugins once it has loaded all others, and before any conftest.py."""
    plain = module.Config._validate_plugins

    @functools.wraps(plain)
    def _validate_plugins(config: Any) -> object:
        try:
            _stand_in(config)
        except Exception as error:
            system.warn(f"this version of pytest is not supported, so --cov flags go unseen: {error!r}")
        return plain(config)

    module.Config._validate_plugins = _validate_plugins


def _stand_in(config: Any) -> None:
    given = [*shlex.split(os.environ.get("PYTEST_ADDOPTS", "")), *map(str, config.invocation_params.args)]
    flags, values = _pick([*config.getini("addopts"), *given])
    if not flags:
        return
    has_plugin = hasattr(config.known_args_namespace, "cov_source")
    if getattr(config.known_args_namespace, "collectonly", False):
        # pytest-cov does not judge a run that only lists the tests.
        flags.append("--cov-fail-under=0")
    # A session that a test starts says nothing about the run.
    if "PYTEST_CURRENT_TEST" not in os.environ:
        lines = [str(system.wall_time()), str(int(has_plugin)), _folder(), *flags]
        recorder.record(trace.NOTE, "", "\n".join(lines), "pytest-cov-flags")
    if has_plugin:
        return
    required = config.getini("required_plugins")
    required[:] = [it for it in required if not it.replace("_", "-").rstrip("<=>~!.,0123456789") == "pytest-cov"]
    # pytest took `shop` in `--cov shop` for a folder of tests, whose conftest.py it would load.
    folders = config.known_args_namespace.file_or_dir
    for value in values:
        if value in folders:
            folders.remove(value)
    config.pluginmanager.register(_plugin(), "py3tester-cov")


def _pick(arguments: list[str]) -> tuple[list[str], list[str]]:
    """The flags, each as one word, and those of their values that were words of their own."""
    flags, values = [], []
    for word, following in zip(arguments, [*arguments[1:], "-"]):
        if word == "--":
            break
        takes_value = word in _OPTIONS and not _OPTIONS[word].get("action", "").startswith("store_")
        if takes_value and not following.startswith("-"):
            flags.append(f"{word}={following}")
            values.append(following)
        elif word.partition("=")[0] in _OPTIONS:
            flags.append(word)
    return flags, values


def _folder() -> str:
    try:
        return os.path.relpath(os.getcwd(), os.path.realpath(system.BUILD)).replace(os.sep, "/")
    except ValueError:
        # On Windows there is no way from one drive to another.
        return os.getcwd()


def _plugin() -> object:
    pytest: Any = sys.modules.get("pytest") or __import__("pytest")

    class Plugin:
        stands_in = False

        @pytest.hookimpl(hookwrapper=True)  # type: ignore[untyped-decorator]
        def pytest_load_initial_conftests(self, parser: Any) -> Iterator[None]:
            yield
            # A conftest.py may have loaded pytest-cov by now, or have declared some flags itself.
            groups = [parser._anonymous, *parser._groups]
            known = {name for group in groups for option in group.options for name in option.names()}
            self.stands_in = "--cov-report" not in known
            group = parser.getgroup("py3tester", "pytest-cov's flags, which py3tester acts on")
            for flag, details in _OPTIONS.items():
                if flag not in known:
                    group.addoption(flag, **details)

        def pytest_configure(self, config: Any) -> None:
            if self.stands_in:
                config.addinivalue_line("markers", "no_cover: pytest-cov's marker; py3tester measures all the same.")
                config.pluginmanager.register(Fixtures(), "py3tester-cov-fixtures")

    class Fixtures:
        def pytest_runtest_setup(self, item: Any) -> None:
            if item.get_closest_marker("no_cover") or "no_cover" in getattr(item, "fixturenames", ()):
                recorder.note("", _NO_COVER, "ignored-flag")

        @pytest.fixture  # type: ignore[untyped-decorator]
        def no_cover(self) -> None:
            """pytest-cov's fixture; py3tester measures all the same."""

        @pytest.fixture  # type: ignore[untyped-decorator]
        def cov(self) -> None:
            """pytest-cov's fixture, as it is while that plugin is not measuring."""

    return Plugin()
