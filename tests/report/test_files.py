"""The files that a report was made from."""

import hashlib
from pathlib import Path

import pytest

import rbe3_translate as rt
from tests.helpers.decks import RBE3, deck, refusal, write


@pytest.fixture
def other():
    write("part.inc", RBE3)
    return deck("INCLUDE 'part.inc'\n", name="other.bdf")


@pytest.mark.parametrize("output", ["model.bdf", "other.bdf", "part.inc"])
def test_none_is_overwritten(other, output):
    source = deck()
    before = Path(output).read_bytes()
    refusal("overwrite", source, rt.write_report, output=output, against=other)
    assert Path(output).read_bytes() == before


def test_the_other_decks_include_has_its_checksum(other):
    rt.write_report(deck(), "report.html", against=other)
    checksum = hashlib.sha256(Path("part.inc").read_bytes()).hexdigest()
    assert checksum in Path("report.html").read_text()


def test_a_missing_mesh_is_named_even_where_a_deck_needs_none():
    found = refusal("unreadable", deck(), rt.write_report, output="report.html", mesh="no.mail")
    assert found.file == "no.mail" and not Path("report.html").exists()
