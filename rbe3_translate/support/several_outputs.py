"""Writing several files so that all of them appear, whole, or none does."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from .files import PathLike
from .output import open_output, write_all


def write_together(
    files: Sequence[tuple[PathLike | IO[bytes], Iterable[bytes | memoryview]]], inputs: list[Path]
) -> None:
    """Write each output's pieces. No path is replaced until the last has been written."""
    with ExitStack() as stack:
        for output, pieces in files:
            stream = stack.enter_context(open_output(output, inputs))
            write_all(stream, pieces)
            if len(files) > 1:
                # A full disk must show now, and not when the first file is already in place.
                stream.flush()
