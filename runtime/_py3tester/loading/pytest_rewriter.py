"""Measures the modules that pytest compiles itself."""

from __future__ import annotations

import functools
import os

from .. import system
from . import swap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def hook_rewriter(rewrite: Any) -> None:
    """pytest reads test files, conftest.py and plugins itself, to rewrite their assertions."""
    plain_read, plain_rewrite = rewrite._read_pyc, rewrite._rewrite_test

    # Answering from the cache's place keeps measured code out of pytest's real cache.
    @functools.wraps(plain_read)
    def read_pyc(source: Any, *arguments: Any, **keywords: Any) -> object:
        path = os.fspath(source)
        match = swap.match_for(path)
        if match is None:
            return plain_read(source, *arguments, **keywords)
        config = system.Real.frame(1).f_locals["self"].config
        # The original's errors and warnings come first, in pytest's own words.
        plain = plain_read(source, *arguments, **keywords) or plain_rewrite(source, config)[1]
        original = system.read(path)
        try:
            # With no module path, pytest does not repeat its warnings.
            return match.rewritten(original, lambda tree: rewrite.rewrite_asserts(tree, original, None, config))
        except Exception as error:
            match.give_up(f"pytest cannot rewrite its copy ({error})")
            return plain

    rewrite._read_pyc = read_pyc
