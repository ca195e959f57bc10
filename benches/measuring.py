"""What the benchmarks share: interpreters that have the peers, a stopwatch, and tables."""

import functools
import os
import shutil
import subprocess
import sys
import tempfile
import time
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


def cost_of(*command: object, cwd: Path, env: Mapping[str, str] = {}, check: bool = True) -> Cost:
    """CPU time includes that of child processes."""
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        environment, started = {**clean_environment(), **env}, time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), cwd=cwd, env=environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
        wall, child.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        log.seek(0)
        peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        cost = Cost(usage.ru_utime + usage.ru_stime, wall, peak, child.returncode, log.read())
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
