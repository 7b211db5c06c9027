"""The calls in a study's expressions: commands, a few builtins, and the methods of text."""

import ast
import re
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from . import operations
from .memory import Memory
from .values import Command, Factor, FromMath, Unknown, UnknownError

# The variables of the comprehensions around an expression. It is empty at the top level.
Scope = dict[str, Any]
Part = Callable[[ast.expr], Any]

COMMAND = re.compile(r"[A-Z][A-Z0-9_]{1,60}")
# Each runs through its first argument, to the end.
_CONSUMERS = {"list", "tuple", "sum", "sorted", "min", "max"}
_VIEWS = {"keys", "values", "items"}


class Evaluator(Protocol):
    """What a call needs done with the expressions inside it."""

    memory: Memory

    def value(self, node: ast.expr) -> Any: ...
    def data(self, node: ast.expr, scope: Scope) -> Any: ...
    def evaluate(self, node: ast.expr, scope: Scope, part: Part | None = None) -> Any: ...
    def is_math(self, node: ast.expr, scope: Scope) -> bool: ...
    def key(self, value: Any) -> Any: ...
    def row(self, nodes: list[ast.expr], scope: Scope, part: Part) -> list[Any]: ...
    def unpacked(self, value: Any) -> dict[Any, Any]: ...
    def comprehension(
        self, elements: list[ast.expr], loops: list[ast.comprehension], scope: Scope
    ) -> list[Any]: ...


class Calls:
    """Evaluates calls, and collects those of commands."""

    def __init__(self, expressions: Evaluator) -> None:
        self._expressions = expressions
        self._memory = expressions.memory
        self._budget = expressions.memory.budget
        self.commands: list[Command] = []
        self.statement: ast.stmt = ast.Pass()

    def call(self, node: ast.Call, scope: Scope, part: Part) -> Any:
        name = self._function_name(node.func, scope)
        if name in ("_F", "dict"):
            return self._factor(node, scope, part)
        if self._is_command(node, scope):
            return self._command(name, node, scope, part)
        if name == "print" and all(each.arg in ("sep", "end", "flush") for each in node.keywords):
            given = self._expressions.row(node.args, scope, part)
            self._snapshot([given, self._keywords(node, part)], node, part)
            return None
        if name in operations.PURE or name in ("len", "list", "tuple"):
            return self._builtin(name, node, scope)
        if isinstance(node.func, ast.Attribute) and node.func.attr in operations.TEXT_METHODS:
            return self._text_method(node.func, node, scope)
        # The call is not run, but a command that gives it an argument is.
        owner = node.func.value if isinstance(node.func, ast.Attribute) else node.func
        parts = [owner, *node.args, *(keyword.value for keyword in node.keywords)]
        if any(self._is_command(each, scope) for each in parts):
            for each in parts:
                part(each)
        shown = getattr(node.func, "id", None) or getattr(node.func, "attr", "a function")
        raise UnknownError(Unknown(node.lineno, f"the call of {str(shown)[:60]} is not run"))

    def _is_command(self, node: ast.expr, scope: Scope) -> bool:
        if not isinstance(node, ast.Call):
            return False
        name = self._function_name(node.func, scope)
        return name != "INCLUDE" and COMMAND.fullmatch(name) is not None

    def _function_name(self, node: ast.expr, scope: Scope) -> str:
        """Return which builtin, command or `math` function this is, or "" for anything else."""
        match node:
            case ast.Name(name) if name not in scope:
                if name not in self._memory.variables:
                    return name
                found = self._memory.variables[name]
                if isinstance(found, FromMath):
                    return found.name
            case ast.Attribute(owner, name) if name in operations.MATH_FUNCTIONS:
                if self._expressions.is_math(owner, scope):
                    return name
        return ""

    def iterated(self, node: ast.expr, scope: Scope) -> list[Any]:
        """Return the items of a value, a dictionary's view, or `zip`, `enumerate` or `reversed`."""
        if is_iterator(node) and isinstance(node, ast.Call):
            self._budget.charge(10 * (1 + len(node.args)))
            found = self._iterator(node, scope)
            if found is not None:
                return found
        return self._budget.listed(self._expressions.data(node, scope))

    def consumed(self, node: ast.expr, scope: Scope) -> list[Any]:
        """Return the items of anything that is run to its end at once, even a generator."""
        if isinstance(node, ast.GeneratorExp):
            return self._expressions.comprehension([node.elt], node.generators, scope)
        return self.iterated(node, scope)

    def _iterator(self, node: ast.Call, scope: Scope) -> list[Any] | None:
        if isinstance(node.func, ast.Attribute):
            owner = self._expressions.data(node.func.value, scope)
            if not isinstance(owner, dict) or node.args or node.keywords:
                raise TypeError(f"this call of {node.func.attr} is not supported")
            self._budget.charge(operations.NEW_OBJECT * len(owner))
            return list(getattr(owner, node.func.attr)())
        evaluate = partial(self._expressions.evaluate, scope=scope)
        match self._function_name(node.func, scope), node.args, node.keywords:
            case "zip", arguments, []:
                rows = []
                for each in arguments:
                    if isinstance(each, ast.Starred):
                        rows += [self._listed(row) for row in self.consumed(each.value, scope)]
                    else:
                        rows.append(self.iterated(each, scope))
                self._budget.charge(operations.NEW_OBJECT * min(map(len, rows), default=0))
                return list(zip(*rows, strict=False))
            case "enumerate", [first, *others], _:
                row = self.iterated(first, scope)
                start = self._expressions.row(others, scope, evaluate)
                keywords = self._keywords(node, evaluate)
                self._memory.require_known((start, keywords))
                self._budget.charge(2 * operations.NEW_OBJECT * len(row))
                return list(enumerate(row, *start, **keywords))
            case "reversed", [only], []:
                return self._listed(evaluate(only))[::-1]
        return None

    def _listed(self, value: Any) -> list[Any]:
        self._budget.charge(operations.NEW_OBJECT)
        return self._budget.listed(self._memory.data(value))

    def _arguments(self, node: ast.Call, scope: Scope, consumes: bool) -> tuple[list[Any], Factor]:
        evaluate = partial(self._expressions.evaluate, scope=scope)
        if consumes and node.args and is_iterator(node.args[0]):
            arguments = [self.consumed(node.args[0], scope)]
            arguments += self._expressions.row(node.args[1:], scope, evaluate)
        else:
            arguments = self._expressions.row(node.args, scope, evaluate)
        return arguments, self._keywords(node, evaluate)

    def _keywords(self, node: ast.Call, part: Part, of_command: bool = False) -> Factor:
        found = Factor()
        found.line = node.lineno
        for keyword in node.keywords:
            value = part(keyword.value)
            if keyword.arg is not None:
                more = {keyword.arg: value}
            elif of_command and isinstance(value, Unknown):
                found["**"] = value
                continue
            else:
                more = self._expressions.unpacked(value)
            if not all(isinstance(name, str) and name not in found for name in more):
                raise TypeError("a keyword is given twice, or is not text")
            found.update(more)
        return found

    def _builtin(self, name: str, node: ast.Call, scope: Scope) -> Any:
        compares_arguments = name in ("min", "max") and len(node.args) > 1
        consumes = name in _CONSUMERS and not compares_arguments
        arguments, keywords = self._arguments(node, scope, consumes)
        if name in operations.PURE:
            size = self._memory.require_known((arguments, keywords))
            return operations.pure_function(name, arguments, keywords, size, self._budget)
        if keywords or len(arguments) > 1:
            raise TypeError(f"{name} takes one argument")
        if name == "len":
            return len(self._memory.data(arguments[0]))
        items = self._listed(arguments[0]) if arguments else []
        return items if name == "list" else tuple(items)

    def _text_method(self, method: ast.Attribute, node: ast.Call, scope: Scope) -> Any:
        text = self._expressions.data(method.value, scope)
        if not isinstance(text, str):
            raise TypeError(f"the method {method.attr} is supported only for text")
        arguments, keywords = self._arguments(node, scope, consumes=method.attr == "join")
        size = self._memory.require_known((arguments, keywords))
        return operations.text_method(text, method.attr, arguments, keywords, size, self._budget)

    def _factor(self, node: ast.Call, scope: Scope, part: Part) -> Factor:
        if not node.args:
            return self._keywords(node, part)
        [first], keywords = self._arguments(node, scope, consumes=True)
        found = Factor()
        found.line = node.lineno
        if isinstance(first, dict):
            found.update(self._expressions.unpacked(first))
        else:
            for key, value in map(self._listed, self._listed(first)):
                found[self._expressions.key(key)] = value
        found.update(keywords)
        return found

    def _command(self, name: str, node: ast.Call, scope: Scope, part: Part) -> Command:
        arguments = self._expressions.row(node.args, scope, part)
        keywords = self._keywords(node, part, of_command=True)
        self._budget.charge(20)
        if name != "CO" and arguments:
            raise TypeError("a command takes only keywords")
        copies = {key: self._snapshot(value, node, part) for key, value in keywords.items()}
        meshes = dict(self._memory.mesh_variables) if name == "AFFE_CHAR_MECA" else {}
        command = Command(name, copies, node, self.statement, meshes)
        if name == "CO":
            # It names a result that the command around it makes.
            self._memory.assign(self._expressions.key(*arguments), command)
        self.commands.append(command)
        return command

    def _snapshot(self, value: Any, node: ast.Call, part: Part) -> Any:
        """Return a copy of an argument, or why it is too large to have one."""
        unknowns: list[Unknown] = []
        try:
            copy = self._memory.snapshot(value, unknowns)
        except (operations.TooLargeError, RecursionError):
            copy = Unknown(node.lineno, f"this cannot be evaluated: {operations.TooLargeError()}")
            unknowns.append(copy)
        # An unknown value may be an object of the study's own, whose methods are now called.
        if unknowns and self._memory.has_own_code:
            if part != self._expressions.value:
                raise UnknownError(unknowns[0])
            self._memory.run_own_code(unknowns[0])
        return copy


def is_iterator(node: ast.expr) -> bool:
    """Say whether an expression is written like an iterator or a view that can be evaluated."""
    match node:
        case ast.GeneratorExp() | ast.Call(ast.Name("zip" | "enumerate" | "reversed")):
            return True
        case ast.Call(ast.Attribute(_, name)):
            return name in _VIEWS
    return False
