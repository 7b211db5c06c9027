"""A mesh, as much of it as is needed here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, integers, items_of, ranges
from ..diagnostics import Findings, Location, input_error
from ..files import PathLike, read_bytes, suffix_of

HDF5_SIGNATURE = b"\x89HDF"
_SKEW = np.array([0.4597, 0.5789, 0.6734])
_MED = ".med", ".mmed", ".rmed"


class Cells(NamedTuple):
    """Cell c has the nodes `nodes[starts[c]:starts[c + 1]]`, as places in the mesh."""

    starts: IntArray
    nodes: IntArray
    # Each cell's dimension: 0 for a point, up to 3 for a solid.
    dimensions: IntArray

    def nodes_of(self, cells: IntArray) -> IntArray:
        """Return the nodes of these cells, ascending."""
        return integers(np.unique(self.nodes[items_of(self.starts, cells)[0]]))


NO_CELLS = Cells(integers([0]), integers(), integers())


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes in the file's order, at `positions` (n, 3). Groups hold places, in their own order."""

    files: Sequence[Path]
    numbers: IntArray
    positions: FloatArray
    cells: Cells = NO_CELLS
    node_groups: Mapping[str, IntArray] = field(default_factory=dict)
    cell_groups: Mapping[str, IntArray] = field(default_factory=dict)
    node_names: Sequence[str] = ()
    # Whether every version of Code_Aster keeps the order of the nodes in the file's groups.
    ordered_groups: bool = True
    # The places of nodes whose DOFs are not in global axes.
    transformed: Sequence[int] = ()

    @property
    def diagonal(self) -> float:
        return float(np.linalg.norm([np.ptp(column) for column in self.positions.T]))

    @cached_property
    def flat(self) -> bool:
        """Whether all nodes have one z. Code_Aster then takes points as x and y alone."""
        return not np.ptp(self.positions[:, 2])

    @cached_property
    def tree(self) -> Any:
        """The nodes in a SciPy k-d tree."""
        from scipy.spatial import cKDTree

        return cKDTree(self.positions, balanced_tree=False, compact_nodes=False)

    def crowded(self, points: FloatArray, reach: float) -> BoolArray:
        """Return which points have several nodes within `reach`."""
        # One sweep along a direction that no mesh lines up with: cheaper than building the tree.
        order = np.argsort(points @ _SKEW)
        marks, along = points[order] @ _SKEW, self.positions @ _SKEW
        firsts = np.searchsorted(marks, along - 2 * reach)
        near = np.flatnonzero(np.append(marks, np.inf)[firsts] <= along + 2 * reach)
        sizes = np.searchsorted(marks, along[near] + 2 * reach, side="right") - firsts[near]
        places = order[ranges(firsts[near], sizes)]
        gaps = points[places] - self.positions[np.repeat(near, sizes)]
        return np.bincount(places[np.linalg.norm(gaps, axis=1) <= reach], minlength=len(points)) > 1


def read_mesh(path: PathLike, findings: Findings) -> Mesh:
    """Read a mesh in the format that its name shows or, failing that, its content."""
    path = Path(path)
    suffix = suffix_of(path)
    data = b"" if suffix in (".inp", ".mail", *_MED) else read_bytes(path)
    if suffix in _MED or data.startswith(HDF5_SIGNATURE):
        from .med import read_med

        return read_med(path)
    if suffix == ".mail" or b"FINSF" in data:
        from .mail import read_mail

        return read_mail(path, findings)
    if suffix == ".inp" or b"*NODE" in data.upper():
        from .inp import read_inp

        return read_inp(path)
    message = "this is not a mesh that can be read. Give an .inp, .mail, .med or .mmed file."
    raise input_error("usage", message, Location(str(path)))
