"""Finding a file's lines, and what each one starts, without reading the cards.

For speed, 8 bytes of text are handled as one 64-bit integer, called a "word", whose lowest byte is
the first character. One NumPy operation then compares or changes a whole field on many lines.
"""

import codecs
import re
from typing import NamedTuple

import numpy as np

from ....support.arrays import ByteArray, IntArray, integers
from . import names

# A STRAY line starts with a number, or with a word from inside an RBE3, and belongs to no card.
COMMENT, CONTINUATION, REPLICATION, STRAY, OTHER, BINARY, _UNDECIDED = range(7)
KIND = {name: code for code, name in enumerate(names.ALL, _UNDECIDED + 1)}
NAME = {code: name for name, code in KIND.items()}
_KIND_OF_WORD = KIND | {"UM": STRAY, "ALPHA": STRAY}
_KIND_OF_WORD |= {spelling: KIND[name] for spelling, name in names.SPELLINGS.items()}
# Bytes after a file's end, so that fixed-size reads need no bounds check.
PADDING = 256

_CHUNK = 1 << 20
_EACH_BYTE = 0x0101010101010101
_NUMBER = b"0123456789.-"
_INVISIBLE = re.compile(rb"\xef\xbb\xbf|\xe2\x80\x8b")
_HARD_SPACE = re.compile(rb"\xc2\xa0|\xe2\x80[\x87\xaf]|\xa0")
_WORD = re.compile(rb"([ \t]*)([0-\x7f]{0,8})(\*? *,)?")


class Lines(NamedTuple):
    """Where each line starts, its length without the line end, and its kind."""

    starts: IntArray
    lengths: IntArray
    kinds: ByteArray


def cleaned(line: bytes) -> bytes:
    """Return a line without the invisible characters that editors and pasting leave."""
    return _HARD_SPACE.sub(b" ", _INVISIBLE.sub(b"", line).strip(b"\x1a\x0c"))


def kind_of(line: bytes) -> int:
    """Return what a line starts. `scan` decides the common cases in batches, to the same effect."""
    line = cleaned(line)
    text = line.lstrip(b" \t")
    if not text or text[:1] in b"$#/":
        return COMMENT
    indent, word, comma = _WORD.match(line).groups()  # type: ignore[union-attr]
    name = word.upper().decode()
    if len(indent) >= 8 or b"\t" in indent:
        # Field 1 is blank. Only what could not be a field's value starts something new.
        starts = name in names.STATEMENTS or name in names.SPELLINGS or (comma and name in KIND)
        return _KIND_OF_WORD[name] if starts else CONTINUATION
    if text[:1] in b"+*,":
        return CONTINUATION
    if text[:1] == b"=":
        return REPLICATION
    if name.startswith("RBE3"):
        # Whatever follows, this is no card to pass over: reading it says what is wrong.
        return KIND["RBE3"]
    return STRAY if text[0] in _NUMBER else _KIND_OF_WORD.get(name, OTHER)


def rows_at(buffer: bytearray, begins: IntArray, width: int) -> ByteArray:
    """Return the `width` bytes at each of `begins`: (n, width)."""
    view: ByteArray = np.ndarray(len(buffer) - width + 1, f"V{width}", buffer, strides=(1,))
    return view[begins].view(np.uint8).reshape(len(begins), width)


def words_at(buffer: bytearray, begins: IntArray) -> IntArray:
    """Return the 8 bytes at each of `begins` as one number, the first byte lowest."""
    return rows_at(buffer, begins, 8).view("<u8")[:, 0]


def word(text: str) -> np.uint64:
    """Return up to 8 characters as a word."""
    return np.uint64(int.from_bytes(text.encode(), "little"))


def each_byte(value: int) -> np.uint64:
    """Return the word that has this value in all 8 bytes."""
    return np.uint64(value * _EACH_BYTE)


def before_byte_below(words: IntArray, bound: int) -> IntArray:
    """Return masks of each word's bytes before the first that is below `bound` (at most 128)."""
    # The subtraction sets the top bit of a byte that is below the bound. `x & (~x + 1)` keeps only
    # the lowest such bit. Moving it to the bottom of its byte and subtracting 1 sets all the
    # earlier bytes, or all 8 if there was no such bit.
    below = (words - each_byte(bound)) & ~words & each_byte(0x80)
    one = np.uint64(1)
    return np.asarray(((below & (~below + one)) >> np.uint64(7)) - one)


def _first_byte_kinds() -> ByteArray:
    """Return a table of the kind of line that each first byte suggests."""
    kinds = np.full(256, _UNDECIDED, dtype=np.uint8)
    for byte in range(33, 127):
        kinds[byte] = kind_of(bytes([byte]))
    kinds[list(b"\r\n")] = COMMENT
    return kinds


_FIRST_BYTE = _first_byte_kinds()
# A bitwise AND with this clears bit 5 of each byte, which turns letters into upper case.
_UPPER = each_byte(0xDF)
# The known names as words, sorted for searching, and the kind of each.
_SORTED_NAMES = sorted((word(name) & _UPPER, kind) for name, kind in _KIND_OF_WORD.items())
_WORDS = np.array([name for name, _ in _SORTED_NAMES])
_CODES = np.array([kind for _, kind in _SORTED_NAMES])


def scan(buffer: bytearray) -> Lines:
    """Return the lines of a file whose bytes are followed by `PADDING` zeros.

    Everything from the line of the first zero byte on counts as one BINARY line.
    """
    size = len(buffer) - PADDING
    text_end = buffer.find(b"\0")
    begin = len(codecs.BOM_UTF8) if buffer.startswith(codecs.BOM_UTF8) else 0
    data = np.frombuffer(buffer, dtype=np.uint8)
    parts = [Lines(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0, np.uint8))]
    for first in range(begin, text_end, _CHUNK):
        stop = min(first + _CHUNK, text_end)
        ends = data[first:stop] == ord("\n")
        has_carriage_returns = buffer.find(b"\r", max(first - 1, 0), stop) >= 0
        if has_carriage_returns:
            ends |= (data[first:stop] == ord("\r")) & (data[first + 1 : stop + 1] != ord("\n"))
        breaks = np.flatnonzero(ends) + first
        if len(breaks):
            starts = np.concatenate([[begin], breaks[:-1] + 1])
            begin = int(breaks[-1]) + 1
            if has_carriage_returns:
                breaks -= (data[breaks] == ord("\n")) & (data[breaks - 1] == ord("\r"))
            lengths = np.minimum(breaks - starts, 2**31 - 1).astype(np.int32)
            parts.append(Lines(starts, lengths, _kinds(buffer, starts, lengths)))
    if begin < size:
        kind = kind_of(bytes(buffer[begin : min(text_end, begin + _CHUNK)]))
        if text_end < size and kind != KIND["ENDDATA"]:
            kind = BINARY
        length = np.array([min(size - begin, 2**31 - 1)], np.int32)
        parts.append(Lines(integers([begin]), length, np.array([kind], np.uint8)))
    return Lines(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _kinds(buffer: bytearray, starts: IntArray, lengths: IntArray) -> ByteArray:
    """Return what `kind_of` gives for each line, calling it only for the unusual ones."""
    heads = words_at(buffer, starts)
    kinds = _FIRST_BYTE.take(heads.view(np.uint8)[::8])
    # A name ends at the first character below "0", such as a blank, a comma or a star.
    words = heads & before_byte_below(heads, ord("0")) & _UPPER
    # Cards come in runs, so look each run's name up once.
    firsts = np.flatnonzero(np.concatenate([[True], words[1:] != words[:-1]]))
    indices = np.minimum(np.searchsorted(_WORDS, words[firsts]), len(_WORDS) - 1)
    codes = np.where(_WORDS[indices] == words[firsts], _CODES[indices], OTHER).astype(np.uint8)
    # Any name whose first four bytes are RBE3 counts. A byte with its top bit set is not ASCII.
    codes[words[firsts] & np.uint64(0xFFFFFFFF) == word("RBE3") & _UPPER] = KIND["RBE3"]
    codes[words[firsts] & each_byte(0x80) != 0] = _UNDECIDED
    kinds = np.where(kinds == OTHER, np.repeat(codes, np.diff(firsts, append=len(words))), kinds)

    # A line that starts with 8 blanks or a tab (byte 9), and then a number, is a continuation.
    blank_led = np.flatnonzero((heads == each_byte(ord(" "))) | (heads.view(np.uint8)[::8] == 9))
    rows = rows_at(buffer, starts[blank_led], 32)
    indents = ((rows != ord(" ")) & (rows != 9)).argmax(axis=1)
    leading = words_at(buffer, starts[blank_led] + indents)
    continues = _FIRST_BYTE[leading.view(np.uint8)[::8]] == STRAY
    # So is one that starts with a word from inside an RBE3.
    leading = leading & before_byte_below(leading, ord("0")) & _UPPER
    continues |= (leading == word("UM")) | (leading == word("ALPHA"))
    kinds[blank_led[continues]] = CONTINUATION

    undecided = np.flatnonzero(kinds == _UNDECIDED)
    spans = zip(starts[undecided].tolist(), lengths[undecided].tolist(), strict=True)
    kinds[undecided] = [
        kind_of(bytes(buffer[start : start + min(size, _CHUNK)])) for start, size in spans
    ]
    return kinds
