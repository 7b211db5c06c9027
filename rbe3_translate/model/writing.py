"""What passes between a target, which renders equations, and a format, which lays out its file."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from ..support.arrays import FloatArray, IntArray
from ..support.diagnostics import Findings
from .constraint_system import ConstraintSystem
from .source import Source

# The number of a new MPC set: clear of the small ones that a deck around a fragment may use.
FIRST_SET = 9001


class Node(NamedTuple):
    """A node that the output must define, in basic axes."""

    number: int
    x: float
    y: float
    z: float


class Numbering(NamedTuple):
    """The output's node for each grid of a system (0 if it is not used), and a sentence on why."""

    numbers: IntArray
    # The indices of the references that the output must define.
    created: IntArray
    highest: int
    from_mesh: bool
    mapped: bool
    description: str


@dataclass(frozen=True, eq=False)
class NumberedSystem:
    """A system on the output's nodes. Each term has an index in `nodes`, and a component there."""

    system: ConstraintSystem
    node_indices: IntArray
    components: IntArray
    # The grids' nodes, in the order of the grids, and then any extra ones.
    nodes: IntArray
    # Names to write in place of the nodes' numbers.
    labels: Sequence[str] = ()
    new_nodes: Sequence[Node] = ()
    # The extra node that holds a grid's rotations, by the grid's index.
    rotation_nodes: Mapping[int, int] = field(default_factory=dict)

    @classmethod
    def of(cls, system: ConstraintSystem, nodes: IntArray | None = None) -> "NumberedSystem":
        """Number the grids as `nodes`, or else by their own IDs."""
        indices = system.grids.index(system.equations.grids)
        numbers = system.grids.ids if nodes is None else nodes
        return cls(system, indices, system.equations.components, numbers)

    def defining(self, grid_indices: IntArray, numbers: IntArray | None = None) -> "NumberedSystem":
        """Have the output define nodes at these grids: their own, or those with `numbers`."""
        numbers = self.nodes[grid_indices] if numbers is None else numbers
        pairs = zip(
            numbers.tolist(), self.system.grids.positions[grid_indices].tolist(), strict=True
        )
        added = [Node(number, *position) for number, position in pairs]
        return replace(self, new_nodes=[*self.new_nodes, *added])


class Page(Protocol):
    """A target's template, filled with a system."""

    numbered: NumberedSystem

    @property
    def elements(self) -> Sequence[Any]:
        """What the template sees of each owner that has equations, in their order."""

    @property
    def written_coefficients(self) -> FloatArray:
        """The coefficients after rounding, once the output has been made."""

    def whole(self) -> Iterator[bytes]:
        """Yield the template's own output."""

    def cards(self) -> Iterator[list[memoryview]]:
        """Yield the text that replaces each element, for many elements at a time."""

    def each(self, macro: str, items: Iterable[Any]) -> Iterator[str]:
        """Yield what one of the template's macros makes of each item."""


@dataclass(frozen=True, eq=False)
class WriteJob:
    """A request to a format to write a system. `render(numbered, **context)` gives a `Page`."""

    source: Source
    system: ConstraintSystem
    render: Callable[..., Page]
    # The target's variety of the format, such as "nastran95".
    dialect: str
    findings: Findings
    # Where the output goes, for the paths of its includes, and whether to inline those.
    folder: Path = Path()
    flatten: bool = False
    # What the source's lengths have been multiplied by in `system`.
    scale: float = 1.0
    # For a rewrite: writes a job as equations alone, on the source's own mesh and node numbers.
    write_alone: "Callable[[WriteJob], Output] | None" = None
    # Whether the source's mesh is written too, and can hold the groups that the output needs.
    writes_mesh: bool = False


class MeshAdditions(NamedTuple):
    """What a written mesh must have for its equations. Groups hold grid IDs, ascending."""

    # What the names of the next two start with. Each ends with its grid's ID.
    prefix: str
    # The grids that get a node group of their own, and those that get a point cell and its group.
    single_nodes: IntArray
    points: IntArray
    node_groups: Mapping[str, IntArray]
    point_groups: Mapping[str, IntArray]


class Output(NamedTuple):
    """The bytes to write, the page that they come from, and the MPC set if there is one."""

    pieces: Iterator[bytes | memoryview]
    page: Page
    set_id: int | None = None
    # The bytes of a second file, with the mesh that the equations are for.
    mesh_pieces: Iterator[bytes] | None = None
    mesh_additions: MeshAdditions | None = None
