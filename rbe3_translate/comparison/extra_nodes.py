"""Do the other file's rotations reach its structure? In CalculiX, right equations may not."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..checks.analysis import Analysis
from ..checks.job_lines import JobNodes, dropped_lines
from ..checks.rotation_use import RotationUse
from ..kinematics.shell_normals import FLAT, surroundings_of
from ..model.constraint_system import ConstraintSystem
from ..model.dofs import dof_key
from ..model.equations import EquationSet
from ..model.mesh import Mesh
from ..support.arrays import BoolArray, IntArray, arange, distinct, integers, joined, owners_of
from ..support.diagnostics import Findings, Location
from .elements import Miss
from .shared_nodes import SharedNodes


def lost_rotations(ours: Analysis, theirs: Analysis, shared: SharedNodes) -> dict[int, Miss]:
    """Return the owners whose rotations the other solver would lose, or put in the wrong place."""
    grids, equations, other = ours.whole_system.grids, ours.system.equations, theirs.source
    is_rotation = equations.components > 3
    indices = grids.index(equations.grids[is_rotation])
    has_extra_nodes = bool(shared.rotation_nodes[indices].any())
    drops_rotations = other.traits.drops_rotations
    if drops_rotations is None:
        drops_rotations = has_extra_nodes
        if not has_extra_nodes and (theirs.others.explicit.equations.components > 3).any():
            message = (
                "its equations on DOFs 4-6 are judged as Abaqus reads them. CalculiX drops most "
                "such terms: if the file is for CalculiX, give --from calculix."
            )
            ours.findings.note("dialect", message, Location(str(other.path)))
    if not (has_extra_nodes or drops_rotations):
        return {}
    structure = _Structure(ours, theirs, shared)
    faults = dict(structure.faults(distinct(indices), drops_rotations))
    report_dropped_lines(
        ours.whole_system, shared.nodes, shared.rotation_nodes, structure.meshes, ours.findings
    )
    owners = np.repeat(equations.owners, equations.sizes)[is_rotation]
    affected = np.isin(indices, list(faults))
    pairs = zip(owners[affected].tolist(), indices[affected].tolist(), strict=True)
    return {owner: Miss(np.inf, faults[index]) for owner, index in pairs}


def report_dropped_lines(
    system: ConstraintSystem,
    nodes: IntArray,
    extras: IntArray,
    meshes: Sequence[Mesh],
    findings: Findings,
) -> None:
    """Fail a job with loads or supports on the rotations that extra nodes have taken over.

    `nodes` and `extras` have one entry for each grid, which is not above 0 where there is none.
    """
    lines = [line for mesh in meshes for line in mesh.nodal_lines()]
    turning = nodes[extras > 0]
    if not lines or not len(turning):
        return
    bending = [mesh.attachments(turning).get("bending", integers()) for mesh in meshes]
    extra_nodes = dict(zip(turning.tolist(), extras[extras > 0].tolist(), strict=True))
    job = JobNodes.of_system(system, nodes, np.setdiff1d(turning, joined(bending)), extra_nodes)
    findings.extend(dropped_lines(lines, job, "error"))


def without_drilling_holds(
    equations: EquationSet, ours: Analysis, shared: SharedNodes
) -> EquationSet:
    """Leave out their equations, on our grids, that hold a flat shell's knot about its normal.

    Nothing resists that rotation, so Nastran holds it too.
    """
    grids, firsts = ours.whole_system.grids, equations.starts[:-1]
    if not shared.rotation_nodes.any() or not len(equations):
        return equations
    on_first_grid = equations.grids == np.repeat(equations.grids[firsts], equations.sizes)
    is_single = np.logical_and.reduceat(on_first_grid & (equations.components > 3), firsts)
    is_single &= np.isin(equations.grids[firsts], grids.ids[shared.rotation_nodes > 0])
    rows = np.flatnonzero(is_single)
    single, axes = equations.take(rows), np.zeros((len(rows), 3))
    np.add.at(axes, (owners_of(single.starts), single.components - 4), single.coefficients)
    # The equations that tie a knot to its extra node have come to nothing.
    is_hold = np.linalg.norm(axes, axis=1) > FLAT * np.abs(single.coefficients[single.starts[:-1]])
    rows, indices = rows[is_hold], grids.index(equations.grids[firsts[rows[is_hold]]])
    if not len(rows):
        return equations
    axes = np.einsum("nl,nlb->nb", axes[is_hold], grids.axes[indices])
    use = RotationUse(ours.source, ours.whole_system, shared.nodes, shared.mesh)
    around = use.surroundings(np.isin(arange(len(grids.ids)), indices))
    tilts = np.linalg.norm(np.cross(axes, around.normals[indices]), axis=1)
    is_kept = np.ones(len(equations), dtype=bool)
    is_kept[rows] = ~around.is_flat[indices] | (tilts > FLAT * np.linalg.norm(axes, axis=1))
    return equations.filter(is_kept)


class _Structure:
    """The other model's elements and written equations, at the nodes of our grids."""

    def __init__(self, ours: Analysis, theirs: Analysis, shared: SharedNodes) -> None:
        self._ours, self._shared = ours, shared
        self._equations = theirs.others.explicit.equations
        self._own_mesh = theirs.source.whole_mesh(Findings())
        self.meshes = [self._own_mesh] if shared.mesh is None else [self._own_mesh, shared.mesh]
        self._is_known = theirs.others.is_whole_model or shared.mesh is not None

    def faults(self, indices: IntArray, drops_rotations: bool) -> Iterator[tuple[int, str]]:
        """Yield those of these grids whose rotations go wrong, with the reason."""
        nodes, extras = self._shared.nodes[indices], self._shared.rotation_nodes[indices]
        is_meshed = self._touched(extras, "solid", "bending")
        on_beams = self._touched(nodes, "bending")
        if not self._is_known:
            ids = self._ours.whole_system.grids.ids[indices]
            on_beams |= np.isin(ids, self._ours.source.attachments(ids).get("bending", ()))
        is_hinge = on_beams & (extras > 0)
        is_hinge[is_hinge] = ~self._are_tied(nodes[is_hinge], extras[is_hinge])
        is_dropped = np.isin(nodes, self._equations.grids[self._equations.components > 3])
        is_dropped &= drops_rotations
        is_dropped[is_dropped] = ~self._have_knots(nodes[is_dropped])
        for row in np.flatnonzero(is_meshed | is_hinge | is_dropped).tolist():
            node, extra = nodes[row], extras[row]
            if is_meshed[row]:
                reason = f"node {extra} holds the rotations of node {node}, and is in an element"
            elif is_hinge[row]:
                reason = (
                    f"node {node} has a beam or a shell, and its DOFs 4-6 are not all tied to node "
                    f"{extra}, so it is a hinge"
                )
            else:
                reason = f"CalculiX drops the terms on DOFs 4-6 of node {node}, which is no knot"
            yield indices.item(row), reason

    def _touched(self, nodes: IntArray, *kinds: str) -> BoolArray:
        found = [mesh.attachments(nodes) for mesh in self.meshes]
        return np.isin(
            nodes, joined([each[kind] for each in found for kind in kinds if kind in each])
        )

    def _are_tied(self, nodes: IntArray, extras: IntArray) -> BoolArray:
        """Say whether each DOF that is used of an extra node equals that rotation of its node."""
        equations = self._equations
        firsts = equations.starts[:-1][equations.sizes == 2]
        firsts = firsts[equations.coefficients[firsts] == -equations.coefficients[firsts + 1]]
        pairs = zip(
            equations.keys(firsts).tolist(), equations.keys(firsts + 1).tolist(), strict=True
        )
        ties = set(map(frozenset, pairs))
        used = set(equations.keys(np.flatnonzero(np.isin(equations.grids, extras))).tolist())
        return np.array(
            [
                all(
                    frozenset([dof_key(extra, axis), dof_key(node, axis + 3)]) in ties
                    for axis in (1, 2, 3)
                    if dof_key(extra, axis) in used
                )
                for node, extra in zip(nodes.tolist(), extras.tolist(), strict=True)
            ],
            dtype=bool,
        )

    def _have_knots(self, nodes: IntArray) -> BoolArray:
        # A file of equations has elements on the mesh's nodes only to force a knot there.
        knots = self._own_mesh.undefined_nodes.tolist()
        for mesh in self.meshes if len(nodes) else ():
            knots += nodes[surroundings_of(mesh, nodes).is_corner].tolist()
        return np.isin(nodes, knots)
