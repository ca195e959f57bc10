"""Compiles a copy so that its code carries the original's line numbers.

Columns need next to no work: a copy keeps the original's text in its own column.
"""

from __future__ import annotations

import sys
from itertools import accumulate

from .. import system
from . import linetable, reraise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ast import Module
    from ast import expr as Located
    from types import CodeType
    from typing import Any

__builtins__ = system.BUILTINS

_IS_CPYTHON = sys.implementation.name == "cpython"
# Editing the location table is several times faster than going through a syntax tree, but its
# format is CPython's own and holds only for the versions that were checked.
_KNOWN_TABLE = _IS_CPYTHON and (3, 11) <= sys.version_info < (3, 16)
# Its compiler gives a node without a line that of whatever ran before. Later ones can choke on such nodes.
_TAKES_NO_LINE = _IS_CPYTHON and sys.version_info[:2] == (3, 10)

# In a tree, the lines of the probes that have none of their own, until `finished` sees them.
# They are far apart, since a tree may be moved up or down.
_APART = 2**26
_PREVIOUS, _NOWHERE, _IN_FINALLY = (it * _APART + _APART // 2 for it in (1, 2, 3))


def compile_copy(copy: bytes, filename: str) -> CodeType:
    if _KNOWN_TABLE:
        try:
            return _restored(compile(copy, filename, "exec", dont_inherit=True), Lines(copy))
        except OverflowError:
            pass
    limit = sys.getrecursionlimit()
    tree = parse_copy(copy, filename)
    try:
        return finished(compile(tree, filename, "exec", dont_inherit=True))
    except RecursionError:
        # Text may nest more deeply than a tree of objects.
        sys.setrecursionlimit(4 * limit)
        try:
            return finished(compile(tree, filename, "exec", dont_inherit=True))
        finally:
            sys.setrecursionlimit(limit)


def parse_copy(copy: bytes, filename: str) -> Module:
    """Whatever is compiled from this tree must go through `finished`."""
    import _ast

    lines = Lines(copy)
    tree = compile(copy, filename, "exec", _ast.PyCF_ONLY_AST, dont_inherit=True)
    assert isinstance(tree, _ast.Module)
    pending: list[object] = [tree]
    while pending:
        item = pending.pop()
        if isinstance(item, list):
            pending += item
        elif isinstance(item, _ast.AST):
            pending += [getattr(item, name, None) for name in item._fields]
            if hasattr(item, "end_lineno"):
                lines.move(item)  # type: ignore[arg-type]
    return tree


def finished(code: CodeType) -> CodeType:
    if _KNOWN_TABLE:
        return _restored(code, _OfTree())
    if not _TAKES_NO_LINE:
        return code
    code = code.replace(co_consts=tuple(finished(it) if type(it) is type(code) else it for it in code.co_consts))
    return reraise.keeping_lines(code, [(start, end) for start, end, line in code.co_lines() if line is None])


class Map:
    """From the lines that code was compiled with to the original's."""

    # By line: the number that docs/formats.md explains, the furthest original line so far, and
    # the first line after the last probe that stands for a line.
    origins: Any
    reached: Any
    run_starts: Any
    keyword_columns: dict[int, int]
    # For the lines that stand for none: whether that holds only while they handle an exception.
    unseen: Any

    def original(self, line: int) -> int:
        return line


class _LinesOfTree:
    def __getitem__(self, line: int) -> int:
        return line if line < _APART else 0


class _UnseenOfTree:
    def __contains__(self, line: int | None) -> bool:
        return (line or 0) >= 2 * _APART

    def __getitem__(self, line: int) -> bool:
        return line >= 3 * _APART


class _OfTree(Map):
    origins = reached = run_starts = _LinesOfTree()
    keyword_columns = {}
    unseen = _UnseenOfTree()


class Lines(Map):
    """The last line of a copy, read."""

    def __init__(self, copy: bytes) -> None:
        origins, columns, unseen = copy[copy.rindex(b":") + 1 :].split(b"/")
        self.origins = [0, *map(int, origins.split())]
        self.reached = list(accumulate(map(abs, self.origins), max))
        self.run_starts = list(accumulate([at + 1 if it < 0 else 0 for at, it in enumerate(self.origins)], max))
        numbers = map(int, columns.split())
        self.keyword_columns = dict(zip(numbers, numbers))
        self.unseen = {abs(it): it < 0 for it in map(int, unseen.split())}

    def original(self, line: int) -> int:
        line = min(line, len(self.origins) - 1)
        return abs(self.origins[line]) or self.reached[line]  # type: ignore[no-any-return]

    def move(self, node: Located) -> None:
        start, end = node.lineno, min(node.end_lineno or node.lineno, len(self.origins) - 1)
        if not self.origins[min(start, end)] and (_KNOWN_TABLE or _TAKES_NO_LINE):
            line = {None: _PREVIOUS, False: _NOWHERE, True: _IN_FINALLY}[self.unseen.get(start)]
            node.lineno = node.end_lineno = line if _KNOWN_TABLE else -1
            node.col_offset = node.end_col_offset = 0
            return
        node.lineno = node.end_lineno = self.original(start)
        if end > start:
            node.col_offset = self.keyword_columns.get(start, node.col_offset)
            node.end_lineno = self.reached[end]
            if self.origins[end] <= 0 or (
                node.lineno == node.end_lineno and (node.end_col_offset or 0) < node.col_offset
            ):
                node.end_col_offset = node.col_offset + linetable.END_OF_LINE


def _restored(code: CodeType, lines: Map) -> CodeType:
    kind = type(code)
    first = lines.original(code.co_firstlineno)
    constants = tuple(_restored(it, lines) if type(it) is kind else it for it in code.co_consts)
    table = linetable.moved(code.co_linetable, code.co_firstlineno, first, lines)
    unseen = _unseen_ranges(code, lines) if lines.unseen else []
    table = linetable.without_lines(table, unseen) if unseen else table
    has_moved = first != code.co_firstlineno
    code = code.replace(co_firstlineno=first, co_consts=constants, co_linetable=table)
    is_class_body = not code.co_flags & 1 and code.co_name != "<module>"
    if has_moved and is_class_body and sys.version_info >= (3, 13) and "__firstlineno__" in code.co_names:
        return _with_own_first_line(code)
    return reraise.keeping_lines(code, unseen) if unseen else code


def _unseen_ranges(code: CodeType, lines: Map) -> list[tuple[int, int]]:
    """The offsets of the instructions that are to have no line."""
    ranges: list[tuple[int, int]] = []
    bytecode, unseen = code.co_code, lines.unseen
    for start, end, line in [it for it in code.co_lines() if it[2] in unseen]:
        if ranges and ranges[-1][1] == start:
            ranges[-1] = ranges[-1][0], end
        elif not unseen[line] or reraise.starts_handler(bytecode, start - 2):
            ranges.append((start, end))
    return ranges


def _with_own_first_line(body: CodeType) -> CodeType:
    """From 3.13 on, a class body starts by storing its line number as a constant."""
    _, _, load_constant, _, store_name, *_ = _without_caches(compile("x = 'a'", "", "exec").co_code)
    store = bytes([store_name, body.co_names.index("__firstlineno__") & 255])
    bytecode, constants = bytearray(body.co_code), list(body.co_consts)
    at = next((it for it in range(2, len(bytecode), 2) if bytecode[it : it + 2] == store), None)
    if at is None:
        raise OverflowError("the name does not fit in one instruction")
    load = bytecode[at - 2 : at]
    if load[0] != load_constant and body.co_firstlineno <= 255:
        # A small number is the instruction's own argument.
        bytecode[at - 1] = body.co_firstlineno
    elif load[0] == load_constant and bytecode.count(load) == 1:
        constants[load[1]] = body.co_firstlineno
    elif len(constants) <= 255:
        bytecode[at - 2 : at] = load_constant, len(constants)
        constants.append(body.co_firstlineno)
    else:
        raise OverflowError("the constant does not fit in one instruction")
    return body.replace(co_code=bytes(bytecode), co_consts=tuple(constants))


def _without_caches(bytecode: bytes) -> bytes:
    return b"".join(bytecode[at : at + 2] for at in range(0, len(bytecode), 2) if bytecode[at])
