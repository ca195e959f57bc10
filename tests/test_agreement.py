"""A property: for generated suites under every runner, the counts and the verdict are the runner's own.

`AGREEMENT_SEEDS=50` tries more suites.
"""

import os
import random
import textwrap

import pytest
from support import runners

GOOD = {
    "pass": "def test_{n}(self): m.work()",
    "skip": "@unittest.skip('declared')\ndef test_{n}(self): ...",
    "late skip": "def test_{n}(self): self.skipTest('found out')",
    "xfail": "@unittest.expectedFailure\ndef test_{n}(self): self.fail('known')",
    "inner runner": """
        def test_{n}(self):
            unittest.TextTestRunner(io.StringIO()).run(unittest.FunctionTestCase(lambda: 1 / 0))
    """,
    "child runner": """
        def test_{n}(self):
            command = f"{{sys.executable}} -m unittest inner; true"
            subprocess.run(command, shell=True, capture_output=True, cwd=os.path.dirname(m.__file__))
    """,
}
BAD = {
    "fail": "def test_{n}(self): self.assertEqual(m.work(), 41)",
    "error": "def test_{n}(self): raise OSError('broken')",
    "xpass": "@unittest.expectedFailure\ndef test_{n}(self): ...",
    "subtests": """
        def test_{n}(self):
            for number in range(3):
                with self.subTest(number=number):
                    self.assertNotEqual(number, 1)
    """,
}
BAD_CLASSES = {
    "broken class": "@classmethod\ndef setUpClass(cls): raise OSError('no class')",
    "broken class teardown": "@classmethod\ndef tearDownClass(cls): raise OSError('no end')",
}
BAD_MODULES = {
    "broken import": "import not_there",
    "broken module": "def setUpModule(): raise OSError('no module')",
    "twins": """
        def load_tests(loader, tests, pattern):
            class Twin(unittest.TestCase):
                def runTest(self): self.assertTrue(self.value)
            for value in (1, 0, 1):
                tests.addTest(twin := Twin())
                twin.value = value
            return tests
    """,
}
FILES = {
    "m.py": "def work():\n    return 1",
    "settings.py": "SECRET_KEY = 'x'",
    "inner.py": "import unittest\nclass Inner(unittest.TestCase):\n    def test(self): self.fail()",
    "absl_main.py": """
        from absl.testing import absltest
        def load_tests(loader, *_): return loader.discover(".")
        absltest.main()
    """,
    "suite/__init__.py": "",
}


def generate(chance, runner, is_red):
    def choose(kinds):
        return textwrap.dedent(chance.choice([text for name, text in kinds.items() if name not in runner.lacks]))

    files = dict(FILES)
    for module in range(3):
        parts = ["import io, os, subprocess, sys, unittest, m"]
        for number in range(chance.randint(1, 2)):
            members = [choose({**GOOD, **BAD} if is_red else GOOD).format(n=it) for it in range(chance.randint(1, 4))]
            members.append(GOOD["pass"].format(n="last"))
            if is_red and chance.random() < 0.3:
                members.append(choose({**BAD_CLASSES, "none": ""}))
            parts.append(f"class Case{number}(unittest.TestCase):\n" + textwrap.indent("\n".join(members), "    "))
        if is_red and module and chance.random() < 0.4:
            parts.append(choose({**BAD_MODULES, "none": ""}))
        files[f"suite/test_{module}.py"] = "\n".join(parts)
    return files


@pytest.mark.parametrize("seed", range(int(os.environ.get("AGREEMENT_SEEDS", "1"))))
@pytest.mark.parametrize("name", runners.RUNNERS)
def test_the_report_agrees_with_the_runner(project, name, seed):
    runner = runners.RUNNERS[name]
    chance = random.Random(f"{name} {seed}")
    project.write(generate(chance, runner, is_red=chance.random() < 0.8))
    project.instrument("m.py", *chance.choice([[], ["--per-test"]]))
    done = project.measured(*runner.command.split(), python=runners.python(), env=runners.ENVIRONMENT, status=None)
    output = done.stdout + done.stderr
    assert "py3tester:" not in output
    assert runner.disagreement(output, project.report()) == {}, output
    project.tool("report", "--use-exit-code", status=int(done.returncode != 0))
