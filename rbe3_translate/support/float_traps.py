"""Computing inside a program that has turned floating-point traps on."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Far more than any platform's fenv_t needs.
_ENVIRONMENT_WORDS = 64


@contextmanager
def float_traps_off() -> Iterator[None]:
    """Turn this thread's traps off, and afterwards restore them exactly as they were.

    LAPACK and NumPy make infinities and NaNs on purpose. With traps on, that kills the process.
    """
    # Python itself is linked with the C library's mathematics.
    library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    saved = (ctypes.c_uint64 * _ENVIRONMENT_WORDS)()
    library.feholdexcept(saved)
    try:
        yield
    finally:
        library.fesetenv(saved)
