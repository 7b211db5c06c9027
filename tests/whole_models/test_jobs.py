"""Subcases, supports, loads and numbers of a whole job."""

import io
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from rbe3_translate.formats.nastran.source import DeckSource
from rbe3_translate.formats.nastran.text.named_fields import read_fields
from tests.helpers.command import call
from tests.helpers.decks import card, codes, finding, refusal, write
from tests.helpers.solvers import assert_same_field, mystran
from tests.helpers.whole_models import CANTILEVER, STEEL, job, modal, model, solved, translations

# The cantilever's tip, for a force of 1 along y.
SOFTNESS = 100**3 / (3 * 2e5 * 200)
TRUSS = f"""{STEEL}GRID,1,,0.,0.,0.
GRID,2,,30.,40.,10.
GRID,3,,60.,0.,0.
PROD,1,1,2.
CROD,1,1,1,2
CROD,2,1,3,2
SPC1,1,123,1,3
"""


def test_each_subcase_has_only_its_own_loads_and_supports():
    bulk = CANTILEVER + "SPC1,3,123456,1\nSPC1,3,2,2\nSPCD,4,2,2,.25\nGRAV,5,,1.+6,0.,1.,0.\n"
    selections = "LOAD=5", "SPC=3\nLOAD=4", "LOAD=2", "SPC=3\nLOAD=2"
    control = "SPC=1\n" + "".join(f"SUBCASE {n}\n{each}\n" for n, each in enumerate(selections, 1))
    tips = [each[2][1] for each in solved(model(bulk, control)).motions]
    assert tips == pytest.approx([4 * SOFTNESS, 0.25, 6 * SOFTNESS, 0], 1e-6)
    assert [each[2][1] for each in solved("model.bdf", subcase=3).motions] == tips[2:3]


def test_an_enforced_motion_loads_springs_in_series():
    bulk = "".join(f"GRID,{n},,{n}.,0.,0.\n" for n in (1, 2, 3)) + "SPC,1,1,1,0.,3,1,1.\n"
    bulk += "CELAS2,1,300.,1,1,2,1\nPELAS,8,1.,,,9,100.\nCELAS1,2,9,2,1,3,1\nCELAS2,3,-200.,2,1\n"
    assert solved(model(bulk, "SPC=1\n")).motions[0][2] == pytest.approx([0.5, 0, 0])


def test_the_ps_of_grids_and_of_grdset_hold():
    bulk = CANTILEVER.replace("0.,0.,0.\n", "0.,0.,0.,,123456\n", 1) + "GRDSET,,,,,,,6\n"
    assert solved(model(bulk, "LOAD=2\n")).motions[0][2][1] == pytest.approx(6 * SOFTNESS / 4)


@pytest.mark.parametrize(
    ("load", "plain"),
    [
        ("FORCE1,2,2,10.,1,3", "FORCE,2,2,,2.,0.,3.,4."),
        ("MOMENT1,2,2,10.,1,3", "MOMENT,2,2,,2.,0.,3.,4."),
        ("FORCE2,2,2,10.,1,2,1,3", "FORCE,2,2,,2.,0.,-4.,3."),
        ("MOMENT2,2,2,10.,1,2,1,3", "MOMENT,2,2,,2.,0.,-4.,3."),
        (
            "CORD2C,5,,100.,-3.,-4.,101.,-3.,-4.\n,100.,0.,-4.\nFORCE,2,2,5,10.,1.",
            "FORCE,2,2,,2.,0.,3.,4.",
        ),
    ],
)
def test_a_load_by_grids_or_in_a_cylindrical_system(load, plain):
    bulk = CANTILEVER.replace("FORCE,2,2,,1.,0.,6.,0.", "GRID,3,,0.,30.,40.\n{}")
    expected = translations(mystran(model(bulk.format(plain)))[0][0])
    assert_same_field(solved(model(bulk.format(load))).motions[0], expected)


def test_a_mass_at_given_coordinates_and_a_grounded_bush():
    bulk = "GRID,2,,100.,0.,0.\nPBUSH,1,K,1.,2.,4.,50.,60.,70.\nCBUSH,1,1,2,,,,,0\n"
    bulk += "CONM2,2,2,-1,3.,100.,5.,0.\nGRAV,2,,2.,0.,0.,1.\nGRID,3,,100.,1.,0.\nRBE2,3,2,123,3\n"
    found = solved(model(bulk, "LOAD=2\n")).motions[0]
    assert (found[2][2], found[3][2]) == pytest.approx((6 / 4, 6 / 4 + 30 / 50))


def test_what_nothing_stiffens_is_held_as_nastran_holds_it():
    deck = model(TRUSS + "FORCE,2,2,,1.,50.,40.,10.\n")
    found = solved(deck)
    assert "grid 2 component 3" in finding(found.conversion, "autospc", "note").message
    assert_same_field(found.motions[0], translations(mystran(deck)[0][0]))
    assert not codes(found.conversion, "warning")


@pytest.mark.parametrize(
    "load",
    [
        "FORCE,2,2,,1.,0.,0.,1.\n",
        "MOMENT,2,2,,1.,1.,0.,0.\n",
        "GRID,9,,9.,9.,9.\nFORCE,2,9,,1.,1.\n",
        "GRAV,2,,9.,0.,0.,1.\n",
        "GRID,9,,9.,9.,9.\nRBE2,9,2,123,9\nFORCE,2,9,,1.,1.\n",
    ],
)
def test_a_load_on_what_nothing_stiffens_is_an_error(load):
    assert "subcase 1 loads" in refusal("unresisted-load", model(TRUSS + load), job).message


def test_a_part_that_can_move_as_a_rigid_body_is_warned_of():
    assert (
        "grid 1 " in finding(job(model(CANTILEVER.replace("123456", "12345"))), "not-held").message
    )
    twice = model(CANTILEVER.replace("123456", "12345"), "SPC=1\nLOAD=2\nSUBCASE 1\nSUBCASE 4\n")
    assert "subcases 1 and 4" in finding(job(twice), "not-held").message
    sprung = CANTILEVER.replace("123456", "12345") + "CELAS2,9,5.,2,2\n"
    assert not codes(job(model(sprung)), "warning")


def test_a_support_on_a_reference_needs_other_dependents():
    bulk = CANTILEVER + "GRID,3,,50.,0.,0.\nRBE3,9,,3,2,1.,123456,1,2\nSPC1,1,2,3\n"
    assert refusal("dependent-fixed", model(bulk), job)
    for deck, options in (
        (model(bulk), {"choose_dependents": True}),
        (
            model(bulk + "PARAM,AUTOMSET,YES\n", name="automatic.bdf"),
            {},
        ),
    ):
        found = solved(deck, **options).motions[0]
        assert found[3][1] == 0 and abs(found[2][1]) < 1e-9


def test_subcases_with_other_mpcs_are_a_job_each():
    control = "SPC=1\nLOAD=2\nSUBCASE 1\nSUBCASE 2\nMPC=7\n"
    deck = model(CANTILEVER + "MPC,7,2,3,1.,2,2,-1.\n", control)
    assert "--subcase" in refusal("subcases-differ", deck, job).message
    assert solved(deck, subcase=2).motions[0][2][1:] == pytest.approx([6 * SOFTNESS * 0.8] * 2)


def test_buckling_keeps_its_static_subcase():
    control = "SPC=1\nMETHOD=3\nSUBCASE 1\nLOAD=2\nSUBCASE 2\nSTATSUB=1\n"
    found = solved(model(CANTILEVER + "EIGRL,3,,,1\n", control, 105))
    assert len(found.motions) == 1 and "subcase 2" in finding(found.conversion, "no-step").message


def test_another_analysis_has_the_structure_and_no_step():
    done = job(model(CANTILEVER + "RFORCE,2\n", "SPC=1\nLOAD=2\nDLOAD=4\nTEMP(LOAD)=3\n", 111))
    assert "SOL 111" in finding(done, "no-step", "warning").message
    text = Path("job.inp").read_text()
    assert "\n*STEP" not in text and "\n*BOUNDARY\nSPC1_123,1,3\n" in text and "*MASS" in text


@pytest.mark.parametrize(
    ("request_", "modes"),
    [
        ("EIGRL,3,,,2", [0, 1]),
        ("EIGRL,3", [0]),
        ("EIGRL,3,,,9", [0, 1, 2]),
        ("EIGRL,3,,2000.", [0, 1]),
        ("EIGRL,3,500.,,2", [1, 2]),
        ("EIGR,3,LAN,,,,2", [0, 1]),
        ("EIGR,3,MGIV,500.,600.,,2", [0, 1]),
    ],
)
def test_the_modes_that_are_asked_for(request_, modes):
    stiffness = np.array([1 / (4 * SOFTNESS), 1 / SOFTNESS, 2e5 * 10 / 100])
    expected = np.sqrt(stiffness / (4e-6 + 2e-6)) / (2 * np.pi)
    bulk = CANTILEVER + "PMASS,5,2.-6\n" + "".join(f"CMASS1,{n + 4},5,2,{n}\n" for n in (1, 2, 3))
    found = solved(modal(bulk, request_ + "\n"))
    assert found.frequencies == pytest.approx(expected[modes], 1e-6)
    assert not codes(found.conversion, "warning")


def chain(count):
    """Unit masses between unit springs, on a line that is held at one end."""
    grids = "".join(f"GRID,{n},,{n}.,0.,0.,,23456\n" for n in range(1, count + 2))
    links = "".join(
        f"CELAS2,{n},1.,{n},1,{n + 1},1\nCONM2,{n + 500},{n + 1},,1.\n" for n in range(1, count + 1)
    )
    roots = 2 * np.sin((2 * np.arange(count) + 1) * np.pi / (4 * count + 2))
    return f"{grids}{links}SPC1,1,1,1\n", roots / (2 * np.pi)


@pytest.mark.parametrize(("masses", "asked"), [(1, 10), (7, 7), (25, 40), (45, 40), (120, 100)])
def test_a_model_with_few_masses_gives_as_many_modes_as_it_has(masses, asked):
    bulk, frequencies = chain(masses)
    found = solved(modal(bulk, f"EIGRL,3,,,{asked}\n"))
    assert found.frequencies == pytest.approx(frequencies[:asked], 1e-6)


def test_a_range_that_may_hold_more_modes_than_are_found_is_warned_of():
    bulk, frequencies = chain(45)
    found = solved(modal(bulk, "EIGRL,3,,.1\n"))
    assert found.frequencies == pytest.approx(frequencies[frequencies < 0.1], 1e-6)
    assert codes(found.conversion, "warning") == ["mode-range"]


@pytest.mark.parametrize("mass", ["CMASS2,2,8.,1,1", "CMASS1,2,3,1,1\nPMASS,3,8.", "CONM2,2,1,,8."])
def test_wtmass_scales_every_kind_of_mass(mass):
    bulk = f"GRID,1,,0.,0.,0.,,23456\nCELAS2,1,18.,1,1\nPARAM,WTMASS,.25\n{mass}\n"
    assert 2 * np.pi * solved(modal(bulk, control="METHOD=3\n")).frequencies == pytest.approx([3])


def test_modes_need_a_mass():
    refusal("no-mass", modal(CANTILEVER.replace(",8.-9", "") + "CONM2,5,1,,1.\n"), job)


def test_a_spring_between_two_dofs_of_one_turned_grid():
    bulk = "CORD2R,5,,0.,0.,0.,0.,0.,1.\n,3.,4.,0.\nGRID,1,,0.,0.,0.,5,3456\n"
    bulk += "CELAS2,1,2.,1,1,1,2\nCELAS2,2,5.,1,2\nFORCE,2,1,5,10.,1.,0.,0.\n"
    found = solved(model(bulk, "LOAD=2\n")).motions[0][1]
    assert found == pytest.approx(7 * np.array([0.6, 0.8, 0]) + 2 * np.array([-0.8, 0.6, 0]))


def test_large_ids_are_renumbered_with_a_node_map():
    bulk = CANTILEVER.replace("GRID,2,", "GRID,99000002,").replace("1,1,2,", "1,1,99000002,")
    deck = model(bulk.replace("FORCE,2,2", "FORCE,2,99000002"))
    found = solved(deck)
    assert "large-ids" in codes(found.conversion, "note")
    assert Path("job.nodes.csv").read_text() == "grid,node\n1,1\n99000002,2\n"
    assert found.motions[0][2][1] == pytest.approx(6 * SOFTNESS)
    assert "job.dat --node-map job.nodes.csv" in found.conversion.next_steps
    with pytest.raises(rt.InputError, match="Name it with -o"):
        rt.convert(deck, io.BytesIO(), to="calculix", whole_model=True)


def test_the_last_line_says_how_to_go_on_and_a_title_stays_text():
    deck = model(CANTILEVER, "SPC=1\nLOAD=2\nTITLE=*STEP, Café " + "long " * 9 + "\n")
    done = call("convert", deck, "--to", "calculix", "--whole-model", "-o", "my job.inp")
    last = done.stderr.splitlines()[-1]
    assert '`ccx "my job"`' in last and 'compare model.bdf NASTRAN.op2 "my job.dat"`' in last
    assert "\n** *STEP, Caf\\xe9 long" in Path("my job.inp").read_text()


def test_many_springs_share_three_sets():
    springs = "".join(f"CELAS2,{n},{n}.,2,2\n" for n in range(10, 111))
    found = solved(model(CANTILEVER + springs)).motions[0]
    assert found[2][1] == pytest.approx(6 / (1 / SOFTNESS + sum(range(10, 111))))
    assert Path("job.inp").read_text().count("*ELEMENT") == 3


@pytest.mark.parametrize("form", ["small", "large", "free"])
def test_fields_in_batches_are_those_read_one_at_a_time(form):
    random, choices = np.random.default_rng(4), ["", "", 7, -3, 0, 1.5, "-.2-3", "GGG"]
    rows = [
        [
            n,
            *(
                choices[each]
                for each in random.integers(0, 7 + (n % 9 == 0), random.integers(1, 13))
            ),
        ]
        for n in range(1, 200)
    ]
    deck = write("many.bdf", "".join(card("CBUSH", *row, form=form) for row in rows))
    cards, layout = DeckSource(deck).cards, "A B C _ E F G H I J"
    together = read_fields(cards, "CBUSH", layout)
    assert 0 < together.has_other_fields.sum() < len(together)
    for row, line in enumerate(together.lines):
        alone = read_fields(cards, "CBUSH", layout, np.array([line]))
        for name in "kinds", "numbers", "texts":
            assert (
                getattr(alone.rows, name)[0].tolist() == getattr(together.rows, name)[row].tolist()
            )
