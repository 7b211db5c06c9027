"""The shell nodes that need a knot, which is where CalculiX has rotations and a rigid section."""

from dataclasses import replace

import numpy as np

from ....kinematics.elimination import choose_in_batch
from ....mechanics.combinations import without_round_off
from ....mechanics.hourglass import cross_sections_of_rows
from ....mechanics.midside_nodes import Edges
from ....mechanics.shells import drilling_shells, shells_at
from ....model.constraint_system import ConstraintSystem
from ....model.dofs import all_dofs_of, dof_key
from ....model.grids import Grids
from ....model.structure import Structure
from ....support.arrays import BoolArray, FloatArray, arange, distinct, joined
from ....support.tables import same_text
from .helpers import Terms, labelled_system, with_each_dof_once

# A support that is this near to every shell's normal holds only the drilling rotation.
_ALONG_NORMAL = 0.95
# The squared sine of the least angle between two directions that are both tied.
_ANOTHER_DIRECTION = 1e-4


def with_stand_ins(structure: Structure, edges: Edges) -> tuple[Structure, Edges]:
    """Put the shells that have an offset on new nodes, each of which follows its grid.

    CalculiX prints the motion of such a shell's middle, and not that of its node. A stand-in is
    the node of an edge whose two ends are the grid.
    """
    grids = structure.grids
    moved = np.flatnonzero(_on_offset_shells(structure)[: edges.first])
    if not len(moved):
        return structure, edges
    nodes = arange(len(grids.ids))
    nodes[moved] = len(grids.ids) + arange(len(moved))
    added = Grids.in_basic_axes(grids.ids[-1] + 1 + arange(len(moved)), grids.positions[moved])
    continua = [
        each._replace(block=each.block._replace(nodes=nodes[each.block.nodes]))
        if each.block.shape.dimension == 2
        else each
        for each in structure.continua
    ]
    ends = np.vstack([edges.ends, np.column_stack([moved, moved])])
    is_tied = np.vstack([edges.is_tied, np.ones((len(moved), 2), dtype=bool)])
    directions = np.vstack([edges.directions, np.tile(np.eye(3), (len(moved), 1, 1))])
    return replace(structure, grids=grids.merged(added), continua=continua), Edges(
        edges.first, ends, is_tied, directions
    )


def _on_offset_shells(structure: Structure) -> BoolArray:
    has_offset = np.array([each.offset != 0 for each in structure.sections])
    found = np.zeros(len(structure.grids.ids), dtype=bool)
    for block, sections, _ in structure.continua_of(2):
        found[block.nodes[has_offset[sections]]] = True
    return found


def find_knots(structure: Structure, in_use: BoolArray) -> BoolArray:
    """Return which grids need a knot, given which translations and rotations are `in_use`."""
    grids, is_knot = structure.grids, in_use[:, 1].copy()
    is_held = grids.flags(joined([each.supports.keys for each in structure.subcases]))
    shells = shells_at(structure, is_held[:, 3:].any(axis=1) & ~is_knot)
    cosines = np.abs(np.einsum("nij,nj->ni", grids.axes[shells.nodes], shells.normals))
    holds_bending = (is_held[shells.nodes, 3:] & (cosines < _ALONG_NORMAL)).any(axis=1)
    is_knot[shells.nodes[holds_bending]] = True

    # Without a knot, what acts on a shell with an offset would act on its middle.
    pressures = (own for each in structure.subcases for own in each.loads.pressures)
    is_acted_on = (
        in_use[:, 0] | is_held.any(axis=1) | any(each.directions.any() for each in pressures)
    )
    is_knot |= _on_offset_shells(structure) & is_acted_on

    # A knot keeps the section of a strip of S8R straight, which would otherwise warp freely.
    for _, _, edges in cross_sections_of_rows(structure, "quadrilateral8"):
        is_knot[edges[:, :2]] = True
    return is_knot & structure.on_continua(2)


def drilling_springs(structure: Structure, is_knot: BoolArray) -> Terms:
    """Return a spring for each knot, between its turn about the normal and the shell's own."""
    shells, ids = drilling_shells(structure, is_knot), structure.grids.ids
    of_corners = all_dofs_of(ids[shells.corners.ravel()])[:, :3].reshape(-1, 12)
    spins = without_round_off(shells.spins.reshape(-1, 12))
    return Terms(
        ids[shells.nodes],
        same_text("Drilling at grid", len(shells.nodes)),
        np.hstack([all_dofs_of(ids[shells.nodes])[:, 3:], of_corners]),
        np.hstack([without_round_off(shells.normals), -spins]),
        shells.drilling,
    )


def midside_ties(structure: Structure, edges: Edges) -> ConstraintSystem:
    """Return the equations that keep some new nodes at the mean of their edges' ends."""
    moving, turning = (np.flatnonzero(each) for each in edges.is_tied.T)
    rows = np.vstack([_solved_rows(edges.directions), np.tile(np.eye(3), (len(turning), 1, 1))])
    vectors, axes = np.nonzero(rows.any(axis=2))
    edge, rows = joined([moving, turning])[vectors], rows[vectors, axes]
    ids = structure.grids.ids[np.column_stack([edges.first + edge, edges.ends[edge]])]
    # Each equation starts at its own axis, which is its dependent DOF.
    order = (axes[:, None] + arange(3)) % 3
    components = order + np.where(vectors < len(moving), 1, 4)[:, None]
    keys = dof_key(ids[:, :, None], components[:, None]).reshape(-1, 9)
    values = np.take_along_axis(rows, order, axis=1)[:, None] * [[-1], [0.5], [0.5]]
    values = with_each_dof_once(keys, values.reshape(-1, 9))
    return labelled_system(0 * edge, same_text("", len(edge)), keys, values)


def _solved_rows(spans: FloatArray) -> FloatArray:
    """Return rows (n, 3, 3) with the same span. Row i is zero, or is the only one with axis i."""
    strengths, vectors = np.linalg.eigh(spans)
    found, ranks = np.zeros_like(spans), (strengths > _ANOTHER_DIRECTION).sum(axis=1)
    for rank in distinct(ranks[ranks > 0]).tolist():
        own = np.flatnonzero(ranks == rank)
        rows = vectors[own, :, -rank:].swapaxes(1, 2)
        axes, _ = choose_in_batch(rows)
        pivots = np.take_along_axis(rows, axes[:, None], axis=2)
        found[own[:, None], axes] = without_round_off(np.linalg.solve(pivots, rows))
    return found
