"""Reading many numeric fields at once, to the same values as `fields.value_of`."""

from typing import NamedTuple

import numpy as np

from ....support.arrays import BoolArray, ByteArray, FloatArray, IntArray, arange, filled
from .fields import FieldError, value_of
from .lines import each_byte, rows_at, words_at

SPACE = ord(" ")
BLANK, INVALID = -1, -2
_WIDEST = 32
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype=np.uint64)
# Powers of ten up to this are exact, so one product or quotient is correctly rounded.
_EXACT_POWERS = 10.0 ** arange(23)


class Spans(NamedTuple):
    """Where fields begin in a deck's buffer, and how many bytes they have."""

    begins: IntArray
    lengths: IntArray


class Reals(NamedTuple):
    values: FloatArray
    # A real, an integer or a blank (zero).
    valid: BoolArray
    integral: BoolArray


def first_bytes(counts: IntArray | int) -> IntArray:
    """Return masks that keep the first `counts` bytes of a word (see `lines`)."""
    return _FIRST_BYTES.take(counts, mode="clip")


def eight_digits(words: IntArray, lengths: IntArray) -> IntArray:
    """Return the unsigned integer in each word's first `lengths` bytes, or BLANK or INVALID."""
    kept = first_bytes(lengths)
    words = words & kept | each_byte(SPACE) & ~kept
    is_filled = words != each_byte(SPACE)
    if 2 * np.count_nonzero(is_filled) >= len(words):
        return _word_values(words)
    # Most fields are blank, as are the first halves of large ones.
    numbers = filled(len(words), BLANK)
    numbers[is_filled] = _word_values(words[is_filled])
    return numbers


def _word_values(words: IntArray) -> IntArray:
    ones = each_byte(1)
    # Bit 4 is set in a digit (0x30 to 0x39) and clear in a blank (0x20). The low four bits are
    # the digit's value.
    is_digit = words >> np.uint64(4) & ones
    values = words & each_byte(0x0F)
    # Rebuild each byte as a blank or a digit. Any other character comes out changed.
    valid = words == each_byte(SPACE) | is_digit << np.uint64(4) | values & is_digit * np.uint64(
        0x0F
    )
    # Adding 6 carries into bit 4 if the value is above 9, as it is for ":" to "?".
    valid &= (values + each_byte(6)) & each_byte(0x10) == 0
    # The digits must be adjacent: adding the lowest bit to one run of set bits clears them all.
    digit_bytes = is_digit * np.uint64(0xFF)
    after_digits = digit_bytes + (digit_bytes & (~digit_bytes + np.uint64(1)))
    valid &= after_digits & digit_bytes == 0
    # Count the blanks after the digits: multiplying by `ones` sums all bytes into the top one.
    # Then shift by 8 bits for each blank, so that the last digit is in the last byte.
    blanks_after = ((~(after_digits - np.uint64(1)) & ones) * ones) >> np.uint64(56)
    values <<= np.minimum(blanks_after, np.uint64(7)) << np.uint64(3)
    # Join neighbouring bytes into numbers of 2 digits, those into 4, and those into 8.
    for factor, bits, mask in (10, 8, 0x00FF00FF00FF00FF), (100, 16, 0x0000FFFF0000FFFF):
        values = (values * np.uint64(factor) + (values >> np.uint64(bits))) & np.uint64(mask)
    values = (values * np.uint64(10_000) + (values >> np.uint64(32))) & np.uint64(0xFFFFFFFF)
    numbers = np.where(is_digit == 0, BLANK, values.view(np.int64))
    return np.where(valid, numbers, INVALID)


def read_integers(buffer: bytearray, spans: Spans) -> IntArray:
    """Return unsigned integers, or BLANK or INVALID. A few valid ones may come back INVALID."""
    begins, lengths = spans
    if not lengths.any():
        return filled(len(lengths), BLANK)
    first = eight_digits(words_at(buffer, begins), lengths)
    if lengths.max(initial=0) <= 8:
        return first
    second = eight_digits(words_at(buffer, begins + 8), lengths - 8)
    # A large field has two halves. Digits that run across both are read as a real, below.
    first_alone = np.where(second == BLANK, first, INVALID)
    values = np.where(first == BLANK, second, first_alone)
    both = np.flatnonzero((first >= 0) & (second >= 0))
    if len(both):
        reals = read_reals(buffer, Spans(begins[both], lengths[both]))
        values[both] = np.where(reals.integral & (reals.values < 1e15), reals.values, INVALID)
    return np.where(lengths > 16, INVALID, values)


# The states of the reader of reals: which part of a number the last character belonged to.
(_LEAD, _SIGN, _WHOLE, _LONE_POINT, _POINT, _FRACTION) = range(6)
(_LETTER, _EXPONENT_SIGN, _EXPONENT, _AFTER_WHOLE, _AFTER_REAL, _BAD) = range(6, 12)


def _transitions() -> IntArray:
    """Return the state machine as a flat table.

    States are stored times 256, so that `table[state + byte]` is the next state.
    """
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
    """Return reals in any of Nastran's spellings."""
    is_filled = spans.lengths > 0
    if is_filled.all():
        return _run_state_machine(buffer, spans)
    found = _run_state_machine(buffer, Spans(spans.begins[is_filled], spans.lengths[is_filled]))
    reals = Reals(np.zeros(len(is_filled)), ~is_filled, np.zeros(len(is_filled), dtype=bool))
    for column, values in zip(reals, found, strict=True):
        column[is_filled] = values
    return reals


def _run_state_machine(buffer: bytearray, spans: Spans) -> Reals:
    """Read all the fields at once, one column of characters after another."""
    begins, lengths = spans
    count = len(begins)
    state = np.zeros(count, dtype=np.int16)
    mantissa, exponent, decimals = np.zeros(count), np.zeros(count), np.zeros(count, np.int8)
    negative, negative_exponent = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
    all_in_fraction = False
    for column in _columns(buffer, spans):
        digit = column - np.uint8(ord("0"))
        if all_in_fraction and digit.max(initial=0) <= 9:
            mantissa *= 10
            mantissa += digit
            decimals += 1
            continue
        state = _NEXT.take(state + column)
        fraction = state == _FRACTION * 256
        in_mantissa = (fraction | (state == _WHOLE * 256)).view(np.uint8)
        all_in_fraction = bool(fraction.all())
        # Append the digit where it belongs to the mantissa. Elsewhere this changes nothing.
        mantissa *= 1 + 9 * in_mantissa
        mantissa += digit * in_mantissa
        decimals += fraction
        in_exponent = state == _EXPONENT * 256
        if in_exponent.any():
            exponent = np.where(in_exponent, exponent * 10 + digit, exponent)
        minus = column == ord("-")
        if minus.any():
            negative |= minus & (state == _SIGN * 256)
            negative_exponent |= minus & (state == _EXPONENT_SIGN * 256)
    state = _NEXT.take(state + SPACE) // 256
    complete = (state == _LEAD) | (state == _AFTER_WHOLE) | (state == _AFTER_REAL)
    valid = complete & (lengths <= _WIDEST)
    power = np.where(negative_exponent, -exponent, exponent) - decimals
    scale = _EXACT_POWERS[np.minimum(np.abs(power), 22).astype(int)]
    values = np.where(power < 0, mantissa / scale, mantissa * scale) * np.where(negative, -1, 1)
    # Long mantissas and large exponents are not exact above, so Python reads those.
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
        columns[arange(width)[:, None] >= spans.lengths] = SPACE
    return columns
