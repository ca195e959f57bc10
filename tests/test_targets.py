"""Which files are measured, and what a build dir may and may not touch."""

import shutil

import pytest


def measured_paths(project, *arguments):
    project.write({"run_it.py": "import unittest; unittest.FunctionTestCase(int).run()"})
    project.instrument(*arguments)
    project.measured("run_it.py")
    return [it for it in project.report().paths if it != "run_it.py"]


@pytest.fixture
def tree(project):
    names = "top.py src/pkg/__init__.py src/pkg/a.py src/pkg/sub/b.py tests/helper.py test_top.py conftest.py"
    skipped = ".hidden/a.py env/lib/a.py out/a.py src/pkg/sub/cache/a.py"
    files = {".gitignore": "out/\r\n", "src/.gitignore": "cache", "env/pyvenv.cfg": ""}
    return project.write({**dict.fromkeys(f"{names} {skipped}".split(), "x = 1"), **files})


PACKAGE = ["src/pkg/__init__.py", "src/pkg/a.py", "src/pkg/sub/b.py"]


@pytest.mark.parametrize(
    ("targets", "expected"),
    [
        ([], [*PACKAGE, "top.py"]),
        (["pkg"], PACKAGE),
        (["./src/", "src/pkg/a.py"], PACKAGE),
        (["pkg.a", "top"], ["src/pkg/a.py", "top.py"]),
        (["out"], ["out/a.py"]),
    ],
)
def test_targets(tree, targets, expected):
    assert measured_paths(tree, *targets) == expected


def test_configured_sources_come_before_declared_targets(tree):
    tree.write({"test_top.py": "__test_target__ = 'pkg.a'"})
    assert measured_paths(tree) == ["src/pkg/a.py"]
    tree.write({"pyproject.toml": "[tool.py3tester]\nsource = ['pkg']\nomit = ['*/sub/*']"})
    assert measured_paths(tree) == PACKAGE[:2]


def test_a_wrong_target_is_an_error(tree):
    assert "`nope` is not a file" in tree.instrument("nope", status=3).stderr
    assert not tree.build.exists()


def test_a_folder_that_is_not_ours_is_refused(tree):
    before = tree.listing()
    for folder in ("src", "."):
        assert "not a py3tester build dir" in tree.instrument("--build", folder, status=3).stderr
        tree.tool("erase", "--build", folder, status=3)
    assert tree.listing() == before


def test_only_our_own_files_are_deleted(tree):
    tree.write({"data/old.txt": ""}).instrument("--standalone")
    theirs = ["notes.txt", "traces/notes.trace", "src/pkg/notes.txt", "py3tester-data/files/notes.py"]
    tree.write({f".py3tester/{name}": "mine" for name in theirs})
    shutil.rmtree(tree.root / "data")
    tree.instrument("--standalone")
    assert not (tree.build / "data").exists()
    tree.instrument()
    tree.tool("erase")
    assert not any((tree.build / it).exists() for it in ("top.py", "unittest.py", "pkg"))
    assert [(tree.build / name).read_text() for name in theirs] == ["mine"] * len(theirs)


def test_a_standalone_src_layout_imports_without_installing(tree):
    tests = """
        import unittest, pathlib, pkg.a
        class T(unittest.TestCase):
            def test(self): pathlib.Path(pkg.__file__).with_name("data").read_text()
    """
    tree.write({"test_top.py": tests, "src/pkg/data": "", ".env": "secret", ".gitignore": ".env"})
    tree.instrument("--standalone")
    tree.measured("-m", "unittest")
    assert tree.report().hits("src/pkg/a.py") == {1: 1}
    assert not (tree.build / ".env").exists()


def test_an_installed_copy_counts_but_a_namesake_does_not(tree, tmp_path):
    site = tmp_path / "site-packages"
    shutil.copytree(tree.root / "src/pkg", site / "pkg")
    shutil.copytree(tree.root / "src/pkg", site / "other" / "pkg")
    (site / "other" / "__init__.py").touch()
    (site / "other" / "top.py").write_text("y = 2")
    tree.write({"twin/top.py": "x = 1"}).instrument("pkg", "top.py")
    done = tree.measured(
        "-c", "import pkg.a, other.pkg.a, other.top, twin.top", env={"PYTHONPATH": f".py3tester:{site}"}
    )
    report = tree.report()
    assert (done.stderr, report.hits("src/pkg/a.py"), report.hits("top.py")) == ("", {1: 1}, {1: 0})


def test_a_target_outside_the_project(project, tmp_path):
    project.write({"../shared/lib/__init__.py": "x = 1"}).instrument("../shared/lib", "--standalone")
    project.measured("-c", "import lib")
    assert project.report().hits("../shared/lib/__init__.py") == {1: 1}


def test_an_unchanged_copy_is_reused(tree):
    def stamps():
        return {it.name: it.stat().st_mtime_ns for it in tree.build.glob("*/files/*.py")}

    tree.instrument()
    before = stamps()
    tree.write({"top.py": "x = 2"}).instrument()
    assert (len(stamps()), len(stamps().items() & before.items())) == (4, 3)


def test_modules_may_have_the_names_of_the_runtimes_own(project):
    names = ["copies", "positions", "probes", "recorder", "trace"]
    project.write({f"{name}.py": "x = 1\n" for name in names}).instrument(".")
    assert project.measured("-c", f"import {', '.join(names)}").stderr == ""
    assert project.report()["totals"]["covered"] == len(names)


INDEX_FORMS = {
    "plain": [],
    "shared prefixes": ["--index-version", "4"],
    "more flags": ["--skip-worktree", "pkg/__init__.py"],
    "split": ["--split-index"],
}


@pytest.mark.parametrize("object_format", ["sha1", "sha256"])
@pytest.mark.parametrize("form", INDEX_FORMS)
def test_what_git_tracks_is_not_ignored(project, form, object_format):
    tracked = ["local.py", "pkg/__init__.py", f"pkg/lib/deep/{'a' * 200}.py", "pkg/lib/größe.py"]
    project.write(dict.fromkeys(tracked, "x = 1")).git("init", "-q", f"--object-format={object_format}")
    project.git("add", ".")
    project.git("update-index", *INDEX_FORMS[form])
    untracked = ["pkg/lib/new/a.py", "pkg/lib2/__init__.py", "local2.py"]
    project.write({".gitignore": "lib*/\nlocal*.py", **dict.fromkeys(untracked, "x = 1")})
    assert measured_paths(project) == tracked


def test_a_second_worktree_has_its_own_index_and_git_need_not_be_there(project):
    project.write({"lib/a.py": "x = 1"}).commit().write({".gitignore": "lib"}).commit()
    project.git("worktree", "add", "-q", "../second")
    done = project.instrument("--standalone", cwd=project.root.parent / "second", env={"PATH": ""})
    assert "Instrumented 1 file" in done.stderr


def test_without_an_index_an_ignored_subpackage_is_measured(project):
    names = ["pkg/__init__.py", "pkg/lib/__init__.py", "lib/pkg/__init__.py"]
    assert measured_paths(project.write({".gitignore": "lib/", **dict.fromkeys(names, "x = 1")})) == names[:2]


def test_a_script_without_py_is_listed_if_it_ran_or_was_named(project):
    project.write(dict.fromkeys(["bin/used", "bin/unused"], "#!/usr/bin/env -S python3 -u\nx = 1")).instrument()
    project.measured("bin/used")
    assert project.report().paths == ["bin/used"]
    assert measured_paths(project, "bin/unused") == ["bin/unused"]


def test_a_pattern_among_the_targets(tree):
    assert measured_paths(tree, "src/*/s?b", "to*.py") == ["src/pkg/sub/b.py", "top.py"]
