"""Grids that no element touches. A mesh may lack them, and must not join them to its elements."""

from collections.abc import Sequence

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.dofs import grid_of
from ..model.mesh import Mesh
from ..model.source import Source
from ..support.arrays import BoolArray, IntArray, distinct, integers, joined
from ..support.diagnostics import Findings, Location, named


def on_elements(source: Source, ids: IntArray) -> BoolArray:
    """Return which of these grids an element touches. A point mass joins nothing."""
    by_kind = source.elements.attachments(distinct(ids)) if len(ids) else {}
    return np.isin(ids, joined([grids for kind, grids in by_kind.items() if kind != "mass"]))


def _known_to_be_bare(source: Source, ids: IntArray) -> IntArray:
    touched = [each for kind, each in source.elements.attachments(ids).items() if kind != "mass"]
    # A source with no elements at all says nothing of what is attached.
    return integers(np.setdiff1d(ids, joined(touched))) if touched else integers()


def may_be_absent(source: Source, system: ConstraintSystem) -> BoolArray:
    """Return the references, and the grids of rigid elements and MPCs that are known to be bare."""
    dofs, found = system.cards.dofs, system.reference_grids.copy()
    others = system.has_equations & ~system.cards.is_rbe3
    if others.any():
        ids = distinct(grid_of(dofs.values[others[dofs.run_index]]))
        found[system.grids.index(_known_to_be_bare(source, ids))] = True
    return found


def bare_nodes_of_output(mesh: Mesh) -> IntArray:
    """Return the nodes that no cell has, in a mesh that holds an output of ours."""
    if not mesh.named_nodes or mesh.cell_fault is not None:
        return integers()
    return integers(mesh.numbers[~_on_cells(mesh, least_dimension=1)])


def _on_cells(mesh: Mesh, least_dimension: int) -> BoolArray:
    cells, found = mesh.cells, np.zeros(len(mesh.numbers), dtype=bool)
    found[cells.nodes[np.repeat(cells.dimensions >= least_dimension, np.diff(cells.starts))]] = True
    return found


def check_bare_grids(
    source: Source, system: ConstraintSystem, nodes: IntArray, meshes: Sequence[Mesh]
) -> Findings:
    """Refuse a node of a solid or a shell for a bare grid: a finer mesh may have one by chance.

    `nodes` has the node of each grid that is to be checked, and else 0.
    """
    found, ids = Findings(), system.grids.ids
    rows = np.flatnonzero((nodes > 0) & may_be_absent(source, system))
    rows = rows[np.isin(ids[rows], _known_to_be_bare(source, ids[rows]))] if len(rows) else rows
    remedy = (
        "If the grid is meant to be that node, say so with --node-map. If not, give it an unused "
        "number there when you convert."
    )
    for mesh in meshes if len(rows) else ():
        indices = mesh.indices(nodes[rows])
        is_meshed = np.append(_on_cells(mesh, least_dimension=2), False)
        is_unknown = mesh.cell_fault is not None and not is_meshed[indices].any()
        merged = rows[indices >= 0 if is_unknown else is_meshed[indices]]
        if len(merged):
            message = (
                f"no element touches {named('grid', ids[merged])} in the input, and the mesh has "
                f"{named('node', mesh.names_of(nodes[merged]))} there, "
                f"{'whose elements are not read' if is_unknown else 'on a solid or a shell'}. "
            )
            report = found.warning if is_unknown else found.error
            report("bare-grid", message + remedy, Location(str(mesh.files[0])))
    return found
