"""Writing a file whole or not at all, and never over an input."""

import errno
import io
import os
import stat
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO, cast

from .diagnostics import Location, input_error
from .files import PathLike

_BATCH_BYTES = 1 << 20
_BATCHES_AHEAD = 40
_MOST_LINKS = 40


def refuse_overwrite(output: Path, inputs: Iterable[Path]) -> None:
    if output.exists() and any(path.exists() and output.samefile(path) for path in set(inputs)):
        message = "the output would overwrite one of the input files. Choose another name."
        raise input_error("overwrite", message, Location(str(output)))


def _refuse_stream_into(stream: IO[bytes], inputs: Iterable[Path]) -> None:
    """Refuse a stream that the shell, or the caller, has opened on an input."""
    try:
        status = os.fstat(stream.fileno())
    except (AttributeError, OSError, ValueError):
        return
    for path in set(inputs):
        if path.is_file() and os.path.samestat(status, path.stat()):
            message = "the output would be written into this input. Send it elsewhere."
            raise input_error("overwrite", message, Location(str(path)))


def descriptor_named(path: Path) -> int | None:
    """Return the open file that a name such as /dev/stdout or /dev/fd/3 stands for."""
    folders = "/dev/fd", f"/proc/{os.getpid()}/fd"
    for _ in range(_MOST_LINKS):
        if os.path.realpath(path.parent) in folders and path.name.isdecimal():
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def write_all(stream: IO[bytes], pieces: Iterable[bytes | memoryview]) -> None:
    """Write the pieces. A long output is written by a thread, while more of it is being made."""
    batches = _batches(pieces)
    for batch in islice(batches, 2):
        stream.write(b"".join(batch))
    third = next(batches, None)
    if third is None:
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    with ThreadPoolExecutor(1) as writer:
        pending: deque[Future[int]] = deque()
        for batch in chain([third], batches):
            data = batch[0] if len(batch) == 1 else b"".join(batch)
            pending.append(writer.submit(stream.write, data))
            if len(pending) > _BATCHES_AHEAD:
                pending.popleft().result()
        for each in pending:
            each.result()


def _batches(pieces: Iterable[bytes | memoryview]) -> Iterator[list[bytes | memoryview]]:
    batch, size = [], 0
    for piece in pieces:
        batch.append(piece)
        size += len(piece)
        if size >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    yield batch


@contextmanager
def open_output(output: PathLike | IO[bytes], inputs: Iterable[Path]) -> Iterator[IO[bytes]]:
    """Yield a stream for a path, which is replaced only on success, or pass a stream through."""
    if not isinstance(output, str | os.PathLike):
        if isinstance(output, io.TextIOBase) or not hasattr(output, "write"):
            raise input_error("usage", "the output must be a path or a binary stream.")
        _refuse_stream_into(output, inputs)
        yield output
        return
    path = Path(output)
    try:
        refuse_overwrite(path, inputs)
        with _replacing(path) as file:
            if path.suffix.lower() == ".gz":
                import gzip

                with gzip.GzipFile("", "wb", 4, file, mtime=0) as packed:
                    yield cast(IO[bytes], packed)
            else:
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        message = f"cannot write it: {error.strerror}. Any earlier file of that name is unchanged."
        raise input_error("unwritable", message, Location(str(path))) from error


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    """Yield a temporary file, which takes the name `path` once it is completely written."""
    descriptor = descriptor_named(path)
    if descriptor is not None:
        # Opening it anew would empty a file that the shell is appending to.
        with os.fdopen(os.dup(descriptor), "wb") as file:
            yield file
        return
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    if path.exists() and not path.is_file():
        # A device or a pipe must not be replaced by a file.
        with path.open("wb") as file:
            yield file
        return
    path = Path(os.path.realpath(path))
    partial = path.with_name(f".{path.name[:100]}.{os.urandom(4).hex()}.partial")
    try:
        with partial.open("xb", buffering=_BATCH_BYTES) as file:
            yield file
        if path.exists():
            partial.chmod(stat.S_IMODE(path.stat().st_mode))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
