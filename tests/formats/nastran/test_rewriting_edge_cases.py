"""Rewriting decks, and pyNastran's models, in their rarer forms."""

import re
from pathlib import Path

from pyNastran.bdf.bdf import read_bdf

import rbe3_translate as rt
from tests.helpers.decks import (
    POINTS,
    RBE3,
    SYSTEMS,
    codes,
    converted,
    deck,
    grids,
    refusal,
    whole,
    write,
)

SECOND = RBE3.replace("20,,9", "21,,8") + "GRID,8,,1.,1.,3.\n"


def test_each_new_card_ends_its_lines_as_the_old_one_did():
    third = SECOND.replace("21,,8", "22,,7").replace("GRID,8", "GRID,7")
    cards = RBE3.replace("\n", "\r\n") + SECOND.replace("\n", "\r") + third
    text = converted(write("model.bdf", whole(grids() + cards)))[0]
    blocks = re.split(r"\$ RBE3 |GRID,[78]", text)
    endings = [set(re.findall(r"\r\n|\r|\n", each)) for each in blocks if "MPC*" in each]
    assert endings == [{"\r\n"}, {"\r"}, {"\n"}]


def test_a_deck_in_utf_16_is_warned_of():
    source = write("model.bdf", whole(grids() + RBE3).encode("utf-16"))
    assert codes(converted(source)[1], "warning") == ["encoding"]


def test_past_the_highest_set_id_the_new_set_is_a_free_lower_one():
    cards = "".join(f"MPC,{each},1,1,1.,2,1,-1.\n" for each in (9001, 99999999))
    assert converted(deck(RBE3 + cards))[1].set_id == 9002


def test_a_ctrl_z_at_the_end_of_an_inlined_include_does_not_end_the_output():
    write("part.inc", RBE3 + "$ the end\x1a")
    text = converted(deck("INCLUDE 'part.inc'\n"))[0]
    assert "$ the end\nENDDATA" in text


def test_an_include_inside_an_unchanged_one_is_found_from_another_folder():
    write("parts/outer.inc", "INCLUDE 'parts/inner.inc'\n")
    write("parts/inner.inc", grids())
    Path("out").mkdir()
    rt.convert(write("model.bdf", whole("INCLUDE 'parts/outer.inc'\n" + RBE3)), "out/mpc.bdf")
    assert rt.validate("model.bdf", against="out/mpc.bdf").ok


def test_a_model_whose_grdset_may_or_may_not_apply_is_refused():
    text = SYSTEMS + "GRDSET,,,,,,5\n" + RBE3
    unsure = read_bdf(write("a.bdf", whole(text + grids())), xref=False, debug=False)
    for node in unsure.nodes.values():
        node.cd = 0
    assert "CD" in refusal("ambiguous-grdset", unsure, rt.replace_rbe3s).message
    sure = write("b.bdf", whole(text + grids(cd=dict.fromkeys(POINTS, 5))))
    assert rt.replace_rbe3s(read_bdf(sure, xref=False, debug=False)).equations == 6


def test_a_model_keeps_its_tallies_and_shows_its_supports():
    source = deck(RBE3 + SECOND.replace("3.\n", "3.,,3\n"))
    model = read_bdf(source, debug=False)
    assert not codes(rt.replace_rbe3s(model, only=[20]), "error")
    assert model.card_count["RBE3"] == 1 and model.get_card_ids_by_card_types(["RBE3"]) == {
        "RBE3": [21]
    }
    assert "dependent-fixed" in codes(rt.replace_rbe3s(model))
