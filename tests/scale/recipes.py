"""Runs the recipes for hooks and Buildbot with the real programs. Each must pass good code and stop bad code.

usage: python tests/scale/recipes.py
"""

import contextlib
import os
import re
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from support import tools
from support.project import Project

PACKAGES = ["buildbot==4.3.0", "buildbot-worker==4.3.0", "pre-commit==4.3.0"]
VENV = tools.TARGET / "recipes"
# Debian's `brz` looks for its library beside the first `python3`, so the system's comes first.
PATH = os.pathsep.join([str(tools.BINARY.parent), "/usr/bin", str(VENV / "bin"), os.environ["PATH"]])

TEST = "import unittest, m\nclass T(unittest.TestCase):\n    def test(self): self.assertEqual(m.f(), 1)\n"
# The module, and what the refusal must say. They differ in length, which tools use to notice a change.
VERSIONS = [
    ("def f():\n    return 1\n", None),
    ("def f():\n    return 22\n", "Some tests did not pass"),
    ("def f():\n    return 1\ndef untested():\n    return 2\n", "Coverage failure"),
]

MASTER = """
from buildbot.plugins import changes, schedulers, steps, util, worker
factory = util.BuildFactory()
factory.workdir = {project!r}
{step}
BuildmasterConfig = dict(
    workers=[worker.Worker("worker", "secret")],
    protocols={{"pb": {{"port": "tcp:{port}:interface=127.0.0.1"}}}},
    change_source=[changes.PBChangeSource()],
    schedulers=[schedulers.AnyBranchScheduler(name="all", builderNames=["tests"])],
    builders=[util.BuilderConfig(name="tests", workernames=["worker"], factory=factory)],
    buildbotNetUsageData=None,
    logCompressionMethod="raw",
)
"""


def hook(heading):
    return tools.code_block_under("docs/hooks.md", heading)


class Trial(Project):
    def __init__(self, scratch):
        super().__init__(scratch / "project")
        self.home = scratch
        self.write({"m.py": "", "test_m.py": TEST})

    def shell(self, command, **options):
        who = "test <test@example.invalid>"
        environment = {"PATH": PATH, "HOME": self.home, "HGUSER": who, "BRZ_EMAIL": who, "DARCS_EMAIL": who}
        return self.run("sh", "-c", command, env=environment, stdin=subprocess.DEVNULL, **options)

    def script(self, name, text):
        self.write({name: text})
        (self.root / name).chmod(0o755)

    def check(self, commit):
        for source, refusal in VERSIONS:
            done = self.write({"m.py": source}).shell(commit, status=None)
            output = done.stdout + done.stderr
            assert bool(done.returncode) == bool(refusal) and (refusal or "") in output, output


GIT_COMMIT = "git -c user.name=test -c user.email=test@example.invalid commit -am change"


def git(trial):
    trial.commit().script(".git/hooks/pre-commit", hook("Git"))
    trial.check(GIT_COMMIT)


def pre_commit(trial):
    hooks = Project(trial.home / "hooks")
    hooks.write({".pre-commit-hooks.yaml": (tools.REPOSITORY / ".pre-commit-hooks.yaml").read_bytes()}).commit()
    settings = hook("pre-commit").replace("ADDRESS", str(hooks.root))
    trial.write({".pre-commit-config.yaml": settings.replace("COMMIT", hooks.git("rev-parse", "HEAD").strip())})
    trial.commit().shell("pre-commit install")
    trial.check(GIT_COMMIT)


def mercurial(trial):
    trial.shell("hg init && hg add")
    trial.write({".hg/hgrc": hook("Mercurial")}).check("hg commit -m change")


def subversion(trial):
    trial.shell('svnadmin create ../server && svn checkout "file://$HOME/server" . && svn add *.py')
    trial.script("../server/hooks/pre-commit", re.sub(r"PATH=\S+", lambda _: f"PATH='{PATH}'", hook("Subversion")))
    trial.check("svn commit -m change")


def bazaar(trial):
    trial.shell("brz init && brz add")
    trial.write({"../.config/breezy/plugins/run_py3tester.py": hook("Bazaar")}).check("brz commit -m change")


def darcs(trial):
    trial.shell("darcs init && darcs add *.py")
    trial.write({"_darcs/prefs/defaults": hook("Darcs")}).check("darcs record -am change")


def buildbot(trial):
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    step = tools.code_block_under("docs/recipes.md", "Buildbot")
    trial.write({"../master/master.cfg": MASTER.format(project=str(trial.root), step=step, port=port)})
    trial.shell(
        f"buildbot create-master ../master && buildbot-worker create-worker ../worker 127.0.0.1:{port} worker secret"
    )
    try:
        trial.shell("buildbot start ../master && buildbot-worker start ../worker")
        for number, (source, refusal) in enumerate(VERSIONS, 1):
            trial.write({"m.py": source}).shell(
                f"buildbot sendchange -m 127.0.0.1:{port} -a change:changepw -W test m.py"
            )
            assert result_of_build(trial.home / "master" / "state.sqlite", number) == (2 if refusal else 0)
    finally:
        trial.shell("buildbot-worker stop ../worker; buildbot stop ../master", status=None)


def result_of_build(database, number):
    """0 is success and 2 is failure."""
    for _ in range(120):
        time.sleep(0.5)
        with contextlib.closing(sqlite3.connect(database)) as state:
            found = state.execute(
                "select results from builds where number = ? and results not null", [number]
            ).fetchone()
        if found:
            return found[0]
    raise TimeoutError(f"build {number} did not finish")


def main():
    subprocess.run([tools.REPOSITORY / "tests" / "setup", "hg:mercurial", "svn:subversion", "brz", "darcs"], check=True)
    subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    subprocess.run([VENV / "bin" / "pip", "install", "--quiet", *PACKAGES], check=True)
    for try_recipe in (git, pre_commit, mercurial, subversion, bazaar, darcs, buildbot):
        with tempfile.TemporaryDirectory() as scratch:
            try_recipe(Trial(Path(scratch).resolve()))
        print(f"{try_recipe.__name__}: passes good code, stops a failing test and low coverage", flush=True)


if __name__ == "__main__":
    main()
