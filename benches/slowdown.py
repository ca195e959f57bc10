"""How much more real test suites cost under py3tester and under its peers, in CPU time or instructions."""

import argparse
import statistics
from collections import defaultdict

from measuring import cost_of, print_table
from suites import OURS, PEERS, SUITES, WORKLOAD, Bench

# By variant: its cost in each round.
Costs = dict[str, list[float]]


def in_seconds(bench: Bench, variants: list[str], rounds: int) -> Costs:
    """Every round runs each variant once, so that a slow minute hits them all alike."""
    costs: Costs = defaultdict(list)
    warm_up(bench, variants)
    for number in range(rounds):
        for variant in bench.able(variants)[:: -1 if number % 2 else 1]:
            costs[variant].append(bench.seconds(variant))
    return costs


def in_instructions(bench: Bench, variants: list[str]) -> dict[str, list[int]]:
    """By variant: those of each process."""
    warm_up(bench, variants)
    return {variant: bench.instructions(variant) for variant in bench.able(variants)}


def warm_up(bench: Bench, variants: list[str]) -> None:
    """A peer keeps no cache, but its own modules need their bytecode."""
    for variant in variants:
        if variant not in PEERS:
            bench.seconds(variant)
    cost_of(bench.python, "-m", "compileall", "-q", bench.python.parents[1] / "lib", cwd=bench.root, check=False)


def print_results(title: str, results: dict[str, Costs], variants: list[str], unit: float) -> None:
    rows = [["plain", *(statistics.median(costs["plain"]) / unit for costs in results.values()), ""]]
    for variant in variants[1:]:
        ratios = {}
        for suite, costs in results.items():
            if variant in costs:
                ratios[suite] = statistics.median(ours / plain for ours, plain in zip(costs[variant], costs["plain"]))
        real = [it for suite, it in ratios.items() if suite in SUITES]
        mean = f"{statistics.geometric_mean(real):.3f}" if real else ""
        rows.append([variant, *(ratios.get(suite, "") for suite in results), mean])
    print_table(title, ["", *results, "mean of real suites"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", nargs="+", default=["3.14", "3.11", "3.13", "3.15"])
    parser.add_argument("--suite", nargs="+", default=list(SUITES), choices=[*SUITES, WORKLOAD])
    parser.add_argument("--only", help="variants, with semicolons between them")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--instructions", action="store_true", help="count with valgrind, which is ten times slower")
    options = parser.parse_args()
    variants = ["plain", *(options.only.split(";") if options.only else [*OURS, *PEERS])]
    for version in options.python:
        benches = {suite: Bench(suite, version) for suite in options.suite}
        if options.instructions:
            counted = {suite: in_instructions(bench, variants) for suite, bench in benches.items()}
            # The peers do not measure children, so only the second table compares equal work.
            for title, total in (("all processes", sum), ("the runner's process", max)):
                results = {suite: {name: [total(it)] for name, it in each.items()} for suite, each in counted.items()}
                print_results(f"Python {version}: instructions of {title}, in billions", results, variants, 1e9)
        else:
            results = {suite: in_seconds(bench, variants, options.rounds) for suite, bench in benches.items()}
            print_results(f"Python {version}: CPU time, that of the plain run in seconds", results, variants, 1)


if __name__ == "__main__":
    main()
