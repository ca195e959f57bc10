"""Lets a Python older than 3.9, from 2.7 on, run as if the build dir were not there.

The files of a standalone build are copies that it cannot run, so it gets their originals.
"""
# mypy: ignore-errors
# ruff: noqa: UP004, UP036

import os
import sys

BUILD = os.path.dirname(os.path.realpath(__file__))
DATA = os.path.join(BUILD, "py3tester-data")
_installed = []


def _read(*parts):
    with open(os.path.join(*parts), "rb") as file:
        return file.read()


def _original(path):
    """The code of the original, if the file is a copy in this build dir."""
    if not os.path.isfile(path) or not os.path.realpath(path).startswith(BUILD + os.sep):
        return None
    text = _read(path)
    if b"\n# py3tester positions:" not in text:
        return None
    name = os.path.basename(os.path.realpath(path))
    name = name if isinstance(name, bytes) else os.fsencode(name)
    for line in _read(DATA, "index").splitlines()[1:]:
        fields = line.split(b"\t")
        stem = fields[3].decode()
        if stem and fields[0].split(b"/")[0] == name and _read(DATA, "files", stem + ".py") == text:
            return compile(_read(DATA, "files", stem + ".source"), path, "exec", 0, True)
    return None


class _Loader(object):
    """Finds and loads one file, by the protocol that all of these versions know."""

    def __init__(self, name, path, code):
        self.name, self.path, self.code = name, path, code

    def find_module(self, name, path=None):
        if name != self.name:
            return None
        if sys.path[0] == self.path:
            sys.path[0] = os.path.dirname(os.path.realpath(self.path))
        return self

    def is_package(self, name):
        return os.path.basename(self.path) == "__init__.py"

    def get_code(self, name):
        return self.code

    def get_filename(self, name):
        return self.path

    def load_module(self, name):
        module = sys.modules.setdefault(name, type(sys)(name))
        module.__file__ = self.path
        if self.is_package(name):
            module.__path__ = [os.path.dirname(self.path)]
        try:
            eval(self.code, vars(module))
        except BaseException:
            sys.modules.pop(name, None)
            raise
        return sys.modules[name]


class _FinderForPython2(object):
    def __init__(self):
        self.find = __import__("imp").find_module

    def find_module(self, name, path=None):
        try:
            file, found, _ = self.find(name.rpartition(".")[2], path)
        except ImportError:
            return None
        if file:
            file.close()
        else:
            found = os.path.join(found, "__init__.py")
        code = _original(found)
        return code and _Loader(name, found, code)


def _script_hook(path):
    """Python asks whether a script is a zip file before it reads it."""
    code = _original(path)
    if code is None:
        raise ImportError
    return _Loader("__main__", path, code)


def install():
    if _installed or not os.path.isfile(os.path.join(BUILD, "unittest.py")):
        return
    _installed.append(True)
    sys.path_hooks.append(_script_hook)
    if sys.version_info[0] == 2:
        sys.meta_path.append(_FinderForPython2())
    else:
        loader = sys.modules["_frozen_importlib_external"].SourceFileLoader
        plain = loader.get_code
        loader.get_code = lambda self, name: _original(self.path) or plain(self, name)


def _import_hidden(name):
    """Imports the module that one of ours hides. Python 2 blanks a module that nobody holds."""
    ours = sys.modules.pop(name, None)
    _installed.append(ours)
    builds = [it for it in enumerate(sys.path) if os.path.isdir(os.path.join(it[1], "py3tester-data"))]
    for at, _ in reversed(builds):
        del sys.path[at]
    try:
        __import__(name)
    finally:
        for at, folder in builds:
            sys.path.insert(at, folder)
        if ours and name not in sys.modules:
            sys.modules[name] = ours


def as_sitecustomize():
    install()
    # `site` passes over the error if there is no other, as it does without the build dir.
    _import_hidden("sitecustomize")


def as_unittest(name):
    install()
    _import_hidden("unittest")
    if name == "__main__":
        __import__("runpy")._run_module_as_main("unittest.__main__")
