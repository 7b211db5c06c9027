"""`--results`: read a solver's file, find our grids in it, and check the equations."""

from pathlib import Path

from ..checks.analysis import Analysis
from ..formats.table import read_results
from ..numbering.hints import NodeHints
from ..support.diagnostics import Location
from .outcome import Comparison
from .results import compare_results


def compare_with_file(
    analysis: Analysis, path: Path, hints: NodeHints, tolerance: float | None
) -> Comparison:
    results = read_results(path)
    if not results.motions:
        message = (
            "this file has no table of displacements or eigenvectors. Ask for one with "
            "DISPLACEMENT(PRINT) = ALL for the F06, or give the OP2 of a run with "
            "DISPLACEMENT(PLOT) = ALL."
        )
        analysis.findings.error("nothing-checked", message, Location(str(path)))
    if analysis.source.has_partitions:
        # A partition numbers its own grids.
        results = results._replace(
            motions=[each for each in results.motions if not each.in_superelement]
        )
    return compare_results(analysis, results, f"results in {path}", tolerance)
