"""Opening large binary files, without reading them into memory."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from . import limits
from .diagnostics import Location, Rbe3Error, input_error
from .files import read_bytes

HDF5_SIGNATURE = b"\x89HDF"


def open_binary(path: Path) -> IO[bytes]:
    """Open a file to seek in. Only a gzip file is read whole."""
    try:
        if path.is_file() and path.stat().st_size <= limits.FILE_BYTES:
            with path.open("rb") as file:
                is_packed = file.read(2) == b"\x1f\x8b"
            if not is_packed:
                return path.open("rb")
    except OSError:
        pass  # `read_bytes` says what is wrong.
    return io.BytesIO(read_bytes(path))


class Hdf5File:
    """An open HDF5 file. `root` is h5py's object, and `read` its only way to a table's values."""

    def __init__(self, root: Any, size: int) -> None:
        self.root, self._most_bytes = root, limits.UNPACK_RATIO * size

    def member(self, name: str) -> Any:
        """Return a group or a table, or None. Links, which can lead to other files, are refused."""
        import h5py

        found = self.root
        for part in name.split("/"):
            link = found.get(part, getlink=True)
            if link is None:
                return None
            if not isinstance(link, h5py.HardLink):
                raise ValueError(f"{name} is only a link")
            found = found[part]
        return found

    def read(self, name: str, rows: slice = slice(None)) -> Any:
        table = self.member(name)
        if table is None:
            raise ValueError(f"it lacks {name}")
        if table.nbytes > self._most_bytes or table.external or table.is_virtual:
            raise ValueError("a table is larger than the file, or is outside it")
        return table[rows]


@contextmanager
def open_hdf5(path: Path) -> Iterator[Hdf5File]:
    """Open an HDF5 file. Whatever goes wrong while it is open is reported as damage to it."""
    location = Location(str(path))
    try:
        import h5py
    except ImportError:
        message = "reading H5 or MED results needs h5py. Run `pip install h5py`."
        raise input_error("no-h5py", message, location) from None
    with open_binary(path) as file:
        try:
            size = file.seek(0, io.SEEK_END)
            with h5py.File(file, "r") as root:
                yield Hdf5File(root, size)
        except Rbe3Error:
            raise
        except Exception as error:  # h5py reports a damaged file by many classes
            reason = str(error).partition("\n")[0][:100] or type(error).__name__
            message = (
                f"cannot read this HDF5 file ({reason}). Check that the run ended, and that the "
                "file was copied whole and as binary."
            )
            raise input_error("malformed", message, location) from error
