"""Has an exception leave a `finally` of ours on the line that raised it.

While it handles an exception such a `finally` has no line, so that a tracer sees nothing of it. But
a frame that has ended shows the line of its last instruction. A `with` statement has the same need,
and meets it by an argument of `RERAISE`, which this gives to ours.

    handler:  PUSH_EXC_INFO ... RERAISE 0   ->   also given the offset that raised;  ... RERAISE 2
"""

from __future__ import annotations

import sys

from .. import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType

__builtins__ = system.BUILTINS

# In code units: the start, the length and the handler. Then twice the depth of the stack, plus one
# if the handler is given the offset that raised.
_START, _LENGTH, _TARGET, _DEPTH = range(4)


def _entries(table: bytes) -> list[list[int]]:
    numbers, number = [], 0
    for byte in table:
        number = number << 6 | byte & 63
        if not byte & 64:
            numbers.append(number)
            number = 0
    return [numbers[at : at + 4] for at in range(0, len(numbers), 4)]


def _table(entries: list[list[int]]) -> bytes:
    table = bytearray()
    for entry in entries:
        first = len(table)
        for number in entry:
            for shift in range((number.bit_length() - 1) // 6 * 6, 0, -6):
                table.append(64 | number >> shift & 63)
            table.append(number & 63)
        table[first] |= 128
    return bytes(table)


# The numbers of instructions change between versions.
_sample = compile("try: a\nfinally: b", "", "exec")
_RERAISE = _sample.co_code[-2]
_handlers = _entries(getattr(_sample, "co_exceptiontable", b""))
_PUSH_EXC_INFO = _sample.co_code[2 * _handlers[0][_TARGET]] if _handlers else -1


def starts_handler(bytecode: bytes, offset: int) -> bool:
    return offset >= 0 and bytecode[offset] == _PUSH_EXC_INFO


def keeping_lines(code: CodeType, unlined: list[tuple[int, int]]) -> CodeType:
    """`unlined` are the offsets of instructions without a line, among them our handlers."""
    bytecode = bytearray(code.co_code)
    if sys.version_info < (3, 11):
        for at in [at for start, end in unlined for at in range(start, end, 2) if bytecode[at] == _RERAISE]:
            bytecode[at + 1] = 1
        return code.replace(co_code=bytes(bytecode))
    entries = _entries(code.co_exceptiontable)
    changes = 0
    for handler, _, clean_up, _ in [it[:] for it in entries if bytecode[2 * it[_START]] == _PUSH_EXC_INFO]:
        last = 2 * clean_up - 2
        is_ours = all(any(start <= at < end for start, end in unlined) for at in (2 * handler + 2, last))
        if is_ours and bytecode[last : last + 2] == bytes([_RERAISE, 0]):
            bytecode[last + 1] = 2
            changes += 1
            for entry in entries:
                entry[_DEPTH] += 1 if entry[_TARGET] == handler else 2 if entry[_TARGET] == clean_up else 0
    if not changes:
        return code
    return code.replace(co_code=bytes(bytecode), co_exceptiontable=_table(entries), co_stacksize=code.co_stacksize + 1)
