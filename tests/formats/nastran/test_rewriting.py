import gzip
import io
import re
from pathlib import Path

import numpy as np
import pytest
from pyNastran.bdf.bdf import read_bdf

import rbe3_translate as rt
from tests.helpers.decks import (
    RBE3,
    card,
    codes,
    converted,
    deck,
    finding,
    grids,
    mpc_rows,
    refusal,
    whole,
    write,
)
from tests.helpers.places import DECKS
from tests.helpers.solvers import assert_same_field, mystran

SECOND = "GRID,8,,0.,0.,-3.\nRBE3,21,,8,123,1.,123,1,2\n,3\n"
SETS = "MPC,1,1,4,1.,2,4,-1.\nMPC,2,1,5,1.,2,5,-1.\nMPC,9001,1,6,1.,2,6,-1.\nMPCADD,3,1,2\n"


@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r"])
def test_every_other_byte_is_kept(ending):
    before = b"$ \xe9t\xe9 \x95\x5c \t\nSOL 101\nCEND\n"
    middle = b"BEGIN BULK\n" + grids().encode() + b"UNKNOWN 1   2  \n\n"
    after = b"cquad4,junk\nENDDATA\n\xff\x00 trailing"
    source = write("model.bdf", (before + middle + RBE3.encode() + after).replace(b"\n", ending))
    text = converted(source)[0].encode("latin-1")
    head, tail = (
        each.replace(b"\n", ending) for each in (before + b"MPC = 9001\n" + middle, after)
    )
    assert text.startswith(head) and text.endswith(tail)
    new = text[len(head) : -len(tail)].split(ending)
    assert new[0].startswith(b"$ RBE3 20 ") and all(
        re.fullmatch(rb"(MPC)?\*[ -9]*", line) for line in new[1:-1]
    )


def test_comments_inside_a_replaced_card_are_kept():
    text, _ = converted(deck("RBE3,20,,9,123456,1.,123,1,2 $ first\n$ second\n,3,4 $ third\n"))
    assert all(f"\n$ {word}\n" in text for word in ("first", "second", "third"))


def test_a_deck_without_rbe3s_is_copied_with_a_note():
    source = deck("")
    text, done = converted(source)
    assert text == source.read_text() and codes(done, "note") == ["no-rbe3"] and done.set_id is None


def active_sets(model):
    """Return the plain MPC sets of each subcase, as pyNastran reads them."""
    cases = model.case_control_deck.subcases
    found = []
    for case in [case for number, case in cases.items() if number] or [cases[0]]:
        chosen = (case.params.get("MPC") or cases[0].params.get("MPC") or [None])[0]
        members = (
            model.mpcadds[chosen][0].sets if chosen in model.mpcadds else [chosen] * bool(chosen)
        )
        assert all(member in model.mpcs and member not in model.mpcadds for member in members)
        found.append(set(members))
    return found


CONTROLS = {
    "none": ("", [set()]),
    "global": ("MPC = 1\nSUBCASE 1\nSUBCASE 2\n", [{1}, {1}]),
    "own and none": (
        "SUBCASE 1\n  MPC=1 $ first\nSUBCASE 2\nSUBCASE 3\n  mpc = 2\n",
        [{1}, set(), {2}],
    ),
    "global and own": ("MPC = 9001\nSUBCASE 1\nSUBCASE 2\n  MPC = 2\n", [{9001}, {2}]),
    "MPCADD": ("SUBCASE 1\n  MPC = 3\n  MPCFORCES = ALL\nSUBCASE 2\n  MPC = 1\n", [{1, 2}, {1}]),
}


@pytest.mark.parametrize(("control", "before"), CONTROLS.values(), ids=CONTROLS)
@pytest.mark.parametrize("in_memory", [False, True], ids=["file", "object"])
def test_each_subcase_gains_the_new_set_and_no_other(control, before, in_memory):
    source = deck(RBE3 + SETS, control)
    if in_memory:
        model = read_bdf(source, debug=None)
        done = rt.replace_rbe3s(model)
        model.write_bdf("out.bdf", size=16)
    else:
        done = rt.convert(source, "out.bdf")
    model = read_bdf("out.bdf", debug=None)
    assert not model.rigid_elements and len(model.mpcs[done.set_id]) == 6
    assert active_sets(model) == [each | {done.set_id} for each in before]
    assert rt.validate(source, against="out.bdf").ok


def test_a_long_mpcadd_is_continued():
    sets = "".join(f"MPC,{n},1,4,1.,2,4,-1.\n" for n in range(1, 20)) + card(
        "MPCADD", 50, *range(1, 20)
    )
    rt.convert(deck(RBE3 + sets, "MPC = 50\n"), "out.bdf")
    assert active_sets(read_bdf("out.bdf", debug=None)) == [{*range(1, 20), 9001}]


def test_a_fragment_is_told_which_line_to_add():
    text, done = converted(write("part.inc", grids() + RBE3))
    assert f"MPC = {done.set_id}" in finding(done, "select-mpc").message and "MPC =" not in text


@pytest.mark.parametrize(
    ("code", "old", "new"),
    [
        ("alpha", ",3,4\n", ",3,4\n,ALPHA,1.-5\n"),
        ("lagrange", "CEND\n", "CEND\nRIGID = LAGRAN\n"),
        ("shape", "ENDDATA", "DVGRID,1,2,,1.,1.\nENDDATA"),
        ("nonlinear", "SOL 101", "SOL 400"),
        ("heat-transfer", "SOL 101", "SOL 153"),
    ],
)
def test_warns_where_an_mpc_is_not_the_same(code, old, new):
    assert codes(converted(write("model.bdf", deck().read_text().replace(old, new)))[1]) == [code]


def test_only_converts_the_chosen_and_ignores_faults_in_others():
    text, done = converted(deck(RBE3 + SECOND + "RBE3,22,,77,1,1.,123,1\n"), only=[21])
    assert (
        RBE3 in text
        and "RBE3,21" not in text
        and (done.elements, done.equations, done.ok) == (1, 3, True)
    )
    assert converted(deck(RBE3 + SECOND), only=[range(1, 10**12)])[1].elements == 2
    refusal("usage", deck(), only=[20, 5])


def test_keep_going_leaves_the_faulty_in_place():
    faulty = "RBE3,22,,4,456,1.,123,1\n"
    text, done = converted(deck(faulty + SECOND), keep_going=True)
    assert faulty in text and done.elements == 1 and not done.ok


def test_the_summary_is_of_the_numbers_as_written():
    text, done = converted(deck())
    assert (done.elements, done.equations, done.terms) == (1, 6, sum(map(len, mpc_rows(text))))
    coarse = write(
        "coarse.j2",
        "{% for each in equations %}{{ each | terms('{coefficient:.3e}') }}{% endfor %}",
    )
    assert codes(converted("model.bdf", template=coarse)[1], "warning") == ["rounded"]
    assert (
        done.rigid_body_error < 1e-12
        and 1e-5 < converted("model.bdf", template=coarse)[1].rigid_body_error < 1e-2
    )


def test_an_output_named_gz_is_packed():
    rt.convert(deck(), "out.bdf.gz")
    assert gzip.decompress(Path("out.bdf.gz").read_bytes()).decode() == converted("model.bdf")[0]


def test_a_long_output_is_written_whole_and_in_order():
    filler = "".join(f"$ {number:70}\n" for number in range(200_000))
    stream = io.BytesIO()
    rt.convert(deck(filler + RBE3 + filler), stream)
    assert stream.getvalue().decode().replace(filler, "") == converted(deck())[0]


@pytest.mark.parametrize("name", ["lug.bdf", "bracket.bdf", "calculix/block.bdf"])
def test_the_examples_solve_alike_with_rbe3s_and_with_mpcs(name):
    write("bracket_mesh.inc", (DECKS / "bracket_mesh.inc").read_bytes())
    rt.convert(write("native.bdf", (DECKS / name).read_bytes()), "converted.bdf")
    (native, roots), (explicit, same_roots) = mystran("native.bdf"), mystran("converted.bdf")
    assert same_roots == pytest.approx(roots, rel=1e-6) and len(roots) == 5 * (
        name == "bracket.bdf"
    )
    for one, other in zip(native, explicit, strict=True):
        sign = np.sign(one[1] @ other[1]) if len(roots) else 1
        assert_same_field({grid: sign * values for grid, values in other.items()}, one)


def test_a_broken_grdset_matters_only_to_rbe3s():
    assert converted(deck("GRDSET,,x\nRBE2,1,1,123,2\n"))[1].ok
    refusal("malformed", deck("GRDSET,,x\n" + RBE3))


@pytest.mark.parametrize("remark", [" " * 80 + "gust 7", " # gust 7", " " * 63 + "00000170"])
def test_remarks_in_case_control_hide_no_subcase_or_set(remark):
    control = "".join(f"{line:9}{remark}\n" for line in ("SUBCASE 1", "  MPC = 1", "SUBCASE 2"))
    text, _ = converted(deck(RBE3 + SETS, control))
    assert "CEND\nMPC = 9002\n" + control.replace("MPC = 1", "MPC = 9003") in text


def test_dmaps_begin_is_not_begin_bulk():
    executive = "ID A,B\nAPP DMAP\nBEGIN $\nEND $\nCEND\n"
    source = write("model.bdf", f"{executive}MPC = 1\nBEGIN BULK\n{grids()}{RBE3}{SETS}ENDDATA\n")
    assert converted(source)[0].startswith(f"{executive}MPC = 9003\nBEGIN BULK\n")


def test_a_name_that_suggests_another_format_is_warned_of():
    assert codes(rt.convert(deck(), "out.inp")) == ["output-name"]


def test_the_new_set_is_a_free_one_when_the_largest_id_is_taken():
    sets = "MPC,9001,1,4,1.,2,4,-1.\nMPC,99999999,1,5,1.,2,5,-1.\n"
    assert converted(deck(RBE3 + sets))[1].set_id == 9002


def test_a_deck_in_utf_16_is_warned_of():
    source = write("wide.bdf", deck().read_text().encode("utf-16"))
    assert "encoding" in codes(converted(source)[1], "warning")


def test_a_ctrl_z_that_ends_an_inlined_include_does_not_end_the_deck():
    write("joints.inc", RBE3 + "PARAM,POST,-1\x1a")
    assert "\nPARAM,POST,-1\nENDDATA\n" in converted(deck("INCLUDE 'joints.inc'\n"))[0]


def test_each_new_card_ends_its_lines_as_the_old_one_did():
    second = RBE3.replace("20,,9", "21,,8") + "GRID,8,,1.,1.,3.\n"
    third = RBE3.replace("20,,9", "22,,7") + "GRID,7,,1.,1.,3.\n"
    cards = RBE3.replace("\n", "\r\n") + second.replace("\n", "\r") + third
    text = converted(write("model.bdf", whole(grids() + cards)))[0]
    blocks = re.split(r"\$ RBE3 |GRID,[78]", text)
    endings = [set(re.findall(r"\r\n|\r|\n", each)) for each in blocks if "MPC*" in each]
    assert endings == [{"\r\n"}, {"\r"}, {"\n"}]
