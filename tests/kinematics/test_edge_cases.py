"""Paths of the kinematics that ordinary models seldom take."""

from ast import literal_eval

import numpy as np
import pytest

from rbe3_translate.kinematics import blocks, chains, fit
from rbe3_translate.kinematics.volumes import with_positive_volumes
from rbe3_translate.model import shapes
from rbe3_translate.model.element_mesh import ElementBlock
from tests.helpers.decks import (
    CLOUD,
    POINTS,
    RBE3,
    assert_same_rows,
    card,
    codes,
    converted,
    deck,
    equations,
    refusal,
    write,
)
from tests.helpers.exact import exact_rows
from tests.helpers.readers import read_abaqus

BASE, TOP = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], (0, 0, 1)
CORNERS = {
    shapes.TETRAHEDRON: [*BASE[:2], BASE[3], TOP],
    shapes.PYRAMID: [*BASE, (0.5, 0.5, 1)],
    shapes.WEDGE: [np.add(each, up) for up in (0, TOP) for each in (*BASE[:2], BASE[3])],
    shapes.HEXAHEDRON: [np.add(each, up) for up in (0, TOP) for each in BASE],
}


@pytest.mark.parametrize("shape", CORNERS, ids=lambda shape: shape.name)
def test_a_solid_is_turned_over_exactly_if_its_map_mirrors_it(shape):
    random = np.random.default_rng(5)
    maps = random.normal(size=(300, 3, 3)) * [1, 1, 1e-2] @ random.normal(size=(300, 3, 3))
    maps[0, 2] = maps[0, 0] + maps[0, 1]
    positions = (np.array(CORNERS[shape], float) @ maps + 50).reshape(-1, 3)
    nodes = np.arange(len(positions)).reshape(300, -1)
    block, flat = with_positive_volumes(
        ElementBlock("", shape, np.arange(300), 0, nodes), positions
    )
    assert ((block.nodes != nodes).any(axis=1) == (np.linalg.det(maps) < 0))[1:].all()
    assert flat.tolist() == [0]


@pytest.mark.parametrize("size", [1e-3, 1.0, 1e3])
def test_the_rigid_body_error_of_rounded_numbers_is_that_of_a_rigid_motion(size):
    points = {grid: tuple(np.multiply(point, size)) for grid, point in POINTS.items()}
    terms = '{{ each | terms("{grid} {component} {coefficient:.2e}", ",") }}'
    body = "{% for each in equations %}" + terms + ";{% endfor %}"
    source = deck(RBE3.replace(",123,", ",123456,"), points=points)
    text, done = converted(source, template=write("short.j2", body))
    length = np.mean([np.linalg.norm(np.subtract(points[grid], points[9])) for grid in CLOUD])
    worst = 0
    for line in text.split(";")[:-1]:
        load, largest = np.zeros(6), 0
        for grid, part, value in (map(float, term.split()) for term in line.split(",")):
            own = value * np.eye(6)[int(part) - 1]
            own[3:] += np.cross(np.subtract(points[grid], points[9]), own[:3])
            load, largest = load + own, max(largest, abs(value) / (length if part > 3 else 1))
        worst = max(worst, np.abs(load / np.repeat([1, length], 3)).max() / largest)
    assert done.rigid_body_error == pytest.approx(worst, rel=1e-9) and "rounded" in codes(done)


def test_an_mpc_need_not_follow_a_rigid_motion():
    source = deck("MPC,7,1,1,1.,2,1,-3.\n", "MPC = 7\n")
    assert converted(source, to="json", all_constraints=True)[1].rigid_body_error == 0


def test_a_loop_with_no_single_solution_is_refused():
    source = deck("MPC,7,1,1,1.,2,1,-1.\nMPC,7,2,1,1.,1,1,-1.\n", "MPC = 7\n")
    refusal("cycle", source, to="ansys", all_constraints=True)


def test_a_reference_that_is_its_whole_cloud_is_refused():
    assert "own cloud" in refusal("singular", deck("RBE3,20,,9,123456,1.,123456,9\n")).message


def test_a_free_axis_away_from_the_clouds_centre_is_named():
    # Grids 1 and 3 hold x and z, and grid 2 only y, so the cloud turns about the line x = 0, y = 0.
    points = {1: (0, 0, 0), 3: (0, 0, 4), 2: (0, 6, 2), 9: (1, 1, 1)}
    source = deck("RBE3,20,,9,123456,1.,123,1,3\n,1.,2,2\n", points=points)
    assert "the line through grids 1 and 3" in refusal("singular", source).message


def test_many_clouds_that_the_closed_form_cannot_take_are_all_fitted(monkeypatch):
    monkeypatch.setattr(fit, "CLOSED_FORM_FROM", 1)
    rows = equations(deck(RBE3.replace(",123,", ",123456,")))
    assert_same_rows(rows, exact_rows(POINTS, 9, [(grid, 1, "123456") for grid in CLOUD]))
    refusal("singular", deck(points=dict.fromkeys(CLOUD, (0, 0, 0)) | {9: (1, 1, 1)}))


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_axes_are_changed_in_bulk_in_any_units(size, monkeypatch):
    monkeypatch.setattr(blocks, "BULK_FROM", 0)
    source = deck(cd={9: 5, 1: 6})
    rows = read_abaqus(converted(source, to="abaqus", scale=size)[0])[0]
    points = {grid: tuple(np.multiply(point, size)) for grid, point in POINTS.items()}
    assert_same_rows(rows, exact_rows(points, 9, [(grid, 1, "123") for grid in CLOUD]))


def test_a_chain_that_is_longer_than_the_bulk_rounds_is_substituted_whole(monkeypatch):
    monkeypatch.setattr(chains, "BULK_FROM", 1)
    points = {grid: (grid, 0, 0) for grid in range(1, 15)}
    cards = "".join(card("MPC", 7, grid + 1, 1, 1.0, grid, 1, -2.0) for grid in range(1, 14))
    rules = '{% set rules = {"chains": "substitute"} %}'
    body = '{% for each in equations %}{{ each.terms | map("list") | list }},{% endfor %}'
    template = write("own.j2", rules + body)
    text = converted(
        deck(cards, "MPC = 7\n", points=points), template=template, all_constraints=True
    )[0]
    assert list(literal_eval(text)) == [
        [[n + 2, 1, -1.0], [1, 1, 2.0 ** (n + 1)]] for n in range(13)
    ]
