"""Moving another model's equations onto our grids, into our axes and into our length unit."""

from dataclasses import replace

import numpy as np

from ...checks.analysis import Analysis
from ...kinematics.axes import with_turned_terms
from ...kinematics.lengths import scaled_equations, scaled_grids, scaled_system
from ...model.cards import Cards
from ...model.dofs import component_of, dof_key, grid_of, is_rotation
from ...model.equations import EquationSet
from ...model.mesh import MATCH_TOLERANCE, NO_MESH, Mesh
from ...model.own_sets import extra_nodes_among, rotation_sets_among
from ...model.source import NodeHints, mesh_of_all_grids
from ...numbering.bare_grids import bare_nodes_of_output, check_bare_grids
from ...numbering.matcher import Match, OtherNodes, match_nodes
from ...numbering.node_map import how_to_name_nodes, read_node_map
from ...support.arrays import BoolArray, IntArray, distinct, find, integers, joined
from ...support.diagnostics import named
from ...support.tables import Ragged
from .elements import Miss
from .other_model import locate_nodes, mesh_for

_SAME_AXES = 1e-13


class SharedNodes:
    """Which node of the other model each of our grids is: `nodes`, with 0 where there is none.

    `rotation_nodes` has, for each grid, the extra node whose translations are its rotations, or 0.
    """

    def __init__(self, ours: Analysis, theirs: Analysis, hints: NodeHints) -> None:
        source, other = ours.source, theirs.source
        self._ours, self._theirs, self._hints = ours, theirs, hints
        self._grids, self._pairs = ours.whole_system.grids, read_node_map(hints.node_map)
        self.same_format = other.traits.format == source.traits.format
        self.mesh = mesh_for(theirs, hints.mesh, ours.findings)
        # A node with no definition is in basic axes, unless the file is written for our own model.
        self._keeps_our_axes = self.same_format or other.traits.is_stored_output
        self._is_stored_output = other.traits.is_stored_output
        # Grid IDs are the user's own, so a grid that has moved is still itself. Plain node numbers
        # come from a mesher, and are trusted in that way only if the positions do not all match.
        may_keep_numbers = self.same_format and self.mesh is None
        self._by_number = may_keep_numbers and source.traits.keeps_numbers
        self.named_nodes = {} if self._by_number else self._named_nodes()
        holders = integers(list(extra_nodes_among(self.named_nodes)))
        self._used = distinct(theirs.whole_system.equations.grids, holders)
        if not self._by_number:
            self._match_positions()
            self._by_number = may_keep_numbers and self._is_same_mesh()
        if self._by_number:
            self._match_numbers()

    def _named_nodes(self) -> dict[str, int]:
        names = dict(self.mesh.named_nodes) if self.mesh else {}
        names |= self._theirs.source.elements.named_nodes()
        # An extra node that our own equations name is a grid like any other.
        own_extras = list(rotation_sets_among(self._ours.source.elements.named_nodes()).values())
        grids = set(np.intersect1d(integers(own_extras), self._grids.ids).tolist())
        return {name: node for name, node in names.items() if node not in grids}

    @property
    def meshes(self) -> list[Mesh]:
        """The other file's own nodes and elements, and those of `--mesh`."""
        return [self._theirs.source.elements.mesh(), *([self.mesh] if self.mesh else [])]

    def _match(self, other: OtherNodes) -> Match:
        system = scaled_system(self._ours.whole_system, self._hints.scale)
        every = np.ones(len(self._grids.ids), dtype=bool)
        match = match_nodes(self._ours.source, system, every, other, self._pairs, self._hints)
        self._placed = other.mesh
        self.nodes = np.where(match.is_shared, 0, match.nodes)
        self.rotation_nodes, self._reach = match.rotation_nodes, match.reach / self._hints.scale
        self._ambiguous = self._grids.ids[match.is_ambiguous | match.is_shared]
        return match

    def _match_positions(self) -> None:
        ours, other = self._ours, self._theirs.source
        located = locate_nodes(other, self._used, self.mesh, ours.findings)
        self.located = scaled_grids(located, 1 / self._hints.scale)
        used = np.setdiff1d(self._used, list(rotation_sets_among(self.named_nodes).values()))
        is_partial = not len(located.ids) or not np.isin(used, located.ids).all()
        is_counted = other.traits.has_own_mesh or bool(self.mesh and self.mesh.is_counted)
        mesh = Mesh(
            [], located.ids, located.positions, named_nodes=self.named_nodes, is_counted=is_counted
        )
        added = np.setdiff1d(used, self.mesh.numbers) if self.mesh else integers()
        if self.named_nodes and not self.mesh:
            added = bare_nodes_of_output(other.elements.mesh())
        match = self._match(OtherNodes(mesh, used, added, is_partial))
        if not is_partial:
            self.nodes[np.isnan(match.gaps)] = 0
        lacking = (find(located.ids, self.nodes) < 0) & (find(used, self.nodes) < 0)
        new = np.setdiff1d(used, joined([located.ids, self.nodes]))
        if self._is_stored_output and self.mesh and len(new) == np.count_nonzero(lacking):
            # JSON cannot define the references that a mesh lacks. They were numbered in turn.
            self.nodes[lacking] = new
        by_place = match.nodes_found_by_place * np.isin(match.nodes, used)
        if by_place.any():
            merged = check_bare_grids(ours.source, ours.whole_system, by_place, self.meshes)
            ours.findings.extend(merged.errors)

    def _is_same_mesh(self) -> bool:
        """Say whether most of the grids that have a node have it under their own number."""
        unmapped = ~np.isin(self._grids.ids, list(self._pairs))
        at_home = np.count_nonzero(unmapped & (self.nodes == self._grids.ids))
        return not self.nodes.all() and 2 * at_home > np.count_nonzero(unmapped & (self.nodes > 0))

    def _match_numbers(self) -> None:
        other, extras = self._theirs.source, rotation_sets_among(self.named_nodes)
        self._match(OtherNodes(replace(NO_MESH, named_nodes=extras), is_partial=True))
        nodes = self.nodes
        located = other.locate_grids(distinct(nodes[nodes > 0], integers(list(extras.values()))))
        self.located = scaled_grids(located, 1 / self._hints.scale)
        expected = nodes if self._theirs.others.is_whole_model else other.grid_ids()
        lacking = np.isin(nodes, expected) & (find(located.ids, nodes) < 0)
        nodes[lacking & ~np.isin(self._grids.ids, self._ours.unplaced_points)] = 0

    def lacks_positions(self) -> bool:
        """Say whether a grid that is compared has a node with no position."""
        ours = self._ours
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

    def are_helpers(self, grids: IntArray) -> BoolArray:
        """Return which grids of `on_our_grids` are nodes that only their equations use."""
        nodes = grids - int(self._grids.ids.max())
        found = (nodes > 0) & ~self._ours.others.are_scalar_points(nodes)
        touched = self._theirs.source.elements.attachments(distinct(nodes[found]))
        if self.mesh is not None and self.mesh.cell_fault is None:
            touched = {**touched, "in the mesh": self.mesh.numbers[self.mesh.cells.nodes]}
        found &= ~np.isin(nodes, joined(list(touched.values())))
        # Any other grid of our model counts as structure, by its position or else by its number.
        there, all_ours = find(self.located.ids, nodes), mesh_of_all_grids(self._ours.source)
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

    def misplaced(self, cards: Cards, tolerance: float) -> dict[int, Miss]:
        """Return the cards with a grid that the other model lacks, or has somewhere else."""
        grids, there = self._grids, find(self.located.ids, self.nodes)
        shifts = np.zeros(len(there))
        gaps = self.located.positions[there[there >= 0]] - grids.positions[there >= 0]
        shifts[there >= 0] = np.linalg.norm(gaps, axis=1)
        if not self._by_number:
            shifts[shifts <= self._reach] = 0
        shifts[self.nodes == 0] = np.inf
        if not shifts.any():
            return {}
        members = Ragged(cards.dofs.starts, grids.index(grid_of(cards.dofs.values)))
        worst = np.maximum.reduceat(shifts[members.values], members.starts[:-1])
        found = {}
        for row in np.flatnonzero(worst > tolerance * cards.lengths).tolist():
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
            found[row] = Miss(float(worst[row] / cards.lengths[row]), detail)
        return found

    def _why_unmatched(self, ids: IntArray) -> str:
        ambiguous = ids[find(self._ambiguous, ids) >= 0]
        if len(ambiguous):
            return (
                f"no node fits {named('grid', ambiguous)} and nothing else: give each its own "
                f"with --node-map{how_to_name_nodes(self._placed)}"
            )
        detail = f"the other model lacks {named('grid', ids)}, or cannot place it"
        if not self._by_number and len(ids) > 1:
            detail += ". If it has another length unit, give --scale"
        return detail


def _rows_of(nodes: IntArray, wanted: IntArray) -> IntArray:
    """Return the index of each wanted node among `nodes`, which are in any order, or -1."""
    order = np.argsort(nodes)
    return np.append(order, -1)[find(nodes[order], wanted)]
