"""A study's solves, and which loads each of them uses."""

import ast
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...model.load_cases import CONSTRAINT_SET, LoadCase, PrintedResult, SetName
from ...support.diagnostics import Findings
from .evaluator.script import Script
from .evaluator.values import Command, Unknown, occurrences
from .loads import Load

# The commands that take their loads by another keyword than EXCIT.
_LOAD_KEYWORDS = {
    "ASSEMBLAGE": "CHARGE",
    "CALC_MATR_ELEM": "CHARGE",
    "MACRO_ELAS_MULT": "CHAR_MECA_GLOBAL",
}
# The commands that are solves even where their keywords cannot be seen.
_SOLVES = {"MECA_STATIQUE", "STAT_NON_LINE", "DYNA_NON_LINE", "MECA_NON_LINE", *_LOAD_KEYWORDS}
# Commands that have EXCIT and solve no mechanical problem.
_NOT_SOLVES = "THER_", "POST_", "CALC_CHAMP", "CALC_ERREUR", "LIRE_RESU", "CREA_RESU"
_OWN_HEADER = "# A Code_Aster study, written by rbe3-translate"
_SUBCASE_HEADING = re.compile(r"^# -{50,} Subcase ([0-9]{1,9})\s*$", re.MULTILINE)


class Solve(NamedTuple):
    name: str
    line: int
    # The loads that it is known to use, by their set IDs.
    set_ids: set[int]
    may_use_others: bool
    command: Command | None


def find_solves(script: Script, commands: Sequence[Command], loads: Sequence[Load]) -> list[Solve]:
    return list(_SolveFinder(script, commands, loads).solves())


def find_load_cases(
    script: Script,
    solves: Sequence[Solve],
    with_equations: set[int],
    with_ties: set[int],
    findings: Findings,
) -> list[LoadCase]:
    """Return one case for each solve, and a last one for loads with equations that none uses.

    `with_ties` is the loads with equations, and also those with ties that are not read.

    A solve whose loads are not known has no case of its own number. It has two cases, numbered
    after the last solve: without the loads in doubt, and with them. What depends on the difference
    must then be told which one is meant.
    """
    cases: list[LoadCase] = []
    unused = set(with_equations if solves else with_ties)
    numbers = _numbers(script, solves)
    every_load, spare_number = _sets(with_ties), max(numbers, default=0) + 1
    for number, solve in zip(numbers, solves, strict=True):
        name, certain = f"{solve.name} on line {solve.line}", _sets(solve.set_ids)
        unused -= solve.set_ids
        if not solve.may_use_others or with_ties <= solve.set_ids:
            cases.append(LoadCase(name, certain, (number,)))
            continue
        without, with_all = spare_number, spare_number + 1
        spare_number += 2
        unused.clear()
        name = f"{name}, whose loads are not all known,"
        cases += [
            LoadCase(f"{name} with no others (subcase {without})", certain, (without,)),
            LoadCase(f"{name} with every load (subcase {with_all})", every_load, (with_all,)),
        ]
        message = (
            f"which loads this {solve.name} uses is known only in a run. It is taken both with no "
            f"others than those that it names (--subcase {without}) and with every load "
            f"(--subcase {with_all}). To settle it, write each as _F(CHARGE=name) in the command."
        )
        findings.note("unknown-loads", message, script.locate(solve.line))
    if unused or not cases:
        cases.append(LoadCase("", _sets(unused)))
    return cases


def printed_results(
    script: Script, commands: Sequence[Command], solves: Sequence[Solve]
) -> list[PrintedResult]:
    """Return the results that the study prints, in the order in which they are made.

    The list is empty unless each of them is known to come from one solve.
    """
    numbers = dict(zip((each.command for each in solves), _numbers(script, solves), strict=True))
    printing = [each for each in commands if each.name == "IMPR_RESU"]
    calls = (
        [node for node in ast.walk(script.tree) if isinstance(node, ast.Call)] if printing else []
    )
    if len(printing) != sum(_command_name(call) == "IMPR_RESU" for call in calls):
        return []
    found = {}
    for each in (one for command in printing for one in occurrences(command.keywords.get("RESU"))):
        if isinstance(each, dict) and each.keys().isdisjoint(["RESULTAT", "CHAM_GD", "**"]):
            continue
        result = solve = each.get("RESULTAT") if isinstance(each, dict) else None
        while isinstance(solve, Command) and solve.name == "CALC_CHAMP":
            keywords = solve.keywords
            is_enriched = result is solve and "reuse" in keywords
            solve = keywords.get("RESULTAT")
            result = solve if is_enriched else result
        if not (isinstance(solve, Command) and isinstance(result, Command) and solve in numbers):
            return []
        variable = getattr(getattr(result.statement, "targets", [None])[0], "id", "")
        found[commands.index(result)] = PrintedResult(variable, numbers[solve])
    return [found[turn] for turn in sorted(found)]


def _numbers(script: Script, solves: Sequence[Solve]) -> list[int]:
    """Solves are counted from 1. In a whole job of ours, each has the subcase of its heading."""
    found = [int(each) for each in _SUBCASE_HEADING.findall(script.text)]
    is_ours = script.text.startswith(_OWN_HEADER) and len(set(found)) == len(found) == len(solves)
    return found if is_ours else list(range(1, len(solves) + 1))


def _sets(set_ids: set[int]) -> frozenset[SetName]:
    return frozenset(SetName(CONSTRAINT_SET, each) for each in set_ids)


class _SolveFinder:
    """Finds the solves that were evaluated, and also those in loops, branches and functions."""

    def __init__(self, script: Script, commands: Sequence[Command], loads: Sequence[Load]) -> None:
        self._commands = commands
        self._set_ids = {load.command: load.set_id for load in loads}
        self._nodes = list(ast.walk(script.tree))
        self._variables = _variables_of_commands(self._nodes, loads)

    def solves(self) -> Iterator[Solve]:
        followed = {command.call for command in self._commands}
        found: list[tuple[ast.Call, str, Command | None]] = [
            (command.call, command.name, command) for command in self._commands
        ]
        for node in self._nodes:
            if isinstance(node, ast.Call) and node not in followed and _command_name(node):
                found.append((node, _command_name(node), None))
        for call, name, command in sorted(found, key=lambda each: each[0].lineno):
            if name.startswith(_NOT_SOLVES):
                continue
            used = [] if command is None else _evaluated_loads(command)
            set_ids: list[int | None] = [self._set_ids.get(each, 0) for each in used]
            if command is None:
                set_ids = self._written_loads(call, name)
            elif any(isinstance(each, Unknown) for each in used):
                set_ids += self._written_loads(call, name) or [None]
            if set_ids:
                known = {each for each in set_ids if each}
                yield Solve(name, call.lineno, known, None in set_ids, command)

    def _written_loads(self, call: ast.Call, name: str) -> list[int | None]:
        """Return the set ID of each load that a call spells: 0 if it has none, None if unknown."""
        keyword = _LOAD_KEYWORDS.get(name, "EXCIT")
        value = _argument(call, keyword)
        if value is None:
            is_unpacked = any(each.arg is None for each in call.keywords)
            return [None] if is_unpacked and name in _SOLVES else []
        found: list[int | None] = []
        items: list[ast.expr] = value.elts if isinstance(value, ast.Tuple | ast.List) else [value]
        for item in items:
            load: ast.expr | None = item
            if keyword == "EXCIT":
                is_factor = isinstance(item, ast.Call) and _name_of(item.func) in ("_F", "dict")
                load = _argument(item, "CHARGE") if is_factor else None
            found.append(self._variables.get(load.id) if isinstance(load, ast.Name) else None)
        return found


def _evaluated_loads(command: Command) -> list[Any]:
    """Return what a command was given as loads: results of commands, and unknown values."""
    keyword = _LOAD_KEYWORDS.get(command.name, "EXCIT")
    given = command.keywords.get(keyword)
    if given is None and command.name in _SOLVES:
        given = command.keywords.get("**")
    used = [each.get("CHARGE") if isinstance(each, dict) else each for each in occurrences(given)]
    return [each for each in used if isinstance(each, Command | Unknown)]


def _variables_of_commands(nodes: list[ast.AST], loads: Sequence[Load]) -> dict[str, int]:
    """Return the names that can hold only one command's result, with its set ID or else 0."""
    set_ids = {load.command.call: load.set_id for load in loads}
    bindings: Counter[str] = Counter()
    results: dict[str, list[int]] = {}
    for node in nodes:
        match node:
            case ast.Name(name, ast.Store()) | ast.arg(name) | ast.alias(_, str(name)):
                bindings[name] += 1
            case ast.Assign([ast.Name(name)], ast.Call() as call) if _command_name(call):
                results.setdefault(name, []).append(set_ids.get(call, 0))
    return {
        name: found[0]
        for name, found in results.items()
        if len(found) == bindings[name] and len(set(found)) == 1
    }


def _argument(call: Any, keyword: str) -> ast.expr | None:
    return next((each.value for each in call.keywords if each.arg == keyword), None)


def _name_of(function: ast.expr) -> str:
    return str(getattr(function, "id", None) or getattr(function, "attr", ""))


def _command_name(call: ast.Call) -> str:
    name = _name_of(call.func)
    return name if name.isupper() and name != "_F" else ""
