"""NumPy's default integers as 32 bits, which is what NumPy 1 has on Windows."""

import sys

import numpy as np

# Each function, with the position of its `dtype` among the arguments.
MAKERS = {"arange": 3, "array": 1, "asarray": 1, "full": 2, "zeros": 1, "ones": 1, "empty": 1}
# These have no `dtype`, or are given none, and return the default where no input has 64 bits.
DERIVERS = "cumsum", "sum", "where", "repeat", "tile", "append"


def is_wide(value):
    return isinstance(value, np.ndarray | np.generic) and value.dtype == np.int64


def narrowed(make, position):
    def wrapper(*args, **keywords):
        made = make(*args, **keywords)
        if not is_wide(made) or "rbe3_translate" not in sys._getframe(1).f_globals["__name__"]:
            return made
        given = args[position] if position is not None and len(args) > position else None
        dtype = keywords.get("dtype", given)
        inputs = args[1:2] if make is FULL else args[:1] if make in FIRST_DECIDES else args
        keeps_width = dtype is None and make is not ARANGE and any(map(is_wide, inputs))
        if (dtype is not None and dtype is not int) or keeps_width:
            return made
        # A list with a number that does not fit gets 64 bits on Windows too.
        fits = make not in (ARRAY, ASARRAY) or np.abs(made).max(initial=0) < 2**31
        return made.astype(np.int32) if fits else made

    return wrapper


ARANGE, ARRAY, ASARRAY, FULL = np.arange, np.array, np.asarray, np.full
FIRST_DECIDES = np.repeat, np.tile


def narrow_integers(monkeypatch):
    """Narrow what the package itself makes. Other libraries keep their own integers."""
    for name, position in (MAKERS | dict.fromkeys(DERIVERS)).items():
        monkeypatch.setattr(np, name, narrowed(getattr(np, name), position))
