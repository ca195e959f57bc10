"""Popular projects of different kinds, pinned, with a part of each suite that takes seconds and needs no other host.

entry = PROJECTS["flask"]
python = entry.prepare(project.root, "3.13")
project.instrument(entry.package)
project.measured(*entry.command, python=python)
"""

import functools
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

from support import tools
from support.downloads import PYTEST, Suite

VERSIONS = ["3.11", "3.12", "3.13", "3.14", "3.15"]
PINS = Path(__file__).with_name("projects_pins.txt")


@functools.cache
def isolation():
    """Put before a command, this gives it a network with only the loopback device, where the system allows that.

    Packets that it tried to send elsewhere are counted at the end of its standard error, as `OutNoRoutes`.
    """
    script = 'ip link set lo up || exit; "$@"; status=$?; nstat --ignore --noupdate "*OutNoRoutes" >&2; exit $status'
    prefix = ["unshare", "--net", "--map-root-user", "sh", "-c", script, "sh"]
    return prefix if subprocess.run(["env", *prefix, "true"], capture_output=True).returncode == 0 else []


@dataclass(frozen=True)
class Entry(Suite):
    # Beside the project's own wheel and what that needs. `PINS` has their versions.
    requirements: tuple = ()
    oldest: str = VERSIONS[0]
    newest: str = VERSIONS[-1]
    # The tests are inside the package, or cannot be run on its wheel for another reason.
    is_always_editable: bool = False

    @property
    def versions(self):
        return VERSIONS[VERSIONS.index(self.oldest) : VERSIONS.index(self.newest) + 1]

    def prepare(self, folder, version, editable=True):
        """Unpacks the project, and returns the python of a virtualenv of its own, which is made beside `folder`.

        Unless `editable`, the tests of a src layout import the installed wheel, as they do under tox.
        """
        self.unpack(folder)
        venv = folder.with_name(f"{folder.name}-venv")
        interpreter = tools.find_interpreter(version) or tools.missing(f"Python {version}")
        wheel = "==".join(self.archive.removesuffix(".tar.gz").rsplit("-", 1))
        python = tools.make_environment(venv, interpreter, "--constraint", PINS, wheel, *self.requirements)
        if editable:
            (packages,) = venv.glob("lib/*/site-packages")
            sources = (folder / self.package).parent
            (packages / "editable.pth").write_text(f"import sys; sys.path.insert(0, {str(sources)!r})\n")
        return python


def pytest(release, package, arguments="", needs="", runner="9.2.0", **options):
    command = (*PYTEST, *shlex.split(arguments))
    return Entry(f"{release}.tar.gz", package, command, (f"pytest=={runner}", *needs.split()), **options)


def other(release, package, command, needs="", **options):
    return Entry(f"{release}.tar.gz", package, tuple(shlex.split(command)), tuple(needs.split()), **options)


PROJECTS = {
    # Web
    "django": other(
        "django-6.1.3",
        "django",
        "tests/runtests.py --parallel 2 -v 2 basic lookup signals dispatch decorators middleware test_client",
        "tblib",
        oldest="3.12",
    ),
    "flask": pytest("flask-3.1.3", "src/flask", needs="asgiref greenlet python-dotenv", runner="8.4.2"),
    "starlette": pytest(
        "starlette-1.10.0",
        "starlette",
        "tests/test_routing.py tests/test_requests.py tests/test_websockets.py tests/middleware/test_base.py",
        "httpx2[zstd] trio blockbuster python-multipart",
    ),
    "werkzeug": pytest(
        "werkzeug-3.1.9",
        "src/werkzeug",
        "tests/test_routing.py tests/test_local.py tests/test_debug.py tests/test_wrappers.py -m 'not dev_server'",
        "ephemeral-port-reserve pytest-timeout",
    ),
    "jinja2": pytest("jinja2-3.1.6", "src/jinja2", needs="trio"),
    # Databases
    "alembic": pytest("alembic-1.20.1", "alembic", "tests/test_op.py tests/test_revision.py tests/test_environment.py"),
    "sqlalchemy": pytest(
        "sqlalchemy-2.1.9",
        "lib/sqlalchemy",
        "test/sql/test_lambdas.py test/orm/test_lambdas.py test/orm/test_session.py test/base/test_events.py",
        "greenlet",
    ),
    # Async
    "anyio": pytest(
        "anyio-4.16.0",
        "src/anyio",
        "tests/test_lowlevel.py tests/test_pytest_plugin.py tests/test_debugging.py tests/streams/test_memory.py",
        "blockbuster hypothesis psutil pytest-mock pytest-timeout trio trustme",
    ),
    "tornado": other(
        "tornado-6.6.1",
        "tornado",
        "-m tornado.test.runtests --verbose tornado.test.gen_test tornado.test.locks_test tornado.test.template_test "
        "tornado.test.web_test tornado.test.testing_test",
    ),
    "trio": pytest(
        "trio-0.35.0",
        "src/trio",
        "src/trio/_core/_tests/test_run.py src/trio/_core/_tests/test_ki.py src/trio/_core/_tests/test_asyncgen.py "
        "src/trio/_tests/test_sync.py -p trio._tests.pytest_plugin --skip-optional-imports",
        is_always_editable=True,
    ),
    "twisted": other(
        "twisted-26.10.0",
        "src/twisted",
        "-m twisted.trial --reporter bwverbose twisted.test.test_defer twisted.test.test_failure twisted.logger "
        "twisted.internet.test.test_inlinecb twisted.python.test.test_deprecate twisted.trial.test.test_tests",
        "hypothesis pyhamcrest cython-test-exception-raiser",
    ),
    # Command lines
    "click": pytest("click-8.5.1", "src/click"),
    "typer": pytest("typer-0.29.1", "typer", "tests/test_others.py tests/test_tracebacks.py", "coverage"),
    # Parsing
    "markdown": other("markdown-3.11.4", "markdown", "-m unittest discover -v", "pyyaml"),
    "packaging": pytest(
        "packaging-26.3", "src/packaging", "tests/test_markers.py tests/test_tags.py", "pretend hypothesis"
    ),
    "pycparser": other("pycparser-3.12", "pycparser", "-m unittest discover -v"),
    "pyflakes": other("pyflakes-4.1.0", "pyflakes", "-m unittest discover -v pyflakes"),
    "pyparsing": pytest("pyparsing-3.3.3", "pyparsing", "tests/test_unit.py -k Test02_WithoutPackrat"),
    "sqlparse": pytest("sqlparse-0.6.1", "sqlparse"),
    "tomlkit": pytest("tomlkit-0.15.3", "tomlkit", needs="pyyaml"),
    # Typing and validation
    "attrs": pytest(
        "attrs-26.1.0",
        "src/attr",
        "tests/test_slots.py tests/test_annotations.py tests/test_validators.py tests/test_next_gen.py",
        "hypothesis",
    ),
    # The test that is left out has the time of day in its ids.
    "marshmallow": pytest(
        "marshmallow-4.4.0", "src/marshmallow", "-k 'not test_invalid_datetime_deserialization'", "simplejson"
    ),
    "pydantic": pytest(
        "pydantic-2.14.3",
        "pydantic",
        "tests/test_main.py tests/test_forward_ref.py tests/test_generics.py tests/test_docs_extraction.py",
        "dirty-equals jsonschema pytest-benchmark pytest-mock pytest-run-parallel",
    ),
    "typeguard": pytest("typeguard-4.6.0", "src/typeguard", "--ignore tests/mypy"),
    "typing_extensions": other(
        "typing_extensions-4.16.0", "src/typing_extensions.py", "-m unittest discover -v -s src"
    ),
    # Numbers
    "mpmath": pytest(
        "mpmath-1.4.1",
        "mpmath",
        "mpmath/tests/test_quad.py mpmath/tests/test_matrices.py mpmath/calculus/polynomials.py",
        "hypothesis pytest-timeout",
    ),
    "networkx": pytest(
        "networkx-3.7",
        "networkx",
        "--doctest-modules networkx/algorithms/shortest_paths networkx/utils/tests/test_decorators.py",
        "numpy",
        oldest="3.12",
    ),
    # Testing tools
    "freezegun": pytest("freezegun-1.5.5", "freezegun"),
    "pluggy": pytest("pluggy-1.7.0", "src/pluggy"),
    "pytest": pytest(
        "pytest-9.2.0",
        "src/_pytest",
        "testing/test_runner.py testing/test_unittest.py testing/code/test_source.py",
        "attrs hypothesis",
    ),
    "pytest-asyncio": pytest(
        "pytest_asyncio-1.5.0", "pytest_asyncio", "tests/test_simple.py tests/async_fixtures tests/modes"
    ),
    "pytest-mock": pytest("pytest_mock-3.17.0", "src/pytest_mock", needs="pytest-asyncio mock"),
    # Utilities
    "boltons": pytest("boltons-26.2.0", "boltons", "--doctest-modules boltons tests"),
    "structlog": pytest("structlog-26.1.0", "src/structlog", needs="pytest-asyncio pytest-randomly time-machine"),
    "toolz": pytest("toolz-1.2.0", "toolz", "--doctest-modules toolz"),
    "wrapt": pytest("wrapt-2.5.2", "src/wrapt", "tests/core"),
}
