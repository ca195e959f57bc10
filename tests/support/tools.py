"""Finds the programs that the tests need. A missing one skips a test, and fails it in CI."""

import functools
import hashlib
import os
import re
import shutil
import subprocess
from pathlib import Path

import filelock
import pytest
import uv

from .downloads import package_index

REPOSITORY = Path(__file__).resolve().parents[2]
TARGET = REPOSITORY / os.environ.get("CARGO_TARGET_DIR", "target")
BINARY = Path(os.environ.get("PY3TESTER_TEST_BINARY", TARGET / "debug" / "py3tester"))
UNSTABLE_PROGRAMS = (TARGET / "interpreters" / "debian-unstable").resolve() / "usr" / "hostbin"
VERSIONS = ["3.9", "3.10", "3.11", "3.12", "3.13", "3.14", "3.15"]


def missing(what, reason=""):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed\n{reason}".strip())


def program(name):
    return shutil.which(name) or missing(name)


@functools.cache
def find_interpreter(version):
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    candidates = [
        *sorted(pyenv.glob(f"versions/{version}.*/bin/python")),
        shutil.which(f"python{version}"),
        shutil.which(f"python{version}", path=UNSTABLE_PROGRAMS),
    ]
    for candidate in filter(None, candidates):
        # pyenv has a shim on PATH for each version, which fails unless that version is selected.
        if subprocess.run([candidate, "-V"], capture_output=True).returncode == 0:
            return str(candidate)
    return None


def python(version):
    """Without packages: whatever is installed for an interpreter can slow its start, and hide what a test lacks."""
    return environment(version)


@functools.cache
def environment(version, *requirements):
    """The python of a virtualenv that holds these pinned packages. Tests share it, so none may change it."""
    interpreter = find_interpreter(version) or missing(f"Python {version}")
    key = hashlib.sha256(repr([interpreter, sorted(requirements)]).encode()).hexdigest()[:12]
    folder = (TARGET / "environments").resolve() / f"{version}-{key}"
    folder.parent.mkdir(parents=True, exist_ok=True)
    complete = folder / "requirements.txt"
    with filelock.FileLock(f"{folder}.lock"):
        if not complete.exists():
            try:
                make_environment(folder, interpreter, *requirements)
            except subprocess.SubprocessError as error:
                missing(" ".join([f"Python {version} with venv", *requirements]), error)
            complete.write_text("".join(f"{it}\n" for it in requirements))
    return str(folder / "bin" / "python")


def make_environment(folder, interpreter, *requirements):
    """A virtualenv without pip, for a test that needs one of its own. Returns its python."""
    python = Path(folder) / "bin" / "python"
    run_quietly(interpreter, "-m", "venv", "--clear", "--without-pip", folder)
    if requirements:
        install(python, *requirements)
    return str(python)


def install(python, *requirements):
    """With uv, which takes a tenth of pip's time. It copies, so that an edit to a file cannot reach its cache."""
    options = ["--no-config", "--link-mode", "copy", "--default-index", package_index(), "--python", python]
    run_quietly(uv.find_uv_bin(), "pip", "install", *options, *requirements)


def run_quietly(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        raise subprocess.SubprocessError(f"{command} failed:\n{done.stdout}{done.stderr}")


@functools.cache
def random_programs():
    """The generator is a crate of its own, with its own build folder."""
    folder = TARGET / "random_programs"
    manifest = REPOSITORY / "tests" / "random_programs" / "Cargo.toml"
    run_quietly("cargo", "build", "--locked", "--manifest-path", manifest, "--target-dir", folder)
    return folder / "debug" / "random_programs"


def genhtml2():
    """lcov 2 checks a file much more strictly than the lcov 1 of older systems."""
    for candidate in filter(None, [shutil.which("genhtml"), shutil.which("genhtml", path=UNSTABLE_PROGRAMS)]):
        if "version 2." in subprocess.run([candidate, "--version"], capture_output=True, text=True).stdout:
            return candidate
    return missing("genhtml 2")


def python_with_its_tests(version):
    """Debian packs CPython's own tests apart, and only the checks at scale need them."""
    if Path(find_interpreter(version) or "").parent == UNSTABLE_PROGRAMS:
        if not (UNSTABLE_PROGRAMS.parent / "lib" / f"python{version}" / "test" / "test_grammar.py").exists():
            run_quietly(REPOSITORY / "tests" / "fetch-unstable", f"libpython{version}-testsuite")
    return python(version)


def version_tuple(version):
    return tuple(map(int, version.split(".")))


def code_blocks(page, language):
    """The docs' examples, so that the tests run what a reader would copy."""
    return re.findall(rf"^```{language}\n(.*?)^```", (REPOSITORY / page).read_text(), re.MULTILINE | re.DOTALL)


def code_block_under(page, heading):
    pattern = rf"^#+ {re.escape(heading)}\n.*?^```\w+\n(.*?)^```"
    return re.search(pattern, (REPOSITORY / page).read_text(), re.MULTILINE | re.DOTALL)[1]
