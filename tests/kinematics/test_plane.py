from pathlib import Path

import numpy as np

from rbe3_translate.checks.analysis import analyse
from rbe3_translate.checks.selection import Choice, Purpose
from rbe3_translate.formats.table import open_source
from rbe3_translate.kinematics.plane import without_plane_noise
from rbe3_translate.model.equations import EquationSet
from rbe3_translate.model.source import ReadOptions
from tests.helpers.decks import POINTS, deck


def test_a_plane_model_loses_round_off_and_keeps_small_coefficients():
    flat = {grid: (x, y, 0.0) for grid, (x, y, _) in POINTS.items()}
    source = open_source(Path(deck(points=flat)), ReadOptions())
    system = analyse(source, Choice(), Purpose()).system
    # Small terms in the plane, small ones across it as from a tilted system, and round-off.
    terms = [(9, 1, -1.0), (1, 1, 5e-3), (1, 2, 1e-13), (2, 3, 5e-3), (3, 3, 1e-9), (4, 3, 1e-17)]
    columns = map(np.array, zip(*terms, strict=True))
    noisy = system.with_equations(EquationSet(np.array([0]), np.array([0, 6]), *columns))
    kept = without_plane_noise(noisy).equations
    assert list(zip(kept.grids, kept.components, kept.coefficients, strict=True)) == terms[:-1]


def test_round_off_is_judged_beside_the_largest_term_and_component_4_is_out_of_plane():
    flat = {grid: (x, y, 0.0) for grid, (x, y, _) in POINTS.items()}
    system = analyse(open_source(deck(points=flat), ReadOptions()), Choice(), Purpose()).system
    terms = [(9, 1, -1.0), (1, 6, 1e4), (2, 3, 1e-9), (3, 4, 1e-17), (3, 5, 1e-17)]
    columns = map(np.array, zip(*terms, strict=True))
    noisy = system.with_equations(EquationSet(np.array([0]), np.array([0, 5]), *columns))
    assert without_plane_noise(noisy).equations.components.tolist() == [1, 6]
