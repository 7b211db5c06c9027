"""Changes to an input file and its includes, and the one file that results."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from ....support.diagnostics import Location, model_error
from ..text.keywords import Block, Keywords, Span

# A path that both solvers take as it is. CalculiX cuts a line at 132 characters.
_PLAIN_PATH = re.compile(r"[\w./+-]{1,100}", re.ASCII)
_LINE = re.compile(r"[^\r\n]+")
_LINE_END = re.compile(r"\r\n?|\n")
_BLANKS = " \t\ufeff\x1a\xa0"


class Edits:
    """Includes are never changed: one that needs an edit is written into the output instead."""

    def __init__(self, keywords: Keywords, root: Path) -> None:
        self._keywords, self._root = keywords, root
        # The new text for the characters (start, stop) of each file. Its lines end in LF.
        self._changes: dict[Path, dict[tuple[int, int], str]] = defaultdict(dict)
        self._replaced: set[Location] = set()
        self._times_read = Counter(path.resolve() for path in keywords.inputs.values())
        self._inputs: dict[Path, dict[int, Block]] = defaultdict(dict)
        for block in keywords.inputs:
            self._inputs[block.span.file][block.span.start] = block

    def lines(self, span: Span) -> Iterator[Span]:
        """Yield the lines that are neither blank nor comments, without their line ends."""
        content = self._keywords.texts[span.file].content
        number, done = span.line, span.start
        for match in _LINE.finditer(content, span.start, span.stop):
            number += len(_LINE_END.findall(content, done, match.start()))
            done, text = match.end(), match[0].strip(_BLANKS)
            if text and not text.startswith("**"):
                start = match.start() + match[0].startswith("\ufeff")
                yield Span(span.file, number, start, match.end())

    def data_lines(self, block: Block) -> dict[Location, Span]:
        return {line.location: line for data in block.data for line in self.lines(data.span)}

    def replace(self, span: Span, text: str) -> None:
        self._changes[span.file][span.start, span.stop] = text
        self._replaced.add(span.location)

    def replace_row(self, span: Span, fields: list[str], lines: list[str]) -> None:
        """Replace a data line, whose fields stay above the new lines as a comment."""
        self.replace(span, "\n".join([f"** {', '.join(fields)}", *lines]))

    def is_replaced(self, location: Location) -> bool:
        return location in self._replaced

    def comment_out(self, span: Span) -> None:
        for line in self.lines(span):
            if self._times_read[span.file.resolve()] > 1:
                message = "this line must go, and its file is included twice. Include two copies."
                raise model_error("unsupported", message, line.location)
            self._insert(line.file, line.start, "** ")

    def comment_out_block(self, block: Block) -> None:
        for span in block.span, *(data.span for data in block.data):
            self.comment_out(span)

    def insert_before(self, block: Block | None, text: str) -> None:
        """Insert whole lines before a keyword or, with None, at the end."""
        if block is not None:
            self._insert(block.span.file, next(self.lines(block.span)).start, text)
            return
        content = self._keywords.texts[self._root].content.rstrip("\x1a")
        is_open = content and not content.endswith(("\n", "\r"))
        self._insert(self._root, len(content), "\n" + text if is_open else text)

    def _insert(self, path: Path, index: int, text: str) -> None:
        changes = self._changes[path]
        changes[index, index] = changes.get((index, index), "") + text

    def output(self, folder: Path, flatten: bool) -> Iterator[bytes]:
        """Return the edited file, whose includes are found from `folder`."""
        self._folder, self._flatten = folder, flatten
        self._is_beside = os.path.realpath(folder) == os.path.realpath(self._root.parent)
        self._must_inline: dict[Path, bool] = {}
        main = self._keywords.texts[self._root]
        first_end = _LINE_END.search(main.content)
        self._line_end = first_end[0] if first_end else "\n"
        # Any refusal comes before the first byte is written.
        pieces = list(self._pieces(self._root))
        return (_encoded(text, codec, main.codec) for text, codec in pieces)

    def _pieces(self, path: Path) -> Iterator[tuple[str, str]]:
        """Yield a file's text, each piece with the encoding that it came in."""
        content, codec = self._keywords.texts[path]
        if path != self._root:
            content = content.rstrip("\x1a")
        changes: list[tuple[int, int, str | Block]] = [
            (*where, text) for where, text in self._changes[path].items()
        ]
        changes += [(start, each.span.stop, each) for start, each in self._inputs[path].items()]
        done = 1 if path != self._root and content.startswith("\ufeff") else 0
        for start, stop, change in sorted(changes, key=lambda each: each[:2]):
            yield content[done:start], codec
            if isinstance(change, Block):
                yield from self._input_line(change, content[max(start, done) : stop], codec)
            else:
                yield change.replace("\n", self._line_end), codec
            done = max(done, stop)
        yield content[done:], codec

    def _input_line(self, block: Block, text: str, codec: str) -> Iterator[tuple[str, str]]:
        found = self._keywords.inputs[block]
        name = None if self._is_found(block) else self._new_name(found)
        can_stay = not self._needs_inlining(found) and (name or self._is_found(block))
        if block.name == "INCLUDE" and (self._flatten or not can_stay):
            commented = _LINE.sub(lambda match: _as_comment(match[0]), text)
            yield commented.rstrip("\r\n") + self._line_end, codec
            last = ""
            for piece in self._pieces(found):
                last = piece[0] or last
                yield piece
            if not last.endswith(("\n", "\r")):
                yield self._line_end, codec
        elif not can_stay:
            message = (
                "this INPUT file would need a change, or cannot be named from the output's folder. "
                "Put its lines here, or bring them in with *INCLUDE."
            )
            raise model_error("unsupported", message, block.location)
        elif name:
            written = re.compile(rf"(=\s*){re.escape(block.options['INPUT'])}(?=\s*(,|$))")
            changed, count = written.subn(lambda match: match[1] + name, text)
            if count != 1:
                message = "this path cannot be changed. Write the output beside the input."
                raise model_error("unsupported", message, block.location)
            yield changed, codec
        else:
            yield text, codec

    def _is_found(self, block: Block) -> bool:
        """Say whether a solver that is run in the output's folder finds this file as it did."""
        named = self._folder / block.options["INPUT"].strip('"')
        found = self._keywords.inputs[block]
        return self._is_beside or os.path.realpath(named) == os.path.realpath(found)

    def _new_name(self, found: Path) -> str | None:
        try:
            name = Path(os.path.relpath(found.resolve(), self._folder.resolve())).as_posix()
        except ValueError:
            # They are on different drives.
            return None
        return name if _PLAIN_PATH.fullmatch(name) else None

    def _needs_inlining(self, path: Path) -> bool:
        if path not in self._must_inline:
            self._must_inline[path] = bool(self._changes[path]) or any(
                not self._is_found(block) or self._needs_inlining(self._keywords.inputs[block])
                for block in self._inputs[path].values()
            )
        return self._must_inline[path]


def _as_comment(line: str) -> str:
    return f"\ufeff** {line[1:]}" if line.startswith("\ufeff") else f"** {line}"


def _encoded(text: str, own_codec: str, main_codec: str) -> bytes:
    """Keep each file's own bytes, unless that would mix characters of different widths."""
    if own_codec.startswith(("utf-16", "utf-32")) or main_codec.startswith(("utf-16", "utf-32")):
        own_codec = main_codec
    try:
        return text.encode(own_codec, "surrogatepass")
    except UnicodeEncodeError:
        return text.encode(own_codec, "replace")
