"""What a runner itself says of each test, in py3tester's words: `pass`, `skip`, `fail` or `error`."""

import json
import re

RANKS = ["pass", "skip", "fail", "error"]

# Named on the command line, so the sessions that a test starts do not load it.
PYTEST_PLUGIN = """
import json

log = open("pytest-outcomes.jsonl", "w", buffering=1)

def pytest_runtest_logreport(report):
    outcome = {"passed": "pass", "skipped": "skip", "failed": "fail"}[report.outcome]
    if outcome == "skip" and (hasattr(report, "wasxfail") or hasattr(report, "context")):
        outcome = "pass"
    if outcome == "fail" and report.when != "call":
        outcome = "error"
    log.write(json.dumps([report.nodeid, outcome]) + "\\n")

def pytest_collectreport(report):
    if not report.passed:
        log.write(json.dumps([report.nodeid, "skip" if report.skipped else "error"]) + "\\n")

def pytest_unconfigure():
    log.close()
"""

TRIAL_WORDS = {"OK": "pass", "TODO": "pass", "SKIPPED": "skip", "FAIL": "fail", "ERROR": "error", "SUCCESS!?!": "pass"}


def worst_of_each(pairs):
    outcomes = {}
    for test, outcome in pairs:
        outcomes[test] = max(outcome, outcomes.get(test, "pass"), key=RANKS.index)
    return outcomes


def of_pytest(project):
    outcomes = worst_of_each(map(json.loads, project.read("pytest-outcomes.jsonl").splitlines()))
    return outcomes, len(outcomes)


def of_trial(output):
    words = "|".join(map(re.escape, TRIAL_WORDS))
    found = re.findall(rf"^(\w+\.[\w.]+) \.\.\. .*?\[({words})\]$", output, re.MULTILINE | re.DOTALL)
    return worst_of_each((test, TRIAL_WORDS[word]) for test, word in found), number_run(output)


def of_unittest(output):
    """From `-v`, which Django's runner shares. A test's entry runs up to the next, and holds what the test printed."""
    output = re.sub(r"^(\w+: )?\w+ \([\w.]+\)\nDoctest: (\S+)", r"\1doctest (\2)", output, flags=re.MULTILINE)
    pairs = []
    entries = re.split(r"^\w+ \((\w+\.[\w.]+)\)", output, flags=re.MULTILINE)
    for test, entry in zip(entries[1::2], entries[2::2]):
        is_skipped = re.search(r"^(?!  ).* \.\.\. skipped |^ \.\.\. skipped |^skipped ", entry, re.MULTILINE)
        pairs.append((test, "skip" if is_skipped else "pass"))
    for word, test in re.findall(r"^(FAIL|ERROR|UNEXPECTED SUCCESS): \w+ \(([\w.]+)\)", output, re.MULTILINE):
        pairs.append((test, "error" if word == "ERROR" else "fail"))
    return worst_of_each(pairs), number_run(output)


def number_run(output):
    counts = re.findall(r"^Ran (\d+) tests? in ", output, re.MULTILINE)
    assert counts, f"the runner did not finish:\n{output[-3000:]}"
    return int(counts[-1])
