"""`--all-constraints`: rigid elements and MPCs, against real solvers and the hand formula."""

import json
from pathlib import Path

import numpy as np
import pytest
from pyNastran.bdf.bdf import read_bdf

import rbe3_translate as rt
from tests.helpers.command import call
from tests.helpers.decks import (
    POINTS,
    RBE3,
    SYSTEMS,
    assert_same_rows,
    assert_same_space,
    card,
    codes,
    converted,
    deck,
    equations,
    finding,
    grids,
    json_rows,
    line_of,
    mpc_rows,
    refusal,
    write,
)
from tests.helpers.places import shared
from tests.helpers.readers import READERS
from tests.helpers.solvers import assert_same_field, mystran, nastran95
from tests.helpers.springs import spring_cards

MIXED = {1: 5, 2: 6, 3: 5, 9: 6}
# Each card's fields. None ends a line.
NATIVE = {
    "RBE2": ["RBE2", 30, 9, 123456, 1, 2, 3],
    "RBE2, some components": ["RBE2", 30, 9, 135, 1, 2, 4],
    "RBAR": ["RBAR", 30, 1, 2, 123456],
    "RBAR, some components": ["RBAR", 30, 1, 2, 123456, "", "", 146],
    "RBAR, split": ["RBAR", 30, 1, 2, 1234, 23],
    "RBE1": ["RBE1", 30, 1, 123, 2, 23, 3, 3, "", "UM", 9, 123456, 4, 12, 2, 15],
    "RROD": ["RROD", 30, 1, 2, "", 2],
    "RTRPLT": ["RTRPLT", 30, 1, 2, 3, 123, 23, 3],
    "RTRPLT, listed": ["RTRPLT", 30, 1, 2, 3, 123456, "", "", "", "", 123, 2456],
}
EQUALS = {
    "RBAR1,30,1,2": "RBAR,30,1,2,123456",
    "RBAR1,30,1,2,146,1.-5": "RBAR,30,1,2,123456,,,146",
    "RJOINT,30,1,2,12": "RBAR,30,1,2,123456,,,12",
    "RBAR,30,1,2": "RBE2,30,1,123456,2,0.",
    "RTRPLT1,30,1,2,3,123,2456": "RTRPLT,30,1,2,3,123456\n,,123,2456",
    "CRBE2,30,9,1 2 3,1,THRU,3": "RBE2,30,9,123,1,,2\n,3",
}


def marked(name, *fields):
    """Return a small-field card with markers, as NASTRAN-95 needs."""
    lines = card(name, *fields, form="small").splitlines()
    tags = [f"+{name[-3:]}{fields[0]}{at}" for at in range(len(lines) - 1)]
    heads, tails = [name, *tags], [*tags, ""]
    return "".join(
        f"{h:8}{line[8:]:64}{t}\n" for h, line, t in zip(heads, lines, tails, strict=True)
    )


def loaded_rig(cards, head):
    """Every grid is on springs and is loaded, with components in mixed CD systems."""
    random = np.random.default_rng(5)
    loads = "".join(
        card(name, 1, grid, "", 1.0, *random.uniform(-9, 9, 3).round(2).tolist(), form="small")
        for grid in POINTS
        for name in ("FORCE", "MOMENT")
    )
    systems = marked("CORD2R", 5, "", 0.1, 0.2, 0.3, 1.0, 1.0, 2.0, 2.0, -1.0, 0.0)
    systems += marked("CORD2C", 6, "", 4.0, 3.0, 0.0, 4.0, 4.0, 1.0, 5.0, 3.0, 0.0)
    bulk = systems + grids(cd=MIXED, form="small") + spring_cards(POINTS, POINTS) + loads + cards
    control = "SPC = 1\nLOAD = 1\nDISP = ALL\n"
    return write("rig.bdf", f"{head}CEND\n{control}BEGIN BULK\n{bulk}ENDDATA\n")


def native_field(fields):
    source = loaded_rig(
        marked("C" + fields[0], *fields[1:]), "ID A,B\nAPP DISP\nSOL 1,0\nTIME 10\n"
    )
    (field,), _ = nastran95(source)
    return {grid: field[grid] for grid in POINTS}


@pytest.mark.parametrize("fields", NATIVE.values(), ids=NATIVE)
def test_our_mpcs_equal_nastran95s_own_elements(fields):
    expected = native_field(fields)
    assert rt.convert("rig.bdf", "mpcs.bdf", to="nastran95", all_constraints=True).elements == 1
    assert_same_field(nastran95("mpcs.bdf")[0][0], expected)


@pytest.mark.parametrize("name", ["RBAR, split", "RROD"])
def test_mystran_runs_the_elements_that_it_lacks(name):
    expected = native_field(NATIVE[name])
    rt.convert(loaded_rig(marked(*NATIVE[name]), "SOL 101\n"), "mpcs.bdf", all_constraints=True)
    assert_same_field(mystran("mpcs.bdf")[0][0], expected)


@pytest.mark.parametrize(("first", "second"), EQUALS.items(), ids=EQUALS)
def test_cards_that_mean_the_same(first, second):
    rows = [
        equations(deck(each + "\n", cd=MIXED), all_constraints=True) for each in (first, second)
    ]
    assert_same_rows(*rows)


def test_a_partial_rbe2_keeps_its_lever_arm():
    points = {1: (0, 0, 0), 2: (2, 0, 3)}
    assert equations(deck("RBE2,1,1,2,2\n", points=points), all_constraints=True) == [
        {(2, 2): -1, (1, 2): 1, (1, 4): pytest.approx(-3), (1, 6): pytest.approx(2)}
    ]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("fields", NATIVE.values(), ids=NATIVE)
def test_exact_under_rigid_motion_and_unchanged_by_turning_the_model(fields, seed):
    random = np.random.default_rng(seed)
    unit = 10.0 ** random.integers(-3, 4)
    points = {grid: unit * random.uniform(-5, 5, 3) for grid in POINTS}
    rows = equations(deck(card(*fields), points=points), all_constraints=True)
    shift, turn = unit * random.normal(size=3), random.normal(size=3)
    moved = {grid: [*(shift + np.cross(turn, point)), *turn] for grid, point in points.items()}
    for row in rows:
        terms = [value * moved[grid][part - 1] for (grid, part), value in row.items()]
        assert abs(sum(terms)) <= 1e-11 * np.abs(terms).sum()
    # The same model, described in a turned system that is both CP and CD.
    in_system = "".join(card("GRID", g, 5, *map(float, p), 5) for g, p in points.items())
    turned = write("turned.bdf", SYSTEMS + in_system + card(*fields))
    assert_same_rows(equations(turned, all_constraints=True), rows, 1e-9)


CHAIN = RBE3 + "GRID,7,,1.,1.,4.\nGRID,8,,3.,1.,4.\nRBAR,31,7,8,123456\nRBE2,30,9,123456,7\n"
TIE = "GRID,6,,0.,1.,5.\nMPC,20,6,1,2.,8,1,-1.\n,,8,1,-2.,7,5,0.\n"


@pytest.mark.parametrize("target", ["abaqus", "ansys", "lsdyna"])
def test_every_kind_is_written_in_basic_axes_with_its_chains(target):
    expected = equations(deck(CHAIN + TIE, "MPC = 20\n"), all_constraints=True)
    assert expected[-1] == {(6, 1): -1, (8, 1): 1.5}
    source = deck(CHAIN + TIE, "MPC = 20\n", cd={9: 5, 1: 6})
    text, done = converted(source, to=target, all_constraints=True)
    rows = READERS[target](text)[0]
    assert_same_space(rows, expected)
    assert done.elements == 4 and "left-behind" not in codes(done)
    for at, row in enumerate(rows):
        assert not any(next(iter(row)) in later for later in rows[at + 1 :])


def test_json_says_each_kind_and_an_mpcs_set():
    source = deck(CHAIN + TIE + "MPCADD,4,20\nMPC,5,1,4,1.,2,4,-1.\n", "MPC = 4\n")
    rt.convert(source, "all.json", to="json", all_constraints=True)
    stored = json.loads(Path("all.json").read_text())["equations"]
    kinds = list(dict.fromkeys((each.get("kind"), each["element"]) for each in stored))
    assert kinds == [(None, 20), ("RBAR", 31), ("RBE2", 30), ("MPC", 20)]
    assert (
        rt.read_equations("all.json").kinds == rt.read_equations(source, all_constraints=True).kinds
    )
    found = rt.validate(source, against="all.json", all_constraints=True)
    assert found.ok and len(found.comparisons[0].differences) == 4


def test_in_a_deck_the_elements_are_replaced_and_its_own_mpcs_stay():
    source = deck(
        CHAIN + TIE + "SPOINT,70\nMPC,3,70,,1.,1,1,-1.\n",
        "SUBCASE 1\nMPC = 20\nSUBCASE 2\nMPC = 3\n",
    )
    text, done = converted(source, all_constraints=True)
    assert len(mpc_rows(text)) == 18 and done.elements == 3 and TIE in text
    assert "\nRB" not in text and text.index("$ RBAR 31") < text.index("$ RBE2 30")
    assert rt.validate(source, against=write("out.bdf", text), all_constraints=True).ok


def test_without_the_option_the_note_names_it():
    text, done = converted(deck(CHAIN + "CWELD,5\n"), to="json")
    assert len(json_rows(text)) == 6 and "--all-constraints" in finding(done, "left-behind").message
    done = converted("model.bdf", to="json", all_constraints=True)[1]
    assert finding(done, "left-behind").message.startswith("the input also has 1 CWELD, which")


REFUSED = {
    "RSPLINE,30,,1,2,123456,3": "unsupported",
    "RSSCON,30,GRID,1,2,3": "unsupported",
    "RBE2GS,30": "unsupported",
    "MPCY,30,1,1,1.,.5\n,,2,1,1.": "unsupported",
    "MPC,30,70,,1.,1,1,-1.": "scalar-point",
    "MPC,30,1,4,1.,71,1,-1.": "scalar-point",
    "MPC,30,1,4,0.,2,4,-1.": "malformed",
    "MPC,30,1,4,1.,2,x,-1.": "malformed",
    "MPC,30,1,4,1.,55,4,-1.": "missing-grid",
    "RBE2,30,1,123,55": "missing-grid",
    "RBE2,30,1,123,1": "malformed",
    "RBAR,30,1,3,123,123": "singular",
    "RBAR,30,1,3,123": "malformed",
    "RROD,30,1,3,2": "singular",
    "RROD,30,1,3": "malformed",
    "RTRPLT1,30,1,2,3": "malformed",
}


@pytest.mark.parametrize(("text", "code"), REFUSED.items(), ids=REFUSED)
def test_what_cannot_be_carried_is_refused_by_name_or_left(text, code):
    source = deck(f"{RBE3}SPOINT,70,THRU,72\n{text}\n", "MPC = 30\n" * text.startswith("MPC"))
    found = refusal(code, source, to="json", all_constraints=True)
    name = text.split(",")[0]
    assert f"{name} 30" in found.message and found.line == line_of(source, f"{name},30")
    done = converted(source, to="json", all_constraints=True, keep_going=True)[1]
    assert (done.ok, done.equations) == (False, 6)
    assert converted(source, to="json", all_constraints=True, only=[20])[1].ok
    assert converted(source, to="json")[1].ok


def test_a_faulty_mpc_set_does_not_take_the_element_of_its_number_with_it():
    source = deck(RBE3 + "MPC,20,1,4,1.,55,4,-1.\n", "MPC = 20\n")
    assert converted(source, to="json", all_constraints=True, keep_going=True)[1].equations == 6
    rows = rt.validate(source, all_constraints=True).elements
    assert [(each.kind, each.status) for each in rows] == [("MPC", "error"), ("RBE3", "ok")]


def test_subcases_that_differ_need_a_choice():
    ties = "MPC,1,1,4,1.,2,4,-1.\nMPC,2,1,5,1.,2,5,-1.\n"
    source = deck(ties, "MPC = 1\nSUBCASE 10\nSUBCASE 20\nMPC = 2\n")
    assert (
        "10 and 20" in refusal("subcases-differ", source, to="json", all_constraints=True).message
    )
    assert equations(source, all_constraints=True, subcase=20) == [{(1, 5): -1, (2, 5): 1}]
    assert (
        call(
            "convert", source, "--to", "json", "--all-constraints", "--subcase", 10, "-o", "a.json"
        ).exit_code
        == 0
    )
    assert rt.validate(source, against="a.json", all_constraints=True, subcase=10).ok
    assert not rt.validate(source, against="a.json", all_constraints=True, subcase=20).ok
    refusal("usage", source, to="json", all_constraints=True, subcase=3)
    refusal("subcases-differ", write("part.inc", grids() + ties), to="json", all_constraints=True)


def test_alpha_and_lagrange_elements_are_warned_of():
    source = deck("RBE2,30,1,123,2,1.-5\nPARAM,LGDISP,1\n", "RIGID = LAGRAN\n")
    done = converted(source, all_constraints=True)[1]
    assert codes(done, "warning") == ["lagrange", "nonlinear", "alpha"]


def test_against_finds_a_changed_rigid_element_only_when_asked():
    source = deck(CHAIN)
    other = write(
        "other.bdf", converted(source)[0].replace("RBAR,31,7,8,123456", "RBE2,31,7,123,8")
    )
    assert rt.validate(source, against=other).ok
    worst = rt.validate(source, against=other, all_constraints=True).comparisons[0].differences[0]
    assert (worst.kind, worst.element, worst.status) == ("RBAR", 31, "differs")


def test_results_are_held_to_an_mpc_only_in_the_subcases_that_select_it():
    tie = "MPC,3,1,1,1.,2,2,-1.\n"
    mystran(loaded_rig("", "SOL 101\n"))
    for control, status in (
        ("SUBCASE 1\nMPC = 3\n", "differs"),
        ("SUBCASE 1\nSUBCASE 2\nMPC = 3\n", "not checked"),
    ):
        found = rt.validate(deck(tie, control), results="rig.F06", all_constraints=True)
        assert found.comparisons[0].differences[0].status == status


@pytest.mark.parametrize("xref", [False, True])
def test_a_pynastran_model_has_its_rigid_elements_replaced(xref):
    source = deck(CHAIN + "RROD,32,1,2,1\n")
    model = read_bdf(source, xref=xref, debug=None)
    done = rt.replace_rbe3s(model, all_constraints=True)
    rows = [
        dict(
            zip(
                zip(each.node_ids, map(int, each.components), strict=True),
                each.coefficients,
                strict=True,
            )
        )
        for each in model.mpcs[done.set_id]
    ]
    assert not model.rigid_elements and "RBE2" not in model.card_count
    assert_same_rows(rows, equations(source, all_constraints=True))
    unread = read_bdf(deck("RJOINT,1,1,2\n"), debug=None)
    refusal("unsupported", unread, rt.replace_rbe3s, all_constraints=True)


def test_a_template_learns_each_kind_and_may_still_unpack_an_element():
    body = (
        "{% for id, _, _, _, own in elements %}"
        "{{ id }} {{ own[0].kind }} {{ elements[loop.index0].kind }};{% endfor %}"
    )
    text = converted(deck(CHAIN), template=write("kinds.j2", body), all_constraints=True)[0]
    assert text == "20 RBE3 RBE3;31 RBAR RBAR;30 RBE2 RBE2;"


REAL_RUNS = {
    "joined-wing/l_static.op2": ("L_Static.dat", 97),
    "assembly/assemble.op2": ("assemble.dat", 3),
    "aerobeam/aerobeam.op2": ("aerobeam.bdf", 6),
    "aerobeam/aerobeam.f06": ("aerobeam.bdf", 6),
    "ha144ds/ha144ds.f06": ("ha144ds.bdf", 6),
    "flutter/0012_flutter.op2": ("0012_flutter.bdf", 1),
}


@pytest.mark.parametrize(
    "results", [each for name in REAL_RUNS for each in shared(f"real-results/{name}")]
)
def test_the_results_of_msc_and_nx_satisfy_every_kind(results):
    name, least = REAL_RUNS[f"{results.parent.name}/{results.name}"]
    found = rt.validate(results.parent / name, results=results, all_constraints=True)
    statuses = [each.status for each in found.comparisons[0].differences]
    assert found.ok and statuses.count("matches") >= least


def test_a_selection_that_meets_no_equations_is_not_passed_over():
    options = {"to": "json", "all_constraints": True}
    done = converted(deck(RBE3, "MPC = 70\n"), **options)[1]
    assert codes(done, "warning") == ["missing-set"]
    control = "SUBCASE 1\nMPC = 7\nSUBCASE 2\nMPC = 8\n"
    source = deck("MPC,7,1,1,1.,2,1,-1.\nMPC,8,1,1,1.,3,1,-1.\n", control)
    assert "element 8" in refusal("usage", source, only=[8], subcase=1, **options).message
