"""Runs a study of point springs as Python, and solves it. It shares no code with the package.

It has the commands that the recorded runs and our output use, and is itself held to Code_Aster's
results in test_recorded_runs.py. Nodes are counted from 1, as in version 15.
"""

import copy
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from tests.helpers.study_runner import COMPONENTS, Mesh, many

FORCES = ["FX", "FY", "FZ", "MX", "MY", "MZ"]


class SolverMesh(Mesh):
    """A mesh with node names, and the methods of the solver's own."""

    first_node = 1
    names = ()

    def getCoordinates(self):  # noqa: N802
        return SimpleNamespace(getValues=self.points.ravel().tolist)

    def getNodes(self, name=None):  # noqa: N802
        nodes = range(1, len(self.points) + 1) if name is None else self.nodes.get(name, ())
        return [node - 1 + self.first_node for node in nodes]

    def nodes_in(self, given):
        if "NOEUD" in given:
            return [self.names.index(name) + 1 for name in many(given["NOEUD"])]
        return [node for name in many(given["GROUP_NO"]) for node in self.nodes[name]]


def read_mesh(path):
    return _read_med(path) if Path(path).suffix == ".med" else _read_mail(path)


def _read_mail(path):
    """Read the nodes, the groups of nodes, and those of point cells."""
    blocks = [each.replace("NOM=", "").split() for each in Path(path).read_text().split("FINSF")]
    size = {"COOR_2D": 3, "COOR_3D": 4}[blocks[0][0]]
    words = blocks[0][1:]
    rows = [words[start : start + size] for start in range(0, len(words), size)]
    mesh = SolverMesh([[*row[1:], 0][:3] for row in rows])
    mesh.names = [row[0] for row in rows]
    node_of = {name: node for node, name in enumerate(mesh.names, 1)}
    cells = {}
    for keyword, *words in blocks[1:]:
        if keyword == "POI1":
            cells.update(zip(words[::2], map(node_of.get, words[1::2]), strict=True))
        elif keyword == "GROUP_NO":
            mesh.nodes[words[0]] = [node_of[name] for name in words[1:]]
        elif keyword == "GROUP_MA":
            mesh.cells[words[0]] = [cells.get(name) for name in words[1:]]
    return mesh


def _read_med(path):
    import h5py

    def groups(families, numbers, nodes):
        found = {}
        for family in families.values():
            for name in family["GRO/NOM"][()]:
                members = nodes[numbers == family.attrs["NUM"]].tolist()
                found.setdefault(name.tobytes().decode().strip("\0 "), []).extend(members)
        return {name: sorted(members) for name, members in found.items()}

    with h5py.File(path) as file:
        ((name, steps),) = file["ENS_MAA"].items()
        (step,) = steps.values()
        points, cells = step["NOE/COO"][()].reshape(3, -1).T, step["MAI/PO1"]
        numbers, families = np.arange(1, len(points) + 1), file["FAS"][name]
        mesh = SolverMesh(
            points,
            groups(families["NOEUD"], step["NOE/FAM"][()], numbers),
            groups(families["ELEME"], cells["FAM"][()], cells["NOD"][()]),
        )
    mesh.names = [f"N{number}" for number in numbers]
    return mesh


def solve_study(text, mesh, included=""):
    """Return each solve's displacements, as {node name: six values}. `included` is unit 91."""
    results = []

    def lire_maillage(**given):
        unit = given.get("UNITE", 20)
        return copy.deepcopy(mesh) if unit == 20 else _read_mail(f"fort.{unit}")

    def meca_statique(**given):
        loads = [each["CHARGE"] for each in many(given["EXCIT"])]
        results.append(_solve(given["MODELE"], many(given["CARA_ELEM"]["DISCRET"]), loads))

    plain = "_F DEBUT FIN AFFE_CARA_ELEM AFFE_CHAR_MECA DEFI_MATERIAU AFFE_MATERIAU IMPR_RESU"
    scope = dict.fromkeys(plain.split(), dict) | {
        "LIRE_MAILLAGE": lire_maillage,
        "MECA_STATIQUE": meca_statique,
        "DEFI_GROUP": _defi_group,
        "ASSE_MAILLAGE": _asse_maillage,
        "CREA_MAILLAGE": _crea_maillage,
        "AFFE_MODELE": lambda **given: given["MAILLAGE"],
        "INCLUDE": lambda **_: exec(included, scope),
    }
    exec(text, scope)
    return results


def _defi_group(**given):
    mesh = given["MAILLAGE"]
    for each in many(given["CREA_GROUP_NO"]):
        if "GROUP_MA" in each:
            (cells,) = many(each["GROUP_MA"])
            mesh.define(each.get("NOM", cells), sorted(set(mesh.cells[cells])))
        elif "GROUP_NO" in each:
            mesh.define(each["NOM"], mesh.nodes[many(each["GROUP_NO"])[0]])
        else:
            mesh.define(each["NOM"], mesh.select(each))
    return mesh


def _asse_maillage(**given):
    both, second = copy.deepcopy(given["MAILLAGE_1"]), given["MAILLAGE_2"]
    for name, members in second.nodes.items():
        both.define(name, [len(both.points) + node for node in members])
    both.points = np.vstack([both.points, second.points])
    both.names = [f"N{node}" for node in range(1, len(both.points) + 1)]
    return both


def _crea_maillage(**given):
    made = copy.deepcopy(given["MAILLAGE"])
    for each in many(given["CREA_POI1"]):
        made.cells[each["NOM_GROUP_MA"]] = made.nodes_in(each)
    return made


def _solve(mesh, springs, loads):
    """Solve with a Lagrange multiplier for each equation. A DOF with no element is NaN."""
    stiffness = np.full((len(mesh.points) + 1, 6), np.nan)
    for each in springs:
        for node in (node for name in many(each["GROUP_MA"]) for node in mesh.cells[name]):
            own = stiffness[node, : len(each["VALE"])]
            own[:] = np.nan_to_num(own) + each["VALE"]
    forces, rows = np.zeros(stiffness.shape), []
    for load in loads:
        assert set(load) <= {"MODELE", "FORCE_NODALE", "LIAISON_DDL"}
        for each in many(load.get("FORCE_NODALE", ())):
            forces[mesh.nodes_in(each)] += [each.get(name, 0) for name in FORCES]
        for each in many(load.get("LIAISON_DDL", ())):
            row = np.zeros(stiffness.shape)
            for node, name, value in zip(
                mesh.nodes_in(each), each["DDL"], each["COEF_MULT"], strict=True
            ):
                row[node, COMPONENTS.index(name)] += value
            assert each["COEF_IMPO"] == 0 and not row[np.isnan(stiffness)].any()
            rows.append(row)
    exists = ~np.isnan(stiffness)
    ties = np.array([row[exists] for row in rows])
    matrix = np.block([[np.diag(stiffness[exists]), ties.T], [ties, np.zeros((len(ties),) * 2)]])
    moved = np.full(stiffness.shape, np.nan)
    moved[exists] = np.linalg.solve(matrix, np.pad(forces[exists], (0, len(ties))))[: -len(ties)]
    return dict(zip(mesh.names, moved[1:], strict=True))
