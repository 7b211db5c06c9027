"""The numbers that an output gives the grids: those of a mesh's nodes, and new ones."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.mesh import Mesh
from ..model.own_sets import reference_sets
from ..model.source import NodeHints
from ..model.writing import Numbering, WriteJob
from ..support.arrays import IntArray, arange, find, integers, repeated
from ..support.diagnostics import Location, ModelError, listing, model_error, named
from .bare_grids import check_bare_grids
from .matcher import Evidence, Match, OtherNodes, match_nodes
from .node_map import read_node_map
from .refusals import Refusals

# A gap of more than this share of the mesh's diagonal is not rounding.
_WIDEST_ADVICE = 1e-2
_LONGEST_JUMP = 1_000_000


def number_nodes(job: WriteJob, mesh: Mesh | None) -> Numbering:
    """Number the grids by the node map, else by their nodes in `mesh`, else by their IDs."""
    system = job.system
    if job.is_rewrite and mesh is not None:
        pairs = {grid: grid for grid in system.grids.ids.tolist()}
        numbering = _number_in_mesh(job, mesh, pairs)
        highest = clear_of_range(numbering.highest, mesh.last_generated_node)
        return numbering._replace(highest=highest)
    pairs = read_node_map(job.hints.node_map, mesh)
    return _number_by_ids(job, pairs) if mesh is None else _number_in_mesh(job, mesh, pairs)


def _number_by_ids(job: WriteJob, pairs: Mapping[int, int]) -> Numbering:
    source, ids, used = job.source, job.system.grids.ids, job.system.used_grids
    match = match_nodes(source, job.system, used, OtherNodes(), pairs, job.hints)
    unmapped, location = used & (match.evidence != Evidence.MAP), Location(str(source.path))
    numbers = np.where(unmapped, ids, match.nodes)
    own = source.traits.node_numbers
    description = f"node numbers are the input's {own}: the mesh must keep them."
    if job.written_mesh is not None:
        description = f"node numbers are the input's {own}, as in {job.written_mesh.name}."
    elif pairs and unmapped[used].all() and used.any():
        message = "the node map lists none of the RBE3s' grids. Its first column must be the grid."
        raise model_error("no-match", message, location)
    elif pairs and unmapped.any():
        description = f"node numbers are those of the node map, and else the input's {own}."
        message = f"the node map does not list {named('grid', ids[unmapped])}, kept as numbered."
        job.findings.warning("unmapped", f"{message} Add any that the mesh renumbers.", location)
    elif pairs:
        description = "node numbers are those of the node map."
    _refuse_shared(ids, numbers, location)
    highest = max([int(source.grid_ids().max(initial=0)), *pairs.values()])
    has_mesh = job.written_mesh is not None
    return Numbering(numbers, integers(), highest, has_mesh, bool(pairs), description)


def _number_in_mesh(job: WriteJob, mesh: Mesh, pairs: Mapping[int, int]) -> Numbering:
    system, location = job.system, Location(str(mesh.files[0]))
    match, ids = _checked_match(job, mesh, pairs), system.grids.ids
    merged = check_bare_grids(job.source, system, match.nodes_found_by_place, [mesh])
    if merged.errors:
        raise ModelError(merged)
    job.findings.extend(merged)
    numbers, fresh = match.nodes.copy(), np.flatnonzero(system.used_grids & (match.nodes == 0))
    created = np.flatnonzero(system.used_grids & np.isnan(match.gaps))
    highest = max([mesh.highest_node, *pairs.values()])
    numbers[fresh] = new_numbers(system, fresh, numbers, "REF", highest, mesh)
    _refuse_transformed(mesh, numbers)
    _refuse_shared(ids, numbers, location)
    if len(created):
        made = listing(f"{numbers[index]} for grid {ids[index]}" for index in created.tolist())
        message = f"the mesh lacks some references. New nodes: {made}."
        job.findings.note("new-nodes", message, location)
    highest = max(highest, int(numbers.max(initial=0)))
    return Numbering(numbers, created, highest, True, bool(pairs), _describe(mesh, match))


def _checked_match(job: WriteJob, mesh: Mesh, pairs: Mapping[int, int]) -> Match:
    """Match grids and nodes, or raise. A wider tolerance is advised only after it has worked."""

    def attempt(hints: NodeHints) -> tuple[Match, Refusals]:
        source, system = job.source, job.system
        match = match_nodes(source, system, system.used_grids, OtherNodes(mesh), pairs, hints)
        return match, Refusals(source, system, mesh, match, hints.scale)

    match, refusals = attempt(job.hints)
    errors = refusals.errors
    if not errors:
        return match
    if 0 < refusals.worst_gap <= _WIDEST_ADVICE * mesh.diagonal:
        wider = float(f"{1.1 * refusals.worst_gap / mesh.diagonal:.2g}")
        match, refusals = attempt(replace(job.hints, tolerance=wider))
        if not refusals.errors and not match.is_shared.any():
            advice = f" If the gap is only rounding, give --mesh-tolerance {wider:g}."
            errors[-1] = replace(errors[-1], message=errors[-1].message + advice)
    raise ModelError(errors)


def _describe(mesh: Mesh, match: Match) -> str:
    """Say how the grids that have a node in the mesh came by it."""
    is_mapped, ways = match.evidence[~np.isnan(match.gaps)] == Evidence.MAP, []
    if is_mapped.any():
        ways.append("taken from the node map and checked by position")
    if not is_mapped.all():
        ways.append("matched by position")
    if match.is_settled_by_id.any():
        ways.append("told apart by ID where they coincide")
    return ", ".join([f"node numbers are those of {Path(mesh.files[0]).name}", *ways]) + "."


def _refuse_transformed(mesh: Mesh, numbers: IntArray) -> None:
    turned = mesh.names_of(np.intersect1d(mesh.numbers[mesh.transformed], numbers))
    if turned:
        message = (
            f"*TRANSFORM, or nodal angles, turn the DOFs of {named('node', turned)}, and the "
            "equations are in global axes. Give those nodes global axes."
        )
        raise model_error("transformed", message, Location(str(mesh.files[0])))


def _refuse_shared(ids: IntArray, numbers: IntArray, location: Location) -> None:
    shared = repeated(numbers[numbers > 0])
    if len(shared):
        message = (
            f"{named('grid', ids[numbers == shared[0]])} would both be node {shared[0]} (in all, "
            f"{named('grid', ids[find(shared, numbers) >= 0])} share nodes). Give each its own "
            "node with --node-map."
        )
        raise model_error("ambiguous-match", message, location)


def clear_of_range(highest: int, range_end: int) -> int:
    """Return the number after which new ones start, so that no generated set takes them in.

    Solvers take memory by the highest number, so a range that ends very far up is not cleared.
    """
    return range_end if highest < range_end <= highest + _LONGEST_JUMP else highest


def new_numbers(
    system: ConstraintSystem,
    indices: IntArray,
    nodes: IntArray,
    suffix: str,
    highest: int,
    mesh: Mesh | None,
) -> IntArray:
    """Number a new node for each of these grids, whose sets' names end in `suffix`.

    One that the output had when it was last written keeps its number, since the user's elements
    may name it. The others come after `highest`. `nodes` has the number of each grid's own node.
    """
    numbers = np.zeros(len(indices), dtype=np.int64)
    earlier = (mesh.earlier_nodes if mesh else None) or {}
    if earlier:
        sets = reference_sets(system, suffix).items()
        by_grid = {index: earlier[name] for name, index in sets if name in earlier}
        taken = set(nodes.tolist())
        for slot, index in enumerate(indices.tolist()):
            number = by_grid.get(index) or earlier.get(f"NODE_{nodes[index]}_{suffix}")
            if number is not None and number not in taken:
                numbers[slot] = number
                taken.add(number)
    is_new = numbers == 0
    numbers[is_new] = max([highest, *earlier.values()]) + 1 + arange(is_new.sum())
    return numbers
