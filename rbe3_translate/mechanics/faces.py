"""Integrals over the faces of elements: each node's share of an area, a length or a pressure."""

from functools import cache

import numpy as np

from ..support.arrays import FloatArray, arange

# A face's nodes in its own coordinates, and the powers of those that its shape functions hold.
_TRIANGLE = [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5)]
_SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1), (0, -1), (1, 0), (0, 1), (-1, 0)]
_POWERS = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2)]

# The points and the weights along a side, by their number.
_GAUSS = {
    1: ([0.0], [2.0]),
    2: ([-(3**-0.5), 3**-0.5], [1.0, 1.0]),
    3: ([-(0.6**0.5), 0.0, 0.6**0.5], [5 / 9, 8 / 9, 5 / 9]),
}


def nodal_areas(positions: FloatArray, order: int) -> FloatArray:
    """Return the shares (f, k) of faces with nodes at `positions` (f, k, 3)."""
    weights, values, slopes = _shape_functions(positions.shape[1], order)
    first, second = np.einsum("dpk,fki->dfpi", slopes, positions - positions[:, :1])
    return np.asarray((np.linalg.norm(np.cross(first, second), axis=2) * weights) @ values)


def nodal_lengths(positions: FloatArray) -> FloatArray:
    """Return the shares (e, k) of edges, whose nodes are the two ends and perhaps the middle."""
    size = positions.shape[1]
    along, weights = _GAUSS[3]
    to_nodes = np.linalg.inv(np.vander([-1.0, 1.0, 0.0][:size], increasing=True))
    powers = np.vander(along, size, increasing=True)
    slopes = (powers[:, :-1] * arange(1, size)) @ to_nodes[1:]
    tangents = np.einsum("pk,eki->epi", slopes, positions - positions[:, :1])
    return np.asarray((np.linalg.norm(tangents, axis=2) * weights) @ powers @ to_nodes)


def pressure_forces(
    positions: FloatArray, pressures: FloatArray, directions: FloatArray
) -> FloatArray:
    """Return the forces (f, k, 3) on the nodes of faces, for `pressures` at their corners.

    A pressure acts along its face's right-handed normal, unless its direction (f, 3) is not zero.
    """
    weights, values, slopes = _shape_functions(positions.shape[1], 3)
    # The faces are on the last axis, so that each step is one product of matrices.
    spans = np.ascontiguousarray((positions - positions[:, :1]).T)
    areas = np.cross(slopes[0] @ spans, slopes[1] @ spans, axis=0)
    is_directed = directions.any(axis=1)
    if is_directed.any():
        directed = np.linalg.norm(areas, axis=0) * directions.T[:, None]
        areas = np.where(is_directed, directed, areas)
    at_points = _shape_functions(pressures.shape[1], 3)[1] @ pressures.T
    return np.asarray(((values.T * weights) @ (areas * at_points)).T)


@cache
def _shape_functions(size: int, order: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the Gauss weights (p,), and the values (p, k) and slopes (2, p, k) at the points."""
    is_triangle = size in (3, 6)
    nodes = np.array((_TRIANGLE if is_triangle else _SQUARE)[:size], dtype=float)
    if not is_triangle:
        along, line_weights = _GAUSS[order]
        points = np.array([(first, second) for first in along for second in along])
        weights = np.outer(line_weights, line_weights).ravel()
    elif order == 1:
        points, weights = np.full((1, 2), 1 / 3), np.array([0.5])
    elif order == 2:
        points, weights = np.array([(1, 1), (4, 1), (1, 4)]) / 6, np.full(3, 1 / 6)
    else:
        # The square's points, with one of its sides drawn together.
        along, line_weights = (np.array(each) / 2 for each in _GAUSS[order])
        points = np.array([(u, v * (1 - u)) for u in along + 0.5 for v in along + 0.5])
        weights = np.outer(line_weights * (0.5 - along), line_weights).ravel()
    powers = np.array(_POWERS[:size])
    to_nodes = np.linalg.inv(_monomials(nodes, powers))
    slopes = [
        _monomials(points, np.maximum(powers - step, 0)) * (powers @ step) @ to_nodes
        for step in np.eye(2, dtype=int)
    ]
    return weights, _monomials(points, powers) @ to_nodes, np.array(slopes)


def _monomials(points: FloatArray, powers: FloatArray) -> FloatArray:
    return np.asarray((points[:, None] ** powers).prod(axis=2))
