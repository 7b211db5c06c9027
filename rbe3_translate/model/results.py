"""A solver's displacements, free of any file format."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import IntArray


class Motion(NamedTuple):
    """One load case, step or mode: `values` (n, 6), real or complex, in each grid's CD system."""

    label: str
    grids: IntArray
    values: NDArray[np.inexact[Any]]
    is_mode: bool = False
    in_basic_axes: bool = False
    in_superelement: bool = False
    # The subcase, or a study's solve, if the file says which.
    subcase: int | None = None


class Results(NamedTuple):
    motions: Sequence[Motion]
    # The significant digits that the values are good to.
    digits: int
    eigenvalues: Sequence[float] = ()
