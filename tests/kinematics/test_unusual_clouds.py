import pytest

import rbe3_translate as rt
from rbe3_translate.kinematics.rbe3 import fit
from tests.helpers.decks import (
    CLOUD,
    POINTS,
    RBE3,
    assert_same_rows,
    assert_same_space,
    codes,
    converted,
    deck,
    equations,
    refusal,
    write,
)
from tests.helpers.exact import exact_rows


@pytest.mark.parametrize("components", ["1234", "123456"])
def test_clouds_with_rotations_keep_them_in_a_large_model(components, monkeypatch):
    monkeypatch.setattr(fit, "CLOSED_FORM_FROM", 1)
    plain = "RBE3,19,,8,123456,1.,123,1,2\n,3,4\n"
    points = POINTS | {8: (1, 1, 5)}
    source = deck(plain + RBE3.replace(",123,", f",{components},"), points=points)
    expected = exact_rows(points, 8, [(grid, 1, "123") for grid in CLOUD])
    expected += exact_rows(points, 9, [(grid, 1, components) for grid in CLOUD])
    assert_same_rows(equations(source), expected)


def test_a_reference_that_only_follows_itself_is_refused():
    assert "own cloud" in refusal("singular", deck("RBE3,20,,9,123,1.,123456,9\n")).message


def test_a_loop_with_no_single_solution_is_refused():
    cards = "RBE3,20,,9,123456,1.,123456,1\nRBE3,21,,1,123456,1.,123456,9\n"
    refusal("cycle", deck(cards), to="ansys")


def test_a_rigid_elements_grids_are_counted_without_its_hub():
    (row,) = rt.validate(deck("RBE2,8,9,123,1,2,3\n"), all_constraints=True).elements
    assert (row.reference, row.grids) == (9, 3)


def test_um_sets_with_rotations_and_of_several_shapes_are_solved_in_batches():
    points = POINTS | {7: (3, 1, 2), 8: (1, 1, 5)}
    cards = "RBE3,18,,7,123456,1.,123456,1,2\n,UM,1,123456\n"
    cards += "RBE3,19,,8,456,1.,123456,2,3\n,4\n,UM,3,456\n"
    cards += "RBE3,20,,9,123,1.,123456,2,4\n,UM,4,123\n"
    expected = []
    for reference, cloud, refc in (7, (1, 2), "123456"), (8, (2, 3, 4), "456"), (9, (2, 4), "123"):
        expected += exact_rows(points, reference, [(grid, 1, "123456") for grid in cloud], refc)
    assert_same_space(equations(deck(cards, points=points)), expected)


def test_the_rigid_body_error_of_rounded_numbers_is_free_of_units():
    coarse = "{% for each in equations %}{{ each | terms('{coefficient:.3e}') }}{% endfor %}"
    errors = []
    for unit in 1, 1000, 0.001:
        points = {grid: [unit * value for value in point] for grid, point in POINTS.items()}
        source = deck(RBE3.replace(",123,", ",123456,"), points=points)
        errors.append(converted(source, template=write("own.j2", coarse))[1].rigid_body_error)
    assert errors[0] > 1e-6 and errors == pytest.approx([errors[0]] * 3)


def test_the_free_axis_is_named_where_it_misses_the_clouds_centre():
    # Grid 1 holds the translations, and grids 2 and 3 the rotations about x and y.
    cards = "RBE3,20,,9,123456,1.,123,1,1.\n,3,2,3\n"
    assert "along (0, 0, 1) through grid 1" in refusal("singular", deck(cards)).message


def test_um_sets_of_one_dof_are_solved_in_batches():
    points = POINTS | {8: (1, 1, 5)}
    cards = "RBE3,19,,8,3,1.,123,1,2\n,3,4\n,UM,1,3\nRBE3,20,,9,3,1.,123,1,2\n,3,4\n,UM,2,3\n"
    listings = [(grid, 1, "123") for grid in CLOUD]
    expected = exact_rows(points, 8, listings, "3") + exact_rows(points, 9, listings, "3")
    assert_same_space(equations(deck(cards, points=points)), expected)


def test_a_cloud_of_one_grid_is_followed_in_a_large_model(monkeypatch):
    monkeypatch.setattr(fit, "CLOSED_FORM_FROM", 1)
    source = deck("RBE3,20,,9,1,1.,123,1\n", points={1: (1, 2, 3), 9: (1, 2, 3)})
    assert_same_rows(equations(source), [{(9, 1): -1, (1, 1): 1}])


def test_chains_past_the_limit_are_refused_where_they_are_short_too(monkeypatch):
    monkeypatch.setattr("rbe3_translate.support.limits.SUBSTITUTED_TERMS", 10)
    source = deck(RBE3 + "GRID,8,,1.,1.,5.\nRBE3,21,,8,123,1.,123,9,1\n,2\n")
    refusal("limit", source, to="ansys")


def test_an_mpc_need_not_follow_a_rigid_motion():
    source = deck(RBE3 + "MPC,4,1,4,1.,2,5,-3.\n", "MPC = 4\n")
    assert converted(source, to="ansys", all_constraints=True)[1].rigid_body_error < 1e-9


def test_grid_1_can_be_a_reference():
    (row,) = rt.validate(deck("RBE3,20,,1,123,1.,123,2,3\n,4\n")).elements
    assert row.reference == 1


def test_an_rbe3_with_an_mpc_substituted_into_it_is_not_blamed_for_rounding():
    source = deck(RBE3 + "MPC,4,1,1,1.,2,2,-3.\n", "MPC = 4\n")
    done = converted(source, to="ansys", all_constraints=True)[1]
    assert done.rigid_body_error < 1e-12 and not codes(done, "warning")
