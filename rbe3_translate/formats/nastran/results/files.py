"""A results file, binary (OP2, through pyNastran) or printed (F06)."""

import io
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ....model.results import Motion, Results
from ....support.diagnostics import Location, input_error
from ....support.files import decode_wide, read_bytes, wide_codec
from .f06 import read_f06

# An OP2 file starts with the length of a Fortran record: one word of 4 or 8 bytes.
_OP2_STARTS = b"\4\0\0\0", b"\0\0\0\4", b"\x08\0\0\0", b"\0\0\0\x08"
_GRID = 1


def read_nastran_results(path: Path) -> Results:
    """Return every displacement vector and eigenvector in a file. There may be none."""
    data = read_bytes(path)
    if data.startswith(_OP2_STARTS):
        return _read_op2(data, path)
    codec = wide_codec(data)
    if codec is None and b"\0\0\0\0" in data[:1000]:
        message = "this is neither an OP2 nor an F06 file. Give one of those."
        raise input_error("binary", message, Location(str(path), 1))
    text = decode_wide(data, codec, path) if codec else data.decode("latin-1")
    return read_f06(text.replace("\r\n", "\n").replace("\r", "\n"), path)


def _read_op2(data: bytearray, path: Path) -> Results:
    from pyNastran.op2.op2 import OP2

    reader = OP2(debug=None)
    reader.log.level = "critical"
    reader.set_results(["displacements", "eigenvectors"])
    # pyNastran wants a plain file with its own extension, and prints as it goes.
    with TemporaryDirectory(prefix="rbe3-") as scratch, redirect_stdout(io.StringIO()):
        copy = Path(scratch, "results.op2")
        copy.write_bytes(data)
        try:
            reader.read_op2(str(copy), build_dataframe=False, skip_undefined_matrices=True)
        except Exception as error:  # pyNastran reports a bad file by many classes
            reason = str(error).strip().partition("\n")[0][:120] or type(error).__name__
            message = f"cannot read this OP2 ({reason}). Check that the run ended, or give the F06."
            raise input_error("malformed", message, Location(str(path))) from error
    tables = [(table, False) for table in reader.displacements.values()]
    tables += [(table, True) for table in reader.eigenvectors.values()]
    return Results([motion for table in tables for motion in _motions(*table)], digits=7)


def _motions(table: Any, is_mode: bool) -> Iterator[Motion]:
    ids, kinds = table.node_gridtype.T
    grids = kinds == _GRID
    name = table.table_name.decode() if isinstance(table.table_name, bytes) else table.table_name
    part = str(getattr(table, "superelement_adaptivity_index", "")).replace(",", " ").split()
    in_part = part[:1] == ["SUPERELEMENT"] and part[1:2] != ["0"]
    for step, values in zip(table._times, table.data, strict=False) if grids.any() else ():
        label = f"subcase {table.isubcase}"
        if step is not None and not np.isnan(step):
            label += f" {'mode' if is_mode else 'at'} {step:g}"
        values = values[grids].astype(complex if np.iscomplexobj(values) else float)
        in_basic = name.startswith(("BOUG", "BOPH"))
        points = ids[grids].astype(np.int64)
        yield Motion(label, points, values, is_mode, in_basic, in_part, int(table.isubcase))
