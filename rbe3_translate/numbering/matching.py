"""Which node of another solver's mesh each grid is."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.mesh import MATCH_TOLERANCE, Mesh
from ..model.source import Source
from ..model.writing import Numbering
from ..support.arrays import BoolArray, IntArray, find, integers, repeated
from ..support.diagnostics import Findings, Location, ModelError, listing, named
from .new_nodes import new_numbers
from .pairing import Pairing

# A gap of more than this share of the mesh's diagonal is not rounding.
_WIDEST_ADVICE = 1e-2


def number_nodes(
    source: Source,
    system: ConstraintSystem,
    mesh: Mesh | None,
    pairs: Mapping[int, int],
    tolerance: float | None,
    findings: Findings,
    scale: float = 1.0,
) -> Numbering:
    """Number the grids by `pairs` where given, else by position in `mesh`, else by their IDs."""
    ids, used = system.grids.ids, system.used_grids
    numbers = integers([pairs.get(grid, 0) for grid in ids.tolist()]) if pairs else 0 * ids
    numbers[~used] = 0
    wanted, problems = used & (numbers == 0), Findings()
    highest = max(pairs.values(), default=0)
    if mesh is None:
        location, created = Location(str(source.path)), integers()
        numbers[wanted] = ids[wanted]
        highest = max(highest, int(source.grid_ids().max(initial=0)))
        own = source.traits.node_numbers
        description = f"node numbers are the input's {own}: the mesh must keep them."
        if pairs:
            description = "node numbers are those of the node map."
        if pairs and wanted[used].all() and used.any():
            message = (
                "the node map lists none of the RBE3s' grids. Its first column must be the grid."
            )
            problems.error("no-match", message, location)
        elif pairs and wanted.any():
            description = f"node numbers are those of the node map, and else the input's {own}."
            message = f"the node map does not list {named('grid', ids[wanted])}, kept as numbered."
            findings.warning("unmapped", f"{message} Add any that the mesh renumbers.", location)
    else:
        location = Location(str(mesh.files[0]))
        pairing = _pair(source, system, mesh, used, numbers, tolerance or MATCH_TOLERANCE, scale)
        numbers = pairing.numbers
        absent = used & (mesh.indices(numbers) < 0)
        created, fresh = np.flatnonzero(absent), absent & wanted
        highest = max(highest, mesh.highest_node)
        numbers[fresh] = new_numbers(system, np.flatnonzero(fresh), numbers, "REF", highest, mesh)
        highest = max(highest, int(numbers.max(initial=0)))
        found = used & ~absent
        description = _describe(mesh, found & ~wanted, found & wanted, pairing.decided_by_id)
        _refuse_transformed(mesh, numbers, problems)
    _refuse_shared(ids[used], numbers[used], location, problems)
    if problems:
        raise ModelError(problems)
    if len(created):
        made = listing(f"{numbers[index]} for grid {ids[index]}" for index in created.tolist())
        findings.note("new-nodes", f"the mesh lacks some references. New nodes: {made}.", location)
    return Numbering(numbers, created, highest, mesh is not None, bool(pairs), description)


def number_as_written(source: Source, system: ConstraintSystem, mesh: Path) -> Numbering:
    """Number the grids for a mesh that is written from the source, and so has them all."""
    numbers = np.where(system.used_grids, system.grids.ids, 0)
    highest = int(source.grid_ids().max(initial=0))
    description = f"node numbers are the input's {source.traits.node_numbers}, as in {mesh.name}."
    return Numbering(numbers, integers(), highest, True, False, description)


def _pair(
    source: Source,
    system: ConstraintSystem,
    mesh: Mesh,
    used: BoolArray,
    numbers: IntArray,
    tolerance: float,
    scale: float,
) -> Pairing:
    """Pair grids and nodes, or raise. A wider tolerance is advised only after it has worked."""
    pairing = Pairing(source, system, mesh, used, numbers, tolerance * mesh.diagonal, scale)
    problems = pairing.problems
    if not problems:
        return pairing
    if 0 < pairing.worst_gap <= _WIDEST_ADVICE * mesh.diagonal:
        wider = float(f"{1.1 * pairing.worst_gap / mesh.diagonal:.2g}")
        trial = Pairing(source, system, mesh, used, numbers, wider * mesh.diagonal, scale)
        if not trial.problems and not len(repeated(trial.numbers[trial.numbers > 0])):
            advice = f" If the gap is only rounding, give --mesh-tolerance {wider:g}."
            problems[-1] = replace(problems[-1], message=problems[-1].message + advice)
    raise ModelError(problems)


def _describe(mesh: Mesh, mapped: BoolArray, matched: BoolArray, by_id: bool) -> str:
    """Say how the grids that have a node in the mesh came by it."""
    ways = []
    if mapped.any():
        ways.append("taken from the node map and checked by position")
    if matched.any():
        ways.append("matched by position")
    if by_id:
        ways.append("told apart by ID where they coincide")
    return ", ".join([f"node numbers are those of {Path(mesh.files[0]).name}", *ways]) + "."


def _refuse_transformed(mesh: Mesh, numbers: IntArray, problems: Findings) -> None:
    turned = mesh.names_of(np.intersect1d(mesh.numbers[integers(mesh.transformed)], numbers))
    if turned:
        message = (
            f"*TRANSFORM, or nodal angles, turn the DOFs of {named('node', turned)}, and the "
            "equations are in global axes. Give those nodes global axes."
        )
        problems.error("transformed", message, Location(str(mesh.files[0])))


def _refuse_shared(
    ids: IntArray, numbers: IntArray, location: Location, problems: Findings
) -> None:
    shared = repeated(numbers[numbers > 0])
    if len(shared) and not problems:
        message = (
            f"{named('grid', ids[numbers == shared[0]])} would both be node {shared[0]} (in all, "
            f"{named('grid', ids[find(shared, numbers) >= 0])} share nodes). Give each its own "
            "node with --node-map."
        )
        problems.error("ambiguous-match", message, location)
