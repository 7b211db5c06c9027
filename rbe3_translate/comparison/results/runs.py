"""Comparing the run of a model with the run of its conversion."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...model.results import Motion, Results
from ..outcome import Comparison, Difference, worst_first

DEFAULT_TOLERANCE = 1e-5


def compare_runs(
    original: Results | None, converted: Results | None, tolerance: float | None
) -> Comparison:
    """Compare displacements and frequencies. If a run failed, nothing is checked."""
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    differences: Iterable[Difference] = ()
    if original is not None and converted is not None:
        differences = _differences(original, converted, tolerance)
    title = "the original run against the converted one"
    return Comparison("solve", title, tolerance, worst_first(differences))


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
