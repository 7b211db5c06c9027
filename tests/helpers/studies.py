"""A small study and its mesh. The nodes' names do not follow their positions."""

from .decks import CLOUD, POINTS, write
from .exact import exact_rows
from .study_runner import Mesh

NODES = dict(enumerate(POINTS.values(), 1))
NAMES = {1: "N40", 2: "N30", 3: "N2", 4: "corner", 5: "N1"}
GROUPS = {"REF": [5], "RING": [1, 2, 3, 4], "BACKWARDS": [4, 3, 2, 1], "A": [1, 2], "B": [2, 3, 4]}
CELL_GROUPS = {"PLATE": [1, 2, 3, 4], "POINT": [5]}
ALL = "('DX', 'DY', 'DZ', 'DRX', 'DRY', 'DRZ')"
RBE3 = f"_F(GROUP_NO_MAIT='REF', DDL_MAIT={ALL}, GROUP_NO_ESCL='RING', DDL_ESCL='DX-DY-DZ')"
ROWS = exact_rows(NODES, 5, [(node, 1, "123") for node in CLOUD])


def mail(nodes=NODES, groups=GROUPS):
    def names(members):
        return " ".join(NAMES.get(node, f"X{node}") for node in members)

    return (
        "COOR_3D\n"
        + "".join(f" {names([node])} {x!r} {y!r} {z!r}\n" for node, (x, y, z) in nodes.items())
        + f"FINSF\nQUAD4\n M1 {names([3, 4, 1, 2])}\nFINSF\nPOI1\n M2 {names([5])}\nFINSF\n"
        + "GROUP_MA NOM=PLATE\n M1\nFINSF\nGROUP_MA NOM=POINT\n M2\nFINSF\n"
        + "".join(
            f"GROUP_NO NOM={name}\n {names(members)}\nFINSF\n" for name, members in groups.items()
        )
        + "FIN\n"
    )


def text(rbe3=RBE3, before="", after=""):
    return (
        "DEBUT()\nmesh = LIRE_MAILLAGE(FORMAT='ASTER')\n"
        f"{before}\nmodel = AFFE_MODELE(MAILLAGE=mesh)\n"
        f"load = AFFE_CHAR_MECA(MODELE=model, LIAISON_RBE3={rbe3})\n{after}FIN()\n"
    )


def study(content=None, mesh=None, **parts):
    """Write a study, its mesh and the export that joins them."""
    write("mesh.mail", mesh or mail())
    write("study.export", "F comm study.comm D 1\nF mail mesh.mail D 20\n")
    return write("study.comm", content or text(**parts))


def runner_mesh(nodes=NODES, groups=GROUPS):
    return Mesh(nodes.values(), groups, CELL_GROUPS)
