"""Telling what kind of results a file holds, by its content."""

import re
from collections.abc import Sequence
from pathlib import Path

from ..support.binary_files import HDF5_SIGNATURE, open_hdf5
from ..support.diagnostics import Location, input_error
from ..support.files import read_bytes, read_start
from .format import Format

# Results that are not read, each with its signature and the reason.
_REFUSED = (
    (
        rb"\A\s*1C.*\s+(1U|1P|2C)",
        "this is a CalculiX .frd. It leaves out nodes without elements, such as an RBE3's "
        "reference, and does not say which axes it is in. Print U with *NODE PRINT, and give the "
        ".dat.",
    ),
    (
        rb"^ *CHAMP (AUX NOEUDS|PAR ELEMENT)",
        "this is a Code_Aster RESULTAT listing, whose layout is not fixed. Write the results with "
        "IMPR_RESU(FORMAT='MED', RESU=_F(RESULTAT=..., NOM_CHAM='DEPL')), and give that file.",
    ),
)


def recognise_results(path: Path, formats: Sequence[Format]) -> Format | None:
    """Return the first of these formats that the file is in. Refuse a kind that is not read."""
    start = read_start(path)
    if start.startswith(HDF5_SIGNATURE):
        return _by_top_group(path, formats)
    found = _by_signature(start, path, formats)
    if found is None and b"\0" not in start:
        # Bulk data, or a long table of eigenvalues, can come before the first results.
        found = _by_signature(read_bytes(path), path, formats)
    return found


def _by_signature(data: bytes | bytearray, path: Path, formats: Sequence[Format]) -> Format | None:
    text = data.upper().replace(b"\r", b"\n")
    for each in formats:
        signature = None if each.hdf5_group else each.signature
        if signature is not None and re.search(signature, text, re.MULTILINE):
            return each
    for signature, message in _REFUSED:
        if re.search(signature, text, re.MULTILINE):
            raise input_error("unsupported", message, Location(str(path)))
    return None


def _by_top_group(path: Path, formats: Sequence[Format]) -> Format:
    with open_hdf5(path) as file:
        for each in formats:
            if each.hdf5_group and file.member(each.hdf5_group) is not None:
                return each
    message = (
        "this HDF5 file is neither MSC Nastran's nor a MED file with its mesh, and no other "
        "layout has been confirmed. From another Nastran, give the OP2."
    )
    raise input_error("unsupported", message, Location(str(path)))
