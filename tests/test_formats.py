"""Each format, read back by other people's programs."""

import json
import re
from xml.etree import ElementTree

import junitparser
import pycobertura
import pytest
from markdown_it import MarkdownIt
from support import tools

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
