"""How much longer real test suites take under py3tester and under its peers."""

import argparse
import json
import re
import shutil
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path

from measuring import HERE, cost_of, print_table, python_with_peers, remove_bytecode
from support.downloads import SUITES, UNITTEST
from support.tools import BINARY

OURS = {
    "py3tester --no-time": ["--no-time"],
    "py3tester": [],
    "py3tester --no-time --per-test": ["--no-time", "--per-test"],
    "py3tester --per-test": ["--per-test"],
}
PEERS = ["SlipCover", "coverage.py", "coverage.py, sysmon", "line_profiler"]
COLD = ["plain", "py3tester --no-time", "py3tester"]
SUMMARY = re.compile(r"^Ran \d+ tests?|^(?:OK|FAILED)\b.*|\d+ (?:passed|failed)", re.MULTILINE)

# By variant: CPU seconds in each round.
Times = dict[str, list[float]]


class Bench:
    def __init__(self, suite: str, python: Path, scratch: Path) -> None:
        self.python, self.root, self.build = python, scratch / "project", scratch / "builds"
        if suite in SUITES:
            SUITES[suite].unpack(self.root)
            self.package, self.command = SUITES[suite].package, SUITES[suite].command
        else:
            shutil.copytree(HERE / "workload", self.root)
            self.package, self.command = "crunch", UNITTEST
        # Each tool gets the same job: the package's statements, and no settings of the project's.
        self.settings = scratch / "empty.ini"
        self.settings.touch()
        self.summary: list[str] = []

    def build_dir(self, variant: str) -> Path:
        return self.build / str(list(OURS).index(variant))

    def prepare(self, variant: str) -> tuple[list[object], dict[str, str]]:
        """The interpreter's arguments and environment."""
        if variant in OURS:
            options = ["--build", self.build_dir(variant), "--rcfile", self.settings, *OURS[variant]]
            cost_of(BINARY, "instrument", self.package, *options, cwd=self.root)
            return [], {"PYTHONPATH": str(self.build_dir(variant))}
        if variant.startswith("coverage.py"):
            core = "sysmon" if variant.endswith("sysmon") else "ctrace"
            return ["-m", "coverage", "run", "--rcfile", self.settings, "--source", self.package], {
                "COVERAGE_CORE": core
            }
        if variant == "SlipCover":
            return ["-m", "slipcover", "--source", self.package, "--out", "slipcover.txt"], {}
        if variant == "line_profiler":
            return ["-m", "kernprof", "-l", "-p", self.package, "-o", "profile.lprof"], {}
        return [], {}

    def run(self, name: str) -> float:
        variant = name.removesuffix(", cold")
        if variant != name:
            remove_bytecode(self.root)
            if variant in OURS:
                shutil.rmtree(self.build_dir(variant))
        arguments, environment = self.prepare(variant)
        cost = cost_of(self.python, *arguments, *self.command, cwd=self.root, env=environment, check=False)
        summary = SUMMARY.findall(cost.output)
        self.summary = self.summary or summary
        assert summary and summary[0] == self.summary[0], f"{name} did not finish the suite:\n{cost.output[-3000:]}"
        if summary != self.summary:
            assert variant not in OURS, f"{name} changed the outcome:\n{cost.output[-3000:]}"
            print(f"{self.package} under {name} ends with {summary}, not {self.summary}")
        if variant in OURS:
            report = cost_of(
                BINARY, "report", "--build", self.build_dir(variant), "--format", "json", "-o", "r.json", cwd=self.root
            )
            assert json.loads((self.root / "r.json").read_text())["totals"]["covered"], report.output
        return cost.cpu


def measure(bench: Bench, variants: list[str], rounds: int) -> Times:
    """Every round runs each variant once, so that a slow minute hits them all alike."""
    times: Times = defaultdict(list)
    for variant in variants:
        bench.run(variant)
    for number in range(rounds):
        for variant in variants[:: -1 if number % 2 else 1]:
            times[variant].append(bench.run(variant))
        # The plain run comes last, and leaves the caches warm.
        for variant in reversed([it for it in COLD if it in variants]):
            times[f"{variant}, cold"].append(bench.run(f"{variant}, cold"))
    return times


def ratio(times: Times, variant: str, base: str = "plain") -> float:
    return statistics.median(ours / theirs for ours, theirs in zip(times[variant], times[base]))


def cold_ratio(times: Times, variant: str) -> float:
    """Against the warm run, without what the plain run loses too."""
    rounds = zip(times[f"{variant}, cold"], times[variant], times["plain, cold"], times["plain"])
    return statistics.median((cold - (plain_cold - plain)) / warm for cold, warm, plain_cold, plain in rounds)


def print_results(version: str, results: dict[str, Times], variants: list[str]) -> None:
    figures = {it: [ratio(times, it) for times in results.values()] for it in variants[1:] if "per-test" not in it}
    for variant in (it for it in variants if "per-test" in it):
        base = variant.removesuffix(" --per-test")
        figures[f"{variant}, against without"] = [ratio(times, variant, base) for times in results.values()]
    for variant in (it for it in COLD[1:] if it in variants):
        figures[f"{variant}, cold against warm"] = [cold_ratio(times, variant) for times in results.values()]
    rows = [["plain, CPU seconds", *(statistics.median(times["plain"]) for times in results.values()), ""]]
    for name, ratios in figures.items():
        real = [it for suite, it in zip(results, ratios) if suite in SUITES]
        rows.append([name, *ratios, statistics.geometric_mean(real) if real else ""])
    print_table(f"Python {version}: slowdown", ["", *results, "mean of real suites"], rows)


def start_up_milliseconds(python: Path, scratch: Path) -> float:
    """Of a process that imports nothing measured."""
    bench = Bench("pycparser", python, scratch)
    _, measured = bench.prepare("py3tester")
    pairs = ([cost_of(python, "-c", "", cwd=scratch, env=it).cpu for it in ({}, measured)] for _ in range(200))
    return 1000 * statistics.median(ours - plain for plain, ours in pairs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", nargs="+", default=["3.11", "3.13"])
    parser.add_argument("--suite", nargs="+", default=[*SUITES, "CPU-bound"])
    parser.add_argument("--variant", nargs="+", default=[*OURS, *PEERS], choices=[*OURS, *PEERS])
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()
    for version in options.python:
        python = python_with_peers(version)
        variants = ["plain", *(it for it in options.variant if version != "3.11" or "sysmon" not in it)]
        results = {}
        for suite in options.suite:
            with tempfile.TemporaryDirectory() as scratch:
                results[suite] = measure(Bench(suite, python, Path(scratch)), variants, options.rounds)
        print_results(version, results, variants)
        with tempfile.TemporaryDirectory() as scratch:
            print(f"\nStart-up takes {start_up_milliseconds(python, Path(scratch)):.1f} ms longer.")


if __name__ == "__main__":
    main()
