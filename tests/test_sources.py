"""Source files as people save them, syntax old and new, and files that cannot be measured."""

import ast

import pytest
from support import tools

TEXT = """WORD = "{}"
def f(x):
    if x:
        return WORD  # hits: 1
    return '''two
lines'''  # hits are shown on the first line
print(ascii([f(1), f(0)]))  # hits: 1
"""


def declared(encoding, word):
    return f"#!/usr/bin/env python\n# -*- coding: {encoding} -*-\n{TEXT.format(word)}".encode(encoding)


PLAIN = TEXT.format("é")
SAVED = {
    "byte order mark": PLAIN.encode("utf-8-sig"),
    "CRLF": PLAIN.replace("\n", "\r\n").encode(),
    "lone CR": PLAIN.replace("\n", "\r").encode(),
    "tabs": PLAIN.replace("    ", "\t").encode(),
    "form feeds": PLAIN.replace("def", "\f\n\fdef").encode(),
    "no final newline": PLAIN.rstrip().encode(),
    "a cookie in a shebang": f"#!/bin/python coding=latin-1\n{PLAIN}".encode("latin-1"),
    "latin-1": declared("latin-1", "\x80é"),
    "cp1252": declared("cp1252", "€"),
    "cp437": declared("cp437", "╬"),
    "koi8-r": declared("koi8_r", "ж"),
    "mac-roman": declared("mac-roman", "π"),
    "iso-8859-15": declared("iso8859_15", "€"),
    "shift_jis": declared("shift_jis", "表〜"),
    "euc-kr": declared("euc_kr", "한"),
    "gb18030": declared("gb18030", "中😀"),
    "big5": declared("big5", "功"),
}


@pytest.mark.parametrize("flags", [[], ["--standalone"]])
@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_saved_gives_the_same_as_a_clean_one(project, name, flags):
    project.write({"m.py": SAVED[name]}).instrument(*flags)
    done = project.measured("-c", "import m")
    assert (done.stdout, done.stderr) == (project.plain("-c", "import m").stdout, "")
    project.assert_marked_hits()
    assert project.report()["totals"]["statements"] == 6


def test_odd_paths_and_links(project):
    project.write({"my lib/größe.py": "x = 1  # hits: 2", "elsewhere/pkg/__init__.py": "x = 1"})
    (project.root / "my lib" / "alias.py").symlink_to("größe.py")
    (project.root / "my lib" / "pkg").symlink_to("../elsewhere/pkg")
    (project.root / "my lib" / "loop").symlink_to(".")
    (project.root / "my lib" / "dangling.py").symlink_to("nowhere")
    project.instrument("my lib")
    project.measured("-c", "import größe, alias, pkg", env={"PYTHONPATH": ".py3tester:my lib"})
    report = project.report()
    assert {path: report.hits(path) for path in report.paths} == {
        "my lib/größe.py": {1: 2},
        "my lib/pkg/__init__.py": {1: 1},
    }


REFUSED = {
    "syntax": (b"x = 1\ndef f(:\n  pass)", "2:7: "),
    "string": (b"x = 1\ny = 'abc", "2:5: this string is never closed"),
    "dedent": (b"if 1:\n    a\n  b", "3:3: this indentation"),
    "tabs": (b"if 1:\n\ta\n        b", "3:9: tabs and spaces"),
    "encoding": (b"x = '\xe9'", "1:6: this is not valid UTF-8"),
    "unknown encoding": (b"# coding: klingon", "1:1: the encoding `klingon`"),
    "UTF-16": ("x = 1".encode("utf-16"), "1:1: it holds null bytes"),
    "brackets": (b"(" * 100_000, "1:201: brackets"),
    "blocks": (b"".join(b" " * it + b"if 1:\n" for it in range(200)), "101:101: blocks"),
    "operators": (b"x = " + b"-" * 1_000_000 + b"1", "1:1: more than 20000"),
    "calls": (b"f" + b"()" * 500_000, "1:1: more than 20000"),
    "lambdas": (b"lambda a, b: " * 100_000 + b"1", "1:1: more than 20000"),
    "elifs": (b"if a: pass\n" + b"elif a: pass\n" * 30_000, "20002:1: more than 20000"),
    "f-strings": (b"f'{" * 100_000, "1:1201: f-strings"),
    "size": (b"#" * (33 << 20), " it is larger than 32 MiB"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_bad_file_is_named_and_the_rest_is_measured(project, name):
    content, message = REFUSED[name]
    assert f"bad.py:{message}" in project.write({"bad.py": content, "m.py": "x = 1"}).instrument().stderr
    project.measured("-c", "import m")
    assert project.report().paths == ["m.py"]


@pytest.mark.parametrize("kind", ["text", "json", "html", "markdown", "cobertura", "junit", "coverage-json", "lcov"])
def test_every_report_names_a_file_that_is_not_measured(project, kind):
    project.write({"bad.py": "def (", "m.py": "x = 1"}).instrument()
    project.measured("-c", "import m")
    done = project.tool("report", "--format", kind)
    assert "bad.py:1:5" in (done.stderr if kind == "lcov" else done.stdout)


@pytest.mark.parametrize("version", ["3.9", "3.11", "3.13"])
@pytest.mark.parametrize(
    "source",
    [
        "x = " + "1 + len('') + " * 450 + "1",
        "def f(x):\n if x < 0: pass\n" + "".join(f" elif x == {it}: len('')\n" for it in range(900)) + "f(899)",
        "".join(" " * it + "if len('a'):\n" for it in range(98)) + " " * 98 + "x = 1",
        "".join(" " * it + "def f():\n" for it in range(60))
        + "".join(" " * it + "f()\n" for it in range(59, -1, -1)).replace("f()", " pass\n" + " " * 59 + "f()", 1),
        "def f():\n"
        + "".join(" " * it + "with open('m.py'):\n" for it in range(1, 20))
        + " " * 20
        + "return len('')\nf()",
        "x = [" + "1, " * 100_000 + "]; " + "y = len(x); " * 2000,
        "class A:\n"
        + "".join(f" def m{it}(self): ...\n" for it in range(300))
        + "assert getattr(A, '__firstlineno__', 1) == 1",
    ],
    ids=["operators", "elifs", "ifs", "functions", "withs", "one line", "large class"],
)
def test_code_near_pythons_limits_is_measured(project, source, version):
    project.write({"m.py": source + "\nlast = 1  # hits: 1"}).instrument("--branch")
    assert project.measured("-c", "import m", python=tools.python(version)).stderr == ""
    project.assert_marked_hits()


def test_the_limit_on_nesting_fits_the_stack(project):
    sources = {
        "a.py": "x = " + "-" * 19_990 + "1",
        "b.py": "if a: b\n" + "elif a: b\n" * 19_990,
        "c.py": "x = " + "a if b else " * 19_990 + "c",
    }
    assert "Instrumented 3 files" in project.write(sources).instrument("--conditions", "--branch").stderr


def test_what_only_the_compiler_refuses_fails_as_it_does_plain(project):
    project.write({"m.py": "x = 1\nreturn x"}).instrument()
    assert project.measured("-c", "import m", status=1).stderr == project.plain("-c", "import m", status=1).stderr


PYTHON_3_15 = {
    "lazy import json": "import json",
    "lazy from os import path": "from os import path",
    "[*row for row in rows]": "[row for row in rows]",
    "{**part for part in parts}": "{part for part in parts}",
    "print(*row for row in rows)": "print(row for row in rows)",
    "case +1 | -1+2j:": "case 1 | -1+2j:",
}


@pytest.mark.parametrize("flags", [[], ["--no-time"], ["--conditions", "--branch"]])
def test_python_3_15_syntax_reaches_the_copy_unchanged(project, flags):
    first, second, *expressions, case = PYTHON_3_15
    source = "\n".join([first, "if len('a'):", f"    {second}", *expressions, "match 1:", f"    {case} pass"])
    assert "warning" not in project.write({"m.py": source}).instrument(*flags).stderr
    (copy,) = (it.read_text() for it in project.build.glob("*/files/*.py"))
    for new, old in PYTHON_3_15.items():
        assert new.removeprefix("case ") in copy
        copy = copy.replace(new.removeprefix("case "), old.removeprefix("case "))
    guarded = [inner for it in ast.walk(ast.parse(copy)) if isinstance(it, ast.Try) for inner in ast.walk(it)]
    assert not any(isinstance(it, (ast.Import, ast.ImportFrom)) for it in guarded)


@pytest.mark.parametrize(
    "header",
    [
        "def kernel(x):  # pragma: no instrument",
        "@triton.jit(debug=True)\ndef kernel(x):",
        "from triton import jit as fast\n@fast\ndef kernel(x):",
        "@torch.jit.script\ndef kernel(x):",
    ],
)
def test_a_definition_can_be_left_untouched(project, header):
    compiler = (
        "import sys\nclass Any:\n __getattr__ = lambda self, _: self\n __call__ = lambda self, f=None, **_: f or self"
    )
    source = f"import triton\ntorch = triton\n{header}\n    y = x or abs(x)\n    return y\nkernel(1)"
    project.write({"triton.py": compiler + "\nsys.modules[__name__] = Any()", "m.py": source})
    project.instrument("m.py", "--conditions")
    code = "import m; c = m.kernel.__code__; print(c.co_code, c.co_names, c.co_varnames)"
    assert project.measured("-c", code).stdout == project.plain("-c", code).stdout
    report = project.report()
    last = len(source.splitlines())
    assert report.file()["not_measured_lines"] == [last - 2, last - 1]
    assert report["totals"]["percent"] == 100
    assert "Not measured" in project.tool("report").stdout
