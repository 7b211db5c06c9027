"""Reading back the lines of our own output that only a running solver can evaluate."""

import ast
import re

# Stands for POINT, with three coordinates of which a flat mesh takes two.
POINT_IN_SPACE = "POINT[:r3_size]"
_NAME = "r3_size"
_DEFINITION = "r3_size = 2 if len(set(mesh.getCoordinates().getValues()[2::3])) == 1 else 3"
_ASSEMBLY = """
with open('fort.97', 'w') as r3_file:
    r3_file.write({text!r})
r3_new = LIRE_MAILLAGE(FORMAT='ASTER', UNITE=97)
r3_both = ASSE_MAILLAGE(MAILLAGE_1=mesh, MAILLAGE_2=r3_new, OPERATION='SUPERPOSE')
"""
_REAL = r" (-?[0-9]\.[0-9]+e[+-][0-9]{2})"
_NODE = re.compile(rf"R([0-9]+)\n{_REAL * 3}\n")
_GROUP = re.compile(r"GROUP_NO NOM=(\w+)\nR([0-9]+)\nFINSF\n")


def take_added_nodes(tree: ast.Module) -> dict[str, list[float]]:
    """Take out our lines that add nodes to the mesh. Return their positions, by their groups."""
    for at, statement in enumerate(tree.body):
        match statement:
            case ast.With(body=[ast.Expr(ast.Call(args=[ast.Constant(str(text))]))]):
                expected = ast.parse(_ASSEMBLY.format(text=text)).body
                nodes, groups = _NODE.findall(text), _GROUP.findall(text)
                found = tree.body[at : at + 3]
                is_ours = list(map(ast.dump, found)) == list(map(ast.dump, expected))
                if is_ours and [each[0] for each in nodes] == [each[1] for each in groups]:
                    same_mesh = ast.parse("r3_both = mesh").body[0]
                    tree.body[at : at + 3] = [ast.increment_lineno(same_mesh, statement.lineno - 1)]
                    pairs = zip(groups, nodes, strict=True)
                    return {group[0]: list(map(float, node[1:])) for group, node in pairs}
    return {}


def mark_points_in_space(tree: ast.Module) -> None:
    """Replace each `POINT=(x, y, z)[:r3_size]`, if nothing but our own line sets that name.

    Where we are not given the mesh, the output asks it whether it is flat, and cuts each sphere's
    POINT to that many coordinates.
    """
    expected = ast.dump(ast.parse(_DEFINITION).body[0])
    ours = {
        each.targets[0]
        for each in tree.body
        if isinstance(each, ast.Assign)
        and getattr(each.targets[0], "id", "") == _NAME
        and ast.dump(each) == expected
    }
    if not ours:
        return
    nodes = list(ast.walk(tree))
    for node in nodes:
        match node:
            case ast.Name(name, ast.Store()) if name == _NAME and node not in ours:
                return
    for node in nodes:
        match node:
            case ast.keyword("POINT", ast.Subscript(point, ast.Slice(None, ast.Name(name), None))):
                if name == _NAME:
                    node.arg, node.value = POINT_IN_SPACE, point
