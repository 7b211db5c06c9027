import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rbe3_translate.targets.text.byte_rows import format_integers
from rbe3_translate.targets.text.real_numbers import format_real, format_reals
from tests.helpers.decks import nastran_number

SPECS = ["nastran", "", ".12e", "20.12e", ".15E", ".3e", "25.16e", ".6f", "g"]
POWERS = 10.0 ** np.arange(-30, 30)
EDGES = np.concatenate(
    [POWERS, np.nextafter(POWERS, 0), POWERS * (1 - 3e-13), POWERS * 0.125, -POWERS * 1.0005]
)


def check(values, spec):
    text, written = format_reals(np.array(values), spec)
    expected = [format_real(value, spec) for value in values]
    assert [bytes(row).replace(b"\0", b"").decode() for row in text] == expected
    assert written == pytest.approx(list(map(nastran_number, expected)), rel=4e-16, abs=0)


@pytest.mark.parametrize("spec", SPECS)
def test_bulk_formatting_equals_pythons(spec):
    random = np.random.default_rng(7)
    check(
        [
            *EDGES.tolist(),
            *(random.normal(size=5000) * 10.0 ** random.integers(-20, 16, 5000)).tolist(),
        ],
        spec,
    )


@given(st.lists(st.floats(-1e300, 1e300), min_size=1), st.sampled_from(SPECS))
def test_on_any_numbers(values, spec):
    check([value + 0.0 for value in values], spec)


@given(st.floats(1e-99, 1e99) | st.sampled_from(EDGES.tolist()), st.sampled_from([1, -1]))
def test_a_nastran_real_has_11_digits_in_16_columns(size, sign):
    text = format_real(sign * size, "nastran")
    assert (
        len(text) == 16
        and "." in text
        and nastran_number(text) == pytest.approx(sign * size, rel=5e-11, abs=0)
    )


@pytest.mark.parametrize("spec", ["", "d", "3", ">16", "8d", "<8", "08", "x"])
def test_integers_are_formatted_as_python_does(spec):
    values = np.array([0, 7, 10, 99, 100, 12345678, 123456789012345])
    for some in values, values[1:3], values[-1:], -values:
        texts = [bytes(row).replace(b"\0", b"").decode() for row in format_integers(some, spec)]
        assert texts == [format(each, spec) for each in some.tolist()]
