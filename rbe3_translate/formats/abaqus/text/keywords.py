"""An input file and its includes, as keyword blocks that know where their text is."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ....support import limits
from ....support.diagnostics import Location, input_error, quoted
from ....support.files import FileFinder, Text, read_text
from .spelling import full_keyword, full_parameter, name_key, split_fields, squeezed

# The first line of what this tool writes, so that an earlier output is not taken for the mesh.
_OWN_OUTPUT = "** Written by rbe3-translate"
_DATA_FROM_FILE = {"INCLUDE", "NODE", "ELEMENT", "NSET", "ELSET", "EQUATION", "MPC"}
_FLAGS = "GENERATE", "INTERNAL", "UNSORTED"
_NEXT_LINE = re.compile(r"(?:[ \t]*(?:\*\*.*)?\n)*(.*)\n?")
_ASSIGNMENT = re.compile(r"[A-Za-z][\w ]*=")
# Includes may repeat, so a few small files could stand for any amount of text.
_REPEATED_CHARACTERS = 200_000_000


class Span(NamedTuple):
    """The characters `start:stop` of a file's `Text.content`, which begin on `line`."""

    file: Path
    line: int
    start: int
    stop: int

    @property
    def location(self) -> Location:
        return Location(str(self.file), self.line)


class Data(NamedTuple):
    """Data lines and comments that stand together in one file. Lines end in LF."""

    span: Span
    text: str


class Row(NamedTuple):
    """A data line. `continued` says that it ended in a comma."""

    location: Location
    fields: list[str]
    continued: bool


@dataclass(eq=False)
class Block:
    """A keyword and its data, which may run on through includes.

    `name` and the keys of `options` are in full, in capitals and without blanks. The values are
    as written. `span` is that of the keyword's own lines, and each piece of `data` has its own.
    """

    name: str
    options: dict[str, str]
    span: Span
    data: list[Data] = field(default_factory=list)

    @property
    def location(self) -> Location:
        return self.span.location

    def key(self, option: str) -> str:
        """Return an option's value in the form in which names are compared, or ""."""
        return name_key(self.options.get(option, ""))

    def rows(self) -> Iterator[Row]:
        for span, text in self.data:
            file = str(span.file)
            for number, line in enumerate(text.split("\n"), span.line):
                line = line.strip()
                content = line.rstrip(", \t")
                if content and not line.startswith("**"):
                    yield Row(Location(file, number), split_fields(content), content != line)


@dataclass(eq=False)
class Keywords:
    """The blocks in the order that a solver meets them, and the text of each file."""

    blocks: list[Block] = field(default_factory=list)
    texts: dict[Path, Text] = field(default_factory=dict)
    # The *INCLUDE lines, which are not among `blocks`.
    includes: list[Block] = field(default_factory=list)
    # The file that each INPUT= names.
    inputs: dict[Block, Path] = field(default_factory=dict)
    # Included files that this tool wrote, or is about to write. They are not read.
    earlier_outputs: dict[Path, Location] = field(default_factory=dict)

    def as_written(self, block: Block) -> str:
        """Return a block's keyword for a message: in capitals, and with the user's blanks."""
        file, _, start, stop = block.span
        written = re.split(r"[,\r\n]", self.texts[file].content[start:stop].partition("*")[2])[0]
        return "*" + re.sub(r"[^\w -]", "?", " ".join(written.split()).upper())[:40]


def read_keywords(path: Path, output: Path | None = None, skip_outputs: bool = True) -> Keywords:
    """Read a file and its includes. Only `output`, which is yet to be written, may be missing."""
    reader = _Reader(path, output, skip_outputs)
    reader.read(path, Location(), ())
    return reader.keywords


class _Reader:
    def __init__(self, root: Path, output: Path | None, skip_outputs: bool) -> None:
        self.keywords, self._skip_outputs = Keywords(), skip_outputs
        self._root, self._output, self._finder = root, output, FileFinder()
        self._reads = self._repeated_characters = 0
        self._seen: set[Path] = set()

    def read(self, path: Path, location: Location, parents: tuple[Path, ...]) -> None:
        real_path = path.resolve()
        if real_path in parents:
            message = f"the includes form a cycle through {quoted(path.name)}. Remove one."
            raise input_error("include-cycle", message, location)
        self._reads += 1
        if real_path in self._seen:
            self._repeated_characters += path.stat().st_size
        self._seen.add(real_path)
        if (
            len(parents) > limits.INCLUDE_DEPTH
            or self._reads > limits.INCLUDES
            or self._repeated_characters > _REPEATED_CHARACTERS
        ):
            message = "the mesh has too many includes. Merge some files."
            raise input_error("limit", message, location)
        original = read_text(path, location)
        text = _plain_text(original.content)
        if parents and self._skip_outputs and text[:80].lstrip().startswith(_OWN_OUTPUT):
            self.keywords.earlier_outputs[path] = location
            return
        self.keywords.texts[path] = original
        line, done = 1, 0
        for start, stop, head in _keyword_lines(text):
            self._add_data(Span(path, line, done, start), text)
            line += text.count("\n", done, start)
            self._add_block(_block(head, Span(path, line, start, stop)), (*parents, real_path))
            line, done = line + text.count("\n", start, stop), stop
        self._add_data(Span(path, line, done, len(text)), text)

    def _add_data(self, span: Span, text: str) -> None:
        if self.keywords.blocks and span.stop > span.start:
            self.keywords.blocks[-1].data.append(Data(span, text[span.start : span.stop]))

    def _add_block(self, block: Block, parents: tuple[Path, ...]) -> None:
        if block.name == "INCLUDE":
            self.keywords.includes.append(block)
        else:
            self.keywords.blocks.append(block)
        if block.name == "INCLUDE" or (block.name in _DATA_FROM_FILE and "INPUT" in block.options):
            found = self._find(block)
            if found is not None:
                self.keywords.inputs[block] = found
                self.read(found, block.location, parents)

    def _find(self, block: Block) -> Path | None:
        """Return the file that a block's INPUT names, or None if that is the output to come."""
        written = block.options.get("INPUT", "")
        name = written.strip('"')
        if not name:
            message = f"this *{block.name} names no file. Write INPUT= and the file's name."
            raise input_error("malformed", message, block.location)
        folders = [self._root.parent, block.span.file.parent]
        spellings = [name] if '"' in written else [name, "".join(name.split())]
        for spelling in dict.fromkeys(spellings):
            beside = self._finder.find(spelling, folders[0]) or self._finder.find(
                spelling, folders[1]
            )
            here = self._finder.find(spelling, Path())
            if beside and here and _differ(beside, here):
                message = (
                    f"{quoted(name)} could be {beside} or {here}, depending on where the solver "
                    "is run. Write the full path, or rename the one that is not meant."
                )
                raise input_error("ambiguous-include", message, block.location)
            if beside or here:
                return beside or here
        if self._output is not None:
            relative = name.replace("\\", "/")
            for folder in (*folders, Path(), self._output.parent):
                if os.path.realpath(folder / relative) == os.path.realpath(self._output):
                    self.keywords.earlier_outputs[self._output] = block.location
                    return None
        message = (
            f"cannot find {quoted(name)} beside the mesh or in the working folder. Run from the "
            "job's folder, or correct the name. If it is the output to come, give it that name."
        )
        raise input_error("missing-include", message, block.location)


def _differ(first: Path, second: Path) -> bool:
    if first.samefile(second):
        return False
    texts = [read_text(path).plain for path in (first, second)]
    return texts[0] != texts[1] and not all(text.startswith(_OWN_OUTPUT) for text in texts)


def _plain_text(content: str) -> str:
    """Return text with LF line ends and no marks, in which each character keeps its index."""
    text = content.replace("\r\n", " \n").replace("\r", "\n")
    return text.replace("\ufeff", " ").replace("\x1a", " ").replace("\xa0", " ")


def _keyword_lines(text: str) -> Iterator[tuple[int, int, str]]:
    """Yield the start, the stop and the text after the star of each keyword, continued or not."""
    star = text.find("*")
    while star >= 0:
        start = text.rfind("\n", 0, star) + 1
        stop = text.find("\n", star) + 1 or len(text)
        if not text[start:star].strip() and not text.startswith("**", star):
            lines = [text[star + 1 : stop].strip()]
            while lines[-1].endswith(","):
                following = _NEXT_LINE.match(text, stop)
                if following is None or not _holds_options(following[1].strip()):
                    break
                lines.append(following[1].strip())
                stop = following.end()
            yield start, stop, "".join(lines)
        star = text.find("*", stop)


def _holds_options(line: str) -> bool:
    """Tell a continuation from data: CalculiX files often end a whole keyword line in a comma."""
    if line.startswith("*"):
        return False
    fields = split_fields(line)
    first = squeezed(fields[0])
    is_flag = len(first) >= 3 and any(flag.startswith(first) for flag in _FLAGS)
    return is_flag or any(_ASSIGNMENT.match(each) for each in fields)


def _block(head: str, span: Span) -> Block:
    written, *items = split_fields(head)
    name = full_keyword(written, span.location)
    if "=" in name and any(name.startswith(each) for each in ("INCLUDE", "TRANSFORM", "NODENSET")):
        message = "cannot read this keyword. Put a comma before each of its parameters."
        raise input_error("malformed", message, span.location)
    options = {}
    for item in filter(None, items):
        key, _, value = item.partition("=")
        options[full_parameter(name, key, span.location)] = value.strip()
    return Block(name, options, span)
