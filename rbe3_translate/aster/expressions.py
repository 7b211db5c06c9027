"""Evaluating a study's expressions from their syntax. No code of the study is ever run."""

import ast
import re
from collections import ChainMap
from collections.abc import Callable, Iterator, MutableMapping
from dataclasses import replace
from functools import partial
from typing import Any

from . import operations
from .memory import Memory
from .values import Command, Factor, Unknown, UnknownError, known

_COMMAND = re.compile(r"[A-Z][A-Z0-9_]+")
_FAILURES = ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError
_CONVERSIONS: dict[int, Callable[[Any], Any]] = {
    -1: lambda value: value,
    115: str,
    114: repr,
    97: ascii,
}

Scope = MutableMapping[str, Any]


class Expressions:
    """Gives each expression's value or an `Unknown`, and collects the commands that it meets."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self.commands: list[Command] = []
        self.statement: ast.stmt = ast.Pass()
        # The names under which `math` has been imported.
        self.math_modules: set[str] = set()

    def value(self, node: ast.expr, scope: Scope) -> Any:
        if isinstance(node, ast.Constant) and isinstance(node.value, str | int | float | None):
            return node.value
        return self.attempt(node, lambda: self._evaluate(node, scope))

    def attempt(self, node: ast.expr | ast.stmt, evaluate: Callable[[], Any]) -> Any:
        """Return what `evaluate` gives or, if it fails, why; then forget what `node` touches."""
        try:
            return evaluate()
        except UnknownError as error:
            why = replace(error.unknown, undefined=False)
        except _FAILURES as error:
            why = Unknown(node.lineno, f"this cannot be evaluated: {str(error)[:100]}")
        self._memory.pass_over(node, why)
        return why

    def _known(self, node: ast.expr, scope: Scope) -> Any:
        return known(self._memory.current(self.value(node, scope)))

    def _plain(self, node: ast.expr, scope: Scope) -> Any:
        self._memory.plain(value := self.value(node, scope))
        return value

    def _evaluate(self, node: ast.expr, scope: Scope) -> Any:
        if scope is not self._memory.variables:
            self._memory.step()
        match node:
            case ast.Name(name):
                missing = Unknown(node.lineno, f"{name} has no value here", undefined=True)
                return self._memory.current(
                    scope.get(name, operations.MATH["pi"] if name == "pi" else missing)
                )
            case ast.Attribute(ast.Name(module), "pi") if self._is_math(module, scope):
                return operations.MATH["pi"]
            case ast.Tuple(elements):
                return tuple(self._row(elements, scope))
            case ast.List(elements):
                return self._row(elements, scope)
            case ast.Dict(keys, values):
                return self._mapping(
                    [key and self._plain(key, scope) for key in keys], values, scope
                )
            case ast.BinOp(left, kind, right):
                return self.binary(kind, self._known(left, scope), self._known(right, scope))
            case ast.UnaryOp(kind, operand):
                return operations.UNARY[type(kind)](self._plain(operand, scope))
            case ast.BoolOp(kind, (*firsts, last)):
                for first in firsts:
                    if bool(found := self._plain(first, scope)) == isinstance(kind, ast.Or):
                        return found
                return self.value(last, scope)
            case ast.Compare(left, kinds, rights):
                sides = [self._plain(side, scope) for side in (left, *rights)]
                tests = zip(kinds, sides, sides[1:], strict=False)
                return all(operations.COMPARISONS[type(kind)](*pair) for kind, *pair in tests)
            case ast.IfExp(test, chosen, otherwise):
                return self.value(chosen if self._plain(test, scope) else otherwise, scope)
            case ast.Subscript(container, index):
                return self._made(self._known(container, scope)[self.index(index, scope)])
            case ast.JoinedStr(parts):
                return self._made("".join(self._known(part, scope) for part in parts))
            case ast.FormattedValue(inner, conversion, spec):
                shown = _CONVERSIONS[conversion](self._plain(inner, scope))
                return operations.formatted(shown, "" if spec is None else self._known(spec, scope))
            case ast.ListComp(element, loops):
                return [self.value(element, inner) for inner in self._scopes(loops, scope)]
            case ast.DictComp(key, element, loops):
                scopes = self._scopes(loops, scope)
                return {self._plain(key, inner): self.value(element, inner) for inner in scopes}
            case ast.Call():
                return self._call(node, scope)
        raise UnknownError(Unknown(node.lineno, "this kind of expression is not evaluated"))

    def _is_math(self, name: str, scope: Scope) -> bool:
        return name in self.math_modules and name not in scope

    def _made(self, value: Any) -> Any:
        self._memory.charge(len(value) if isinstance(value, str | list | tuple) else 0)
        return self._memory.current(operations.checked(value))

    def index(self, node: ast.expr, scope: Scope) -> Any:
        if isinstance(node, ast.Slice):
            parts = node.lower, node.upper, node.step
            return slice(*(part and self._plain(part, scope) for part in parts))
        return self._plain(node, scope)

    def binary(self, kind: ast.operator, left: Any, right: Any) -> Any:
        joins = isinstance(kind, ast.Add | ast.Mult) and any(
            isinstance(side, list | tuple) for side in (left, right)
        )
        weight = 0 if joins else self._memory.plain((left, right))
        return self._made(operations.binary(kind, left, right, weight))

    def _row(self, nodes: list[ast.expr], scope: Scope) -> list[Any]:
        row = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                row += self._made(list(self._known(node.value, scope)))
            else:
                row.append(self.value(node, scope))
        return row

    def _mapping(self, keys: list[Any], nodes: list[ast.expr], scope: Scope) -> Factor:
        """Return keywords. A key of None unpacks its value, which stands under "**" if unknown."""
        found = Factor()
        for key, node in zip(keys, nodes, strict=True):
            value = self.value(node, scope)
            if key is not None or isinstance(value, Unknown):
                found["**" if key is None else key] = value
            else:
                self._memory.charge(len(value))
                found.update(value)
        return found

    def _scopes(self, loops: list[ast.comprehension], scope: Scope) -> Iterator[Scope]:
        if not loops:
            yield scope
            return
        inner: Scope = ChainMap({}, scope)
        for item in list(self._known(loops[0].iter, scope)):
            self._memory.step()
            self.bind(loops[0].target, item, inner)
            if all(self._plain(test, inner) for test in loops[0].ifs):
                yield from self._scopes(loops[1:], inner)

    def bind(self, target: ast.expr, value: Any, scope: Scope) -> None:
        match target:
            case ast.Name(name):
                scope[name] = value
            case ast.Tuple(parts) | ast.List(parts):
                for part, each in zip(parts, known(self._memory.current(value)), strict=True):
                    self.bind(part, each, scope)
            case ast.Subscript(container, index) if not isinstance(index, ast.Slice):
                self._known(container, scope)[self.index(index, scope)] = value
            case _:
                raise UnknownError(
                    Unknown(target.lineno, "this kind of assignment is not evaluated")
                )

    def _call(self, node: ast.Call, scope: Scope) -> Any:
        # A generator is run to its end by each function that is evaluated here.
        nodes = [
            ast.copy_location(ast.ListComp(each.elt, each.generators), each)
            if isinstance(each, ast.GeneratorExp)
            else each
            for each in node.args
        ]
        arguments = self._row(nodes, scope)
        keywords = self._mapping(
            [each.arg for each in node.keywords], [each.value for each in node.keywords], scope
        )
        keywords.line = node.lineno
        match node.func:
            case ast.Name(name) if name not in scope:
                return self._function(name, arguments, keywords, node)
            case ast.Attribute(ast.Name(module), name) if (
                self._is_math(module, scope) and name in operations.MATH
            ):
                return self._function(name, arguments, keywords, node)
            case ast.Attribute(owner, name):
                value = self._memory.current(self.value(owner, scope))
                if isinstance(value, str | list | dict):
                    return self._method(value, name, arguments, keywords)
        raise UnknownError(_not_run(node))

    def _function(self, name: str, arguments: list[Any], keywords: Factor, node: ast.Call) -> Any:
        memory = self._memory
        if name in ("_F", "dict"):
            for argument in arguments:
                keywords.update(dict(known(memory.current(argument))) | keywords)
            return keywords
        if name == "print":
            return None
        if _COMMAND.fullmatch(name) and name != "INCLUDE":
            variables = memory.variables.items() if name == "AFFE_CHAR_MECA" else ()
            results = {key: value for key, value in variables if isinstance(value, Command)}
            copies = {
                key: self.attempt(node, partial(memory.snapshot, each))
                for key, each in keywords.items()
            }
            self.commands.append(Command(name, copies, node, self.statement, results))
            if name == "CO":  # it names a result that the command around it makes
                memory.variables[known(*arguments)] = self.commands[-1]
            return self.commands[-1]
        if name in operations.STRUCTURAL:
            rows = [known(memory.current(argument)) for argument in arguments]
            return self._made(operations.STRUCTURAL[name](*rows, **keywords))
        if function := operations.PURE.get(name) or operations.MATH.get(name):
            memory.plain((arguments, keywords))
            return self._made(function(*arguments, **keywords))
        raise UnknownError(_not_run(node))

    def _method(self, owner: Any, name: str, arguments: list[Any], keywords: Factor) -> Any:
        if isinstance(owner, str) and name in operations.TEXT_METHODS:
            weight = self._memory.plain((owner, arguments, keywords))
            return self._made(operations.text_method(owner, name, arguments, keywords, weight))
        if isinstance(owner, dict) and name in ("keys", "values", "items") and "**" not in owner:
            return self._made(list(getattr(owner, name)()))
        if isinstance(owner, list) and name == "append":
            return owner.append(*arguments)
        if isinstance(owner, list) and name == "extend":
            return owner.extend(self._made(list(known(self._memory.current(*arguments)))))
        raise TypeError(f"the method {name} is not supported")


def _not_run(node: ast.Call) -> Unknown:
    name = getattr(node.func, "id", None) or getattr(node.func, "attr", "a function")
    return Unknown(node.lineno, f"the call of {name} is not run")
