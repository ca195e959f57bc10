"""Edits the table of locations that code has from CPython 3.11 on.

An entry starts with a byte whose top bit is set, and which holds its form and how many code units
it covers. It gives its line relative to the previous entry's.
"""

from __future__ import annotations

from itertools import accumulate, count

from .. import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .positions import Map

__builtins__ = system.BUILTINS

# What a compound statement ends with when its last line is a probe: past any real column.
END_OF_LINE = 999

_ONE_LINE, _NO_COLUMNS, _LONG, _NO_LOCATION = 10, 13, 14, 15

# Tables for `bytes.translate`. The first marks each entry that can move to another line.
_MOVES = bytes(byte >= 128 and _ONE_LINE < (byte >> 3 & 15) <= _LONG for byte in range(256))
_BYTES_COVERED = bytes(2 * (byte & 7) + 2 if byte >= 128 else 0 for byte in range(256))
_WITHOUT_LOCATION = bytes(128 | _NO_LOCATION << 3 | byte & 7 for byte in range(256))
_FOLLOWING_BYTES = bytes(range(128))


def _moves(table: bytes, copy_line: int) -> list[tuple[int, int, int]]:
    """For each entry that can change the line: its offset, the offset after that change, and its line."""
    moves = []
    find_next, after = table.translate(_MOVES).find, 0
    while (at := find_next(1, after)) >= 0:
        form = table[at] >> 3 & 15
        if form < _NO_COLUMNS:
            copy_line += form - _ONE_LINE
            after = at + 1
        else:
            step, after = _read(table, at + 1)
            copy_line += -(step >> 1) if step & 1 else step >> 1
        moves.append((at, after, copy_line))
    return moves


def _targets(moves: list[tuple[int, int, int]], lines: Map) -> list[int]:
    """The original line of each, or 0 for the one before.

    A statement of several lines can start on a later one. Its probe then does too.
    """
    origins, run_starts = lines.origins, lines.run_starts
    targets = []
    upcoming = 0
    for _, _, copy_line in reversed(moves):
        origin = origins[copy_line]
        if origin > 0:
            upcoming = copy_line
        elif origin < 0:
            start = run_starts[upcoming]
            origin = origins[upcoming] if start > copy_line and origins[start] == -origin else -origin
        targets.append(origin)
    return targets[::-1]


def moved(table: bytes, copy_line: int, line: int, lines: Map) -> bytes:
    """With the original's lines, given the first line of the code in each. Most entries are kept."""
    moves = _moves(table, copy_line)
    result = bytearray()
    kept_from = 0
    for (at, after, copy_line), target in zip(moves, _targets(moves, lines)):
        result += table[kept_from:at]
        kept_from = after
        form, length = table[at] >> 3 & 15, table[at] & 7
        step = (target or line) - line if copy_line else -line
        line += step
        if form < _NO_COLUMNS and 0 <= step <= 2:
            result.append(128 | (_ONE_LINE + step) << 3 | length)
            continue
        result.append(128 | (_NO_COLUMNS if form == _NO_COLUMNS else _LONG) << 3 | length)
        _write(result, -step << 1 | 1 if step < 0 else step << 1)
        if form < _NO_COLUMNS:
            kept_from = at + 3
            for number in (0, table[at + 1] + 1, table[at + 2] + 1):
                _write(result, number)
        elif form == _LONG and table[kept_from]:
            more_lines, kept_from = _read(table, kept_from)
            column, kept_from = _read(table, kept_from)
            end_column, kept_from = _read(table, kept_from)
            # The table counts columns from 1.
            column = lines.keyword_columns.get(copy_line, column - 1) + 1
            if copy_line and lines.origins[copy_line + more_lines] <= 0:
                end_column = column + END_OF_LINE
            for number in (max(lines.reached[copy_line + more_lines] - line, 0), column, end_column):
                _write(result, number)
    return bytes(result + table[kept_from:])


def without_lines(table: bytes, ranges: list[tuple[int, int]]) -> bytes:
    """Takes the location from the instructions at some offsets, none of which may change the line."""
    # For each byte of the table, the offset in the code at which its entry ends.
    ends = list(accumulate(table.translate(_BYTES_COVERED)))
    # By an offset in the code, the place in the table after the entry that ends there.
    places = {0: 0, **dict(zip(ends, count(1)))}
    result = bytearray(table)
    for start, end in reversed(ranges):
        first, after = places[start], places[end]
        result[first:after] = table[first:after].translate(_WITHOUT_LOCATION, _FOLLOWING_BYTES)
    return bytes(result)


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
