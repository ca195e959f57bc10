"""Breaks a real project in small ways, and checks that `affected` selects every test that then fails.

usage: python tests/scale/breaking_edits.py [SUITE [EDITS [SEED]]]
"""

import random
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.downloads import SUITES
from support.project import Project, clean_environment

SWAPS = [
    (" == ", " != "),
    (" != ", " == "),
    (" and ", " or "),
    (" + ", " - "),
    ("if not ", "if "),
    ("True", "False"),
    ("return ", "return not "),
    (" is None", " is not None"),
    (" = ", " = None and "),
]
FAILURE = re.compile(
    r"^(?:FAIL|ERROR): \S+ \(([\w.]+)\)|^(?:FAILED|ERROR) (\S+?\.py(?:::.*?)?)(?: - .*)?$", re.MULTILINE
)


def failing_tests(project, suite):
    """Of a plain run of the whole suite. None if the edit made it loop, or kept it from starting."""
    command = ["sh", "-c", 'ulimit -v 4000000; ulimit -t 60; exec "$@"', "sh", sys.executable, "-B", *suite.command]
    environment = {**clean_environment(), "PYTEST_ADDOPTS": "--tb=no"}
    done = subprocess.run(command, cwd=project.root, env=environment, capture_output=True, errors="replace")
    found = {"".join(it) for it in FAILURE.findall(done.stdout + done.stderr)}
    return found if done.returncode in (0, 1) and not any("_FailedTest" in it for it in found) else None


def main(name="pycparser", wanted=50, seed=1):
    suite, shares, escaped = SUITES[name], [], 0
    with tempfile.TemporaryDirectory() as scratch:
        project = Project(Path(scratch).resolve())
        suite.unpack(project.root)
        already_failing = failing_tests(project, suite)
        project.commit().instrument(suite.package, "--per-test", "--no-time")
        project.measured("-B", *suite.command, status=None)
        report = project.report()
        places = [(path, line) for path in report.paths for line, hits in report.hits(path).items() if hits]
        random.Random(int(seed)).shuffle(places)
        for path, line in places:
            lines = project.read(path).splitlines(keepends=True)
            swap = next((it for it in SWAPS if it[0] in lines[line - 1]), None)
            if not swap:
                continue
            lines[line - 1] = lines[line - 1].replace(*swap, 1)
            (project.root / path).write_text("".join(lines))
            selected = project.tool("affected", "--since", "HEAD").stdout.splitlines()
            if failing := (failing_tests(project, suite) or set()) - already_failing:
                missed = sorted(failing - set(selected))
                escaped += len(missed)
                shares.append(len(selected) / len(report["tests"]))
                print(f"{path}:{line}: {len(failing)} fail, {len(selected)} selected, missed {missed}", flush=True)
            project.git("checkout", ".")
            project.git("clean", "-fdq")
            if len(shares) == int(wanted):
                break
    mean, median = statistics.mean(shares), statistics.median(shares)
    print(
        f"{len(shares)} breaking edits, {escaped} failing tests missed; selected: mean {mean:.0%}, median {median:.0%}"
    )
    return escaped > 0 or len(shares) < int(wanted)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
