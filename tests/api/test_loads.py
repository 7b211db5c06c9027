import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.decks import CLOUD, POINTS, RBE3, codes, deck, finding, refusal
from tests.helpers.exact import exact_rows

SQUARE = {1: (1, 1, 0), 2: (-1, 1, 0), 3: (-1, -1, 0), 4: (1, -1, 0), 9: (1, 1, 7)}
FORCE, MOMENT = (3.0, -2.0, 5.0), (7.0, 11.0, -4.0)


@pytest.mark.parametrize("centroid", [False, True])
def test_the_worked_example(centroid):
    found = rt.distribute_load(deck(points=SQUARE), 20, (0, 0, 1), centroid=centroid)
    assert found.loads[:, 2] == pytest.approx([3 / 4, 1 / 4, -1 / 4, 1 / 4])
    assert np.delete(found.loads, 2, axis=1) == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize("tail", ["", ",UM,1,123,2,456\n"], ids=["plain", "UM"])
def test_loads_are_in_basic_axes_whatever_cd_and_um_say(tail):
    source = deck(RBE3.replace(",123,", ",123456,") + tail, cd={1: 5, 2: 6, 9: 5})
    found = rt.distribute_load(source, 20, FORCE, MOMENT)
    rows = exact_rows(POINTS, 9, [(grid, 1, "123456") for grid in CLOUD])
    expected = [
        [
            sum(size * row.get((g, c), 0) for size, row in zip(FORCE + MOMENT, rows, strict=True))
            for c in range(1, 7)
        ]
        for g in CLOUD
    ]
    assert found.loads == pytest.approx(np.array(expected))
    assert found.resultant == pytest.approx(FORCE + MOMENT) and not found.diagnostics


def test_a_load_outside_refc_is_not_carried():
    found = rt.distribute_load(deck(RBE3.replace("123456", "123")), 20, FORCE, MOMENT)
    assert "components 4, 5 and 6" in finding(found, "not-carried").message
    assert found.resultant == pytest.approx([*FORCE, 0, 0, 0]) and found.to_dict()[
        "not_carried"
    ] == [0, 0, 0, *MOMENT]


def test_the_methods_agree_on_principal_axes():
    points = {1: (3, 0, 0), 2: (-3, 0, 0), 3: (0, 1, 0), 4: (0, -1, 0), 9: (1, 2, 3)}
    source = deck("RBE3,20,,9,123456,2.,123,1,2\n,.5,123,3,4\n", points=points)
    found = rt.distribute_load(source, 20, FORCE, MOMENT, centroid=True)
    assert found.loads == pytest.approx(found.least_squares) and found.resultant == pytest.approx(
        found.applied
    )


def test_the_methods_differ_on_a_skewed_cloud():
    points = {1: (2, 2, 0), 2: (-2, -2, 0), 3: (1, -1, 0), 4: (-1, 1, 0), 9: (0, 0, 0)}
    found = rt.distribute_load(deck(points=points), 20, moment=(10, 0, 0), centroid=True)
    # By hand: Fz = Mx y / sum(y^2), which leaves My = -sum(x Fz) = -6.
    assert found.loads[:, 2] == pytest.approx([2, -2, -1, 1])
    assert found.to_dict()["unbalanced"] == pytest.approx([0, 0, 0, 0, 6, 0])
    assert found.least_squares[:, 2] == pytest.approx([1.25, -1.25, -2.5, 2.5])


def test_the_kinematic_form_does_the_same_work_as_the_force_form():
    positions, weights = list(CLOUD.values()), [1, 2, 3, 4]
    moved = np.random.default_rng(4).normal(size=(4, 3))
    forces = rt.centroid_forces(POINTS[9], positions, FORCE, MOMENT, weights=weights)
    motion = rt.centroid_motion(POINTS[9], positions, moved, weights=weights)
    assert motion @ (FORCE + MOMENT) == pytest.approx((forces * moved).sum())
    assert rt.centroid_motion(POINTS[9], positions, [FORCE] * 4) == pytest.approx([*FORCE, 0, 0, 0])


def test_the_hand_method_says_what_it_cannot_follow():
    found = rt.distribute_load(deck(RBE3.replace(",123,", ",123456,")), 20, FORCE, centroid=True)
    assert codes(found) == ["centroid-components"]


def test_an_unknown_element_or_a_bad_load_is_refused():
    refusal("usage", deck(), rt.distribute_load, element=5, force=FORCE)
    refusal("usage", deck(), rt.distribute_load, element=20, force=(np.inf, 0, 0))
