"""A study's variables, and which of their lists and dictionaries can no longer be trusted.

Code that is not evaluated may change or keep any list that it can reach, so all of those are
marked unknown. An unknown value is therefore never an alias of a list that is still known.
"""

import ast
from collections.abc import Iterable
from typing import Any

from .operations import FUNCTION_NAMES, MATH_NAMES, Budget
from .values import RBE3, Command, Factor, Unknown, known

# Once a study mentions one of these, any code that is not evaluated may rebind any name.
_NAMESPACE_ACCESS = {
    *("exec", "eval", "execfile", "globals", "locals", "vars", "setattr"),
    *("builtins", "__builtins__", "__main__", "__dict__", "__globals__", "f_globals", "modules"),
}
# NumPy has its own functions of these names, and none named like the other builtins of ours.
_REBOUND_BY_NUMPY = {"sum", "min", "max", "abs", "round", *MATH_NAMES}
_FUNCTIONS = ast.FunctionDef, ast.AsyncFunctionDef
_RUN_LATER = (*_FUNCTIONS, ast.Lambda, ast.GeneratorExp)
_MAY_CHANGE = "code that is not evaluated may change it"
# Each load keeps a copy of the variables that hold meshes, so only the latest are kept.
_MESH_VARIABLES = 16


class Memory:
    def __init__(self) -> None:
        self.budget = Budget()
        self.variables: dict[str, Any] = {}
        self.mesh_variables: dict[str, Command] = {}
        # The nodes of all the code that was not evaluated.
        self.unread: set[ast.AST] = set()
        # Why code that was not evaluated may have used LIAISON_RBE3 without naming it.
        self.hidden_rbe3s: list[Unknown] = []
        self.namespace_is_open = False
        # A list that grows while an iterator is consumed, and so must not be read.
        self.growing: list[Any] | None = None
        # By identity, so that every alias is marked too. Each is held, to keep its identity.
        self._marked: dict[int, tuple[Any, Unknown]] = {}
        # Names that the study's own functions and generators use, and those that they may rebind.
        self._captured: set[str] = set()
        self._global: set[str] = set()
        # What has been assigned since it was last invalidated, so that nothing is done twice.
        self._fresh_captured: set[str] = set()
        self._fresh_data: set[str] = set()

    @property
    def has_own_code(self) -> bool:
        return bool(self._captured) or self.namespace_is_open

    def assign(self, name: str, value: Any) -> None:
        self.variables[name] = value
        if name in self._captured:
            self._fresh_captured.add(name)
        if isinstance(value, Command):
            self._fresh_data.discard(name)
        else:
            self._fresh_data.add(name)
        if isinstance(value, Command) and value.name.endswith(("_MAILLAGE", "DEFI_GROUP")):
            self.mesh_variables[name] = value
            if len(self.mesh_variables) > _MESH_VARIABLES:
                del self.mesh_variables[next(iter(self.mesh_variables))]
        else:
            self.mesh_variables.pop(name, None)

    def current(self, value: Any) -> Any:
        """Return a value, or why it is unknown now."""
        if self.growing is not None and value is self.growing:
            raise ValueError("the list is read while it grows")
        if id(value) in self._marked and not isinstance(value, tuple):
            return self._marked[id(value)][1]
        return value

    def data(self, value: Any) -> Any:
        """Require a known value that is not a command's result. Its items may be either."""
        value = known(self.current(value))
        if isinstance(value, Command):
            raise TypeError(f"the result of {value.name} is known only in a run")
        return value

    def require_known(self, value: Any) -> int:
        """Require data that is known all through. Charge its size when written out, and return it.

        That size bounds the work of comparing or printing it, however much of it is shared.
        """
        size = self._size(value, {})
        self.budget.charge(size)
        return size

    def _size(self, value: Any, sizes: dict[int, int]) -> int:
        if isinstance(self.data(value), str | range):
            return 1 + len(value)
        if not isinstance(value, list | tuple | dict):
            return 1
        if id(value) not in sizes:
            self.budget.charge(4 + len(value))
            parts = [*value, *value.values()] if isinstance(value, dict) else value
            if set(map(type, parts)) <= {int, float}:
                sizes[id(value)] = 1 + len(parts)
            else:
                sizes[id(value)] = 1 + sum(self._size(part, sizes) for part in parts)
        return sizes[id(value)]

    def snapshot(self, value: Any, unknowns: list[Unknown]) -> Any:
        """Return a deep copy, as a command sees it when called. Add to `unknowns` those in it."""
        value = self.current(value)
        if isinstance(value, Unknown):
            unknowns.append(value)
        elif isinstance(value, str):
            self.budget.charge(len(value))
        elif isinstance(value, dict):
            self.budget.charge(40 + len(value))
            copy = Factor({name: self.snapshot(each, unknowns) for name, each in value.items()})
            copy.line = getattr(value, "line", None)
            return copy
        elif isinstance(value, list | tuple | range):
            self.budget.charge(10)
            parts = self.budget.listed(value)
            if set(map(type, parts)) <= {int, float}:
                return tuple(parts)
            return tuple(self.snapshot(part, unknowns) for part in parts)
        return value

    def mark_unknown(self, value: Any, why: Unknown) -> None:
        """Mark each list and dictionary that can be reached from a value."""
        pending = [value]
        while pending:
            value = pending.pop()
            if isinstance(value, str) and value == RBE3:
                self.hidden_rbe3s.append(why)
            elif isinstance(value, list | tuple | dict) and id(value) not in self._marked:
                self._marked[id(value)] = value, why
                pending += value
                if isinstance(value, dict):
                    pending += value.values()

    def invalidate_names_in(self, code: ast.AST, why: Unknown) -> None:
        """Make unknown whatever this code, which is not evaluated, could change."""
        changed = _may_change(why)
        nodes = self._nodes_run_now(code)
        used = {node.id for node in nodes if isinstance(node, ast.Name)}
        for name in used:
            self.mark_unknown(self.variables.get(name), changed)
        if not _only_defines(code):
            self.run_own_code(changed)
        if "INCLUDE" in used:
            self._forget_data(changed)
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.names[0].name == "*":
                self._forget_data(changed)
                self._forget(_rebound_by_star(node), changed)
            self._forget(_bound_names(node), why)

    def _nodes_run_now(self, code: ast.AST) -> list[ast.AST]:
        """Return the nodes not met before, and note the names of those that may run later."""
        found = []
        # Each node, with whether it may run now and whether it may run later.
        pending = [(code, True, False)]
        while pending:
            node, now, later = pending.pop()
            if node in self.unread:
                continue
            # The parser shares its operator nodes, which have no line.
            if hasattr(node, "lineno"):
                self.unread.add(node)
            self.namespace_is_open |= _opens_namespace(node)
            if now:
                found.append(node)
            self._note_captured(node, later)
            body = set(node.body) if isinstance(node, _FUNCTIONS) else set()
            for child in ast.iter_child_nodes(node):
                is_run_now = now and child not in body
                pending.append((child, is_run_now, later or isinstance(node, _RUN_LATER)))
        return found

    def _note_captured(self, node: ast.AST, later: bool) -> None:
        names = []
        if isinstance(node, ast.Global):
            names = node.names
            self._global.update(names)
        elif later and isinstance(node, ast.NamedExpr):
            self._global.add(node.target.id)
        elif later and isinstance(node, ast.Call):
            names = _bound_names(node)
            self._global.update(names)
        elif later and isinstance(node, ast.Name):
            names = [node.id]
        self._captured.update(names)
        self._fresh_captured.update(names)

    def run_own_code(self, why: Unknown) -> None:
        """Allow for a run of any function or generator that the study has defined so far."""
        why = _may_change(why)
        for name in self._fresh_captured:
            self.mark_unknown(self.variables.get(name), why)
        self._forget(self._fresh_captured & self._global, why)
        if self.namespace_is_open or "INCLUDE" in self._captured:
            self._forget_data(why)
        if self.namespace_is_open:
            self._forget([name for name in FUNCTION_NAMES if name not in self.variables], why)
        self._fresh_captured = set()

    def _forget(self, names: Iterable[str], why: Unknown) -> None:
        for name in names:
            self.assign(name, why)

    def _forget_data(self, why: Unknown) -> None:
        """Forget all but the results of commands."""
        for name in self._fresh_data:
            self.mark_unknown(self.variables.get(name), why)
            self.variables[name] = why
        self._fresh_data = set()


def _may_change(why: Unknown) -> Unknown:
    if why.reason.startswith(_MAY_CHANGE):
        return why
    return Unknown(why.line, f"{_MAY_CHANGE} ({why.reason})")


def _only_defines(code: ast.AST) -> bool:
    """Say whether a statement runs none of the study's own code."""
    if isinstance(code, _FUNCTIONS) and not code.decorator_list:
        header = [*ast.walk(code.args), *ast.walk(code.returns or ast.Constant(None))]
        simple = ast.arguments | ast.arg | ast.Constant | ast.Name | ast.Load
        return all(isinstance(node, simple) for node in header)
    return isinstance(code, ast.Import | ast.ImportFrom | ast.alias)


def _opens_namespace(node: ast.AST) -> bool:
    if isinstance(node, ast.Attribute):
        changes_math = node.attr in MATH_NAMES and not isinstance(node.ctx, ast.Load)
        return changes_math or node.attr in _NAMESPACE_ACCESS
    if isinstance(node, ast.alias):
        return node.name in _NAMESPACE_ACCESS
    return isinstance(node, ast.Name) and node.id in _NAMESPACE_ACCESS


def _rebound_by_star(node: ast.ImportFrom) -> set[str]:
    if node.module == "numpy":
        return _REBOUND_BY_NUMPY
    return FUNCTION_NAMES


def _bound_names(node: ast.AST) -> list[str]:
    match node:
        case ast.Name(name, ast.Store() | ast.Del()):
            return [name]
        case ast.alias(name, alias):
            return [alias or name.partition(".")[0]]
        case ast.Call(ast.Name("CO"), [ast.Constant(str(name))]):
            return [name]
    # Functions, classes, `except ... as` and the captures of `match`.
    names = getattr(node, "name", None), getattr(node, "rest", None)
    return [name for name in names if isinstance(name, str)]
