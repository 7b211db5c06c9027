"""A writer of large OP2 files of eigenvectors, laid out as NX Nastran lays them out."""

import struct
from collections.abc import Callable
from pathlib import Path
from typing import IO

import numpy as np

BLOCK_BYTES = 4 * 16384
DATE = 1, 1, 26
PLOT_DEVICE, MODES, EIGENVECTOR, GRID = 1, 2, 7, 1


def write_modes(
    path: Path, grid_ids: np.ndarray, vectors_for_mode: Callable[[int], np.ndarray], count: int
) -> None:
    """Write modes 1 to `count`. `vectors_for_mode(mode)` gives (len(grid_ids), 6) values."""
    rows = np.empty((len(grid_ids), 8), dtype="<i4")
    rows[:, 0], rows[:, 1] = 10 * np.asarray(grid_ids) + PLOT_DEVICE, GRID
    with Path(path).open("wb") as file:
        for label in words(*DATE), b"NASTRAN FORT TAPE ID CODE - ", b"NX8.5   ":
            write_record(file, label)
        write_markers(file, -1, 0)
        write_record(file, b"OUGV1   ", -1)
        write_record(file, words(101, 0, 0, 0, 0, 0, 0), -2, 1, 0)
        write_record(file, b"OUGV1   " + words(*DATE, 0, 1), -3, 1, 0)
        for mode in range(1, count + 1):
            rows.view("<f4")[:, 2:] = vectors_for_mode(mode)
            write_record(file, heading(mode), -2 * mode - 2, 1, 0)
            write_record(file, rows.tobytes(), -2 * mode - 3, 1, 0)
        write_markers(file, 0, 0)


def heading(mode: int) -> bytes:
    """Return the 146 words that say what the next record holds: subcase 1, real, 8 words a row."""
    start = words(10 * MODES + PLOT_DEVICE, EIGENVECTOR, 0, 1, mode)
    start += struct.pack("<2f", mode**2, mode / (2 * np.pi)) + words(0, 1, 8)
    return start.ljust(4 * 50, b"\0").ljust(4 * 146)


def words(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}i", *values)


def write_markers(file: IO[bytes], *values: int) -> None:
    for value in values:
        file.write(words(4, value, 4))


def write_record(file: IO[bytes], data: bytes, *markers_after: int) -> None:
    for start in range(0, len(data), BLOCK_BYTES):
        block = data[start : start + BLOCK_BYTES]
        write_markers(file, len(block) // 4)
        file.write(words(len(block)) + block + words(len(block)))
    write_markers(file, *markers_after)
