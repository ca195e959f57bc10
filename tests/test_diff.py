"""`--diff` finds the same lines whatever git is told, wherever it is run, and from any tool's patch."""

import random

import pytest
from support import tools

OLD = "def f():\n    return 1\n\n\n\n\n\n\n\ndef g():\n    return 2\n"
NEW = OLD.replace("return 2", "x = 2\n    return x")
CHANGED = {"pkg/m.py": [11, 12], "pkg/n é.py": [1]}


def changed(project, diff="HEAD", **options):
    report = project.report("--diff", diff, **options)
    return {path: list(report.hits(path)) for path in report.paths if report.hits(path)}


def measure(project, *flags, **options):
    project.tool("run", *flags, "--", "python", "-Bc", "import sys; sys.path[:0] = ['..']; import pkg.m", **options)


def change(project):
    measure(project.write({"pkg/m.py": NEW, "pkg/n é.py": "y = 1\n"}))
    return project


@pytest.fixture
def old(project):
    return project.write({"pkg/m.py": OLD, "tests/data.txt": ""})


def test_no_setting_or_variable_of_git_changes_the_lines(old, tmp_path):
    change(old.commit()).write({".gitattributes": "*.py -diff\n"})
    settings = {
        "diff.noprefix": "true",
        "diff.mnemonicPrefix": "true",
        "diff.relative": "true",
        "diff.context": "9",
        "diff.interHunkContext": "20",
        "diff.suppressBlankEmpty": "true",
        "diff.external": "false",
        "diff.orderFile": "no-such-file",
        "color.ui": "always",
        "core.quotePath": "false",
        "status.showUntrackedFiles": "no",
    }
    for name, value in settings.items():
        old.git("config", name, value)
    environments = [
        {"GIT_LITERAL_PATHSPECS": 1, "GIT_DIFF_OPTS": "-u5", "GIT_EXTERNAL_DIFF": "false"},
        {"GIT_GLOB_PATHSPECS": 1, "GIT_INDEX_FILE": tmp_path / "index"},
        {"GIT_NOGLOB_PATHSPECS": 1, "GIT_DIR": ".git"},
        {"GIT_DIR": old.root / ".git"},
    ]
    for environment in environments:
        for folder in (".", "tests"):
            assert changed(old, env=environment, cwd=old.root / folder) == CHANGED
    assert changed(old, "main...HEAD") == CHANGED


def test_a_repository_that_only_the_environment_names(old, tmp_path):
    change(old.commit())
    (old.root / ".git").rename(tmp_path / "elsewhere")
    assert changed(old, env={"GIT_DIR": "../elsewhere", "GIT_WORK_TREE": "."}) == CHANGED
    assert "needs a git repository" in old.tool("report", "--diff", "HEAD", status=3).stderr


@pytest.mark.parametrize("flag", ["--assume-unchanged", "--skip-worktree"])
def test_a_file_that_git_was_told_not_to_watch(old, flag):
    old.commit().git("update-index", flag, "pkg/m.py")
    before = old.git("ls-files", "-v")
    assert changed(change(old)) == CHANGED
    assert old.git("ls-files", "-v") == before


def test_targets_above_the_working_directory(old):
    change(old.commit())
    measure(old, "--target", "../pkg", cwd=old.root / "tests")
    assert changed(old, cwd=old.root / "tests") == {f"../{path}": lines for path, lines in CHANGED.items()}


def test_a_submodule_counts_from_the_commit_that_its_parent_had(old):
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "first"]):
        old.git("-C", "pkg", *command)
    old.commit().git("config", "diff.ignoreSubmodules", "all")
    change(old).git("-C", "pkg", "commit", "-qam", "second")
    assert changed(old) == CHANGED


def test_a_submodule_that_cannot_be_compared_matters_only_if_it_is_measured(old):
    def start_afresh():
        old.run("rm", "-rf", "vendor/.git")
        for command in (["init", "-q"], ["add", "."], ["commit", "-qm", old.read("vendor/lib.py")]):
            old.git("-C", "vendor", *command)

    old.write({"vendor/lib.py": "a = 1"})
    start_afresh()
    old.commit().write({"vendor/lib.py": "a = 2"})
    start_afresh()
    assert "submodule" in change(old).tool("report", "--diff", "HEAD", status=3).stderr
    measure(old, "--target", "pkg")
    assert changed(old) == CHANGED


def test_a_file_that_git_stores_through_a_filter_counts_whole(old):
    old.write({".gitattributes": "m.py filter=turned\n"}).git("init", "-q", "-b", "main")
    old.git("config", "filter.turned.clean", "sort -r")
    assert changed(change(old.commit()))["pkg/m.py"] == [1, 2, 10, 11, 12]


def test_a_file_that_is_measured_through_a_link(old):
    (old.root / "pkg").rename(old.root / "real")
    (old.root / "pkg").symlink_to("real")
    measure(change(old.commit()), "--target", "pkg")
    assert list(changed(old).values()) == list(CHANGED.values())


def test_lone_carriage_returns_end_lines(project):
    project.write({"pkg/m.py": b"a = 1\rb = 2\nc = 3\n"}).commit().write({"pkg/m.py": b"a = 1\rb = 2\nc = 4\n"})
    measure(project)
    assert changed(project) == {"pkg/m.py": [3]}


def test_each_of_gits_patches(old):
    old.write({"pkg/was.py": OLD + "# moved\n"}).commit().git("checkout", "-qb", "topic")
    old.git("mv", "pkg/was.py", "pkg/is.py")
    old.write({"pkg/m.py": "# soon gone\n" + NEW}).commit()
    change(old).commit()
    commands = [
        "format-patch --stdout main",
        "log -p main..",
        "diff -U0 --no-prefix main",
        "diff --color=always main",
        "-c diff.mnemonicPrefix=true diff main",
    ]
    for command in commands:
        assert changed(old, "-", input=old.git(*command.split())) == CHANGED, command
    reversed_patch = old.git("diff", "-R", "--no-renames", "main")
    assert "reversed" in old.tool("report", "--diff", "-", input=reversed_patch, status=3).stderr
    assert "does not exist" in old.tool("report", "--diff", "lost.patch", status=3).stderr


def test_a_patch_of_diff_that_only_names_the_new_file(old):
    old.run("cp", "-r", ".", "../before")
    patch = change(old).run(tools.program("diff"), "-ru", "-x", ".py3tester", "../before", ".", status=1).stdout
    assert "Only in" in patch and changed(old, "-", input=patch) == CHANGED


@pytest.mark.parametrize("seed", range(4))
def test_a_random_series_changes_just_the_lines_that_the_base_lacks(project, seed):
    chance, numbers = random.Random(seed), iter(range(10_000))
    fresh = lambda kind, count: [f"{kind}_{next(numbers)} = 0\n" for _ in range(count)]  # noqa: E731
    files = {name: fresh("base", 40) for name in ("pkg/m.py", "pkg/n.py")}

    def commit():
        project.write({name: "".join(lines) for name, lines in files.items()}).commit()

    commit()
    project.git("checkout", "-qb", "topic")
    for step in range(4):
        for lines in files.values():
            for _ in range(chance.randrange(3)):
                at = chance.randrange(len(lines) + 1)
                lines[at : at + chance.randrange(3)] = fresh("new", chance.randrange(3))
        if chance.random() < 0.3:
            project.git("mv", list(files)[-1], f"pkg/n{step}.py")
            files[f"pkg/n{step}.py"] = files.popitem()[1]
        project.write({"step.txt": str(step)})
        commit()
    measure(project)
    added = {name: [at for at, it in enumerate(lines, 1) if it.startswith("new")] for name, lines in files.items()}
    expected = {name: lines for name, lines in added.items() if lines}
    assert changed(project, "main") == expected
    for command in (
        "format-patch --stdout main",
        "format-patch -U0 --stdout main",
        "log -p main..",
        "log -p -U0 main..",
    ):
        assert changed(project, "-", input=project.git(*command.split())) == expected, command
