"""Following a study's top-level statements, to the commands that it would call."""

import ast
import math
from functools import partial
from typing import Any, NamedTuple

from . import operations
from .calls import COMMAND, is_iterator
from .expressions import Expressions
from .memory import Memory
from .script import Script
from .values import Command, FromMath, Unknown, UnknownError

# These define the commands and `_F`, which a study has anyway.
_SOLVER_MODULES = {"code_aster", "Cata", "Accas"}
_ALL_OF_MATH = [name for name in dir(math) if not name.startswith("_")]


class Study(NamedTuple):
    """`commands` are in order. Those in loops, branches and functions are not among them."""

    commands: list[Command]
    memory: Memory


def read_study(script: Script) -> Study:
    expressions = Expressions(Memory())
    for statement in script.tree.body:
        expressions.calls.statement = statement
        expressions.attempt(statement, partial(_follow, statement, expressions))
    return Study(expressions.calls.commands, expressions.memory)


def _follow(statement: ast.stmt, expressions: Expressions) -> None:
    memory = expressions.memory
    match statement:
        case ast.Pass():
            pass
        case ast.Expr(ast.Call(ast.Attribute(owner, "append"), [node], [])):
            target, item = expressions.value(owner), expressions.value(node)
            memory.data(target).append(item)
        case ast.Expr(ast.Call(ast.Attribute(owner, "extend"), [node], [])):
            _extend(expressions.data(owner, {}), node, expressions)
        case ast.Expr(node):
            expressions.value(node)
        case ast.Assign([ast.Tuple() | ast.List() as target], node) if is_iterator(node):
            expressions.bind(target, expressions.calls.consumed(node, {}), {})
        case ast.Assign(targets, node):
            value = expressions.value(node)
            for target in targets:
                expressions.bind(target, value, {})
        case ast.AnnAssign(target, annotation, ast.expr() as node):
            expressions.bind(target, expressions.value(node), {})
            expressions.value(annotation)
        case ast.AugAssign(ast.Name(name) as target, kind, node):
            old = expressions.data(target, {})
            if not isinstance(old, list):
                memory.assign(name, expressions.binary(kind, old, expressions.data(node, {})))
            elif isinstance(kind, ast.Add):
                _extend(old, node, expressions)
            else:
                # A list changes in place, and so under all its names.
                old[:] = expressions.binary(kind, old, expressions.data(node, {}))
        case ast.Import(names) if not memory.namespace_is_open and _has_math(names):
            for each in names:
                if each.name == "math":
                    memory.assign(each.asname or "math", FromMath(each.lineno, "it is a module"))
                else:
                    memory.invalidate_names_in(each, Unknown(each.lineno, "it is imported"))
        case ast.ImportFrom("math", names, 0) if not memory.namespace_is_open:
            for each in names:
                for name in _ALL_OF_MATH if each.name == "*" else [each.name]:
                    memory.assign(each.asname or name, _from_math(name, each.lineno))
        case ast.ImportFrom(str(module), names, 0) if module.partition(".")[0] in _SOLVER_MODULES:
            for each in names:
                if each.asname is None and (each.name == "_F" or COMMAND.fullmatch(each.name)):
                    memory.variables.pop(each.name, None)
                elif each.name != "*":
                    memory.assign(each.asname or each.name, Unknown(each.lineno, "it is imported"))
        case _:
            word = type(statement).__name__.lower().removesuffix("def").removesuffix("from")
            reason = f"this `{word}` statement is not evaluated"
            raise UnknownError(Unknown(statement.lineno, reason))


def _extend(target: Any, node: ast.expr, expressions: Expressions) -> None:
    if not isinstance(target, list):
        raise TypeError("only a list can be extended")
    if is_iterator(node):
        expressions.memory.growing = target
    try:
        items = expressions.calls.consumed(node, {})
    finally:
        expressions.memory.growing = None
    target.extend(items)


def _has_math(names: list[ast.alias]) -> bool:
    return any(each.name == "math" for each in names)


def _from_math(name: str, line: int) -> Any:
    if name in operations.MATH_CONSTANTS:
        return operations.MATH_CONSTANTS[name]
    reason = "it is imported from math"
    if name in operations.MATH_FUNCTIONS:
        return FromMath(line, reason, name=name)
    return Unknown(line, reason)
