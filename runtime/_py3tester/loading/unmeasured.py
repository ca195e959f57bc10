"""Notes a Python child that ran unmeasured, unless it cannot have run the project's code."""

from __future__ import annotations

import _ast
import os
import sys

from .. import system
from ..recording import recorder
from . import INDEX, LIBRARY, rows, swap, trees
from .copies import compile_quietly

__builtins__ = system.BUILTINS

# Modules that do not run the code that they work on.
_TOOLS = frozenset(
    "black build compileall ensurepip flake8 http isort json mypy pip platform py_compile pycodestyle "
    "pyflakes ruff site sysconfig tarfile uv venv virtualenv wheel zipfile".split()
)
# Names by which code that imports only the standard library can still run other code.
_RUNNING = frozenset(
    "__import__ doctest eval exec forkserver importlib pdb pickle pkgutil runpy spawn_main subprocess unittest".split()
)
_REMEDY = "keep the build dir first on its PYTHONPATH, or install py3tester's wheel for that Python"


def note_child(kind: str, subject: str, folder: str, cause: str) -> None:
    """`kind` is `-c`, `-m`, `script` or `input`."""
    remedy = "leave that flag out, or use --standalone" if "-S" in cause else _REMEDY
    if kind == "script":
        path = os.path.join(folder, subject)
        if match := swap.match_for(path):
            recorder.note(match.name, f"a Python child ran it, and {cause}; {remedy}")
        elif system.is_file(path) and not _may_run_project(system.read(path)):
            return
    elif kind == "-m":
        if subject.partition(".")[0] in _TOOLS - _project_names():
            return
        for row in _rows_of_module(subject):
            recorder.note(row[3] or row[0], f"a Python child ran it, and {cause}; {remedy}")
    elif kind == "-c" and not _may_run_project(subject):
        return
    # Scripts in temporary folders would make a note each.
    shown = {"script": f"python {os.path.basename(subject)}", "-m": f"python -m {subject}", "-c": "python -c ..."}
    message = f"a Python child (`{shown.get(kind, 'python')}`) ran unmeasured, as {cause}; {remedy}"
    recorder.note("", message, "unmeasured-child")


def _rows_of_module(name: str) -> list[list[str]]:
    path = name.replace(".", "/")
    found = [row for row in rows(INDEX, b"", 0) if row[1] in (f"{path}.py", f"{path}/__main__.py")]
    return found if len(found) == 1 else []


def _project_names() -> set[str]:
    return {row[1].partition("/")[0].removesuffix(".py") for row in rows(INDEX, b"", 0)}


def _may_run_project(text: str | bytes) -> bool:
    try:
        tree = compile_quietly(text, _ast.PyCF_ONLY_AST)
    except (SyntaxError, ValueError):
        return isinstance(text, bytes)  # A zip file, say.
    imported: set[str] = set()
    mentioned: set[str] = set()
    for node in trees.walk(tree):
        if isinstance(node, (_ast.Import, _ast.ImportFrom)):
            names = [it.name for it in node.names]
            modules = [node.module or "."] if isinstance(node, _ast.ImportFrom) else names
            imported.update(it.partition(".")[0] for it in modules)
            mentioned.update(".".join(names + modules).split("."))
        elif isinstance(node, _ast.Name):
            mentioned.add(node.id)
    if mentioned & _RUNNING or imported & _project_names():
        return True
    return not all(it in _TOOLS or _is_in_library(it) for it in imported)


def _is_in_library(name: str) -> bool:
    if name in getattr(sys, "stdlib_module_names", sys.builtin_module_names):
        return True
    # Python 3.9 has no list.
    extensions = LIBRARY + "lib-dynload"
    files = system.Real.listdir(LIBRARY) + (system.Real.listdir(extensions) if system.identity(extensions) else [])
    return any(it.partition(".")[0] == name for it in files)
