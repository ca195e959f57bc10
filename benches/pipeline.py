"""What CI pays from a clean checkout: the tests, then a text and an XML report, beside pytest-cov."""

import argparse
import os
import shutil
import statistics

from measuring import PEERS, cost_of, instructions_of, print_table, remove_bytecode
from suites import SMALL_SUITES, Bench
from support import tools

# Django's tests need their own runner, and pytest cannot collect one class of Markdown's.
# `-c` keeps out the settings of this checkout, which lies above.
PYTEST = ["-m", "pytest", "-q", "-p", "no:cacheprovider", "--continue-on-collection-errors"]
PYTEST += ["-c", os.devnull, "--rootdir", ".", "tests"]


def commands(bench: Bench) -> dict[str, list[object]]:
    with_plugin = tools.environment(bench.version, *PEERS, "pytest-cov==7.1.0")
    reports = ["--format", "text", "--format", "cobertura", "--output", "coverage.xml"]
    ours = ["run", "--no-counts", "--target", bench.package, "--rcfile", bench.settings, *reports]
    theirs = [f"--cov={bench.package}", f"--cov-config={bench.settings}", "--cov-report=term", "--cov-report=xml"]
    return {
        "plain": [bench.python, *PYTEST],
        "py3tester": [tools.BINARY, *ours, "--", bench.python, *PYTEST],
        "pytest-cov": [with_plugin, *PYTEST, *theirs],
    }


def cost(bench: Bench, name: str, command: list[object], in_instructions: bool) -> float:
    remove_bytecode(bench.root)
    shutil.rmtree(bench.root / ".py3tester", ignore_errors=True)
    (bench.root / "coverage.xml").unlink(missing_ok=True)
    if in_instructions:
        counts, output = instructions_of(*command, cwd=bench.root)
        amount = float(sum(counts))
    else:
        done = cost_of(*command, cwd=bench.root, check=False)
        amount, output = done.cpu, done.output
    assert " passed" in output, output[-3000:]
    assert name == "plain" or (bench.root / "coverage.xml").exists(), f"{name} wrote no report"
    return amount


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", nargs="+", default=["3.14", "3.11", "3.13", "3.15"])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--instructions", action="store_true", help="count with valgrind, in one round")
    options = parser.parse_args()
    rows = []
    for version in options.python:
        ratios: dict[str, list[float]] = {"py3tester": [], "pytest-cov": []}
        for suite in SMALL_SUITES:
            bench = Bench(suite, version)
            named = commands(bench)
            # The installed packages' bytecode is no part of a checkout.
            cost(bench, "pytest-cov", named["pytest-cov"], in_instructions=False)
            rounds = [
                {name: cost(bench, name, command, options.instructions) for name, command in named.items()}
                for _ in range(1 if options.instructions else options.rounds)
            ]
            for name, found in ratios.items():
                found.append(statistics.median(it[name] / it["plain"] for it in rounds))
        rows += [[version, name, *found, statistics.geometric_mean(found)] for name, found in ratios.items()]
    unit = "instructions" if options.instructions else "CPU time"
    print_table(f"From a clean checkout: {unit} over the plain run's", ["Python", "", *SMALL_SUITES, "mean"], rows)


if __name__ == "__main__":
    main()
