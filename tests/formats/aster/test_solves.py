"""Which of a study's loads are carried to another solver."""

from pathlib import Path

import pytest

import rbe3_translate as rt
from tests.helpers.decks import assert_same_rows, codes, converted, json_rows, refusal, write
from tests.helpers.places import enter_fault
from tests.helpers.studies import ALL, RBE3, ROWS, study

SECOND = f"other = AFFE_CHAR_MECA(MODELE=model, LIAISON_RBE3={RBE3.replace(ALL, repr('DY'))})\n"
FIRST = RBE3.replace(ALL, "'DX'")


def carried(source, **options):
    return json_rows(converted(source, to="json", **options)[0])


def two_loads(solves):
    return study(rbe3=FIRST, after=f"{SECOND}{solves}\n")


def test_a_load_that_no_solve_uses_is_left_behind():
    enter_fault("study-unused-load")
    lines = Path("s.comm").read_text().splitlines(keepends=True)
    alone = write("alone.comm", "".join(line for line in lines if not line.startswith("old")))
    assert_same_rows(carried(Path("s.comm"), mesh="block.mail"), carried(alone, mesh="block.mail"))


@pytest.mark.parametrize(
    "solve",
    [
        "MECA_STATIQUE(EXCIT=_F(CHARGE=other))",
        "MECA_STATIQUE(EXCIT=_F(CHARGE=other, FONC_MULT=ramp()))",
        "ASSEMBLAGE(CHARGE=other)",
        "MACRO_ELAS_MULT(CHAR_MECA_GLOBAL=(other,))",
        "r = MECA_STATIQUE(EXCIT=_F(CHARGE=other))\nCALC_CHAMP(EXCIT=_F(CHARGE=load))",
        "for f in forces:\n push = AFFE_CHAR_MECA(FORCE_NODALE=f)\n"
        " MECA_STATIQUE(EXCIT=(_F(CHARGE=other), _F(CHARGE=push)))",
    ],
)
def test_only_what_the_solve_uses(solve):
    assert_same_rows(carried(two_loads(solve)), ROWS[1:2])


def test_solves_that_differ_are_chosen_by_their_position():
    source = two_loads(
        "if flag: STAT_NON_LINE(EXCIT=_F(CHARGE=other))\nMECA_STATIQUE(EXCIT=_F(CHARGE=load))"
    )
    refusal("subcases-differ", source, carried)
    assert_same_rows(carried(source, subcase=1), ROWS[1:2])
    assert_same_rows(carried(source, subcase=2), ROWS[:1])


@pytest.mark.parametrize(
    ("solve", "certain"),
    [
        ("MECA_STATIQUE(EXCIT=chosen())", 0),
        ("MECA_STATIQUE(EXCIT=(_F(CHARGE=load), chosen()))", 1),
        ("MECA_STATIQUE(EXCIT=(_F(CHARGE=load), _F(CHARGE=chosen())))", 1),
        ("MECA_STATIQUE(**chosen())", 0),
        ("ASSEMBLAGE(CHARGE=chosen())", 0),
        ("for each in loads: MECA_STATIQUE(EXCIT=_F(CHARGE=each))", 0),
        ("def run(load): MECA_STATIQUE(EXCIT=_F(CHARGE=load))\nrun(other)", 0),
        ("if flag: load = other\nMECA_STATIQUE(EXCIT=_F(CHARGE=load))", 0),
    ],
)
def test_loads_that_are_not_evaluated_are_neither_all_nor_none(solve, certain):
    source = two_loads(solve)
    assert "not all known" in refusal("subcases-differ", source, carried).message
    assert len(carried(source, subcase=2)) == certain
    assert_same_rows(carried(source, subcase=3), ROWS[:2])
    # Rewriting the study does not depend on them.
    assert "unknown-loads" in codes(rt.convert(source, "explicit.comm"), "note")
    assert rt.validate(source, against="explicit.comm").ok


def test_all_constraints_carries_a_liaison_ddl():
    own = "_F(GROUP_NO='A', DDL=('DRX', 'DRY'), COEF_MULT=(-1., 2.), COEF_IMPO=0.)"
    source = study(rbe3=f"{RBE3}, LIAISON_DDL={own}")
    assert_same_rows(carried(source), ROWS)
    assert_same_rows(carried(source, all_constraints=True), [*ROWS, {(1, 4): -1, (2, 5): 2}])


@pytest.mark.parametrize(
    "tie",
    [
        "LIAISON_SOLIDE=_F(GROUP_NO='A')",
        "LIAISON_UNIF=_F(GROUP_NO='A', DDL='DX')",
        "LIAISON_DDL=_F(GROUP_NO='A', DDL=('DX', 'DX'), COEF_MULT=(1., 1.), COEF_IMPO=1.)",
    ],
)
def test_all_constraints_refuses_other_ties_by_name_where_they_are_used(tie):
    solve = "MECA_STATIQUE(EXCIT=(_F(CHARGE=load), _F(CHARGE={})))\n"
    after = f"tie = AFFE_CHAR_MECA(MODELE=model, {tie})\npush = AFFE_CHAR_MECA(MODELE=model)\n"
    used = study(after=after + solve.format("tie"))
    found = refusal("unsupported", used, carried, all_constraints=True)
    assert tie.partition("=")[0] in found.message and found.line == 6
    assert_same_rows(carried(study(after=after + solve.format("push")), all_constraints=True), ROWS)


def test_the_whole_mesh_of_a_study_has_its_cells():
    from rbe3_translate.formats.aster.source import StudySource
    from rbe3_translate.model.source import ReadOptions

    source = StudySource(study(), ReadOptions())
    assert source.elements.mesh().cells.nodes.tolist() == [2, 3, 0, 1, 4]


@pytest.mark.parametrize("components", ["DX-DY-DZ-", "DX-DY-DX-DZ"])
def test_spellings_of_ddl_escl_that_the_solver_accepts(components):
    assert_same_rows(carried(study(rbe3=RBE3.replace("DX-DY-DZ", components))), ROWS)
