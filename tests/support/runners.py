"""The runners that py3tester supports, and what each says of a run in its own summary."""

import re
from collections import Counter
from dataclasses import dataclass

from . import tools

PACKAGES = """
    absl-py==2.5.1 django==6.1.4 flaky==3.8.1 green==4.0.2 nose2==0.16.0 pynose==1.5.5 pytest==9.2.0
    pytest-forked==1.7.5 pytest-rerunfailures==16.7 pytest-retry==1.7.0 pytest-xdist==3.9.0
    stestr==4.2.1 tblib==3.2.2 testtools==2.9.2 twisted==26.10.0 unittest-parallel==1.8.6
    unittest-xml-reporting==4.0.0 zope.testrunner==8.4
""".split()  # noqa: SIM905
# Some of these plugins exclude each other, so each test names those that it wants.
ENVIRONMENT = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}


def python():
    return tools.environment("3.13", *PACKAGES)


def tally(report):
    """A JSON report's tests, in the words that the summaries below are put into."""
    names = {"expected_failure": "xfail", "unexpected_success": "xpass", "unknown": "unknown"}
    return Counter(names.get(it.get("detail"), it["outcome"]) for it in report["tests"])


def ran(report):
    """unittest counts a broken fixture among the errors, but not among the tests."""
    return sum(not re.match(r"(set|tear)\w+ \(", it["id"], re.IGNORECASE) for it in report["tests"])


WORDS = {
    **dict.fromkeys(["passed", "passes", "successes"], "pass"),
    **dict.fromkeys(["failed", "failures"], "fail"),
    **dict.fromkeys(["error", "errors"], "error"),
    **dict.fromkeys(["skip", "skips", "skipped"], "skip"),
    **dict.fromkeys(["xfailed", "expectedfailures", "expectedfail"], "xfail"),
    **dict.fromkeys(["xpassed", "unexpectedsuccesses", "unexpectedsuccess"], "xpass"),
}


def _counted(pairs):
    pairs = [(re.sub(r"[ _]", "", word).lower(), int(number)) for word, number in pairs]
    return Counter({WORDS[word]: number for word, number in pairs if word in WORDS})


def unittest_summary(output):
    """`Ran 7 tests`, then `FAILED (failures=2, skipped=1)`. Passes are named only by some."""
    *_, (total, counts) = re.findall(r"^Ran (\d+) tests? in .*\n+(?:OK|PASSED|FAILED)(.*)", output, re.MULTILINE)
    return Counter({"ran": int(total), **_counted(re.findall(r"(\w[\w ]*)=(\d+)", counts))})


def pytest_summary(output):
    *_, line = re.findall(r"^=* ?(\d+ \w+.*) in [\d.]+s", output, re.MULTILINE)
    return _counted((word, number) for number, word in re.findall(r"(\d+) (\w+)(?:,|$)", line))


def stestr_summary(output):
    return _counted(re.findall(r"^ - ([A-Za-z ]+): (\d+)$", output, re.MULTILINE))


def zope_summary(output):
    *_, numbers = re.findall(r"(\d+) tests(?:,| with) (\d+) failures, (\d+) errors and (\d+) skipped", output)
    return Counter(dict(zip(["ran", "fail", "error", "skip"], map(int, numbers))))


@dataclass(frozen=True)
class Runner:
    command: str
    summary: object = unittest_summary
    # Kinds that it counts as another kind.
    merges: tuple = ()
    # Kinds of test that it cannot run, or does not count as one test each.
    lacks: tuple = ()

    def disagreement(self, output, report):
        """The counts that differ, as the runner's and ours."""
        theirs, ours = self.summary(output), tally(report)
        for kind, counted_as in self.merges:
            ours[counted_as] += ours.pop(kind, 0)
        if "ran" in theirs:
            ours["ran"] = ran(report)
            if "pass" not in theirs:
                del ours["pass"]
        return {kind: (theirs[kind], ours[kind]) for kind in theirs | ours if theirs[kind] != ours[kind]}


FIXTURES = ("broken class", "broken class teardown", "broken module")
PYTEST = "-m pytest -q --continue-on-collection-errors"
# pytest counts a test whose teardown breaks twice, and a subtest as a test.
NOT_ONE_EACH = ("broken class teardown", "subtests")
RUNNERS = {
    "unittest": Runner("-m unittest"),
    "unittest buffered": Runner("-m unittest -b"),
    "django": Runner("-m django test --settings=settings", lacks=("twins",)),
    "django parallel": Runner(
        "-m django test --settings=settings --parallel=2", lacks=("twins", "broken import", "broken module")
    ),
    # trial itself crashes on unittest's expected failures, and its workers lose failed subtests.
    "trial": Runner("-m twisted.trial suite", lacks=("twins", "xfail")),
    "trial parallel": Runner(
        "-m twisted.trial -j2 suite", lacks=("twins", "xfail", "xpass", "subtests", "broken import")
    ),
    "testtools": Runner(
        "-m testtools.run discover", merges=(("error", "fail"), ("xpass", "fail"), ("skip", "pass"), ("xfail", "pass"))
    ),
    "stestr": Runner(
        "-m stestr --test-path suite --top-dir . run --concurrency 2",
        stestr_summary,
        merges=(("error", "fail"),),
        lacks=("twins", "broken import", "broken module"),
    ),
    "nose2": Runner("-m nose2", lacks=("twins",)),
    "nose2 parallel": Runner("-m nose2 --plugin nose2.plugins.mp -N 2", lacks=("twins",)),
    "nose": Runner("-m nose suite", merges=(("xfail", "pass"),), lacks=("twins",)),
    "green": Runner("-m green -s 2 suite", lacks=("twins", "broken import", *FIXTURES, "subtests")),
    "xmlrunner": Runner("-m xmlrunner"),
    "absltest": Runner("absl_main.py"),
    "zope": Runner(
        "-m zope.testrunner --path . --tests-pattern ^suite$",
        zope_summary,
        merges=(("xpass", "fail"), ("xfail", "pass")),
        lacks=("twins", "broken import"),
    ),
    "unittest-parallel": Runner("-m unittest_parallel -j 2 --level class", lacks=("twins", "broken module")),
    "pytest": Runner(PYTEST, pytest_summary, (("xpass", "fail"),), NOT_ONE_EACH),
    "xdist": Runner(f"{PYTEST} -p xdist -n 2", pytest_summary, (("xpass", "fail"),), NOT_ONE_EACH),
    "forked": Runner(f"{PYTEST} -p pytest_forked --forked", pytest_summary, (("xpass", "fail"),), NOT_ONE_EACH),
    "reruns": Runner(f"{PYTEST} -p rerunfailures --reruns 1", pytest_summary, (("xpass", "fail"),), NOT_ONE_EACH),
}
