"""Reading files however they were saved, and finding them however they were named."""

import codecs
import os
import stat
import zlib
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from . import limits
from .diagnostics import NOWHERE, Location, input_error

PathLike = str | os.PathLike[str]

# UTF-32's little-endian mark begins like UTF-16's, so it is tried first.
_WIDE_CODECS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_CHUNK = 1 << 20


def checked_path(path: PathLike) -> Path:
    try:
        return Path(path)
    except TypeError:
        raise input_error(
            "usage", f"expected a file's path, not a {type(path).__name__}."
        ) from None


def read_bytes(path: Path, location: Location = NOWHERE) -> bytearray:
    """Return a file's content, unpacked if it is gzip. Errors are reported at `location`."""
    location = location if location.file else Location(str(path))
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise input_error("unreadable", f"{path} is not a regular file. Name a file.", location)
        _check_size(status.st_size, limits.FILE_BYTES, path, location)
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            if packed:
                return _unpack(file, path, location)
            data = bytearray(status.st_size)
            del data[file.readinto(data) :]
            return data
    except (OSError, EOFError, ValueError, zlib.error, MemoryError) as error:
        reason = getattr(error, "strerror", None) or str(error) or "not enough memory"
        message = f"cannot read {path}: {reason}. Check the name, and that the file is whole."
        raise input_error("unreadable", message, location) from error


def _unpack(file: IO[bytes], path: Path, location: Location) -> bytearray:
    import gzip

    data = bytearray()
    with gzip.GzipFile(fileobj=file) as unpacked:
        while True:
            chunk = unpacked.read(_CHUNK)
            if not chunk:
                break
            data += chunk
            most = max(limits.UNPACK_FREE_BYTES, limits.UNPACK_RATIO * file.tell())
            _check_size(len(data), min(most, limits.FILE_BYTES), path, location)
    return data


def _check_size(size: int, most: int, path: Path, location: Location) -> None:
    if size > most:
        message = (
            f"{path} holds more than {most:,} bytes, the limit for it. "
            "If it really is a model, unpack it or split it first."
        )
        raise input_error("limit", message, location)


def wide_codec(data: bytes | bytearray) -> str | None:
    """Return the UTF-16 or UTF-32 codec that the data is in, with or without a mark."""
    for codec in _WIDE_CODECS:
        if data.startswith("\ufeff".encode(codec)):
            return codec
    # Without a byte-order mark, Latin text in UTF-16 shows itself by a zero in every other byte.
    head = bytes(data[:400])
    for codec, high in ("utf-16-le", 1), ("utf-16-be", 0):
        mostly_latin = head[high::2].count(0) > len(head) // 4
        if mostly_latin and head[1 - high :: 2].count(0) <= len(head) // 50:
            return codec
    return None


def decode_wide(data: bytes | bytearray, codec: str, path: Path) -> str:
    try:
        return data.decode(codec, "surrogatepass")
    except UnicodeDecodeError as error:
        message = f"the file begins as {codec} but is cut short or is not text. Save it as UTF-8."
        raise input_error("binary", message, Location(str(path), 1)) from error


class Text(NamedTuple):
    """A text file. `content.encode(codec)` gives its bytes back, byte-order mark included."""

    content: str
    codec: str

    @property
    def plain(self) -> str:
        """The content with marks, Ctrl-Z and non-breaking spaces gone, and lines ending in LF."""
        text = self.content.replace("\r\n", "\n").replace("\r", "\n")
        return text.replace("\ufeff", "").replace("\x1a", "").replace("\xa0", " ")


def read_text(path: Path, location: Location = NOWHERE) -> Text:
    """Read text in Unicode or any ASCII-based code page (as Latin-1, which keeps every byte)."""
    data = read_bytes(path, location)
    codec = wide_codec(data)
    if codec:
        text = Text(decode_wide(data, codec, path), codec)
    else:
        try:
            text = Text(data.decode("utf-8"), "utf-8")
        except UnicodeDecodeError:
            text = Text(data.removeprefix(codecs.BOM_UTF8).decode("latin-1"), "latin-1")
    first_zero = text.content.find("\0")
    if first_zero >= 0:
        zero_location = Location(str(path), text.content.count("\n", 0, first_zero) + 1)
        raise input_error("binary", "this is a binary file. Give a text file.", zero_location)
    return text


class FileFinder:
    """Finds the file that a name written on any system means: backslashes, any letter case.

    It lists each folder once, so use one finder for all the includes of a model.
    """

    def __init__(self) -> None:
        self._listings: dict[Path, dict[str, list[Path]]] = {}

    def find(self, name: str, folder: Path) -> Path | None:
        with suppress(OSError, ValueError):
            if (folder / name).is_file():
                return folder / name
            found = [folder]
            for part in Path(name.replace("\\", "/")).parts:
                found = [entry for parent in found for entry in self._entries_named(parent, part)]
            found = [path for path in found if path.is_file()]
            if len(found) > 1:
                message = f"{name} could be {found[0]} or {found[1]}. Spell it as it is on disk."
                raise input_error("ambiguous-include", message)
            return found[0] if found else None
        return None

    def _entries_named(self, folder: Path, name: str) -> list[Path]:
        if (folder / name).exists():
            return [folder / name]
        if folder not in self._listings:
            self._listings[folder] = {}
            if folder.is_dir():
                for entry in sorted(folder.iterdir()):
                    self._listings[folder].setdefault(_without_case(entry.name), []).append(entry)
        return self._listings[folder].get(_without_case(name), [])


def find_file(name: str, folder: Path) -> Path | None:
    return FileFinder().find(name, folder)


def _without_case(name: str) -> str:
    import unicodedata

    return unicodedata.normalize("NFC", name).casefold()


def read_start(path: Path, size: int = 1 << 16) -> bytes:
    """Return the start of a file, unpacked and in an ASCII-based encoding, to tell its format."""
    import gzip

    try:
        if not path.is_file():
            return bytes(read_bytes(path))  # this raises the error that says what is wrong
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            data = gzip.GzipFile(fileobj=file).read(size) if packed else file.read(size)
    except (OSError, EOFError, ValueError, zlib.error):
        data = bytes(read_bytes(path)[:size])
    codec = wide_codec(data)
    if codec is not None:
        data = data.decode(codec, "replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def suffix_of(path: Path) -> str:
    """Return the extension that says what a file holds, past any .gz."""
    return Path(path.name.lower().removesuffix(".gz")).suffix
