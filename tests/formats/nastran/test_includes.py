from pathlib import Path

import pytest

import rbe3_translate as rt
from tests.helpers.command import call
from tests.helpers.decks import RBE3, codes, converted, deck, grids, line_of, refusal, whole, write
from tests.helpers.places import enter_fault, on_unix

STATEMENTS = {
    "quoted": "INCLUDE 'Parts/Mesh.inc'",
    "double quotes": 'include "Parts/Mesh.inc" $ the mesh',
    "unquoted": "INCLUDE Parts/Mesh.inc",
    "past column 80": f"{'INCLUDE Parts/Mesh.inc':80}the mesh",
    "several lines": "INCLUDE 'Parts/\n        Mesh.inc'",
    "backslash": r"INCLUDE '.\Parts\Mesh.inc'",
    "other case": "INCLUDE 'PARTS/mesh.INC'",
}


@pytest.mark.parametrize("statement", STATEMENTS.values(), ids=STATEMENTS)
def test_an_unchanged_include_stays_one_and_resolves_from_the_output(statement):
    write("in/Parts/Mesh.inc", grids())
    source = write("in/main.bdf", whole(f"{statement}\n{RBE3}"))
    rt.convert(source, "in/beside.bdf")
    assert statement in Path("in/beside.bdf").read_text()
    Path("far/away").mkdir(parents=True)
    rt.convert(source, "far/away/out.bdf")
    text = Path("far/away/out.bdf").read_text()
    assert "INCLUDE '../../in/Parts/Mesh.inc'\n" in text and "GRID" not in text
    assert rt.validate(source, against="far/away/out.bdf").ok


@pytest.mark.parametrize(
    "inner", ["mesh.inc", "parts/mesh.inc"], ids=["from the include", "from the main deck"]
)
def test_only_the_include_that_changes_is_inlined(inner):
    write("parts/mesh.inc", grids())
    write("parts/joints.inc", f"$ joints\nINCLUDE '{inner}'\n{RBE3.rstrip()}")
    source = write("main.bdf", whole("INCLUDE 'parts/joints.inc'\nPARAM,POST,-1\n"))
    text, _ = converted(source)
    assert "$ INCLUDE 'parts/joints.inc'\n$ joints\nINCLUDE 'parts/mesh.inc'\n$ RBE3 20" in text
    assert text.endswith("\nPARAM,POST,-1\nENDDATA\n")
    flat, _ = converted(source, flatten=True)
    assert grids() in flat and "\nINCLUDE" not in flat


def test_a_selection_in_a_case_control_include_is_changed():
    write("cases.inc", "SUBCASE 1\n MPC = 3\n")
    text, _ = converted(deck(RBE3 + "MPC,3,1,4,1.,2,4,-1.\n", "INCLUDE 'cases.inc'\n"))
    assert "SUBCASE 1\n MPC = 9002\n" in text


def test_a_missing_executive_include_is_a_note():
    text, done = converted(write("main.bdf", "INCLUDE 'alter.v70'\n" + whole(grids() + RBE3)))
    assert codes(done, "note") == ["missing-include"] and text.startswith("INCLUDE 'alter.v70'\n")


def test_a_missing_bulk_include_is_an_error_unless_skipped():
    source = deck("INCLUDE 'loads.inc'\n" + RBE3)
    assert refusal("missing-include", source).line == line_of(source, "INCLUDE")
    text, done = converted(source, skip_missing_includes=True)
    assert done.elements == 1 and "\nINCLUDE 'loads.inc'\n" in text


def test_a_cycle_is_refused():
    write("a.inc", "$\nINCLUDE 'b.inc'\n")
    write("b.inc", "INCLUDE 'a.inc'\n")
    found = refusal("include-cycle", deck("INCLUDE 'a.inc'\n"))
    assert (found.file, found.line) == ("b.inc", 1)


def test_an_include_with_two_meanings_is_refused():
    write("mesh.inc", grids())
    write("parts/mesh.inc", grids({1: (7, 7, 7)}))
    write("parts/all.inc", "INCLUDE 'mesh.inc'\n")
    refusal("ambiguous-include", write("main.bdf", whole("INCLUDE 'parts/all.inc'\n" + RBE3)))


@on_unix
@pytest.mark.parametrize("output", ["main.bdf", "mesh.inc", "link.bdf"])
def test_no_input_is_overwritten(output):
    write("mesh.inc", grids())
    source = write("main.bdf", whole("INCLUDE 'mesh.inc'\n" + RBE3))
    Path("link.bdf").symlink_to("mesh.inc")
    before = Path(output).read_bytes()
    refusal("overwrite", source, rt.convert, output=output)
    assert Path(output).read_bytes() == before


@pytest.mark.parametrize(
    "statement",
    [
        "INCLUDE='r.inc'",
        "include = 'r.inc'",
        "INCL 'r.inc'",
        "READFILE,NOPRINT,r.inc",
        "\tINCLUDE=r.inc",
    ],
)
def test_other_spellings_of_the_statement_are_followed(statement):
    write("r.inc", RBE3)
    assert converted(deck(statement + "\n"))[1].elements == 1


def test_a_selection_behind_include_with_an_equals_sign_is_kept():
    enter_fault("include-equals")
    text, _ = converted("a.bdf")
    assert "\nMPC=9002\n" in text and "MPCADD      9002       1    9001" in text


def test_a_nested_include_gets_a_path_that_holds_from_the_output():
    write("in/parts/mesh.inc", grids())
    write("in/parts/joints.inc", f"INCLUDE 'mesh.inc'\n{RBE3}")
    rt.convert(write("in/main.bdf", whole("INCLUDE 'parts/joints.inc'\n")), "in/out.bdf")
    assert "\nINCLUDE 'parts/mesh.inc'\n" in Path("in/out.bdf").read_text()


def test_symbols_come_from_the_environment_or_the_option_and_the_statement_is_kept(monkeypatch):
    enter_fault("include-symbol")
    assert "--symbol MESHDIR=DIR" in refusal("missing-include", "a.bdf").message
    monkeypatch.setenv("MESHDIR", "lib")
    assert "\nINCLUDE 'MESHDIR:grids.blk'\n" in converted("a.bdf")[0]
    monkeypatch.setenv("MESHDIR", "nowhere")
    Path("far").mkdir()
    assert call("convert", "a.bdf", "-o", "far/out.bdf", "--symbol", "meshdir=lib").exit_code == 0
    assert "\nINCLUDE 'MESHDIR:grids.blk'\n" in Path("far/out.bdf").read_text()
    symbol = {"MESHDIR": "lib"}
    assert rt.validate("a.bdf", against="far/out.bdf", symbol=symbol).ok
    assert rt.write_report("a.bdf", "report.html", symbol=symbol).ok
    assert len(rt.read_equations("a.bdf", symbol=symbol)) == 6
    assert rt.distribute_load("a.bdf", 5, (0, 0, 3), symbol=symbol).resultant[2] == pytest.approx(3)
    refusal("usage", "a.bdf", symbol=["MESHDIR"])


@on_unix
def test_a_folder_is_listed_once_for_all_includes_in_the_wrong_case(monkeypatch):
    for number in range(30):
        write(f"Part{number}.inc", "$\n")
    source = deck("".join(f"INCLUDE 'PART{number}.INC'\n" for number in range(30)) + RBE3)
    listed, original = [], Path.iterdir
    monkeypatch.setattr(Path, "iterdir", lambda folder: listed.append(folder) or original(folder))
    assert converted(source)[1].ok and len(listed) == 1


def test_a_nested_include_that_is_named_from_the_main_deck_survives_a_move():
    write("in/parts/mesh.inc", grids())
    write("in/parts/all.inc", "INCLUDE 'parts/mesh.inc'\n")
    rt.convert(write("in/main.bdf", whole(f"INCLUDE 'parts/all.inc'\n{RBE3}")), "out.bdf")
    assert "\nINCLUDE 'in/parts/mesh.inc'\n" in Path("out.bdf").read_text()
