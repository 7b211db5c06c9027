"""The node sets that say which extra node holds whose rotations, in a solver that needs one.

`RBE3_20_ROT` holds the rotations of RBE3 20's reference, and so on for the other kinds of element.
`NODE_7_ROT` holds those of node 7.
"""

import re
from collections.abc import Mapping

NODE_KIND = "NODE"
# The extra node, by the kind and the number in its set's name.
RotationSets = Mapping[tuple[str, int], int]

_NAME = re.compile(r"([A-Z][A-Z0-9]*)_([0-9]{1,15})_ROT")


def parse_set_name(name: str) -> tuple[str, int] | None:
    """Return the kind and the number in such a set's name, or None for any other name."""
    match = _NAME.fullmatch(name)
    return None if match is None else (match[1], int(match[2]))
