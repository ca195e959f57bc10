"""The same lines and branches as coverage.py, by the version of Python that ran."""

import os

import pytest
from support import tools
from support.flow_programs import write_programs
from support.oracle import both_reports, disagreements, facts

VERSIONS = ["3.11", "3.12", "3.13", "3.14", "3.15"]
SEED, COUNT = int(os.environ.get("SEED", 0)), int(os.environ.get("PROGRAMS", 12))


def with_coverage(version):
    return tools.environment(version, "coverage==7.18.0")


@pytest.mark.parametrize("version", VERSIONS)
def test_generated_programs(project, version):
    python, first = with_coverage(version), SEED + 100 * VERSIONS.index(version)
    write_programs(project, range(first, first + COUNT), python)
    # After an exception, coverage.py credits a line that did not run on the other versions.
    failures = 0.15 if version in ("3.12", "3.13") else 0
    theirs, ours = both_reports(project, "helpers.py", failures, python=python)
    assert len(facts(theirs)) > 50 * COUNT
    assert disagreements(theirs, ours) == []


SUBJECT = """
    import asyncio, contextlib, dataclasses

    top: int

    @dataclasses.dataclass
    class Box:
        width: int
        height: int = 1
        if top := 1:
            depth: int = 2
            label: str = ""
            weight: "float" = 0

    class Shape:
        sides: int
        if Box.top:
            name: str
        def area(self): return 0

    class Counted:
        count: int = 0
        for _ in range(2):
            count += 1

    class Managed:
        count: int = 0
        with contextlib.nullcontext():
            if count:
                print()

    def __annotate__(format):
        if format:
            return {}
        names = [it for it in "ab"]
        values = map(lambda it: it, names)
        def inner():
            return values

    def tidy(loud):
        try:
            return 1
        finally:
            for _ in range(loud):
                print()

    def tidy_inside(loud):
        try:
            return 1
        finally:
            with contextlib.nullcontext():
                if loud:
                    print()

    def failing():
        yield 1
        raise KeyError

    def header_raises():
        for it in failing():
            str(it)

    def body_raises():
        for it in failing():
            int("?")

    def test_raises(x):
        with contextlib.suppress(ZeroDivisionError):
            if 1 / x:
                print()
        return x

    def tidy_after_error(loud):
        try:
            1 / loud
        finally:
            if loud:
                print()

    def tidy_and_go_on(loud):
        try:
            1 / loud
        finally:
            for _ in range(loud - 1):
                break
        return loud

    def tidy_in_with(loud):
        with contextlib.nullcontext():
            try:
                1 / loud
            finally:
                if loud:
                    print()

    def tidy_in_with_twice(loud):
        with contextlib.nullcontext():
            try:
                raise KeyError
            finally:
                if loud:
                    print()

    def tidy_in_handler(loud):
        try:
            raise KeyError
        except KeyError:
            try:
                print()
            finally:
                if loud:
                    print()

    for function in tidy_after_error, tidy_and_go_on, tidy_in_with, tidy_in_handler:
        function(2)
        with contextlib.suppress(ZeroDivisionError):
            function(0)

    for loud in 1, 0:
        with contextlib.suppress(KeyError):
            tidy_in_with_twice(loud)

    def refuse(_):
        raise KeyError

    def definitions_that_raise():
        with contextlib.suppress(KeyError):
            @refuse
            class Refused: pass
        with contextlib.suppress(KeyError):
            @refuse
            def refused(): pass
        with contextlib.suppress(KeyError):
            @dataclasses.dataclass
            class Accepted: pass
        try:
            class Baseless(refuse(0)): pass
        except KeyError:
            print()
        try:
            class Based(int): pass
        except KeyError:
            print()
        return 1

    definitions_that_raise()

    async def endless():
        yield 1
        await asyncio.Event().wait()

    async def cancelled():
        async for it in endless():
            str(it)

    async def main():
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(cancelled(), 0.01)

    asyncio.run(main())
    tidy(1), tidy_inside(0), test_raises(0)
    for function in header_raises, body_raises:
        with contextlib.suppress(KeyError, ValueError):
            function()
    print("the end")
"""


@pytest.mark.parametrize(("version", "core"), [*((it, "") for it in VERSIONS), ("3.14", "core = ctrace")])
def test_what_depends_on_the_version(project, version, core):
    postponed = "from __future__ import annotations\nclass Box:\n    width: int\nimport subject"
    project.write({"subject.py": SUBJECT, "main.py": postponed, ".coveragerc": f"[run]\nbranch = true\n{core}"})
    theirs, ours = both_reports(project, "main.py", python=with_coverage(version))
    assert SUBJECT.strip().count("\n") + 1 in theirs["files"]["subject.py"]["executed_lines"]
    assert disagreements(theirs, ours) == []


def test_a_line_counts_if_any_python_that_ran_has_code_for_it(project):
    project.write({"m.py": "class Box:\n    width: int", ".coveragerc": ""}).instrument()
    project.measured("m.py", python=tools.python("3.14"))
    assert list(project.report().hits()) == [1]
    project.measured("m.py", python=tools.python("3.11"))
    assert list(project.report().hits()) == [1, 2]


COVDEFAULTS = """
    import sys
    from typing import NoReturn

    def stub() -> int: ...
    def stop() -> NoReturn:
        sys.exit()
    def check(x):
        if x:
            raise NotImplementedError
        print(x)  # PRAGMA: NO COVER
    if sys.version_info >= (3, 12):  # pragma: >=3.12 cover
        x = 1
    else:  # pragma: <3.12 cover
        x = 2
    if sys.platform == "win32":  # pragma: win32 cover
        x = 3
    if x:  # pragma: posix no cover
        x = 4
    if not x:  # pragma: cpython cover
        x = 5
    x = 6  # pragma: ==3.11 cover
    x = 7  # pragma: !=3.11 cover
    if __name__ == "__main__":
        check(0)
"""


@pytest.mark.parametrize("version", ["3.11", "3.14"])
def test_covdefaults(project, version):
    python = tools.environment(version, "coverage==7.18.0", "covdefaults==2.3.0")
    settings = "[coverage:run]\nplugins = covdefaults\n[coverage:covdefaults]\nsubtract_omit = */__main__.py"
    project.write({"m.py": COVDEFAULTS, "setup.py": "x = 1", "__main__.py": "x = 1", "tox.ini": settings})
    theirs, ours = both_reports(project, "m.py", python=python)
    assert (list(ours["files"]), disagreements(theirs, ours)) == (["__main__.py", "m.py"], [])
    assert ours["totals"] == theirs["totals"]
    assert "warning" not in project.tool("report", status=2).stderr
