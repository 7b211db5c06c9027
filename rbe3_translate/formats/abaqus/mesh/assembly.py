"""Parts and instances: which blocks belong to which, and where each instance is put."""

from dataclasses import dataclass, field

import numpy as np

from ....support.arrays import FloatArray
from ....support.diagnostics import input_error, quoted
from ..text.keywords import Block, Row
from ..text.tables import real

FLATTEN = "Write the mesh as plain *NODE lines in global axes, without parts and assemblies."
_NODE_MAKERS = {"NGEN", "NFILL", "NCOPY", "NMAP", "IMPORT"}


@dataclass(eq=False)
class Instance:
    """Blocks that share one numbering. Their point x lies at `rotation @ x + shift`."""

    # As written, and in the form in which names are compared. The assembly's own are "".
    name: str = ""
    key: str = ""
    part_blocks: list[Block] = field(default_factory=list)
    own_blocks: list[Block] = field(default_factory=list)
    rotation: FloatArray = field(default_factory=lambda: np.eye(3))
    shift: FloatArray = field(default_factory=lambda: np.zeros(3))

    @property
    def moved(self) -> bool:
        return bool(self.shift.any() or (self.rotation != np.eye(3)).any())

    def blocks(self, *names: str) -> list[Block]:
        return [block for block in self.part_blocks + self.own_blocks if block.name in names]

    def to_global(self, positions: FloatArray) -> FloatArray:
        return positions @ self.rotation.T + self.shift if self.moved else positions


def read_instances(blocks: list[Block]) -> list[Instance]:
    """Return the instances, and last the assembly itself, which is all that a flat file has."""
    assembly = Instance()
    parts: dict[str, list[Block]] = {}
    instances: dict[str, Instance] = {}
    current, has_parts = assembly.own_blocks, any(block.name == "PART" for block in blocks)
    for block in blocks:
        _check_supported(block, has_parts)
        if block.name == "PART":
            _check_new(block, block.key("NAME") in parts)
            current = parts[block.key("NAME")] = []
        elif block.name == "INSTANCE":
            _check_new(block, block.key("NAME") in instances)
            instances[block.key("NAME")] = _instance(block, parts)
            current = instances[block.key("NAME")].own_blocks
        elif block.name in ("ENDPART", "ENDINSTANCE", "ASSEMBLY", "ENDASSEMBLY"):
            current = assembly.own_blocks
        else:
            current.append(block)
    if parts and not instances:
        if len(parts) > 1:
            message = f"no *INSTANCE says where these parts are. {FLATTEN}"
            first = next(block for block in blocks if block.name == "PART")
            raise input_error("unsupported", message, first.location)
        instances = {key: Instance(key, key, part) for key, part in parts.items()}
    return [*instances.values(), assembly]


def reals(row: Row, count: int, what: str) -> FloatArray:
    """Return a line's values, with zeros for those that are left out."""
    try:
        if len(row.fields) > count:
            raise ValueError(what)
        values = [real(text) for text in row.fields]
    except ValueError:
        message = f"cannot read this line. Write {what}, with commas between the numbers."
        raise input_error("malformed", message, row.location) from None
    return np.array(values + [0.0] * (count - len(values)))


def _check_new(block: Block, is_taken: bool) -> None:
    if is_taken:
        message = f"another *{block.name} has the name {quoted(block.key('NAME'))}. Rename one."
        raise input_error("duplicate-id", message, block.location)


def _check_supported(block: Block, has_parts: bool) -> None:
    """Refuse what would put nodes elsewhere than their lines say."""
    if block.name == "NODE" and block.key("SYSTEM") not in ("", "R"):
        problem = "these nodes are not in rectangular coordinates"
    elif block.name == "SYSTEM" and has_parts and next(block.rows(), None):
        problem = "*SYSTEM moves nodes in a file with parts"
    elif block.name in _NODE_MAKERS:
        problem = f"*{block.name} makes or moves nodes"
    else:
        return
    message = f"{problem}, which is not supported. {FLATTEN}"
    raise input_error("unsupported", message, block.location)


def _instance(block: Block, parts: dict[str, list[Block]]) -> Instance:
    if block.key("PART") not in parts:
        message = f"this instance is not of a *PART that is defined above it. {FLATTEN}"
        raise input_error("unsupported", message, block.location)
    name = block.options.get("NAME", "").strip('"')
    instance = Instance(name, block.key("NAME"), parts[block.key("PART")])
    rows = list(block.rows())
    if len(rows) > 2:
        message = "an instance has a translation and a rotation at most. Remove this line."
        raise input_error("malformed", message, rows[2].location)
    if rows:
        instance.shift = reals(rows[0], 3, "a translation")
    if len(rows) == 2:
        # The translation comes first, and then the turn about the line from a to b.
        values = reals(rows[1], 7, "two points on the axis and an angle")
        origin, axis, angle = values[:3], values[3:6] - values[:3], np.radians(values[6])
        if angle and not np.linalg.norm(axis):
            message = "the two points on this axis are the same. Move one along the axis."
            raise input_error("malformed", message, rows[1].location)
        if angle:
            cross = np.cross(np.eye(3), axis / np.linalg.norm(axis))
            turn = np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
            instance.rotation, instance.shift = turn, turn @ (instance.shift - origin) + origin
    return instance
