"""The same numbers as the real coverage.py, from the same settings."""

import json

import pytest
from support.downloads import SUITES
from support.oracle import both_reports, disagreements, facts


def test_every_construct(project):
    project.copy("tests/constructs").write({".coveragerc": "[run]\nbranch = True"})
    theirs, ours = both_reports(project, "rules.py")
    assert disagreements(theirs, ours) == []
    assert ours["totals"] == theirs["totals"]
    for part in ("excluded_lines", "functions", "classes"):
        assert ours["files"]["rules.py"][part] == theirs["files"]["rules.py"][part]


@pytest.mark.parametrize("name", SUITES)
def test_real_suites(project, name):
    suite = SUITES[name]
    suite.unpack(project.root)
    project.write({".coveragerc": f"[run]\nbranch = True\nsource = {suite.package}\npatch = subprocess"})
    theirs, ours = both_reports(project, *suite.command)
    different = disagreements(theirs, ours)
    assert len(facts(theirs)) > 3000
    assert len(different) <= len(facts(theirs)) / 1000, different
    assert ours["totals"]["percent_covered_display"] == theirs["totals"]["percent_covered_display"]


PROJECT = {
    "pkg/__init__.py": "",
    "pkg/a.py": """
        def f(x):
            if x:
                return 1
            raise NotImplementedError
        def __repr__():
            return "a, b"
        def g():  # pragma: no cover
            return 2
        for it in [1]:  # once
            f(it)
            break
    """,
    "pkg/unused.py": "x = 1",
    "pkg/skipped.py": "# skip this file\nx = 1",
    "pkg/scripts/tool.py": "x = 1",
    "pkg/vendor/__init__.py": "x = 1",
    "other.py": "x = 1",
    "main.py": "import pkg.a, pkg.vendor, other",
}
COVERAGERC = """\
# A comment
[run]
branch = True
source = pkg
omit =
    */vendor/*
    ; another comment
    ${NOT_SET-pkg/unused.py}, nothing.py
[report]
precision = 2
exclude_lines =
    def __repr__
    raise NotImplementedError
    \\A(?s:.*# skip this file.*)\\Z
partial_also = # once
"""
SETTINGS = {
    "coveragerc": {".coveragerc": COVERAGERC},
    "empty": {".coveragerc": "", "setup.cfg": "[coverage:run]\nbranch = True"},
    "setup.cfg": {"setup.cfg": "[coverage:run]\ninclude = pkg/*\n[coverage:report]\nomit = */vendor/*"},
    "tox.ini": {"setup.cfg": "[metadata]\nname = coverage", "tox.ini": "[coverage:run]\nsource = ."},
    "defaults": {".coveragerc": "[DEFAULT]\nBranch: on\n[run] ; note\n  source: pkg\n\n    other\n  omit = */vendor/*"},
    "both prefixes": {".coveragerc": "[coverage:run]\nsource = pkg\n[run]\nbranch = true\nomit = */vendor/*"},
    "unknown keys only": {"setup.cfg": "[coverage:run]\nnote = x", "tox.ini": "[coverage:paths]\nall = pkg, */lib"},
    "own toml": {".coveragerc.toml": "[run]\nsource_pkgs = ['pkg']\n[report]\ninclude_namespace_packages = true"},
    "pyproject": {
        "pyproject.toml": """
            [tool.coverage.run]
            branch = true
            source = ["pkg", "other"]
            [tool.coverage.report]
            exclude_also = ["def __repr__"]
            partial_branches = ["if x"]
            skip_empty = true
        """
    },
}


@pytest.mark.parametrize("name", SETTINGS)
def test_its_settings_mean_the_same(project, name):
    theirs, ours = both_reports(project.write({**PROJECT, **SETTINGS[name]}), "main.py")
    assert (list(ours["files"]), disagreements(theirs, ours)) == (list(theirs["files"]), [])
    assert ours["totals"] == theirs["totals"]
    assert "coverage.py's rules, with its settings from" in project.tool("report").stdout


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["coveragerc", "pyproject"])
def test_settings_as_people_save_them(project, name, encoding):
    def totals():
        return json.loads(project.tool("run", "--format", "json", "--", "python", "main.py").stdout)["totals"]

    (file,) = SETTINGS[name]
    project.write({**PROJECT, **SETTINGS[name]})
    clean = totals()
    project.write({file: project.read(file).replace("\n", "\r\n").encode(encoding)})
    assert totals() == clean


@pytest.mark.parametrize("threshold", [62, 63, 62.5, 62.6, 100])
def test_fail_under_agrees(project, threshold):
    source = "x = 1\n" * 4 + "def f():\n" + "    x = 1\n" * 3
    both_reports(project.write({"m.py": source, ".coveragerc": f"[report]\nfail_under = {threshold}"}), "m.py")
    theirs, ours = project.plain("-m", "coverage", "report", status=None), project.tool("report", status=None)
    assert ours.returncode == theirs.returncode == (2 if threshold > 62.5 else 0)
