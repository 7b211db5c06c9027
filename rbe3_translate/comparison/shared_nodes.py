"""Moving another model's equations onto our grids, into our axes and into our length unit."""

from dataclasses import replace

import numpy as np

from ..checks.analysis import Analysis
from ..kinematics.axes import with_turned_terms
from ..kinematics.units import scaled_equations, scaled_grids
from ..model.constraint_system import Owners
from ..model.dofs import component_of, dof_key, grid_of, is_rotation
from ..model.equations import EquationSet
from ..model.grids import Grids
from ..model.mesh import MATCH_TOLERANCE, Mesh
from ..model.rotation_sets import NODE_KIND, RotationSets
from ..model.source import Source, mesh_of_all_grids
from ..numbering.correspondence import mapped_nodes, match_nodes, match_numbers, reach_of
from ..numbering.hints import NodeHints
from ..support.arrays import BoolArray, IntArray, distinct, find, integers, joined
from ..support.diagnostics import named
from ..support.tables import Ragged
from .elements import Miss
from .other_nodes import locate_nodes, mesh_for

_SAME_AXES = 1e-13


class SharedNodes:
    """Which node of the other model each of our grids is: `nodes`, with 0 where there is none.

    `rotation_nodes` has, for each grid, the extra node whose translations are its rotations, or 0.
    """

    def __init__(self, ours: Analysis, theirs: Analysis, hints: NodeHints) -> None:
        source, other = ours.source, theirs.source
        self._grids, self._hints = ours.whole_system.grids, hints
        self._used = distinct(theirs.whole_system.equations.grids)
        self.same_format = other.traits.format == source.traits.format
        self.mesh = mesh_for(other, self._used, hints.mesh, ours.findings)
        # A node with no definition is in basic axes, unless the file is written for our own model.
        self._keeps_our_axes = self.same_format or other.traits.is_stored_output
        self._is_stored_output = other.traits.is_stored_output
        sets = {**(self.mesh.rotation_sets if self.mesh else {}), **other.rotation_sets()}
        named = [number for kind, number in sets if kind == NODE_KIND]
        self._used = distinct(self._used, integers(named))
        # An extra node that our own equations name is a grid like any other.
        own_extras = np.intersect1d(
            integers(list(source.rotation_sets().values())), self._grids.ids
        )
        sets = {name: node for name, node in sets.items() if node not in own_extras}

        # Grid IDs are the user's own, so a grid that has moved is still itself. Plain node numbers
        # come from a mesher, and are trusted in that way only if the positions do not all match.
        may_keep_numbers = self.same_format and self.mesh is None
        self._by_number = may_keep_numbers and source.traits.keeps_numbers
        if not self._by_number:
            located = locate_nodes(other, self._used, self.mesh, ours.findings)
            self.located = scaled_grids(located, 1 / hints.scale)
            self._match_positions(integers(list(sets.values())))
            self._by_number = may_keep_numbers and self._is_same_mesh()
        if self._by_number:
            self._match_numbers(ours, theirs, integers(list(sets.values())))
        self.rotation_nodes = self._rotation_nodes(ours.whole_system.owners, sets)

    def _match_positions(self, extras: IntArray) -> None:
        grids, located = self._grids, self.located
        # An extra node lies on the node whose rotations it holds, and is not that node.
        kept = ~np.isin(located.ids, extras)
        plain = Grids.in_basic_axes(located.ids[kept], located.positions[kept])
        used = np.setdiff1d(self._used, extras)
        nodes, self._ambiguous = match_nodes(grids, plain, used, MATCH_TOLERANCE, self._hints.pairs)
        if len(located.ids) and np.isin(used, located.ids).all():
            nodes[find(located.ids, nodes) < 0] = 0
        else:
            # The file holds only a part of its nodes, so one that it does not name may exist.
            taken = distinct(nodes, located.ids, extras, self._ambiguous)
            nodes = np.where((nodes == 0) & ~np.isin(grids.ids, taken), grids.ids, nodes)
        lacking = (find(located.ids, nodes) < 0) & (find(used, nodes) < 0)
        new = np.setdiff1d(used, joined([located.ids, nodes]))
        if self._is_stored_output and self.mesh and len(new) == np.count_nonzero(lacking):
            # JSON cannot define the references that a mesh lacks. They were numbered in turn.
            nodes[lacking] = new
        self.nodes = nodes

    def _is_same_mesh(self) -> bool:
        """Say whether most of the grids that have a node have it under their own number."""
        unmapped = mapped_nodes(self._grids.ids, self._hints.pairs) == 0
        at_home = np.count_nonzero(unmapped & (self.nodes == self._grids.ids))
        return not self.nodes.all() and 2 * at_home > np.count_nonzero(unmapped & (self.nodes > 0))

    def _match_numbers(self, ours: Analysis, theirs: Analysis, extras: IntArray) -> None:
        other, ids = theirs.source, self._grids.ids
        nodes, self._ambiguous = match_numbers(ids, self._hints.pairs)
        located = other.locate_grids(distinct(nodes[nodes > 0], extras))
        self.located = scaled_grids(located, 1 / self._hints.scale)
        expected = nodes if theirs.others.is_whole_model else other.grid_ids()
        lacking = np.isin(nodes, expected) & (find(located.ids, nodes) < 0)
        self.nodes = np.where(lacking & ~np.isin(ids, ours.unplaced_points), 0, nodes)

    def _rotation_nodes(self, owners: Owners, sets: RotationSets) -> IntArray:
        found = np.zeros_like(self.nodes)
        if not sets:
            return found
        ids = self._grids.ids
        cards = zip(owners.kinds.tolist(), owners.ids.tolist(), strict=True)
        grid_named = dict(zip(cards, owners.references.tolist(), strict=True))
        for node, grid in zip(self.nodes.tolist(), ids.tolist(), strict=True):
            grid_named[NODE_KIND, node] = grid
        # One to one: joining two nodes, or two grids, would hide that their rotations differ.
        node_of_grid = {grid_named.get(name, 0): node for name, node in sets.items()}
        node_of_grid.pop(0, None)
        grid_of_node = {node: grid for grid, node in node_of_grid.items()}
        found[find(ids, integers(list(grid_of_node.values())))] = list(grid_of_node)
        return found

    def lacks_positions(self, ours: Analysis) -> bool:
        """Say whether a grid that is compared has a node with no position."""
        ids = np.setdiff1d(ours.system.grids.ids[ours.system.used_grids], ours.unplaced_points)
        nodes = self.nodes[self._grids.index(ids)]
        return bool((find(self.located.ids, nodes[nodes > 0]) < 0).any())

    def their_dofs(self, dofs: IntArray) -> set[int]:
        """Return the DOFs of the other model that stand for these of ours."""
        rows, components = self._grids.index(grid_of(dofs)), component_of(dofs)
        moved = is_rotation(dofs) & (self.rotation_nodes[rows] > 0)
        on_extras = dof_key(self.rotation_nodes[rows[moved]], components[moved] - 3)
        return {*dof_key(self.nodes[rows], components).tolist(), *on_extras.tolist()}

    def with_unknown_axes(self) -> IntArray:
        """Return our grids on which their equations act in directions that are not known."""
        located = self.located
        turned = np.flatnonzero(located.rotated)
        unknown = located.ids[turned[np.isnan(located.axes[turned]).any(axis=(1, 2))]]
        unknown = np.intersect1d(unknown, self._used)
        return self._grids.ids[np.isin(self.nodes, unknown) | np.isin(self.rotation_nodes, unknown)]

    def on_our_grids(self, equations: EquationSet) -> EquationSet:
        """Return their equations with our grid IDs, our grids' axes and our length unit."""
        ids = self._grids.ids
        equations = self._in_our_axes(equations, self.nodes)
        has_extras = self.rotation_nodes.any()
        if has_extras:
            equations = self._in_our_axes(equations, self.rotation_nodes)
        if has_extras or not np.array_equal(self.nodes, ids):
            rows = _rows_of(self.nodes, equations.grids)
            extra_rows = _rows_of(self.rotation_nodes, equations.grids)
            moved = (extra_rows >= 0) & (equations.components <= 3)
            rows = np.where(moved, extra_rows, rows)
            # Nodes that are none of our grids get numbers above them all.
            foreign = equations.grids + int(ids.max())
            equations = replace(
                equations,
                grids=np.where(rows >= 0, ids[rows], foreign),
                components=np.where(moved, equations.components + 3, equations.components),
            )
        return scaled_equations(equations, 1 / self._hints.scale)

    def are_helpers(self, grids: IntArray, ours: Source, other: Source) -> BoolArray:
        """Return which grids of `on_our_grids` are nodes that only their equations use."""
        nodes = grids - int(self._grids.ids.max())
        found = (nodes > 0) & ~ours.are_scalar_points(nodes)
        touched = other.attachments(distinct(nodes[found]))
        if self.mesh is not None and self.mesh.cell_fault is None:
            touched = {**touched, "in the mesh": self.mesh.numbers[self.mesh.cells.nodes]}
        found &= ~np.isin(nodes, joined(list(touched.values())))
        # Any other grid of our model counts as structure, by its position or else by its number.
        there, all_ours = find(self.located.ids, nodes), mesh_of_all_grids(ours)
        found &= (there >= 0) | ~np.isin(nodes, all_ours.numbers)
        rest = ~np.isin(all_ours.numbers, self._grids.ids)
        if (found & (there >= 0)).any() and rest.any():
            tree = Mesh([], all_ours.numbers[rest], all_ours.positions[rest]).tree
            distances = tree.query(self.located.positions[there])[0]
            found &= (there < 0) | (distances > MATCH_TOLERANCE * all_ours.diagonal)
        return np.asarray(found)

    def _in_our_axes(self, equations: EquationSet, nodes: IntArray) -> EquationSet:
        """Turn the terms on these nodes, of which there is one or 0 for each of our grids."""
        if self._is_stored_output:
            return equations
        grids, located = self._grids, self.located
        there = find(located.ids, nodes)
        is_turned = grids.rotated | np.append(located.rotated, False)[there]
        has_axes = (there >= 0) | (not self._keeps_our_axes)
        rows = np.flatnonzero((nodes > 0) & is_turned & has_axes)
        rows = rows[np.argsort(nodes[rows])]
        axes = np.tile(np.eye(3), (len(rows), 1, 1))
        is_located = there[rows] >= 0
        axes[is_located] = located.axes[there[rows[is_located]]]
        turns = axes @ grids.axes[rows].swapaxes(1, 2)
        # Unknown axes are NaN, and do not pass this test. They are reported by the caller.
        differs = np.abs(turns - np.eye(3)).max(axis=(1, 2), initial=0) > _SAME_AXES
        return with_turned_terms(equations, nodes[rows[differs]], turns[differs])

    def misplaced(self, owners: Owners, tolerance: float) -> dict[int, Miss]:
        """Return the owners with a grid that the other model lacks, or has somewhere else."""
        grids, there = self._grids, find(self.located.ids, self.nodes)
        shifts = np.zeros(len(there))
        gaps = self.located.positions[there[there >= 0]] - grids.positions[there >= 0]
        shifts[there >= 0] = np.linalg.norm(gaps, axis=1)
        if not self._by_number:
            shifts[shifts <= reach_of(grids, self.located, MATCH_TOLERANCE)] = 0
        shifts[self.nodes == 0] = np.inf
        if not shifts.any():
            return {}
        members = Ragged(owners.dofs.starts, grids.index(grid_of(owners.dofs.values)))
        worst = np.maximum.reduceat(shifts[members.values], members.starts[:-1])
        found = {}
        for row in np.flatnonzero(worst > tolerance * owners.lengths).tolist():
            own = np.unique(members[row])
            if worst[row] == np.inf:
                found[row] = Miss(np.inf, self._why_unmatched(grids.ids[own[self.nodes[own] == 0]]))
                continue
            moved = own[shifts[own].argmax()]
            grid, node = grids.ids[moved], self.nodes[moved]
            detail = f"grid {grid} has moved by {worst[row]:.3g}"
            if grid != node:
                detail = f"the node map pairs grid {grid} with node {node}, {worst[row]:.3g} away"
            if worst[row] <= MATCH_TOLERANCE * np.abs(grids.positions[moved]).max():
                detail += " (8-column rounding of its coordinates explains this)"
            found[row] = Miss(float(worst[row] / owners.lengths[row]), detail)
        return found

    def _why_unmatched(self, ids: IntArray) -> str:
        ambiguous = ids[find(self._ambiguous, ids) >= 0]
        if len(ambiguous):
            return (
                f"no node fits {named('grid', ambiguous)} and nothing else: give each its own "
                "with --node-map"
            )
        detail = f"the other model lacks {named('grid', ids)}, or cannot place it"
        if not self._by_number and len(ids) > 1:
            detail += ". If it has another length unit, give --scale"
        return detail


def _rows_of(nodes: IntArray, wanted: IntArray) -> IntArray:
    """Return the index of each wanted node among `nodes`, which are in any order, or -1."""
    order = np.argsort(nodes)
    return np.append(order, -1)[find(nodes[order], wanted)]
