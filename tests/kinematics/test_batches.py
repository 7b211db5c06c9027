"""The closed form against the general fit, and what else is done for many elements at once."""

import re
from ast import literal_eval

import numpy as np
import pytest

import rbe3_translate as rt
from rbe3_translate.kinematics.rbe3 import fit
from tests.helpers.decks import (
    CLOUD,
    POINTS,
    SYSTEMS,
    assert_same_rows,
    card,
    converted,
    deck,
    grids,
    json_rows,
    whole,
    write,
)
from tests.helpers.exact import exact_rows
from tests.helpers.places import ROOT
from tests.helpers.readers import read_abaqus

TAILS = [[], [], ["UM", 0, 123], ["UM", 0, 12, 1, 3], ["UM", 0, 1, 0, 12], ["ALPHA", 1e-5]]


def body(seed, count=130, turned=False):
    random = np.random.default_rng(seed)
    points, cards = {}, []
    for weld in range(1, count + 1):
        cloud, reference = [10 * weld + at for at in range(4)], 10 * weld + 9
        shape = random.choice(
            [(1, 1, 1), (1, 1, 0), (1, 1e-2, 1e-2), (1, 0, 0)], p=[0.6, 0.3, 0.05, 0.05]
        )
        offset = random.uniform(-500, 500, 3)
        points |= {grid: offset + random.normal(size=3) * shape for grid in (*cloud, reference)}
        refc, tail = [(123, TAILS[random.integers(6)]), (123456, []), (135, [])][random.integers(3)]
        fields = [weld, "", reference, refc]
        for grid in cloud:
            fields += [float(random.choice([0.5, 1, 3, 1e-4], p=[0.3, 0.4, 0.29, 0.01])), 123, grid]
        if weld > 1 and random.random() < 0.5:
            fields += [0.1, 123, reference - 10]
        fields += [
            cloud[each] if each in (0, 1) and at % 2 else each for at, each in enumerate(tail)
        ]
        cards.append(card("RBE3", *fields))
    cd = {grid: random.choice([5, 6, ""]) for grid in points} if turned else {}
    return write("body.bdf", whole(SYSTEMS + grids(points, cd) + "".join(cards))), points


def one_at_a_time(monkeypatch):
    monkeypatch.setattr(fit, "CLOSED_FORM_FROM", 10**9)


def in_closed_form(monkeypatch):
    monkeypatch.setattr(fit, "CLOSED_FORM_FROM", 1)


@pytest.mark.parametrize("rules", ['"axes": "grid"', '"axes": "basic"', '"chains": "substitute"'])
@pytest.mark.parametrize(("seed", "turned"), [(1, False), (2, True), (3, True)])
def test_the_same_equations_and_findings(seed, turned, rules, monkeypatch):
    source, _ = body(seed, turned=turned)
    text = (ROOT / "templates" / "json.j2").read_text().replace('"axes": "grid"', rules)
    outcomes = []
    for choose in in_closed_form, one_at_a_time:
        choose(monkeypatch)
        outcomes.append(converted(source, template=write("own.j2", text), keep_going=True))
    (fast, fast_done), (plain, plain_done) = outcomes
    assert fast != plain and fast_done.elements > 100
    assert_same_rows(json_rows(fast), json_rows(plain), 1e-9)
    assert fast_done.diagnostics == plain_done.diagnostics


def test_the_same_measures(monkeypatch):
    source, measures = body(4)[0], []
    for choose in in_closed_form, one_at_a_time:
        choose(monkeypatch)
        rows = sorted(rt.validate(source).elements, key=lambda each: each.element)
        measures.append(
            [(each.rank or 0, each.conditioning or 0, each.lever or 0) for each in rows]
        )
    np.testing.assert_allclose(*measures, rtol=1e-9, atol=1e-12)


def test_the_closed_form_is_exact_and_keeps_exact_zeros(monkeypatch):
    in_closed_form(monkeypatch)
    points = {
        1: (1e6 + 1, 1, 0),
        2: (1e6 - 1, 1, 0),
        3: (1e6 - 1, -1, 0),
        4: (1e6 + 1, -1, 0),
        9: (1e6, 0, 50),
    }
    source = write("far.bdf", whole(grids(points) + "RBE3,1,,9,123456,.1,123,1,2\n,3,4\n"))
    rows = read_abaqus(converted(source, to="abaqus")[0])[0]
    expected = exact_rows(points, 9, [(grid, 1, "123") for grid in (1, 2, 3, 4)])
    assert_same_rows(rows, expected, 1e-12)
    assert [len(row) for row in rows] == [sum(map(bool, row.values())) for row in expected]


ONE_BY_ONE = r"""{% macro cards(element) %}
$ {{ element.label }} on grid {{ element.reference }}, as MPCs by rbe3-translate
{% for equation in element.equations %}
{{ "MPC*    %16d" % set_id }}{{ equation | terms("{grid:16}{component:16}{coefficient:nastran}",
    "\n*       ", "\n*                       ") }}{{ "\n*" if equation.size % 2 else "" }}
{% endfor %}
{% endmacro %}
"""


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_template_with_a_macro_for_each_element_writes_the_same_deck(ending):
    source, _ = body(5, count=1500)
    text = re.sub(r"(RBE3,\d*7,.*)", r"\1 $ a remark", source.read_text())
    write(source, re.sub(r"(RBE3,\d*3,)", r"$ between\nCQUAD4,1\n\1", text).replace("\n", ending))
    built_in = (ROOT / "templates" / "nastran.j2").read_text()
    macros = built_in.partition("{# The rest")[0].replace("all_cards", "unused")
    fast = converted(source, keep_going=True)[0]
    assert (
        fast == converted(source, template=write("own.j2", macros + ONE_BY_ONE), keep_going=True)[0]
    )
    assert fast.count("a remark") == fast.count(f"$ between{ending}CQUAD4,1{ending}") == 150
    assert set(re.findall(r"\r\n|\r|\n", fast)) == {ending}


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_axes_are_changed_in_batches_in_any_units(size):
    source = deck(cd={9: 5, 1: 6})
    rows = read_abaqus(converted(source, to="abaqus", scale=size)[0])[0]
    points = {grid: tuple(np.multiply(point, size)) for grid, point in POINTS.items()}
    assert_same_rows(rows, exact_rows(points, 9, [(grid, 1, "123") for grid in CLOUD]))


def test_a_chain_of_many_links_is_substituted_whole():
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
