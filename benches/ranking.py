"""Whether the functions that py3tester calls slowest are those that a sampling profiler finds in a plain run."""

import argparse
import re
from collections import Counter
from pathlib import Path

from measuring import cost_of, print_table
from suites import SMALL_SUITES, Bench
from support import tools

TOP = 10
FRAME = re.compile(r"\((.+):(\d+)\)$")

# A path and a function's first line.
Function = tuple[str, int]


def holder(functions: list[dict], line: int) -> int | None:
    """The first line of the innermost function around a line."""
    return max((it["line"] for it in functions if it["line"] <= line <= it["end_line"]), default=None)


def sampled(bench: Bench, files: dict[str, list[dict]], runs: int) -> Counter[Function]:
    """Each sample goes to the innermost measured frame."""
    spy = Path(tools.environment("3.11", "py-spy==0.4.4")).with_name("py-spy")
    command, environment = bench.prepare("plain")
    samples: Counter[Function] = Counter()
    for _ in range(runs):
        options = ["--format", "raw", "--rate", 500, "--full-filenames", "--output", "samples.txt"]
        # As py3tester does, it counts children, and time spent blocked.
        options += ["--subprocesses", "--idle"]
        cost_of(spy, "record", *options, "--", *command, cwd=bench.root, env=environment, check=False)
        for entry in (bench.root / "samples.txt").read_text().splitlines():
            stack, _, count = entry.rpartition(" ")
            places = [it.groups() for it in map(FRAME.search, stack.split(";")) if it]
            places = [(path.removeprefix(f"{bench.root}/"), int(line)) for path, line in places]
            path, line = next((it for it in reversed(places) if it[0] in files), ("", 0))
            if first := path and holder(files[path], line):
                samples[path, first] += int(count)
    return samples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default="3.11")
    parser.add_argument("--runs", type=int, default=3, help="of the suite under each tool")
    parser.add_argument("--show", action="store_true", help="print both lists")
    options = parser.parse_args()
    rows = []
    for suite in SMALL_SUITES:
        bench = Bench(suite, options.python)
        bench.seconds("plain"), bench.seconds("timed")
        ours: Counter[Function] = Counter()
        for _ in range(options.runs):
            bench.seconds("timed")
            files = {it["path"]: it["functions"] for it in bench.report("timed")["files"]}
            ours.update({(path, it["line"]): it["own_time"] for path in files for it in files[path]})
        theirs = sampled(bench, files, options.runs)
        tops = [dict(it.most_common(TOP)) for it in (ours, theirs)]
        rows.append([suite, theirs.total(), f"{len(tops[0].keys() & tops[1].keys())} of {TOP}"])
        if options.show:
            shares = [
                [it, 100 * ours[it] / ours.total(), 100 * theirs[it] / theirs.total()] for it in tops[0] | tops[1]
            ]
            print_table(f"{suite}: percent of all own time", ["function", "py3tester", "py-spy"], shares)
    print_table(f"Python {options.python}: py-spy's slowest functions", ["suite", "samples", "among ours"], rows)


if __name__ == "__main__":
    main()
