"""Pairing grids with a mesh's nodes, and checking every pair against the positions."""

from functools import cached_property
from pathlib import Path

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.dofs import grid_of
from ..model.mesh import Mesh
from ..model.source import Source, mesh_of_all_grids
from ..support.arrays import BoolArray, FloatArray, IntArray, distinct, integers, joined
from ..support.diagnostics import Findings, Location, named

# Between metres, centimetres, millimetres, inches and feet.
_UNIT_FACTORS = 1000, 100, 10, 25.4, 2.54, 0.0254, 12, 304.8, 0.3048
# Of the mesh's diagonal: a node this near to a reference may be meant for it.
_NEAR_MISS = 1e-3
# The same for a node of a spring, mass or beam, as a part of the RBE3's own size.
_NEAR_MISS_OF_JOINT = 0.05


def grids_without_elements(source: Source, system: ConstraintSystem) -> BoolArray:
    """Return which grids of rigid elements and MPCs are known to be in no structural element."""
    dofs, grids = system.owners.dofs, system.grids
    found = np.zeros(len(grids.ids), dtype=bool)
    others = system.has_equations & ~system.owners.is_rbe3
    if others.any():
        ids = distinct(grid_of(dofs.values[others[dofs.owners]]))
        touched = [each for kind, each in source.attachments(ids).items() if kind != "mass"]
        # A source with no elements at all says nothing of what is attached.
        if touched:
            found[grids.index(np.setdiff1d(ids, joined(touched)))] = True
    return found


class Pairing:
    """The nodes of a model's grids, to within `reach`. All arrays follow the model's grids.

    `numbers` is the node map's choice on entry. Afterwards it is 0 only for unused grids and new
    references, unless there are `problems`.
    """

    def __init__(
        self,
        source: Source,
        system: ConstraintSystem,
        mesh: Mesh,
        used: BoolArray,
        numbers: IntArray,
        reach: float,
        scale: float,
    ) -> None:
        self._scale = scale
        self.numbers, self.problems = numbers.copy(), Findings()
        # The farthest that a grid is from its likely node, where that is out of reach.
        self.worst_gap = 0.0
        self.decided_by_id = False
        self._source, self._system, self._mesh, self._reach = source, system, mesh, reach
        self._ids, self._positions = system.grids.ids, system.grids.positions
        self._location = Location(str(Path(mesh.files[0])))
        self._mapped = numbers > 0
        # Only these grids may be missing from the mesh, and then get a new node.
        self._is_reference = system.reference_grids | grids_without_elements(source, system)
        self._check_mapped()
        unmatched = self._match(np.flatnonzero(used & ~self._mapped))
        if not self.problems:
            outside = self._mapped & (mesh.indices(self.numbers) < 0)
            # An element that names an undefined node is joined to the one that will be written.
            outside &= ~np.isin(self.numbers, mesh.undefined_nodes)
            self._check_new(unmatched, np.flatnonzero(outside))

    @cached_property
    def _deck(self) -> Mesh:
        return mesh_of_all_grids(self._source, self._scale)

    def _error(self, code: str, message: str, gap: float = 0.0) -> None:
        self.problems.error(code, message, self._location)
        self.worst_gap = max(self.worst_gap, gap)

    def _check_mapped(self) -> None:
        nodes = self._mesh.indices(self.numbers)
        lost = self._mapped & (nodes < 0) & ~self._is_reference
        if lost.any():
            message = f"the node map gives {named('node', self.numbers[lost])}, not in this mesh."
            self._error("no-match", f"{message} Correct the map.")
        paired = np.flatnonzero(self._mapped & (nodes >= 0))
        ours, theirs = self._positions[paired], self._mesh.positions[nodes[paired]]
        gaps = np.linalg.norm(ours - theirs, axis=1)
        far = gaps > self._reach
        if far.any():
            worst = paired[gaps.argmax()]
            message = (
                f"the node map pairs {named('grid', self._ids[paired[far]])} with nodes that lie "
                f"elsewhere. The worst pair is grid {self._ids[worst]} and node "
                f"{self._mesh.name_at(nodes[worst])}, {gaps.max():.3g} apart. "
            )
            remedy = _explain(ours, theirs, self._reach, self._scale)
            self._error("no-match", message + remedy, gaps.max())

    def _match(self, wanted: IntArray) -> IntArray:
        """Number these grids by position. Return the references that have no node."""
        if not len(wanted):
            return wanted
        mesh, ids, positions = self._mesh, self._ids[wanted], self._positions[wanted]
        is_reference = self._is_reference[wanted]
        distances, nearest = mesh.tree.query(positions, k=2)
        counts = (distances <= self._reach).sum(axis=1)
        numbers = np.where(counts > 0, mesh.numbers[nearest[:, 0]], 0)
        lost = (counts == 0) & ~is_reference
        if lost.any():
            worst = np.where(lost, distances[:, 0], 0).argmax()
            message = (
                f"no node is within {self._reach:.3g} of {named('grid', ids[lost])}. The worst is "
                f"grid {ids[worst]}: node {mesh.name_at(nearest[worst, 0])} is nearest, "
                f"{distances[worst, 0]:.3g} away. {self._explain_units(positions[~is_reference])}"
            )
            self._error("no-match", message, distances[worst, 0])
        several = counts > 1
        # The one node there may stand for another grid, with the reference left out of the mesh.
        doubled = is_reference & (counts == 1)
        if doubled.any():
            doubled[doubled] = self._deck.crowded(positions[doubled], self._reach)
        doubtful = several | doubled
        if doubtful.any() and not mesh.labels and self._keeps_ids():
            at_home = _at_own_node(ids, positions, mesh, self._reach)
            settled = doubtful & (at_home | is_reference)
            numbers[settled] = np.where(at_home, ids, 0)[settled]
            several, doubled = several & ~settled, doubled & ~settled
            self.decided_by_id = bool(settled.any())
        if several.any():
            first = several.argmax()
            examples = mesh.names_of(np.sort(mesh.numbers[nearest[first]]))
            message = (
                f"several nodes are within {self._reach:.3g} of {named('grid', ids[several])}, "
                f"such as {named('node', examples)} at grid "
                f"{ids[first]}. Say which is meant with --node-map."
            )
            self._error("ambiguous-match", message)
        if doubled.any():
            message = (
                f"the reference {named('grid', ids[doubled])} and another grid coincide, and the "
                "mesh has one node there. Say which node the reference is with --node-map. If no "
                "element touches it, a number that the mesh lacks makes a new one."
            )
            self._error("ambiguous-match", message)
        self.numbers[wanted] = numbers
        return integers(wanted[(numbers == 0) & is_reference])

    def _keeps_ids(self) -> bool:
        """Whether each grid that the mesh has at all is there under its own ID."""
        deck, mesh = self._deck, self._mesh
        at_home = _at_own_node(deck.numbers, deck.positions, mesh, self._reach)
        strays = ~at_home & ~np.isin(deck.numbers, self._ids[self._mapped])
        free = ~np.isin(mesh.numbers, joined([deck.numbers[at_home], self.numbers[self._mapped]]))
        if not free.any() or not strays.any():
            return bool(at_home.any())
        others = Mesh([], mesh.numbers[free], mesh.positions[free])
        distances, _ = others.tree.query(
            deck.positions[strays], distance_upper_bound=2 * self._reach
        )
        return bool(at_home.any() and (distances > self._reach).all())

    def _explain_units(self, positions: FloatArray) -> str:
        sample = positions[:: 1 + len(positions) // 200]
        for factor in (*_UNIT_FACTORS, *(1 / each for each in _UNIT_FACTORS)):
            if (self._mesh.tree.query(sample * factor)[0] <= self._reach).all():
                scaled = positions * factor
                fits = (self._mesh.tree.query(scaled)[0] <= self._reach).all()
                if fits and np.ptp(scaled, axis=0).max() > 10 * self._reach:
                    return _other_units(factor * self._scale)
        return "Check the units and the position of the mesh."

    def _check_new(self, unmatched: IntArray, mapped_outside: IntArray) -> None:
        """Refuse to create a reference that an element touches: it would be cut off from it."""
        new = joined([unmatched, mapped_outside])
        if not len(new):
            return
        # A point mass joins nothing, and is added to the new node by its set.
        by_kind = self._source.attachments(np.sort(self._ids[new]))
        touched = joined([grids for kind, grids in by_kind.items() if kind != "mass"])
        attached = new[np.isin(self._ids[new], touched)]
        if len(attached):
            distances, nearest = self._mesh.tree.query(self._positions[attached])
            worst = distances.argmax()
            message = (
                f"the mesh has no node for the reference {named('grid', self._ids[attached])}, "
                "and a new one would lack the elements that it has in the input. Nearest to grid "
                f"{self._ids[attached[worst]]} is node {self._mesh.name_at(nearest[worst])}, "
                f"{distances[worst]:.3g} away. Give the mesh a node at the reference's position, "
                "with those elements."
            )
            self._error("no-match", message, distances[worst])
        elif len(unmatched):
            self._check_near_misses(unmatched)

    def _check_near_misses(self, references: IntArray) -> None:
        """Refuse where the mesh has a node with elements just beside a reference."""
        mesh, system = self._mesh, self._system
        dofs = system.owners.dofs
        hubs = system.owners.references[dofs.owners]
        members = system.grids.index(grid_of(dofs.values[hubs > 0]))
        hubs = system.grids.index(hubs[hubs > 0])
        arms = np.linalg.norm(self._positions[members] - self._positions[hubs], axis=1)
        sizes = np.zeros(len(self._ids))
        np.maximum.at(sizes, hubs, arms)
        distances, nearest = mesh.tree.query(self._positions[references])
        close = distances <= np.minimum(
            _NEAR_MISS * mesh.diagonal, _NEAR_MISS_OF_JOINT * sizes[references]
        )
        near = distances <= _NEAR_MISS_OF_JOINT * sizes[references]
        if near.any():
            # A node that stands for another grid is accounted for.
            near[near] = self._deck.tree.query(mesh.positions[nearest[near]])[0] > self._reach
        if not near.any():
            return
        touched = joined(list(mesh.attachments(mesh.numbers[nearest[near]]).values()))
        jointed = mesh.cells.nodes_of(np.flatnonzero(mesh.cells.dimensions < 2))
        near &= np.isin(mesh.numbers[nearest], touched) & (close | np.isin(nearest, jointed))
        if near.any():
            worst = np.where(near, distances, 0).argmax()
            grids = named("grid", self._ids[references[near]])
            message = (
                f"the mesh has no node at the reference {grids}, but node "
                f"{mesh.name_at(nearest[worst])} has elements and is only "
                f"{distances[worst]:.3g} from grid {self._ids[references[worst]]}. If it is the "
                "reference, move it there. If not, give the grid an unused number in --node-map."
            )
            self._error("no-match", message, distances[worst])


def _at_own_node(ids: IntArray, positions: FloatArray, mesh: Mesh, reach: float) -> BoolArray:
    """Return which grids lie at the node whose number is their ID."""
    nodes = mesh.indices(ids)
    gaps = np.linalg.norm(mesh.positions[nodes] - positions, axis=1)
    return np.asarray((nodes >= 0) & (gaps <= reach))


def _explain(ours: FloatArray, theirs: FloatArray, reach: float, scale: float) -> str:
    """Say what to do about pairs that lie apart, and name one cause if it explains them all."""
    if len(ours) > 1 and ours.any():
        factor = float((ours * theirs).sum() / (ours * ours).sum())
        if factor > 0 and np.linalg.norm(ours * factor - theirs, axis=1).max() <= reach:
            return _other_units(factor * scale)
        shift = (theirs - ours).mean(axis=0)
        if np.linalg.norm(ours + shift - theirs, axis=1).max() <= reach:
            offset = ", ".join(f"{value:.6g}" for value in shift)
            return f"All the nodes are shifted by ({offset}). Move the mesh or the input."
    return "Correct the map, or the positions."


def _other_units(factor: float) -> str:
    return (
        f"The mesh's coordinates are {factor:.6g} times the input's. The equations hold lengths, "
        f"so give --scale {factor:.6g}."
    )
