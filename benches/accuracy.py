"""How near the time that a profiler reports for a hot loop comes to the loop's unmeasured time."""

import json
import shutil
import statistics
import tempfile
from pathlib import Path

from measuring import HERE, cost_of, print_table, python_with_peers
from support.tools import BINARY

CALLS = {"primes_below": "1_000_000", "tiny_calls": "1_000_000", "edit_distance": "'kitten' * 120, 'sitting' * 120"}
ROUNDS = 7

STOPWATCH = "import crunch, time; start = time.perf_counter(); crunch.{0}({1}); print(time.perf_counter() - start)"
LINE_PROFILER = """
import crunch, line_profiler
profiler = line_profiler.LineProfiler()
profiler(crunch.{0})({1})
stats = profiler.get_stats()
print(stats.unit * sum(time for lines in stats.timings.values() for _, _, time in lines))
"""


def reported_over_plain(python: Path, root: Path, function: str) -> tuple[float, float]:
    """For py3tester and for line_profiler."""
    stopwatch, theirs = (it.format(function, CALLS[function]) for it in (STOPWATCH, LINE_PROFILER))
    plain = float(cost_of(python, "-c", stopwatch, cwd=root).output)
    cost_of(BINARY, "instrument", "crunch", cwd=root)
    cost_of(python, "-c", stopwatch, cwd=root, env={"PYTHONPATH": ".py3tester"})
    (file,) = json.loads(cost_of(BINARY, "report", "--format", "json", cwd=root).output)["files"]
    (ours,) = (it["time"] for it in file["functions"] if it["name"] == function)
    return ours / plain, float(cost_of(python, "-c", theirs, cwd=root).output) / plain


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        root = shutil.copytree(HERE / "workload", Path(scratch) / "project")
        for version in ("3.14", "3.11"):
            for function in CALLS:
                rounds = [reported_over_plain(python_with_peers(version), root, function) for _ in range(ROUNDS)]
                rows.append([version, f"`{function}`", *map(statistics.median, zip(*rounds))])
    print_table("Reported time over plain time", ["Python", "loop", "py3tester", "line_profiler"], rows)


if __name__ == "__main__":
    main()
