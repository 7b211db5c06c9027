"""A study's variables, and which of their lists and dictionaries can no longer be trusted."""

import ast
from collections.abc import Iterable
from typing import Any

from .. import limits
from .operations import TooLargeError
from .values import Command, Factor, Unknown, UnknownError, known

_SCALARS = {str, int, float, bool, type(None)}
# These can rebind any name.
_REBINDING = {"exec", "eval", "execfile", "globals", "locals", "vars", "INCLUDE"}


class Memory:
    def __init__(self, spare_items: int) -> None:
        self.variables: dict[str, Any] = {}
        self._items, self._steps = limits.STUDY_ITEMS + spare_items, limits.STUDY_STEPS
        # By identity, so that every alias is spoiled too. Each is held, to keep its identity.
        self._spoiled: dict[int, tuple[Any, Unknown]] = {}
        # Names that the study's own functions use, and those that they may rebind.
        self._exposed: set[str] = set()
        self._global: set[str] = set()

    def step(self) -> None:
        self._steps -= 1
        if self._steps < 0:
            raise TooLargeError

    def charge(self, items: int) -> int:
        self._items -= items
        if self._items < 0:
            raise TooLargeError
        return items

    def current(self, value: Any) -> Any:
        """Return a value, or why it is unknown now."""
        return self._spoiled[id(value)][1] if id(value) in self._spoiled else value

    def plain(self, value: Any) -> int:
        """Require data that is known all through, and return its size."""
        return self.charge(self._size(value, {}))

    def _size(self, value: Any, seen: dict[int, int]) -> int:
        if isinstance(known(self.current(value)), Command):
            raise UnknownError(
                Unknown(value.line, f"the result of {value.name} is known only in a run")
            )
        if not isinstance(value, list | tuple | dict):
            return 1 + len(value) if isinstance(value, str) else 1
        if id(value) not in seen:
            parts = [*value, *value.values()] if isinstance(value, dict) else value
            kinds = set(map(type, parts))
            if kinds == {str}:
                seen[id(value)] = len(parts) + sum(map(len, parts))
            else:
                flat = kinds <= {int, float}
                seen[id(value)] = (
                    len(parts) if flat else sum(self._size(part, seen) for part in parts)
                )
        return seen[id(value)]

    def snapshot(self, value: Any) -> Any:
        """Return a deep copy, as a command sees its keywords at the time of its call."""
        value = self.current(value)
        if isinstance(value, dict):
            self.charge(20 + len(value))
            copy = Factor({name: self.snapshot(each) for name, each in value.items()})
            copy.line = getattr(value, "line", None)
            return copy
        if isinstance(value, list | tuple):
            flat = set(map(type, value)) <= _SCALARS
            self.charge(10 + len(value))
            return tuple(value if flat else map(self.snapshot, value))
        return value

    def spoil(self, value: Any, why: Unknown) -> None:
        pending, seen = [value], set()
        while pending:
            value = pending.pop()
            if (
                isinstance(value, list | tuple | dict)
                and id(value) not in seen
                and id(value) not in self._spoiled
            ):
                seen.add(id(value))
                if not isinstance(value, tuple):
                    self._spoiled[id(value)] = value, why
                parts = value.values() if isinstance(value, dict) else value
                pending += [] if set(map(type, parts)) <= _SCALARS else parts

    def forget(self, names: Iterable[str], why: Unknown) -> None:
        self.variables.update(dict.fromkeys(names, why))

    def forget_data(self, why: Unknown) -> None:
        """Forget all but the results of commands."""
        self.forget(
            [name for name, value in self.variables.items() if not isinstance(value, Command)], why
        )

    def pass_over(self, code: ast.AST, why: Unknown) -> None:
        """Forget whatever this code, which is not evaluated, could change."""
        for node in ast.walk(code):
            if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda | ast.ClassDef):
                inside = list(ast.walk(node))
                self._exposed.update(each.id for each in inside if isinstance(each, ast.Name))
                self._global.update(
                    *(each.names for each in inside if isinstance(each, ast.Global))
                )
        deferred = (
            isinstance(code, ast.FunctionDef | ast.AsyncFunctionDef) and not code.decorator_list
        )
        nodes = [code] if deferred else list(ast.walk(code))
        used = {node.id for node in nodes if isinstance(node, ast.Name)}
        bound = {name for node in nodes for name in _bound_names(node)}
        if any(isinstance(node, ast.Call) for node in nodes):
            used, bound = used | self._exposed, bound | self._global
        changed = Unknown(why.line, f"code that is not evaluated may change it ({why.reason})")
        for name in used:
            self.spoil(self.variables.get(name), changed)
        if used & _REBINDING or "*" in bound:
            self.forget_data(changed)
        self.forget(bound, why)


def _bound_names(node: ast.AST) -> list[str]:
    if isinstance(node, ast.Name):
        return [] if isinstance(node.ctx, ast.Load) else [node.id]
    if isinstance(node, ast.alias):
        return [node.asname or node.name.partition(".")[0]]
    # Functions, classes, `except ... as` and the captures of `match`.
    names = getattr(node, "name", None), getattr(node, "rest", None)
    return [name for name in names if isinstance(name, str)]
