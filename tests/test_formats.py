"""Each format, read back by other people's programs."""

import json
import re
import sys
from xml.etree import ElementTree

import junitparser
import pycobertura
import pytest
from markdown_it import MarkdownIt
from support import tools
from support.flow_programs import write_programs

PATH = "odd <&> | dir/größe.py"
MESSAGE = "<b>&amp; | ]]> `x` *y* \x1b\x00 größe"
FILES = {"lcov": "lcov.info", "cobertura": "coverage.xml", "junit": "junit.xml", "markdown": "summary.md"}


@pytest.fixture
def written(project):
    project.write({"README": ""}).commit()
    project.write(
        {
            PATH: """
            def f(x):
                if x:
                    return 1
                return 2
            def unused():
                return 3
        """,
            "test_it.py": f"""
            import runpy, unittest
            f = runpy.run_path({PATH!r})["f"]
            class T(unittest.TestCase):
                def test_pass(self): [f(1) for _ in range(300)]
                def test_fail(self): self.fail({MESSAGE!r})
                def test_error(self): raise OSError
                def test_skip(self): self.skipTest({MESSAGE!r})
        """,
        }
    )
    outputs = [part for kind, file in FILES.items() for part in ("--format", kind, "--output", file)]
    project.tool("run", "--branch", *outputs, "--", "python", "-m", "unittest", status=1)
    return project


def test_genhtml_reads_lcov(written):
    done = written.run(tools.program("genhtml"), "--branch-coverage", "lcov.info", "-o", "out")
    assert re.findall(r"\((\d+ of \d+ \w+)\)", done.stdout) == ["4 of 6 lines", "1 of 2 functions", "1 of 2 branches"]
    assert {"DA:2,300", "FNDA:300,f", "BRDA:2,0,0,300"} < set(written.read("lcov.info").splitlines())


@pytest.mark.parametrize("file", ["lcov.info", "coverage.xml"])
def test_diff_cover(written, file):
    written.git("config", "core.quotepath", "false")
    written.git("add", "-A")
    written.run("diff-cover", file, "--compare-branch", "main", "--format", "json:out.json")
    assert json.loads(written.read("out.json"))["src_stats"][PATH]["violation_lines"] == [4, 6]


def test_pycobertura(written):
    cobertura = pycobertura.Cobertura(str(written.root / "coverage.xml"))
    assert (cobertura.files(), cobertura.total_statements(), cobertura.branch_rate()) == ([PATH], 6, 0.5)
    line = ElementTree.parse(written.root / "coverage.xml").find(".//line[@number='2']")
    assert (line.get("hits"), line.get("condition-coverage"), line.get("missing-branches")) == ("300", "50% (1/2)", "4")


def test_junitparser(written):
    (suite,) = junitparser.JUnitXml.fromfile(str(written.root / "junit.xml"))
    assert (suite.tests, suite.failures, suite.errors, suite.skipped) == (4, 1, 1, 1)
    cases = {case.name: case for case in suite}
    assert {case.classname for case in suite} == {"test_it.T"}
    assert cases["test_pass"].is_passed and cases["test_skip"].is_skipped
    (failure,) = cases["test_fail"].result
    assert "<b>&amp; | ]]> `x` *y* " in failure.message and failure.message.endswith("größe")
    assert 'test_it.py", line 5' in failure.text
    written.run("junitparser", "verify", "junit.xml", status=1)


def test_markdown_keeps_users_text_as_text(written):
    page = MarkdownIt("commonmark").enable("table").render(written.read("summary.md"))
    assert "<td" in page and ">odd &lt;&amp;&gt; | dir/größe.py<" in page
    assert "&lt;b&gt;&amp;amp; | ]]&gt; `x` *y*" in page
    assert "<b>" not in page and "\x1b" not in page


@pytest.mark.parametrize("rules", ["statements", "coveragepy"])
def test_genhtml_2_finds_nothing_inconsistent(project, rules):
    odd = """
        def never(items):
            for it in items:  # pragma: no branch
                print(it)
        def always_raises():
            if 1 / 0:
                return 1
            return 2
        def short(): "Text."
        always_raises()
    """
    write_programs(project, range(8), sys.executable, crowded=True)
    project.write({"programs/p_odd.py": odd, "programs/__init__.py": ""})
    project.tool("run", "--rules", rules, "--format", "lcov", "-o", "lcov.info", "--", "python", "helpers.py", "0.1")
    done = project.run(tools.genhtml2(), "--branch-coverage", "lcov.info", "-o", "out")
    assert done.stderr == ""
    totals = [sum(map(int, re.findall(rf"^{it}:(\d+)", project.read("lcov.info"), re.M))) for it in ("BRH", "BRF")]
    assert "({} of {} branches)".format(*totals) in done.stdout


@pytest.mark.parametrize("file", ["lcov.info", "coverage.xml"])
def test_a_subprojects_paths_resolve_there_and_at_the_top(project, file):
    project.write({"m.py": "", "svc/m.py": "x = 1"}).commit()
    project.write(dict.fromkeys(["m.py", "svc/m.py"], "x = 1\ndef f():\n    return 2\n"))
    outputs = ["--format", "lcov", "-o", "lcov.info", "--format", "cobertura", "-o", "coverage.xml"]
    project.tool("run", *outputs, "--", "python", "m.py", cwd=project.root / "svc")
    for folder in (project.root, project.root / "svc"):
        arguments = ["--compare-branch", "main", "--format", f"json:{project.root}/out.json"]
        project.run("diff-cover", project.root / "svc" / file, *arguments, cwd=folder)
        found = json.loads(project.read("out.json"))["src_stats"]
        assert {path: it["violation_lines"] for path, it in found.items()} == {"svc/m.py": [3]}


def test_coverage_pys_output_settings(project):
    settings = (
        "[run]\nrelative_files = true\n[xml]\npackage_depth = 1\n[json]\npretty_print = true\nshow_contexts = true"
    )
    project.write({"svc/.coveragerc": settings, "svc/a/b/m.py": "x = 1"}).commit()
    written = {
        kind: project.tool("run", "--format", kind, "--", "python", "a/b/m.py", cwd=project.root / "svc").stdout
        for kind in ("cobertura", "lcov", "coverage-json")
    }
    xml = ElementTree.fromstring(written["cobertura"])
    assert (xml.findtext(".//source"), xml.find(".//class").get("filename")) == (".", "svc/a/b/m.py")
    assert xml.find(".//package").get("name") == "a"
    assert written["lcov"].startswith("SF:svc/a/b/m.py\n")
    assert written["coverage-json"] == json.dumps(json.loads(written["coverage-json"]), indent=4) + "\n"
    assert json.loads(written["coverage-json"])["files"]["a/b/m.py"]["contexts"] == {"1": [""]}
