"""The tests that a change can touch. `scale/breaking_edits.py` checks it on real suites."""

import gzip
import json
import re
import shutil

import pytest
from support import runners, tools

FILES = {
    ".gitignore": "__pycache__",
    "README.md": "",
    "tests/data.txt": "",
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
BOTH = pytest.mark.parametrize("runner", ["unittest", "pytest"])


def record(project, runner="unittest", flags=("--per-test",), files=(), status=0):
    project.write({**FILES, **dict(files)}).commit()
    project.tool("run", *flags, "--", "python", "-m", *runner.split(), status=status)
    return project


def affected(project, *flags, **options):
    done = project.tool("affected", "--since", "main", *flags, **options)
    return done.stdout.splitlines(), done.stderr


def short(names):
    return [it.replace("::", ".").rpartition(".")[2] for it in names]


def run_affected(project, runner, *flags, status=0, **options):
    """The tests that ran, and what we said."""
    command = ("run", "--affected", "HEAD", *flags, "--", options.pop("python", "python"), "-m", *runner.split())
    done = project.tool(*command, status=status, **options)
    return [] if "Nothing to run" in done.stderr else short(project.report().outcomes), done.stderr


@BOTH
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
    assert (short(selectors), complaint) == (expected, "")
    if expected:
        project.tool("run", "--", "python", "-m", runner, *selectors)
        assert len(project.report()["tests"]) == len(expected)


@pytest.mark.parametrize(("runner", "expected"), [("unittest", "tests.test_new"), ("pytest", "tests/test_new.py")])
def test_a_new_test_file_is_selected_whole(project, runner, expected):
    record(project, runner).write({"tests/test_new.py": FILES["tests/test_c.py"]})
    assert affected(project)[0] == [expected]


def test_what_cannot_be_mapped_selects_everything_and_what_no_test_uses_nothing(project):
    record(project, "pytest")
    for name in ("new.py", "tests/conftest.py", "pyproject.toml", "uv.lock", "requirements/dev.txt", "fast.c"):
        selectors, complaint = affected(project.write({name: ""}))
        assert len(selectors) == 4 and name in complaint
        (project.root / name).unlink()
    assert affected(project.write({"README.md": "x", "coverage.xml": "x", "docs/a.rst": "x"})) == ([], "")


def test_without_tests_per_line_everything_is_selected(project):
    record(project, flags=()).edit("c.py", "3", "4")
    selectors, complaint = affected(project)
    assert len(selectors) == 4 and "--per-test" in complaint


READERS = """
    import glob, pathlib, subprocess, sys, unittest
    class T(unittest.TestCase):
        def test_opens(self): pathlib.Path("tests/data.txt").read_text()
        def test_lists(self): glob.glob("cases/*")
        def test_child(self): subprocess.run([sys.executable, "-c", "open('child.txt')"])
        def test_misses(self): self.assertRaises(OSError, open, "absent.txt")
        def test_cache_a(self): import reader; reader.table()
        def test_cache_b(self): import reader; reader.table()
"""


@BOTH
def test_a_data_file_selects_its_readers(project, runner):
    files = {
        "tests/test_readers.py": READERS,
        "reader.py": "import functools\n@functools.cache\ndef table():\n    return open('table.csv').read()",
        "c.py": "EARLY = open('early.json').read()\n" + FILES["c.py"],
        **dict.fromkeys(["cases/one", "child.txt", "table.csv", "early.json"], ""),
    }
    record(project, runner, files=files)
    expected = {
        "tests/data.txt": {"test_opens"},
        "cases/one": set(),
        "cases/two": {"test_lists"},
        "child.txt": {"test_child"},
        "table.csv": {"test_cache_a", "test_cache_b"},
        "early.json": {"test_other"},
    }
    for name, tests in expected.items():
        assert set(short(affected(project.write({name: "x"}))[0])) == tests, name
        project.git("checkout", "."), project.git("clean", "-fq")
    assert "test_misses" in short(affected(project.write({"absent.txt": ""}))[0])


def test_a_test_that_starts_an_unmeasured_program_is_always_selected(project):
    tests = """
        import subprocess, sys, unittest
        class T(unittest.TestCase):
            def test_isolated(self): subprocess.run([sys.executable, "-E", "-c", "import c; c.other()"])
    """
    record(project, files={"tests/test_d.py": tests}).edit("c.py", "3", "4")
    selected, _ = affected(project, "--why")
    assert [it.split("\t") for it in selected] == [
        ["tests.test_c.C.test_other", "other in c.py changed, and it runs that"],
        ["tests.test_d.T.test_isolated", "c.py changed, and it starts python, which is not measured"],
    ]


@BOTH
def test_a_partial_run_keeps_the_rest_of_the_record(project, runner):
    one = "tests.test_a.A.test_first" if runner == "unittest" else "tests/test_a.py::A::test_first"
    record(project, runner).tool("run", "--per-test", "--", "python", "-m", runner, one)
    project.tool("run", "--", "python", "-m", runner, one)
    project.edit("c.py", "3", "4")
    selectors, complaint = affected(project)
    assert (short(selectors), complaint) == (["test_other"], "")


@pytest.mark.parametrize(
    "partly",
    [
        "unittest tests.test_a.A.test_first",
        "unittest -k first",
        "pytest tests/test_a.py::A::test_first",
        "pytest -k first",
    ],
)
def test_tests_without_a_record_are_selected_with_a_warning(project, partly):
    selectors, complaint = affected(record(project, partly))
    project.tool("run", "--", "python", "-m", partly.split()[0], *selectors)
    assert set(short(project.report().outcomes)) >= set(EVERYTHING[1:]) and "record" in complaint


def test_a_file_that_ran_unmeasured_widens_the_choice(project):
    project.write(FILES).commit().instrument("--per-test")
    project.edit("c.py", "3", "4")
    project.measured("-m", "unittest")
    selectors, complaint = affected(project)
    assert "test_other" in short(selectors) and "c.py ran unmeasured" in complaint


def test_a_record_from_another_commit_widens_the_choice(project):
    record(project).edit("c.py", "return 3", "import a\n    return a.first()")
    project.commit().edit("a.py", "return 1", "return 0")
    selectors, complaint = affected(project)
    assert short(selectors) == ["test_first", "test_other"] and "another version of" in complaint
    # A run of other tests does not make up for it.
    project.tool("run", "--per-test", "--", "python", "-m", "unittest", "tests.test_a")
    assert "test_other" in short(affected(project)[0])


@pytest.mark.parametrize("runner", ["unittest", "unittest discover -s tests", "pytest", "pytest -n 2"])
def test_the_daily_loop(project, runner):
    project.write(FILES).commit()
    assert len(run_affected(project, runner)[0]) == 4
    assert run_affected(project, runner)[0] == []
    project.edit("c.py", "return 3", "import a\n    return a.first()")
    assert run_affected(project, runner)[0] == ["test_other"]
    project.commit().edit("a.py", "return 1", "return 1 / 0")
    assert run_affected(project, runner, status=1)[0] == ["test_first", "test_other"]
    project.git("checkout", ".")
    project.edit("tests/test_a.py", "test_second", "test_renamed")
    assert run_affected(project, runner)[0] == ["test_first", "test_renamed", "test_other"]
    assert run_affected(project.commit(), runner)[0] == []


@pytest.mark.parametrize("runner", ["django test --settings=settings --parallel=2", "twisted.trial tests", "nose2"])
def test_other_runners_leave_tests_out_too(project, runner):
    project.write({**FILES, "settings.py": "SECRET_KEY = 'x'"}).commit()
    assert len(run_affected(project, runner, python=runners.python())[0]) == 4
    project.edit("a.py", "return 2", "return 3")
    assert run_affected(project, runner, python=runners.python())[0] == ["test_second"]


def test_more_ids_than_a_command_line_holds(project):
    tests = """
        import unittest, a
        class T(unittest.TestCase): ...
        for number in range(1200):
            setattr(T, f"test_{number}" + "x" * 4000, lambda self, n=number: a.first() if n % 2 else a.second())
    """
    record(project, files={"tests/test_many.py": tests}).edit("a.py", "return 2", "return 3")
    assert len(run_affected(project, "unittest")[0]) == 601


def test_a_gate_does_not_take_a_partial_run_for_the_whole(project):
    record(project)
    for _ in range(2):
        done = project.tool(
            "run", "--affected", "HEAD", "--fail-under", "90", "--", "python", "-m", "unittest", status=2
        )
        assert "partial-run" in done.stderr and "less than" not in done.stderr
        project.write({"c.py": FILES["c.py"].replace("3", "4")})
    assert "partial-run" in project.tool("report", "--fail-under", "1", status=2).stderr
    project.tool("report", "--diff", "HEAD", "--fail-under", "100")


RENAMING = """
    def pytest_collection_modifyitems(items):
        for item in items:
            item._nodeid = item.nodeid.partition("::")[0] + "::pretty " + item.name + "@group"
"""


def test_ids_are_accepted_whatever_the_rootdir_and_plugins(project):
    tests = """
        import pytest, m
        @pytest.mark.parametrize("value", [1, "a b", "x::y", object()], ids=repr)
        def test_f(value): assert m.f() == 1
        @pytest.mark.parametrize("value", m.VALUES)
        def test_g(value): ...
    """
    source = "VALUES = [1, 2]\ndef f():\n    return 1"
    project.write(
        {"back/pytest.ini": "[pytest]", "back/conftest.py": RENAMING, "back/m.py": source, "back/test_m.py": tests}
    )
    project.write({".gitignore": "__pycache__"}).commit().tool(
        "run", "--per-test", "--", "python", "-m", "pytest", "back"
    )
    for edit, summary in [(("return 1", "return 2"), "4 failed in"), (("[1, 2]", "[3]"), "4 failed, 1 passed in")]:
        project.edit("back/m.py", *edit)
        for folder in (project.root, project.root / "back"):
            assert (
                summary in project.plain("-m", "pytest", *affected(project, cwd=folder)[0], cwd=folder, status=1).stdout
            )


def test_ids_from_discovery_in_a_subfolder_are_accepted_where_it_was_started(project):
    project.write(FILES)
    (project.root / "tests/__init__.py").unlink()
    project.commit().tool("run", "--per-test", "--", "python", "-m", "unittest", "discover", "-s", "tests")
    project.edit("c.py", "3", "4")
    assert "Ran 1 test" in project.plain("-m", "unittest", *affected(project)[0]).stderr


def test_the_record_fits_a_checkout_elsewhere(project, tmp_path_factory):
    record(project, "pytest")
    elsewhere = shutil.copytree(project.root, tmp_path_factory.mktemp("ci") / "checkout", copy_function=shutil.copy)
    (elsewhere / "c.py").write_text(FILES["c.py"].replace("3", "4"))
    assert affected(project, cwd=elsewhere) == (["tests/test_c.py::C::test_other"], "")


def test_a_damaged_record_is_begun_anew_and_a_later_one_refused(project):
    run_affected(record(project), "unittest")
    path = project.build / "py3tester-data/affected/record.json.gz"
    path.write_bytes(gzip.compress(json.dumps({"format": 99, "content": 1}).encode()))
    assert re.search("record.json.gz.*99", affected(project, status=3)[1])
    path.write_bytes(b"nonsense")
    project.edit("c.py", "3", "4")
    assert "test_other" in run_affected(project, "unittest")[0]


def test_without_git_the_error_says_so(project):
    project.write(FILES).tool("run", "--per-test", "--", "python", "-m", "unittest")
    assert "not in a git repository" in affected(project, status=3)[1]
    assert "git, which is not on PATH" in affected(project.commit(), status=3, env={"PATH": ""})[1]


@pytest.mark.parametrize("flag", ["--no-counts", "--standalone"])
def test_other_kinds_of_build(project, flag):
    project.write(FILES).commit()
    assert len(run_affected(project, "unittest", flag)[0]) == 4
    project.edit("c.py", "3", "4")
    assert run_affected(project, "unittest", flag)[0] == ["test_other"]


def test_an_old_pytest_on_the_oldest_python(project):
    python = tools.environment("3.9", "pytest==6.2.5")
    project.write(FILES).commit()
    assert len(run_affected(project, "pytest", python=python)[0]) == 4
    project.edit("c.py", "3", "4")
    assert affected(project) == (["tests/test_c.py::C::test_other"], "")
    ran, said = run_affected(project, "pytest", python=python)
    assert ran == ["test_other"] and "py3tester: warning" not in said
