"""Reads a command that the program started: is it a Python, and did that find the build dir?"""

from __future__ import annotations

import os
import sys

from .. import system
from . import part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__builtins__ = system.BUILTINS

_SHELLS = ("sh", "bash", "dash", "zsh", "ksh")
# They run the rest of their arguments as a command.
_PREFIXES = ("env", "exec", "export", "nohup", "time", "nice")
_VARIABLES = ("PYTHONPATH", "PATH", system.BUILD_VARIABLE)


def check(command: Any, environment: Any, folder: Any, is_shell: bool) -> None:
    is_text = not isinstance(command, (list, tuple))
    words = [os.fsdecode(it) for it in ([command] if is_text else command)]
    found = {name: environment.get(name) for name in _VARIABLES}
    if not isinstance(environment, type(os.environ)):
        found = {name: it or environment.get(name.encode()) for name, it in found.items()}
    variables = {name: os.fsdecode(it) for name, it in found.items() if it}
    child = Child(variables, system.absolute(os.fsdecode(folder or ".")))
    if is_shell or (is_text and sys.platform == "win32"):
        child.run_shell(words[0])
    else:
        child.run(words)


class Child:
    def __init__(self, variables: dict[str, str], folder: str) -> None:
        self.variables, self.folder = variables, folder

    def run_shell(self, text: str) -> None:
        """Follows assignments, `export`, `unset` and `cd`. It does not look into scripts."""
        if "py" not in text.lower() and "env " not in text and self._finds_build():
            return
        for words in _simple_commands(text):
            if words[0] == "cd" and len(words) == 2:
                self.folder = os.path.join(self.folder, words[1])
            elif words[0] == "unset":
                self.variables = {name: it for name, it in self.variables.items() if name not in words}
            else:
                child = Child(dict(self.variables), self.folder)
                if not child.run(words):
                    self.variables = child.variables

    def run(self, words: list[str]) -> bool:
        """Tells whether there was a program among the words, and not just assignments."""
        words = self._after_assignments(words)
        if not words:
            return False
        name = os.path.basename(words[0])
        if name in _SHELLS and len(words) > 2 and words[1].startswith("-") and "c" in words[1]:
            self.run_shell(words[2])
        elif _is_python(name):
            self._run_python(words[0], words[1:])
        elif not self._finds_build() and (script := self._located(words[0])):
            interpreter = _shebang(script)
            interpreter = interpreter[1:] if interpreter and interpreter[0].endswith("/env") else interpreter
            if interpreter and _is_python(os.path.basename(interpreter[0])):
                self._run_python(interpreter[0], [*interpreter[1:], script])
        return True

    def _after_assignments(self, words: list[str]) -> list[str]:
        for at, word in enumerate(words):
            name, equals, value = word.partition("=")
            if equals and name.isidentifier():
                known = self.variables.get(name, "")
                self.variables[name] = value.replace(f"${{{name}", f"${name}").replace(f"${name}", f":{known}:")
            elif at and word in ("-i", "-"):
                self.variables.clear()
            elif at and words[at - 1] == "-u":
                self.variables.pop(word, None)
            elif os.path.basename(word) not in _PREFIXES and not (at and word == "-u"):
                return words[at:]
        return []

    def _finds_build(self) -> bool:
        """Whether the first `sitecustomize` on the child's PYTHONPATH is ours."""
        for entry in self.variables.get("PYTHONPATH", "").split(os.pathsep):
            folder = os.path.join(self.folder, entry)
            if entry == system.BUILD or (entry and system.identity(os.path.join(folder, "py3tester-data"))):
                return True
            if entry and any(system.identity(os.path.join(folder, f"sitecustomize{it}")) for it in (".py", "")):
                return False
        return False

    def _located(self, program: str) -> str | None:
        folders = [""] if os.path.dirname(program) else self.variables.get("PATH", os.defpath).split(os.pathsep)
        return next(filter(system.is_file, (os.path.join(self.folder, it, program) for it in folders)), None)

    def _run_python(self, program: str, arguments: list[str]) -> None:
        flags, kind, subject = _parsed(arguments)
        blocking = next((it for it in "SIE" if it in flags), None)
        if not kind or (not blocking and self._finds_build()):
            return
        if blocking != "S" and system.BUILD_VARIABLE in self.variables and _has_door(self._located(program)):
            return
        if blocking:
            cause = f"it was started with -{blocking}"
        elif system.BUILD in self.variables.get("PYTHONPATH", ""):
            cause = "another sitecustomize comes first on its PYTHONPATH"
        else:
            cause = "its PYTHONPATH lacks the build dir"
        part("unmeasured").note_child(kind, subject, self.folder, cause)


def _is_python(name: str) -> bool:
    stem = name.lower().removesuffix(".exe").rstrip("wtd").rstrip("0123456789.")
    return stem in ("python", "pypy", "py")


def _shebang(path: str) -> list[str]:
    with system.Real.File(path) as file:
        start = file.read(256)
    return os.fsdecode(start[2:].partition(b"\n")[0]).split() if start.startswith(b"#!") else []


def _simple_commands(text: str) -> list[list[str]]:
    """Splits a shell's text at its operators and spaces, heeding quotes."""
    commands: list[list[str]] = [[]]
    word, quote = "", ""
    for character in text + "\n":
        if character == quote or (not quote and character in "'\""):
            quote = "" if quote else character
        elif quote or character not in " \t\n;&|()":
            word += character
        else:
            commands[-1] += [word] if word else []
            commands += [] if character in " \t" else [[]]
            word = ""
    return [it for it in commands if it]


def _parsed(arguments: list[str]) -> tuple[str, str, str]:
    """Python's flags; `-c`, `-m`, `script`, `input` or nothing for what it runs; and its text or name."""
    flags = ""
    rest = iter(arguments)
    for argument in rest:
        if argument in ("-V", "-VV", "-h", "--version") or argument.startswith("--help"):
            return flags, "", ""
        if argument == "-" or argument.startswith("<"):
            break
        if not argument.startswith("-"):
            return flags, "script", argument
        for at, letter in enumerate("" if argument.startswith("--") else argument[1:], 2):
            if letter in "cmWX":
                value = argument[at:] or next(rest, "")
                if letter in "cm":
                    return flags, f"-{letter}", value
                break
            flags += letter
    return flags, "input", ""


def _has_door(python: str | None) -> bool:
    """Whether `py3tester.pth` is installed for a Python. One without a library of its own is a shim for ours."""
    sites = []
    if python and python != sys.executable:
        prefix = os.path.dirname(os.path.dirname(python))
        sites = [os.path.join(it, "Lib", "site-packages") for it in (prefix, os.path.dirname(python))]
        for library in filter(system.identity, [os.path.join(prefix, "lib"), os.path.join(prefix, "local", "lib")]):
            for version in system.Real.listdir(library):
                if version.startswith(("python", "pypy")):
                    sites += [os.path.join(library, version, f"{it}-packages") for it in ("site", "dist")]
    sites = [it for it in sites if system.identity(it)] or sys.path
    return any(system.identity(os.path.join(it, "py3tester.pth")) for it in sites)
