"""What the benchmarks share: interpreters that have the peers, a stopwatch, and tables."""

import functools
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from support import tools
from support.project import clean_environment

HERE = Path(__file__).resolve().parent


@functools.cache
def python_with_peers(version: str) -> Path:
    venv = tools.TARGET / f"peers-{version}"
    if not venv.exists():
        subprocess.run([tools.python(version), "-m", "venv", venv], check=True)
    subprocess.run([venv / "bin" / "pip", "install", "-qr", HERE / "requirements.txt"], check=True)
    return venv / "bin" / "python"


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


def remove_bytecode(folder: Path) -> None:
    for cache in list(folder.rglob("__pycache__")):
        shutil.rmtree(cache)


def print_table(title: str, headings: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    headings = list(headings)
    print(f"\n{title}\n")
    for row in [headings, ["---"] * len(headings), *rows]:
        print("|", " | ".join(f"{it:.2f}" if isinstance(it, float) else str(it) for it in row), "|", flush=True)
