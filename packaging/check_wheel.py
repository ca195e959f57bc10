"""Installs a wheel into a fresh virtualenv, without an index, and uses it on the samples. It needs only Python.

usage: python packaging/check_wheel.py FOLDER_WITH_ONE_WHEEL
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

SAMPLES = Path(__file__).resolve().parents[1] / "samples"


def run(folder: Path, *command: object, status: int = 0) -> str:
    done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, encoding="utf-8", errors="replace")
    assert done.returncode == status, f"{command} ended with {done.returncode}:\n{done.stdout}{done.stderr}"
    return done.stdout


def check_glibc(wheel: Path) -> None:
    """The loader refuses a program that names a newer glibc than the system's, so the tag must not promise less."""
    promised = re.search(r"manylinux_2_(\d+)", wheel.name)
    if not promised:
        return
    with zipfile.ZipFile(wheel) as archive:
        (program,) = (it for it in archive.namelist() if it.endswith("/scripts/py3tester"))
        needed = max(map(int, re.findall(rb"\0GLIBC_2\.(\d+)", archive.read(program))))
    print(f"The program needs glibc 2.{needed}.")
    assert needed <= int(promised[1])


def check_the_three_steps(project: Path, program: Path, python: Path) -> None:
    run(project, program, "run", "--branch", "--", python, "-m", "unittest", status=1)
    report = json.loads(run(project, program, "report", "--format", "json"))
    assert sorted(test["outcome"] for test in report["tests"]) == ["error", "fail", "pass", "pass", "skip"]
    (prices,) = (file for file in report["files"] if file["path"] == "shop/prices.py")
    assert {line["line"]: line["hits"] for line in prices["lines"]}[12] == 39_999
    assert "</html>" in run(project, program, "report", "--format", "html")


def check_the_original_interface(project: Path, program: Path, python: Path) -> None:
    for command in ([program, "run", "lib"], [python, "-m", "py3tester", "lib"], [python, "lib/test_tally.py"]):
        assert run(project, *command).endswith("88% (8/9) coverage.\n")


def check_a_child_with_its_own_path(project: Path, program: Path, python: Path) -> None:
    """Only the wheel's .pth file can reach it."""
    (project / "src").mkdir(parents=True)
    (project / "src" / "app.py").write_text("print('child')\n")
    parent = (
        "import os, subprocess, sys\n"
        "subprocess.check_call([sys.executable, '-m', 'app'], env={**os.environ, 'PYTHONPATH': 'src'})"
    )
    run(project, program, "run", "--target", "src/app.py", "--", python, "-c", parent)
    report = json.loads(run(project, program, "report", "--format", "json"))
    assert [line["hits"] for line in report["files"][0]["lines"]] == [1]
    assert run(project, python, "-c", "import sys; print([it for it in sys.modules if 'py3tester' in it])") == "[]\n"


def main(folder: str) -> None:
    (wheel,) = Path(folder).resolve().glob("*.whl")
    check_glibc(wheel)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        run(scratch, sys.executable, "-m", "venv", "venv")
        programs = scratch / "venv" / ("Scripts" if os.name == "nt" else "bin")
        program, python = programs / "py3tester", programs / "python"
        run(scratch, python, "-m", "pip", "install", "--no-index", wheel)
        shutil.copytree(SAMPLES, scratch / "samples", ignore=shutil.ignore_patterns(".py3tester"))
        check_the_three_steps(scratch / "samples" / "inventory", program, python)
        check_the_original_interface(scratch / "samples" / "original_style", program, python)
        check_a_child_with_its_own_path(scratch / "children", program, python)
    print(f"{wheel.name} works on Python {sys.version.split()[0]}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
