"""Each way of installing gives a tool that does the main job outside the checkout."""

import functools
import shutil
import subprocess
import sys
import zipfile

import pytest
from support import tools
from support.project import Project

# All installs share one folder of compiled dependencies, and skip optimisation.
CARGO = {
    "CARGO_TARGET_DIR": tools.TARGET / "packaging",
    "CARGO_INCREMENTAL": "0",
    "MATURIN_PEP517_ARGS": "--profile dev",
}

pytestmark = pytest.mark.xdist_group("packaging")


@functools.cache
def tracked_files():
    listed = subprocess.check_output(["git", "ls-files", "-z", "-co", "--exclude-standard"], cwd=tools.REPOSITORY)
    return [it for it in listed.decode().split("\0") if (tools.REPOSITORY / it).is_file()]


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    # A copy, because the other tests are running the binary that a build would replace.
    if not CARGO["CARGO_TARGET_DIR"].exists():
        unneeded = shutil.ignore_patterns("incremental", "examples")
        shutil.copytree(tools.TARGET / "debug", CARGO["CARGO_TARGET_DIR"] / "debug", ignore=unneeded)
    copy = Project(tmp_path_factory.mktemp("checkout"))
    return copy.write({it: (tools.REPOSITORY / it).read_bytes() for it in tracked_files()}).commit()


def test_the_wheel(checkout, tmp_path):
    checkout.run(sys.executable, "-m", "pip", "wheel", "--wheel-dir", tmp_path, ".", env=CARGO)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert "py3tester/py.typed" in names
    assert {it.split("/")[0] for it in names if not it.startswith("py3tester-")} == {"py3tester", "py3tester.pth"}
    checkout.run(tools.python("3.9"), "packaging/check_wheel.py", tmp_path)


@pytest.mark.parametrize("way", ["folder", "git"])
def test_pip_install(project, checkout, tmp_path, way):
    python, program = tools.make_environment(tmp_path / "venv", sys.executable), tmp_path / "venv/bin/py3tester"
    source = checkout.root if way == "folder" else f"git+file://{checkout.root}"
    project.run(sys.executable, "-m", "pip", "--python", python, "install", source, env=CARGO)

    project.copy("samples/original_style")
    for command in ([program, "run", "--", python, "-m", "unittest"], [python, "-m", "py3tester", "lib"]):
        assert project.run(*command).stdout.endswith(" 88% (8/9) coverage.\n")


def test_cargo_install(inventory, checkout, tmp_path):
    checkout.run("cargo", "install", "--debug", "--locked", "--path", ".", "--root", tmp_path, env=CARGO)
    done = inventory.run(tmp_path / "bin/py3tester", "run", "--", "python", "-m", "unittest", status=1)
    assert done.stdout.endswith("94% (17/18) coverage.\n")


def test_help_version_and_completions(project):
    assert project.tool("--version").stdout.startswith("py3tester 1.")
    for command in ([], ["instrument"], ["report"], ["run"], ["affected"], ["compare"]):
        assert "Example" in project.tool(*command, "--help").stdout
    script = project.tool("completions", "bash").stdout
    ask = (
        "COMP_WORDS=(py3tester instrument --sta); COMP_CWORD=2; _py3tester py3tester --sta instrument; echo $COMPREPLY"
    )
    assert project.run(shutil.which("bash"), "-c", f"{script}\n{ask}").stdout == "--standalone\n"
    for shell in ("zsh", "fish", "powershell"):
        assert "standalone" in project.tool("completions", shell).stdout
