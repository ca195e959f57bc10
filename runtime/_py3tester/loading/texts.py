"""Compares the text of files, and finds a measured file by its text."""

from .. import system
from . import first_line_from, rows

__builtins__ = system.BUILTINS

_lengths: "bytes | None" = None


def normalise(source: bytes) -> bytes:
    source = source.removeprefix(b"\xef\xbb\xbf")
    return source.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in source else source


def of_length(source: bytes) -> list[list[str]]:
    """The measured files that are as long as this text, with the fields of `candidates`."""
    global _lengths
    if _lengths is None:
        _lengths = system.read(system.DATA + "lengths")
    key = b"%d\t" % len(source)
    return rows(_lengths, key, first_line_from(_lengths, key))
