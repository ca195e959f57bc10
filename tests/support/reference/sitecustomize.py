"""The slow and obvious hit counter that the real one is checked against.

With this folder on PYTHONPATH, every statement of each file under REFERENCE_TARGET is preceded
by a call that counts it. Each process leaves its counts in the folder REFERENCE_OUTPUT.
"""

import ast
import atexit
import builtins
import collections
import json
import os
from importlib.machinery import SourceFileLoader

TARGET, OUTPUT = os.environ["REFERENCE_TARGET"], os.environ["REFERENCE_OUTPUT"]
counts = collections.Counter()
plain_get_code = SourceFileLoader.get_code


def hit(statement):
    counts[statement] += 1


class Counting(ast.NodeTransformer):
    def __init__(self, path):
        self.path = path

    def visit(self, node):
        self.generic_visit(node)
        if not isinstance(node, ast.stmt):
            return node
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            return node
        statement = f"{self.path}:{node.lineno}:{node.col_offset}"
        counts[statement] += 0
        if isinstance(node, ast.ImportFrom) and node.module == "__future__":
            hit(statement)  # Nothing may stand before it, and it runs once for each load.
            return node
        (call,) = ast.parse(f"__reference_hit__({statement!r})").body
        for part in ast.walk(call):
            ast.copy_location(part, node)
        return [call, node]


def get_code(loader, name):
    path = os.path.abspath(loader.path)
    if not path.startswith(TARGET):
        return plain_get_code(loader, name)
    tree = Counting(path).visit(ast.parse(loader.get_data(path)))
    return compile(tree, loader.path, "exec", dont_inherit=True)


@atexit.register
def save():
    with open(os.path.join(OUTPUT, f"{os.urandom(8).hex()}.json"), "w") as file:
        json.dump(counts, file)


builtins.__reference_hit__ = hit
SourceFileLoader.get_code = get_code
