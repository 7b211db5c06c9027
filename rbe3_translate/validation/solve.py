"""Solving the original and the converted deck, and comparing the two."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..diagnostics import Findings, Location, ModelError, input_error, named
from ..motions import Motion, Results
from ..nastran.solver import SolverError, run_solver, solver_command, with_printed_displacements
from ..nastran.source import DeckSource
from ..nastran.splice import spliced
from ..targets.registry import find_target
from ..targets.writing import deck_with_mpcs
from .analysis import Analysis
from .outcome import Comparison, Difference, worst_first
from .results import compare_results

DEFAULT_TOLERANCE = 1e-5
_ONE_SET = (
    " MYSTRAN takes one MPC set for all subcases, and these differ. Solve one subcase at a time, "
    "or use another solver."
)
_KNOWN_FAULTS = (
    "MYSTRAN's own RBE3 is right only with 123 on all independent grids, REFC 123456 and one "
    "common CD."
)


def compare_solutions(
    analysis: Analysis, solver: str | Sequence[str] | None, seconds: float, tolerance: float | None
) -> list[Comparison]:
    """Return how the two runs differ, and whether each honours the equations."""
    source, findings = analysis.source, analysis.findings
    where = Location(str(source.path))
    if not isinstance(source, DeckSource) or source.cards.sections.control is None:
        message = "only a whole Nastran deck, with case control, can be solved. Give the main deck."
        raise input_error("usage", message, where)
    command, tolerance = (
        solver_command(solver),
        DEFAULT_TOLERANCE if tolerance is None else tolerance,
    )
    runs: dict[str, Results] = {}
    if not findings.errors and len(analysis.fit.equations):
        runs = _run_both(source, analysis, command, seconds)
    differences = (
        _differences(runs["original"], runs["converted"], tolerance) if len(runs) == 2 else ()
    )
    found = [
        Comparison(
            "solve",
            "the original run against the converted one",
            tolerance,
            worst_first(differences),
        )
    ]
    for name, results in runs.items():
        found.append(
            compare_results(
                analysis.fit, results, f"the {name} run against the equations", findings
            )
        )
        if broken := [each.element for each in found[-1].differences if each.status == "differs"]:
            advice = (
                "The solver's own RBE3 is at fault, and not the conversion. "
                + _KNOWN_FAULTS * (solver is None)
                if name == "original"
                else "The solver did not apply the MPCs as written: do not use its results."
            )
            message = f"the {name} run breaks the equations of {named('RBE3', broken)}. {advice}"
            findings.error(
                "solver-rbe3" if name == "original" else "solver-mpc", message.strip(), where
            )
    return found


def _run_both(
    source: DeckSource, analysis: Analysis, command: Sequence[str], seconds: float
) -> dict[str, Results]:
    findings, runs = analysis.findings, {}
    with tempfile.TemporaryDirectory(prefix="rbe3-") as scratch:
        folder = Path(scratch)
        target = find_target("nastran")
        try:
            converted = deck_with_mpcs(
                target, source, analysis.fit, folder, True, Findings()
            ).pieces
        except ModelError as error:
            findings.extend(error.diagnostics)
            return {}
        decks = {"original": spliced(source.deck, [], [], folder, True), "converted": converted}
        for name, pieces in decks.items():
            deck = folder / f"{name}.bdf"
            deck.write_bytes(with_printed_displacements(deck, bytearray().join(pieces)))
            try:
                runs[name] = run_solver(command, deck, seconds)
            except SolverError as error:
                message = f"the {name} deck did not solve: {error}."
                if "ERROR 1830" in message:
                    message += _ONE_SET
                elif name == "converted" and runs:
                    message += " The original did: look at the output of `convert`."
                findings.error("solver-failed", message, Location(str(source.path)))
    if list(runs) == ["converted"]:
        message = "the converted deck solves, so the solver refuses the RBE3s themselves."
        findings.note("solver-failed", message, Location(str(source.path)))
    return runs


def _differences(original: Results, converted: Results, tolerance: float) -> Iterator[Difference]:
    def judged(error: float, detail: str) -> Difference:
        return Difference(None, "matches" if error <= tolerance else "differs", error, detail)

    first, second = original.eigenvalues, converted.eigenvalues
    if len(first) != len(second) or len(original.motions) != len(converted.motions):
        yield Difference(None, "differs", None, "the runs have different numbers of cases or modes")
        return
    # Rigid-body modes are noise about zero, so they are judged beside the largest.
    floor = 1e-6 * max(map(abs, first), default=0)
    for mode, pair in enumerate(zip(first, second, strict=True), 1):
        error = abs(pair[0] - pair[1]) / max(abs(pair[0]), floor, 1e-300) / 2
        roots = [np.sqrt(abs(value)) / (2 * np.pi) for value in pair]
        yield judged(error, f"mode {mode}: frequency {roots[0]:.7g} and {roots[1]:.7g}")
    for one, other in zip(original.motions, converted.motions, strict=True):
        if not one.is_mode:
            found = _field_difference(one, other)
            still = Difference(None, "not checked", None, f"{one.label}: nothing moves")
            yield still if found is None else judged(*found)


def _field_difference(one: Motion, other: Motion) -> tuple[float, str] | None:
    """Return the largest difference, over the largest motion of its kind, and where it is."""
    grids = np.union1d(one.grids, other.grids)
    values = np.zeros((2, len(grids), 6), dtype=complex)
    for side, motion in enumerate((one, other)):
        values[side, np.searchsorted(grids, motion.grids)] = motion.values
    if not np.isfinite(values).all():
        return 1.0, f"{one.label}: some displacements are not numbers"
    largest = np.abs(values).reshape(-1, 2, 3).max(axis=(0, 2))
    if not largest.any():
        return None
    # A kind of motion that is all noise is judged beside the other kind.
    sizes = np.repeat(np.maximum(largest, 1e-8 * largest.max()), 3)
    errors = np.abs(values[0] - values[1]) / sizes
    row, column = np.unravel_index(errors.argmax(), errors.shape)
    return float(errors.max()), f"{one.label}: largest at grid {grids[row]} component {column + 1}"
