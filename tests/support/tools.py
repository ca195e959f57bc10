"""Finds the programs that the tests need. A missing one skips a test, and fails it in CI."""

import functools
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
TARGET = REPOSITORY / os.environ.get("CARGO_TARGET_DIR", "target")
BINARY = Path(os.environ.get("PY3TESTER_TEST_BINARY", TARGET / "debug" / "py3tester"))
NODE_MODULES = REPOSITORY / "tests" / "node_modules"
VERSIONS = ["3.9", "3.10", "3.11", "3.12", "3.13"]


def missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def program(name):
    return shutil.which(name) or missing(name)


@functools.cache
def find_python(version):
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    candidates = [*sorted(pyenv.glob(f"versions/{version}.*/bin/python")), shutil.which(f"python{version}")]
    works = (it for it in candidates if it and subprocess.run([it, "-V"], capture_output=True).returncode == 0)
    found = next(works, None)
    return found and without_packages(
        found, TARGET / "pythons" / os.environ.get("PYTEST_XDIST_WORKER", "main") / version
    )


def without_packages(python, venv):
    """Whatever is installed for an interpreter can slow its start, and hide what a test lacks."""
    if not (venv / "bin" / "python").exists():
        subprocess.run([python, "-m", "venv", "--without-pip", venv], check=True)
    return str(venv / "bin" / "python")


def python(version):
    return find_python(version) or missing(f"Python {version}")


def node_module(name):
    return NODE_MODULES / name if (NODE_MODULES / name).exists() else missing(f"the npm package {name}")


def version_tuple(version):
    return tuple(map(int, version.split(".")))


def code_blocks(page, language):
    """The docs' examples, so that the tests run what a reader would copy."""
    return re.findall(rf"^```{language}\n(.*?)^```", (REPOSITORY / page).read_text(), re.MULTILINE | re.DOTALL)
