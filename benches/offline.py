"""`instrument` and `report` on a project of over a million lines, beside their peers."""

import shutil
import statistics
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

from measuring import Cost, cost_of, print_table, python_with_peers, remove_bytecode
from support.browser import Browser
from support.downloads import download
from support.tools import BINARY

WHEEL = "homeassistant-2026.2.3-py3-none-any.whl"
ROUNDS = 5

# The project's dependencies are not installed, so each module runs up to its first missing import.
# The arguments are the number of modules, and of processes that run them.
RUN_MODULES = """
import importlib.machinery, os, pathlib, sys
sys.modules['homeassistant'] = None
paths = sorted(pathlib.Path("homeassistant").resolve().rglob("*.py"))[: int(sys.argv[1])]
def run():
    for path in paths:
        try:
            exec(importlib.machinery.SourceFileLoader("m", str(path)).get_code("m"), {"__name__": "m"})
        except Exception:
            pass
run()
for _ in range(int(sys.argv[2]) - 1):
    if not os.fork():
        run()
        os._exit(0)
    os.wait()
"""


def unpack(root: Path, every: int) -> None:
    with zipfile.ZipFile(download(WHEEL)) as wheel:
        sources = sorted(it for it in wheel.namelist() if it.endswith(".py"))
        wheel.extractall(root, sources[::every])
    (root / "run_modules.py").write_text(RUN_MODULES)
    (root / "peer.ini").write_text("[run]\nsource_dirs = homeassistant\n[report]\ninclude_namespace_packages = true\n")


def typical(run: Callable[[], Cost]) -> Cost:
    return sorted((run() for _ in range(ROUNDS)), key=lambda it: it.wall)[ROUNDS // 2]


def row(name: str, cost: Cost, written: Path | None = None) -> list[object]:
    files = [] if written is None else [written] if written.is_file() else list(written.iterdir())
    size = f"{sum(it.stat().st_size for it in files) / 1e6:.1f}" if files else ""
    return [name, cost.wall, cost.cpu, round(cost.megabytes), size]


def ours(root: Path, python: Path) -> list[list[object]]:
    def tool(*arguments: object) -> Cost:
        return cost_of(BINARY, *arguments, cwd=root)

    def from_nothing() -> Cost:
        shutil.rmtree(root / ".py3tester", ignore_errors=True)
        return tool("instrument", "homeassistant")

    def after_an_edit() -> Cost:
        with next(root.glob("homeassistant/*/*/*.py")).open("a") as source:
            source.write("edited = True\n")
        return tool("instrument", "homeassistant")

    rows = [row("`instrument`", typical(from_nothing)), row("`instrument` after one edit", typical(after_an_edit))]
    cost_of(python, "run_modules.py", sys.maxsize, 1, cwd=root, env={"PYTHONPATH": ".py3tester"})
    rows.append(row("text report", typical(lambda: tool("report"))))
    html = typical(lambda: tool("report", "--format", "html", "--output", "report.html"))
    return [*rows, row("HTML report", html, root / "report.html")]


def peers(root: Path, python: Path) -> list[list[object]]:
    def compile_all() -> Cost:
        remove_bytecode(root / "homeassistant")
        return cost_of(python, "-m", "compileall", "-q", "-j2", "homeassistant", cwd=root)

    def coverage(command: str, *arguments: object) -> Cost:
        return cost_of(python, "-m", "coverage", command, "--rcfile", "peer.ini", *arguments, cwd=root)

    rows = [row("`python -m compileall -j2`", typical(compile_all))]
    coverage("run", "run_modules.py", sys.maxsize, 1)
    return [
        *rows,
        row("`coverage report`", coverage("report")),
        row("`coverage html`", coverage("html"), root / "htmlcov"),
    ]


def many_traces(root: Path, python: Path) -> list[list[object]]:
    rows = []
    cost_of(BINARY, "erase", cwd=root)
    for more, total in ((100, 100), (900, 1000)):
        cost_of(python, "run_modules.py", 200, more, cwd=root, env={"PYTHONPATH": ".py3tester"})
        rows.append(row(f"text report of {total} traces", typical(lambda: cost_of(BINARY, "report", cwd=root))))
    return rows


def seconds_to_overview(page: Path) -> float:
    """Until the scripts have drawn the treemap, in a browser that has just started."""
    with Browser() as browser:
        started = time.perf_counter()
        browser.get(page.as_uri())
        browser.until(lambda: browser.execute_script("return !!document.querySelector('.treemap a')"))
        browser.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0]))")
        return time.perf_counter() - started


def main() -> None:
    python, headings = python_with_peers("3.13"), ["", "wall s", "CPU s", "peak MB", "written MB"]
    with tempfile.TemporaryDirectory() as scratch:
        tenth, whole = Path(scratch) / "tenth", Path(scratch) / "whole"
        unpack(tenth, every=10)
        print_table("Every tenth file", headings, ours(tenth, python) + many_traces(tenth, python))
        unpack(whole, every=1)
        print_table("The whole project", headings, ours(whole, python))
        seconds = statistics.median(seconds_to_overview(whole / "report.html") for _ in range(ROUNDS))
        print(f"\nChromium shows the overview after {seconds:.2f} s.")
        print_table("Peers, on the whole project", headings, peers(whole, python))


if __name__ == "__main__":
    main()
