"""Shells and solids in CalculiX, against hand calculations and MYSTRAN."""

from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rbe3_translate.model import shapes
from tests.helpers.decks import card, codes, finding, refusal
from tests.helpers.solvers import assert_same_field, mystran, skip_after_ccx_2_20
from tests.helpers.whole_models import STEEL, job, modal, model, plate, solved, translations

E = 2e5
# With no Poisson effect, a strip is a beam.
STRIP = "MAT1,1,2.+5,,0.,8.-9\nPSHELL,1,1,1.,1,,1\nSPC1,1,123456,1,THRU,5\n"
# Under a pressure of 1: 100 long and 1 thick, in bending and in shear.
SAG = 100**4 / (8 * E / 12) + 100**2 / (2 * 5 / 6 * E / 2)
SKEW = Rotation.from_rotvec([0.3, -0.8, 0.5]).as_matrix()
EVERY = "PLOAD2,2,.001,1,THRU,9999\n"


@pytest.mark.parametrize("turn", [np.eye(3), SKEW], ids=["flat", "skew"])
@pytest.mark.parametrize("name", ["CQUAD4", "CQUADR", "CTRIA3", "CTRIAR"])
def test_a_clamped_strip_under_pressure(name, turn):
    found = solved(model(STRIP + plate(10, 4, card=name, turn=turn) + EVERY)).motions[0]
    assert_same_field(found, {1003: 1e-3 * SAG * turn[:, 2]}, 5e-3 if "TRI" in name else 2e-4)


@pytest.mark.parametrize("turn", [np.eye(3), SKEW], ids=["flat", "skew"])
@pytest.mark.parametrize("grid", [1001, 501], ids=["at the end", "half way"])
def test_a_strip_that_is_one_shell_wide_carries_a_force_in_its_plane(grid, turn):
    """Without knots, each cross-section of such a strip has a motion with no stiffness."""
    bulk = STRIP.replace("THRU,5", "2") + plate(10, 1, (100.0, 10.0), turn=turn)
    force = card("FORCE", 2, grid, "", 1.0, *(round(each, 5) for each in turn[:, 1].tolist()))
    found, length = solved(model(bulk + force)).motions[0], grid // 10
    sag = length**3 / (3 * E * 10**3 / 12) + length / (5 / 6 * E / 2 * 10)
    assert [found[each] @ turn[:, 1] for each in (grid, grid + 1)] == pytest.approx([sag] * 2, 0.02)


def test_supports_of_rotations_on_every_grid_do_not_stiffen_a_plate():
    """It bends to a cylinder, whose stiffness has 1 - nu^2 in it. Each of its nodes is a knot."""
    bulk = STRIP.replace(",0.,8.-9", ",.3") + plate(10, 4) + "SPC1,1,246,101,THRU,1005\n"
    found = solved(model(bulk + EVERY)).motions[0]
    assert found[1003][2] == pytest.approx(1e-3 * SAG * 0.91, 1e-3)


def test_a_pressure_that_varies_and_one_with_a_direction():
    rising = "".join(
        card("PLOAD4", 2, 100 * i + j + 1, *(1e-4 * each for each in (i, i + 1, i + 1, i)))
        for i in range(10)
        for j in range(4)
    )
    found = solved(model(STRIP + plate(10, 4) + rising)).motions[0]
    assert found[1003][2] == pytest.approx(1e-3 * 11 / 120 * 100**4 / (E / 12), 3e-4)
    skip_after_ccx_2_20("prints another motion at a quadratic shell's loaded nodes")
    dragging = "CORD2R,5,,0.,0.,0.,1.,0.,0.\n,0.,1.,0.\nPLOAD4,2,1,.5,,,,THRU,999\n,5,0.,0.,3.\n"
    found = solved(model(STRIP + plate(10, 4) + dragging)).motions[0]
    assert found[1003] == pytest.approx([0.5 * 100**2 / (2 * E), 0, 0], 1e-4, 1e-9)


@pytest.mark.parametrize("pressure", [1.0, -1.0])
def test_a_pressure_acts_on_the_middle_of_a_thick_curved_shell(pressure):
    """A quarter of a ring, with a radius of ten thicknesses. Its faces' areas differ by 10 %."""
    bulk = "MAT1,1,2.+5,,0.\nPSHELL,1,1,1.,1,,1\nCORD2C,7,,0.,0.,0.,0.,0.,1.\n,1.,0.,0.\n"
    for step in range(31):
        bulk += f"GRID,{step + 1},7,10.,{3.0 * step},0.\nGRID,{step + 101},7,10.,{3.0 * step},1.\n"
    for first in range(1, 31):
        bulk += f"CQUAD4,{first},1,{first},{first + 1},{first + 101},{first + 100}\n"
    bulk += f"SPC1,1,2346,1,101\nSPC1,1,1356,31,131\nPLOAD2,2,{pressure},1,THRU,30\n"
    found = solved(model(bulk)).motions[0]
    # The hoop strain gives the mean. At the ends, the facets' normals add a little bending.
    angles = np.radians(3.0 * np.arange(31))
    radial = [
        found[step + 1][:2] @ [np.cos(each), np.sin(each)] for step, each in enumerate(angles)
    ]
    assert np.mean(radial) == pytest.approx(pressure * 10**2 / E, rel=5e-3)


def test_a_load_card_scales_pressures_and_gravity_for_its_own_subcase():
    loads = EVERY + "GRAV,3,,1.25+5,0.,0.,1.\nLOAD,4,2.,3.,2,-.5,3\nFORCE,5,1,,1.,1.,0.,0.\n"
    control = "SPC=1\nSUBCASE 1\nLOAD=4\nSUBCASE 2\nLOAD=5\n"
    first, second = solved(model(STRIP + plate(10, 4) + loads, control)).motions
    assert first[1003][2] == pytest.approx((6e-3 - 1e-3) * SAG, 2e-4)
    assert np.abs(second[1003]).max() < 1e-12


def test_gravity_takes_the_nsm_and_wtmass():
    bulk = STRIP.replace("1,,1\n", "1,,1,,4.-9\n") + "PARAM,WTMASS,.5\nGRAV,2,,1.+4,0.,0.,-2.\n"
    found = solved(model(bulk + plate(10, 4))).motions[0]
    assert found[1003][2] == pytest.approx(-2e4 * 0.5 * 12e-9 * SAG, 2e-4)


@pytest.mark.parametrize("fields", [",,\n,,,2.,2.,2.,2.", ",,\n,,1,2.,2.,2.,2."])
def test_a_shell_may_have_one_thickness_of_its_own(fields):
    found = solved(model(STRIP + plate(10, 4, more=fields) + EVERY)).motions[0]
    assert found[1003][2] == pytest.approx(1e-3 * SAG / 8, 5e-4)


@pytest.mark.parametrize("name", ["CQUAD4", "CTRIA3"])
def test_a_pull_beside_a_shell_with_an_offset_bends_it(name):
    tip = "GRID,9000,,100.,20.,0.\nRBE2,9000,9000,123456,1001,1002,1003,1004,1005\n"
    bulk = STRIP + plate(10, 4, card=name, more=",,3.") + tip + "FORCE,2,9000,,4.,1.,0.,0.\n"
    found, curvature = solved(model(bulk)).motions[0], 4 * 3 / (E * 40 / 12)
    expected = {
        100 * i + 3: [10 * i * (4 / (E * 40) + 3 * curvature), 0, curvature * (10 * i) ** 2 / 2]
        for i in range(11)
    }
    assert_same_field(found, expected, 1e-4)


def test_a_moment_reaches_a_shell_through_a_rigid_edge():
    tip = "GRID,9000,,100.,20.,0.\nRBE2,9000,9000,123456,1001,1002,1003,1004,1005\n"
    found = solved(model(STRIP + plate(10, 4) + tip + "MOMENT,2,9000,,5.,0.,-1.,0.\n")).motions[0]
    assert found[1003][2] == pytest.approx(5 * 100**2 / (2 * E * 40 / 12), 1e-5)


def test_an_edge_is_moved_and_turned_in_its_own_axes():
    system = card("CORD2R", 5, "", 0.0, 0.0, 0.0, *SKEW[:, 2].tolist(), *SKEW[:, 0].tolist())
    bulk = STRIP + plate(10, 4, turn=SKEW) + system + "GRDSET,,,,,,5\nSPC1,1,35,1001,THRU,1005\n"
    bulk += "".join(f"SPCD,2,{grid},3,2.\n" for grid in range(1001, 1006))
    expected = {
        100 * i + 3: 2 * (3 * (i / 10) ** 2 - 2 * (i / 10) ** 3) * SKEW[:, 2] for i in range(11)
    }
    assert_same_field(solved(model(bulk)).motions[0], expected, 1e-3)


def test_a_stiffened_plate_agrees_with_mystran():
    bars = "PBAR,2,1,20.,150.,10.,25.\n" + "".join(
        f"CBAR,{5000 + grid},2,{grid},{grid + 100},0.,0.,1.\n,,,0.,0.,5.,0.,0.,5.\n"
        for grid in range(3, 2000, 100)
    )
    bulk = STEEL + "PSHELL,1,1,2.,1,,1\nSPC1,1,123456,1,THRU,9\n" + plate(20, 8) + bars
    deck = model(bulk + "PLOAD2,2,.01,1,THRU,8\nFORCE,2,2009,,1.,0.,0.,5.\n")
    assert_same_field(solved(deck).motions[0], translations(mystran(deck)[0][0]), 0.02)


CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]] * 2) + np.repeat(
    [[0, 0, 0], [0, 0, 1]], 4, 0
)
SOLIDS = {
    "CHEXA": (shapes.HEXAHEDRON, CUBE),
    "CPENTA": (shapes.WEDGE, CUBE[[0, 1, 3, 4, 5, 7]]),
    "CTETRA": (shapes.TETRAHEDRON, CUBE[[0, 1, 3, 4]]),
}
# G1, and G3 or G4, of each face.
FACES = {
    "CHEXA": ["1,3", "7,5", "2,5", "3,6", "8,3", "4,5"],
    "CPENTA": ["2", "6", "1,5", "3,5", "4,3"],
    "CTETRA": ["1,4", "2,3", "4,1", "3,2"],
}


def solid(name, is_quadratic=False, mirror=1):
    shape, corners = SOLIDS[name]
    middles = [(corners[a] + corners[b]) / 2 for a, b in shape.edges if is_quadratic]
    points = np.array([*corners, *middles]) * [10.0, 10.0, 10.0 * mirror]
    text = "".join(card("GRID", grid, "", *point) for grid, point in enumerate(points.tolist(), 1))
    return points, f"{STEEL}PSOLID,1,1\n{text}" + card(name, 1, 1, *range(1, len(points) + 1))


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("is_quadratic", [False, True])
@pytest.mark.parametrize("name", SOLIDS)
def test_a_pressure_on_every_face_shrinks_a_solid(name, is_quadratic, mirror):
    points, bulk = solid(name, is_quadratic, mirror)
    bulk += f"SPC1,1,123,1\nSPC1,1,23,2\nSPC1,1,3,{4 if name == 'CHEXA' else 3}\n"
    bulk += "".join(f"PLOAD4,2,1,5.,,,,{face}\n" for face in FACES[name])
    assert_same_field(solved(model(bulk)).motions[0], dict(enumerate(points * -5 * 0.4 / E, 1)))


@pytest.mark.parametrize("mirror", [1, -1])
def test_the_corner_pressures_of_a_brick_go_round_its_outward_normal(mirror):
    """A corner takes 4/36 of its own pressure, 2/36 of each neighbour's and 1/36 of the last."""
    bulk = solid("CHEXA", mirror=mirror)[1] + "SPC1,1,123,1,2,3,4\n"
    corners = [6, 7, 8, 5] if mirror > 0 else [6, 5, 8, 7]
    pressures = np.array([1.0, 2.0, 7.0, 4.0])
    shares = (
        100 / 36 * sum(each * np.roll(pressures, step) for step, each in enumerate([4, 2, 1, 2]))
    )
    forces = "".join(
        card("FORCE", 2, grid, "", share, 0.0, 0.0, -1.0 * mirror)
        for grid, share in zip(corners, shares.tolist(), strict=True)
    )
    expected = solved(model(bulk + forces)).motions[0]
    assert_same_field(solved(model(bulk + "PLOAD4,2,1,1.,2.,7.,4.,6,8\n")).motions[0], expected)


@pytest.mark.parametrize(
    ("fields", "is_quadratic", "kind"),
    [
        ("", False, "C3D8I"),
        (",,2,,FULL", False, "C3D8"),
        ("", True, "C3D20"),
        (",,TWO", True, "C3D20R"),
    ],
)
def test_a_brick_gets_the_type_that_is_nearest_to_its_psolid(fields, is_quadratic, kind):
    job(
        modal(
            solid("CHEXA", is_quadratic)[1].replace("PSOLID,1,1", f"PSOLID,1,1{fields}")
            + "SPC1,1,123,1\n"
        )
    )
    assert f"*ELEMENT, TYPE={kind}, ELSET=P1\n" in Path("job.inp").read_text()


def test_one_wedge_bends_as_in_mystran():
    bulk = solid("CPENTA")[1].replace("PSOLID,1,1", "PSOLID,1,1,,2,,FULL")
    deck = model(bulk + "SPC1,1,123,1,2,3\nFORCE,2,5,,1.,1.,2.,3.\n")
    assert_same_field(solved(deck).motions[0], translations(mystran(deck)[0][0]))


@pytest.mark.parametrize(
    ("fields", "is_quadratic", "locks"),
    [("", False, True), (",,2,,FULL", False, False), ("", True, False)],
)
def test_a_wedge_that_is_stiffer_than_nastrans_is_warned_of(fields, is_quadratic, locks):
    bulk = solid("CPENTA", is_quadratic)[1].replace("PSOLID,1,1", f"PSOLID,1,1{fields}")
    found = job(model(bulk + "SPC1,1,123,1,2,3\nFORCE,2,5,,1.,1.,2.,3.\n"))
    assert ("element-type" in codes(found)) == locks


@pytest.mark.parametrize(
    ("counts", "points", "is_singular"),
    [((4, 1, 1), "TWO", True), ((4, 1, 1), "THREE", False), ((4, 2, 1), "TWO", False)],
)
def test_a_single_row_of_bricks_with_two_points_is_warned_of(counts, points, is_singular):
    offsets, _ = solid("CHEXA", is_quadratic=True)
    grids, bulk = {}, f"{STEEL}PSOLID,1,1,,{points}\n"
    for number, cell in enumerate(np.ndindex(counts), 1):
        places = map(tuple, (offsets + 10 * np.array(cell)).tolist())
        bulk += card("CHEXA", number, 1, *(grids.setdefault(at, len(grids) + 1) for at in places))
    for place, grid in grids.items():
        bulk += card("GRID", grid, "", *place) + f"SPC1,1,123,{grid}\n" * (place[0] == 0)
    tip = grids[40, 0, 0]
    found = solved(model(bulk + f"FORCE,2,{tip},,1.,0.,1.,.4\n"))
    assert ("element-type" in codes(found.conversion)) == is_singular
    # Beam theory gives 1.3e-4 for the single row.
    assert (np.abs(found.motions[0][tip]).max() > 1e-3) == is_singular


def test_a_skin_on_a_brick_stretches_with_it():
    """The skin is thin, since CalculiX's error at a loaded edge goes with its thickness."""
    bulk = solid("CHEXA")[1] + "MAT1,2,1.+8,,.3\nPSHELL,2,2,.001,2,,2\n"
    bulk += "CQUAD4,2,2,5,6,7,8\nCQUAD4,3,2,1,2,3,4\n"
    bulk += "SPC1,1,1,1,4,5,8\nSPC1,1,23,1\nSPC1,1,3,4\n"
    bulk += "".join(f"FORCE,2,{grid},,25.,1.,0.,0.\n" for grid in (2, 3, 6, 7))
    found = solved(model(bulk)).motions[0]
    assert [found[grid][0] for grid in (2, 3, 6, 7)] == pytest.approx([1000 / (E * 110)] * 4, 1e-6)


def test_a_pressure_that_names_no_face_is_refused():
    bulk = solid("CHEXA")[1] + "SPC1,1,123,1,2,3,4\n"
    for load in "PLOAD4,2,1,5.,,,,1,2\n", "PLOAD4,2,1,5.\n", "PLOAD2,2,5.,1\n":
        assert "no one face of CHEXA 1" in refusal("malformed", model(bulk + load), job).message


def test_a_moment_about_the_normal_is_refused_or_warned_of():
    bulk = STRIP + plate(10, 4)
    error = refusal("unresisted-load", model(bulk + "MOMENT,2,1003,,1.,0.,0.,1.\n"), job)
    assert "grid 1003 about a shell's normal" in error.message
    assert not codes(job(model(bulk + "MOMENT,2,1003,,1.,0.,1.,0.\n")), "warning")
    spread = "GRID,9000,,100.,20.,5.\nRBE3,9000,,9000,123456,1.,123456,1001,1005\n,905\n"
    assert finding(
        job(model(bulk + spread + "MOMENT,2,9000,,1.,0.,0.,1.\n")), "drilling", "warning"
    )


def test_a_free_plate_has_six_rigid_modes_in_spite_of_its_knots():
    masses = "CONM2,9001,303,,1.-6,0.,0.,4.\nCONM2,9002,701,,1.-6,2.,1.,0.\n"
    found = solved(modal(STRIP + plate(10, 4) + masses, "EIGRL,3,,,7\n", "METHOD=3\n")).frequencies
    assert len(found) == 7 and np.abs(found[:6]).max() < 1e-3 * found[6]
