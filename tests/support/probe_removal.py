"""Checks that the copies of a build dir are their originals, positions too, plus probes.

usage: python probe_removal.py BUILD_DIR
"""

import ast
import gc
import json
import sys
import warnings
from pathlib import Path


def is_probe(node):
    """Whether the leftmost name in it is one of ours, or it attaches the runtime."""
    while not isinstance(node, ast.Name):
        if isinstance(node, ast.Global):
            return node.names[0].startswith("__p3")
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("watch", "unwatch"):
            return False
        if isinstance(node, ast.Attribute) and node.attr == "attach" and "_py3tester" in ast.dump(node):
            return True
        if isinstance(node, (ast.BoolOp, ast.IfExp)):
            return isinstance(node, ast.BoolOp) and all(map(is_probe, node.values))
        node = next(ast.iter_child_nodes(node), None) if not isinstance(node, ast.Tuple) else None
        if node is None:
            return False
    return node.id.startswith("__p3")


def is_probe_statement(node):
    if isinstance(node, ast.If):
        is_hint = isinstance(node.body[0], ast.Import) and "__p3" in node.body[0].names[0].name
        return is_hint or (isinstance(node.test, (ast.Attribute, ast.Compare)) and is_probe(node.test))
    if isinstance(node, ast.For):
        return isinstance(node.iter, ast.Attribute) and is_probe(node.iter)
    return isinstance(node, (ast.Expr, ast.Assign, ast.AugAssign, ast.Delete, ast.Global)) and is_probe(node)


class Removal(ast.NodeTransformer):
    def __init__(self, padding):
        self.padding = padding

    def visit(self, node):
        return None if is_probe_statement(node) or id(node) in self.padding else super().visit(node)

    def visit_For(self, node):
        if isinstance(node.iter, ast.Call) and is_probe(node.iter):
            return self.generic_visit(ast.Module(node.body, [])).body
        return self.generic_visit(node)

    def visit_Try(self, node):
        self.generic_visit(node)
        return node if node.handlers or node.finalbody else node.body

    def visit_match_case(self, node):
        return node if self.generic_visit(node).body else None

    def visit_BoolOp(self, node):
        return self.visit(node.values[-1]) if is_probe(node.values[0]) else self.generic_visit(node)

    def visit_Subscript(self, node):
        pair = getattr(node.value, "elts", [])
        return self.visit(pair[0]) if len(pair) == 2 and is_probe(pair[1]) else self.generic_visit(node)

    def visit_IfExp(self, node):
        if is_probe(node.test):
            return self.visit(node.orelse)
        return self.visit(node.test) if is_probe(node.orelse) else self.generic_visit(node)

    def visit_Call(self, node):
        is_ours = isinstance(node.func, ast.Attribute) and is_probe(node.func.value)
        return self.visit(node.args[0]) if is_ours else self.generic_visit(node)


def outline(tree, with_columns):
    """Each node's kind and values; and where it starts, if it is a statement or a name."""
    for node in ast.walk(tree):
        fields = [
            len(it) if isinstance(it, list) else type(it) if isinstance(it, ast.AST) else repr(it)
            for _, it in ast.iter_fields(node)
        ]
        place = (node.lineno, with_columns and node.col_offset) if isinstance(node, (ast.stmt, ast.Name)) else ()
        yield type(node), fields, place if not isinstance(node, ast.Expr) else place[:1]


def normalised(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr):
            # Python before 3.12 misplaces names inside f-strings, which no probe enters anyway.
            node.values = [ast.Constant(ast.dump(node))]
        elif isinstance(node, (ast.Yield, ast.Return)) and node.value is None:
            node.value = ast.Constant(None)  # As a probe spells it out.
    return tree


def fault(source, copy, positions, with_columns):
    try:
        compile(source, "original", "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return None
    try:
        positions.compile_copy(copy, "copy")
    except SyntaxError as error:
        return f"the copy does not compile: {error}"
    restored, origins = positions.parse_copy(copy, "copy"), positions.Lines(copy).origins
    pairs = zip(ast.walk(ast.parse(copy)), ast.walk(restored))
    # These look like the user's own, but stand on lines that the copy added.
    fillers = (ast.Pass, ast.Return, ast.Break, ast.Continue)
    padding = {id(it) for raw, it in pairs if isinstance(it, fillers) and origins[raw.lineno] <= 0}
    found = outline(normalised(Removal(padding).visit(restored)), with_columns)
    for expected, actual in zip(outline(normalised(ast.parse(source)), with_columns), found):
        is_far_right = len(expected[2]) > 1 and expected[2][1] > 400
        if expected[: 2 if is_far_right else 3] != actual[: 2 if is_far_right else 3]:
            return f"{expected} became {actual}"
    return None


def main(build):
    sys.path.insert(0, str(build))
    from _py3tester.loading import positions

    sys.setrecursionlimit(20_000)
    gc.set_threshold(1_000_000)  # Collecting would take longer than all the rest.
    warnings.simplefilter("ignore")
    data = build / "py3tester-data"
    manifest = json.loads((data / "manifest.json").read_text())
    # Conditions give up some columns to keep the order of truth tests.
    with_columns = not manifest["options"]["conditions"]
    faults = 0
    for entry in manifest["files"]:
        source, copy = ((data / "files" / f"{entry['stem']}.{it}").read_bytes() for it in ("source", "py"))
        if problem := fault(source, copy, positions, with_columns):
            faults += 1
            print(f"{entry['path']}: {problem}")
    print(f"{len(manifest['files']) - faults} copies match their originals, {faults} do not")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
