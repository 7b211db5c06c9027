"""Every target's file, read by an independent reader."""

import ast
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyNastran.bdf.bdf import read_bdf

import rbe3_translate as rt
from tests.helpers.decks import (
    CLOUD,
    POINTS,
    RBE3,
    assert_same_rows,
    assert_same_space,
    card,
    codes,
    converted,
    deck,
    equations,
    finding,
    grids,
    mpcs,
    refusal,
    rows_of,
    write,
)
from tests.helpers.exact import exact_rows
from tests.helpers.places import on_unix
from tests.helpers.readers import READERS

PLAIN = [(grid, 1, "123") for grid in CLOUD]
TURNING = RBE3.replace(",123,", ",123456,")
SECOND = "GRID,8,,1.,1.,5.\nRBE3,21,,8,123,1.,123,9,1\n,2\n"
CHAIN = exact_rows(POINTS, 9, PLAIN) + exact_rows(
    POINTS | {8: (1, 1, 5)}, 8, [(g, 1, "123") for g in (9, 1, 2)], "123"
)
DIRECT = ["abaqus", "ansys", "lsdyna", "opensees", "kratos"]


def written(source, target, **options):
    text, _ = converted(source, to=target, **options)
    if target in READERS:
        return READERS[target](text)[0]
    (table,) = (
        node.value
        for node in ast.parse(text).body
        if isinstance(node, ast.Assign) and node.targets[0].id == "EQUATIONS"
    )
    return rows_of(ast.literal_eval(table))


def dependents(rows):
    found = [next(iter(row)) for row in rows]
    assert len(set(found)) == len(found)
    return found


@pytest.mark.parametrize("target", DIRECT)
def test_equations_are_in_basic_axes_with_11_digits(target):
    expected = exact_rows(POINTS, 9, [(grid, 1, "123456") for grid in CLOUD])
    assert_same_rows(written(deck(TURNING, cd={1: 5, 2: 6, 9: 6}), target), expected)


@pytest.mark.parametrize("target", DIRECT)
@pytest.mark.parametrize(
    ("refc", "tail"), [("13", ""), ("245", ""), ("123456", ",UM,1,123,2,13,3,3\n")]
)
def test_a_partial_refc_or_um_set_in_a_rotated_system(target, refc, tail):
    source = deck(RBE3.replace("123456", refc) + tail, cd=dict.fromkeys(POINTS, 5))
    axes = read_bdf(source, debug=None).coords[5].beta()
    basic = exact_rows(POINTS, 9, PLAIN)
    turned = np.kron(np.eye(2), axes)[[int(digit) - 1 for digit in refc]]
    expected = [
        {
            dof: sum(mix * row.get(dof, 0) for mix, row in zip(each, basic, strict=True))
            for row in basic
            for dof in row
        }
        for each in turned
    ]
    rows = written(source, target)
    assert_same_space(rows, expected)
    assert all(
        len(set(row) & set(dependents(rows))) == 1 and max(map(abs, row.values())) < 20
        for row in rows
    )


@pytest.mark.parametrize("target", DIRECT)
def test_a_system_turned_by_a_right_angle_gets_no_zero_pivot(target):
    cards = (
        "CORD2R,5,,0.,0.,0.,0.,0.,1.\n,0.,1.,0.\n" + grids(cd={9: 5}) + RBE3.replace("123456", "1")
    )
    assert_same_rows(written(write("model.bdf", cards), target), exact_rows(POINTS, 9, PLAIN, "2"))


def test_two_elements_that_share_a_rotated_reference_get_distinct_dependents():
    cards = RBE3.replace("123456", "1") + "RBE3,21,,9,2,1.,123,1,2\n,3\n"
    assert len(dependents(written(deck(cards, cd={9: 5}), "ansys"))) == 2


@pytest.mark.parametrize("cards", [RBE3 + SECOND, SECOND + RBE3])
def test_abaqus_uses_no_dof_after_eliminating_it(cards):
    rows = written(deck(cards), "abaqus")
    assert_same_space(rows, CHAIN)
    assert not any(
        dof in later for at, dof in enumerate(dependents(rows)) for later in rows[at + 1 :]
    )


@pytest.mark.parametrize("target", ["ansys", "lsdyna", "kratos"])
def test_chains_are_substituted(target):
    rows = written(deck(SECOND + RBE3), target)
    assert_same_space(rows, CHAIN)
    assert all(len(set(row) & set(dependents(rows))) == 1 for row in rows)


@pytest.mark.parametrize("target", ["abaqus", "kratos"])
def test_a_loop_is_solved(target):
    source = deck(RBE3 + ",8\n" + SECOND)
    rows = written(source, target)
    assert_same_space(rows, equations(source))
    assert all(len(set(row) & set(dependents(rows))) == 1 for row in rows)


def test_a_dof_cannot_be_eliminated_twice():
    refusal("dependent-twice", deck(RBE3 + "RBE3,21,,9,1,1.,123456,1\n"), to="kratos")


def test_what_is_left_behind_is_counted():
    others = "RBE2,1,1,456,2\nRBE2,2,1,456,3\nMPC,3,4,4,1.,1,4,-1.\n"
    text, done = converted(deck(RBE3 + SECOND + others), to="abaqus", only=[20])
    assert (
        "2 RBE2s, 1 MPC and RBE3 21" in finding(done, "left-behind").message and "2 RBE2s" in text
    )
    assert "grid IDs" in finding(done, "node-numbers").message


def test_a_node_number_that_the_solver_cannot_read_is_refused():
    refusal("limit", deck(), to="abaqus", node_map=write("map.csv", "9,1000000000\n"))


NAMES = [
    'a\n*STEP\nprint("x")',
    "b\rimport os",
    "coding: utf-7 +AAo-x",
    '""" $ é \u2028 \x0c \\',
    "x" * 200,
]


@on_unix
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("target", [*DIRECT, "calculix", "aster"])
def test_a_file_name_stays_a_comment(target, name):
    plain, named = (
        converted(deck(name=each), to=target)[0] for each in ("model.bdf", f"{name}.bdf")
    )
    assert (
        named.isascii()
        and re.fullmatch("[ -~\n]*", named)
        and max(map(len, named.splitlines())) < 132
    )
    assert target in READERS or "coding" not in "".join(named.splitlines()[:2])
    assert re.sub(r"(?m)^(\*\*|[#$!]).*\n", "", named) == re.sub(
        r"(?m)^(\*\*|[#$!]).*\n", "", plain
    )


@pytest.mark.parametrize("target", [each.name for each in rt.list_targets()])
def test_every_target_takes_a_deck_without_rbe3s(target):
    assert converted(deck(""), to=target)[1].equations == 0


def test_a_deck_rewritten_in_place_takes_no_node_map():
    refusal("usage", deck(), node_map=write("map.csv", "1,2\n"))
    refusal("usage", deck(), to="nastrn")


@st.composite
def chained_models(draw):
    """Up to four elements, each perhaps on the later ones' references, in rotated systems."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    points = {grid: tuple(random.normal(size=3)) for grid in range(1, 13)}
    cards = ""
    for reference in range(1, draw(st.integers(2, 5))):
        refc = draw(st.sampled_from(["123456", "123", "456", "3", "1235"]))
        cloud = random.permutation(range(reference + 1, 13))[:5].tolist()
        components = draw(st.sampled_from([123, 123456]))
        cards += card("RBE3", reference, "", reference, refc, 1.0, components, *cloud)
    return cards, points, {grid: draw(st.sampled_from([0, 5, 6])) for grid in points}


@given(chained_models(), st.sampled_from(["abaqus", "ansys"]))
def test_any_chain_in_any_axes_is_the_same_constraint_in_basic_axes(model, target):
    cards, points, cd = model
    source = deck(cards, points=points, cd=cd)
    rows = written(source, target)
    assert not any(
        dof in later for at, dof in enumerate(dependents(rows)) for later in rows[at + 1 :]
    )
    assert rt.validate(source, against=deck(mpcs(rows), "MPC = 7\n", "other.bdf", points)).ok


def test_lsdyna_is_warned_of_shared_independent_dofs():
    text, done = converted(deck(), to="lsdyna")
    assert codes(done, "warning") == ["shared-independents"] and "may reject" in text
    assert not codes(converted(deck("RBE3,20,,9,1,1.,123,1,2\n,3\n"), to="lsdyna")[1], "warning")


def test_ansys_gets_its_active_system_back():
    mesh = write(
        "mesh.inp", "*NODE\n" + "".join(f"{n},{x},{y},{z}\n" for n, (x, y, z) in CLOUD.items())
    )
    lines = converted(deck(), to="ansys", mesh=mesh)[0].splitlines()
    commands = [line for line in lines if not line.startswith(("!", "CE", "N,"))]
    assert commands == [
        "*GET,RBE3_CSYS,ACTIVE,0,CSYS",
        "CSYS,0",
        "CSYS,RBE3_CSYS",
        "*SET,RBE3_CSYS",
    ]
