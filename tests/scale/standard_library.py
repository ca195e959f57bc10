"""Instruments a whole standard library, then runs CPython's own tests measured.

usage: python tests/scale/standard_library.py [VERSION...]
"""

import json
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from support import tools
from support.project import MODES, Project

# A test module, and the modules that are measured along with it.
SUITES = {
    "test_generators": [],
    "test_coroutines": [],
    "test_asyncgen": [],
    "test_yield_from": [],
    "test_with": ["contextlib"],
    "test_contextlib": ["contextlib"],
    "test_exceptions": [],
    "test_except_star": [],
    "test_raise": [],
    "test_scope": [],
    "test_class": [],
    "test_super": [],
    "test_grammar": [],
    "test_patma": [],
    "test_named_expressions": [],
    "test_fstring": [],
    "test_enum": ["enum"],
    "test_dataclasses": ["dataclasses"],
    "test_typing": ["typing"],
    "test_json": ["json"],
    "test_functools": ["functools"],
}
INHERENT = Path(__file__).with_name("inherent_differences.txt")

COMPILES = """
import sys, warnings
warnings.simplefilter("ignore")
for path in sys.argv[1:]:
    try:
        compile(open(path, "rb").read(), path, "exec")
        print(path)
    except (SyntaxError, ValueError):
        pass
"""


def check_copies(project, python):
    faults = []
    for mode in ("timed", "counts", "flags", "everything"):
        project.instrument(".", *MODES[mode])
        manifest = json.loads((project.build / "py3tester-data" / "manifest.json").read_text())
        refused = project.plain("-I", "-c", COMPILES, *manifest["unmeasured"], python=python).stdout.splitlines()
        faults += [f"refused: {manifest['unmeasured'][path]}" for path in refused]
        checker = tools.REPOSITORY / "tests" / "support" / "probe_removal.py"
        done = project.plain("-I", checker, project.build, python=python, status=None)
        print(mode, done.stdout, done.stderr, end="", flush=True)
        faults += [f"{mode}: copies differ"] * bool(done.returncode)
    return faults


def failed_tests(done):
    lines = done.stderr.splitlines()
    assert any(line.startswith("Ran ") for line in lines), done.stderr[-2000:]
    return {line.split("(")[1].split(")")[0] for line in lines if line.startswith(("FAIL: ", "ERROR: "))}


def leave_out_what_ends_a_suite(project, version):
    """Up to 3.11 a counting probe has no room under this test's recursion limit, which then stays in force."""
    if tools.version_tuple(version) < (3, 12):
        path = project.root / "test" / "test_exceptions.py"
        path.write_bytes(path.read_bytes().replace(b"def test_recursion_in_except_handler", b"def left_out"))
        print("left out: test_exceptions' test_recursion_in_except_handler, see docs/limits.md")


def check_suites(project, python):
    inherent = {line.split()[0] for line in INHERENT.read_text().splitlines() if line[:1].isalpha()}
    faults = []
    for suite, modules in SUITES.items():
        command = ("-m", "unittest", f"test.{suite}")
        plain = failed_tests(project.plain(*command, python=python, status=None))
        for mode in ("timed", "flags", "everything"):
            project.instrument(f"test.{suite}", *modules, *MODES[mode])
            done = project.measured(*command, python=python, status=None)
            report = project.report()
            assert report["totals"]["covered"] > 100, suite
            differences = failed_tests(done) ^ plain
            faults += [f"{mode}: {it}" for it in sorted(differences - inherent)]
            faults += [it["reason"] for it in report["not_measured"]]
            print(f"{suite} {mode}: {len(report['tests'])} tests, {len(differences)} differ", *differences, flush=True)
    return faults


def main(versions):
    warnings.simplefilter("ignore")
    faults = []
    for version in versions:
        python = tools.python_with_its_tests(version)
        with tempfile.TemporaryDirectory() as scratch:
            project = Project(Path(scratch).resolve())
            library = project.plain("-c", "import os; print(os.path.dirname(os.__file__))", python=python)
            litter = shutil.ignore_patterns(
                "__pycache__", "site-packages", "config-*", "lib-dynload", "sitecustomize.py"
            )
            shutil.copytree(library.stdout.strip(), project.root, dirs_exist_ok=True, ignore=litter)
            print(f"Python {version}")
            leave_out_what_ends_a_suite(project, version)
            faults += [f"{version} {it}" for it in check_suites(project, python) + check_copies(project, python)]
    print(*faults, f"{len(faults)} faults", sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["3.11", "3.13", "3.14", "3.15"]))
