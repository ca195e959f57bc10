"""The tests that a change can touch. `scale/breaking_edits.py` checks it on a real suite."""

import pytest

FILES = {
    ".gitignore": "__pycache__",
    "data.txt": "",
    "a.py": "LIMIT = 1\ndef first():\n    return 1\ndef second():\n    return 2\n",
    "b.py": "import a\nTWICE = 2 * a.LIMIT\n",
    "c.py": "def other():\n    return 3\n",
    "tests/__init__.py": "",
    "tests/test_a.py": """
        import unittest, a
        class A(unittest.TestCase):
            def test_first(self): a.first()
            def test_second(self): a.second()
    """,
    "tests/test_b.py": "import unittest, b\nclass B(unittest.TestCase):\n    def test_twice(self): b.TWICE",
    "tests/test_c.py": "import unittest, c\nclass C(unittest.TestCase):\n    def test_other(self): c.other()",
}
EVERYTHING = ["test_first", "test_second", "test_twice", "test_other"]


def record(project, runner="unittest", flags=("--per-test",)):
    project.write(FILES).commit().tool("run", *flags, "--", "python", "-m", runner)
    return project


def affected(project):
    done = project.tool("affected", "--since", "main")
    return done.stdout.splitlines(), done.stderr


@pytest.mark.parametrize("runner", ["unittest", "pytest"])
@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("a.py", "return 2", "x = 2\n    return x", ["test_second"]),
        ("a.py", "def first", "\n# A comment.\ndef first", []),
        ("a.py", "LIMIT = 1", "LIMIT = 2", EVERYTHING[:3]),
        ("b.py", "2 *", "3 *", ["test_twice"]),
        ("tests/test_a.py", "a.first()", "a.second()", EVERYTHING[:2]),
    ],
)
def test_the_runner_accepts_what_is_printed(project, runner, file, old, new, expected):
    record(project, runner).edit(file, old, new)
    selectors, complaint = affected(project)
    assert ([it.replace("::", ".").rpartition(".")[2] for it in selectors], complaint) == (expected, "")
    if expected:
        project.tool("run", "--", "python", "-m", runner, *selectors)
        assert len(project.report()["tests"]) == len(expected)


@pytest.mark.parametrize(("runner", "expected"), [("unittest", "tests.test_new"), ("pytest", "tests/test_new.py")])
def test_a_new_test_file_is_selected_whole(project, runner, expected):
    record(project, runner).write({"tests/test_new.py": FILES["tests/test_c.py"]})
    assert affected(project)[0] == [expected]


@pytest.mark.parametrize(
    ("change", "reason"),
    [({"data.txt": "x"}, "data.txt"), ({"new.py": "x = 1"}, "new.py"), ({"tests/conftest.py": ""}, "conftest.py")],
)
def test_a_change_that_cannot_be_mapped_selects_everything(project, change, reason):
    selectors, complaint = affected(record(project).write(change))
    assert len(selectors) == 4 and reason in complaint


def test_without_tests_per_line_everything_is_selected(project):
    record(project, flags=()).edit("c.py", "3", "4")
    selectors, complaint = affected(project)
    assert len(selectors) == 4 and "--per-test" in complaint
