"""Small CalculiX jobs: a distorted cantilever of each element type, and a reference beyond it."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import rbe3_translate as rt

REFERENCE = 900
FORCES = "900, 1, 3.\n900, 2, -2.\n900, 3, 5.\n"
MOMENTS = "900, 4, 7.\n900, 5, -4.\n900, 6, 6.\n"

_CUBE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
# How a cube is cut into each shape, by its corners.
_CUTS = {
    "hex": [range(8)],
    "wedge": [(0, 1, 2, 4, 5, 6), (0, 2, 3, 4, 6, 7)],
    "tet": [(0, 1, 2, 6), (0, 2, 3, 6), (0, 3, 7, 6), (0, 7, 4, 6), (0, 4, 5, 6), (0, 5, 1, 6)],
    "quad": [range(4)],
    "tri": [(0, 1, 2), (0, 2, 3)],
}
# The edges that have a midside node, and each face's corners, counted from 1 as in the manual.
_EDGES = {
    "hex": "12 23 34 41 56 67 78 85 15 26 37 48",
    "wedge": "12 23 31 45 56 64 14 25 36",
    "tet": "12 23 31 14 24 34",
    "quad": "12 23 34 41",
    "tri": "12 23 31",
}
_FACES = {
    "hex": "1234 5876 1562 2673 3784 4851",
    "wedge": "123 456 1254 2365 3146",
    "tet": "123 142 243 341",
}
TYPES = {
    "C3D8": ("hex", False),
    "C3D20": ("hex", True),
    "C3D6": ("wedge", False),
    "C3D15": ("wedge", True),
    "C3D4": ("tet", False),
    "C3D10": ("tet", True),
    "S4": ("quad", False),
    "S8": ("quad", True),
    "S3": ("tri", False),
    "S6": ("tri", True),
}


def _distorted(point, is_shell):
    x, y, z = point
    if is_shell:
        return x + 0.1 * x * y, y + 0.05 * x * y + 0.06 * y * y, 0.0
    return x + 0.04 * x * y * z, y + 0.03 * x * z + 0.06 * y * y, z + 0.03 * x * y + 0.02 * y * y


def cantilever(kind, everywhere=False):
    """Return the model data. The surface END is the free end and, with `everywhere`, more faces."""
    shape, is_quadratic = TYPES[kind.rstrip("RI")]
    is_shell = shape not in _FACES
    numbers, elements, faces = {}, [], []
    for cell in itertools.product(range(3), range(2), range(1 if is_shell else 2)):
        for cut in _CUTS[shape]:
            points = [np.add(cell, _CUBE[corner]) for corner in cut]
            if is_quadratic:
                ends = [[int(digit) - 1 for digit in edge] for edge in _EDGES[shape].split()]
                points += [(points[first] + points[second]) / 2 for first, second in ends]
            elements.append([numbers.setdefault(tuple(each), len(numbers) + 1) for each in points])
            if is_shell and cell[0] == 2:
                faces.append(f"{len(elements)}, SPOS")
            for label, face in enumerate(_FACES.get(shape, "").split(), 1):
                is_on_end = all(points[int(digit) - 1][0] == 3 for digit in face)
                if is_on_end or (everywhere and cell == (2, 1, 0)):
                    faces.append(f"{len(elements)}, S{label}")
    lines = ["*NODE, NSET=MESH"]
    for point, number in numbers.items():
        lines.append(f"{number}, " + ", ".join(f"{v:.9f}" for v in _distorted(point, is_shell)))
    lines += ["*NODE, NSET=REF", f"{REFERENCE}, 4.5, 0.4, 1.7"]
    lines.append(f"*ELEMENT, TYPE={kind}, ELSET=BODY")
    for number, nodes in enumerate(elements, 1):
        fields = list(map(str, [number, *nodes]))
        lines.append(",\n".join(filter(None, [", ".join(fields[:16]), ", ".join(fields[16:])])))
    for name, x in ("ROOT", 0), ("TIP", 3):
        lines.append(f"*NSET, NSET={name}")
        lines += [f"{number}," for point, number in numbers.items() if point[0] == x]
    lines += ["*SURFACE, NAME=END", *faces, "*SURFACE, NAME=POINTS, TYPE=NODE", "TIP"]
    lines += ["*MATERIAL, NAME=SOFT", "*ELASTIC", "1000., 0.3"]
    if is_shell:
        lines += ["*SHELL SECTION, ELSET=BODY, MATERIAL=SOFT", "0.2", "*BOUNDARY", "ROOT, 1, 6"]
    else:
        lines += ["*SOLID SECTION, ELSET=BODY, MATERIAL=SOFT", "*BOUNDARY", "ROOT, 1, 3"]
    return "\n".join(lines) + "\n"


def coupling(kind="*DISTRIBUTING", dofs="1, 6\n", surface="END", options=""):
    head = f"*COUPLING, CONSTRAINT NAME=Tip, REF NODE={REFERENCE}, SURFACE={surface}{options}"
    return f"{head}\n{kind}\n{dofs}"


def step(loads=FORCES + MOMENTS, printed="MESH"):
    return f"*STEP\n*STATIC\n*CLOAD\n{loads}*NODE PRINT, NSET={printed}, GLOBAL=YES\nU\n*END STEP\n"


def write(*pieces, name="job.inp"):
    Path(name).write_text("".join(pieces))
    return name


def equations(*pieces, **options):
    """Return a file's equations as {dependent (node, DOF): {independent (node, DOF): factor}}."""
    found = {}
    for _, ((*dependent, pivot), *terms) in rt.read_equations(write(*pieces), **options):
        found[tuple(dependent)] = {(node, dof): -value / pivot for node, dof, value in terms}
    return found


def refusal(function, *arguments, **options):
    """Return the first error of a call that must fail."""
    with pytest.raises(rt.Rbe3Error) as caught:
        function(*arguments, **options)
    return next(found for found in caught.value.diagnostics if found.severity == "error")


def codes(result):
    return {found.code for found in result.diagnostics}
