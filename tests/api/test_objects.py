"""What `replace_rbe3s` reads from a pyNastran model, and what it leaves there."""

import pytest
from pyNastran.bdf.bdf import read_bdf

import rbe3_translate as rt
from tests.helpers.decks import RBE3, SYSTEMS, codes, deck, refusal


def test_a_grdset_is_refused_only_if_it_sets_a_system():
    assert rt.replace_rbe3s(read_bdf(deck(RBE3 + "GRDSET,,0\n"), debug=None)).ok
    model = read_bdf(deck(RBE3 + SYSTEMS + "GRDSET,,5\n"), xref=False, debug=None)
    refusal("ambiguous-grdset", model, rt.replace_rbe3s)


@pytest.mark.parametrize("fixed", ["", "3"])
def test_ps_on_the_reference_is_seen(fixed):
    model = read_bdf(deck(), debug=None)
    model.nodes[9].ps = fixed
    assert bool(codes(rt.replace_rbe3s(model))) == bool(fixed)


def test_the_models_own_list_of_rbe3s_loses_those_that_were_replaced():
    model = read_bdf(deck(), debug=None)
    rt.replace_rbe3s(model)
    assert not model._type_to_id_map["RBE3"]
