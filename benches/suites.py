"""The test suites that the benchmarks run, and how each tool is started on them."""

import json
import re
import shutil
import sys
from pathlib import Path

from measuring import HERE, cost_of, instructions_of, python_with_peers
from support.downloads import SUITES as SMALL_SUITES
from support.downloads import UNITTEST, Suite
from support.tools import BINARY, TARGET

DJANGO_APPS = "basic lookup signals dispatch decorators middleware test_client forms_tests template_tests queries"
SUITES = {
    **SMALL_SUITES,
    "Django": Suite("django-5.2.8.tar.gz", "django", ("tests/runtests.py", "--parallel", "1", *DJANGO_APPS.split())),
}
WORKLOAD = "CPU-bound"

OURS = {
    "--no-counts": ["--no-counts"],
    "--no-counts --branch": ["--no-counts", "--branch"],
    "--no-counts --per-test": ["--no-counts", "--per-test"],
    "--no-time": ["--no-time"],
    "--no-time --per-test": ["--no-time", "--per-test"],
    "timed": [],
}
PEERS = [
    "SlipCover",
    "SlipCover --branch",
    "coverage.py",
    "coverage.py --branch",
    "coverage.py, contexts",
    "line_profiler",
]
SUMMARY = re.compile(r"^Ran \d+ tests?|^(?:OK|FAILED)\b.*|\d+ (?:passed|failed)", re.MULTILINE)


class Bench:
    """One suite on one Python. Each tool gets the same job: the package, and no settings of the project's."""

    def __init__(self, suite: str, version: str) -> None:
        self.version, self.python = version, python_with_peers(version)
        folder = TARGET / "benches" / f"{suite}-{version}"
        self.root, self.builds, self.settings = folder / "project", folder / "builds", folder / "empty.ini"
        self.package, self.command = (
            (SUITES[suite].package, SUITES[suite].command) if suite in SUITES else ("crunch", UNITTEST)
        )
        if not self.settings.exists():
            if suite in SUITES:
                SUITES[suite].unpack(self.root)
            else:
                shutil.copytree(HERE / "workload", self.root, dirs_exist_ok=True)
            (folder / "contexts.ini").write_text("[run]\ndynamic_context = test_function\n")
            self.settings.touch()
        self.summary: list[str] = []
        self.more_path = ""

    def able(self, variants: list[str]) -> list[str]:
        """line_profiler imports a whole package first, and some of Django's modules need GDAL."""
        return [it for it in variants if (it, self.package) != ("line_profiler", "django")]

    def build_dir(self, variant: str) -> Path:
        return self.builds / str(list(OURS).index(variant))

    def prepare(self, variant: str) -> tuple[list[object], dict[str, str]]:
        """The command and its environment."""
        branch = ["--branch"] * ("--branch" in variant)
        arguments: list[object] = []
        environment = {"PYTHONPATH": f"{self.root}{self.more_path}"}
        if variant in OURS:
            options = ["--build", self.build_dir(variant), "--rcfile", self.settings, *OURS[variant]]
            cost_of(BINARY, "instrument", self.package, *options, cwd=self.root)
            environment["PYTHONPATH"] = f"{self.build_dir(variant)}:{environment['PYTHONPATH']}"
        elif variant.startswith("coverage.py"):
            settings = self.settings.with_name("contexts.ini") if "contexts" in variant else self.settings
            arguments = ["-m", "coverage", "run", "--rcfile", settings, "--source", self.package, *branch]
            # Its fastest core for the job.
            takes_events = self.version >= ("3.14" if branch else "3.12") and "contexts" not in variant
            environment["COVERAGE_CORE"] = "sysmon" if takes_events else "ctrace"
        elif variant.startswith("SlipCover"):
            arguments = ["-m", "slipcover", "--source", self.package, "--out", "slipcover.txt", *branch]
        elif variant == "line_profiler":
            arguments = ["-m", "kernprof", "-l", "-p", self.package, "-o", "profile.lprof"]
        return [self.python, *arguments, *self.command], environment

    def seconds(self, variant: str) -> float:
        command, environment = self.prepare(variant)
        cost = cost_of(*command, cwd=self.root, env=environment, check=False)
        self.check(variant, cost.output)
        self.show_progress(variant, f"{cost.cpu:.2f} s")
        return cost.cpu

    def instructions(self, variant: str) -> list[int]:
        command, environment = self.prepare(variant)
        counts, output = instructions_of(*command, cwd=self.root, env=environment)
        self.check(variant, output)
        self.show_progress(variant, f"{sum(counts) / 1e9:.3f} billion instructions")
        return counts

    def show_progress(self, variant: str, cost: str) -> None:
        print(f"{self.version}, {self.package}, {variant}: {cost}", file=sys.stderr, flush=True)

    def report(self, variant: str) -> dict:
        report = ["report", "--build", self.build_dir(variant), "--format", "json", "-o", "report.json"]
        cost_of(BINARY, *report, cwd=self.root)
        return json.loads((self.root / "report.json").read_text())

    def check(self, variant: str, output: str) -> None:
        summary = SUMMARY.findall(output)
        self.summary = self.summary or summary
        assert summary and summary[0] == self.summary[0], f"{variant} did not finish the suite:\n{output[-3000:]}"
        if summary != self.summary:
            assert variant not in OURS, f"{variant} changed the outcome:\n{output[-3000:]}"
            print(f"{self.package} under {variant} ends with {summary}, not {self.summary}")
        if variant in OURS:
            assert any((self.build_dir(variant) / "traces").iterdir()), f"{variant} recorded nothing"
