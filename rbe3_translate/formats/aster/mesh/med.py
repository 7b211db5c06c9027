"""MED meshes, versions 3 and 4, through h5py."""

import io
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from ....model.mesh import Cells, Mesh
from ....model.own_sets import named_nodes_among
from ....support import limits
from ....support.arrays import IntArray, arange, filled, integers, joined, starts_of
from ....support.diagnostics import Findings, InputError, Location, input_error, listing
from ....support.files import read_bytes

_DIMENSIONS = {
    **{"PO1": 0, "SE2": 1, "SE3": 1, "SE4": 1},
    **dict.fromkeys(["TR3", "TR6", "TR7", "QU4", "QU8", "QU9"], 2),
    **dict.fromkeys(["TE4", "T10", "PY5", "P13", "PE6", "P15", "P18", "HE8", "H20", "H27"], 3),
}
_NAME_BYTES, _GROUP_BYTES = 16, 80


def read_med(path: Path, findings: Findings) -> Mesh:
    location = Location(str(path))
    try:
        import h5py
    except ImportError:
        message = "reading MED needs h5py. Run `pip install h5py`, or give the mesh as .mail."
        raise input_error("no-h5py", message, location) from None
    data = read_bytes(path)
    try:
        with h5py.File(io.BytesIO(data), "r") as file:
            return _mesh(file, path, limits.UNPACK_RATIO * len(data), findings)
    except InputError:
        raise
    except Exception as error:  # h5py reports a damaged file by many classes
        reason = str(error).partition("\n")[0][:100]
        message = f"this is not a whole MED 3 or 4 mesh ({reason}). Export it again."
        raise input_error("malformed", message, location) from error


def _mesh(file: Any, path: Path, most_bytes: int, findings: Findings) -> Mesh:
    def read(dataset: Any) -> Any:
        if dataset.nbytes > most_bytes or dataset.external or dataset.is_virtual:
            raise ValueError("a table is larger than the file, or is outside it")
        return dataset[()]

    names = list(file["ENS_MAA"])
    if len(names) != 1:
        message = f"this file holds the meshes {listing(names)}. Export the one in use by itself."
        raise input_error("unsupported", message, Location(str(path)))
    mesh = file["ENS_MAA"][names[0]]
    if mesh.attrs.get("REP", 0):
        message = "this mesh is not in Cartesian coordinates. Export it in those."
        raise input_error("unsupported", message, Location(str(path)))
    step = mesh[min(mesh)]
    if len(mesh) > 1:
        message = (
            f"the mesh has {len(mesh)} steps, and only the first is read. Check that it is meant."
        )
        findings.warning("not-read", message, Location(str(path)))
    nodes, size = step["NOE"], int(mesh.attrs["ESP"])
    columns = read(nodes["COO"]).reshape(size, -1)
    count = columns.shape[1]
    positions = np.zeros((count, 3))
    positions[:, :size] = columns.T
    if not count or not (np.abs(positions) < limits.MAGNITUDE).all():
        raise ValueError("it has no nodes, or a coordinate is not a number")

    sizes, members, dimensions, cell_families = [], [], [], []
    for kind, block in step.get("MAI", {}).items():
        if kind.startswith(("POG", "POE")):
            raise ValueError("it has polygons or polyhedra, which Code_Aster does not read")
        if kind not in _DIMENSIONS:
            raise ValueError(f"its cell type {kind} is not known")
        cells = int(block["NOD"].attrs["NBR"])
        table = integers(read(block["NOD"])).reshape(-1, cells).T - 1
        sizes.append(filled(cells, table.shape[1]))
        members.append(table.ravel())
        dimensions.append(filled(cells, _DIMENSIONS[kind]))
        cell_families.append(
            integers(read(block["FAM"]) if "FAM" in block else np.zeros(cells)).reshape(cells)
        )
    if any(each.min() < 0 or each.max() >= count for each in members):
        raise ValueError("a cell names a node that it lacks")

    families = file.get("FAS", {}).get(names[0], {})
    node_families = integers(read(nodes["FAM"]) if "FAM" in nodes else np.zeros(count)).reshape(
        count
    )
    labels = _texts(read(nodes["NOM"]), _NAME_BYTES) if "NOM" in nodes else []
    if labels and len(labels) != count:
        raise ValueError("it does not have one name for each node")
    numbers = arange(1, count + 1)
    stored = integers(read(nodes["NUM"])).reshape(count) if "NUM" in nodes else numbers

    def groups(kind: str, numbers: IntArray) -> dict[str, IntArray]:
        defined = [int(family.attrs["NUM"]) for family in families.get(kind, {}).values()]
        undefined = np.setdiff1d(numbers, [0, *defined])
        if defined and len(undefined):
            message = (
                f"the mesh uses families that it does not define ({listing(undefined)}), so its "
                "groups may lack members. Export it again."
            )
            findings.warning("not-read", message, Location(str(path)))
        by_name = defaultdict(list)
        for family in families.get(kind, {}).values():
            for name in _texts(read(family["GRO/NOM"]), _GROUP_BYTES) if "GRO" in family else ():
                by_name[name].append(int(family.attrs["NUM"]))
        found = {name: np.flatnonzero(np.isin(numbers, each)) for name, each in by_name.items()}
        return {name: indices for name, indices in found.items() if len(indices)}

    node_groups = groups("NOEUD", node_families)
    return Mesh(
        [path],
        numbers,
        positions,
        Cells(starts_of(joined(sizes)), joined(members), joined(dimensions)),
        node_groups,
        groups("ELEME", joined(cell_families)),
        named_nodes_among(node_groups, numbers),
        is_counted=True,
        node_names=[label[:8] for label in labels] if any(labels) else (),
        ordered_groups=False,
        stored_numbers=integers() if (stored == numbers).all() else stored,
        has_own_cell_names=any("NOM" in block for block in step.get("MAI", {}).values()),
    )


def _texts(table: Any, width: int) -> list[str]:
    data = table.tobytes()
    pieces = (data[at : at + width].partition(b"\0")[0] for at in range(0, len(data), width))
    return [piece.decode("latin-1").strip() for piece in pieces]
