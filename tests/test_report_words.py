"""What the reports for people say: verdicts, marks, and what they leave out where it was not measured."""

import html
import re

import pytest
from support import runners, tools
from support.samples import words

FORMATS = ["text", "markdown", "html"]


def shown(project, kind, *flags):
    """The words of a report; of a page, those that show without scripts."""
    text = project.tool("report", "--format", kind, *flags).stdout
    return visible(text) if kind == "html" else text


def visible(page):
    return html.unescape(re.sub(r"<(script|style)\b.*?</\1>|<[^>]*>", "", page, flags=re.DOTALL))


def suite(*methods):
    body = "".join(f"    {line}\n" for method in methods for line in method.splitlines())
    return {"m.py": "x = 1", "test_m.py": f"import m, unittest\nclass T(unittest.TestCase):\n{body}"}


PASSES = "def test_a(self): pass"
SKIPS = "def test_b(self): self.skipTest('no')"
FAILS_AS_EXPECTED = "@unittest.expectedFailure\ndef test_c(self): self.fail()"


@pytest.mark.parametrize(
    ("methods", "counts", "verdict"),
    [
        ([PASSES], "1 passed", "1 test passed!"),
        ([PASSES, SKIPS], "1 passed, 1 skipped", "1 test passed! (1 skipped)"),
        ([SKIPS], "1 skipped", "No test ran. (1 skipped)"),
        ([PASSES, FAILS_AS_EXPECTED], "1 passed, 1 expected failure", "All 2 tests passed!"),
    ],
)
def test_the_verdict(project, methods, counts, verdict):
    text = project.write(suite(*methods)).tool("run", "--", "python", "-m", "unittest").stdout
    assert text.splitlines()[-2:] == [f"Tests: {counts}.", f"{verdict} 100% (1/1) coverage."]
    for kind in ("markdown", "html"):
        assert counts in shown(project, kind) and verdict in shown(project, kind)


@pytest.mark.parametrize("kind", FORMATS)
def test_nothing_passed_over_a_command_that_failed(project, kind):
    project.write(suite(PASSES))
    text = project.tool("run", "--format", kind, "--", "sh", "-c", "python -m unittest; exit 7", status=1).stdout
    text = visible(text) if kind == "html" else text
    assert "passed" not in text
    assert "The run failed." in text and "The command failed with exit status 7." in text


@pytest.mark.parametrize("kind", FORMATS)
def test_a_lower_bound_is_explained_where_there_is_one(project, kind):
    project.measure("import os, time\nfor _ in range(1000):\n    time.sleep(0)\n")
    assert "≥" not in shown(project, kind) and "lower bound" not in shown(project, kind)
    project.measured("-c", "import m, os; os.kill(os.getpid(), 9)", status=-9)
    assert re.search(r"≥\d", shown(project, kind))
    assert re.search(r"≥\W+a lower bound", shown(project, kind))


def test_the_full_report_explains_each_sign_that_it_uses(project):
    source = """
        def never():
            return 1
        def excluded():  # pragma: no cover
            return 1
        def untouched():  # pragma: no instrument
            return 1
        if never:  # pragma: no cover
            ran = 1
        if not never: print()
        if never or excluded:
            last = 1
    """
    project.measure(source, "--branch", "--conditions", "--no-time")
    lines = words(project.tool("report", "--full").stdout)
    signs = {found[1] for line in lines if (found := re.match(r"\d+ (?:\d+x )?([^\w\s]) ", line))}
    assert signs == set("!~-*?")
    for sign in [*signs, "^", "Nx", "A->exit", "(in part)"]:
        assert any(re.match(rf"{re.escape(sign)} [a-z]", line) for line in lines[-16:]), sign
    assert lines[lines.index("Marked `no cover`, but ran") + 1] == "m.py 8"
    assert project.report().file()["excluded_but_ran"] == [8]
    assert "Code marked “no cover” ran in 1 file" in shown(project, "html")


def test_a_huge_message_is_cut_in_the_middle_except_in_json(project):
    project.write(suite("def test_a(self): self.fail('start ' + 'é' * 3_000_000 + ' end')"))
    project.tool("run", "--", "python", "-m", "unittest", status=1)
    for kind in FORMATS:
        assert len(project.tool("report", "--format", kind, "--full").stdout) < 300_000
        assert re.search(r"start é+\s+.*characters cut here.*\s+é+ end", shown(project, kind, "--full"))
    assert len(project.report().test("test_a")["message"]) > 3_000_000


@pytest.mark.parametrize("kind", FORMATS)
def test_warnings_carry_their_tag(project, kind):
    project.write({"bad.py": "def (", "m.py": "x = 1"}).tool("run", "--", "python", "m.py")
    (tag,) = (it["tag"] for it in project.report()["not_measured"])
    assert f"[{tag}]" in shown(project, kind).replace("\\", "")


@pytest.mark.parametrize("kind", FORMATS)
def test_without_counts_no_report_shows_counts_or_times(project, kind):
    project.measure("def f():\n    for _ in range(9):\n        x = 1\nf()\n", "--no-counts")
    text = shown(project, kind, "--full")
    assert "100%" in text
    assert re.findall(r"(?i)\dx|hits|calls|slowest|time\b|statements run|\d [nµm]?s\b", text) == []


@pytest.mark.parametrize("kind", FORMATS)
def test_lists_of_the_first_release_say_that_they_rank_by_total_time(inventory, kind):
    frozen = tools.REPOSITORY / "tests/formats/1/1.0.0-everything"
    assert "Ranked by total time" in shown(inventory, kind, "--build", frozen)
    assert "own_time" not in inventory.report("--build", frozen).file("shop/prices.py")
    inventory.tool("run", "--", "python", "-m", "unittest", status=1)
    text = shown(inventory, kind)
    assert "Ranked by own time" in text
    assert re.findall("Slowest (?:statements|functions|files)", text) == [
        f"Slowest {it}" for it in ("statements", "functions", "files")
    ]


def test_a_retry_is_shown_as_one(project):
    project.write(
        {"m.py": "tries = []", "test_m.py": "import m\ndef test_a():\n    m.tries += [1]\n    assert m.tries[1:]"}
    )
    command = [runners.python(), "-m", "pytest", "-p", "rerunfailures", "--reruns=1"]
    text = project.tool("run", "--", *command, env=runners.ENVIRONMENT).stdout
    assert "Passed only on retry\ntest_m.py::test_a  assert []" in text
    assert {"detail": "retried", "retries": 1}.items() < project.report().test("test_a").items()
    assert all("1 passed on retry" in shown(project, kind) for kind in FORMATS)


def test_an_unknown_outcome_is_no_skip_and_no_success(project):
    project.write(suite(PASSES, "def test_b(self): raise KeyboardInterrupt"))
    project.tool("run", "--", "python", "-m", "unittest", status=1)
    for kind in FORMATS:
        text = shown(project, kind, "--full")
        assert "The run failed." in text and "passed" not in text and "skip" not in text
    assert re.search(r"(?m)^unknown .* test_m.T.test_b", shown(project, "text", "--full"))
