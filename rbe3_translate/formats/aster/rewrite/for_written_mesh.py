"""Commands for a mesh that is written with them, and so has every group that they name."""

from dataclasses import replace

import numpy as np

from ....kinematics.plane import without_plane_noise
from ....model.constraint_system import ConstraintSystem
from ....model.dofs import component_of, grid_of
from ....model.own_sets import GRID_PREFIX
from ....model.writing import MeshAdditions, NumberedSystem, Output, WriteJob
from ....support.arrays import IntArray, find, integers
from .commands import grids_that_need_points, named_singly
from .whole_groups import Cover, OrderCheck, large_elements, terms_by_groups

# Of the size of a group's coordinates. The mesh has them to 16 digits.
_SAME_POSITION = 1e-9


def write_for_written_mesh(job: WriteJob, notes: list[str]) -> Output:
    system = without_plane_noise(job.system)
    grids = system.grids
    points, rotates = grids_that_need_points(job.source, system, has_sources_mesh=True)
    names = [f"{GRID_PREFIX}{grid}" for grid in grids.ids.tolist()]
    covers = {row: _cover(system, row, cloud) for row, cloud in large_elements(job, system).items()}
    groups = {name: ids for cover in covers.values() for name, ids in cover.groups.items()}
    whole = {}
    for index, row in enumerate(system.equations.rows_by_card if covers else ()):
        if row in covers:
            single = {f"{GRID_PREFIX}{grid}": integers([grid]) for grid in covers[row].other_grids}
            whole[index] = terms_by_groups(system, row, single | covers[row].groups)
    page = job.render(
        replace(NumberedSystem.of(system), labels=[ascii(name) for name in names]),
        ["the nodes are named by groups of the mesh that was written with this.", *notes[1:]],
        prefix=GRID_PREFIX,
        definitions=[],
        height=None,
        checks=[_order_check(job, name, ids) for name, ids in groups.items()],
        whole=whole,
        turning=[names[index] for index in points[rotates].tolist()],
        sliding=[names[index] for index in points[~rotates].tolist()],
        mesh_has_points=True,
    )
    by_kind = {"TR": points[rotates], "T": points[~rotates]}
    additions = MeshAdditions(
        GRID_PREFIX,
        grids.ids[system.used_grids & named_singly(system, covers, points)],
        grids.ids[points],
        groups,
        {GRID_PREFIX + kind: grids.ids[each] for kind, each in by_kind.items() if len(each)},
    )
    return Output(page.whole(), page, mesh_additions=additions)


def _cover(system: ConstraintSystem, row: int, cloud: IntArray) -> Cover:
    """Make groups, here of grid IDs, for a large cloud. Nodes with rotations are kept apart."""
    reference, dofs = system.cards.references[row], system.cards.dofs[row]
    rotates = np.isin(cloud, grid_of(dofs[component_of(dofs) > 3]))
    parts = {
        "T": cloud[~rotates & (cloud != reference)],
        "TR": cloud[rotates & (cloud != reference)],
    }
    name = f"{GRID_PREFIX}CLOUD{row + 1}"
    groups = {name + kind: ids for kind, ids in parts.items() if len(ids)}
    return Cover(groups, integers([reference]))


def _order_check(job: WriteJob, name: str, ids: IntArray) -> OrderCheck:
    indices = find(job.source.elements.mesh().numbers, ids)
    positions = job.system.grids.positions[job.system.grids.index(ids)]
    rows = list(zip((indices - indices[0]).tolist(), *positions.T.tolist(), strict=True))
    return OrderCheck(name, rows, _SAME_POSITION * float(np.abs(positions).max()))
