"""What passes between a target, which renders equations, and a format, which lays out its file."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

from ..support.arrays import FloatArray, IntArray
from ..support.diagnostics import Findings
from .constraint_system import ConstraintSystem
from .mesh import Mesh
from .other_constraints import OtherConstraints
from .source import Model, NodeHints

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
        """What the template sees of each card that has equations, in their order."""

    @property
    def written_coefficients(self) -> FloatArray:
        """The coefficients after rounding, once the output has been made."""

    def whole(self) -> Iterator[bytes]:
        """Yield the template's own output."""

    def cards(self) -> Iterator[list[bytes | memoryview]]:
        """Yield the text that replaces each element, for many elements at a time."""

    def each(self, macro: str, items: Iterable[Any]) -> Iterator[str]:
        """Yield what one of the template's macros makes of each item."""


@dataclass(frozen=True)
class Rules:
    """What a target needs done to the equations before they are written."""

    title: str = ""
    checked: str = "not stated"
    axes: Literal["basic", "grid"] = "basic"
    chains: Literal["keep", "order", "substitute"] = "keep"
    rotations: Literal["direct", "extra-node"] = "direct"
    # With extra nodes: whether the template writes the `knots` and `springs` that it is given.
    adds_elements: bool = False
    # Whether the template can name the nodes of an assembly, as `Instance.number`.
    names_instances: bool = False
    # The format in which --write-mesh writes, if the target's solver reads one.
    mesh: Literal["", "inp", "mail"] = ""
    largest_node: int = 2**63 - 1
    # Whether the output selects nodes by their positions, and so does not use their numbers.
    finds_nodes_by_position: bool = False
    # A warning to give where several equations have one independent DOF.
    shared_independents: str = ""
    # The input format that the target writes, in place where the input has it.
    rewrites: Literal["", "nastran", "nastran95", "aster", "abaqus", "calculix"] = ""


class Template(Protocol):
    """A target, as far as a format needs it."""

    @property
    def name(self) -> str: ...

    @property
    def rules(self) -> Rules: ...

    def page(
        self, source: Path, numbered: NumberedSystem, notes: Sequence[str], **context: Any
    ) -> Page:
        """Fill the template. `notes` are sentences for its header."""


@dataclass(frozen=True, eq=False)
class WriteJob:
    """A system that is to be written, and what the user has asked of the output."""

    target: Template
    source: Model
    others: OtherConstraints
    system: ConstraintSystem
    findings: Findings
    hints: NodeHints = field(default_factory=NodeHints)
    # The output's path, if it has one, and where the source's own mesh is to be written.
    path: Path | None = None
    written_mesh: Path | None = None
    flatten: bool = False
    all_constraints: bool = False
    keep_going: bool = False
    # Whether the equations are for the source's own mesh, and stand beside its other constraints.
    is_rewrite: bool = False

    @property
    def dialect(self) -> str:
        """The target's variety of the format, such as "nastran95"."""
        return self.target.rules.rewrites

    @property
    def folder(self) -> Path:
        """Where the output's includes are found from."""
        return Path() if self.path is None else self.path.parent

    def render(self, numbered: NumberedSystem, notes: Sequence[str] = (), **context: Any) -> Page:
        return self.target.page(self.source.path, numbered, notes, **context)


class MeshFormat(NamedTuple):
    """What a format of a written mesh calls the elements, and how it orders their nodes."""

    solver: str
    template: str
    # By `ElementBlock.type_name`. What is not here has no counterpart.
    types: Mapping[str, str]
    # Which of our nodes each of theirs is, where the order differs.
    node_orders: Mapping[str, list[int]]
    # The longest name of a node or an element, where they have names and not numbers.
    name_length: int | None = None
    # Yields the code and the message for each thing in a mesh that the solver stumbles on.
    cautions: Callable[[Mesh], Iterable[tuple[str, str]]] = lambda _: ()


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
    # The further files that were read for it, which it may not replace.
    files_read: Sequence[Path] = ()


class Term(NamedTuple):
    grid: int
    component: int
    coefficient: float


class JobFile(NamedTuple):
    """A file of a whole job, and the template in templates/jobs that writes it."""

    # In place of the output's own suffix. It is None for the output itself.
    suffix: str | None
    template: str
    # A `NumberedSystem` in it is handed to the template as a batch.
    context: Mapping[str, Any]


class WholeJob(NamedTuple):
    # The model's constraints, which the first file holds.
    numbered: NumberedSystem
    files: Sequence[JobFile]
    # For the job's name, {}: the command that runs it, and its results with their options.
    command: str
    results: str
    # Of the files that a run writes.
    result_suffixes: tuple[str, ...]
