"""`--mesh` with an assembly as Abaqus/CAE writes it."""

import re

import pytest

from tests.helpers.decks import CLOUD, POINTS, converted, deck, refusal, write
from tests.helpers.exact import exact_rows

# The part's nodes 1 and 2 are grids 1 and 2 once shifted, and grids 3 and 4 are in another part,
# which is turned by a quarter about z.
ASSEMBLY = """*Heading
*Part, name=Left
*Node
1, 0., -1., -1.
2, -1., 1., -.5
*End Part
*Part, name=Right
*Node
1, 0., 1.5, 0.
2, -1., 0., 1.
*End Part
*Assembly, name=Assembly
*Instance, name=Left-1, part=Left
1., 1., 1.
*End Instance
*Instance, name="Right side", part=Right
0., 0., 0.
0., 0., 0., 0., 0., 1., 90.
*End Instance
*Node
70, {point}
*End Assembly
"""
NAMES = {1: "Left-1.1", 2: "Left-1.2", 3: '"Right side".1', 4: '"Right side".2'}


def first_equation(text):
    body = re.search(r"\*EQUATION\n\d+\n(.*?)\n\d+\n", text, re.DOTALL)[1]
    fields = body.replace("\n", ",").split(",")
    return {
        (fields[at], int(fields[at + 1])): float(fields[at + 2]) for at in range(0, len(fields), 3)
    }


@pytest.mark.parametrize(("point", "reference"), [(".25, .5, 2.", "70"), ("9., 9., 9.", "71")])
def test_nodes_are_named_by_instance(point, reference):
    mesh = write("cae.inp", ASSEMBLY.format(point=point))
    text = converted(deck(), to="abaqus", mesh=mesh)[0]
    row = exact_rows(POINTS, 9, [(grid, 1, "123") for grid in CLOUD])[0]
    names = NAMES | {9: reference}
    expected = {(names[grid], part): float(value) for (grid, part), value in row.items() if value}
    assert first_equation(text) == pytest.approx(expected)
    assert f"NSET=RBE3_20_REF\n{reference}\n" in text and "END ASSEMBLY" in text
    assert ("*NODE\n71," in text) == (reference == "71")


def test_a_node_map_names_the_instance_where_nodes_coincide():
    mesh = write("cae.inp", ASSEMBLY.format(point="1., 0., 0."))
    assert "Left-1.1 and 70" in refusal("ambiguous-match", deck(), to="abaqus", mesh=mesh).message
    text = converted(deck(), to="abaqus", mesh=mesh, node_map=write("map.csv", "1,left-1.1\n"))[0]
    assert ("Left-1.1", 1) in first_equation(text)
    assert (
        refusal("no-match", deck(), to="abaqus", mesh=mesh, node_map=write("map.csv", "1,1\n")).line
        == 1
    )
