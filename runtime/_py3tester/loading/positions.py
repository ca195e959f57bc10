"""Compiles a copy so that its code carries the original's line numbers.

Columns need next to no work: a copy keeps the original's text in its own column.
"""

from __future__ import annotations

import sys

from .. import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ast import Module
    from ast import expr as Located
    from types import CodeType

__builtins__ = system.BUILTINS

# Editing the location table is several times faster than going through a syntax tree, but its
# format is CPython's own and holds only for the versions that were checked.
_KNOWN_TABLE = sys.implementation.name == "cpython" and (3, 11) <= sys.version_info < (3, 15)

# What a compound statement ends with when its last line is a probe: past any real column.
_END_OF_LINE = 999


def compile_copy(copy: bytes, filename: str) -> CodeType:
    if _KNOWN_TABLE:
        try:
            return _Lines(copy).restore(compile(copy, filename, "exec", dont_inherit=True))
        except OverflowError:
            pass
    limit = sys.getrecursionlimit()
    tree = parse_copy(copy, filename)
    try:
        return compile(tree, filename, "exec", dont_inherit=True)
    except RecursionError:
        # Text may nest more deeply than a tree of objects.
        sys.setrecursionlimit(4 * limit)
        try:
            return compile(tree, filename, "exec", dont_inherit=True)
        finally:
            sys.setrecursionlimit(limit)


def parse_copy(copy: bytes, filename: str) -> Module:
    import _ast

    lines = _Lines(copy)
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


_ONE_LINE, _NO_COLUMNS, _LONG = 10, 13, 14
# Marks the first byte of each entry that can move to another line.
_MOVES = bytes(byte >= 128 and _ONE_LINE < (byte >> 3 & 15) <= _LONG for byte in range(256))


class _Lines:
    """The last line of a copy, read; docs/formats.md explains its numbers."""

    def __init__(self, copy: bytes) -> None:
        origins, _, columns = copy[copy.rindex(b":") + 1 :].partition(b"/")
        self.origins = [0, *map(int, origins.split())]
        numbers = map(int, columns.split())
        self.keyword_columns = dict(zip(numbers, numbers))
        # The last original line that the copy has reached by each of its own.
        self.reached = []
        furthest = 0
        for origin in self.origins:
            furthest = max(furthest, abs(origin))
            self.reached.append(furthest)

    def original(self, line: int) -> int:
        line = min(line, len(self.origins) - 1)
        return abs(self.origins[line]) or self.reached[line]

    def move(self, node: Located) -> None:
        start, end = node.lineno, min(node.end_lineno or node.lineno, len(self.origins) - 1)
        node.lineno = node.end_lineno = self.original(start)
        if end > start:
            node.col_offset = self.keyword_columns.get(start, node.col_offset)
            node.end_lineno = self.reached[end]
            if self.origins[end] <= 0 or (
                node.lineno == node.end_lineno and (node.end_col_offset or 0) < node.col_offset
            ):
                node.end_col_offset = node.col_offset + _END_OF_LINE

    def restore(self, code: CodeType) -> CodeType:
        kind = type(code)
        first = self.original(code.co_firstlineno)
        constants = tuple(self.restore(it) if type(it) is kind else it for it in code.co_consts)
        table = self._moved_table(code.co_linetable, code.co_firstlineno, first)
        code = code.replace(co_firstlineno=first, co_consts=constants, co_linetable=table)
        is_class_body = not code.co_flags & 1 and code.co_name != "<module>"
        if is_class_body and sys.version_info >= (3, 13) and "__firstlineno__" in code.co_names:
            return _with_own_first_line(code)
        return code

    def _moved_table(self, table: bytes, copy_line: int, line: int) -> bytes:
        """Entries give their line relative to the previous one; most stay on it, and are kept."""
        origins, find_next = self.origins, table.translate(_MOVES).find
        moved = bytearray()
        kept_from = 0
        while (at := find_next(1, kept_from)) >= 0:
            moved += table[kept_from:at]
            head = table[at]
            form, length = head >> 3 & 15, head & 7
            if form < _NO_COLUMNS:
                copy_line += form - _ONE_LINE
                kept_from = at + 3
            else:
                step, kept_from = _read(table, at + 1)
                copy_line += -(step >> 1) if step & 1 else step >> 1
            step = (abs(origins[copy_line]) or line) - line if copy_line else -line
            line += step
            if form < _NO_COLUMNS and 0 <= step <= 2:
                moved.append(128 | (_ONE_LINE + step) << 3 | length)
                kept_from = at + 1
                continue
            moved.append(128 | (_NO_COLUMNS if form == _NO_COLUMNS else _LONG) << 3 | length)
            _write(moved, -step << 1 | 1 if step < 0 else step << 1)
            if form < _NO_COLUMNS:
                for number in (0, table[at + 1] + 1, table[at + 2] + 1):
                    _write(moved, number)
            elif form == _LONG and table[kept_from]:
                more_lines, kept_from = _read(table, kept_from)
                column, kept_from = _read(table, kept_from)
                end_column, kept_from = _read(table, kept_from)
                # The table counts columns from 1.
                column = self.keyword_columns.get(copy_line, column - 1) + 1
                if copy_line and origins[copy_line + more_lines] <= 0:
                    end_column = column + _END_OF_LINE
                more_lines = max(self.reached[copy_line + more_lines] - line, 0)
                for number in (more_lines, column, end_column):
                    _write(moved, number)
        return bytes(moved + table[kept_from:])


def _read(table: bytes, at: int) -> tuple[int, int]:
    """A number in groups of six bits, and the offset after it."""
    number = shift = 0
    while table[at] & 64:
        number |= (table[at] & 63) << shift
        at, shift = at + 1, shift + 6
    return number | table[at] << shift, at + 1


def _write(table: bytearray, number: int) -> None:
    while number >= 64:
        table.append(64 | number & 63)
        number >>= 6
    table.append(number)


def _with_own_first_line(body: CodeType) -> CodeType:
    """From 3.13 on, a class body starts by storing its line number as a constant."""
    _, _, load_constant, _, store_name, *_ = compile("x = ''", "", "exec").co_code
    store = bytes([store_name, body.co_names.index("__firstlineno__") & 255])
    bytecode = bytearray(body.co_code)
    at = next((it for it in range(2, len(bytecode), 2) if bytecode[it : it + 2] == store), None)
    if at is None or len(body.co_consts) > 255:
        raise OverflowError("the constant does not fit in one instruction")
    bytecode[at - 2 : at] = load_constant, len(body.co_consts)
    return body.replace(co_code=bytes(bytecode), co_consts=(*body.co_consts, body.co_firstlineno))
