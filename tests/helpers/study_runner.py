"""Runs a study as Python, with commands that do what Code_Aster's manual says of groups.

This is the independent reader of what is written for Code_Aster. Like the solver, it stops on an
empty or repeated group, and on a LIAISON_DDL whose counts disagree. It knows no node names.
"""

import ast
import copy
from pathlib import Path

import numpy as np

COMPONENTS = ["DX", "DY", "DZ", "DRX", "DRY", "DRZ"]


def many(value):
    return list(value) if isinstance(value, tuple | list) else [value]


class Mesh:
    """Nodes are numbered from 1. A cell group is the nodes that its cells have."""

    def __init__(self, points, node_groups=(), cell_groups=()):
        self.points = np.array(list(points), dtype=float)
        self.nodes, self.cells = dict(node_groups), dict(cell_groups)

    def getMesh(self):  # noqa: N802
        return self

    def define(self, name, members):
        assert members and len(name) <= 24 and name not in self.nodes
        self.nodes[name] = list(members)

    def select(self, given):
        if given.get("OPTION") == "ENV_SPHERE":
            size = 3 if np.ptp(self.points[:, 2]) else 2
            assert len(given["POINT"]) == size and given["RAYON"] > 0
            distances = np.linalg.norm(self.points[:, :size] - given["POINT"], axis=1)
            return (
                np.flatnonzero(abs(distances - given["RAYON"]) <= given["PRECISION"]) + 1
            ).tolist()
        (keyword,) = set(given) - {"NOM"}
        first, *others = (self.nodes[name] for name in given[keyword])
        inside = {"INTERSEC": True, "DIFFE": False}[keyword]
        return [node for node in first if all((node in other) == inside for other in others)]


def run_study(text, mesh, **variables):
    """Return (the rows of every LIAISON_DDL, the study's variables)."""
    rows = []

    def defi_group(**given):
        target = given["MAILLAGE"]
        for each in many(given["CREA_GROUP_NO"]):
            if "GROUP_MA" in each:
                for name, cells in zip(
                    many(each.get("NOM", each["GROUP_MA"])), many(each["GROUP_MA"]), strict=True
                ):
                    target.define(name, sorted(target.cells[cells]))
            else:
                target.define(each["NOM"], target.select(each))
        return target

    def lire_maillage(**given):
        if given.get("UNITE", 20) == 20:
            return copy.deepcopy(mesh)
        blocks = [
            block.split() for block in Path(f"fort.{given['UNITE']}").read_text().split("FINSF")
        ]
        words = blocks[0][1:]
        groups = {
            block[1][4:]: [words[::4].index(block[2]) + 1]
            for block in blocks
            if block[0] == "GROUP_NO"
        }
        return Mesh([words[at + 1 : at + 4] for at in range(0, len(words), 4)], groups)

    def asse_maillage(**given):
        first, second = given["MAILLAGE_1"], given["MAILLAGE_2"]
        both = Mesh([*first.points, *second.points], first.nodes, first.cells)
        for name, members in second.nodes.items():
            both.define(name, [len(first.points) + node for node in members])
        return both

    def crea_maillage(**given):
        made = copy.deepcopy(given["MAILLAGE"])
        for each in many(given["CREA_POI1"]):
            made.cells[each["NOM_GROUP_MA"]] = [
                node for name in many(each["GROUP_NO"]) for node in made.nodes[name]
            ]
        return made

    def affe_char_meca(**given):
        for each in many(given.get("LIAISON_DDL") or ()):
            nodes = [
                node for name in many(each["GROUP_NO"]) for node in given["MODELE"].nodes[name]
            ]
            terms = list(zip(nodes, many(each["DDL"]), many(each["COEF_MULT"]), strict=True))
            kept = [
                ((node, COMPONENTS.index(name) + 1), value) for node, name, value in terms if value
            ]
            assert each["COEF_IMPO"] == 0 and len(dict(kept)) == len(kept)
            rows.append(dict(kept))
        return given

    called = {
        node.func.id
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
    }
    scope = {name: dict for name in called if name.isupper()} | variables
    scope |= {
        each.__name__.upper(): each
        for each in (defi_group, lire_maillage, asse_maillage, crea_maillage, affe_char_meca)
    }
    scope["AFFE_MODELE"] = lambda **given: given["MAILLAGE"]
    exec(text, scope)
    return rows, scope
