"""`validate`: the checks and comparisons, put together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..diagnostics import Diagnostic, Findings, Location, input_error
from ..files import PathLike, checked_path
from ..kinematics.rigid import rigid_body_errors
from ..nastran.source import DeckSource
from ..sources import Symbols, open_source
from .analysis import Analysis, analyse
from .outcome import Comparison, ElementHealth, Status, Validation

DEFAULT_TIME_LIMIT = 600.0
_STATUSES = "error", "warning", "ok"


def validate(
    source: PathLike,
    *,
    against: PathLike | None = None,
    results: PathLike | None = None,
    solve: bool = False,
    tolerance: float | None = None,
    mesh: PathLike | None = None,
    solver: str | Sequence[str] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    skip_missing_includes: bool = False,
    symbol: Symbols = None,
) -> Validation:
    """Check the RBE3s of a deck or study. Faults of elements are in the result, and not raised.

    `against` is a deck, study or JSON file whose active equations should be these RBE3s.
    `results` is an OP2 or F06 file. `solve` runs the deck and its conversion in MYSTRAN, or in the
    command `solver`, for at most `time_limit` seconds each.
    """
    solve = solve or solver is not None
    analysis, comparisons = examine(
        source, against, results, tolerance, mesh, skip_missing_includes, symbol, solve
    )
    if solve:
        from .solve import compare_solutions

        comparisons += compare_solutions(analysis, solver, time_limit, tolerance)
    return verdict(analysis, comparisons)


def examine(
    path: PathLike,
    against: PathLike | None,
    results: PathLike | None,
    tolerance: float | None,
    mesh: PathLike | None,
    skip_missing_includes: bool,
    symbol: Symbols,
    solving: bool = False,
) -> tuple[Analysis, list[Comparison]]:
    if tolerance is not None and not 0 < tolerance < np.inf:
        raise input_error("usage", f"the tolerance must be a positive number, not {tolerance}.")
    source = open_source(path, mesh, skip_missing_includes, symbol)
    # A comparison asks another question than whether the deck's own constraints conflict.
    comparing = against is not None or results is not None or solving
    analysis = analyse(
        source, source.model, Findings(source.findings), "warning" if comparing else "error"
    )
    comparisons = []
    if against is not None:
        from .counterpart import compare_against

        comparisons.append(
            compare_against(analysis, against, mesh, skip_missing_includes, symbol, tolerance)
        )
    if results is not None:
        from ..nastran.results import read_results
        from .results import compare_results

        read = read_results(checked_path(results))
        if not read.motions:
            message = (
                "this file has no table of displacements or eigenvectors. Ask for one with "
                "DISPLACEMENT(PRINT) = ALL for the F06, or give the OP2 of a run with "
                "DISPLACEMENT(PLOT) = ALL."
            )
            analysis.findings.error("nothing-checked", message, Location(str(results)))
        if isinstance(source, DeckSource) and source.cards.sections.partitions:
            # A partition numbers its own grids.
            read = read._replace(
                motions=[each for each in read.motions if not each.in_superelement]
            )
        title = f"results in {results}"
        comparisons.append(compare_results(analysis.fit, read, title, analysis.findings, tolerance))
    return analysis, comparisons


def verdict(analysis: Analysis, comparisons: Sequence[Comparison]) -> Validation:
    findings, path = Findings(analysis.findings), str(analysis.source.path)
    elements = sorted(
        _health(analysis), key=lambda each: (_STATUSES.index(each.status), each.conditioning or 0)
    )
    if any(found.code == "not-a-deck" and found.file == path for found in findings):
        message = "there is nothing here to check, so this is no pass. Name the model's main file."
        findings.error("nothing-checked", message, Location(path))
    if not elements and not findings.errors:
        findings.note("no-rbe3", "there is no RBE3 here.", Location(path))
    for comparison in comparisons:
        idle = all(each.status == "not checked" for each in comparison.differences)
        if idle and not findings.errors:
            message = f"nothing could be checked ({comparison.title}), so this is no pass."
            message += "" if elements else " Name the file with the RBE3s first."
            findings.error("nothing-checked", message, Location(path))
    return Validation(path, tuple(elements), tuple(comparisons), tuple(findings))


def _health(analysis: Analysis) -> Iterator[ElementHealth]:
    fit = analysis.fit
    model, equations, count = fit.model, fit.equations, len(fit.model.elements)
    worst: dict[int, Diagnostic] = {}
    for found in sorted(analysis.findings, key=lambda found: found.severity != "error"):
        if found.element is not None and found.severity != "note":
            worst.setdefault(found.element, found)
    owners, errors = model.rows_of(equations.elements), np.zeros(count)
    np.maximum.at(errors, owners, rigid_body_errors(model, equations))
    columns = (
        np.diff(model.starts),
        np.bincount(owners, minlength=count),
        np.bincount(owners, np.diff(equations.starts), count).astype(int),
        fit.rank,
        fit.conditioning,
        fit.lever,
        errors,
    )
    for element, *measures in zip(
        model.elements, *(each.tolist() for each in columns), strict=True
    ):
        own = worst.pop(element.id, None)
        status: Status = "ok" if own is None else "error" if own.severity == "error" else "warning"
        file, line = element.where
        health = ElementHealth(element.id, status, file, line, element.reference, *measures)
        yield health if health.equations else replace(health, rigid_body_error=None)
    yield from (
        ElementHealth(each, "error", found.file, found.line) for each, found in worst.items()
    )
