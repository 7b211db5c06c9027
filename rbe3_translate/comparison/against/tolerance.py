"""The default tolerance of `--against`, which allows for the digits that the other file has."""

import numpy as np

from ...model.equations import EquationSet

DEFAULT_TOLERANCE = 1e-6
# Shorter numbers are taken as exact: allowing for their rounding would let a wrong weight pass.
FEWEST_DIGITS = 5


def default_tolerance(digits: int | None, ours: EquationSet) -> float:
    """Return 1e-6, or up to 1e-4 where rounding our coefficients to `digits` would change them."""
    if digits is None or digits < FEWEST_DIGITS:
        return DEFAULT_TOLERANCE
    # A term and the one that it is divided by may each be off by half a unit of the last digit.
    rounding = float(f"1e{1 - digits}")
    if rounding <= DEFAULT_TOLERANCE:
        return DEFAULT_TOLERANCE
    sizes = np.abs(ours.coefficients[ours.coefficients != 0])
    in_last_digits = sizes / 10 ** np.floor(np.log10(sizes)) / rounding
    are_round = (np.abs(in_last_digits - np.rint(in_last_digits)) < 1e-4).all()
    return DEFAULT_TOLERANCE if are_round else rounding
