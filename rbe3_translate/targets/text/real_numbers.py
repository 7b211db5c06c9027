"""Turning many reals into text at once, to the same characters as Python's own formatting."""

import re
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.arrays import BoolArray, ByteArray, FloatArray, IntArray, arange, integers
from ...support.text_tables import text_rows

NASTRAN = "nastran"
FULL_PRECISION = ".16e"
_SCIENTIFIC = re.compile(r">?([1-9][0-9]?)?\.([1-9]|1[0-6])([eE])")
# log10(2), times 2**20.
_LOG_OF_TWO = 315_653
_MOST_POWER = 120
_SPLITTER = 2.0**27 + 1


class Formatted(NamedTuple):
    """Rows of text, filled up with zero bytes, and the values that the text stands for."""

    text: ByteArray
    values: FloatArray


def nastran_real(value: float) -> str:
    """Return a real in 16 columns: 12 to 14 digits, or 11 with an exponent of two digits."""
    sign, size = "-" if value < 0 else " ", abs(value)
    if size == 0 or 1e-3 <= size < 1e13:
        # Write as many decimals as fit, without an exponent.
        texts = (f"{size:.{decimals}f}".lstrip("0") for decimals in range(14, -1, -1))
        longest = next(text for text in texts if len(text) <= 15)
        if len(longest) == 15:
            return sign + longest
    parts = (f"{size:.{decimals}e}".split("e") for decimals in (11, 10, 9))
    texts = (f"{mantissa}{int(exponent):+d}" for mantissa, exponent in parts)
    return sign + next(text for text in texts if len(text) <= 15).rjust(15)


def format_real(value: float, spec: str = "") -> str:
    """Return one real by a Python format, or "nastran". With no format it has full precision."""
    return nastran_real(value) if spec == NASTRAN else format(value, spec or FULL_PRECISION)


def format_reals(values: FloatArray, spec: str) -> Formatted:
    """Return what `format_real` gives for each value."""
    spec = spec or FULL_PRECISION
    magnitudes = np.abs(values)
    fast = _batch_formatter(spec)
    # A zero has no exponent to find, so it is formatted with the values that are not reliable.
    is_zero = magnitudes == 0
    magnitudes[is_zero] = 1.0
    if fast is None or not len(values) or magnitudes.min() < 1e-98 or magnitudes.max() > 1e98:
        return _one_by_one(values, spec)
    (text, written), reliable = fast(magnitudes, values < 0, _decimal_exponents(magnitudes))
    reliable &= ~is_zero
    np.copysign(written, values, out=written)
    if not reliable.all():
        rest = _one_by_one(values[~reliable], spec)
        text[~reliable] = np.pad(rest.text, [(0, 0), (0, text.shape[1] - rest.text.shape[1])])
        written[~reliable] = rest.values
    return Formatted(text, written)


def _decimal_exponents(magnitudes: FloatArray) -> IntArray:
    """Return floor(log10), from the binary exponent. That is quicker than a logarithm."""
    powers = ((magnitudes.view(np.int64) >> 52) - 1022) * _LOG_OF_TWO >> 20
    return integers(powers - (magnitudes < _powers_of_ten()[0].take(powers + _MOST_POWER)))


def _one_by_one(values: FloatArray, spec: str) -> Formatted:
    distinct, indices = np.unique(values, return_inverse=True)
    texts = [format_real(value, spec) for value in distinct.tolist()]
    written = [_read_back(*pair) for pair in zip(texts, distinct.tolist(), strict=True)]
    return Formatted(text_rows(texts)[indices], np.array(written, dtype=float)[indices])


def _read_back(text: str, value: float) -> float:
    try:
        return float(re.sub(r"(?<=[0-9])(?=[+-])", "e", text))
    except ValueError:  # a format with decorations, such as a percent sign
        return value


_BatchFormatter = Callable[[FloatArray, BoolArray, IntArray], tuple[Formatted, BoolArray]]


def _batch_formatter(spec: str) -> _BatchFormatter | None:
    """Return a function that writes this format for a whole array, or None if there is none.

    It takes magnitudes, signs and decimal exponents, and also says which results are reliable.
    """
    match = _SCIENTIFIC.fullmatch(spec)
    if match:
        return partial(_scientific, int(match[1] or 0), int(match[2]), match[3])
    return _nastran if spec == NASTRAN else None


def _scientific(
    width: int,
    decimals: int,
    letter: str,
    magnitudes: FloatArray,
    negative: BoolArray,
    powers: IntArray,
) -> tuple[Formatted, BoolArray]:
    numbers, written, reliable = _rounded(magnitudes, decimals - powers)
    # Next to a power of ten the exponent may be off by one, so leave those values to Python.
    reliable &= (numbers > 10**decimals) & (numbers < 10 ** (decimals + 1)) | (magnitudes == 1)
    # The digits are written once, in their place between the sign and the exponent.
    size = max(width, decimals + 7)
    words = np.empty((len(numbers), _words_for(size)), dtype=np.uint32)
    _write_digits(numbers, words[:, -1 - _words_for(decimals + 1) : -1])
    words[:, -1] = _exponents(letter).view(np.uint32)[:, 0].take(powers + 99)
    text, point = words.view(np.uint8)[:, -size:], size - decimals - 5
    text[:, point - 1], text[:, point] = text[:, point], ord(".")
    # A zero byte is padding, which is not written out.
    plus = ord(" ") if width >= decimals + 7 else 0
    text[:, point - 2] = plus + negative.view(np.uint8) * np.uint8(ord("-") - plus)
    text[:, : point - 2] = ord(" ")
    return Formatted(text, written), reliable


def _nastran(
    magnitudes: FloatArray, negative: BoolArray, powers: IntArray
) -> tuple[Formatted, BoolArray]:
    """Do what `nastran_real` does, for a whole array."""
    # There is room for 14 digits. A small value gives up 2 or 3 of them to its exponent.
    small = np.flatnonzero(magnitudes < 1e-3)
    whole_digits, exponent_width = np.clip(powers + 1, 0, 13), np.where(powers[small] < -9, 3, 2)
    decimals = 13 - np.maximum(powers, -1)
    whole_digits[small], decimals[small] = 1, 13 - exponent_width - powers[small]
    numbers, written, reliable = _rounded(magnitudes, decimals)
    numbers[small] = numbers[small] * 10**exponent_width
    reliable &= (
        (numbers < 10**14)
        & ((whole_digits == 0) | (numbers > 10**13) | (magnitudes == 1))
        & (powers < 13)
    )
    digits = last_digits(numbers, 16)
    digits[:, 0], digits[:, 1] = np.where(negative, ord("-"), ord(" ")), ord(".")
    # Move the decimal point to the right, one column at a time, past the whole digits.
    for point in range(1, whole_digits.max() + 1):
        rows = np.flatnonzero(whole_digits >= point)
        digits[rows, point], digits[rows, point + 1] = digits[rows, point + 1], ord(".")
    tens, ones = np.divmod(-powers[small], 10)
    digits[small, 14], digits[small, 15] = ord("0") + tens, ord("0") + ones
    digits[small, 16 - exponent_width] = ord("-")
    return Formatted(digits, written), reliable


def _rounded(magnitudes: FloatArray, powers: IntArray) -> tuple[IntArray, FloatArray, BoolArray]:
    """Round `magnitudes * 10**powers` to integers.

    Return the integers, the values that they stand for, and which are safely away from a tie. The
    product's own rounding error is recovered (Dekker's method), so that all 17 digits are right.
    """
    high, low = (table.take(powers + _MOST_POWER) for table in _powers_of_ten())
    product = magnitudes * high
    (size_high, size_low), (power_high, power_low) = (
        _split_mantissa(magnitudes),
        _split_mantissa(high),
    )
    error = size_high * power_high - product + size_high * power_low + size_low * power_high
    whole = np.floor(product)
    fraction = product - whole + (error + size_low * power_low + magnitudes * low)
    step = np.rint(fraction)
    fraction -= step
    numbers = whole.astype(np.int64) + step.astype(np.int64)
    return numbers, magnitudes - fraction / high, np.abs(fraction) < 0.499999


def _split_mantissa(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Split doubles into two parts of 26 bits, whose products are exact (Veltkamp's method)."""
    scaled = values * _SPLITTER
    high = scaled - (scaled - values)
    return high, values - high


@cache
def _powers_of_ten() -> tuple[FloatArray, FloatArray]:
    """Return each power of ten as the sum of two doubles."""
    highs, lows = [], []
    for power in range(-_MOST_POWER, _MOST_POWER + 1):
        top, bottom = 10 ** max(power, 0), 10 ** max(-power, 0)
        highs.append(top / bottom)
        high_top, high_bottom = highs[-1].as_integer_ratio()
        lows.append((top * high_bottom - high_top * bottom) / (bottom * high_bottom))
    return np.array(highs), np.array(lows)


def last_digits(numbers: IntArray, count: int) -> ByteArray:
    """Return each number's last `count` digits, with leading zeros."""
    words = np.empty((len(numbers), _words_for(count)), dtype=np.uint32)
    _write_digits(numbers, words)
    return words.view(np.uint8)[:, -count:]


def _words_for(characters: int) -> int:
    return (characters + 3) // 4


def _write_digits(numbers: IntArray, words: NDArray[np.uint32]) -> None:
    """Fill each row of words with a number's last digits, four to a word."""
    for column in range(words.shape[1] - 1, -1, -1):
        above = numbers // 10_000
        words[:, column] = _four_digits().take(numbers - above * 10_000)
        numbers = above


@cache
def _four_digits() -> IntArray:
    """Return the texts "0000" to "9999", each packed into one 32-bit integer."""
    digits = arange(10_000)[:, None] // [1000, 100, 10, 1] % 10 + ord("0")
    return np.asarray(digits.astype(np.uint8).view(np.uint32)[:, 0])


@cache
def _exponents(letter: str) -> ByteArray:
    return text_rows([f"{letter}{power:+03d}" for power in range(-99, 100)])
