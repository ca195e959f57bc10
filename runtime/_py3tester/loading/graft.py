"""Merges someone else's edits of a file with our probes, so that neither sees the other.

    original     x: int = f()
    our copy     <probe>; x: int = f()
    their edit   x: int = check(f(), int)
    merged       <probe>; x: int = check(f(), int)

It knows nothing of what probes look like: only that a copy is its original with more put in.
"""

from __future__ import annotations

import _ast
from _ast import AST

from .. import system
from .trees import (
    BLOCK_ITEMS,
    SCOPES,
    blocks_of,
    changed,
    children,
    equal,
    field,
    is_block,
    like,
    line_of,
    place,
    replaced,
    walk,
)
from .twins import Conflict as Conflict
from .twins import Twins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__builtins__ = system.BUILTINS


class File(Twins):
    """In this class `ours` is a node of the original, and `theirs` what an edit made of it."""

    def merged(self, edited: Any) -> Any:
        return self._merge(self.original, edited)

    def merged_function(self, theirs: Any) -> Any:
        """Their function, with probes in its body alone."""
        ours = next(it for it in self.functions if (it.name, it.lineno) == (theirs.name, theirs.lineno))
        body = self._merge_block(ours.body, theirs.body, self.twins[id(ours)].body)
        return changed(theirs, body=self.without_added_jumps(body))

    def _merge(self, ours: Any, theirs: Any) -> Any:
        """Of a module, a statement, a handler or a case."""
        twin = self.twins[id(ours)]
        if equal(ours, theirs):
            return twin
        fields = {}
        for name in ours._fields:
            own, edited, probed = (field(it, name) for it in (ours, theirs, twin))
            if is_block(own) or is_block(probed):
                fields[name] = self._merge_block(own, edited or [], probed)
            elif equal(own, edited):
                fields[name] = probed
            elif equal(own, probed):
                continue
            else:
                fields[name] = self._carry_field(ours, name, edited)
        if isinstance(ours, SCOPES):
            fields["body"] = self.without_added_jumps(fields.get("body", theirs.body))
        return changed(theirs, **fields)

    def _merge_block(self, block: list[Any], edited: list[Any], probed: list[Any]) -> list[Any]:
        pairs = _align(block, edited)
        moved = len(pairs) == _is_docstring(block[:1]) < len(block)
        if moved and (inner := _block_that_holds(block[len(pairs) :], edited)):
            # def f(): a; b  ->  def f(): with tracing: a; b
            rest = self._merge_block(block[len(pairs) :], inner, probed[len(pairs) :])
            return replaced(edited, {id(inner): rest})  # type: ignore[no-any-return]
        before: list[Any] = []
        # By the identity of a twin: what takes its place.
        by: dict[int, list[Any]] = {}
        last, done, taken = before, 0, 0
        for ours_at, theirs_at in [*pairs, (len(block), len(edited))]:
            new = edited[taken:theirs_at]
            for at in range(done, ours_at):
                # The tool has put other statements in this one's place, as pytest does for `assert`.
                ours = block[at]
                end = block[at + 1] if at + 1 < ours_at else None
                count = next((n for n, it in enumerate(new) if end and _starts_from(it, end)), len(new))
                last = by[id(self.twins[id(ours)])] = self._replacement(ours, new[:count])
                new = new[count:]
            last += new
            if ours_at < len(block):
                ours = block[ours_at]
                last = by[id(self.twins[id(ours)])] = [self._merge(ours, edited[theirs_at])]
            done, taken = ours_at + 1, theirs_at + 1
        return before + _substituted(probed, by)

    def _replacement(self, ours: Any, statements: list[Any]) -> list[Any]:
        below = walk(statements)
        within = next((it for it in below if place(it) == place(ours)), None)
        if within:
            return list(replaced(statements, {id(within): self._merge(ours, within)}))
        if _does_nothing(ours):
            return statements or [like(ours, _ast.Pass)]
        is_compound = any(isinstance(it, BLOCK_ITEMS) for it in children(ours))
        if is_compound or not any(getattr(it, "lineno", 0) == ours.lineno for it in below):
            raise Conflict(f"it removed or rebuilt the statement on line {line_of(ours)}")
        for part in children(ours):
            statements = self._carry(part, statements, isinstance(ours, _ast.Assert))
        return list(statements)

    def _has_probes(self, ours: Any) -> bool:
        if isinstance(ours, list):
            return any(map(self._has_probes, ours))
        return isinstance(ours, AST) and (id(ours) in self.wrappers or not equal(ours, self.twins[id(ours)]))

    def _carry_field(self, parent: Any, name: str, edited: Any) -> Any:
        """Their value of a field, with the probes that stand in ours."""
        own = field(parent, name)
        is_tested = name in ("test", "ifs", "guard", "operand") or isinstance(parent, _ast.BoolOp)
        if own is None and (probed := field(self.twins[id(parent)], name)) is not None:
            return probed if edited is None else _before_probe(parent, edited, probed)
        if not self._has_probes(own):
            return edited
        if isinstance(own, list) and len(own) == len(edited):
            return [self._carry(ours, theirs, is_tested) for ours, theirs in zip(own, edited)]
        if edited is None or is_tested and isinstance(own, list):
            raise Conflict(f"it rebuilt an expression on line {line_of(parent)}")
        for ours in own if isinstance(own, list) else [own]:
            edited = self._carry(ours, edited, is_tested)
        return edited

    def _carry(self, ours: Any, theirs: Any, is_tested: bool) -> Any:
        """A probe may turn what is only tested into its truth, so their code must never get that."""
        if not self._has_probes(ours):
            return theirs
        same = _counterpart(ours, theirs)
        if same is None and isinstance(theirs, AST) and not self._has_probes(children(ours)):
            return self._wrapped(ours, theirs)
        passes_truth_on = is_tested and isinstance(ours, (_ast.BoolOp, _ast.UnaryOp, _ast.IfExp))
        if same is None or (same is not theirs and (passes_truth_on or is_tested and isinstance(theirs, list))):
            raise Conflict(f"it rebuilt an expression on line {line_of(ours)}")
        probed = changed(same, **{name: self._carry_field(ours, name, field(same, name)) for name in ours._fields})
        if is_tested:
            return self._wrapped(ours, replaced(theirs, {id(same): probed}))
        return replaced(theirs, {id(same): self._wrapped(ours, probed)})

    def _wrapped(self, ours: Any, theirs: Any) -> Any:
        wrapper = self.wrappers.get(id(ours))
        return replaced(wrapper, {id(self.twins[id(ours)]): theirs}) if wrapper else theirs


def _is_docstring(statements: list[Any]) -> bool:
    return any(isinstance(it, _ast.Expr) and isinstance(getattr(it.value, "value", 0), str) for it in statements)


def _does_nothing(statement: Any) -> bool:
    """Type checkers drop these: `pass`, a docstring, and a stub such as an overload."""
    if isinstance(statement, (_ast.FunctionDef, _ast.AsyncFunctionDef)):
        decorators = [field(it, "id") or field(it, "attr") for it in statement.decorator_list]
        return "overload" in decorators or all(map(_does_nothing, statement.body))
    is_constant = isinstance(statement, _ast.Expr) and isinstance(statement.value, _ast.Constant)
    return is_constant or isinstance(statement, _ast.Pass)


def _starts_from(node: Any, ours: Any) -> bool:
    """A new statement may have any position, but the parts that it took over keep theirs."""
    return any((line_of(it), field(it, "col_offset") or 0) >= (ours.lineno, ours.col_offset) for it in walk(node))


def _align(block: list[Any], edited: list[Any]) -> list[tuple[int, int]]:
    """The numbers of each statement and of its edited self."""
    on_line: dict[tuple[type, int], list[int]] = {}
    for at, theirs in enumerate(edited):
        on_line.setdefault((type(theirs), line_of(theirs)), []).append(at)
    pairs: list[tuple[int, int]] = []
    for at, ours in enumerate(block):
        found = [it for it in on_line.get((type(ours), line_of(ours)), []) if not pairs or it > pairs[-1][1]]
        if len(found) > 1:
            # New statements often borrow a neighbour's position.
            found = [it for it in found if equal(edited[it], ours)] or found
        if found:
            pairs.append((at, found[0]))
    return pairs


def _counterpart(ours: Any, theirs: Any) -> Any:
    """An expression of ours within theirs. What they put around it often borrows its position."""
    alike = [it for it in walk(theirs) if type(it) is type(ours) and line_of(it) == line_of(ours)]
    in_place = [it for it in alike if place(it) == place(ours)]
    unchanged = [it for it in in_place or alike if equal(it, ours)]
    if len(unchanged) == 1:
        return unchanged[0]
    # Text that was edited has other columns.
    return next(reversed(in_place), theirs if alike and alike[0] is theirs else None)


def _block_that_holds(block: list[Any], edited: list[Any]) -> list[Any] | None:
    for node in walk(edited):
        inner = getattr(node, "body", None)
        if isinstance(inner, list) and len(_align(block, inner)) == len(block):
            return inner
    return None


def _before_probe(parent: Any, edited: Any, probe: Any) -> Any:
    """`yield`, with their `yield check(None)` and our `yield <probe>`, gives `yield (check(None), <probe>)[0]`."""
    if not isinstance(parent, (_ast.Yield, _ast.Return)):
        raise Conflict(f"it added a part to line {line_of(parent)}")
    pair = like(parent, _ast.Tuple, elts=[edited, probe], ctx=_ast.Load())
    return like(parent, _ast.Subscript, value=pair, slice=like(parent, _ast.Constant, value=0), ctx=_ast.Load())


def _substituted(block: list[Any], by: dict[int, list[Any]]) -> list[Any]:
    """Like `replaced`, but it stays out of expressions."""
    statements = []
    for statement in block:
        if id(statement) in by:
            statements += by[id(statement)]
        else:
            blocks = {name: _substituted(it, by) for name, it in blocks_of(statement).items()}
            statements.append(changed(statement, **blocks) if blocks else statement)
    return statements
