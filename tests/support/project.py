"""A project in a temporary folder, and the three steps as a user takes them."""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap

from .tools import BINARY, REPOSITORY

MODES = {
    "timed": [],
    "counts": ["--no-time"],
    "flags": ["--no-counts", "--branch"],
    "standalone": ["--standalone"],
    "everything": ["--branch", "--conditions", "--per-test"],
}


def clean_environment():
    ours = ("PYTHON", "PY3TESTER", "PYTEST", "COVERAGE", "GIT_", "NO_COLOR", "CLICOLOR", "FORCE_COLOR", "COLUMNS")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    folders = [os.path.dirname(sys.executable), os.environ["PATH"]]
    return {**environment, "PYTHONHASHSEED": "0", "PATH": os.pathsep.join(folders)}


class Project:
    def __init__(self, root):
        self.root = root
        self.build = root / ".py3tester"
        root.mkdir(parents=True, exist_ok=True)

    def write(self, files):
        for name, content in files.items():
            path = self.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            is_text = isinstance(content, str)
            path.write_bytes(textwrap.dedent(content).lstrip("\n").encode() if is_text else content)
        return self

    def read(self, name):
        return (self.root / name).read_text()

    def edit(self, name, old, new):
        assert old in self.read(name)
        (self.root / name).write_text(self.read(name).replace(old, new))

    def copy(self, folder):
        litter = shutil.ignore_patterns("__pycache__", ".py3tester")
        shutil.copytree(REPOSITORY / folder, self.root, dirs_exist_ok=True, ignore=litter)
        return self

    def listing(self):
        return sorted(str(it.relative_to(self.root)) for it in self.root.rglob("*"))

    def run(self, *command, status=0, cwd=None, env=(), **options):
        """`status=None` accepts any."""
        done = subprocess.run(
            list(map(str, command)),
            cwd=cwd or self.root,
            env={**clean_environment(), **{name: str(value) for name, value in dict(env).items()}},
            capture_output=True,
            errors="replace",
            timeout=600,
            **options,
        )
        assert status in (None, done.returncode), f"{command}: {done.returncode}\n{done.stdout}{done.stderr}"
        return done

    def tool(self, *arguments, **options):
        return self.run(BINARY, *arguments, **options)

    def instrument(self, *arguments, **options):
        return self.tool("instrument", *arguments, **options)

    def plain(self, *arguments, python=sys.executable, **options):
        return self.run(python, *arguments, **options)

    def measured(self, *arguments, env=(), **options):
        if (self.build / "unittest.py").exists():
            return self.plain(*arguments, cwd=self.build, env=env, **options)
        return self.plain(*arguments, env={"PYTHONPATH": ".py3tester", **dict(env)}, **options)

    def start(self, *arguments):
        """A measured process that the test talks to."""
        environment = {**clean_environment(), "PYTHONPATH": str(self.build)}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, *arguments], cwd=self.root, env=environment, **pipes)

    def report(self, *arguments, **options):
        return Report(json.loads(self.tool("report", "--format", "json", *arguments, **options).stdout))

    def measure(self, source, *flags, **options):
        """Imports one module, `m`, and returns its report."""
        self.write({"m.py": source}).instrument("m.py", *flags)
        assert self.measured("-c", "import m", **options).stderr == ""
        return self.report()

    def traces(self):
        return sorted((self.build / "traces").glob("*.trace"))

    def assert_marked_hits(self, pattern="*.py", report=None):
        """Checks each `# hits: N` in the sources."""
        report = report or self.report()
        marked = {
            (path.relative_to(self.root).as_posix(), number): int(found[1])
            for path in self.root.glob(pattern)
            for number, line in enumerate(path.read_bytes().splitlines(), 1)
            if (found := re.search(rb"# hits: (\d+)\s*$", line))
        }
        assert marked
        if not report["options"]["counts"]:
            marked = {place: min(hits, 1) for place, hits in marked.items()}
        assert {(path, line): report.hits(path).get(line) for path, line in marked} == marked

    def git(self, *arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        return self.run("git", *identity, *arguments).stdout

    def commit(self):
        self.git("init", "-q", "-b", "main")
        self.git("add", "-A")
        self.git("commit", "-qm", "change")
        return self


class Report(dict):
    @property
    def paths(self):
        return [file["path"] for file in self["files"]]

    @property
    def outcomes(self):
        outcomes = {test["id"]: test["outcome"] for test in self["tests"]}
        assert len(outcomes) == len(self["tests"])
        return outcomes

    def test(self, name):
        (found,) = (test for test in self["tests"] if test["id"].endswith(name))
        return found

    def file(self, path="m.py"):
        return self["files"][self.paths.index(path)]

    def lines(self, path="m.py"):
        return {line["line"]: line for line in self.file(path)["lines"]}

    def hits(self, path="m.py"):
        return {number: line["hits"] for number, line in self.lines(path).items()}
