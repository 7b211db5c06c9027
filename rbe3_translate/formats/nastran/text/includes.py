"""INCLUDE statements: what they name, where that is, and how to write one."""

import locale
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ....support.diagnostics import InputError, Location, input_error
from ....support.files import FileFinder
from .lines import cleaned

# A statement may run over this many lines.
MOST_LINES = 64
# READFILE is NASTRAN-95's word for it.
_KEYWORD = re.compile(rb"(?i)\s*(incl(u|ud|ude)?\b|readfile(\W*noprint[,)])?)[\s,=]*")
_SYMBOL = re.compile(r"([A-Za-z_]\w*):[/\\]*(.*)", re.DOTALL)
# The system's own code page comes first among the old ones: on Windows, it is the solver's.
_CODE_PAGES = ("utf-8", locale.getencoding(), "cp1252", "cp932", "gbk", "cp949")
_NOT_ASCII = re.compile(rb"[\x80-\xff]+[ -~]?")
_LINE_WIDTH = 72


def parse_statement(lines: Iterable[bytes]) -> tuple[bytes, int]:
    """Return the file name (empty if there is none) and how many of the lines state it."""
    name, quote = b"", b""
    for count, line in enumerate(lines, 1):
        if count == 1:
            # Leave the file name uncleaned: in some encodings 0xA0 is part of a letter.
            lead = re.match(rb"(?i).*?include(?:\xc2?\xa0)*", line)
            line = cleaned(lead[0]) + line[lead.end() :] if lead else cleaned(line)
            line = _KEYWORD.sub(b"", line, count=1)
            if line[:1] in (b"'", b'"'):
                quote, line = line[:1], line[1:]
        if quote:
            piece, closed, _ = line.partition(quote)
            name += piece.strip()
            if closed:
                return name, count
        else:
            # An unquoted name ends at a comment, or at 8 blanks after some text.
            piece = re.split(rb"\$| {8}(?<=[^ ] {8})", line)[0].strip(b" \t\x1a")
            name += piece.removesuffix(b",")
            if not piece.endswith((b",", b"/", b"\\")) and (piece or count > 1):
                return name, count
    return b"", 1


def _spellings(name: bytes) -> dict[str, str]:
    """Return the texts that a file name may stand for, by code page, the likeliest first."""
    found = {}
    for code_page in _CODE_PAGES[: 1 if name.isascii() else None]:
        with suppress(UnicodeDecodeError):
            found[code_page] = name.decode(code_page)
    return found


def readable_name(name: bytes) -> str:
    return next(iter(_spellings(name).values()), name.decode("latin-1"))


def symbol_in(name: bytes) -> str | None:
    """Return the NAME of a file name that is written as NAME:file. One letter is a drive."""
    match = _SYMBOL.fullmatch(readable_name(name))
    return match[1] if match and len(match[1]) > 1 else None


class Resolver:
    """Finds the files that INCLUDEs name. `symbols` override the environment's variables."""

    def __init__(self, symbols: Mapping[str, str]) -> None:
        self._finder = FileFinder()
        self._symbols = {name.upper(): value for name, value in os.environ.items()}
        self._symbols |= {name.upper(): value for name, value in symbols.items()}

    def resolve(self, name: bytes, folders: Iterable[Path], location: Location) -> Path | None:
        """Return the file that an INCLUDE means from these folders, or None if there is none."""
        spellings = dict.fromkeys(_spellings(name).values())
        # On Unix, the name on disk may be these very bytes.
        with suppress(UnicodeDecodeError):
            spellings[os.fsdecode(name)] = None
        try:
            tried = [
                self._find(text, each) for each in dict.fromkeys(folders) for text in spellings
            ]
        except InputError as error:
            raise input_error("ambiguous-include", error.diagnostics[0].message, location) from None
        found = [path for path in tried if path is not None]
        for other in found[1:]:
            if not other.samefile(found[0]) and not _same_content(found[0], other):
                message = (
                    f"this INCLUDE could mean {found[0]} or {other}, and they differ. Solvers do "
                    "not agree on which folder comes first, so write a path that fits only one."
                )
                raise input_error("ambiguous-include", message, location)
        return found[0] if found else None

    def _find(self, name: str, folder: Path) -> Path | None:
        match = _SYMBOL.fullmatch(name)
        if match is None or match[1].upper() not in self._symbols:
            return self._finder.find(name, folder)
        # A symbol may list several folders, of which the first that has the file counts.
        for each in self._symbols[match[1].upper()].split(os.pathsep):
            found = self._finder.find(match[2], Path(each))
            if found is not None:
                return found
        return None


def _same_content(first: Path, second: Path) -> bool:
    import filecmp

    with suppress(OSError):
        return filecmp.cmp(first, second, shallow=False)
    return False


def code_page_of(name: bytes, path: Path, deck: bytearray) -> str:
    """Return the code page in which a deck spells paths, given that `name` stands for `path`."""
    spellings = _spellings(name)
    for code_page, text in spellings.items() if not name.isascii() else ():
        if path.name.casefold() in text.casefold() and not path.name.isascii():
            return code_page
    sample = name if not name.isascii() else b"".join(_NOT_ASCII.findall(deck, 0, 1 << 20))
    return next(iter(_spellings(sample)), "latin-1") if sample else locale.getencoding()


def statement_for(path: Path, folder: Path, code_page: str) -> list[bytes] | None:
    """Return the lines of an INCLUDE of `path` from `folder`, or None if it cannot be written."""
    try:
        name = Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        name = path.resolve().as_posix()
    if re.search(r"['$\x00-\x1f]|/ | /|^ | $", name):
        return None
    try:
        spelled = name.encode(code_page, "surrogateescape")
    except UnicodeEncodeError:
        return None
    lines = [b"INCLUDE '"]
    for piece in re.findall(rb"[^/]*/|[^/]+$", spelled + b"'"):
        if len(lines[-1] + piece) > _LINE_WIDTH:
            lines.append(b"")
        lines[-1] += piece
    return lines if max(map(len, lines)) <= _LINE_WIDTH else None
