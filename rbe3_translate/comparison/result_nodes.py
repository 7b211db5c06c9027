"""Which node of a solver's results each grid is."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..checks.analysis import Analysis
from ..formats.table import read_solved_mesh
from ..model.constraint_system import ConstraintSystem
from ..model.grids import NO_GRIDS, Grids
from ..model.mesh import MATCH_TOLERANCE, Mesh
from ..model.results import ResultFile, SolvedMesh
from ..model.rotation_sets import NODE_KIND, parse_set_name
from ..numbering.correspondence import match_nodes
from ..numbering.hints import NodeHints
from ..support.arrays import BoolArray, IntArray, filled, integers, repeated
from ..support.diagnostics import Findings, Location, named
from .extra_nodes import report_dropped_lines

_REFERENCE_SET = re.compile(r"([A-Z][A-Z0-9]*)_([0-9]{1,15})_REF")
NO_NODE = -1


@dataclass(frozen=True, eq=False)
class ResultNodes:
    """Where a file has the values of a system's grids. The arrays follow those grids."""

    nodes: IntArray
    # The extra node whose translations are each grid's rotations.
    rotation_nodes: IntArray
    # The nodes that are known to have axes of their own.
    turned: Grids = NO_GRIDS
    # One length unit of the source is this many of the results'.
    scale: float = 1.0
    by_position: bool = False

    @classmethod
    def same_as(cls, grids: Grids) -> "ResultNodes":
        return cls(grids.ids, filled(len(grids.ids), NO_NODE))


def find_result_nodes(
    analysis: Analysis, results: ResultFile, hints: NodeHints, location: Location
) -> ResultNodes:
    """Match by the node map, then by our own set names, and then by position or by number."""
    system, findings = analysis.system, analysis.findings
    ids, used = system.grids.ids, system.used_grids
    is_native = results.model_format == analysis.source.traits.format
    solved = _solved_mesh(results, hints, is_native, findings)
    names = {**solved.named_nodes, **results.named_nodes}
    extra_nodes = dict(analysis.source.rotation_sets()) if is_native else {}
    for name, node in names.items():
        holder = parse_set_name(name)
        if holder is not None:
            extra_nodes[holder] = node

    pairs = {**_named_references(system, names), **hints.pairs}
    nodes = np.where(used, _looked_up(pairs, ids), NO_NODE)
    wanted = used & (nodes == NO_NODE)
    if solved.mesh is None:
        nodes[wanted] = ids[wanted]
        turned = NO_GRIDS
        if is_native:
            turned = _turned_grids(system.grids, nodes)
        if hints.pairs and wanted.any():
            message = (
                f"the node map does not list {named('grid', ids[wanted])}, kept as numbered. "
                "Add any that the results renumber."
            )
            findings.warning("unmapped", message, location)
    else:
        scalar = wanted & analysis.source.are_scalar_points(ids)
        nodes[scalar] = ids[scalar]
        finder = _ByPosition(system.grids, solved.mesh, hints.scale, findings)
        finder.check_pairs(nodes, ~wanted)
        finder.match(nodes, wanted & ~scalar, integers(list(extra_nodes.values())))
        turned = _turned_nodes(solved.mesh)
    shared = np.isin(nodes, repeated(nodes[nodes != NO_NODE]))
    if shared.any():
        message = (
            f"{named('grid', ids[shared])} would share nodes of the results. Give each its own "
            "node with --node-map."
        )
        findings.error("ambiguous-match", message, location)
        nodes[shared] = NO_NODE
    rotation_nodes = _rotation_nodes(system, nodes, extra_nodes)
    if solved.mesh is not None:
        report_dropped_lines(system, nodes, rotation_nodes, [solved.mesh], findings)
    return ResultNodes(nodes, rotation_nodes, turned, hints.scale, solved.mesh is not None)


def _solved_mesh(
    results: ResultFile, hints: NodeHints, is_native: bool, findings: Findings
) -> SolvedMesh:
    if results.mesh is not None or hints.mesh is None:
        return SolvedMesh(results.mesh, {})
    solved = read_solved_mesh(hints.mesh, findings)
    if is_native and not solved.has_numbers:
        # Such a mesh is there for a study that the source is compared with.
        return SolvedMesh(None, {})
    return solved


def _looked_up(pairs: Mapping[int, int], keys: IntArray) -> IntArray:
    if not pairs:
        return filled(len(keys), NO_NODE)
    return integers([pairs.get(key, NO_NODE) for key in keys.tolist()])


def _by_reference(system: ConstraintSystem, nodes: Mapping[tuple[str, int], int]) -> dict[int, int]:
    """Key nodes by an element's reference grid, in place of its kind and ID."""
    if not nodes:
        return {}
    owners = system.owners
    elements = zip(owners.kinds.tolist(), owners.ids.tolist(), strict=True)
    references = zip(elements, owners.references.tolist(), strict=True)
    return {grid: nodes[element] for element, grid in references if grid and element in nodes}


def _named_references(system: ConstraintSystem, names: Mapping[str, int]) -> dict[int, int]:
    matches = ((_REFERENCE_SET.fullmatch(name), node) for name, node in names.items())
    return _by_reference(system, {(each[1], int(each[2])): node for each, node in matches if each})


def _rotation_nodes(
    system: ConstraintSystem, nodes: IntArray, extra_nodes: Mapping[tuple[str, int], int]
) -> IntArray:
    by_node = {node: extra for (kind, node), extra in extra_nodes.items() if kind == NODE_KIND}
    found = _looked_up(_by_reference(system, extra_nodes), system.grids.ids)
    return np.where(found == NO_NODE, _looked_up(by_node, nodes), found)


def _turned_grids(grids: Grids, nodes: IntArray) -> Grids:
    rows = np.flatnonzero(grids.rotated & (nodes != NO_NODE))
    rows = rows[np.argsort(nodes[rows])]
    return Grids(nodes[rows], grids.positions[rows], grids.axes[rows])


def _turned_nodes(mesh: Mesh) -> Grids:
    indices = integers(mesh.transformed)
    rows = np.argsort(mesh.numbers[indices])
    rows = rows[np.isfinite(mesh.axes[rows]).all(axis=(1, 2))]
    return Grids(mesh.numbers[indices[rows]], mesh.positions[indices[rows]], mesh.axes[rows])


class _ByPosition:
    """Finds grids in a mesh. Its methods change `nodes`, and report the grids that get none."""

    def __init__(self, grids: Grids, mesh: Mesh, scale: float, findings: Findings) -> None:
        self._ids, self._positions = grids.ids, grids.positions * scale
        self._mesh, self._findings = mesh, findings
        self._location = Location(str(mesh.files[0]))

    def check_pairs(self, nodes: IntArray, paired: BoolArray) -> None:
        indices = self._mesh.indices(nodes)
        gaps = np.linalg.norm(self._mesh.positions[indices] - self._positions, axis=1)
        far = paired & (indices >= 0) & (gaps > MATCH_TOLERANCE * self._mesh.diagonal)
        if far.any():
            message = (
                f"the node map or a _REF set pairs {named('grid', self._ids[far])} with nodes that "
                f"lie elsewhere, by up to {gaps[far].max():.3g}. Check that this is the same "
                "model. If its length unit differs, give --scale."
            )
            self._findings.error("no-match", message, self._location)
            nodes[far] = NO_NODE

    def match(self, nodes: IntArray, wanted: BoolArray, extra_nodes: IntArray) -> None:
        mesh = self._mesh
        # An extra node lies on its reference, and is not it.
        free = np.flatnonzero(~np.isin(mesh.numbers, np.concatenate([nodes, extra_nodes])))
        free = free[np.argsort(mesh.numbers[free])]
        theirs = Grids.in_basic_axes(mesh.numbers[free], mesh.positions[free])
        ours = Grids.in_basic_axes(self._ids[wanted], self._positions[wanted])
        found = match_nodes(ours, theirs, theirs.ids, MATCH_TOLERANCE)
        nodes[wanted] = np.where(found.nodes > 0, found.nodes, NO_NODE)
        if len(found.ambiguous):
            message = (
                f"nodes or grids coincide at {named('grid', found.ambiguous)}. Say which node is "
                "meant with --node-map."
            )
            self._findings.warning("ambiguous-match", message, self._location)
        lost = np.setdiff1d(ours.ids[found.nodes == 0], found.ambiguous)
        if len(lost):
            message = (
                f"this mesh has no node at {named('grid', lost)}. If its length unit differs, give "
                "--scale. If the equations file adds those nodes, give --mesh the job file."
            )
            self._findings.warning("no-match", message, self._location)
