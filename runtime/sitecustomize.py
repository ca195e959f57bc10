"""Starts py3tester in every Python that has this folder on PYTHONPATH. Python 2 reads this too."""

import sys


def _load_system():  # type: () -> None
    """That module loads the rest of the runtime without searching for it, and this spares the last search."""
    name = "_py3tester.system"
    path = __file__[: -len("sitecustomize.py")] + "_py3tester" + sys.modules["os"].sep + "system.py"
    setting, sys.dont_write_bytecode = sys.dont_write_bytecode, False
    try:
        code = sys.modules["_frozen_importlib_external"].SourceFileLoader(name, path).get_code(name)
    finally:
        sys.dont_write_bytecode = setting
    module = type(sys)(name)
    module.__file__ = path
    eval(code, vars(module))
    sys.modules[name] = module


if sys.version_info >= (3, 9):  # noqa: UP036
    if "_py3tester" not in sys.modules:
        _load_system()
    __import__("_py3tester").startup.as_sitecustomize()
else:
    __import__("_py3tester_old").as_sitecustomize()
