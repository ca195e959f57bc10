"""Whether the functions that py3tester calls slowest are those that a sampling profiler finds in a plain run."""

import argparse
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from measuring import cost_of, print_table
from suites import SMALL_SUITES, Bench
from support import tools

TOP = 10
# Samples a second. Markdown's stacks are so deep that at a higher rate its tests would hardly advance.
RATES = {"pycparser": 200, "markdown": 50, "tomlkit": 150}
# A sampler needs many runs to tell the tenth function from the eleventh.
RUNS_FOR_ONE_OF_OURS = 4
DEPTH, DEEP_SECONDS = 200, 4
DEEP_WORK = f"""
import time
def descend(depth):
    while not depth and time.process_time() < {DEEP_SECONDS}:
        pass
    depth and descend(depth - 1)
descend({DEPTH})
"""
FRAME = re.compile(r"\((.+):(\d+)\)$")

# A path and a function's first line.
Function = tuple[str, int]


def holder(functions: list[dict], line: int) -> int | None:
    """The first line of the innermost function around a line."""
    return max((it["line"] for it in functions if it["line"] <= line <= it["end_line"]), default=None)


def stacks(bench: Bench, command: list[object], environment: dict[str, str]) -> Iterator[tuple[list[str], int]]:
    """Each with its number of samples. As py3tester does, this counts children, and time spent blocked."""
    spy = Path(tools.environment("3.11", "py-spy==0.4.4")).with_name("py-spy")
    options = ["--format", "raw", "--rate", RATES[bench.package], "--full-filenames", "--subprocesses", "--idle"]
    cost_of(spy, "record", *options, "-o", "samples.txt", "--", *command, cwd=bench.root, env=environment, check=False)
    for entry in (bench.root / "samples.txt").read_text().splitlines():
        stack, _, count = entry.rpartition(" ")
        yield stack.split(";"), int(count)


def pause_per_frame(bench: Bench) -> float:
    """py-spy stops the program to read its stack, while its own clock goes on. So it sees deep stacks too often."""
    script = bench.settings.with_name("deep_work.py")
    script.write_text(DEEP_WORK)
    samples = sum(count for stack, count in stacks(bench, [bench.python, script], {}) if len(stack) > DEPTH)
    return max(1 / RATES[bench.package] - DEEP_SECONDS / samples, 0) / DEPTH


def sampled(bench: Bench, files: dict[str, list[dict]], pause: float) -> Counter[Function]:
    """Seconds in one run. Each sample goes to the innermost measured frame, less the pause that it caused."""
    seconds: Counter[Function] = Counter()
    for stack, count in stacks(bench, *bench.prepare("plain")):
        places = [it.groups() for it in map(FRAME.search, stack) if it]
        places = [(path.removeprefix(f"{bench.root}/"), int(line)) for path, line in places]
        path, line = next((it for it in reversed(places) if it[0] in files), ("", 0))
        if first := path and holder(files[path], line):
            seconds[path, first] += count * max(1 / RATES[bench.package] - pause * len(stack), 0)
    return seconds


def shift_collections(bench: Bench, number: int) -> None:
    """A full garbage collection outlasts most functions of a top ten, and would hit the same line in every run."""
    folder = bench.settings.with_name(f"ballast-{number}")
    folder.mkdir(exist_ok=True)
    (folder / "sitecustomize.py").write_text(f"ballast = [[] for _ in range({number * 7919 % 40_000})]\n")
    bench.more_path = f":{folder}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default="3.11")
    parser.add_argument("--suite", nargs="+", default=list(SMALL_SUITES), choices=SMALL_SUITES)
    parser.add_argument("--runs", type=int, default=24, help="of each suite under py-spy")
    parser.add_argument("--show", action="store_true", help="print both lists")
    options = parser.parse_args()
    rows, pause = [], 0.0
    for suite in options.suite:
        bench = Bench(suite, options.python)
        pause = pause or pause_per_frame(bench)
        bench.seconds("plain"), bench.seconds("timed")
        ours: Counter[Function] = Counter()
        theirs: Counter[Function] = Counter()
        for number in range(options.runs):
            shift_collections(bench, number)
            if number % RUNS_FOR_ONE_OF_OURS == 0:
                bench.seconds("timed")
                files = {it["path"]: it["functions"] for it in bench.report("timed")["files"]}
                ours.update({(path, it["line"]): it["own_time"] for path in files for it in files[path]})
            theirs.update(sampled(bench, files, pause))
        tops = [dict(it.most_common(TOP)) for it in (ours, theirs)]
        rows.append([suite, f"{len(tops[0].keys() & tops[1].keys())} of {TOP}"])
        if options.show:
            shares = [
                [it, 100 * ours[it] / ours.total(), 100 * theirs[it] / theirs.total()] for it in tops[0] | tops[1]
            ]
            print_table(f"{suite}: percent of all own time", ["function", "py3tester", "py-spy"], shares)
    print_table(f"Python {options.python}: py-spy's slowest functions", ["suite", "among ours"], rows)


if __name__ == "__main__":
    main()
