"""Reading back the one line of our own output that only a running solver can evaluate.

Where we are not given the mesh, the output asks it whether it is flat, and cuts each sphere's
POINT to that many coordinates.
"""

import ast

# Stands for POINT, with three coordinates of which a flat mesh takes two.
POINT_IN_SPACE = "POINT[:r3_size]"
_NAME = "r3_size"
_DEFINITION = "r3_size = 2 if len(set(mesh.getCoordinates().getValues()[2::3])) == 1 else 3"


def mark_points_in_space(tree: ast.Module) -> None:
    """Replace each `POINT=(x, y, z)[:r3_size]`, if nothing but our own line sets that name."""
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
