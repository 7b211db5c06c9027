"""The mesh object of a Code_Aster that is running."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ....support.arrays import FloatArray, IntArray, arange, integers
from ....support.diagnostics import InputError, input_error, quoted


def is_solver_mesh(value: object) -> bool:
    return hasattr(type(value), "getNodes") and hasattr(type(value), "getCoordinates")


class RunningMesh:
    """Gives positions and groups, with the nodes counted from 0 whatever the version does."""

    def __init__(self, mesh: Any) -> None:
        self._mesh = mesh
        if hasattr(mesh, "isParallel") and mesh.isParallel():
            message = (
                "this mesh is split between processes, so each has only a part of a cloud. Read "
                "it without a PARTITIONNEUR."
            )
            raise input_error("unsupported", message)
        values = np.array(mesh.getCoordinates().getValues(), dtype=float)
        self.first_node = self._find_first_node(len(values))
        self.positions: FloatArray = values.reshape(-1, 3)

    def _find_first_node(self, coordinate_count: int) -> int:
        """Return 1 or 0: version 15 counts nodes from 1, and later ones from 0."""
        try:
            nodes = np.sort(integers(list(self._mesh.getNodes())))
        except (TypeError, ValueError, RuntimeError):
            raise _not_understood("its getNodes() does not list all the nodes") from None
        if not len(nodes) or 3 * len(nodes) != coordinate_count:
            raise _not_understood("it does not have three coordinates for each node")
        for first in (0, 1):
            if np.array_equal(nodes, arange(first, first + len(nodes))):
                return first
        raise _not_understood("its getNodes() counts neither from 0 nor from 1")

    def group(self, name: str) -> IntArray:
        """Return a node group's indices, in the order in which LIAISON_DDL will take them."""
        indices = integers(list(self._mesh.getNodes(name))) - self.first_node
        if not len(indices):
            message = (
                f"the mesh has no node group {quoted(name)}. If that is a cell group, first add "
                f"DEFI_GROUP(CREA_GROUP_NO=_F(GROUP_MA={quoted(name)}))."
            )
            raise input_error("usage", message)
        if indices.min() < 0 or indices.max() >= len(self.positions):
            raise _not_understood(f"the group {quoted(name)} has nodes that the mesh lacks")
        if self._stored_groups is None:
            return indices
        stored = integers(list(self._stored_groups.get(name, ()))) - 1
        if not np.array_equal(np.sort(stored), np.sort(indices)):
            raise _not_understood(f"it gives two different lists for the group {quoted(name)}")
        return stored

    @cached_property
    def _stored_groups(self) -> dict[str, Any] | None:
        """The table that the solver's Fortran reads. `getNodes` does not promise its order."""
        if not hasattr(self._mesh, "sdj"):
            return None
        table = self._mesh.sdj.GROUPENO.get() or {}
        return {name.strip(): nodes for name, nodes in table.items()}


def mesh_that_gave(
    positions: FloatArray, groups: Mapping[str, Any], variables: Iterable[object]
) -> RunningMesh | None:
    """Return the mesh among `variables` that has exactly these coordinates and `getNodes` lists."""
    for value in variables:
        if not is_solver_mesh(value):
            continue
        try:
            mesh = RunningMesh(value)
        except InputError:
            continue
        get_nodes = value.getNodes  # type: ignore[attr-defined]
        if np.array_equal(mesh.positions, positions) and all(
            np.array_equal(get_nodes(name), np.ravel(nodes)) for name, nodes in groups.items()
        ):
            return mesh
    return None


def _not_understood(reason: str) -> InputError:
    message = (
        f"cannot tell how this mesh counts its nodes: {reason}. Call liaison_ddl(rbe3s, "
        "coordinates, groups) instead, with each group as rows of the coordinates, from 0."
    )
    return input_error("unsupported", message)
