"""Which node of another solver's mesh each grid is."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, IntArray, find, integers, repeated
from ..diagnostics import Findings, Location, ModelError, listing, named
from ..model import Model
from ..sources import Source
from .mesh import Mesh

# Of the mesh's diagonal. Coordinates in 8 columns are good to about a tenth of this.
DEFAULT_TOLERANCE = 1e-5


class Numbering(NamedTuple):
    """The node of each of a model's grids (0 if no element uses it), and a sentence on why."""

    numbers: IntArray
    # The places of the references that the output must define.
    created: IntArray
    highest: int
    from_mesh: bool
    mapped: bool
    description: str


def number_nodes(
    source: Source,
    model: Model,
    mesh: Mesh | None,
    pairs: Mapping[int, int],
    tolerance: float | None,
    findings: Findings,
) -> Numbering:
    """Number the grids by `pairs` where given, else by position in `mesh`, else by their IDs."""
    ids = model.grids.ids
    used = np.zeros(len(ids), dtype=bool)
    used[model.references] = used[model.members] = True
    numbers = integers([pairs.get(grid, 0) for grid in ids.tolist()]) if pairs else 0 * ids
    numbers[~used] = 0
    wanted, problems = used & (numbers == 0), Findings()
    highest = max(pairs.values(), default=0)
    if mesh is None:
        where, created = Location(str(source.path)), integers()
        numbers[wanted] = ids[wanted]
        highest = max(highest, int(source.grid_ids().max(initial=0)))
        own = "grid IDs" if source.format == "nastran" else "positions in the mesh"
        description = f"node numbers are the input's {own}: the mesh must keep them."
        if pairs:
            description = "node numbers are those of the node map."
        if pairs and wanted[used].all() and used.any():
            message = (
                "the node map lists none of the RBE3s' grids. Its first column must be the grid."
            )
            problems.error("no-match", message, where)
        elif pairs and wanted.any():
            description = f"node numbers are those of the node map, and else the input's {own}."
            message = f"the node map does not list {named('grid', ids[wanted])}, kept as numbered."
            findings.warning("unmapped", f"{message} Add any that the mesh renumbers.", where)
    else:
        where = Location(str(mesh.files[0]))
        reach = mesh.diagonal * (DEFAULT_TOLERANCE if tolerance is None else tolerance)
        creatable = np.zeros(len(ids), dtype=bool)
        creatable[model.references] = True
        numbers[wanted] = _by_position(source, model, wanted, creatable, mesh, reach, problems)
        absent = used & ~np.isin(numbers, mesh.numbers)
        if (lost := absent & ~wanted & ~creatable).any():
            message = f"the node map gives {named('node', numbers[lost])}, not in this mesh."
            problems.error("no-match", f"{message} Correct the map.", where)
        created, fresh = np.flatnonzero(absent & creatable), absent & wanted
        highest = max(highest, int(mesh.numbers.max(initial=0)))
        numbers[fresh] = highest + 1 + np.arange(fresh.sum())
        highest += int(fresh.sum())
        description = f"node numbers are those of {Path(mesh.files[0]).name}, matched by position."
        _refuse_transformed(mesh, numbers, problems)
        if len(created):
            made = listing(f"{numbers[place]} for grid {ids[place]}" for place in created.tolist())
            findings.note("new-nodes", f"the mesh lacks some references. New nodes: {made}.", where)
    _refuse_shared(ids[used], numbers[used], where, problems)
    if problems:
        raise ModelError(problems)
    return Numbering(numbers, created, highest, mesh is not None, bool(pairs), description)


def all_grids(source: Source) -> Mesh:
    """Return every grid of a source as a mesh."""
    grids = source.locate_grids(source.grid_ids())
    return Mesh([source.path], grids.ids, grids.positions)


def _by_position(
    source: Source,
    model: Model,
    wanted: BoolArray,
    creatable: BoolArray,
    mesh: Mesh,
    reach: float,
    problems: Findings,
) -> IntArray:
    """Return the wanted grids' nodes, with 0 where there is none."""
    where = Location(str(mesh.files[0]))
    ids, positions, creatable = (
        model.grids.ids[wanted],
        model.grids.positions[wanted],
        creatable[wanted],
    )
    distances, places = mesh.tree.query(positions, k=2)
    counts = (distances <= reach).sum(axis=1)
    if (lost := (counts == 0) & ~creatable).any():
        first = int(lost.argmax())
        message = (
            f"no node is within {reach:.3g} of {named('grid', ids[lost])}. Nearest to grid "
            f"{ids[first]} is node {mesh.numbers[places[first, 0]]}, {distances[first, 0]:.3g} "
            "away. Check the units and the position of the mesh, or give --node-map or "
            "--mesh-tolerance."
        )
        problems.error("no-match", message, where)
    if (several := counts > 1).any():
        first = int(several.argmax())
        message = (
            f"several nodes are within {reach:.3g} of {named('grid', ids[several])}, such as "
            f"{named('node', np.sort(mesh.numbers[places[first]]))} at grid {ids[first]}. "
            "Say which is meant with --node-map."
        )
        problems.error("ambiguous-match", message, where)
    if (single := creatable & (counts == 1)).any():
        # The one node there may stand for the other grid, with the reference left out of the mesh.
        doubled = all_grids(source).crowded(positions[single], reach)
        if doubled.any():
            message = (
                f"the reference {named('grid', ids[single][doubled])} and another grid coincide, "
                "and the mesh has one node there. Say which node the reference is with "
                "--node-map: a number that the mesh lacks makes a new one."
            )
            problems.error("ambiguous-match", message, where)
    return np.where(counts == 1, mesh.numbers[places[:, 0]], 0)


def _refuse_transformed(mesh: Mesh, numbers: IntArray, problems: Findings) -> None:
    if len(turned := np.intersect1d(mesh.numbers[integers(mesh.transformed)], numbers)):
        message = (
            f"*TRANSFORM turns the DOFs of {named('node', turned)}, and the equations are in "
            "global axes. Take those nodes out of the transformed set."
        )
        problems.error("transformed", message, Location(str(mesh.files[0])))


def _refuse_shared(ids: IntArray, numbers: IntArray, where: Location, problems: Findings) -> None:
    shared = repeated(numbers[numbers > 0])
    if len(shared) and not problems:
        message = (
            f"{named('grid', ids[numbers == shared[0]])} would both be node {shared[0]} (in all, "
            f"{named('grid', ids[find(shared, numbers) >= 0])} share nodes). Give each its own "
            "node with --node-map."
        )
        problems.error("ambiguous-match", message, where)
