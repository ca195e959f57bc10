"""Breaks real projects in small ways, and checks that `affected` selects every test that then fails.

pytest-testmon chooses on the same edits, for comparison. Finding the edits takes most of the time,
so `--keep DIR` keeps them, with the tests that they break and testmon's choice, for the next run.

usage: python tests/scale/breaking_edits.py [PROJECT[=EDITS]...] [--edits N] [--seed N] [--keep DIR]
"""

import argparse
import contextlib
import json
import random
import re
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from projects_table import PROJECTS
from support import tools
from support.project import Project

# sqlparse has a lazy singleton, marshmallow a registry of classes and cached patterns, and Flask
# cached properties and a fixture for the whole session. pytest itself runs on pluggy.
NAMES = ["sqlparse", "marshmallow", "flask", "pluggy=80"]
TESTMON = "pytest-testmon==2.4.2"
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
# Writes what a run collected and what failed in it, since pytest's summary cuts long ids short.
LISTER = """
    import json, os
    found = {"collected": [], "failed": []}
    def pytest_collection_finish(session): found["collected"] = [it.nodeid for it in session.items]
    def pytest_runtest_logreport(report): found["failed"] += [report.nodeid] * report.failed
    pytest_collectreport = pytest_runtest_logreport
    def pytest_unconfigure():
        with open(os.environ["LISTING"], "w") as file: json.dump(found, file)
"""
LIMITED = ["sh", "-c", 'ulimit -v 2000000; ulimit -t 15; exec timeout 120 "$@"', "sh"]


class Subject:
    def __init__(self, name, folder):
        self.entry, self.folder = PROJECTS[name], folder
        self.project = Project(folder / "project")
        self.python = str(folder / "project-venv/bin/python")
        if not (self.project.root / ".git").exists():
            tools.install(self.entry.prepare(self.project.root, "3.13"), TESTMON)
            Project(folder).write({"lister.py": LISTER})
            self.project.write({".gitignore": "__pycache__\n.testmondata*"}).commit()
        # An interrupted run leaves its edit behind.
        self.project.git("checkout", ".")

    def listing(self, *arguments, limits=LIMITED):
        """Of a plain run. None if the edit made it loop, or kept it from starting."""
        path = self.folder / "listing.json"
        path.unlink(missing_ok=True)
        command = [*limits, self.python, "-m", "pytest", "-q", "-p", "lister", "--tb=no", *arguments]
        done = self.project.run(*command, env={"PYTHONPATH": self.folder, "LISTING": path}, status=None)
        return json.loads(path.read_text()) if done.returncode in (0, 1, 5) and path.exists() else None

    def record(self):
        shutil.rmtree(self.project.build, ignore_errors=True)
        flags = ["--per-test", "--no-time", "--target", self.entry.package]
        self.project.tool(
            "run", *flags, "--", self.python, "-m", "pytest", "-q", "-p", "no:pytest-testmon", status=None
        )
        report = self.project.report()
        # This folds the traces into the record once, and not for each edit.
        self.project.instrument(self.entry.package, *flags[:2])
        return report

    @contextlib.contextmanager
    def edited(self, path, line, old, new):
        file = self.project.root / path
        original = file.read_bytes()
        lines = original.decode().splitlines(keepends=True)
        lines[line - 1] = lines[line - 1].replace(old, new, 1)
        try:
            self.save(file, "".join(lines).encode())
            yield
        finally:
            self.save(file, original)

    def save(self, file, content):
        """Python would take its cache for fresh if the size and the second were the same."""
        file.write_bytes(content)
        for cached in file.parent.glob(f"__pycache__/{file.stem}.*"):
            cached.unlink()

    def find_edits(self, report, seed, after):
        """Edits to lines that ran, in random order, each with the tests that it breaks and testmon's choice."""
        data, pristine = self.project.root / ".testmondata", self.folder / "testmondata"
        data.unlink(missing_ok=True)
        already_failing = set(self.listing("--testmon", limits=[])["failed"])
        shutil.copy(data, pristine)
        places = [(path, line) for path in report.paths for line, hits in report.hits(path).items() if hits]
        random.Random(seed).shuffle(places)
        for path, line in places[places.index(tuple(after[:2])) + 1 if after else 0 :]:
            text = self.project.read(path).splitlines()[line - 1]
            if not (swap := next((it for it in SWAPS if it[0] in text), None)):
                continue
            with self.edited(path, line, *swap):
                run = self.listing("--continue-on-collection-errors", "-p", "no:pytest-testmon")
                if not (broken := sorted(set(run["failed"] if run else []) - already_failing)):
                    continue
                shutil.copy(pristine, data)
                chosen = self.listing("--testmon", "--collect-only", "--continue-on-collection-errors")
            # If it cannot even collect, testmon gets the benefit of the doubt.
            chosen = chosen or {"collected": list(report.outcomes), "failed": broken}
            yield {"edit": [path, line, *swap], "broken": broken, "testmon": chosen["collected"] + chosen["failed"]}


def is_among(test, selectors):
    """A selector may name a function with all its parameters, or a file. A file that breaks needs any of its tests."""
    starts = [test[: it.start()] for it in re.finditer(r"::|\[|$", test)]
    return any(it in selectors for it in starts) or any(
        it.startswith(f"{test}::") for it in selectors if "::" not in test
    )


def check(name, folder, wanted, seed):
    subject = Subject(name, folder / name)
    report = subject.record()
    kept = subject.folder / f"edits-{seed}.json"
    cases = json.loads(kept.read_text()) if kept.exists() else []
    more = subject.find_edits(report, seed, after=cases[-1]["edit"] if cases else None)
    while len(cases) < wanted and (case := next(more, None)):
        cases.append(case)
        kept.write_text(json.dumps(cases))
    rows = []
    for case in cases[:wanted]:
        with subject.edited(*case["edit"]):
            ours = set(subject.project.tool("affected", "--since", "HEAD").stdout.splitlines())
        row = {"broken": len(case["broken"])}
        for tool, selectors in (("ours", ours), ("testmon", set(case["testmon"]))):
            missed = [it for it in case["broken"] if not is_among(it, selectors)]
            row[tool] = sum(is_among(it, selectors) for it in report.outcomes) / len(report.outcomes), len(missed)
            if missed and tool == "ours":
                print(f"MISSED after {case['edit']}: {missed[:5]}")
        rows.append(row)
    return rows


def summary(name, rows):
    cells = [name, len(rows), sum(it["broken"] for it in rows)]
    for tool in ("ours", "testmon"):
        shares, missed = zip(*(it[tool] for it in rows))
        cells += [f"{statistics.mean(shares):.0%}, {statistics.median(shares):.0%}"]
        cells += [f"{sum(missed)} in {sum(map(bool, missed))} edits" if any(missed) else 0]
    return "| " + " | ".join(map(str, cells)) + " |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES)
    parser.add_argument("--edits", type=int, default=40, help="for each project")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path)
    options, all_rows, is_short = parser.parse_args(), [], False
    print("| Project | Edits | Broken tests | Selected: mean, median | Missed | testmon selected | testmon missed |")
    with tempfile.TemporaryDirectory() as scratch:
        for name, _, count in (it.partition("=") for it in options.names):
            wanted = int(count or options.edits)
            rows = check(name, (options.keep or Path(scratch)).resolve(), wanted, options.seed)
            is_short |= len(rows) < wanted
            print(summary(name, rows), flush=True)
            all_rows += rows
    print(summary("all", all_rows))
    return any(it["ours"][1] for it in all_rows) or is_short


if __name__ == "__main__":
    sys.exit(main())
