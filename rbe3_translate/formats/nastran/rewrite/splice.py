"""Writing a deck's own bytes with some lines replaced, and its includes kept usable."""

import codecs
import heapq
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ....support.diagnostics import NOWHERE, InputError
from ..text import includes
from ..text.deck import Deck, Include

_COPY_BYTES = 1 << 22


class Edit(NamedTuple):
    """Replace the deck lines `first:stop` by `text`."""

    first: int
    stop: int
    text: bytes
    # Otherwise the lines of `text` end in LF, whatever the deck uses.
    has_own_endings: bool = False


def spliced(
    deck: Deck, edits: Iterable[Edit], changed: Sequence[int], folder: Path, flatten: bool
) -> Iterator[bytes | memoryview]:
    """Yield the edited deck in pieces, for a file that will be written in `folder`.

    `changed` has the lines that the edits touch. Both it and `edits` must be in ascending order.
    With `flatten`, every include is written inline.
    """
    moves = _include_edits(deck, changed, folder, flatten)
    pieces = _pieces(deck, heapq.merge(edits, moves, key=lambda edit: edit.first))
    codec = deck.files[0].codec
    if codec:
        return (_decoded(bytes(piece)).encode(codec, "surrogatepass") for piece in pieces)
    return pieces


def _decoded(data: bytes) -> str:
    try:
        return data.decode("utf-8", "surrogatepass")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _pieces(deck: Deck, edits: Iterable[Edit]) -> Iterator[bytes | memoryview]:
    if deck.buffer.startswith(codecs.BOM_UTF8):
        yield codecs.BOM_UTF8
    usual_ending = deck.usual_line_end
    done, count = 0, len(deck.starts)
    for first, stop, text, has_own_endings in edits:
        if first > done:
            yield from _copied(
                deck, done, first, usual_ending, last_piece=not text and stop == count
            )
        ending = deck.line_end(first) or usual_ending
        yield text if has_own_endings or ending == b"\n" else text.replace(b"\n", ending)
        done = stop
    yield from _copied(deck, done, count, usual_ending, last_piece=True)


def _copied(
    deck: Deck, first: int, stop: int, usual_ending: bytes, last_piece: bool
) -> Iterator[bytes | memoryview]:
    """Yield the deck lines `first:stop` unchanged, in large pieces that end with a line."""
    view = memoryview(deck.buffer)
    while first < stop:
        index = deck.run_at(first)
        last = min(stop, deck.runs[index + 1].first if index + 1 < len(deck.runs) else stop) - 1
        begin, ending = deck.starts.item(first), deck.line_end(last)
        end = deck.starts.item(last) + deck.lengths.item(last) + len(ending)
        unended = not ending and not (last_piece and last + 1 == stop)
        # More follows, so the line must end, and a Ctrl-Z must not end the file.
        while unended and end > begin and deck.buffer[end - 1] == 0x1A:
            end -= 1
        while begin < end:
            cut = deck.buffer.find(b"\n", min(begin + _COPY_BYTES, end), end) + 1 or end
            yield view[begin:cut]
            begin = cut
        if unended:
            yield usual_ending
        first = last + 1


def _include_edits(deck: Deck, changed: Sequence[int], folder: Path, flatten: bool) -> list[Edit]:
    """Inline the includes that change, and make the others resolve from `folder`."""
    edits: list[Edit] = []
    moved = folder.resolve() != deck.files[0].path.parent.resolve()
    firsts = [include.first for include in deck.includes]
    for index, include in enumerate(deck.includes):
        if include.file is None or (edits and include.first < edits[-1].stop):
            continue
        nested = deck.includes[index + 1 : bisect_left(firsts, include.end, index + 1)]
        is_edited = bisect_left(changed, include.stop) < bisect_left(changed, include.end)
        inline = flatten or is_edited
        if moved and not inline:
            inline = not all(
                _resolves(deck, each, folder, each.parent.path.parent) for each in nested
            )
        in_place = include.parent is deck.files[0] and not moved
        if not inline and (in_place or _resolves(deck, include, folder)):
            # The statement still finds its file: keep it, and leave the included lines out.
            edits.append(Edit(include.stop, include.end, b""))
            continue
        new_statement = None
        if not inline:
            code_page = includes.code_page_of(include.name, include.file.path, deck.buffer)
            # A wide file is held as UTF-8, and is encoded again as a whole.
            code_page = "utf-8" if deck.files[0].codec else code_page
            new_statement = includes.statement_for(include.file.path, folder, code_page)
        if new_statement:
            edits.append(Edit(include.first, include.end, b"\n".join(new_statement) + b"\n"))
        else:
            # Turn the statement into a comment, and let the included lines follow it.
            lines = [b"$ " + deck.raw(line) + b"\n" for line in range(include.first, include.stop)]
            edits.append(Edit(include.first, include.stop, b"".join(lines)))
    return [edit for edit in edits if edit.first < edit.stop]


def _resolves(deck: Deck, include: Include, *folders: Path) -> bool:
    """Return whether an INCLUDE, as written, finds the same file from these folders."""
    if include.file is None:
        return True
    try:
        found = deck.resolver.resolve(include.name, folders, NOWHERE)
    except InputError:
        return False
    return found is not None and found.samefile(include.file.path)
