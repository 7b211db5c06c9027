"""Evaluating a study's expressions from their syntax. No code of the study is ever run.

The result is exactly Python's, or unknown. Three rules keep it so:

- An expression never changes a list or a dictionary. Only whole statements do.
- Iterators and views are never values. They are evaluated only where they are consumed at once.
- When a part fails, the whole expression is unknown. Only the items of a display and the keywords
  of a command or `_F` fail one by one, so that a load can be read beside a force that is unknown.
"""

import ast
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from . import operations
from .calls import Calls, Part, Scope
from .memory import Memory
from .values import Factor, FromMath, Unknown, UnknownError

_FAILURES = ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError
# What is written out in the study brings its own budget, so that a long study is not refused.
_ITEMS_FOR_A_NODE = 20


class Expressions:
    """Gives each expression's value or an `Unknown`. A scope holds a comprehension's variables."""

    def __init__(self, memory: Memory) -> None:
        self.memory = memory
        self.calls = Calls(self)
        self._budget = memory.budget

    def value(self, node: ast.expr) -> Any:
        """Return the value of an expression at the top level, or why it is unknown."""
        return self.attempt(node, partial(self.evaluate, node, {}, self.value))

    def attempt(self, node: ast.expr | ast.stmt, evaluate: Callable[[], Any]) -> Any:
        """Return what `evaluate` gives or, if it fails, why; then forget what `node` touches."""
        try:
            return evaluate()
        except UnknownError as error:
            why = Unknown(error.unknown.line, error.unknown.reason)
        except _FAILURES as error:
            why = Unknown(node.lineno, f"this cannot be evaluated: {str(error)[:100]}")
        self.memory.invalidate_names_in(node, why)
        return why

    def data(self, node: ast.expr, scope: Scope) -> Any:
        """Return a value that is known, though its items need not be."""
        return self.memory.data(self.evaluate(node, scope))

    def evaluate(self, node: ast.expr, scope: Scope, part: Part | None = None) -> Any:
        """Return a value, or raise. `part` evaluates the items that may fail one by one."""
        if isinstance(node, ast.Constant) and isinstance(node.value, str | int | float | None):
            return self._constant(node.value, scope)
        if scope:
            self._budget.step()
        else:
            self._budget.grant(_ITEMS_FOR_A_NODE)
        part = part or partial(self.evaluate, scope=scope)
        match node:
            case ast.Name(name):
                return self._variable(name, scope, node.lineno)
            case ast.Attribute(owner, name) if name in operations.MATH_CONSTANTS:
                if self.is_math(owner, scope):
                    return operations.MATH_CONSTANTS[name]
            case ast.Tuple(elements):
                return tuple(self.row(elements, scope, part))
            case ast.List(elements):
                return self.row(elements, scope, part)
            case ast.Dict():
                return self._dictionary(node, scope, part)
            case ast.BinOp(left, kind, right):
                return self.binary(kind, self.data(left, scope), self.data(right, scope))
            case ast.UnaryOp(kind, operand):
                return operations.UNARY[type(kind)](self.data(operand, scope))
            case ast.BoolOp(kind, (*firsts, last)):
                for first in firsts:
                    found = self.data(first, scope)
                    if bool(found) == isinstance(kind, ast.Or):
                        return found
                return part(last)
            case ast.Compare():
                return self._compare(node, scope)
            case ast.IfExp(test, chosen, otherwise):
                return part(chosen if self.data(test, scope) else otherwise)
            case ast.Subscript(container, index):
                sides = self.data(container, scope), self._index(index, scope)
                return self.memory.current(operations.subscript(*sides, self._budget))
            case ast.JoinedStr(parts):
                texts = [self.data(each, scope) for each in parts]
                self._budget.charge(sum(map(len, texts)))
                return "".join(texts)
            case ast.FormattedValue():
                return self._formatted(node, scope)
            case ast.ListComp(element, loops):
                return self.comprehension([element], loops, scope)
            case ast.DictComp(key, element, loops):
                found = self.comprehension([key, element], loops, scope)
                return Factor(zip(map(self.key, found[::2]), found[1::2], strict=True))
            case ast.Call():
                return self.calls.call(node, scope, part)
        raise UnknownError(Unknown(node.lineno, "this kind of expression is not evaluated"))

    def _constant(self, value: Any, scope: Scope) -> Any:
        if scope:
            self._budget.charge(10)
        elif isinstance(value, str):
            self._budget.grant(_ITEMS_FOR_A_NODE + 2 * len(value))
        else:
            self._budget.grant(_ITEMS_FOR_A_NODE)
        return operations.checked(value)

    def _variable(self, name: str, scope: Scope, line: int) -> Any:
        for names in scope, self.memory.variables:
            if name in names:
                return self.memory.current(names[name])
        # Code_Aster starts a study with `from math import *`. An unset `e` is more likely a
        # thickness from an earlier study than Euler's number, so only pi is taken from there.
        if name == "pi":
            return operations.MATH_CONSTANTS[name]
        return Unknown(line, f"{name[:60]} has no value here", undefined=True)

    def is_math(self, node: ast.expr, scope: Scope) -> bool:
        if not isinstance(node, ast.Name):
            return False
        found = self._variable(node.id, scope, node.lineno)
        return isinstance(found, FromMath) and found.name == "math"

    def key(self, value: Any) -> Any:
        return operations.checked_key(self.memory.data(value))

    def _index(self, node: ast.expr, scope: Scope) -> Any:
        if isinstance(node, ast.Slice):
            parts = node.lower, node.upper, node.step
            return slice(*(part and self.data(part, scope) for part in parts))
        return self.data(node, scope)

    def binary(self, kind: ast.operator, left: Any, right: Any) -> Any:
        if isinstance(kind, ast.Mod) and isinstance(left, str):
            operations.charge_percent(left, self.memory.require_known(right), self._budget)
        return operations.binary(kind, left, right, self._budget)

    def _compare(self, node: ast.Compare, scope: Scope) -> bool:
        left = self.data(node.left, scope)
        for kind, side in zip(node.ops, node.comparators, strict=True):
            if type(kind) not in operations.COMPARISONS:
                raise TypeError("`is` is not supported")
            right = self.data(side, scope)
            self.memory.require_known((left, right))
            if not operations.COMPARISONS[type(kind)](left, right):
                return False
            left = right
        return True

    def _formatted(self, node: ast.FormattedValue, scope: Scope) -> str:
        value = self.data(node.value, scope)
        spec = self.data(node.format_spec, scope) if node.format_spec else ""
        operations.charge_fields([spec], self.memory.require_known(value), self._budget)
        if node.conversion in operations.CONVERSIONS:
            value = operations.CONVERSIONS[node.conversion](value)
        return format(value, spec)

    def row(self, nodes: list[ast.expr], scope: Scope, part: Part) -> list[Any]:
        row = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                row += self.calls.consumed(node.value, scope)
            else:
                row.append(part(node))
        return row

    def _dictionary(self, node: ast.Dict, scope: Scope, part: Part) -> Factor:
        found = Factor()
        for key_node, value_node in zip(node.keys, node.values, strict=True):
            if key_node is None:
                found.update(self.unpacked(self.data(value_node, scope)))
            else:
                key = self.key(self.evaluate(key_node, scope))
                found[key] = part(value_node)
        return found

    def unpacked(self, value: Any) -> dict[Any, Any]:
        """Return what stands after `**`, having paid for a copy of it."""
        if not isinstance(self.memory.data(value), dict):
            raise TypeError("only a dictionary can follow **")
        self._budget.charge(operations.NEW_OBJECT * len(value))
        return dict(value)

    def comprehension(
        self, elements: list[ast.expr], loops: list[ast.comprehension], scope: Scope
    ) -> list[Any]:
        """Return the values of the elements in each turn of the loops, end to end."""
        first_items = self.calls.iterated(loops[0].iter, scope)
        # A loop's variables hide those outside even before they are set. The empty name keeps
        # the scope from being empty, which is how the top level is told apart.
        unset = Unknown(loops[0].iter.lineno, "a loop's variable is used before it is set")
        inner = {**scope, "": unset}
        self._budget.step(len(inner))
        for loop in loops:
            for node in ast.walk(loop.target):
                if isinstance(node, ast.Name):
                    inner[node.id] = unset
                if isinstance(node, ast.expr):
                    self._budget.step()
        commands_before = len(self.calls.commands)
        try:
            turns = self._turns(loops, 0, first_items, inner)
            return [self.evaluate(element, inner) for _ in turns for element in elements]
        except Exception:
            # How often its commands are called is not known, so none counts as followed.
            del self.calls.commands[commands_before:]
            raise

    def _turns(
        self, loops: list[ast.comprehension], depth: int, items: list[Any], scope: Scope
    ) -> Iterator[None]:
        """Set the loops' variables in `scope`, and yield, for each turn that passes the tests."""
        loop = loops[depth]
        for item in items:
            self.bind(loop.target, item, scope)
            if not all(self.data(test, scope) for test in loop.ifs):
                continue
            if depth + 1 == len(loops):
                yield
            else:
                next_items = self.calls.iterated(loops[depth + 1].iter, scope)
                yield from self._turns(loops, depth + 1, next_items, scope)

    def bind(self, target: ast.expr, value: Any, scope: Scope) -> None:
        if scope:
            self._budget.step()
        match target:
            case ast.Name(name) if scope:
                scope[name] = value
            case ast.Name(name):
                self.memory.assign(name, value)
            case ast.Tuple(parts) | ast.List(parts):
                items = self._budget.listed(self.memory.data(value))
                for part, item in zip(parts, items, strict=True):
                    self.bind(part, item, scope)
            case ast.Subscript(container, index) if not scope:
                owner = self.data(container, scope)
                owner[self.key(self.evaluate(index, scope))] = value
            case _:
                reason = "this kind of assignment is not evaluated"
                raise UnknownError(Unknown(target.lineno, reason))
