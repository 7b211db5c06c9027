"""In ccx: the equations against the same model loaded directly by the distributed forces."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt
from tests.helpers.decks import (
    CLOUD,
    POINTS,
    RBE3,
    assert_same_rows,
    card,
    codes,
    converted,
    deck,
    refusal,
    write,
)
from tests.helpers.exact import exact_rows
from tests.helpers.places import DECKS
from tests.helpers.readers import read_abaqus
from tests.helpers.solvers import assert_same_field, ccx

REFERENCE = {900: (5.0, 1.3, 2.0)}
FORCE, MOMENT = (1.0, -2.0, 3.0), (3.0, 2.0, -1.5)


def grid(i, j, k):
    return 100 * i + 10 * j + k + 1


class Beam:
    """A cantilever of solids or shells, whose mesh numbers its nodes otherwise than the deck."""

    def __init__(self, kind):
        layers = range(2 if kind == "C3D8" else 1)
        places = [(i, j, k) for i in range(5) for j in range(3) for k in layers]
        self.points = {grid(*place): tuple(map(float, place)) for place in places}
        self.node = {each: len(places) - at for at, each in enumerate(self.points)}
        self.listings = [(grid(i, j, k), 1 + j + i / 2, "123") for i, j, k in places if i > 2]
        self.rows = exact_rows(self.points | REFERENCE, 900, self.listings)
        corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
        cells = [
            [self.node[grid(i + a, j + b, k)] for k in layers for a, b in corners]
            for i in range(4)
            for j in range(2)
        ]
        section = (
            "*SOLID SECTION,ELSET=ALL,MATERIAL=M\n"
            if kind == "C3D8"
            else "*SHELL SECTION,ELSET=ALL,MATERIAL=M\n.3\n"
        )
        self.mesh = write(
            "mesh.inp",
            "*NODE,NSET=NALL\n"
            + "".join(f"{self.node[each]},{x},{y},{z}\n" for each, (x, y, z) in self.points.items())
            + f"*ELEMENT,TYPE={kind},ELSET=ALL\n"
            + "".join(f"{at},{','.join(map(str, cell))}\n" for at, cell in enumerate(cells, 1))
            + f"*MATERIAL,NAME=M\n*ELASTIC\n1000.,.3\n*DENSITY\n1.e-12\n{section}*BOUNDARY\n"
            + "".join(
                f"{self.node[grid(*place)]},1,{6 if kind == 'S4' else 3}\n"
                for place in places
                if not place[0]
            ),
        )

    def convert(self, refc="123456", to="calculix", cards=""):
        groups = [
            field for each, weight, _ in self.listings for field in (float(weight), 123, each)
        ]
        source = deck(
            card("RBE3", 7, "", 900, refc, *groups) + cards,
            points=self.points | REFERENCE,
            cd={900: 5, 401: 6},
        )
        return rt.convert(source, "rbe3.inp", to=to, mesh=self.mesh)

    def solve(self, loads, more="", sets=()):
        prints = "".join(f"*NODE PRINT,NSET={name}\nU\n" for name in ("NALL", *sets))
        prints += "*EL PRINT,ELSET=ALL,TOTALS=ONLY\nELSE\n"
        write(
            "job.inp",
            f"*INCLUDE,INPUT=mesh.inp\n{more}*STEP\n*STATIC\n*CLOAD\n{loads}{prints}*END STEP\n",
        )
        return ccx("job")[0]

    def loaded_directly(self, load):
        """Return the field, and the reference's motion, with no equations in the model."""
        dofs = [(each, part) for each, _, _ in self.listings for part in (1, 2, 3)]
        gain = np.array([[row.get(dof, 0) for dof in dofs] for row in self.rows])
        forces = zip(dofs, np.array(load) @ gain, strict=True)
        field = self.solve(
            "".join(f"{self.node[each]},{part},{value:.12e}\n" for (each, part), value in forces)
        )
        return field, gain @ [field[self.node[each]][part - 1] for each, part in dofs]


def cloads(name, values):
    return "".join(f"RBE3_7_{name},{part},{value}\n" for part, value in enumerate(values, 1))


@pytest.mark.parametrize("kind", ["C3D8", "S4"])
@pytest.mark.parametrize("load", [(*FORCE, 0, 0, 0), (0, 0, 0, *MOMENT)], ids=["force", "moment"])
def test_statics(kind, load):
    beam = Beam(kind)
    beam.convert()
    found = beam.solve(
        cloads("REF", load[:3]) + cloads("ROT", load[3:]),
        "*INCLUDE,INPUT=rbe3.inp\n",
        ["RBE3_7_REF", "RBE3_7_ROT"],
    )
    field, motion = beam.loaded_directly(load)
    reference, rotation = sorted(found)[-2:]
    assert_same_field(found, field | {reference: motion[:3], rotation: motion[3:]})


def test_abaqus_translations_run_in_ccx():
    beam = Beam("C3D8")
    beam.convert("123", "abaqus")
    found = beam.solve(cloads("REF", FORCE), "*INCLUDE,INPUT=rbe3.inp\n")
    assert_same_field(found, beam.loaded_directly([*FORCE, 0, 0, 0])[0])


@pytest.mark.parametrize("kind", ["C3D8", "S4"])
@pytest.mark.parametrize("has_own_spring", [False, True])
def test_modes_with_a_mass_on_the_reference(kind, has_own_spring):
    beam = Beam(kind)
    assert not codes(beam.convert(cards="CONM2,1,900,,2.\n"), "warning")
    node = len(beam.node) + 1
    # A job that was written for an output without springs has one of its own.
    own = f"*ELEMENT,TYPE=SPRING1,ELSET=SOFT\n9,{node}\n*SPRING,ELSET=SOFT\n1\n1.e-9"
    spring = own if has_own_spring else "**"
    mass = f"*ELEMENT,TYPE=MASS,ELSET=MASS\n901,{node}\n*MASS,ELSET=MASS\n2.\n"
    write(
        "modes.inp",
        (
            "*INCLUDE,INPUT=mesh.inp\n*INCLUDE,INPUT=rbe3.inp\n"
            f"{mass}{spring}\n*STEP\n*FREQUENCY\n3\n*END STEP\n"
        ),
    )
    roots = ccx("modes")[1]
    # The structure has next to no mass, so the modes are those of the mass on its flexibility.
    flexibility = np.array([beam.loaded_directly(load)[1][:3] for load in np.eye(6)[:3]])
    # Printed displacements lose a digit in that sum, so take each root from its shape's energy.
    expected = []
    for shape in np.linalg.eigh(flexibility + flexibility.T)[1].T:
        beam.loaded_directly([*shape, 0, 0, 0])
        expected.append(1 / (2 * 2 * float(Path("job.dat").read_text().split()[-1])))
    assert roots == pytest.approx(sorted(expected), rel=1e-6)


def test_the_rotation_node_clashes_with_nothing():
    text, _ = converted(deck(RBE3 + "GRID,5000\nSPOINT,6000,THRU,7000\n"), to="calculix")
    rows, nodes = read_abaqus(text)
    assert "*NSET, NSET=RBE3_20_ROT\n7001\n" in text and nodes == {9: POINTS[9], 7001: POINTS[9]}
    assert [next(iter(row)) for row in rows] == [
        (node, part) for node in (9, 7001) for part in (1, 2, 3)
    ]
    assert "ROT\n" not in converted(deck(RBE3.replace("123456", "123")), to="calculix")[0]


def test_independent_rotations_are_refused_or_refitted():
    source = deck(RBE3.replace(",123,", ",123456,") + ",1.,456,5\nGRID,5,,7.,7.,7.\n")
    assert "--translations-only" in refusal("independent-rotations", source, to="calculix").message
    text, done = converted(source, to="calculix", translations_only=True)
    assert codes(done, "warning") == ["refitted"]
    assert_same_rows(
        read_abaqus(text)[0][:3], exact_rows(POINTS, 9, [(each, 1, "123") for each in CLOUD], "123")
    )


def test_the_example_with_a_renumbered_mesh_bends_as_a_beam():
    shutil.copytree(DECKS / "calculix", ".", dirs_exist_ok=True)
    rt.convert("block.bdf", "rbe3.inp", to="calculix", mesh="mesh.inp")
    ccx("job")
    deflection = float(
        re.search(r"RBE3_10_REF.*\s+(.*)", Path("job.dat").read_text())[1].split()[-1]
    )
    # Beam theory, for the force on its 20 mm arm. Four elements are a little stiff.
    expected = -100 * (120**3 - 20**3) / (3 * 210000 * 20 * 10**3 / 12)
    assert deflection == pytest.approx(expected, rel=0.04)
