"""What an element's type says about it."""

import re
from typing import NamedTuple


class ElementType(NamedTuple):
    """`kind` is a key of `Source.attachments`. `size` counts the nodes, where that is fixed."""

    kind: str
    dimension: int
    size: int | None


# A pattern for how the name begins, the kind, the dimension, and the size where the pattern does
# not capture it. Plane and axisymmetric continua are "solid": their nodes have no rotations.
_FAMILIES: list[tuple[str, str, int, int | None]] = [
    (r"C3D(?:27|15V)", "solid", 3, None),
    (r"(?:D?C3D|SC|CSS|COH3D|CCL)(\d{1,2})(?![\dP])", "solid", 3, None),
    (r"C3D(\d{1,2})", "solid", 3, None),
    (r"(?:CPS|CPE|CAX|CGAX|DC2D|DCAX|COH2D|COHAX)(\d)", "solid", 2, None),
    (r"CPEG|CAXA", "solid", 2, None),
    (r"(?:STRI|S)([34689])", "bending", 2, None),
    (r"(?:B|PIPE|ELBOW)[23][13]|SAX1|FRAME[23]D", "bending", 1, 2),
    (r"(?:B|PIPE|ELBOW)[23]2|SAX2", "bending", 1, 3),
    (r"MASS$|ROTARYI$", "mass", 0, 1),
    (r"(?:SPRING|DASHPOT)1|DCOUP[23]D", "other", 0, 1),
    (r"(?:SPRING|DASHPOT)[2A]|GAPUNI|JOINTC", "other", 1, 2),
    (r"(?:T[23]D|RB[23]D|R2D)([23])", "other", 1, None),
    (r"(?:M3D|SFM3D|R3D)(\d)", "other", 2, None),
]


def element_type(name: str) -> ElementType:
    for pattern, kind, dimension, size in _FAMILIES:
        match = re.match(pattern, name)
        if match:
            return ElementType(kind, dimension, int(match[1]) if match.groups() else size)
    return ElementType("other", 1, None)


def is_axisymmetric(name: str) -> bool:
    return re.match(r"(?:C|CG|COH|S|M|R)AX", name) is not None


def is_plane(name: str) -> bool:
    """Say whether a type's nodes move only in the xy plane."""
    pattern = r"CP[SE]|(?:COH|T|RB?|FRAME)2D|(?:B|PIPE)2"
    return is_axisymmetric(name) or re.match(pattern, name) is not None
