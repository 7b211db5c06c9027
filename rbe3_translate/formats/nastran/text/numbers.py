"""Reading many numeric fields at once, to the same values as `fields.value_of`."""

from typing import NamedTuple

import numpy as np

from ....support.arrays import BoolArray, ByteArray, FloatArray, IntArray
from .fields import FieldError, value_of
from .lines import each_byte, rows_at, words_at

SPACE = ord(" ")
BLANK, INVALID = -1, -2
_WIDEST = 32
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype=np.uint64)
# Powers of ten up to this are exact, so one product or quotient is correctly rounded.
_EXACT_POWERS = 10.0 ** np.arange(23)


class Spans(NamedTuple):
    """Fields as places in a deck's buffer."""

    begins: IntArray
    lengths: IntArray


class Reals(NamedTuple):
    values: FloatArray
    # A real, an integer or a blank (zero).
    valid: BoolArray
    integral: BoolArray


def first_bytes(counts: IntArray | int) -> IntArray:
    """Return masks of a word's first bytes."""
    return _FIRST_BYTES.take(counts, mode="clip")


def eight_digits(words: IntArray, lengths: IntArray) -> IntArray:
    """Return the unsigned integer in each word's first `lengths` bytes, or BLANK or INVALID."""
    kept = first_bytes(lengths)
    words = words & kept | each_byte(SPACE) & ~kept
    ones = each_byte(1)
    # Bit 4 tells a digit (0x3.) from a blank (0x20).
    flags = words >> np.uint64(4) & ones
    values = words & each_byte(0x0F)
    valid = words == each_byte(SPACE) | flags << np.uint64(4) | values & flags * np.uint64(0x0F)
    valid &= (values + each_byte(6)) & each_byte(0x10) == 0
    # The digits must be adjacent: adding the lowest bit to one run of set bits clears them all.
    run = flags * np.uint64(0xFF)
    above = run + (run & (~run + np.uint64(1)))
    valid &= above & run == 0
    # Move the last digit to the last byte, then join neighbours: 2, 4 and 8 digits.
    blanks_after = ((~(above - np.uint64(1)) & ones) * ones) >> np.uint64(56)
    values <<= np.minimum(blanks_after, np.uint64(7)) << np.uint64(3)
    for factor, bits, mask in (10, 8, 0x00FF00FF00FF00FF), (100, 16, 0x0000FFFF0000FFFF):
        values = (values * np.uint64(factor) + (values >> np.uint64(bits))) & np.uint64(mask)
    values = (values * np.uint64(10_000) + (values >> np.uint64(32))) & np.uint64(0xFFFFFFFF)
    return np.where(valid, np.where(flags == 0, BLANK, values.view(np.int64)), INVALID)


def read_integers(buffer: bytearray, spans: Spans) -> IntArray:
    """Return unsigned integers, or BLANK or INVALID. A few valid ones may come back INVALID."""
    begins, lengths = spans
    if not lengths.any():
        return np.full(len(lengths), BLANK)
    first = eight_digits(words_at(buffer, begins), lengths)
    if lengths.max(initial=0) <= 8:
        return first
    second = eight_digits(words_at(buffer, begins + 8), lengths - 8)
    values = np.where(first == BLANK, second, np.where(second == BLANK, first, INVALID))
    both = np.flatnonzero((first >= 0) & (second >= 0))
    reals = read_reals(buffer, Spans(begins[both], lengths[both]))
    values[both] = np.where(reals.integral & (reals.values < 1e15), reals.values, INVALID)
    return np.where(lengths > 16, INVALID, values)


(_LEAD, _SIGN, _WHOLE, _LONE_POINT, _POINT, _FRACTION) = range(6)
(_LETTER, _EXPONENT_SIGN, _EXPONENT, _AFTER_WHOLE, _AFTER_REAL, _BAD) = range(6, 12)


def _transitions() -> IntArray:
    """Return the next state, times 256, for each state * 256 + byte."""
    digit, sign, letter = b"0123456789", b"+-", b"EeDd"
    after_point = {digit: _FRACTION, letter: _LETTER, sign: _EXPONENT_SIGN, b" ": _AFTER_REAL}
    rules = {
        _LEAD: {b" ": _LEAD, sign: _SIGN, digit: _WHOLE, b".": _LONE_POINT},
        _SIGN: {digit: _WHOLE, b".": _LONE_POINT},
        _WHOLE: {digit: _WHOLE, b".": _POINT, letter: _LETTER, b" ": _AFTER_WHOLE},
        _LONE_POINT: {digit: _FRACTION},
        _POINT: after_point,
        _FRACTION: after_point,
        _LETTER: {sign: _EXPONENT_SIGN, digit: _EXPONENT},
        _EXPONENT_SIGN: {digit: _EXPONENT},
        _EXPONENT: {digit: _EXPONENT, b" ": _AFTER_REAL},
        _AFTER_WHOLE: {b" ": _AFTER_WHOLE},
        _AFTER_REAL: {b" ": _AFTER_REAL},
    }
    table = np.full((_BAD + 1, 256), _BAD, dtype=np.int16)
    for state, moves in rules.items():
        for characters, following in moves.items():
            table[state, list(characters)] = following
    return table.ravel() * 256


_NEXT = _transitions()


def read_reals(buffer: bytearray, spans: Spans) -> Reals:
    """Return reals in any of Nastran's spellings, by one state machine run on all the fields."""
    begins, lengths = spans
    count = len(begins)
    state = np.zeros(count, dtype=np.int16)
    mantissa, exponent, decimals = np.zeros(count), np.zeros(count), np.zeros(count, np.int8)
    negative, tiny = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
    for column in _columns(buffer, spans):
        state = _NEXT.take(state + column)
        digit = column - np.uint8(ord("0"))
        fraction = state == _FRACTION * 256
        counts = (fraction | (state == _WHOLE * 256)).view(np.uint8)
        mantissa *= 1 + 9 * counts
        mantissa += digit * counts
        decimals += fraction
        if (in_exponent := state == _EXPONENT * 256).any():
            exponent = np.where(in_exponent, exponent * 10 + digit, exponent)
        if (minus := column == ord("-")).any():
            negative |= minus & (state == _SIGN * 256)
            tiny |= minus & (state == _EXPONENT_SIGN * 256)
    state = _NEXT.take(state + SPACE) // 256
    valid = ((state == _LEAD) | (state == _AFTER_WHOLE) | (state == _AFTER_REAL)) & (
        lengths <= _WIDEST
    )
    power = np.where(tiny, -exponent, exponent) - decimals
    scale = _EXACT_POWERS[np.minimum(np.abs(power), 22).astype(int)]
    values = np.where(power < 0, mantissa / scale, mantissa * scale) * np.where(negative, -1, 1)
    for index in np.flatnonzero(valid & ((mantissa >= 1e15) | (np.abs(power) > 22))).tolist():
        text = buffer[begins[index] : begins[index] + lengths[index]].decode().strip().upper()
        try:
            values[index] = value_of(text)
        except FieldError:
            valid[index] = False
    return Reals(values, valid, valid & (state == _AFTER_WHOLE))


def _columns(buffer: bytearray, spans: Spans) -> ByteArray:
    """Return the fields' characters (width, n), filled up with blanks."""
    width = int(np.clip(spans.lengths.max(initial=0), 1, _WIDEST))
    columns = np.ascontiguousarray(rows_at(buffer, spans.begins, width).T)
    if spans.lengths.min(initial=width) < width:
        columns[np.arange(width)[:, None] >= spans.lengths] = SPACE
    return columns
