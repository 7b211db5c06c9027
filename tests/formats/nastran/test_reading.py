import codecs
import gzip

import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.decks import (
    CLOUD,
    POINTS,
    RBE3,
    SYSTEMS,
    assert_same_rows,
    card,
    codes,
    converted,
    deck,
    equations,
    grids,
    line_of,
    mpc_rows,
    refusal,
    whole,
    write,
)
from tests.helpers.exact import exact_rows

EXPECTED = exact_rows(POINTS, 9, [(grid, 1, "123") for grid in CLOUD])
FIXED = card("RBE3", 20, "", 9, 123456, 1.0, 123, 1, 2, 3, 4, form="small")
CLEAN = whole(grids(form="small") + FIXED)
HEAD, TAIL = FIXED.splitlines()

SPELLINGS = {
    "large field": card("RBE3", 20, "", 9, 123456, 1.0, 123, 1, 2, 3, 4, form="large"),
    "lower case": RBE3.lower(),
    "tabs": "RBE3\t20\t\t9\t123456\t1.\t123\t1\t2\n\t3\t4\n",
    "comments inside": f"{HEAD}$ one, two\n$ three\n\n{TAIL} $ four\n",
    "markers": f"{HEAD}+A\n+A{TAIL[2:]}\n",
    "continuation elsewhere": f"+A{TAIL[2:]}\nPARAM,POST,-1\n{HEAD}+A\n",
    "one long line": "RBE3,20,,9,123456,1.,123,1,2,3,4\n",
    "free field markers": "RBE3,20,,9,123456,1.,123,1,2,+\n+,3,4\n",
    "blank fields": "RBE3,20,,9,123456,1.,123,1,,\n,2,,,10.-1,123,3\n,4\n",
    "unsorted digits": RBE3.replace("123456", "654123").replace(",123,", ",312,"),
    "past column 80": f"{HEAD:80}a remark, with a comma\n{TAIL:80}17\n",
    "free field past column 80": RBE3.replace(",3,4\n", f"{',3,4,':80}9\n"),
    "hard spaces": FIXED.replace(" ", "\xa0"),
    "thermal": RBE3 + ",ALPHA,1.-5,20.\n",
    "CRBE3": "C" + RBE3,
    "among broken cards": (
        f"CQUAD4,x,y,,1.2.3\nNONSENSE\n{RBE3}GRID,77,,a,b\nPSHELL  \x7f\x01\nCORD2R,99\n"
    ),
    "identical grids": RBE3 + "GRID,1,0,1.0,0.,.0\n",
}


@pytest.mark.parametrize("cards", SPELLINGS.values(), ids=SPELLINGS)
def test_spellings(cards):
    assert_same_rows(mpc_rows(converted(deck(cards))[0]), EXPECTED)


def commented(text, codec):
    return (
        CLEAN.replace("RBE3", f"$ {text}\nRBE3")
        .replace("       3       4", f"       3       4 $ {text}")
        .encode(codec)
    )


FILES = {
    "BOM": codecs.BOM_UTF8 + CLEAN.encode(),
    "BOM on a card": codecs.BOM_UTF8 + (grids() + RBE3).encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 BE without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Latin-1": commented("Träger à 20 °C\x85", "latin-1"),
    "Shift JIS": commented("表示ソ荷重", "shift_jis"),
    "GBK": commented("刚性单元", "gbk"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "no last line end": (grids() + RBE3.rstrip()).encode(),
    "Ctrl-Z": (grids() + RBE3.rstrip()).encode() + b"\x1a",
    "Latin-1 hard spaces": CLEAN.replace("  ", "\xa0 ").encode("latin-1"),
    "after ENDDATA": CLEAN.encode() + b"RBE3,20,junk\nINCLUDE 'gone'\n\x00\xff\xfe",
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("data", FILES.values(), ids=FILES)
def test_files_as_they_are_saved(data):
    source = write("été 2026/modèle a.bdf", data)
    assert_same_rows(equations(source), EXPECTED)
    rt.convert(source, "out.bdf")
    assert rt.validate(source, against="out.bdf").ok and not rt.validate("out.bdf").elements


def test_systems_in_chains_agree_with_pynastran():
    from pyNastran.bdf.bdf import read_bdf

    text = whole(
        SYSTEMS
        + "CORD2S,7,6,1.,30.,2.,2.,70.,1.\n,3.,10.,-1.\nCORD1R,8,1,2,3\n"
        + "GRID,1,5,1.,2.,3.\nGRID,2,6,2.,100.,1.\nGRID,3,7,3.,40.,250.\n"
        + "GRID,4,8,1.,1.,2.\nGRID,9,7,1.,120.,20.\n"
        + RBE3
    )
    model = read_bdf(write("model.bdf", text), debug=None)
    points = {grid: tuple(node.get_position()) for grid, node in model.nodes.items()}
    assert_same_rows(
        equations("model.bdf"), exact_rows(points, 9, [(grid, 1, "123") for grid in CLOUD])
    )


def test_grdset_fills_blanks_and_zero_overrides_it():
    defaults = SYSTEMS + "GRDSET,,,,,,5\n" + grids(cd={1: 0}) + RBE3
    explicit = deck(cd={2: 5, 3: 5, 4: 5, 9: 5})
    assert (
        equations(write("defaults.bdf", defaults))
        == equations(explicit)
        != equations(deck(name="basic.bdf"))
    )


def test_a_cylindrical_cd_follows_the_grid():
    cards = (
        "CORD2C,1,,0.,0.,0.,0.,0.,1.\n,1.,0.,0.\nGRID,1,,0.,2.,0.,1\n"
        "GRID,9,,0.,2.,0.\nRBE3,1,,9,12,1.,123456,1\n"
    )
    assert equations(write("model.bdf", cards)) == [
        {(9, 1): -1, (1, 2): pytest.approx(-1)},
        {(9, 2): -1, (1, 1): pytest.approx(1)},
    ]


FAULTS = {
    "weight": ("malformed", "RBE3,20,,9,123456,1,123,1,2\n,3\n", "RBE3", "weight"),
    "components": ("malformed", RBE3.replace("123456", "1237"), "RBE3", "REFC"),
    "no grids": ("malformed", "RBE3,20,,9,123,1.,123\n", "RBE3", "at least one grid"),
    "overflow": ("malformed", RBE3.replace("1.,", "1.+999,"), "RBE3", "overflows"),
    "huge ID": ("malformed", RBE3.replace(",4", "," + "9" * 30), "RBE3", "too large"),
    "lost continuation": ("malformed", RBE3.replace("\n,3", "\n3"), "RBE3", "data in field 1"),
    "lost UM": ("malformed", RBE3 + "UM,1,123,9,456\n", "RBE3", "data in field 1"),
    "integer weight": ("missing-grid", RBE3 + ",2,123,1\n", "RBE3", "decimal point"),
    "ASTROS": ("malformed", "RBE3,85,20,9,123456,1.,123,1,2\n", "RBE3", "ASTROS"),
    "grid's number": ("malformed", RBE3.replace(",4", ",5") + "GRID,5,,1.,x,0.\n", "GRID,5", "X2"),
    "missing grid": ("missing-grid", RBE3.replace(",4", ",44"), "RBE3", "grid 44"),
    "missing system": (
        "missing-system",
        RBE3.replace(",4", ",5") + "GRID,5,3,1.,1.,0.\n",
        "GRID,5",
        "system 3",
    ),
    "flat system": (
        "malformed",
        RBE3.replace(",4", ",5") + "GRID,5,3\nCORD2R,3,,0.,0.,0.,0.,0.,1.\n,0.,0.,2.\n",
        "CORD2R",
        "CORD2R",
    ),
    "system cycle": (
        "system-cycle",
        RBE3.replace(",4", ",5") + "GRID,5,3\nCORD1R,3,1,2,5\n",
        "GRID,5",
        "3 > 3",
    ),
    "different grids": ("duplicate-id", RBE3 + "GRID,2,0,5.\n", "GRID,2,0", "model.bdf:5"),
    "same element ID": (
        "duplicate-id",
        RBE3 + "RBE3,20,,1,1,1.,123456,2\n",
        "RBE3,20,,1",
        "model.bdf:9",
    ),
    "partition": ("partition", "BEGIN SUPER=1\n" + grids() + RBE3, "RBE3", "partition"),
}


@pytest.mark.parametrize(("code", "cards", "start", "words"), FAULTS.values(), ids=FAULTS)
def test_faults_have_a_file_a_line_and_no_output(code, cards, start, words, tmp_path):
    found = refusal(code, deck(cards), rt.convert, output="out.bdf")
    assert (found.file, found.line) == (
        "model.bdf",
        line_of("model.bdf", start),
    ) and words in found.message
    assert [path.name for path in tmp_path.iterdir()] == ["model.bdf"]


def test_all_faults_are_reported_together():
    with pytest.raises(rt.ModelError) as caught:
        converted(deck("RBE3,1,,9,7\nRBE3,2,,9,1,1.,123,77\nRBE3,3,,9,123456,1.,123,1\n"))
    assert codes(caught.value, "error") == ["malformed", "missing-grid", "singular"]


def test_a_partitions_grids_stay_apart():
    partition = "BEGIN SUPER = 2\nGRID,1,,50.,60.,70.\nGRID,44,,1.,1.,1.\n"
    text, _ = converted(deck(RBE3 + partition))
    assert_same_rows(mpc_rows(text), EXPECTED)
    assert text.endswith(partition + "ENDDATA\n")
    refusal("missing-grid", deck(RBE3.replace(",4", ",44") + partition))


def test_an_element_switched_by_set3_is_refused():
    refusal("switched", deck(RBE3 + "SET3,7,RBEEX,20\n", "MPC = 7\n"))
    assert converted(deck(RBE3 + "SET3,7,RBEEX,20\n"))[1].ok


def test_mscs_old_weighting_is_refused_where_it_matters():
    old = "NASTRAN SYSTEM(310)=1\n"
    refusal(
        "old-formulation",
        write("old.bdf", old + whole(grids() + RBE3.replace(",123,", ",123456,"))),
    )
    assert converted(write("old.bdf", old + CLEAN))[1].ok


def test_a_binary_file_is_refused():
    found = refusal("binary", write("model.op2", np.arange(999, dtype="<i4").tobytes()))
    assert found.line == 1


@pytest.mark.parametrize(
    ("cards", "code", "count"),
    [
        ("RBE3,20,,9,123456,1.,123,1,2,3\n,4\n", "field-ten", 4),
        (f"{HEAD}9\n{TAIL}\n", "field-ten", 4),
        (f"{HEAD}\n{TAIL[:16]:72}       4\n", "field-ten", 3),
        (f"{HEAD}+\n+{TAIL[1:]:71}+\n", "dangling-marker", 4),
        ("RBE3,20,,9,123456,1.,123,1,2\n,3,,,,,,,,+\n", "dangling-marker", 3),
    ],
)
@pytest.mark.parametrize("batch_from", [0, 200])
def test_a_doubtful_continuation_field_is_warned_of(cards, code, count, batch_from, monkeypatch):
    monkeypatch.setattr("rbe3_translate.formats.nastran.bulk.rbe3.BATCH_FROM", batch_from)
    found = rt.validate(deck(cards))
    assert codes(found) == [code] and found.elements[0].grids == count


def test_a_file_that_is_not_a_deck():
    refusal("usage", write("mesh.k", "*NODE\n1, 0., 0., 0.\n"), rt.validate)
    assert "not-a-deck" in codes(rt.validate(write("notes.txt", "Some words\n")), "warning")
