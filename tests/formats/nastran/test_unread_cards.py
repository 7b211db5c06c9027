"""A card that is not known is named, and never taken as absent."""

from pathlib import Path

import pytest

import rbe3_translate as rt
from rbe3_translate.formats.nastran.text import names, unread_names
from tests.helpers.decks import RBE3, codes, converted, deck, finding, line_of, refusal, write
from tests.helpers.places import enter_fault


def test_mscs_bolt_is_refused_where_all_constraints_are_carried():
    enter_fault("bolt-card-dropped")
    options = {"to": "calculix", "all_constraints": True}
    error = refusal("unsupported", "model.bdf", **options)
    assert error.line == line_of("model.bdf", "BOLT") and "'BOLT'" in error.message
    assert "--keep-going" in error.message
    text, done = converted("model.bdf", keep_going=True, **options)
    assert not done.ok and done.equations == 7 and "1 BOLT" in text


def test_a_bolts_bottom_grids_are_dependent():
    enter_fault("bolt-card-dropped")
    assert "BOLT 1" in finding(rt.validate("conflict.bdf"), "dependent-twice", "error").message
    assert rt.validate("model.bdf").ok


@pytest.mark.parametrize("card", ["RBJOINT,1,2", "RBE22   1", "newtie,1,2", "MDRBE2* 1", "BOLT1,1"])
def test_an_unknown_card_is_named_wherever_constraints_are_carried_or_checked(card):
    source, name = deck(f"{RBE3}{card}\n{card}\n"), card.upper().replace("*", ",").replace(" ", ",")
    name, line = name.split(",")[0], line_of(source, card)
    verdict = rt.validate(source)
    assert verdict.ok and verdict.unchecked == (f"what is not read at model.bdf:{line}",)
    assert f"'{name}' may tie grids, and is not read (2 cards" in verdict.diagnostics[0].message
    text, done = converted(source, to="abaqus")
    assert finding(done, "unchecked-card", "warning").line == line and f"2 {name}s" in text
    assert refusal("unsupported", source, to="abaqus", all_constraints=True).line == line
    assert refusal("unsupported", source, rt.read_equations, all_constraints=True).line == line
    for all_constraints in False, True:
        text, done = converted(source, all_constraints=all_constraints)
        assert card in text and codes(done) == codes(done, "note") == ["unchecked-card"]


@pytest.mark.parametrize("card", ["CWELD,5,1", "BGSET,1,2,3", "SECONCT,1,0"])
def test_what_joins_grids_and_is_no_constraint_is_named_and_not_refused(card):
    done = converted(deck(f"{RBE3}{card}\n"), to="abaqus", all_constraints=True)[1]
    assert f"'{card.split(',')[0]}' joins grids" in finding(done, "unchecked-card").message


@pytest.mark.parametrize("card", ["MAT1,1,1.", "PSHELL* 1", "CAERO1,1", "BOLT,1,1,101,102"])
def test_a_card_that_cannot_tie_is_not_mentioned(card):
    assert codes(rt.validate(deck(f"{RBE3}{card}\n"))) == []


def test_an_unknown_card_that_only_the_other_deck_has_fails_the_comparison():
    text = converted(deck())[0]
    other = write("other.bdf", text.replace("ENDDATA", "NEWTIE,1,9,1\nENDDATA"))
    assert codes(rt.validate("model.bdf", against=other), "error") == ["unchecked-card"]
    assert rt.validate(deck(RBE3 + "NEWTIE,1,9,1\n"), against=other).ok


def test_every_card_that_pynastran_knows_has_been_classed():
    from pyNastran.bdf.bdf import BDF

    classed = {*names.ALL, *unread_names.HARMLESS, *unread_names.JOINING}
    assert {name for name in BDF(debug=None).cards_to_read if name.isalnum()} <= classed
    assert unread_names.HARMLESS.isdisjoint([*names.ALL, *unread_names.JOINING])


def test_optistructs_default_is_mentioned_and_can_be_stated():
    enter_fault("optistruct-spc-on-reference")
    message = finding(rt.validate("a.fem"), "dependent-fixed", "error").message
    assert "OptiStruct resolves this by default" in message and "PARAM,AUTOMSET,YES" in message
    write("a.fem", Path("a.fem").read_text().replace("ENDDATA", "PARAM,AUTOMSET,YES\nENDDATA"))
    assert rt.validate("a.fem").ok
    for_nastran = deck(RBE3 + "SPC1,1,1,9\n", "SPC = 1\n")
    assert "OptiStruct" not in finding(rt.validate(for_nastran), "dependent-fixed").message
