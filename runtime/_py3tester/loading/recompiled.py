"""Makes the instrumented counterpart of code that someone else compiled from a measured file."""

from __future__ import annotations

import _ast

from .. import recording, system
from . import detached, executing, graft, part, trees
from .copies import Match, compile_quietly
from .foreign import Recipe
from .texts import normalise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType
    from typing import Any

__builtins__ = system.BUILTINS

_DEFINITIONS = (_ast.FunctionDef, _ast.AsyncFunctionDef, _ast.ClassDef)
# A decorator recompiles the same file once for each of its functions.
_last_file: tuple[str | None, graft.File] | None = None


def measured(
    match: Match, plain: CodeType, recipe: Recipe | None, namespace: Any, takes_functions: bool, line: int | None
) -> CodeType | None:
    """`namespace` is where the code will run, and `line` that of a function that it may be made from."""
    is_module = dict.get(namespace, "__loader__") is not None and "__import__" in _builtins_of(namespace)
    match.path = plain.co_filename
    parts: tuple[CodeType, CodeType | None] | None
    try:
        with recording.OffTheClock():
            if recipe and (takes_functions or line):
                match.insist_on_probes()
                parts = _functions(match, recipe, line)
            else:
                parts = _whole(match, plain, recipe, namespace, is_module)
    except Exception as error:
        cause = error if isinstance(error, graft.Conflict) else f"its copy does not compile that way ({error!r})"
        match.give_up(f"another tool compiled it, and {cause}")
        return None
    if not parts:
        return None
    code, attachment = parts
    system.set_filename(code, plain.co_filename)
    return detached.bound(code, attachment) if attachment else code


def _builtins_of(namespace: Any) -> Any:
    found = dict.get(namespace, "__builtins__", system.BUILTINS)
    return getattr(found, "__dict__", found) or ()


def _whole(
    match: Match, plain: CodeType, recipe: Recipe | None, namespace: Any, is_module: bool
) -> tuple[CodeType, CodeType | None] | None:
    loader = dict.get(namespace, "__loader__")
    if plain.co_filename not in (dict.get(namespace, "__file__"), getattr(loader, "path", None)):
        loader = None
    is_pytest = any(it.__module__ == "_pytest.assertion.rewrite" for it in type(loader).__mro__)
    if match.light != "-" and not is_pytest and (match.own_code() != plain or (recipe and recipe.optimize > 0)):
        match.insist_on_probes()
    if not match.copy_name():
        return None
    kind = "module" if is_module else "text"
    saved = match.cached(kind)
    # Equal code came from equal edits, whoever made them.
    if saved and saved[0] == plain:
        return saved[1], saved[2]
    if is_pytest:
        tree, recipe = part("pytest_rewriter").copy_or_recipe(match, loader, recipe)
    else:
        tree, recipe = None, recipe or _recipe_again(match, plain, loader)
    if tree is None:
        if not recipe or compile_quietly(recipe.source, recipe.flags, recipe.optimize) != plain:
            raise graft.Conflict("its code is not what the compiler made of any text that was seen")
        if _is_original(match, recipe.source):
            tree = match.tree()
        else:
            edited = _as_tree(recipe)
            shift = _shift(_original(match), edited)
            if shift is None and not loader:
                return _excerpt(match, recipe, edited)
            tree = _file(match, shift or 0).merged(edited)
    flags, optimize = (recipe.flags, recipe.optimize) if recipe else (0, -1)
    tree, attachment = (tree, None) if is_module else detached.split(tree)
    code = part("positions").finished(compile_quietly(tree, flags, optimize))
    match.cache(kind, plain, code, attachment)
    return code, attachment


def _is_original(match: Match, source: object) -> bool:
    text = source.encode("utf-8", "replace") if isinstance(source, str) else source
    return isinstance(text, bytes) and normalise(text) == match.source


def _recipe_again(match: Match, plain: CodeType, loader: Any) -> Recipe | None:
    """The code came from a cache, so its compiler has to show what it does."""
    flags = plain.co_flags & executing.FUTURE_FLAGS
    for optimize in range(3):
        if compile_quietly(match.source, flags, optimize) == plain:
            return Recipe(match.source, match.path, "exec", flags, optimize=optimize)
    if hasattr(loader, "source_to_code") and hasattr(loader, "get_data"):
        try:
            code = loader.source_to_code(loader.get_data(match.path), match.path)
        except Exception:
            return None
        return Recipe.of(code)
    return None


def _as_tree(recipe: Recipe) -> Any:
    is_tree = isinstance(recipe.source, _ast.AST)
    return recipe.source if is_tree else compile_quietly(recipe.source, recipe.flags | _ast.PyCF_ONLY_AST)


def _original(match: Match) -> Any:
    return _file(match, 0).original


def _file(match: Match, shift: int) -> graft.File:
    """The file's two trees, as if it started `shift` lines further down."""
    global _last_file
    known = _last_file
    if not shift and known and known[0] == match.copy_name():
        return known[1]
    original, copy = compile_quietly(match.source, _ast.PyCF_ONLY_AST), match.tree()
    if shift:
        return graft.File(trees.shifted(original, shift), trees.shifted(copy, shift))
    _last_file = known = match.copy_name(), graft.File(original, copy)
    return known[1]


def _shift(original: Any, edited: Any) -> int | None:
    """How far down the edits have moved the file's statements, or None if it lacks half of them."""
    shifts = []
    for ours in original.body:
        alike = [it for it in edited.body if type(it) is type(ours) and trees.resemble(ours, it)]
        if alike:
            shifts.append(min((it.lineno - ours.lineno for it in alike), key=abs))
    if 2 * len(shifts) > len(original.body):
        return int(max(shifts, key=shifts.count))
    places = [{(type(it), it.lineno) for it in tree.body} for tree in (original, edited)]
    return 0 if places[0] <= places[1] else None


def _excerpt(match: Match, recipe: Recipe, edited: Any) -> tuple[CodeType, CodeType] | None:
    """A part of the file, or other code that only borrows its name, as an example in a docstring does."""
    nodes = [it for it in trees.walk(_original(match)) if isinstance(it, _ast.stmt)]
    if len(edited.body) == 1 and isinstance(theirs := edited.body[0], _DEFINITIONS):
        namesakes = [it for it in nodes if type(it) is type(theirs) and it.name == theirs.name]
        if any(it.lineno == theirs.lineno or trees.equal(it.body, theirs.body) for it in namesakes):
            return _functions(match, recipe, None)
    by_place = {trees.place(it): it for it in nodes}
    if any(trees.equal(by_place.get(trees.place(it)), it) for it in edited.body):
        raise graft.Conflict("it ran a part at a time")
    return None


def _functions(match: Match, recipe: Recipe, line: int | None) -> tuple[CodeType, CodeType] | None:
    """Puts probes into the functions alone: their definitions have been counted already."""
    tree = _as_tree(recipe)
    bodies = _bodies(match, tree, line)
    if not bodies:
        return None
    tree = detached.reaching_probes(trees.replaced(tree, bodies))
    code = part("positions").finished(compile_quietly(tree, recipe.flags, recipe.optimize))
    return code, detached.attachment_of(_file(match, 0).copy)


def _bodies(match: Match, node: Any, line: int | None) -> dict[int, Any]:
    """By identity: each outermost function under the node that the file has too, with probes."""
    found: dict[int, Any] = {}
    for theirs in trees.children(node):
        if not isinstance(theirs, _ast.expr) and (ours := _namesake(match, theirs, line)):
            file = _file(match, theirs.lineno - ours.lineno)
            try:
                found[id(theirs)] = file.merged_function(theirs)
            except graft.Conflict as error:
                inner = _bodies(match, theirs, line)
                found.update(inner)
                if not inner:
                    reason = f"another tool compiled `{ours.name}` again, and {error}"
                    match.give_up(reason, (ours.body[0].lineno, ours.end_lineno))
        elif not isinstance(theirs, _ast.expr):
            found.update(_bodies(match, theirs, line))
    return found


def _namesake(match: Match, theirs: Any, line: int | None) -> Any:
    if not isinstance(theirs, _DEFINITIONS[:2]):
        return None
    named = [it for it in _file(match, 0).functions if it.name == theirs.name]
    in_place = [it for it in named if it.lineno == theirs.lineno and trees.resemble(it.args, theirs.args)]
    in_hand = [it for it in named if trees.first_line(it) == line]
    alike = [it for it in named if trees.equal(it.body, theirs.body)]
    return next((it[0] for it in (in_hand, in_place, named, alike) if len(it) == 1), None)
