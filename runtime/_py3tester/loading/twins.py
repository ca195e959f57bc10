"""Finds each node of an original in its copy, which is the original with more put in."""

from __future__ import annotations

import _ast
from _ast import AST

from .. import system
from .trees import (
    SCOPES,
    blocks_of,
    changed,
    children,
    equal,
    field,
    is_block,
    like,
    line_of,
    walk,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__builtins__ = system.BUILTINS

_JUMPS = (_ast.Return, _ast.Continue, _ast.Break)


class Conflict(Exception):
    """The message goes on from "another tool compiled it, and"."""


class Twins:
    """An original's tree and its copy's. `ours` is a node of the original."""

    def __init__(self, original: Any, copy: Any) -> None:
        self.original, self.copy = original, copy
        # By the identity of a node of the original: its twin in the copy, and the probe around that.
        self.twins: dict[int, Any] = {}
        self.wrappers: dict[int, Any] = {}
        if not self._link(original, copy):
            raise Conflict("its copy cannot be told from its probes")
        linked = set(map(id, self.twins.values()))
        added = [it for it in walk(copy) if isinstance(it, (*_JUMPS, _ast.For)) and id(it) not in linked]
        self.added_jumps = {id(it) for it in added if isinstance(it, _JUMPS)}
        # By their iterables, which stay the same objects when a loop is rebuilt.
        self.added_loops = {id(it.iter) for it in added if isinstance(it, _ast.For)}
        self.functions = [it for it in walk(original) if isinstance(it, (_ast.FunctionDef, _ast.AsyncFunctionDef))]

    def _link(self, ours: Any, twin: Any) -> bool:
        """Whether `twin` is `ours` with probes inside it."""
        if type(ours) is not type(twin):
            return False
        for name in ours._fields:
            own, other = field(ours, name), field(twin, name)
            if is_block(own):
                is_linked = self._link_block(own, 0, other) == len(own)
            elif isinstance(own, list):
                is_linked = is_block(other) or (len(own) == len(other) and all(map(self._link_value, own, other)))
            else:
                # A probe may fill an empty field, as in `return` or `case 1:`.
                is_linked = self._link_value(own, other) or (own is None and isinstance(other, AST))
            if not is_linked:
                return False
        self.twins[id(ours)] = twin
        return True

    def _link_value(self, ours: Any, outer: Any) -> bool:
        if not isinstance(ours, AST) or not isinstance(outer, AST):
            return equal(ours, outer)
        self.wrappers.pop(id(ours), None)
        if self._link(ours, outer):
            return True
        for twin in walk(outer)[1:] if isinstance(ours, _ast.expr) else []:
            if self._link(ours, twin):
                self.wrappers[id(ours)] = outer
                return True
        return False

    def _link_block(self, block: list[Any], done: int, twins: list[Any]) -> int:
        """Finds the statements from number `done` on, also inside our own, and returns how far it came."""
        for twin in twins:
            if done == len(block):
                break
            if (
                line_of(twin) == line_of(block[done])
                and _is_in_column(twin, block[done])
                and self._link(block[done], twin)
            ):
                done += 1
            elif isinstance(twin, _ast.stmt):
                done = self._link_block(block, done, [it for it in children(twin) if isinstance(it, _ast.stmt)])
        return done

    def without_added_jumps(self, block: list[Any]) -> list[Any]:
        """A copy leaves a block early where nothing follows. After their edits something may."""
        kept = []
        for statement in block:
            if id(statement) in self.added_jumps:
                kept.append(like(statement, _ast.Pass))
            elif isinstance(statement, SCOPES):
                kept.append(statement)
            else:
                blocks = {name: self.without_added_jumps(it) for name, it in blocks_of(statement).items()}
                # A loop of the copy's own is to turn once.
                if isinstance(statement, _ast.For) and id(statement.iter) in self.added_loops:
                    blocks["body"].append(like(blocks["body"][-1], _ast.Break))
                kept.append(changed(statement, **blocks))
        return kept


def _is_in_column(twin: Any, ours: Any) -> bool:
    """Only the column tells the user's `break` from a probe's."""
    return bool(children(ours)) or twin.col_offset == ours.col_offset
