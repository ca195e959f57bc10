"""Finds and calls the `py3tester` program."""

from __future__ import annotations

import json
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from ._result import Result


class Error(Exception):
    """The tests could not be run."""


def find() -> str | None:
    """Prefers the program that was installed with this package."""
    if named := os.environ.get("PY3TESTER_PROGRAM"):
        return named
    user_scheme = f"{os.name}_user"
    folders = [
        # `pip install --target` and `--prefix` put it here.
        *(str(parent / "bin") for parent in list(Path(__file__).parents)[1:5:3]),
        sysconfig.get_path("scripts"),
        sysconfig.get_path("scripts", user_scheme),
        os.environ.get("PATH", ""),
    ]
    return shutil.which("py3tester", path=os.pathsep.join(filter(None, folders)))


def require() -> str:
    if program := find():
        return program
    raise Error("the py3tester program was not found; put it on PATH, or name it in PY3TESTER_PROGRAM")


def _call(command: list[str]) -> tuple[int, str]:
    """Returns the exit status and, if it is a failure, what went to standard error."""
    sys.stdout.flush()
    # A redirected `sys.stdout` is this process's alone.
    is_redirected = sys.stdout is not sys.__stdout__
    stdout = subprocess.PIPE if is_redirected else None
    try:
        done = subprocess.run(
            command, stdout=stdout, stderr=subprocess.PIPE, encoding="utf-8", errors="replace", check=False
        )
    except OSError as error:
        raise Error(f"cannot start {command[0]}: {error}") from None
    sys.stdout.write(done.stdout or "")
    if done.returncode == 0:
        sys.stderr.write(done.stderr)
    return done.returncode, done.stderr.strip()


def run_file(
    file: str,
    log: Callable[[str], object] | None = None,
    flags: Sequence[str] = (),
    arguments: Sequence[str] = (),
) -> Result:
    """With `log`, unittest's log goes there and no report is printed."""
    if not os.path.isfile(file):
        raise Error(f"{file} is not a file; name one test file")
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder)
        path = [os.path.abspath(entry) for entry in sys.path]
        request = {"path": path, "arguments": list(arguments), "quiet": log is not None}
        (exchange / "request.json").write_text(json.dumps(request), encoding="utf-8")
        options = ["--python", sys.executable, "--exchange", folder, *flags]
        status, complaint = _call([require(), "run", *options, os.path.abspath(file)])
        if log and (exchange / "log").exists():
            log((exchange / "log").read_text(encoding="utf-8"))
        if status:
            raise Error(complaint)
        (parsed,) = json.loads((exchange / "results.json").read_text(encoding="utf-8"))
    coverage = parsed["coverage"]
    coverage["hit_counts"] = {int(hits): count for hits, count in coverage["hit_counts"].items()}
    result: Result = parsed
    return result


def report(build: str, trace: str, flags: Sequence[str]) -> None:
    """Prints the report of one trace, or says how to get it."""
    if program := find():
        status, complaint = _call([program, "report", "--build", build, "--traces", trace, *flags])
        if status:
            print(complaint, file=sys.stderr)
    else:
        command = shlex.join(["py3tester", "report", "--build", build])
        print(f"The traces are saved. Where py3tester is installed, run: {command}", file=sys.stderr)
