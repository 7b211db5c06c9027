"""CalculiX jobs on a mesh and equations that have been written from a deck."""

import rbe3_translate as rt

from .decks import write
from .solvers import ccx

STEEL = "*MATERIAL,NAME=M\n*ELASTIC\n210000.,.3\n*DENSITY\n7.8e-9\n"
SOLID = "*SOLID SECTION,ELSET=P1,MATERIAL=M\n"


def for_calculix(source, **options):
    return rt.convert(source, "rbe3.inp", to="calculix", write_mesh="mesh.inp", **options)


def lines(rows):
    texts = (
        [f"{each:.12e}" if isinstance(each, float) else str(each) for each in row] for row in rows
    )
    return "".join(",".join(row) + "\n" for row in texts)


def solve(model, loads, moved=(), equations=True, sets=("NALL",)):
    """Return the displacements. `loads` and `moved` are the rows of *CLOAD and *BOUNDARY."""
    includes = "*INCLUDE,INPUT=mesh.inp\n" + "*INCLUDE,INPUT=rbe3.inp\n" * equations
    step = "*BOUNDARY\n" * bool(moved) + lines(moved) + "*CLOAD\n" * bool(loads) + lines(loads)
    prints = "".join(f"*NODE PRINT,NSET={name}\nU\n" for name in sets)
    write("solved.inp", f"{includes}{model}*STEP\n*STATIC\n{step}{prints}*END STEP\n")
    return ccx("solved")[0]


def fixed(nodes, last=3):
    return "*BOUNDARY\n" + lines((node, 1, last) for node in nodes)
