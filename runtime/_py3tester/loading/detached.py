"""Lets a copy run in a namespace that is not a module's, which must gain no name and may lack built-ins.

attach("P", spec)          the attachment, run apart
next(P.c5)            ->   next(<a constant>.P.c5)
"""

from __future__ import annotations

import _ast

from .. import system
from . import trees
from .copies import compile_quietly

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType
    from typing import Any

__builtins__ = system.BUILTINS

# Stands for the constant in compiled and cached code.
_PLACEHOLDER = "\0py3tester"


class _Globals:
    """Holds the globals that the copy would have had."""

    def __reduce__(self) -> tuple[object, ...]:
        return type, ("Probes", (), {name: it for name, it in vars(self).items() if name.startswith("__p3")})


def split(copy: Any) -> tuple[Any, CodeType]:
    """The tree without its attachment, and the attachment's code."""
    statement = _attaching_statement(copy)
    return reaching_probes(trees.replaced(copy, {id(statement): []})), attachment_of(copy)


def attachment_of(copy: Any) -> CodeType:
    code: CodeType = compile_quietly(trees.changed(copy, body=[_attaching_statement(copy)]))
    return code


def _attaching_statement(copy: Any) -> Any:
    calls = (it for it in copy.body if isinstance(it, _ast.Expr) and isinstance(it.value, _ast.Call))
    return next(it for it in calls if any(getattr(part, "value", "") == "_py3tester" for part in trees.walk(it)))


def reaching_probes(tree: Any) -> Any:
    """The tree with each of the copy's globals read from the placeholder."""
    nodes = trees.walk(tree)
    names = [it for it in nodes if isinstance(it, _ast.Name) and it.id.startswith("__p3")]
    locals_ = {it.id for it in names if not isinstance(it.ctx, _ast.Load)}
    by = {}
    for name in names:
        if name.id not in locals_:
            where = {it: getattr(name, it) for it in name._attributes}
            by[id(name)] = _ast.Attribute(_ast.Constant(_PLACEHOLDER, **where), name.id, name.ctx, **where)
    return trees.replaced(tree, by)


def bound(code: CodeType, attachment: CodeType) -> CodeType:
    holder = _Globals()
    exec(attachment, vars(holder))
    return _with_constant(code, holder)


def _with_constant(code: CodeType, holder: _Globals) -> CodeType:
    constants = []
    for it in code.co_consts:
        if type(it) is type(code):
            it = _with_constant(it, holder)
        constants.append(holder if type(it) is str and it == _PLACEHOLDER else it)
    return code.replace(co_consts=tuple(constants))
