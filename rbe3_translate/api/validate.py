"""`validate`: the checks and comparisons, put together."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..checks.analysis import Analysis, analyse
from ..checks.selection import Choice, Purpose
from ..comparison.health_rows import health_rows
from ..comparison.outcome import Comparison, Validation
from ..formats.table import open_source
from ..model.cards import RBE3_KIND
from ..model.source import NodeHints, ReadOptions
from ..support.diagnostics import Findings, Location, input_error
from ..support.files import PathLike, checked_path
from .opening import (
    Symbols,
    checked_scale,
    checked_tolerance,
    node_hints,
    open_model,
    optional_path,
    read_options,
)

DEFAULT_TIME_LIMIT = 600.0
_STATUSES = "error", "warning", "ok"


class Examination(NamedTuple):
    """A model that has been checked, its comparisons, and the files that those have read."""

    analysis: Analysis
    comparisons: list[Comparison]
    compared_files: list[Path]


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
    from_: str | None = None,
    all_constraints: bool = False,
    subcase: int | None = None,
    node_map: PathLike | None = None,
    scale: float = 1.0,
) -> Validation:
    """Check the RBE3s of a model, and compare them with equations or with results.

    Args:
        source: A Nastran deck, a Code_Aster study, or an Abaqus or CalculiX .inp.
        against: A file whose active equations should be these RBE3s: any source, an ANSYS or
            LS-DYNA file, or JSON equations.
        results: Displacements that should satisfy them: an OP2, F06, punch or MSC H5 file, a
            CalculiX .dat, or Code_Aster's MED.
        solve: Solve the deck and its conversion in MYSTRAN, and compare the two runs.
        tolerance: The largest difference that passes, free of units. By default 1e-6, or what
            the other file's digits allow.
        mesh: A study's mesh, if no .export beside it names one. For any other source, the mesh
            that the other solver's equations or results belong to.
        solver: The command of another Nastran to solve with.
        time_limit: The seconds that each run of the solver may take.
        skip_missing_includes: Go on without includes that cannot be found.
        symbol: The folders for `INCLUDE 'NAME:file'`, as {NAME: folder} or as texts NAME=DIR.
        from_: "abaqus" or "calculix", for an .inp that the two would read differently.
        all_constraints: Check the rigid elements and the selected MPCs too.
        subcase: Check only this subcase's MPCs. For a study, its Nth solve.
        node_map: A table of `grid, node` pairs, for the other solver's equations or results.
        scale: One length unit of the source is this many of the other file's.

    Returns:
        The verdict. A faulty element is part of it, and is not raised.

    Raises:
        InputError: A file cannot be read, or an argument makes no sense.
        ModelError: The model as a whole cannot be read.
    """
    solve = solve or solver is not None
    options = read_options(mesh, skip_missing_includes, symbol, from_)
    choice = Choice(all_constraints=all_constraints, subcase=subcase)
    hints = NodeHints(options.mesh, optional_path(node_map), scale=scale)
    analysis, comparisons, _ = examine(
        source, options, choice, hints, against, results, tolerance, will_solve=solve
    )
    if solve:
        from .solving import solve_and_compare

        comparisons += solve_and_compare(analysis, solver, time_limit, tolerance)
    return verdict(analysis, comparisons)


def examine(
    path: PathLike,
    options: ReadOptions,
    choice: Choice,
    hints: NodeHints,
    against: PathLike | None,
    results: PathLike | None,
    tolerance: float | None,
    will_solve: bool = False,
) -> Examination:
    if tolerance is not None:
        checked_tolerance(tolerance)
    scale = checked_scale(hints.scale)
    if against is None and results is None and (hints.node_map is not None or scale != 1):
        message = (
            "a node map or a scale says how another file relates to this one. Name that file with "
            "--against or --results."
        )
        raise input_error("usage", message)
    source = open_model(path, options)
    hints = node_hints(source, hints.mesh, hints.node_map, scale)
    # A comparison asks another question than whether the deck's own constraints conflict.
    comparing = against is not None or results is not None or will_solve
    purpose = Purpose("warning" if comparing else "error", is_health_check=not comparing)
    analysis = analyse(source, choice, purpose)
    comparisons, files = [], []
    if against is not None:
        from ..comparison.against.compare import compare_against

        other = open_source(checked_path(against), replace(options, compared_with=source))
        comparison, mesh_files = compare_against(analysis, other, hints, tolerance)
        comparisons.append(comparison)
        # Only now, because a study reads its mesh when a grid is first asked for.
        files = [*other.files, *other.related_files, *mesh_files]
    if results is not None:
        from ..comparison.results.compare import compare_with_file

        comparisons.append(compare_with_file(analysis, checked_path(results), hints, tolerance))
    return Examination(analysis, comparisons, files)


def verdict(analysis: Analysis, comparisons: Sequence[Comparison]) -> Validation:
    findings, path = Findings(analysis.findings), str(analysis.source.path)
    elements = sorted(
        health_rows(analysis),
        key=lambda each: (
            _STATUSES.index(each.status),
            each.kind != RBE3_KIND,
            each.conditioning or 0,
        ),
    )
    if any(found.code == "not-a-deck" and found.file == path for found in findings):
        message = "there is nothing here to check, so this is no pass. Name the model's main file."
        findings.error("nothing-checked", message, Location(path))
    if not elements and not findings.errors:
        findings.note("no-rbe3", "there is no RBE3 here.", Location(path))
    for comparison in comparisons:
        checked_nothing = all(each.status == "not checked" for each in comparison.differences)
        if checked_nothing and not findings.errors:
            message = f"nothing could be checked ({comparison.title}), so this is no pass."
            if not elements:
                message += " Name the file with the RBE3s first."
            findings.error("nothing-checked", message, Location(path))
    return Validation(path, tuple(elements), tuple(comparisons), tuple(findings))
