"""Which way round a solid is, in shapes that are skewed far from the regular one."""

import numpy as np
import pytest

from rbe3_translate.kinematics.volumes import with_positive_volumes
from rbe3_translate.model import shapes
from rbe3_translate.model.mesh import ElementBlock

TRIANGLE, SQUARE = [(0, 0), (1, 0), (0, 1)], [(0, 0), (1, 0), (1, 1), (0, 1)]
# Each has a positive volume.
CORNERS = {
    shapes.TETRAHEDRON: [(x, y, 0) for x, y in TRIANGLE] + [(0, 0, 1)],
    shapes.PYRAMID: [(x, y, 0) for x, y in SQUARE] + [(0.5, 0.5, 1)],
    shapes.WEDGE: [(x, y, z) for z in (0, 1) for x, y in TRIANGLE],
    shapes.HEXAHEDRON: [(x, y, z) for z in (0, 1) for x, y in SQUARE],
}


@pytest.mark.parametrize("shape", CORNERS, ids=lambda shape: shape.name)
def test_a_solid_is_turned_over_if_the_map_that_made_it_mirrors(shape):
    maps = np.random.default_rng(1).normal(size=(200, 3, 3))
    positions = (CORNERS[shape] @ maps + 7).reshape(-1, 3)
    nodes, ids = np.arange(len(positions)).reshape(200, -1), np.arange(200)
    block, flat = with_positive_volumes(ElementBlock("C", shape, ids, ids, nodes), positions)
    assert not len(flat)
    assert (block.nodes != nodes).any(axis=1).tolist() == (np.linalg.det(maps) < 0).tolist()


def position(corners, r, s, t):
    """Interpolate between the bottom face and the top face, or the apex."""
    face = [1 - r - s, r, s]
    if len(corners) in (5, 8):
        face = [(1 - r) * (1 - s), r * (1 - s), r * s, (1 - r) * s]
    bottom, top = corners[: len(face)], corners[len(face) :]
    return (1 - t) * (face @ bottom) + t * (face @ np.broadcast_to(top, bottom.shape))


@pytest.mark.parametrize("shape", CORNERS, ids=lambda shape: shape.name)
def test_a_distorted_solid_goes_by_the_jacobian_at_its_centre(shape):
    solids = CORNERS[shape] + np.random.default_rng(2).normal(size=(200, shape.corners, 3))
    centre = np.array([0.5, 0.5, 0.5] if shape.corners in (5, 8) else [1 / 3, 1 / 3, 0.5])
    jacobians = [
        [position(each, *centre + step) - position(each, *centre) for step in np.eye(3)]
        for each in solids
    ]
    nodes, ids = np.arange(200 * shape.corners).reshape(200, -1), np.arange(200)
    block = ElementBlock("C", shape, ids, ids, nodes)
    block, _ = with_positive_volumes(block, solids.reshape(-1, 3))
    assert (block.nodes != nodes).any(axis=1).tolist() == (np.linalg.det(jacobians) < 0).tolist()
