"""Runs one test file for `py3tester run LOCATION`, in a process of its own."""

from __future__ import annotations

import importlib.util
import json
import os
import sys
import unittest
from types import ModuleType
from typing import Any, TextIO

from . import targets


def main() -> None:
    job = json.loads(sys.argv[1])
    file = job["file"]
    sys.argv[:] = [file]
    sys.path[:] = dict.fromkeys([*job["path"], os.getcwd(), *sys.path[1:], os.path.dirname(file)])
    log_path = os.devnull if job["silent"] else job["log"]
    if log_path is None:
        return _run(job, sys.stdout)
    with open(log_path, "w", encoding="utf-8", errors="backslashreplace") as log:
        return _run(job, log)


def _run(job: dict[str, Any], log: TextIO) -> None:
    class Runner(unittest.TextTestRunner):
        def __init__(self, **options: Any) -> None:
            super().__init__(log, **options)

    name = _module_name(job["file"])
    try:
        module = _load(name, job["file"])
    except (Exception, SystemExit) as error:
        Runner(verbosity=2).run(_in_place_of(name, error))
        return

    target = getattr(module, "__test_target__", None)
    target_file = target and _source_of(target)
    is_measured = target_file and job["measured"] and os.path.samefile(target_file, job["measured"])
    imported = {
        "package": name.partition(".")[0] if "." in name else None,
        "target_module": target,
        "target_file": target_file,
        "needs_target": bool(target and not is_measured and job["may_retry"]),
    }
    with open(job["status"], "w", encoding="utf-8") as status:
        json.dump(imported, status)
    if imported["needs_target"]:
        return
    if not target:
        print(f"Warning: {name} has no __test_target__, so there is no coverage.", file=log)
    targets.inject(module)
    arguments = [job["file"], *job["arguments"]]
    unittest.main(module, argv=arguments, testRunner=Runner, verbosity=2, exit=False)


def _module_name(file: str) -> str:
    """The dotted path from the working directory, or for a file elsewhere its bare name."""
    stem = os.path.splitext(file)[0]
    parts = stem.removeprefix(os.path.join(os.getcwd(), "")).split(os.sep)
    is_dotted = all(part and "." not in part and ":" not in part for part in parts)
    return ".".join(parts) if is_dotted else os.path.basename(stem)


def _source_of(name: str) -> str | None:
    try:
        spec = importlib.util.find_spec(name)
    except Exception:
        return None
    origin = spec and spec.origin
    return os.path.abspath(origin) if origin and origin.endswith(".py") else None


def _load(name: str, file: str) -> ModuleType:
    found = _source_of(name)
    if found and os.path.samefile(found, file):
        return importlib.import_module(name)
    # Another module has that name: a folder `test` loses to the standard library's.
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec and spec.loader
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _in_place_of(name: str, error: BaseException) -> unittest.TestSuite:
    """The test that discovery makes of a module that it cannot import. Call it in the handler."""
    loader: Any = unittest.loader
    is_skip = isinstance(error, unittest.SkipTest)
    suite: unittest.TestSuite = (
        loader._make_skipped_test(name, error, unittest.TestSuite)
        if is_skip
        else loader._make_failed_import_test(name, unittest.TestSuite)[0]
    )
    return suite
