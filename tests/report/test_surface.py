"""The surface of a mesh, and its thinning."""

import numpy as np
import pytest

from rbe3_translate.model.mesh import Cells
from rbe3_translate.report.surface import Patch, faces_around, lines_of, thinned, visible_faces
from rbe3_translate.support.arrays import starts_of

CUBE = np.array([[x, y, z] for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]], float)


def cells(*rows, dimension=3):
    starts = starts_of([len(row) for row in rows])
    return Cells(starts, np.concatenate(rows), np.full(len(rows), dimension))


def area(positions, faces):
    a, b, c, d = positions[faces].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(c - a, d - b), axis=1).sum() / 2


def plate(count):
    x, y = np.divmod(np.arange((count + 1) ** 2), count + 1)
    lows = np.flatnonzero((x < count) & (y < count))
    return Patch(np.column_stack([x, y, 0.0 * x]), lows[:, None] + [0, 1, count + 2, count + 1])


@pytest.mark.parametrize(
    ("solids", "midside", "faces"),
    [
        ([[0, 1, 2, 3, 4, 5, 6, 7]], 12, 6),
        ([[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]], 9, 8),
        ([[0, 1, 2, 2, 4, 5, 6, 6], [0, 2, 3, 4, 6, 7]], 0, 9),
        ([[0, 1, 2, 3, 6], [0, 1, 5, 4, 6], [0, 3, 7, 4, 6]], 8, 9),
        ([[0, 1, 3, 4], [1, 2, 3, 6], [1, 4, 5, 6], [3, 4, 6, 7], [1, 3, 4, 6]], 6, 12),
    ],
    ids=["hexahedron", "wedges", "collapsed", "pyramids", "tetrahedra"],
)
def test_a_cube_of_any_solids_shows_its_six_sides(solids, midside, faces):
    for extra in 0, midside:
        found = visible_faces(cells(*(row + list(range(8, 8 + extra)) for row in solids)))
        assert len(found) == faces and area(CUBE, found) == pytest.approx(6)


def test_shells_and_beams_are_drawn_by_their_corners():
    shells = cells([0, 1, 2, 8, 9, 10], [4, 5, 6, 7, 8, 9, 10, 11], [0, 1, -1], dimension=2)
    assert visible_faces(shells).tolist() == [[0, 1, 2, 2], [4, 5, 6, 7]]
    assert lines_of(cells([3, 4], [5, 6, 7], dimension=1)).tolist() == [[3, 4], [5, 6]]


def test_a_thinned_plate_has_no_holes():
    positions, faces = thinned(plate(200), 2000)
    assert 1000 < len(faces) <= 2000
    assert area(positions, faces) == pytest.approx(np.ptp(positions, axis=0)[:2].prod())
    assert np.ptp(positions, axis=0)[:2].min() > 194


def test_a_thinned_beam_stays_in_one_piece():
    positions = np.arange(1001.0)[:, None] * [1, 0, 0]
    ends, lines = thinned(Patch(positions, np.arange(1000)[:, None] + [0, 1]), 100)
    assert len(lines) == len(ends) - 1 <= 100 and np.ptp(ends) > 980


def test_the_mesh_around_the_first_nodes_is_kept_first():
    positions, faces = plate(40)
    seeds = [np.array([10 * 41 + 10]), np.array([30 * 41 + 30])]
    assert len(faces_around(faces, len(positions), seeds, 1000)) == 2 * 6 * 6
    middles = positions[faces_around(faces, len(positions), seeds, 40)].mean(axis=1)
    assert np.count_nonzero(np.abs(middles[:, :2] - 10).max(axis=1) < 3) == 36
    assert np.count_nonzero(np.abs(middles[:, :2] - 30).max(axis=1) < 1) == 4
