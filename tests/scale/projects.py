"""Runs popular projects' suites plain and measured. Each test must end the same, and be recorded as its runner says.

Any other flag, such as --branch or --no-time, goes to `instrument`.
"""

import collections
import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import projects_outcomes as outcomes
from projects_choice import parse, parser_for, turns
from projects_table import PROJECTS, isolation
from support.project import Project

MODES = [[], ["--no-time"], ["--no-counts", "--branch"], ["--branch", "--conditions", "--per-test"]]
JOIN_OUTPUTS = ["sh", "-c", 'exec "$@" 2>&1', "sh"]
INHERENT = Path(__file__).with_name("projects_inherent.txt")


def cpu_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


class Run:
    """One run of a suite, as its runner tells it."""

    def __init__(self, project, python, command, is_measured):
        is_pytest = command[:2] == ("-m", "pytest")
        plugin = ["-p", "outcome_log"] if is_pytest else []
        environment = {"PYTHONPATH": project.build} if is_measured else {}
        before = cpu_seconds()
        done = project.run(
            *isolation(), *JOIN_OUTPUTS, python, *command, *plugin, env=environment, status=None, input=""
        )
        self.seconds, self.status = cpu_seconds() - before, done.returncode
        assert not re.search(r"OutNoRoutes +[1-9]", done.stderr), "a test tried to reach another host"
        (project.root.parent / ("measured.log" if is_measured else "plain.log")).write_text(done.stdout)
        if is_pytest:
            self.outcomes, self.count = outcomes.of_pytest(project)
        elif "twisted.trial" in command:
            self.outcomes, self.count = outcomes.of_trial(done.stdout)
        else:
            self.outcomes, self.count = outcomes.of_unittest(done.stdout)


def differences(expected, found):
    return {
        test: f"{expected.get(test, 'absent')} -> {found.get(test, 'absent')}"
        for test in sorted({*expected, *found})
        if expected.get(test) != found.get(test)
    }


def changes_in_behaviour(name, plain, measured):
    listed = [line.split(maxsplit=1) for line in INHERENT.read_text().splitlines() if line[:1].isalpha()]
    inherent = tuple(start for project, start in listed if project == name)
    changed = differences(plain.outcomes, measured.outcomes)
    faults = [f"plain -> measured: {test}: {how}" for test, how in changed.items() if not test.startswith(inherent)]
    if not changed and (plain.status, plain.count) != (measured.status, measured.count):
        faults.append(f"status and count: {plain.status, plain.count} -> {measured.status, measured.count}")
    return faults


def faults_in_the_record(measured, report):
    recorded = outcomes.worst_of_each((test["id"], test["outcome"]) for test in report["tests"])
    # pytest calls any exception in a test a failure.
    wrong = {test: how for test, how in differences(measured.outcomes, recorded).items() if how != "fail -> error"}
    faults = [f"runner -> recorded: {test}: {how}" for test, how in wrong.items()]
    # Python 3.12.1 lists skipped tests, and leaves them out of its count.
    if len(report["tests"]) not in (measured.count, len(measured.outcomes)):
        faults.append(f"the runner ran {measured.count} tests, and {len(report['tests'])} are recorded")
    if report["totals"]["percent"] < 5:
        faults.append(f"only {report['totals']['percent']:.0f}% is covered")
    return faults


def check(folder, name, version, flags, editable):
    entry, project = PROJECTS[name], Project(folder / "project")
    python = entry.prepare(project.root, version, editable)
    (packages,) = Path(python).parents[1].glob("lib/*/site-packages")
    (packages / "outcome_log.py").write_text(outcomes.PYTEST_PLUGIN)

    plain = Run(project, python, entry.command, is_measured=False)
    tally = collections.Counter(plain.outcomes.values())
    assert tally["pass"] > 0.6 * plain.count > 0, f"the plain run is broken: {tally}"
    project.instrument(entry.package, *flags)
    measured = Run(project, python, entry.command, is_measured=True)
    # The project's own threshold is meant for its whole suite.
    report = project.report(status=None)

    times = f"{plain.seconds:.1f} s plain, {measured.seconds:.1f} s measured"
    print(f"  {dict(tally)}, {report['totals']['percent']:.0f}% covered, {times}")
    for warning in report["warnings"]:
        print(f"  warning: {warning}")
    return changes_in_behaviour(name, plain, measured) + faults_in_the_record(measured, report)


def runs(options, flags):
    """Unless all are asked for, the projects take turns at the versions, the modes and the ways to be installed."""
    for name in options.projects or PROJECTS:
        for number, version in turns(name, options):
            mode = MODES[number % len(MODES)] if options.spread_modes else []
            yield name, version, [*mode, *flags], PROJECTS[name].is_always_editable or number % 7 % 2 == 0


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--spread-modes", action="store_true", help="give the runs different recording modes")
    options, flags = parse(parser)
    results = []
    for name, version, mode, editable in runs(options, flags):
        print(name, "on", version, *mode, *[] if editable else ["(installed)"], flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            folder = (options.keep or Path(scratch)).resolve() / f"{name}-{version}"
            try:
                faults = check(folder, name, version, mode, editable)
            except (AssertionError, OSError, ValueError, subprocess.SubprocessError) as error:
                faults = [f"did not finish: {error}"]
        for fault in faults[:20]:
            print(f"  FAULT {fault}")
        if faults[20:]:
            print(f"  and {len(faults) - 20} more")
        results.append(not faults)
    print(f"{results.count(True)} passed, {results.count(False)} failed")
    return not (results and all(results))


if __name__ == "__main__":
    sys.exit(main())
