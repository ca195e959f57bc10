"""Compares files, lines and branches with coverage.py's on popular projects, under their own settings for it.

Any other flag, such as --no-counts, goes to `run`.
"""

import fnmatch
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from projects_choice import parse, parser_for, turns
from projects_table import PROJECTS, isolation
from support import tools
from support.oracle import disagreements, facts
from support.project import Project

KNOWN = Path(__file__).with_name("parity_known.txt")
DESCRIBE_SETTINGS = """
import coverage, json
config = coverage.Coverage().config
print(json.dumps([config.config_file, config.plugins]))
"""
# Children are always measured here, so coverage.py is told to measure them too.
ADDED_SETTINGS = "[run]\npatch = subprocess, _exit\nbranch = true\n"


def run_suite(project, name, *command, env=()):
    """Neither run may find the other's temporary files, or tests that pytest has already rewritten."""
    for cache in list(project.root.rglob("__pycache__")):
        shutil.rmtree(cache)
    for rewritten in list(project.root.parent.rglob("*-pytest-*.pyc")):
        rewritten.unlink()
    with tempfile.TemporaryDirectory() as temporary:
        environment = {"TMPDIR": temporary, **dict(env)}
        done = project.run(*isolation(), *command, env=environment, status=None, input="")
    (project.root.parent / f"{name}.log").write_text(done.stdout + done.stderr)
    return done


def their_report(project, python, command):
    environment = {"COVERAGE_FORCE_CONFIG": project.write({"../added.ini": ADDED_SETTINGS}).root.parent / "added.ini"}
    coverage = [python, "-m", "coverage"]
    run_suite(project, "theirs", *coverage, "run", *command, env=environment)
    project.run(*coverage, "combine", env=environment, status=None)
    # Templates that were compiled to Python leave names of files that are none.
    project.run(*coverage, "json", "--fail-under=0", "--ignore-errors", "-o", "../theirs.json")
    report = json.loads(project.read("../theirs.json"))
    # It names a file outside the project by its absolute path.
    report["files"] = {os.path.relpath(project.root / path, project.root): it for path, it in report["files"].items()}
    return report


def our_report(project, python, command, flags):
    arguments = ["--branch", *flags, "--format", "coverage-json", "-o", "../ours.json", "--", python, *command]
    done = run_suite(project, "ours", tools.BINARY, "run", *arguments)
    for line in done.stderr.splitlines():
        if line.startswith(("warning: ", "error: ")):
            print(f"  {line}")
    return json.loads(project.read("../ours.json"))


def check(folder, name, version, flags):
    """The differences that are not known, or None if the project has no settings for coverage.py."""
    entry, project = PROJECTS[name], Project(folder / "project")
    python = entry.prepare(project.root, version)
    tools.install(python, "coverage==7.18.0")
    settings, plugins = json.loads(project.run(python, "-c", DESCRIBE_SETTINGS).stdout)
    if not settings:
        return None
    if "covdefaults" in plugins:
        tools.install(python, "covdefaults==2.3.0")
    # Tests that choose at random then choose alike in both runs.
    (packages,) = Path(python).parents[1].glob("lib/*/site-packages")
    (packages / "seeded.pth").write_text("import random; random.seed(0)\n")
    theirs, ours = their_report(project, python, entry.command), our_report(project, python, entry.command, flags)
    assert theirs["totals"]["covered_lines"] > 100, "the tests did not run"

    different = [(path, "listed", "by one alone") for path in sorted(theirs["files"].keys() ^ ours["files"].keys())]
    different += [it for it in disagreements(theirs, ours) if it[0] in theirs["files"] and it[0] in ours["files"]]
    percents = " and ".join(f"{it['totals']['percent_covered']:.2f}%" for it in (theirs, ours))
    print(f"  {len(different)} of {len(facts(theirs))} differ; totals {percents}")
    known = [line.split()[1] for line in KNOWN.read_text().splitlines() if line.startswith(f"{name} ")]
    return [it for it in different if not any(fnmatch.fnmatch(f"{it[0]}:{it[-2]}", pattern) for pattern in known)]


def main():
    options, flags = parse(parser_for(__doc__))
    results = []
    for name in options.projects or PROJECTS:
        for _, version in turns(name, options):
            print(name, "on", version, flush=True)
            with tempfile.TemporaryDirectory() as scratch:
                try:
                    faults = check(
                        (options.keep or Path(scratch)).resolve() / f"{name}-{version}", name, version, flags
                    )
                except (AssertionError, OSError, ValueError, subprocess.SubprocessError) as error:
                    faults = [("did not finish:", str(error)[-1000:])]
            if faults is None:
                print("  it has no settings for coverage.py")
                break
            for fault in faults[:20]:
                print("  FAULT", *fault)
            results.append(not faults)
    print(f"{results.count(True)} passed, {results.count(False)} failed")
    return not (results and all(results))


if __name__ == "__main__":
    sys.exit(main())
