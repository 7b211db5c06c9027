"""Each bulk reader against the plain one, or against pyNastran."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyNastran.bdf.bdf import read_bdf

from rbe3_translate.diagnostics import Findings
from rbe3_translate.nastran import lines, rbe3
from rbe3_translate.nastran.fields import FieldError, value_of
from rbe3_translate.nastran.mpcs import read_mpcs, read_plainly
from rbe3_translate.nastran.numbers import BLANK, Spans, read_integers, read_reals
from rbe3_translate.nastran.plain_rbe3s import read_plain_rbe3s
from rbe3_translate.nastran.source import DeckSource
from tests.support.decks import RBE3, SYSTEMS, card, converted, deck, grids, whole, write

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
            ]
        )
    )


GROUPS = st.tuples(
    st.sampled_from([1.0, -0.5, "2.-3"]),
    st.sampled_from([123, 456, 2]),
    st.lists(st.sampled_from([1, 2, 3, ""]), min_size=1, max_size=9),
)
RBE3_FIELDS = st.lists(GROUPS, min_size=1, max_size=3).map(
    lambda groups: [20, "", 9, 135, *(f for w, c, g in groups for f in (w, c, *g))]
)


@given(st.lists(cards("RBE3", RBE3_FIELDS), min_size=1, max_size=6))
def test_rbe3s(texts):
    source = DeckSource(Path("model.bdf"), data=bytearray((grids() + "".join(texts)).encode()))
    for element, spanned in read_plain_rbe3s(source.cards, source.cards.lines_of("RBE3")):
        (plain,) = source.cards.at(spanned[0])
        findings = Findings()
        assert rbe3._read(source.cards, plain, rbe3.Ranges(9), findings) == (
            element,
            spanned,
            None,
            0,
            False,
        )
        assert not findings


@pytest.mark.parametrize("form", ["small", "large", "free"])
def test_many_rbe3s_are_read_in_bulk_to_the_same_output(form, monkeypatch):
    text = "".join(
        card("RBE3", n, "", 9, 123456, 1.0, 123, 1, 2, 3, n / 8, 123456, 4, form=form)
        for n in range(1, 250)
    )
    source = deck(text + RBE3.replace("20", "700") + ",ALPHA,1.-5\n")
    cards = DeckSource(source).cards
    assert len(list(read_plain_rbe3s(cards, cards.lines_of("RBE3")))) == 249
    fast = converted(source)
    monkeypatch.setattr(rbe3, "BULK_FROM", 10**9)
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
            expected += [read_plainly(each) for each in found.at(line)]
        except FieldError:
            continue
    equations = read_mpcs(found, found.lines_of("MPC")).equations
    assert [
        (sid, [g * 8 + c for g, c, _ in terms], [a for *_, a in terms]) for sid, terms in equations
    ] == expected
