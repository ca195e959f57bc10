"""Measures the modules that pytest compiles itself: test files, conftest.py and plugins."""

from __future__ import annotations

import ast
import pathlib
import sys
import warnings

from . import assertions
from .copies import COPY_NAME, CopyWarnings, Match
from .foreign import Recipe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def copy_or_recipe(match: Match, loader: Any, recipe: Recipe | None) -> tuple[ast.Module | None, Recipe | None]:
    """The copy with its assertions rewritten or, if a plugin has a hand in that, what pytest compiled."""
    rewrite: Any = sys.modules[
        next(it.__module__ for it in type(loader).__mro__ if it.__module__.startswith("_pytest"))
    ]
    steps = (rewrite._rewrite_test, rewrite.rewrite_asserts, rewrite.AssertionRewriter.run, type(loader).exec_module)
    if all(getattr(it, "__globals__", None) is vars(rewrite) for it in steps):
        tree = match.tree()
        with CopyWarnings("ignore"):
            assertions.remove_conditions(tree, match.source, COPY_NAME)
            rewrite.rewrite_asserts(tree, match.source, COPY_NAME, loader.config)
        return tree, None
    if recipe:
        return None, recipe
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _, code = rewrite._rewrite_test(pathlib.Path(match.path), loader.config)
    return None, Recipe.of(code)
