"""Compares and rebuilds syntax trees. No tree is changed: it may be someone else's."""

from __future__ import annotations

import _ast
from _ast import AST

from .. import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__builtins__ = system.BUILTINS

BLOCK_ITEMS = (_ast.stmt, _ast.excepthandler, getattr(_ast, "match_case", _ast.stmt))
SCOPES = (_ast.Module, _ast.ClassDef, _ast.FunctionDef, _ast.AsyncFunctionDef)


def field(node: Any, name: str) -> Any:
    """Before Python 3.13, a node that a tool has made may lack its optional fields."""
    return getattr(node, name, None)


def children(node: Any) -> list[Any]:
    """Of a node or a list."""
    found = []
    for value in [node] if isinstance(node, list) else [getattr(node, it, None) for it in node._fields]:
        if isinstance(value, list):
            found += [it for it in value if isinstance(it, AST)]
        elif isinstance(value, AST):
            found.append(value)
    return found


def walk(node: Any) -> list[Any]:
    """The node and all below it, outer ones first."""
    found = list(node) if isinstance(node, list) else [node]
    for it in found:
        found += children(it)
    return found


def equal(one: Any, other: Any) -> bool:
    """Positions aside."""
    if type(one) is not type(other):
        return False
    if isinstance(one, list):
        return len(one) == len(other) and all(map(equal, one, other))
    if not isinstance(one, AST):
        return bool(one == other)
    for name in one._fields:
        if not equal(getattr(one, name, None), getattr(other, name, None)):
            return False
    return True


def resemble(one: Any, other: Any) -> bool:
    """Whether one node may be the other after edits."""
    if isinstance(one, _ast.arguments):
        return [it.arg for it in one.args] == [it.arg for it in other.args]
    if hasattr(one, "name"):
        return bool(one.name == other.name)
    return equal(one.targets, other.targets) if isinstance(one, _ast.Assign) else equal(one, other)


def first_line(function: Any) -> int:
    """The line that its code gives, which is that of its first decorator."""
    return int(min(it.lineno for it in [function, *function.decorator_list]))


def place(node: Any) -> tuple[object, ...]:
    return type(node), *[getattr(node, it, None) for it in ("lineno", "col_offset", "end_lineno", "end_col_offset")]


def changed(node: Any, **fields: Any) -> Any:
    """A new node that differs in these fields."""
    copy = AST.__new__(type(node))
    vars(copy).update(vars(node), **fields)
    return copy


def replaced(node: Any, by: dict[int, Any]) -> Any:
    """With the nodes of these identities replaced. In a list, a list may replace a node."""
    if id(node) in by:
        return by[id(node)]
    if isinstance(node, list):
        items = []
        for item in node:
            new = replaced(item, by)
            items += new if isinstance(new, list) else [new]
        return node if len(items) == len(node) and all(a is b for a, b in zip(items, node)) else items
    if not isinstance(node, AST):
        return node
    fields = {}
    for name in node._fields:
        old = getattr(node, name, None)
        if isinstance(old, (AST, list)) and (new := replaced(old, by)) is not old:
            fields[name] = new
    return changed(node, **fields) if fields else node


def shifted(own_tree: Any, lines: int) -> Any:
    """Moves a tree that nobody else has."""
    for node in walk(own_tree):
        if hasattr(node, "end_lineno"):
            node.lineno, node.end_lineno = node.lineno + lines, node.end_lineno + lines
    return own_tree


def is_block(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], BLOCK_ITEMS)


def blocks_of(statement: Any) -> dict[str, list[Any]]:
    return {name: it for name in statement._fields if is_block(it := field(statement, name))}


def like(node: Any, kind: Any, **fields: Any) -> Any:
    """A new node at another's position."""
    return kind(**fields, **{name: field(node, name) for name in node._attributes})


def line_of(node: Any) -> int:
    return getattr(getattr(node, "pattern", node), "lineno", 0)
