"""The keywords of an LS-DYNA file and its includes, each with its lines and their format."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from ...support.diagnostics import NOWHERE, Location
from ...support.files import read_text
from ..equation_file import Includes

Layout = Literal["standard", "long", "i10"]
_LAYOUT_OF_SIGN: dict[str, Layout] = {"-": "standard", "+": "long", "%": "i10"}
_KEYWORD = re.compile(r"([A-Z0-9_]*)(.*)")
_PATHS = "INCLUDE_PATH", "INCLUDE_PATH_RELATIVE"


class Block(NamedTuple):
    """A keyword in capitals, and every line up to the next keyword."""

    name: str
    # What else is on the keyword's line, besides a sign for the layout.
    options: str
    layout: Layout
    location: Location
    lines: list[str]

    def cards(self) -> list[str]:
        """Return the lines that are neither comments nor blank."""
        return [line for line in self.lines if line.strip() and line[0] != "$"]

    def location_of(self, card: int) -> Location:
        offsets = [at for at, line in enumerate(self.lines, 1) if line.strip() and line[0] != "$"]
        return Location(self.location.file, (self.location.line or 0) + offsets[card])


def columns(cards: Sequence[str], widths: Sequence[int]) -> list[list[str]]:
    """Return the first fields of cards, column by column. A card with a comma is split there."""
    found, start = [], 0
    for width in widths:
        found.append([card[start : start + width] for card in cards])
        start += width
    padding = "," * len(widths)
    for row, card in enumerate(cards):
        if "," in card:
            for column, text in zip(found, (card + padding).split(","), strict=False):
                column[row] = text
        elif "\t" in card.rstrip():
            # Nothing says which column a tab leads to, so no field of this card is a number.
            for column in found:
                column[row] = "tab"
    return found


class KeywordReader:
    def __init__(self, path: Path, includes: Includes) -> None:
        self._path, self._includes, self._folders = path, includes, [path.parent]

    def blocks(self) -> Iterator[Block]:
        return self._blocks_of(self._path, "standard", NOWHERE)

    def _blocks_of(self, path: Path, layout: Layout, asked_at: Location) -> Iterator[Block]:
        self._includes.enter(path, asked_at)
        before, *pieces = ("\n" + read_text(path, asked_at).plain).split("\n*")
        file, number = str(path), before.count("\n") + 1
        for piece in pieces:
            head, *lines = piece.split("\n")
            block = _block(head, layout, Location(file, number), lines)
            number += len(lines) + 1
            if block.name == "END":
                break
            if block.name == "KEYWORD":
                layout = _layout_of_file(block.options, layout)
            elif block.name in _PATHS:
                self._folders += [self._path.parent / name for name, _ in _names(block)]
            elif block.name == "INCLUDE":
                for name, location in _names(block):
                    found = self._includes.choose(name, [*self._folders, path.parent], location)
                    if found is not None:
                        yield from self._blocks_of(found, layout, location)
            else:
                yield block
            if "\n-----BEGIN PGP" in piece:
                yield block._replace(name="INCLUDE_ENCRYPTED")
        self._includes.leave()


def _block(head: str, layout: Layout, location: Location, lines: list[str]) -> Block:
    match = _KEYWORD.match(head.upper())
    assert match is not None
    options = match[2].partition("$")[0].strip()
    if options in _LAYOUT_OF_SIGN:
        return Block(match[1], "", _LAYOUT_OF_SIGN[options], location, lines)
    return Block(match[1], options, layout, location, lines)


def _layout_of_file(options: str, inherited: Layout) -> Layout:
    settings = dict(re.findall(r"\b(LONG|I10) *= *([A-Z])", options))
    if settings.get("LONG") in ("Y", "K"):
        return "long"
    if settings.get("I10") == "Y":
        return "i10"
    return "standard" if "LONG" in settings else inherited


def _names(block: Block) -> Iterator[tuple[str, Location]]:
    """Yield the file names of a block. A line that ends in " +" goes on in the next."""
    name = ""
    for number, line in enumerate(block.lines, (block.location.line or 0) + 1):
        text = line.strip()
        if text.endswith(" +") and line[0] != "$":
            name += text[:-2]
        elif text and line[0] != "$":
            yield name + text, Location(block.location.file, number)
            name = ""
    if name:
        yield name, block.location
