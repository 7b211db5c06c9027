"""A mesh, as much of it as is needed here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ..arrays import FloatArray, IntArray
from ..diagnostics import Findings, Location, input_error
from ..files import PathLike, suffix_of


class Cells(NamedTuple):
    """Cell c has the nodes `nodes[starts[c]:starts[c + 1]]`, as places in the mesh."""

    starts: IntArray
    nodes: IntArray
    # Each cell's dimension: 0 for a point, up to 3 for a solid.
    dimensions: IntArray


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes in the file's order, with `positions` (n, 3). Groups hold places, in their own order."""

    files: Sequence[Path]
    numbers: IntArray
    positions: FloatArray
    cells: Cells | None = None
    node_groups: Mapping[str, IntArray] = field(default_factory=dict)
    cell_groups: Mapping[str, IntArray] = field(default_factory=dict)
    node_names: Sequence[str] = ()
    # Whether every version of Code_Aster keeps the order of the nodes in the file's groups.
    ordered_groups: bool = True
    # The places of nodes whose DOFs are not in global axes.
    transformed: Sequence[int] = ()


def read_mesh(path: PathLike, findings: Findings) -> Mesh:
    path = Path(path)
    suffix = suffix_of(path)
    if suffix in (".med", ".mmed", ".rmed"):
        from .med import read_med

        return read_med(path)
    if suffix == ".mail":
        from .mail import read_mail

        return read_mail(path, findings)
    if suffix in (".inp", ".msh", ".nam"):
        from .inp import read_inp

        return read_inp(path)
    message = "cannot tell this mesh's format. Give a file that ends in .inp, .mail, .med or .mmed."
    raise input_error("usage", message, Location(str(path)))
