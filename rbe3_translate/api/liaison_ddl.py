"""LIAISON_RBE3 as LIAISON_DDL, for a study that is running and so knows its own mesh.

This runs in the solver's own Python, so it may import only NumPy and the standard library.
"""

import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..formats.aster.evaluator.values import StudyError, texts
from ..formats.aster.group_terms import GroupLayout, GroupTerms
from ..formats.aster.groups import Groups
from ..formats.aster.liaisons import read_rbe3
from ..formats.aster.mesh.running import RunningMesh, is_solver_mesh, mesh_that_gave
from ..kinematics.assembly import system_of_rbe3s
from ..kinematics.plane import without_plane_noise
from ..kinematics.rbe3.fit import fit_rbe3s
from ..model.grids import Grids
from ..model.mesh import Mesh
from ..model.rbe3s import Clouds, Rbe3s
from ..support.arrays import FloatArray, IntArray, arange, distinct
from ..support.diagnostics import NOWHERE, Findings, InputError, input_error, quoted
from ..support.float_traps import float_traps_off
from .user_arrays import checked_reals

Keywords = dict[str, Any]


def liaison_ddl(
    rbe3s: Mapping[str, Any] | Iterable[Mapping[str, Any]],
    coordinates: Any = None,
    groups: Mapping[str, ArrayLike] | None = None,
    *,
    mesh: Any = None,
) -> list[dict[str, Any]]:
    """Return the value for LIAISON_DDL that stands for a value of LIAISON_RBE3.

    In a study, `LIAISON_RBE3=x` becomes `LIAISON_DDL=liaison_ddl(x, mesh)`. The mesh is read as it
    is at that moment, so make the call after any command that moves nodes. Floating-point traps
    are off during the call, and restored after it.

    Args:
        rbe3s: One `_F` of LIAISON_RBE3, or several. Nodes are given by GROUP_NO_MAIT and
            GROUP_NO_ESCL.
        coordinates: The solver's mesh object. Or, with `groups`, the positions of all the nodes,
            in the shape (n, 3) or (n, 2).
        groups: Each group that is named, as rows of `coordinates` counted from 0, in the order in
            which the mesh holds them. If a variable of the caller is a mesh whose `getNodes` gave
            exactly these lists, they are counted as that mesh counts.
        mesh: The solver's mesh object, for those who prefer to give it by keyword.

    Returns:
        One dictionary for each equation, with GROUP_NO, DDL, COEF_MULT and COEF_IMPO. They name
        only the RBE3s' own groups, whole, and so may hold coefficients of zero.

    Raises:
        InputError: A keyword or a group is wrong, the mesh is split between processes, or it does
            not show how it counts its nodes.
        ModelError: An RBE3 has no unique equations, for example because its nodes are on one line.
    """
    if mesh is None and groups is None:
        mesh, coordinates = coordinates, None
    has_mesh_alone = is_solver_mesh(mesh) and coordinates is None and groups is None
    if not has_mesh_alone and (mesh is not None or not isinstance(groups, Mapping)):
        message = "give the mesh, as in liaison_ddl(x, mesh), or else both coordinates and groups."
        raise input_error("usage", message)
    with float_traps_off():
        elements = _plain_keywords(rbe3s)
        if groups is None:
            running: RunningMesh | None = RunningMesh(mesh)
        else:
            positions = _checked_positions(coordinates)
            caller = sys._getframe(1)
            variables = [*caller.f_locals.values(), *caller.f_globals.values()]
            running = mesh_that_gave(positions, groups, variables)
            if running is None:
                rows = {name: _rows(name, each, len(positions)) for name, each in groups.items()}
                return _relations(elements, positions, rows)
        assert running is not None
        positions = _checked_positions(running.positions)
        return _relations(elements, positions, _named_groups(elements, running.group))


def _plain_keywords(rbe3s: Any) -> list[Keywords]:
    """Return each `_F` with lists and Python's own numbers in place of arrays."""
    if isinstance(rbe3s, Mapping) or not isinstance(rbe3s, Iterable):
        rbe3s = [rbe3s]
    elements = []
    for number, given in enumerate(rbe3s, 1):
        if not isinstance(given, Mapping):
            raise _wrong(number, "it is not an _F(...). Give what LIAISON_RBE3 would be given.")
        try:
            keywords = {
                key: np.asarray(value).tolist() for key, value in given.items() if value is not None
            }
            _group_names(keywords)
        except (StudyError, ValueError) as error:
            raise _wrong(number, error) from None
        if "NOEUD_MAIT" in keywords or "NOEUD_ESCL" in keywords:
            message = (
                "node names are not known here. Put the nodes in groups, with DEFI_GROUP, and use "
                "GROUP_NO_MAIT and GROUP_NO_ESCL."
            )
            raise _wrong(number, message)
        elements.append(keywords)
    return elements


def _wrong(number: int, reason: object) -> InputError:
    return input_error("usage", f"LIAISON_RBE3 {number}: {reason}")


def _group_names(keywords: Keywords) -> list[str]:
    sides = "GROUP_NO_MAIT", "GROUP_NO_ESCL"
    return [name for side in sides for name in texts(keywords.get(side), side)]


def _named_groups(
    elements: list[Keywords], read_group: Callable[[str], IntArray]
) -> dict[str, IntArray]:
    names = dict.fromkeys(name for keywords in elements for name in _group_names(keywords))
    return {name: read_group(name) for name in names}


def _checked_positions(coordinates: ArrayLike) -> FloatArray:
    if not isinstance(coordinates, np.ndarray):
        coordinates = np.asarray(coordinates, dtype=object)
    size = 2 if coordinates.shape[1:] == (2,) else 3
    return np.pad(checked_reals(coordinates, "coordinates", (-1, size)), [(0, 0), (0, 3 - size)])


def _rows(name: str, rows: ArrayLike, count: int) -> IntArray:
    values = checked_reals(np.ravel(rows), f"the group {quoted(name)}", (-1,))
    if not ((values >= 0) & (values < count) & (values == np.floor(values))).all():
        message = f"the group {quoted(name)} must hold rows from 0 to {count - 1}."
        raise input_error("usage", message)
    return values.astype(np.int64)


def _relations(
    elements: list[Keywords], positions: FloatArray, members: Mapping[str, IntArray]
) -> list[Keywords]:
    if not elements:
        return []
    groups = Groups(Mesh([], arange(1, len(positions) + 1), positions, node_groups=members))
    findings, read = Findings(), []
    for number, keywords in enumerate(elements, 1):
        try:
            read.append(read_rbe3(number, keywords, groups, NOWHERE, findings))
        except StudyError as error:
            raise _wrong(number, error) from None
    rbe3s = Rbe3s.of(read)
    used = distinct(rbe3s.references, rbe3s.grids.values)
    grids = Grids.in_basic_axes(used, positions[used - 1])
    fit = fit_rbe3s(Clouds.build(rbe3s, grids, count_listings=True), findings)
    findings.raise_errors()
    equations = without_plane_noise(system_of_rbe3s(fit)).equations
    relations = []
    for card_row, rows in equations.rows_by_card.items():
        layout = GroupLayout({name: members[name] + 1 for name in _group_names(elements[card_row])})
        relations += [_relation(layout.terms(*equations.row(row))) for row in rows]
    return relations


def _relation(terms: list[GroupTerms]) -> Keywords:
    return {
        "GROUP_NO": tuple(each.group for each in terms),
        "DDL": tuple(each.component for each in terms for _ in each.coefficients),
        "COEF_MULT": tuple(value for each in terms for value in each.coefficients),
        "COEF_IMPO": 0.0,
    }
