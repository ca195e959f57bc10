"""Records one test for each docstring or file that doctest runs by itself."""

from __future__ import annotations

import functools
import sys

from . import outcomes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def hook_doctest(doctest: Any) -> None:
    plain = doctest.DocTestRunner.run

    @functools.wraps(plain)
    def run(self: Any, test: Any, compileflags: Any = None, out: Any = None, clear_globs: bool = True) -> Any:
        # Under unittest or pytest the runner has started a test for it already.
        if outcomes.is_inside() or not test.examples:
            return plain(self, test, compileflags, out, clear_globs)
        file = test.filename or ""
        recorded = outcomes.Test(outcomes.without_main(test.name), "doctest", file, file)
        written: list[str] = []
        try:
            results = plain(self, test, compileflags, _keeping(written, out), clear_globs)
        except Exception as error:
            recorded.add("fail", type(error).__name__, "".join(written))
            raise
        else:
            if results.failed:
                message = f"{results.failed} of {results.attempted} examples failed"
                recorded.add("fail", message, "".join(written))
            else:
                ran = results.attempted - getattr(results, "skipped", 0)
                recorded.add("pass" if ran > 0 else "skip")
            return results
        finally:
            recorded.end()

    doctest.DocTestRunner.run = run


def _keeping(written: list[str], out: Callable[[str], object] | None) -> Callable[[str], object]:
    stdout = sys.stdout
    encoding = getattr(stdout, "encoding", None) or "utf-8"

    def write(text: str) -> object:
        written.append(text)
        if out:
            return out(text)
        # As doctest does, so that a narrow terminal encoding does not end the run.
        is_narrow = encoding.lower() != "utf-8"
        return stdout.write(text.encode(encoding, "backslashreplace").decode(encoding) if is_narrow else text)

    return write
