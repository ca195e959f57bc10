"""Compares lines and branches with coverage.py's on more projects than the test suite does.

usage: python tests/scale/parity.py [PROJECT...]
"""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.downloads import PYTEST, SUITES, Suite
from support.oracle import both_reports, disagreements, facts
from support.project import Project

# The projects' own options need plugins, or turn a newer pytest's warnings into errors.
PYTEST = (*PYTEST, "-o", "addopts=", "-o", "filterwarnings=", "-o", "pythonpath=src .")
PROJECTS = {
    **SUITES,
    "boltons": Suite("boltons-25.0.0.tar.gz", "boltons", (*PYTEST, "--noconftest", "tests")),
    "click": Suite("click-8.2.1.tar.gz", "src/click", PYTEST),
    "jinja2": Suite("jinja2-3.1.6.tar.gz", "src/jinja2", (*PYTEST, "--continue-on-collection-errors")),
    "sqlparse": Suite("sqlparse-0.5.3.tar.gz", "sqlparse", PYTEST),
    "toolz": Suite("toolz-1.0.0.tar.gz", "toolz", PYTEST),
}


def main(names):
    worst = 1
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            project, suite = Project(Path(scratch).resolve()), PROJECTS[name]
            suite.unpack(project.root)
            project.write({".coveragerc": f"[run]\nbranch = True\nsource_dirs = {suite.package}\npatch = subprocess"})
            theirs, ours = both_reports(project, *suite.command)
        different, total = disagreements(theirs, ours), len(facts(theirs))
        assert theirs["totals"]["percent_covered"] > 30, f"the tests of {name} did not run"
        worst = min(worst, 1 - len(different) / total)
        percents = " and ".join(f"{it['totals']['percent_covered']:.2f}%" for it in (theirs, ours))
        print(f"{name}: {len(different)} of {total} differ; totals {percents}", *different, sep="\n  ", flush=True)
    return worst < 0.999


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or PROJECTS))
