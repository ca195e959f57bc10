"""What changed between two JSON reports."""

import json

import pytest

OLD = """
    def search(items):
        return len(set(items))
    def steady():
        for _ in range(5000):
            pass
    def dropped():
        return 1
    def adopted():
        return 1
"""
QUADRATIC = "for item in items:\n            for other in items:\n                pass"
TESTS = """
    import unittest, m
    class T(unittest.TestCase):
        def test_search(self): self.assertEqual(m.search(range(50)), 50)
        def test_rest(self): m.steady(), m.dropped()
"""


@pytest.fixture
def saved(project):
    new = "\n    # Every line moves." + OLD.replace("return len(set(items))", QUADRATIC)
    for name, source, tests in [("old", OLD, TESTS), ("new", new, TESTS.replace("dropped", "adopted"))]:
        project.write({"m.py": source, "test_m.py": tests})
        project.tool(
            "run", "--format", "json", "-o", f"{name}.json", "--", "python", "-B", "-m", "unittest", status=None
        )
    return project


def test_json(saved):
    found = json.loads(saved.tool("compare", "old.json", "new.json", "--format", "json").stdout)
    assert found["tests"] == [{"id": "test_m.T.test_search", "old": "pass", "new": "fail"}]
    names = {part: [it["name"] for it in found[part]] for part in ("coverage_won", "coverage_lost", "executed_grew")}
    assert names == {"coverage_won": ["adopted"], "coverage_lost": ["dropped"], "executed_grew": ["search", "adopted"]}
    assert found["executed_grew"][0]["new"]["executed"] == 2551


@pytest.mark.parametrize("kind", ["text", "markdown"])
def test_text_and_markdown(saved, kind):
    text = saved.tool("compare", "old.json", "new.json", "--format", kind).stdout
    assert all(it in text for it in ("Tests whose outcome changed", "Coverage lost", "2551", "search"))


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("old.json new.json --fail-over 1.5", 2),
        ("old.json new.json --fail-over 3000", 0),
        ("old.json new.json --fail-over 1.5 --min-growth 3000", 0),
        ("new.json old.json --fail-over 1", 0),
        ("old.json new.json --fail-over 0.5", 3),
        ("old.json m.py", 3),
    ],
)
def test_the_gate(saved, arguments, status):
    assert saved.tool("compare", *arguments.split(), status=None).returncode == status


def test_it_says_when_the_tests_differ(saved):
    assert saved.tool("compare", "old.json", "new.json").stderr == ""
    saved.edit("new.json", "test_rest", "test_other")
    assert "tests differ" in saved.tool("compare", "old.json", "new.json").stderr


def edit_saved(project, name, change):
    report = json.loads(project.read(name))
    change(report)
    project.write({name: json.dumps(report)})


def test_a_gate_needs_counts_and_code_that_ran_in_both(saved):
    gate = ["compare", "old.json", "new.json", "--fail-over", "1e9"]
    saved.tool(*gate)
    edit_saved(saved, "new.json", lambda report: report["files"][0].update(path="renamed.py"))
    assert "nothing to judge" in saved.tool(*gate, status=2).stderr
    saved.tool("run", "--no-counts", "--format", "json", "-o", "new.json", "--", "python", "-Bc", "import m")
    assert "new.json has none" in saved.tool(*gate, status=3).stderr
    assert json.loads(saved.tool(*gate[:3], "--format", "json").stdout)["executed_grew"] == []


def test_time_is_ranked_by_own_time_where_both_reports_have_it(saved):
    def ranking():
        found = json.loads(saved.tool("compare", "old.json", "new.json", "--format", "json").stdout)
        return found["time_ranked_by"], found["time_grew"][0]["name"]

    def set_times(report, **times):
        for function in report["files"][0]["functions"]:
            function["time"], function["own_time"] = times.get(function["name"], (0, 0))

    edit_saved(saved, "old.json", set_times)
    edit_saved(saved, "new.json", lambda report: set_times(report, steady=(9, 1), search=(8, 8)))
    assert ranking() == ("own_time", "search")
    edit_saved(saved, "old.json", lambda report: [it.pop("own_time") for it in report["files"][0]["functions"]])
    assert ranking() == ("time", "steady")
