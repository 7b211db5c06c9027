"""Joints that carry moments in CalculiX, against MYSTRAN and against loads put on directly."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.decks import CLOUD, RBE3, card, codes, converted, deck, finding, refusal, write
from tests.helpers.exact import exact_rows
from tests.helpers.jobs import SOLID, STEEL, fixed, for_calculix, solve
from tests.helpers.places import DECKS, ROOT, enter_fault
from tests.helpers.solvers import assert_same_field, ccx, mystran

BEAMS = "*BEAM SECTION,ELSET=P6,MATERIAL=M,SECTION=RECT\n8.,8.\n0.,1.,0.\n"
SHELLS = "*SHELL SECTION,ELSET=P1,MATERIAL=M\n.5\n"
LOAD = 1.0, -2.0, 3.0, 30.0, 20.0, -15.0


def test_the_bolted_bracket_moves_as_in_mystran():
    shutil.copy(DECKS / "bolted.bdf", ".")
    shutil.copy(DECKS / "calculix" / "bolted_job.inp", ".")
    options = {"to": "calculix", "all_constraints": True, "write_mesh": "bolted_mesh.inp"}
    assert not codes(rt.convert("bolted.bdf", "bolted_joints.inp", **options), "warning")
    expected = {grid: motion[:3] for grid, motion in mystran("bolted.bdf")[0][0].items()}
    # The solids are the same in both. CalculiX's beams are bricks, and MYSTRAN's have no shear.
    assert_same_field(ccx("bolted_job")[0], expected, 0.02)


def test_knots_and_extra_nodes_are_read_back_and_proved_by_the_results():
    shutil.copy(DECKS / "calculix" / "bolted_job.inp", ".")
    text = (DECKS / "bolted.bdf").read_text().replace("      30     123", "      30  123456")
    source, options = write("bolted.bdf", text), {"all_constraints": True}
    rt.convert(source, "bolted_joints.inp", to="calculix", write_mesh="bolted_mesh.inp", **options)
    for other in "bolted_joints.inp", "bolted_job.inp":
        found = rt.validate(source, against=other, mesh="bolted_mesh.inp", **options)
        assert found.ok and len(found.comparisons[0].differences) == 5, found
    ccx("bolted_job")
    found = rt.validate(source, results="bolted_job.dat", mesh="bolted_job.inp")
    assert [each.status for each in found.comparisons[0].differences] == ["matches"] * 4


def test_a_clouds_rotations_on_a_shell_are_read_back():
    for sheet in Sheet(), Sheet(tilt=0.7):
        source = sheet.deck([83, 65, 47], 12345)
        for_calculix(source)
        assert rt.validate(source, against="rbe3.inp", mesh="mesh.inp").ok


def test_an_rbe2_on_a_reference_shares_its_rotation():
    enter_fault("rbe2-on-reference")
    for_calculix("deck.bdf", all_constraints=True)
    write("mesh.inp", Path("mesh.inp").read_text().replace("TYPE=C3D8,", "TYPE=C3D8I,"))
    model = STEEL + SOLID + fixed([1, 2, 3, 4, 15, 16, 17, 18])
    (rotation,) = solve(model, [("RBE3_20_ROT", 1, 100.0)], sets=["RBE2_21_ROT"]).values()
    assert rotation[0] == pytest.approx(5.026497e-4, rel=1e-6)


def test_a_job_that_ties_its_own_rigid_body_to_the_extra_node_still_runs():
    enter_fault("rbe2-on-reference")
    rt.convert("deck.bdf", "rbe3.inp", to="calculix", mesh="mesh.inp")
    assert ccx("tied")[0][19][0] == pytest.approx(5.026497e-4, rel=1e-6)


@pytest.mark.parametrize("scale", [1, 1e-3, 1e3])
def test_a_beam_between_two_references_carries_moments_in_any_units(scale):
    enter_fault("beam-bolt")
    assert not codes(for_calculix("a.bdf", scale=scale), "warning")
    model = (STEEL + SOLID + BEAMS).replace("8.,8.", f"{8.0 * scale},{8.0 * scale}")
    model = model.replace("210000.", repr(210000.0 / scale**2)) + fixed([1, 3, 5, 7])
    moved = solve(model, [(node, 3, 100.0) for node in (12, 14, 16, 18)])
    assert moved[18][2] / scale == pytest.approx(0.05266, rel=1e-3)


def test_a_beam_that_only_the_mesh_has_gets_its_knots():
    enter_fault("beam-only-in-mesh")
    rt.convert("a.bdf", "rbe3.inp", to="calculix", mesh="mesh.inp")
    # As a hinge it is 56 % too soft. One B31 is itself 7 % stiffer than one CBAR, as in the bolt.
    expected = mystran("whole.bdf")[0][0]
    found = ccx("job")[0]
    assert max(each[2] for each in found.values()) == pytest.approx(
        max(expected[node][2] for node in found if node in expected), rel=0.07
    )


def test_a_knot_does_no_harm_where_the_users_mesh_lacks_the_beam():
    enter_fault("chained-rotations")
    text = Path("a.bdf").read_text()
    for_calculix("a.bdf")
    write("b.bdf", text.replace("ENDDATA", "CBAR,40,6,21,22,0.,1.,0.\nENDDATA"))
    rt.convert("b.bdf", "rbe3.inp", to="calculix", mesh="mesh.inp")
    assert "B31" in Path("rbe3.inp").read_text()
    moved = solve(STEEL + SOLID + fixed([1, 3, 5, 7]), [(23, 2, 100.0)])
    assert moved[23] == pytest.approx([1.395017e-4, 1.233632e-3, 1.291198e-4], rel=1e-5)


def test_an_rbe3_takes_rotations_from_other_references():
    enter_fault("chained-rotations")
    for_calculix("a.bdf")
    moved = solve(STEEL + SOLID + fixed([1, 3, 5, 7]), [(23, 2, 100.0)])
    assert moved[23] == pytest.approx([1.395017e-4, 1.233632e-3, 1.291198e-4], rel=1e-6)


def test_knots_add_no_mass_and_no_modes():
    enter_fault("beam-bolt")
    for_calculix("a.bdf")
    model = f"*INCLUDE,INPUT=mesh.inp\n*INCLUDE,INPUT=rbe3.inp\n{STEEL}{SOLID}{BEAMS}"
    write("modes.inp", f"{model}{fixed([1, 3, 5, 7])}*STEP\n*FREQUENCY\n2\n*END STEP\n")
    roots = ccx("modes")[1]
    text = Path("a.bdf").read_text().replace("SOL 101", "SOL 103").replace("LOAD = 1", "METHOD = 1")
    write("modes.bdf", text.replace("ENDDATA", "EIGR,1,MGIV,,,,2\nENDDATA"))
    # MYSTRAN lumps the masses, which on two bricks is a large change.
    assert roots[:2] == pytest.approx(mystran("modes.bdf")[1][:2], rel=0.3)


class Sheet:
    """A clamped sheet of 4 x 4 cells. It may be folded along its middle, bent, or tilted."""

    def __init__(self, name="CQUAD4", fold=0.0, bend=0.0, tilt=0.0):
        turn = np.array(
            [[1, 0, 0], [0, np.cos(tilt), -np.sin(tilt)], [0, np.sin(tilt), np.cos(tilt)]]
        )
        self.points, self.cards = {}, ""
        for i, j in np.ndindex(9, 9):
            x, y = 5.0 * i, 4.0 * j
            if (i % 2 + j % 2 < 2 and name == "CQUAD8") or not (i % 2 or j % 2):
                self.points[10 * i + j + 1] = tuple(
                    turn @ (x, y, fold * max(0, y - 16) + bend * y * y)
                )
        for number, low in enumerate([20 * i + 2 * j + 1 for i, j in np.ndindex(4, 4)], 1):
            a, b, c, d = low, low + 20, low + 22, low + 2
            if name == "CTRIA3":
                self.cards += card(name, number, 1, a, b, c) + card(name, number + 50, 1, a, c, d)
            else:
                midside = [low + 10, low + 21, low + 12, low + 1] if name == "CQUAD8" else []
                self.cards += card(name, number, 1, a, b, c, d, *midside)
        self.points[900] = (45.0, 12.0, 9.0)
        self.model = STEEL + SHELLS + fixed([1, 3, 5, 7, 9, 21, 23, 25, 27, 29])
        self.cards += card("CORD2R", 8, "", 0.0, 0.0, 0.0, *turn[:, 2].tolist(), 1.0, 0.0, 0.0)
        self.turn = turn

    def deck(self, cloud, components, cards=""):
        cards += card("RBE3", 700, "", 900, 123456, 1.0, components, *cloud)
        return deck(self.cards + cards, points=self.points, cd=dict.fromkeys(cloud, 8))

    def loaded_directly(self, cloud, components):
        """Return the field under the forces and moments that the RBE3 gives its cloud."""
        local = {grid: tuple(self.turn.T @ point) for grid, point in self.points.items()}
        rows = exact_rows(local, 900, [(grid, 1, str(components)) for grid in cloud])
        load, loads = (np.reshape(LOAD, (2, 3)) @ self.turn).ravel(), []
        for grid in cloud:
            share = load @ np.array(
                [[row.get((grid, c), 0) for c in range(1, 7)] for row in rows], float
            )
            in_basic = (share.reshape(2, 3) @ self.turn.T).ravel().tolist()
            loads += [(grid, part, value) for part, value in enumerate(in_basic, 1) if value]
        field = solve(self.model, loads, equations=False)
        return {node: field[node] for node in self.points if node != 900}


REFERENCE_LOADS = [
    (f"RBE3_700_{'REF' if at < 3 else 'ROT'}", at % 3 + 1, value) for at, value in enumerate(LOAD)
]


@pytest.mark.parametrize(
    ("sheet", "cloud", "components"),
    [
        ({}, [83, 65, 47], 12345),
        ({"name": "CTRIA3"}, [83, 65, 47], 12345),
        ({"fold": 1.0}, [85, 65], 123456),
        ({"fold": 0.5, "name": "CQUAD8"}, [85, 65], 123456),
    ],
    ids=["flat", "triangles", "fold", "quadratic fold"],
)
def test_a_clouds_rotations_on_shells_are_written_where_a_knot_is_exact(sheet, cloud, components):
    sheet = Sheet(**sheet)
    assert not codes(for_calculix(sheet.deck(cloud, components)), "warning")
    assert_same_field(solve(sheet.model, REFERENCE_LOADS), sheet.loaded_directly(cloud, components))


def test_a_tilted_sheet_moves_as_the_level_one():
    fields = []
    for sheet in Sheet(), Sheet(tilt=0.7):
        sheet.points[900] = tuple(sheet.turn @ sheet.points[900])
        for_calculix(sheet.deck([83, 65, 47], 12345))
        load = (np.reshape(LOAD, (2, 3)) @ sheet.turn.T).ravel().tolist()
        loads = [(*each[:2], value) for each, value in zip(REFERENCE_LOADS, load, strict=True)]
        fields.append({node: sheet.turn.T @ u for node, u in solve(sheet.model, loads).items()})
    assert_same_field(*fields, 1e-5)


@pytest.mark.parametrize(
    ("sheet", "components", "words"),
    [
        ({}, 123456, "a flat shell"),
        ({"bend": 1e-3}, 12345, "a curved shell"),
        ({"fold": 0.3}, 123456, "a curved shell"),
        ({"name": "CQUAD8"}, 12345, "quadratic shells"),
    ],
)
def test_other_rotations_of_a_cloud_are_refused_with_advice_that_works(sheet, components, words):
    source = Sheet(**sheet).deck([83, 65, 87], components)
    message = refusal("independent-rotations", source, to="calculix").message
    assert words in message and "--translations-only" in message
    assert converted(source, to="calculix", translations_only=True)[1].ok


def test_a_cloud_on_beams_is_taken_at_corners_and_on_shells_and_refused_on_straight_ones():
    sheet = Sheet()
    sheet.points |= {901: (40.0, 16.0, 10.0), 902: (40.0, 26.0, 10.0), 903: (40.0, 36.0, 10.0)}
    ends = (85, 901), (901, 902), (902, 903)
    sheet.cards += "".join(card("CBAR", 200 + a, 6, a, b, 1.0, 0.0, 0.0) for a, b in ends)
    sheet.cards += card("CBAR", 300, 6, 85, 87, 1.0, 0.0, 0.0)
    sheet.model += "*BEAM SECTION,ELSET=P6,MATERIAL=M,SECTION=RECT\n1.,1.\n1.,0.,0.\n"
    for_calculix(sheet.deck([85, 901], 123456))
    assert_same_field(
        solve(sheet.model, REFERENCE_LOADS), sheet.loaded_directly([85, 901], 123456), 1e-3
    )
    message = refusal("independent-rotations", sheet.deck([85, 902], 123456), to="calculix").message
    assert "grid 902, on a straight beam" in message


def test_a_refit_that_would_fail_is_not_advised():
    enter_fault("advice-loop")
    with pytest.raises(rt.ModelError) as caught:
        converted("deck.bdf", to="calculix")
    assert codes(caught.value, "error") == ["independent-rotations"]
    assert "--" not in finding(caught.value, "independent-rotations").message
    text = Path("deck.bdf").read_text().replace("1.,123456,2,3", "1.,123,1,2\n,3")
    assert converted(write("mended.bdf", text), to="calculix")[1].ok


def test_keep_going_leaves_out_only_the_refused_element():
    sheet = Sheet()
    other = "GRID,901,,1.,2.,3.\nRBE3,701,,901,123456,1.,123,81,89\n,45\n"
    text, done = converted(sheet.deck([83, 65, 47], 123456, other), to="calculix", keep_going=True)
    assert not done.ok and done.elements == 1 and "RBE3_701_REF" in text and "RBE3_700" not in text
    assert "RBE3 700" in finding(done, "left-behind").message


def test_a_rigid_spider_on_a_shell_passes_its_legs_moments():
    sheet = Sheet()
    source = deck(sheet.cards + "RBE2,700,900,123456,83,85,87\n", points=sheet.points)
    assert not codes(for_calculix(source, all_constraints=True), "warning")
    # The legs lie on one line, so only their rotations carry the moment about it.
    moved = solve(sheet.model, [("RBE2_700_ROT", 2, 10.0)], sets=["RBE2_700_ROT"])
    # A cantilever strip of length 30, between beam and plate bending.
    beam = 10.0 * 30 / (210000 * 32 * 0.5**3 / 12)
    assert 0.8 * beam < next(iter(moved.values()))[1] < 1.5 * beam


def test_a_hub_on_a_flat_shell_and_a_spring_on_a_reference_are_warned_of():
    sheet = Sheet()
    source = deck(sheet.cards + "RBE2,700,85,123456,900\n", points=sheet.points)
    assert codes(for_calculix(source, all_constraints=True), "warning") == ["drilling"]
    done = converted(deck(RBE3 + "CBUSH,1,1,9,1\n"), to="calculix")[1]
    assert codes(done, "warning") == ["reference-hinge"]


def test_a_mass_that_is_not_on_a_dependent_node_needs_nothing():
    enter_fault("mass-with-um")
    text, done = converted("deck.bdf", to="calculix")
    assert not codes(done, "warning") and "SPRING1" not in text


def test_added_elements_clash_with_nothing_in_the_mesh():
    enter_fault("beam-bolt")
    taken = "*MATERIAL,NAME=RBE3_ADDED_94321\n*ELEMENT,TYPE=MASS,ELSET=X\n90000,21\n"
    write("mesh.inp", Path("mesh.inp").read_text() + taken)
    text = converted("a.bdf", to="calculix", mesh="mesh.inp")[0]
    assert "NAME=RBE3_ADDED_94321X\n" in text and "\n94321, 21," in text


def test_a_users_template_that_writes_no_knots_gets_the_warnings():
    rules = (ROOT / "templates" / "calculix.j2").read_text().partition("** Written")[0]
    template = write("own.j2", rules.replace('"adds_elements": true,', ""))
    source = deck(RBE3 + "CBAR,1,1,9,1,0.,1.,0.\n")
    assert codes(converted(source, template=template)[1], "warning") == ["reference-hinge"]
    source = deck(RBE3 + "CONM2,1,9,,1.\n")
    assert codes(converted(source, template=template)[1], "warning") == ["reference-mass"]
    refusal("independent-rotations", Sheet().deck([83, 65, 47], 12345), template=template)


def test_converting_again_keeps_the_numbers_that_the_users_elements_name():
    lines = "".join(f"{grid},{x},{y},{z}\n" for grid, (x, y, z) in CLOUD.items())
    rt.convert(deck(), "rbe3.inp", to="calculix", mesh=write("mesh.inp", "*NODE\n" + lines))
    added = "*NODE\n700,9.,9.,9.\n*ELEMENT,TYPE=MASS,ELSET=M\n1,5\n2,6\n"
    job = write("job.inp", f"*INCLUDE,INPUT=mesh.inp\n*INCLUDE,INPUT=rbe3.inp\n{added}")
    assert not codes(rt.convert("model.bdf", "rbe3.inp", to="calculix", mesh=job), "warning")
    text = Path("rbe3.inp").read_text()
    assert "_REF\n5\n" in text and "_ROT\n6\n" in text and ", 5\n" in text.partition("SPRING1")[2]
    Path("rbe3.inp").unlink()
    done = rt.convert("model.bdf", "rbe3.inp", to="calculix", mesh=job)
    assert "nodes 5 and 6" in finding(done, "new-nodes", "warning").message


def test_a_hubs_rotations_on_a_beam_are_supported_on_its_set():
    points = {1: (0, 0, 0), 2: (40, 0, 0), 3: (80, 0, 0), 9: (0, 5, 0)}
    cards = "CBAR,1,6,1,2,0.,1.,0.\nCBAR,2,6,2,3,0.,1.,0.\nRBE2,7,1,123,9\n"
    for_calculix(deck(cards, points=points), all_constraints=True)
    model = (STEEL + BEAMS).replace(".3", "0.") + fixed(["RBE2_7_REF", "RBE2_7_ROT"])
    moved = solve(model, [(3, 3, 100.0)])
    # Two bricks are 6 % stiffer than the beam.
    assert moved[3][2] == pytest.approx(100 * 80**3 / (3 * 210000 * 8**4 / 12), rel=0.07)


@pytest.mark.parametrize(
    ("cards", "target", "code"),
    [
        ("CQUAD4,1,1,1,2,3,4\nRBE2,7,9,123456,1\n", "calculix", "drilling"),
        ("CTETRA,1,1,1,2,3,4\nRBE2,7,1,123456,9\n", "calculix", "solid-rotations"),
        ("CTETRA,1,1,1,2,3,4\nRBE2,7,9,123456,1,2,3\n", "abaqus", None),
        ("CTETRA,1,1,1,2,3,4\nRBE2,7,1,123456,9\n", "abaqus", "solid-rotations"),
        ("CTETRA,1,1,1,2,3,4\nRBE2,7,9,123456,1,2,3\n", "calculix", None),
        ("CTETRA,1,1,1,2,3,4\nRBE2,7,9,123,1,2,3\n", "abaqus", None),
    ],
)
def test_rotations_that_nothing_holds_or_has_are_warned_of(cards, target, code):
    done = converted(deck(cards), to=target, all_constraints=True)[1]
    assert codes(done, "warning") == ([code] if code else [])
