"""A deck and its includes as one run of lines, each of which knows its file and its bytes."""

import os
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....support import limits, progress
from ....support.arrays import ByteArray, IntArray, integers
from ....support.diagnostics import NOWHERE, Location, input_error, quoted
from ....support.files import decode_wide, read_bytes, wide_codec
from ....support.tables import Locations, TextArray, text_array
from . import includes
from .includes import Resolver
from .lines import BINARY, COMMENT, KIND, PADDING, Lines, scan
from .tabs import Text, without_tabs


class File(NamedTuple):
    """A file's byte range in the deck's buffer.

    A file in UTF-16 or UTF-32 is held as UTF-8, and `codec` names its original encoding.
    """

    path: Path
    begin: int
    end: int
    codec: str | None


class Run(NamedTuple):
    """Consecutive deck lines that come from one file.

    The run starts at deck line `first`, which is line `line` (counted from 0) of `file`.
    """

    first: int
    file: File
    line: int


class Include(NamedTuple):
    """A statement on deck lines `first:stop`, whose content follows on `stop:end`."""

    first: int
    stop: int
    end: int
    name: bytes
    parent: File
    file: File | None


@dataclass(frozen=True, eq=False)
class Deck:
    """All lines in the order that a solver reads them. `end` is the line of ENDDATA, if any."""

    buffer: bytearray
    starts: IntArray
    lengths: IntArray
    kinds: ByteArray
    end: int
    files: list[File]
    runs: list[Run]
    includes: list[Include]
    resolver: Resolver

    @cached_property
    def regular(self) -> Text:
        """The lines as the batch readers take them, without tabs."""
        text = Text(self.buffer, self.starts, self.lengths)
        return without_tabs(text, [(file.begin, file.end) for file in self.files])

    def raw(self, line: int) -> bytes:
        start = self.starts.item(line)
        return bytes(self.buffer[start : start + self.lengths.item(line)])

    def line_end(self, line: int) -> bytes:
        """Return the line's own ending, which is empty on a last line without one."""
        stop = self.starts.item(line) + self.lengths.item(line)
        ending = bytes(self.buffer[stop : stop + 2])
        return ending if ending == b"\r\n" else ending[:1].strip(b"\0")

    @property
    def usual_line_end(self) -> bytes:
        return (self.line_end(0) if len(self.starts) else b"") or b"\n"

    @cached_property
    def run_firsts(self) -> IntArray:
        """The lines at which the deck goes on in another file, or after an INCLUDE."""
        return integers(self._run_firsts)

    def run_at(self, line: int) -> int:
        return bisect_right(self._run_firsts, line) - 1

    @cached_property
    def _run_firsts(self) -> list[int]:
        return [run.first for run in self.runs]

    def locate_all(self, lines: IntArray) -> Locations:
        runs = np.searchsorted(self._run_firsts, lines, side="right") - 1
        files, shifts = self._files_and_shifts
        return Locations(files[runs], lines + shifts[runs])

    @cached_property
    def _files_and_shifts(self) -> tuple[TextArray, IntArray]:
        """Each run's file, and what turns a deck line in the run into a line of that file."""
        files = text_array([str(run.file.path) for run in self.runs])
        return files, integers([run.line + 1 - run.first for run in self.runs])

    def locate(self, line: int) -> Location:
        run = self.runs[self.run_at(line)]
        return Location(str(run.file.path), int(line) - run.first + run.line + 1)


def load_deck(
    path: Path, data: bytearray | None = None, symbols: Mapping[str, str] | None = None
) -> Deck:
    """Read a deck, or `data` in its place, with every include that can be found."""
    resolver = Resolver(symbols or {})
    loader = _Loader(path.parent, resolver)
    loader.follow(loader.load(path, NOWHERE, data), ())
    columns = [
        np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
        for pieces in zip(*loader.pieces, strict=True)
    ]
    files = [file for file, _, _ in loader.loaded.values()]
    end = loader.count if loader.end is None else loader.end
    found = sorted(loader.includes, key=lambda include: include.first)
    starts, lengths, kinds = columns
    return Deck(loader.buffer, starts, lengths, kinds, end, files, loader.runs, found, resolver)


class _Statement(NamedTuple):
    line: int
    size: int
    name: bytes


_Loaded = tuple[File, Lines, list[_Statement]]


class _Loader:
    def __init__(self, folder: Path, resolver: Resolver) -> None:
        self.folder, self.resolver = folder, resolver
        self.buffer = bytearray()
        self.loaded: dict[str, _Loaded] = {}
        self.resolved: dict[tuple[int, bytes], _Loaded | None] = {}
        self.pieces: list[Lines] = []
        self.runs: list[Run] = []
        self.includes: list[Include] = []
        self.count = self.size = 0
        self.end: int | None = None

    def load(self, path: Path, location: Location, data: bytearray | None = None) -> _Loaded:
        """Read and scan a file, once however often it is included."""
        key = os.path.realpath(path) if data is None else ""
        if key not in self.loaded:
            progress.report(f"Reading {path.name}")
            data = read_bytes(path, location) if data is None else data
            codec = wide_codec(data)
            if codec:
                data = bytearray(decode_wide(data, codec, path), "utf-8", "surrogatepass")
            file = File(path, len(self.buffer), len(self.buffer) + len(data), codec)
            data += bytes(PADDING)
            lines = scan(data)
            statements = _statements(data, lines)
            if self.buffer:
                self.buffer += data
                lines = lines._replace(starts=lines.starts + file.begin)
            else:
                self.buffer = data
            self.loaded[key] = file, lines, statements
        return self.loaded[key]

    def follow(self, loaded: _Loaded, parents: tuple[File, ...]) -> None:
        """Append a file's lines, with those of its includes after each statement."""
        file, lines, statements = loaded
        self.size += file.end - file.begin
        done = 0
        for line, size, name in statements:
            if self.end is not None:
                break
            location = Location(str(file.path), line + 1)
            if lines.kinds[line] == BINARY:
                message = "this is binary data, not a deck. Give the text file that Nastran reads."
                raise input_error("binary", message, location)
            if lines.kinds[line] == KIND["ENDDATA"]:
                self.end = self.count + line - done
                break
            self._append(file, lines, done, line + size)
            done, stop = line + size, self.count
            child = self._child(name, file, location) if name else None
            if child is not None:
                self._check_limits(child[0], (*parents, file), location)
                self.follow(child, (*parents, file))
            included = None if child is None else child[0]
            self.includes.append(Include(stop - size, stop, self.count, name, file, included))
        self._append(file, lines, done, len(lines.starts))

    def _append(self, file: File, lines: Lines, first: int, stop: int) -> None:
        if first < stop or not self.runs:
            self.runs.append(Run(self.count, file, first))
            self.pieces.append(Lines(*(column[first:stop] for column in lines)))  # type: ignore[arg-type]
            self.count += stop - first

    def _child(self, name: bytes, parent: File, location: Location) -> _Loaded | None:
        if (parent.begin, name) not in self.resolved:
            path = self.resolver.resolve(name, [self.folder, parent.path.parent], location)
            self.resolved[parent.begin, name] = None if path is None else self.load(path, location)
        return self.resolved[parent.begin, name]

    def _check_limits(self, file: File, parents: tuple[File, ...], location: Location) -> None:
        if file in parents:
            loop = " > ".join(quoted(each.path.name) for each in parents[parents.index(file) :])
            message = f"the includes form a cycle: {loop} > {quoted(file.path.name)}. Remove one."
            raise input_error("include-cycle", message, location)
        # A file may be included many times, but not so often that the deck grows out of bounds.
        most_bytes = min(limits.FILE_BYTES, 2**27 + 20 * len(self.buffer))
        for count, most, what in (
            (len(parents), limits.INCLUDE_DEPTH, "levels of includes"),
            (len(self.includes) + 1, limits.INCLUDES, "includes"),
            (self.size, most_bytes, "bytes with includes"),
        ):
            if count > most:
                message = f"the deck has more than {most:,} {what}, the limit. Merge some files."
                raise input_error("limit", message, location)


def _statements(data: bytearray, lines: Lines) -> list[_Statement]:
    """Return a file's INCLUDEs, and then its ENDDATA or first binary line if it has one.

    The lines of each INCLUDE are marked as comments in `lines`, so that no card reader sees them.
    """
    starts, lengths, kinds = lines
    found = []
    notable = (kinds == KIND["INCLUDE"]) | (kinds == KIND["ENDDATA"]) | (kinds == BINARY)
    for line in np.flatnonzero(notable)[: limits.INCLUDES + 1].tolist():
        if kinds[line] == KIND["INCLUDE"]:
            stop = min(line + includes.MOST_LINES, len(starts))
            texts = (
                bytes(data[starts[index] : starts[index] + min(lengths[index], 4096)])
                for index in range(line, stop)
            )
            name, size = includes.parse_statement(texts)
            kinds[line : line + size] = COMMENT
            found.append(_Statement(line, size, name))
        elif kinds[line] != COMMENT:
            return [*found, _Statement(line, 1, b"")]
    return found
