"""Each batch reader against the plain one, or against pyNastran."""

import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyNastran.bdf.bdf import read_bdf

from rbe3_translate.formats.nastran.bulk import rbe3, rigid_cards
from rbe3_translate.formats.nastran.bulk.element_cards import ElementCards
from rbe3_translate.formats.nastran.bulk.mpcs import read_mpc_card, read_mpcs
from rbe3_translate.formats.nastran.bulk.rbe3_batches import read_rbe3_batch
from rbe3_translate.formats.nastran.bulk.sets import Ranges
from rbe3_translate.formats.nastran.source import DeckSource
from rbe3_translate.formats.nastran.text import lines
from rbe3_translate.formats.nastran.text.field_tables import field_tables
from rbe3_translate.formats.nastran.text.fields import FieldError, value_of
from rbe3_translate.formats.nastran.text.numbers import BLANK, Spans, read_integers, read_reals
from rbe3_translate.model.rbe3s import Rbe3s
from rbe3_translate.support.diagnostics import Findings
from tests.helpers.decks import RBE3, SYSTEMS, card, converted, deck, grids, whole, write

NUMBERS = st.one_of(
    st.from_regex(
        r" {0,3}[+-]?[0-9]{0,9}\.?[0-9]{0,9}([EeDd]?[+-]?[0-9]{1,2})? {0,3}", fullmatch=True
    ),
    st.text(" 0123456789.+-EDx/:", max_size=16),
)


@given(st.lists(NUMBERS, min_size=1, max_size=40))
def test_numbers(texts):
    sizes = np.array(list(map(len, texts)))
    buffer, spans = (
        bytearray("".join(texts).encode() + bytes(lines.PADDING)),
        Spans(sizes.cumsum() - sizes, sizes),
    )
    reals, wholes = read_reals(buffer, spans), read_integers(buffer, spans)
    for at, text in enumerate(texts):
        try:
            value = value_of(text.strip().upper())
        except FieldError:
            value = "refused"
        assert reals.valid[at] == (not isinstance(value, str))
        if reals.valid[at]:
            assert (reals.values[at], reals.integral[at]) == (value or 0, isinstance(value, int))
        if wholes[at] >= BLANK:
            assert value == (None if wholes[at] == BLANK else wholes[at]) and not isinstance(
                value, float
            )


WORDS = [
    "GRID",
    "grid",
    "RBE3",
    "RBE3*",
    "ENDDATA",
    "CBEAM3",
    "MPCADD",
    "INCLUDE",
    " ",
    "        ",
    "\t",
    ",",
    "+",
    "*",
    "=",
    "$",
    "1",
    "-",
    "X",
    "UM",
    "alpha",
    "\xa0",
    "\ufeff",
    "\x1a",
]
LINES = st.lists(st.sampled_from(WORDS), max_size=4).map("".join)


@given(
    st.lists(st.tuples(LINES, st.sampled_from(["\n", "\r\n", "\r"])), max_size=40),
    st.integers(40, 90),
)
def test_lines(monkeypatch, rows, chunk):
    monkeypatch.setattr(lines, "_CHUNK", chunk)
    data = ("$\n" + "".join(text + ending for text, ending in rows)).encode()
    found = lines.scan(bytearray(data + bytes(lines.PADDING)))
    assert [
        data[at : at + size] for at, size in zip(found.starts, found.lengths, strict=True)
    ] == data.splitlines()
    assert found.kinds.tolist() == [lines.kind_of(line) for line in data.splitlines()]


@pytest.mark.parametrize("form", ["small", "large", "free"])
def test_grids(form):
    random = np.random.default_rng(3)
    spellings = ["{:.3f}", "{:.1e}", "{:.0f}.", "{:+.2f}", "{:.1f}-1", "{:.1f}D+1"]
    ids = random.permutation(300) * 333_331 + 1
    rows = [
        (
            grid,
            random.choice(["", 5, 6]),
            *(random.choice(spellings).format(value) for value in random.uniform(-90, 90, 3)),
        )
        for grid in ids
    ]
    path = write(
        "model.bdf", whole(SYSTEMS + "".join(card("GRID", *row, form=form) for row in rows))
    )
    expected = [node.get_position() for _, node in sorted(read_bdf(path, debug=None).nodes.items())]
    assert DeckSource(path).locate_grids(np.sort(ids)).positions == pytest.approx(
        np.array(expected), abs=1e-11
    )


FORMS = st.sampled_from(["small", "large", "free"])
ODD = st.sampled_from(
    ["", "0", "-1", "UM", "ALPHA", "THRU", "2.", "1.+99", "77", "112", "+3", "x", "1 2", "$", "="]
)


@st.composite
def cards(draw, name, fields):
    """A card that is sound, or has a field or a line spoiled."""
    fields = draw(fields)
    for place, text in draw(st.lists(st.tuples(st.integers(0, len(fields) - 1), ODD), max_size=1)):
        fields[place] = text
    text = card(name, *fields, form=draw(FORMS))
    return draw(
        st.sampled_from(
            [
                text,
                text,
                text.lower(),
                text.replace("\n", "\n$ c\n"),
                text.replace("\n,", ",+\n+,"),
                text + "7\n",
                text.replace("\n", " $ 1,2\n"),
                text.replace("\n", "$\t=\n", 1),
                re.sub(r"(?m)^(\S{0,7}) {1,8}", r"\1\t", text),
                text.replace(",", "\t"),
                text.replace(",", ",\t", 2),
            ]
        )
    )


GROUPS = st.tuples(
    st.sampled_from([1.0, -0.5, "2.-3"]),
    st.sampled_from([123, 456, 2]),
    st.lists(st.sampled_from([1, 2, 3, ""]), min_size=1, max_size=9),
)
TAILS = st.lists(
    st.sampled_from(
        [
            ["UM", 1, 31],
            ["um", 1, 2, "", 9, 645],
            ["ALPHA", "1.-5"],
            ["ALPHA", 0.0, 20.0],
            ["UM"],
            [3],
        ]
    ),
    max_size=2,
)
RBE3_FIELDS = st.tuples(st.lists(GROUPS, min_size=1, max_size=3), TAILS).map(
    lambda parts: [
        *(20, "", 9, 135),
        *(field for weight, listed, ids in parts[0] for field in (weight, listed, *ids)),
        *(field for tail in parts[1] for field in tail),
    ]
)


@given(st.lists(cards("RBE3", RBE3_FIELDS), min_size=1, max_size=6))
def test_rbe3s(texts):
    source = DeckSource(Path("model.bdf"), data=bytearray((grids() + "".join(texts)).encode()))
    (table,) = field_tables(source.cards, source.cards.lines_of("RBE3"), "RBE3")
    elements, spans = read_rbe3_batch(source.cards, table)
    findings = Findings()
    plain = [
        rbe3.read_rbe3_card(source.cards, source.cards.one_at(line), Ranges(9), findings)
        for line in spans.first_lines.tolist()
    ]
    assert columns(elements) == columns(Rbe3s.of([each.element for each in plain]))
    rows = [(each.element.id, each.card, each.has_alpha) for each in plain]
    assert columns(spans) == columns(ElementCards.of(rows))
    assert not findings


RBE2_FIELDS = st.tuples(
    st.sampled_from([123456, 31, 7]),
    st.lists(st.sampled_from([1, 2, 3, 4, 5, 9, ""]), max_size=9),
    st.sampled_from([[], [0.0], ["1.-5"], [1.0, 20.0]]),
).map(lambda parts: [30, 9, parts[0], *parts[1], *parts[2]])


@given(st.lists(cards("RBE2", RBE2_FIELDS), min_size=1, max_size=6))
def test_rbe2s(monkeypatch, texts):
    found = DeckSource(Path("model.bdf"), data=bytearray("".join(texts).encode())).cards
    readings = []
    for batch_from in 0, 100:
        monkeypatch.setattr(rigid_cards, "RBE2_BATCH_FROM", batch_from)
        elements, spans, unreadable, findings = rigid_cards.read_rigid_cards(found, Ranges(9))
        readings.append([columns(elements), columns(spans), list(unreadable), findings])
    assert readings[0] == readings[1]


def columns(table):
    """Return a table's content as nested lists."""
    if isinstance(table, np.ndarray):
        return table.tolist()
    return [columns(getattr(table, each.name)) for each in fields(table)]


@pytest.mark.parametrize("form", ["small", "large", "free"])
def test_many_rbe3s_are_read_in_batches_to_the_same_output(form, monkeypatch):
    text = "".join(
        card("RBE3", n, "", 9, 123456, 1.0, 123, 1, 2, 3, n / 8, 123456, 4, form=form)
        for n in range(1, 250)
    )
    text += RBE3.replace("20", "700") + ",UM,1,123,2,23,4,3 $ why\n,ALPHA,1.-5\n"
    text += RBE3.replace("20", "701").replace(",", "\t")
    source = deck(text + RBE3.replace("20", "702").replace("\n,", "\n$ inside\n,"))
    cards = DeckSource(source).cards
    (table,) = field_tables(cards, cards.lines_of("RBE3"), "RBE3")
    assert len(read_rbe3_batch(cards, table)[0]) == 251
    fast = converted(source)
    monkeypatch.setattr(rbe3, "BATCH_FROM", 10**9)
    assert converted(source) == fast


TERMS = st.lists(
    st.tuples(st.integers(1, 9), st.sampled_from([1, 6, ""]), st.sampled_from([1.5, "-2.-3", ""])),
    min_size=1,
    max_size=5,
)
MPC_FIELDS = TERMS.map(
    lambda terms: [
        7,
        *(
            f
            for at, term in enumerate(terms)
            for f in (*["", ""] * (at > 0 and at % 2 == 0), *term)
        ),
    ]
)


@given(st.lists(cards("MPC", MPC_FIELDS), min_size=1, max_size=6))
def test_mpcs(texts):
    found = DeckSource(Path("model.bdf"), data=bytearray("".join(texts).encode())).cards
    expected = []
    for line in found.lines_of("MPC").tolist():
        try:
            expected += [read_mpc_card(each) for each in found.at(line)]
        except FieldError:
            continue
    mpcs, _ = read_mpcs(found, found.lines_of("MPC"))
    rows = (mpcs.equations.row(row) for row in range(len(mpcs)))
    assert [
        (sid, keys.tolist(), values.tolist())
        for sid, (keys, values) in zip(mpcs.ids, rows, strict=True)
    ] == expected
