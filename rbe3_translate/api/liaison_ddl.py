"""LIAISON_RBE3 as LIAISON_DDL, for a study that is running and so knows its own mesh."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..formats.aster.evaluator.values import StudyError, texts
from ..formats.aster.groups import Groups
from ..formats.aster.liaisons import COMPONENTS, read_rbe3
from ..kinematics.assembly import system_of_rbe3s
from ..kinematics.fit import fit_rbe3s
from ..kinematics.plane import without_plane_noise
from ..model.dofs import dof_key
from ..model.equations import Row
from ..model.grids import Grids
from ..model.mesh import Mesh
from ..model.rbe3s import Clouds, Rbe3s
from ..support.arrays import FloatArray, IntArray, find
from ..support.diagnostics import NOWHERE, Findings, input_error, quoted
from .user_arrays import checked_reals


def liaison_ddl(
    rbe3s: Mapping[str, Any] | Iterable[Mapping[str, Any]],
    coordinates: ArrayLike,
    groups: Mapping[str, ArrayLike],
) -> list[dict[str, Any]]:
    """Return the value for LIAISON_DDL that stands for one or several `_F` of LIAISON_RBE3.

    `coordinates` is (n, 3) or (n, 2). `groups` gives each group that is named as rows of
    `coordinates`, counted from 0, in the order in which the mesh holds them. The result names
    only those groups.
    """
    size = 2 if np.asarray(coordinates, dtype=object).shape[1:] == (2,) else 3
    positions = np.pad(
        checked_reals(coordinates, "coordinates", (-1, size)), [(0, 0), (0, 3 - size)]
    )
    members = {name: _rows(name, rows, len(positions)) for name, rows in groups.items()}
    mesh = Mesh([], np.arange(1, len(positions) + 1), positions, node_groups=members)
    known = Groups(mesh)
    given = [rbe3s] if isinstance(rbe3s, Mapping) else list(rbe3s)
    findings, elements, names = Findings(), [], {}
    for number, each in enumerate(given, 1):
        try:
            keywords = {
                key: np.asarray(value).tolist() for key, value in each.items() if value is not None
            }
            if "NOEUD_MAIT" in keywords or "NOEUD_ESCL" in keywords:
                raise StudyError(
                    "node names are not known here. Use GROUP_NO_MAIT and GROUP_NO_ESCL."
                )
            elements.append(read_rbe3(number, keywords, known, NOWHERE, findings))
            names[number] = [
                name for key in ("MAIT", "ESCL") for name in texts(keywords[f"GROUP_NO_{key}"], key)
            ]
        except (StudyError, AttributeError, ValueError) as error:
            raise input_error("usage", f"LIAISON_RBE3 {number}: {error}") from None
    grids = Grids.in_basic_axes(mesh.numbers, positions)
    fit = fit_rbe3s(Clouds.build(Rbe3s.of(elements), grids, count_listings=True), findings)
    findings.raise_errors()
    equations = without_plane_noise(system_of_rbe3s(fit)).equations
    return [
        _relation(equations.row(row), {name: members[name] for name in names[owner + 1]})
        for row, owner in enumerate(equations.owners.tolist())
    ]


def _rows(name: str, rows: ArrayLike, count: int) -> IntArray:
    values = checked_reals(np.ravel(rows), f"the group {quoted(name)}", (-1,))
    if not ((values >= 0) & (values < count) & (values == np.floor(values))).all():
        raise input_error(
            "usage", f"the group {quoted(name)} must hold rows from 0 to {count - 1}."
        )
    return values.astype(np.int64)


def _relation(row: Row, groups: Mapping[str, IntArray]) -> dict[str, Any]:
    """Name each group once for each component that has a term in it."""
    order = np.argsort(row[0])
    keys = row[0][order]
    left: FloatArray = np.append(row[1][order], 0)
    names, components, coefficients = [], [], []
    for name, rows in groups.items():
        for number, component in enumerate(COMPONENTS, 1):
            places = find(keys, dof_key(rows + 1, number))
            if left[places].any():
                names.append(name)
                components += [component] * len(rows)
                coefficients += left[places].tolist()
                # A node that is in a later group too has its term only here.
                left[places] = 0
    return {
        "GROUP_NO": tuple(names),
        "DDL": tuple(components),
        "COEF_MULT": tuple(coefficients),
        "COEF_IMPO": 0.0,
    }
