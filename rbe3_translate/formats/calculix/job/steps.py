"""A job's steps: the loads of each, or the modes that it asks for."""

from typing import NamedTuple

import numpy as np

from ....model.dofs import dof_key
from ....model.structure import ModeRequest, Structure
from ....support.arrays import FloatArray, IntArray
from ....support.diagnostics import Findings
from ....support.text_tables import Rows

# For a range with no count, and beyond a count for the modes below a range.
_MODES_IN_A_RANGE, _MODES_BELOW = 30, 6


class Frequency(NamedTuple):
    number: int
    lowest: float
    highest: float | None


def frequency_line(request: ModeRequest, findings: Findings) -> Frequency:
    """CalculiX finds a number of the lowest modes, and then prints those that are in the range."""
    number, lowest, highest, location, available, rigid = request
    is_range = number is None or lowest > 0
    number = (number or _MODES_IN_A_RANGE) + (rigid + _MODES_BELOW if lowest else 0)
    if available is not None and available <= number:
        return Frequency(available, lowest, highest)
    if is_range:
        message = (
            f"CalculiX cannot search a range of frequencies. The job finds the lowest {number} "
            "modes, and prints those in the range. If some are missing, raise that number under "
            "*FREQUENCY."
        )
        findings.warning("mode-range", message, location)
    return Frequency(number, lowest, highest)


def spare_nodes(structure: Structure, steps: list[Frequency]) -> int:
    """Return how many nodes with a mass of their own the eigensolver needs besides the model's.

    It fails, with exit code 0, unless there are five DOFs with mass for each mode that it finds.
    """
    needed = 2 * max((each.number for each in steps), default=0)
    has_mass = np.array([each.density > 0 for each in structure.sections])
    elements = sum(int(has_mass[each.sections].sum()) for each in structure.continua)
    return 0 if elements >= 10 * needed else needed


def dof_rows(nodes: IntArray, dofs: IntArray, values: FloatArray) -> Rows:
    """Return the values that are not zero, in the order of their nodes."""
    rows = np.flatnonzero(values)
    rows = rows[np.argsort(dof_key(nodes[rows], dofs[rows]), kind="stable")]
    return Rows(len(rows), {"node": nodes[rows], "dof": dofs[rows], "value": values[rows]})
