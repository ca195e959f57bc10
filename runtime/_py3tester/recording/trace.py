"""Writes one process's trace; docs/formats.md has the format.

The file is mapped into memory, so what is written outlives any kill.
"""

from __future__ import annotations

import sys

from .. import system

__builtins__ = system.BUILTINS

PROCESS, MODULE, TEST_START, TEST_END, NOTE, TOUCHED = range(1, 7)
TIMES, CALLS, COSTS, LINES = range(8, 12)

# How many hits of each counter go straight into the trace.
DURABLE_HITS = 256
# Cells hold multiples of this prime, so the reader can tell a count from a damaged byte.
STEP = 65_521

_FORMAT = 1
_BYTE_ORDER = sys.byteorder
_STATE_WORD, _RECORDS_WORD, _SIZE_WORD, _SAVED_AT_WORD = 2, 3, 4, 5
_HEADER_BYTES = 48
# Of the three words that start a record.
_WORDS_BYTES = 24
_FINISHED, _OVERFLOWED = 1, 2
_CHECKSUM_PRIME = 1_073_741_789

try:
    import mmap

    # WebAssembly has the call, but writes do not reach the file.
    _can_map = sys.platform not in ("emscripten", "wasi")
    _FIRST_CHUNK = max(mmap.ALLOCATIONGRANULARITY, 16_384)
except (ImportError, AttributeError):
    _can_map, _FIRST_CHUNK = False, 16_384


class _Map:
    """On a class for the same reason as `system.Real`."""

    new = mmap.mmap if _can_map else None
    options = {"trackfd": False} if sys.version_info >= (3, 13) and sys.platform != "win32" else {}


class Trace:
    """Callers hold the recorder's lock. No descriptor is kept: a daemon may close them all."""

    def __init__(self, folder: str, name: str) -> None:
        self.folder, self.path = folder, f"{folder}{system.SEPARATOR}{name}.trace"
        self._size = 0
        self._writable = True
        # Closing a mapping closes a descriptor, whose number may be the program's by then.
        self._chunks: list[memoryview] = []
        self._unmapped: list[tuple[int, bytearray]] = []
        # The last chunk, and how much of it is used.
        self._chunk, self._used = self._grow(_HEADER_BYTES), _HEADER_BYTES
        self._header = self._chunk[:_HEADER_BYTES].cast("Q")

    def add_with_cells(self, kind: int, text: str, cells: int) -> memoryview:
        """Returns the record's cells, of eight zero bytes each."""
        chunk, end = self.add(kind, text, cells)
        return chunk[end - 8 * cells : end]

    def add(self, kind: int, text: str, cells: int = 0) -> tuple[memoryview, int]:
        """Appends a record, and tells where it ends. Every test pays for this twice."""
        encoded = text.encode("utf-8", "backslashreplace")
        length = len(encoded)
        tag = length * 256 + kind
        checksum = (int.from_bytes(encoded, "little") % _CHECKSUM_PRIME + tag + cells) % _CHECKSUM_PRIME
        size = _WORDS_BYTES + length + -length % 8 + 8 * cells
        if self._used + size > len(self._chunk):
            self._chunk, self._used = self._grow(size), 0
            self._header[_SIZE_WORD] = self._size
            if not self._writable:
                self._header[_STATE_WORD] |= _OVERFLOWED
        chunk, start = self._chunk, self._used
        self._used = start + size
        words = tag.to_bytes(8, _BYTE_ORDER) + cells.to_bytes(8, _BYTE_ORDER) + checksum.to_bytes(8, _BYTE_ORDER)
        chunk[start : start + _WORDS_BYTES + length] = words + encoded
        self._header[_RECORDS_WORD] += self._writable
        return chunk, start + size

    def _grow(self, needed: int) -> memoryview:
        """Chunks double, because each mapping may cost a descriptor."""
        size = max(self._size, _FIRST_CHUNK * -(-needed // _FIRST_CHUNK))
        content = bytearray(size)
        if not self._chunks:
            content[:_HEADER_BYTES] = b"PY3TRACE" + _words(_FORMAT, 0, 0, size, 0)
        chunk = memoryview(content)
        if self._writable:
            try:
                chunk = self._append(content)
            except OSError as error:
                self._give_up(error)
        self._chunks.append(chunk)
        return chunk

    def _append(self, content: bytearray) -> memoryview:
        offset = self._size
        if not offset:
            system.make_folder(self.folder)
        with system.Real.File(self.path, "r+" if offset else "x+") as file:
            # Real zeros: on a full disk, touching a hole in a mapped file kills the process.
            file.seek(offset)
            system.write_all(file, content)
            self._size += len(content)
            try:
                if _Map.new:
                    return memoryview(_Map.new(file.fileno(), len(content), offset=offset, **_Map.options))
            except (OSError, ValueError):
                pass
        self._unmapped.append((offset, content))
        return memoryview(content)

    def _give_up(self, error: OSError) -> None:
        self._writable = False
        system.warn(
            f"cannot write {self.path} ({error.strerror}); the program goes on unrecorded. "
            "Make room, or set PY3TESTER_TRACES to a folder that is writable"
        )
        if not self._size and system.identity(self.path):
            system.Real.remove(self.path)

    def save(self, finished: bool) -> None:
        self._header[_SAVED_AT_WORD] = int(system.wall_time() * 1e6)
        state = self._header[_STATE_WORD]
        self._header[_STATE_WORD] = state | _FINISHED if finished else state & ~_FINISHED
        if self._unmapped and self._writable:
            try:
                with system.Real.File(self.path, "r+") as file:
                    for offset, content in reversed(self._unmapped):
                        file.seek(offset)
                        system.write_all(file, content)
            except OSError as error:
                self._give_up(error)


def joined(fields: tuple[object, ...]) -> str:
    """The text of a record."""
    return "\0".join([str(field).replace("\0", "\\x00") for field in fields])


def _words(*numbers: int) -> bytes:
    return b"".join([number.to_bytes(8, _BYTE_ORDER) for number in numbers])
