"""Following a study's top-level statements, to the commands that it would call."""

import ast
from functools import partial

from . import operations
from .expressions import Expressions
from .memory import Memory
from .script import Script
from .values import Command, Unknown, UnknownError, known

# What these define is what the evaluator assumes anyway.
_OWN_MODULES = {"code_aster", "Cata", "Accas", "math"}


def read_commands(script: Script) -> list[Command]:
    """Return the commands in order. Those in loops, branches and functions are not among them."""
    memory = Memory(spare_items=4 * len(script.text))
    expressions = Expressions(memory)
    for statement in script.tree.body:
        expressions.statement = statement
        expressions.attempt(statement, partial(_follow, statement, expressions, memory))
    return expressions.commands


def _follow(statement: ast.stmt, expressions: Expressions, memory: Memory) -> None:
    scope = memory.variables
    match statement:
        case ast.Expr(node):
            expressions.value(node, scope)
        case ast.Assign(targets, node):
            value = expressions.value(node, scope)
            for target in targets:
                expressions.bind(target, value, scope)
        case ast.AnnAssign(target, _, ast.expr() as node):
            expressions.bind(target, expressions.value(node, scope), scope)
        case ast.AugAssign(ast.Name(name) as target, kind, node):
            old, change = (known(expressions.value(each, scope)) for each in (target, node))
            if isinstance(old, list):
                # A list changes in place, and so under all its names.
                old[:] = expressions.binary(
                    kind, old, list(change) if isinstance(kind, ast.Add) else change
                )
            else:
                scope[name] = expressions.binary(kind, old, change)
        case ast.Import([ast.alias("math", alias)]):
            expressions.math_modules.add(alias or "math")
            scope.pop(alias or "math", None)
        case ast.ImportFrom(str(module), names) if module.partition(".")[0] in _OWN_MODULES:
            why = Unknown(statement.lineno, "it is imported")
            memory.forget([each.asname for each in names if each.asname], why)
            for each in names:
                for name in (
                    operations.MATH if (module, each.name) == ("math", "*") else [each.name]
                ):
                    scope.pop(name, None)
        case _:
            word = type(statement).__name__.lower().removesuffix("def").removesuffix("from")
            raise UnknownError(
                Unknown(statement.lineno, f"this `{word}` statement is not evaluated")
            )
