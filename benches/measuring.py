"""What the benchmarks share: interpreters that have the peers, a stopwatch, and tables."""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from support import tools
from support.project import clean_environment

HERE = Path(__file__).resolve().parent


PEERS = tuple((HERE / "requirements.txt").read_text().split())


def python_with_peers(version: str) -> Path:
    return Path(tools.environment(version, *PEERS))


@dataclass(frozen=True)
class Cost:
    cpu: float
    wall: float
    megabytes: float
    status: int
    output: str


# A child inherits its parent's peak memory, so a small process starts the command.
STOPWATCH = """
import os, sys, time
started = time.perf_counter()
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=[(os.POSIX_SPAWN_DUP2, 2, 1)])
_, status, usage = os.wait4(child, 0)
peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
print(usage.ru_utime + usage.ru_stime, time.perf_counter() - started, peak, os.waitstatus_to_exitcode(status))
"""


def cost_of(*command: object, cwd: Path, env: Mapping[str, str] = {}, check: bool = True) -> Cost:
    """CPU time includes that of child processes."""
    timed = [sys.executable, "-I", "-S", "-c", STOPWATCH, *map(str, command)]
    done = subprocess.run(timed, cwd=cwd, env={**clean_environment(), **env}, capture_output=True, errors="replace")
    cpu, wall, peak, status = done.stdout.split()
    cost = Cost(float(cpu), float(wall), float(peak), int(status), done.stderr)
    assert not (check and cost.status), f"{command} failed:\n{cost.output[-3000:]}"
    return cost


def instructions_of(*command: object, cwd: Path, env: Mapping[str, str] = {}) -> tuple[list[int], str]:
    """Of each of its processes, and what they printed. Unlike times, these repeat from run to run."""
    with tempfile.TemporaryDirectory() as scratch:
        counting = ["--tool=cachegrind", "--cache-sim=no", "--trace-children=yes", f"--log-file={scratch}/log.%p"]
        valgrind = [tools.program("valgrind"), *counting, f"--cachegrind-out-file={scratch}/counts.%p"]
        output = cost_of(*valgrind, *command, cwd=cwd, env=env, check=False).output
        counts = [re.search(r"^summary: (\d+)", it.read_text(), re.MULTILINE) for it in Path(scratch).glob("counts.*")]
    return [int(it[1]) for it in counts if it], output


def remove_bytecode(folder: Path) -> None:
    for cache in list(folder.rglob("__pycache__")):
        shutil.rmtree(cache)


def print_table(title: str, headings: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    headings = list(headings)
    print(f"\n{title}\n")
    for row in [headings, ["---"] * len(headings), *rows]:
        print("|", " | ".join(f"{it:.2f}" if isinstance(it, float) else str(it) for it in row), "|", flush=True)
