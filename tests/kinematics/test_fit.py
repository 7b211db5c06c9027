import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.decks import (
    CLOUD,
    POINTS,
    assert_same_rows,
    assert_same_space,
    card,
    codes,
    converted,
    deck,
    equations,
    line_of,
    mpc_rows,
    refusal,
    rows_of,
)
from tests.helpers.exact import exact_rows

ALL = [(grid, 1, "123") for grid in CLOUD]
LINE = {1: (0, 0, 0), 2: (1, 1, 0), 3: (3, 3, 0), 9: (2, 2, 0), 8: (0, 1, 4)}


def rbe3(listings, refc="123456", reference=9, tail=()):
    fields = [each for grid, weight, digits in listings for each in (float(weight), digits, grid)]
    return card("RBE3", 20, "", reference, refc, *fields) + (
        "," + ",".join(map(str, tail)) + "\n"
    ) * bool(tail)


@pytest.mark.parametrize(
    ("listings", "refc"),
    [
        (ALL, "123456"),
        (ALL, "135"),
        ([(1, 2, "123456"), (2, 0.5, "123"), (3, 1, "1346"), (4, 3, "25")], "123456"),
        ([(1, 1, "123456")], "123456"),
        ([*ALL[:3], (4, -0.2, "123")], "123456"),
        ([*ALL, (1, 2, "456"), (1, 3, "12")], "123456"),
        ([(1, 1, "123"), (2, 1, "123"), (3, 1e-6, "123")], "123456"),
        ([(1, 1e-20, "123"), (2, 2e-20, "123"), (3, 1e-20, "123")], "123456"),
    ],
    ids=["plain", "partial", "mixed", "one grid", "negative", "listed twice", "tiny", "all tiny"],
)
def test_equals_exact_arithmetic(listings, refc):
    assert_same_rows(
        equations(deck(rbe3(listings, refc))), exact_rows(POINTS, 9, listings, refc), 1e-9
    )


@pytest.mark.parametrize("digits", ["123", "123456"])
@pytest.mark.parametrize(("away", "shift"), [(1e4, 0), (1, 1e6), (1e4, 1e6)])
def test_keeps_nine_digits_with_a_far_reference_or_origin(away, shift, digits):
    random = np.random.default_rng(1)
    points = {grid: tuple(shift + random.uniform(-1, 1, 3)) for grid in range(1, 8)}
    points[9] = tuple(shift + away * np.array([0.6, -0.7, 0.4]))
    listings = [(grid, grid / 4, digits if grid % 2 else "123") for grid in range(1, 8)]
    assert_same_rows(
        equations(deck(rbe3(listings), points=points)), exact_rows(points, 9, listings), 1e-9
    )


def test_coincident_grids_take_a_length_of_one():
    points, listings = (
        {1: (3, 4, 5), 2: (3, 4, 5), 9: (3, 4, 5)},
        [(1, 1, "123456"), (2, 3, "123456")],
    )
    found = equations(deck(rbe3(listings), points=points))
    assert_same_rows(found, [{(9, c): -1, (1, c): 0.25, (2, c): 0.75} for c in range(1, 7)])


def test_only_round_off_is_dropped():
    square = {1: (1, 1, 0), 2: (-1, 1, 0), 3: (-1, -1, 0), 4: (1, -1, 0), 9: (0, 0, 0)}
    assert [len(row) for row in equations(deck(points=square))] == [5, 5, 5, 5, 5, 9]
    square[9] = (0, 0, 1e-10)
    assert equations(deck(points=square))[0][1, 3] == pytest.approx(-0.25e-10, rel=1e-4, abs=0)


def test_a_collinear_cloud_is_refused_with_its_axis():
    path = deck(rbe3(ALL[:3], reference=8), points=LINE)
    found = refusal("singular", path)
    assert "rotation about the line through grids 1 and 3" in found.message
    assert (found.file, found.line, found.element) == ("model.bdf", line_of(path, "RBE3"), 20)


def test_a_free_translation_is_named():
    listings = [(grid, 1, "12456") for grid in CLOUD]
    assert "translation along (0, 0, 1)" in refusal("singular", deck(rbe3(listings))).message


def test_harmless_rank_deficiency_gives_unique_rows_and_a_warning():
    text, done = converted(deck(rbe3([ALL[0], ALL[2]], "123"), points=LINE))
    assert codes(done) == ["rank-deficient"]
    # Across the line it is a lever. Along it, it is the mean.
    assert_same_rows(mpc_rows(text)[2:], [{(9, 3): -1, (1, 3): 1 / 3, (3, 3): 2 / 3}])
    assert mpc_rows(text)[0][1, 1] == pytest.approx((1 / 2 + 1 / 3) / 2)


def test_weights_that_cancel_are_refused():
    refusal("singular", deck(rbe3([(1, 1, "123456"), (1, -1, "123456")])))
    refusal(
        "singular",
        deck(
            rbe3([(1, 1, "123"), (2, 1, "123"), (3, -1, "123"), (4, -1, "123")]),
            points={1: (1, 0, 0), 2: (0, 1, 0), 3: (-1, 0, 0), 4: (0, -1, 0), 9: (0, 0, 1)},
        ),
    )


def test_a_weight_lost_in_round_off_is_refused():
    refusal("weight-spread", deck(rbe3([*ALL[:2], (3, 1e-18, "123")])))


def test_um_is_the_same_space_solved_for_other_dofs():
    found = equations(deck(rbe3(ALL, tail=["UM", 1, 123, 2, 13, 3, 3])))
    dependents = [next(iter(row)) for row in found]
    assert dependents == [(1, 1), (1, 2), (1, 3), (2, 1), (2, 3), (3, 3)]
    assert all(len(set(row) & set(dependents)) == 1 for row in found)
    assert_same_space(found, exact_rows(POINTS, 9, ALL))


@pytest.mark.parametrize(
    ("um", "cause"),
    [
        ([1, 123], "names 3 DOFs"),
        ([1, 123, 2, 456], "neither"),
        ([1, 123, 2, 123], "cannot be solved"),
        ([1, 123, 1, 123], "twice"),
    ],
)
def test_a_bad_um_set_is_refused(um, cause):
    assert cause in refusal("bad-um", deck(rbe3(ALL, tail=["UM", *um]))).message


def test_a_reference_in_its_own_cloud_stands_once_in_each_equation():
    listings = [*ALL, (9, 1, "123")]
    text, done = converted(deck(rbe3(listings)))
    assert codes(done) == ["reference-in-cloud"]
    assert_same_space(mpc_rows(text), exact_rows(POINTS, 9, listings))


def test_a_model_of_mixed_shapes_keeps_each_element_its_own_equations():
    random = np.random.default_rng(2)
    points = {grid: tuple(random.uniform(0, 9, 3)) for grid in range(1, 60)}
    plans = [
        (
            50 + n,
            [(g, 1 + g % 3, "123456" if n % 3 == 0 else "123") for g in range(n, n + 3 + n % 4)],
        )
        for n in range(1, 9)
    ]
    cards = "".join(
        rbe3(listings, reference=ref).replace("RBE3,20", f"RBE3,{200 - ref}")
        for ref, listings in plans
    )
    found = rt.read_equations(deck(cards, points=points))
    assert found.elements[::6].tolist() == [200 - ref for ref, _ in plans]
    assert_same_rows(
        rows_of(found), [row for ref, each in plans for row in exact_rows(points, ref, each)]
    )
