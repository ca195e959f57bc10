"""Keeps probes out of the messages that pytest builds from the expression of an `assert`."""

from __future__ import annotations

import ast

from ..recording import modes


def remove_conditions(copy: ast.Module, original: bytes, filename: str) -> None:
    """Puts the original assertions back. A mode tells the report that they count no conditions."""
    flags = _flags(copy)
    if isinstance(flags.value, str) and modes.CONDITIONS in flags.value:
        flags.value += modes.PYTEST_ASSERTS
        for ours, theirs in zip(_assertions(copy), _assertions(ast.parse(original, filename))):
            ours.test, ours.msg = theirs.test, theirs.msg
            ast.copy_location(ours, theirs)


def _flags(copy: ast.Module) -> ast.Constant:
    """The last argument of the copy's first call, which attaches the runtime."""
    call = next(it.value for it in copy.body if isinstance(it, ast.Expr) and isinstance(it.value, ast.Call))
    spec = call.args[-1]
    assert isinstance(spec, ast.Tuple) and isinstance(spec.elts[-1], ast.Constant)
    return spec.elts[-1]


def _assertions(tree: ast.Module) -> list[ast.Assert]:
    found = [it for it in ast.walk(tree) if isinstance(it, ast.Assert)]
    return sorted(found, key=lambda it: (it.lineno, it.col_offset))
