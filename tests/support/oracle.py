"""Runs a suite under coverage.py and under py3tester, and lists where they disagree."""

import json
import sys

FIELDS = ("executed_lines", "missing_lines", "executed_branches", "missing_branches")


def both_reports(project, *command, python=sys.executable, status=0):
    """Each tool reads the project's settings for coverage.py. A program that stops early would agree on little."""
    project.plain("-m", "coverage", "run", *command, python=python, status=status)
    project.plain("-m", "coverage", "combine", python=python, status=None)
    project.plain("-m", "coverage", "json", "-o", "theirs.json", python=python, status=None)
    project.instrument()
    project.measured(*command, python=python, status=status)
    ours = project.tool("report", "--format", "coverage-json", status=None).stdout
    return json.loads(project.read("theirs.json")), json.loads(ours)


def facts(report):
    files = report["files"].items()
    return {(path, field, str(it)) for path, file in files for field in FIELDS for it in file.get(field, [])}


def disagreements(theirs, ours):
    expected, found = facts(theirs), facts(ours)
    return sorted([(*it, "only theirs") for it in expected - found] + [(*it, "only ours") for it in found - expected])
