"""Choosing what to work on: kinds of constraint, elements, and a load case."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path

import numpy as np

from ..model.load_cases import LoadCase
from ..model.other_constraints import OtherConstraints
from ..model.rbe3s import Clouds
from ..model.source import Source
from ..support import limits
from ..support.arrays import IntArray, distinct, integers
from ..support.diagnostics import (
    Diagnostic,
    Findings,
    Location,
    Severity,
    input_error,
    listing,
    model_error,
    named,
    quoted,
)

Only = Iterable[int | range] | None


@dataclass(frozen=True)
class Choice:
    """What the user has asked for, by the options of the same names."""

    only: Only = None
    all_constraints: bool = False
    subcase: int | None = None
    translations_only: bool = False
    choose_dependents: bool = False


@dataclass(frozen=True)
class Purpose:
    """What the constraints are wanted for."""

    conflict_severity: Severity = "warning"
    # Whether `convert` asks, whose options the messages may then advise.
    is_conversion: bool = False
    # Whether the output is the source itself, in which all that is not converted stays.
    is_rewrite: bool = False
    # Whether the output's components are in basic axes.
    in_basic_axes: bool = False
    # Whether only the file's own health is asked about, which its own solver's rules decide.
    is_health_check: bool = False


def select_rbe3s(source: Source, only: Only) -> tuple[Clouds, Findings]:
    """Return the chosen RBE3s, with the findings that concern them."""
    ids = chosen_ids(source, only, OtherConstraints(), "It must be an RBE3.")
    return source.clouds.among(ids), findings_about(source.findings, ids)


def findings_about(findings: Iterable[Diagnostic], ids: IntArray | None) -> Findings:
    """Leave out what concerns other elements than these, and so must not stop the run."""
    if ids is None:
        return Findings(findings)
    wanted = set(ids.tolist())
    return Findings(
        found
        for found in findings
        if found.element in wanted or (found.element is None and found.severity != "error")
    )


def chosen_ids(source: Source, only: Only, others: OtherConstraints, hint: str) -> IntArray | None:
    """Return the IDs that are asked for, among the source's RBE3s and `others`. None is all.

    The `hint` ends the error for an ID that is not there.
    """
    if only is None:
        return None
    faulty = [found.element for found in source.findings if found.element is not None]
    unknown = [each.element or each.set_id for each in others.unknown]
    known = (
        source.clouds.rbe3s.ids,
        others.rigid.ids,
        others.explicit.ids,
        integers(faulty + unknown),
    )
    return _ids_among(only, distinct(*known), source.path, hint)


def numbered_case(others: OtherConstraints, subcase: int, path: Path) -> list[LoadCase]:
    """Return the load case with this number. Steps of a subcase may make it several."""
    found = [case for case in others.load_cases if subcase in case.numbers]
    if not found or not others.is_whole_model:
        numbers = sorted({each for case in others.load_cases for each in case.numbers})
        has = f"It has {listing(numbers)}." if numbers and others.is_whole_model else "It has none."
        message = f"the model has no subcase or solve {quoted(subcase)}. {has}"
        raise input_error("usage", message, Location(str(path)))
    return found


def one_load_case(cases: Sequence[LoadCase], set_ids: set[int], path: Path) -> LoadCase:
    """Return a case that stands for all of these, where only the sets `set_ids` matter."""
    # A study's last case may hold the loads that no solve uses.
    cases = [case for case in cases if case.numbers] or cases
    by_sets = {case.constraint_sets & set_ids: case for case in reversed(cases)}
    if len(by_sets) > 1:
        first, second, *_ = sorted(by_sets.values(), key=lambda case: case.numbers)
        numbers = sorted({each for case in cases for each in case.numbers})
        remedy = f"Choose one with --subcase, from {listing(numbers)}."
        if len(numbers) == 1:
            remedy = "Make a model for each step."
        message = (
            f"{first.name} and {second.name} select different equations, and the output can hold "
            f"only those of one. {remedy}"
        )
        raise model_error("subcases-differ", message, Location(str(path)))
    return cases[0]


def _ids_among(only: Iterable[int | range], known: IntArray, path: Path, hint: str) -> IntArray:
    """Return those of the `known` IDs (ascending) that are asked for. Each item must name one."""
    chosen, absent = [], []
    for item in [only] if isinstance(only, str) or not isinstance(only, Iterable) else only:
        if isinstance(item, range):
            wanted, name = item, f"{item.start}-{item.stop - 1}"
        elif isinstance(item, Integral):
            wanted, name = range(int(item), int(item) + 1), str(item)
        else:
            raise input_error("usage", f"an element's ID is an integer, not {item!r}.")
        bounds = np.clip(sorted([float(wanted.start), float(wanted.stop)]), 0, limits.IDENTIFIER)
        near = known[
            known.searchsorted(int(bounds[0])) : known.searchsorted(int(bounds[1]), "right")
        ]
        matches = [each for each in near.tolist() if each in wanted]
        chosen += matches
        if not matches:
            absent.append(name)
    if absent:
        message = (
            f"cannot find {named('element', absent)} here. `validate` lists the elements. {hint}"
        )
        raise input_error("usage", message.rstrip(), Location(str(path)))
    return distinct(integers(chosen))
