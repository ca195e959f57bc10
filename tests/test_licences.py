"""The binary links only crates that can be had under a permissive licence."""

import re
import subprocess

import pytest
from support import tools

PERMISSIVE = {
    "0BSD",
    "Apache-2.0",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "BSL-1.0",
    "CC0-1.0",
    "ISC",
    "MIT",
    "Unicode-3.0",
    "Unicode-DFS-2016",
    "Unlicense",
    "Zlib",
}
OPERATORS = {"AND": "and", "OR": "or", "/": "or", "(": "(", ")": ")"}


def is_permissive(expression):
    """SPDX's operators bind as Python's do. Older crates write `/` for `OR`."""
    words = re.findall(r"[()/]|[^\s()/]+(?: WITH [^\s()]+)?", expression)
    return bool(words) and eval(" ".join(OPERATORS.get(it, str(it in PERMISSIVE)) for it in words))


def objectionable_crates(folder):
    """Among those that are linked on any platform."""
    command = ["cargo", "tree", "--locked", "--edges", "normal", "--target", "all", "--prefix", "none"]
    tree = subprocess.check_output([*command, "--format", "{p}|{l}|"], cwd=tools.REPOSITORY / folder, text=True)
    crates = {line.split()[0]: line.split("|")[1] for line in tree.splitlines()}
    assert "rustpython-parser" in crates
    return {name: licence for name, licence in crates.items() if not is_permissive(licence)}


def test_every_linked_crate_is_permissive():
    assert objectionable_crates(".") == {}


def test_the_check_finds_the_lgpl_in_the_generator_of_random_programs():
    assert objectionable_crates("tests/random_programs")["malachite"] == "LGPL-3.0-only"


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("MIT OR LGPL-2.1-or-later", True),
        ("MIT/Apache-2.0", True),
        ("(MIT OR Apache-2.0) AND Unicode-3.0", True),
        ("Apache-2.0 WITH LLVM-exception OR MIT", True),
        ("(MIT OR Apache-2.0) AND GPL-3.0-only", False),
        ("", False),
    ],
)
def test_a_choice_needs_one_permissive_licence_and_a_conjunction_all(expression, expected):
    assert is_permissive(expression) == expected
