import pytest

from rbe3_translate.formats.table import recognise
from tests.helpers.decks import converted, deck, refusal, write
from tests.helpers.places import DECKS

SUFFIXES = ".bdf", ".inp", ".k", ".cdb", ".json", ".comm", ".mail", ".med", ".txt"


@pytest.mark.parametrize("target", ["ansys", "lsdyna", "abaqus", "calculix", "json", "nastran"])
def test_what_we_write_is_known_under_any_name(target):
    text = converted(deck(), to=target)[0]
    found = {recognise(write(f"out{suffix}", text)).name for suffix in SUFFIXES}
    assert found == {target.replace("calculix", "abaqus")}


def test_a_study_is_known_under_any_name():
    text = (DECKS / "aster" / "block.comm").read_text()
    assert {recognise(write(f"a{suffix}", text)).name for suffix in SUFFIXES} == {"aster"}


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.k", "*NODE\n1,0.,0.,0.\n", "lsdyna"),
        ("a.inp", "*NODE\n1,0.,0.,0.\n", "abaqus"),
        ("a.k", "*NODE, NSET=A\n1,0.,0.,0.\n", "abaqus"),
        ("a.inp", "MPC,1,9,1,1.,2,1,-1.\n", "nastran"),
        ("a.comm", "mesh = '''\nCOOR_3D\nFINSF\n'''\n", "aster"),
        ("a.comm", "N, M = 1, 2\n", "aster"),
    ],
)
def test_close_calls(name, text, expected):
    assert recognise(write(name, text)).name == expected


def test_a_file_of_equations_is_no_source():
    message = refusal("usage", write("a.inp", "CE,1,0,9,UX,1\n")).message
    assert message.startswith("this is an ANSYS APDL file") and "Nastran deck" in message
