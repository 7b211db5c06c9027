"""Nastran's result files, each as a `ResultFile`."""

from pathlib import Path

from ....model.results import ResultFile, Results
from ....support.diagnostics import Location, input_error
from ....support.files import decode_wide, read_bytes, wide_codec
from .f06 import read_f06

_NO_TABLE = "this file has no table of displacements or eigenvectors. "


def read_nastran_results(path: Path) -> Results:
    """Return every displacement vector and eigenvector in an F06. There may be none."""
    data = read_bytes(path)
    codec = wide_codec(data)
    if codec is None and b"\0\0\0\0" in data[:1000]:
        message = (
            "this binary file is not one that can be read. Give an OP2, F06, punch or MSC H5 "
            "file, a CalculiX .dat, or Code_Aster's MED results."
        )
        raise input_error("binary", message, Location(str(path), 1))
    text = decode_wide(data, codec, path) if codec else data.decode("latin-1")
    return read_f06(text.replace("\r\n", "\n").replace("\r", "\n"), path)


def open_f06(path: Path) -> ResultFile:
    results = read_nastran_results(path)
    advice = (
        "Ask for one with DISPLACEMENT(PRINT) = ALL for the F06, or give the OP2 of a run with "
        "DISPLACEMENT(PLOT) = ALL."
    )
    return ResultFile(results.motions, results.digits, "nastran", _NO_TABLE + advice)


def open_op2(path: Path) -> ResultFile:
    from .op2 import read_op2

    advice = "Ask for one with DISPLACEMENT(PLOT) = ALL."
    return ResultFile(read_op2(path), 7, "nastran", _NO_TABLE + advice)


def open_punch(path: Path) -> ResultFile:
    from .punch import read_punch

    advice = "Ask for one with DISPLACEMENT(PUNCH) = ALL."
    return ResultFile(read_punch(path), 7, "nastran", _NO_TABLE + advice)


def open_h5(path: Path) -> ResultFile:
    from .h5 import read_h5

    # The values are doubles, but how closely MSC's own elements hold is known only from OP2s.
    advice = "Ask for one with DISPLACEMENT(PLOT) = ALL."
    return ResultFile(read_h5(path), 7, "nastran", _NO_TABLE + advice)
