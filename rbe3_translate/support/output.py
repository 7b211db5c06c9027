"""Writing files so that all appear, whole, or none does, and never over an input."""

import errno
import io
import os
import stat
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO, NamedTuple, cast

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


def _write_all(stream: IO[bytes], pieces: Iterable[bytes | memoryview]) -> None:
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


class _Draft(NamedTuple):
    """A temporary file, and the path that it is to replace. `name` is that as the user gave it."""

    temporary: Path
    path: Path
    name: Path


def write_together(
    files: Sequence[tuple[PathLike | IO[bytes], Iterable[bytes | memoryview]]], inputs: list[Path]
) -> None:
    """Write each output's pieces. No path is replaced until all have been written."""
    drafts: list[_Draft] = []
    try:
        for output, pieces in files:
            if isinstance(output, str | os.PathLike):
                with _blaming(Path(output)):
                    refuse_overwrite(Path(output), inputs)
                    _write_file(Path(output), pieces, drafts)
                continue
            if isinstance(output, io.TextIOBase) or not hasattr(output, "write"):
                raise input_error("usage", "the output must be a path or a binary stream.")
            _refuse_stream_into(output, inputs)
            _write_all(output, pieces)
            if len(files) > 1:
                # A full disk must show now, and not when another file is already in place.
                output.flush()
        _put_in_place(drafts)
    finally:
        for draft in drafts:
            draft.temporary.unlink(missing_ok=True)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        message = f"cannot write it: {error.strerror}. Any earlier file of that name is unchanged."
        if isinstance(error, PermissionError):
            message += " If another program has it open, close it there."
        raise input_error("unwritable", message, Location(str(path))) from error


def _write_file(path: Path, pieces: Iterable[bytes | memoryview], drafts: list[_Draft]) -> None:
    with _open_file(path, drafts) as file:
        if path.suffix.lower() != ".gz":
            _write_all(file, pieces)
            return
        import gzip

        with gzip.GzipFile("", "wb", 4, file, mtime=0) as packed:
            _write_all(cast(IO[bytes], packed), pieces)


def _open_file(path: Path, drafts: list[_Draft]) -> IO[bytes]:
    """Open a temporary file for a path, and add it to `drafts`. A device is opened itself."""
    descriptor = descriptor_named(path)
    if descriptor is not None:
        # Opening it anew would empty a file that the shell is appending to.
        return os.fdopen(os.dup(descriptor), "wb")
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    if path.exists() and not path.is_file():
        return path.open("wb")
    real = Path(os.path.realpath(path))
    temporary = real.with_name(f".{real.name[:100]}.{os.urandom(4).hex()}.partial")
    file = temporary.open("xb", buffering=_BATCH_BYTES)
    drafts.append(_Draft(temporary, real, path))
    return file


def _put_in_place(drafts: list[_Draft]) -> None:
    """Give each draft its name. If one fails, as an open file does on Windows, undo the others."""
    # The last needs no copy to go back to, so that place goes to the largest.
    drafts = sorted(drafts, key=lambda draft: draft.temporary.stat().st_size)
    with ExitStack() as cleaning, ExitStack() as undoing:
        for draft in drafts:
            with _blaming(draft.name):
                undo: Callable[[], object] = draft.path.unlink
                if draft.path.exists():
                    draft.temporary.chmod(stat.S_IMODE(draft.path.stat().st_mode))
                if draft.path.exists() and draft is not drafts[-1]:
                    import shutil

                    earlier = draft.temporary.with_suffix(".earlier")
                    cleaning.callback(earlier.unlink, missing_ok=True)
                    shutil.copy2(draft.path, earlier)
                    undo = partial(earlier.replace, draft.path)
                draft.temporary.replace(draft.path)
                undoing.callback(undo)
        undoing.pop_all()
