"""What py3tester adds to each process, to each import and to each test, in instructions."""

import tempfile
from pathlib import Path

from measuring import cost_of, instructions_of, print_table
from support import tools

MANY = 100
MODULE = "".join(f"def step_{it}(size):\n    size += 1\n    return size\n" for it in range(20))
IMPORTS = "for it in range({}): __import__(f'm{{it}}')"
TESTS = """
import unittest
Tests = type("Tests", (unittest.TestCase,), {{f"test_{{it}}": lambda _: None for it in range({})}})
unittest.main()
"""


def added(python: str, root: Path, code: str) -> float:
    counts = []
    for path in ("", ".py3tester"):
        options = {"cwd": root, "env": {"PYTHONPATH": path, "PYTHONHASHSEED": "0"}}
        cost_of(python, "-c", code, **options)
        counts.append(sum(instructions_of(python, "-c", code, **options)[0]))
    return (counts[1] - counts[0]) / 1e6


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        for number in range(MANY + 1):
            (root / f"m{number}.py").write_text(MODULE)
        for version in ("3.14", "3.11"):
            python = tools.python(version)
            cost_of(tools.BINARY, "instrument", ".", "--no-counts", cwd=root)
            start, first, imports = (added(python, root, IMPORTS.format(it)) for it in (0, 1, MANY + 1))
            one_test, tests = (added(python, root, TESTS.format(it)) for it in (1, MANY + 1))
            rows.append([version, start, first - start, (imports - first) / MANY, (tests - one_test) / MANY])
    headings = ["Python", "a process", "its first measured file", "each further one", "a test"]
    print_table("Millions of instructions added under --no-counts", headings, rows)


if __name__ == "__main__":
    main()
