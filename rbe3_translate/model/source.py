"""What every input offers, whatever its format."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..support.arrays import FloatArray, IntArray, distinct, evenly_spaced, find
from ..support.diagnostics import Findings, InputError, Location, input_error, named
from .cards import Cards
from .dofs import grid_of
from .grids import Grids
from .load_cases import LoadCase
from .mesh import CELL_KINDS, MATCH_TOLERANCE, Mesh
from .other_constraints import DofUse, OtherConstraints
from .rbe3s import Clouds

if TYPE_CHECKING:
    from .structure import Structure

SAMPLE_SIZE = 200


@dataclass(frozen=True)
class Traits:
    """How a kind of file numbers its nodes. Outside `formats/`, nothing asks for the format."""

    # The name of the target that writes this format.
    format: str
    # What the numbers of its grids are, for messages.
    node_numbers: str = "node numbers"
    # Whether its nodes are in a mesh file of its own, which `--mesh` then names.
    has_own_mesh: bool = False
    # Whether two models in this format are expected to number their grids alike.
    keeps_numbers: bool = False
    # Whether it holds our own equations as we stored them, with no grids.
    is_stored_output: bool = False


class Elements:
    """The elements that constraints hang on. A format may know quicker ways than by its mesh."""

    # Whether the mesh has all that is needed to write it for another solver.
    can_be_written = False

    def __init__(self, read_mesh: Callable[[], Mesh]) -> None:
        self._read_mesh = cache(read_mesh)

    def mesh(self) -> Mesh:
        """Return every node, with the elements that have a shape. A faulty one is an error."""
        return self._read_mesh()

    def attachments(self, grids: IntArray) -> Mapping[str, IntArray]:
        """Return which of these grids each kind of element touches.

        The kinds are "solid", "bending" (shells and beams), "mass" and "other". Only those that
        the input has at all are keys.
        """
        return self.mesh().attachments(grids)

    def named_nodes(self) -> Mapping[str, int]:
        """Return the sets of one node that an output of ours may have defined."""
        return self.mesh().named_nodes

    def has_solids(self) -> bool:
        return CELL_KINDS.index("solid") in self.mesh().cell_kinds

    def highest_number(self) -> int:
        return self.mesh().highest_element

    def sample_positions(self) -> FloatArray:
        """Return the positions of enough grids to show the size of the model."""
        return evenly_spaced(self.mesh().positions, SAMPLE_SIZE)


class Source(ABC):
    """A file with constraints, and all that is needed to compare with it.

    `clouds` holds those of its RBE3s that were readable, and `files` every file that was read.
    """

    traits: Traits
    path: Path
    files: Sequence[Path]
    clouds: Clouds
    elements: Elements
    findings: Findings
    # The model's other files, which no output may replace either.
    related_files: Sequence[Path] = ()

    @abstractmethod
    def other_constraints(self, findings: Findings) -> OtherConstraints:
        """Return the constraints other than RBE3s. What cannot be read is said in `findings`."""

    @abstractmethod
    def grid_ids(self) -> IntArray:
        """Return the number of every point in the input, ascending."""

    @abstractmethod
    def locate_grids(self, grids: IntArray) -> Grids:
        """Return those of these grids (ascending) that the input defines."""


class Model(Source):
    """A source whose elements can be checked and converted."""

    @abstractmethod
    def conditions_on(self, grids: IntArray, cases: Sequence[LoadCase]) -> Sequence[DofUse]:
        """Return the supports, analysis sets and moments on these grids (ascending)."""

    def differences(self, converted: IntArray) -> Findings:
        """Say where equations are not the same thing as the elements with these IDs."""
        return Findings()

    def make_flexible(self, ids: IntArray | None) -> None:
        """Read the rigid couplings with these IDs, or all, as RBE3s from now on."""
        message = "--flexible is for the rigid couplings of an .inp. Leave it out."
        raise input_error("usage", message, Location(str(self.path)))

    def default_target(self) -> str:
        """Return the target to write where none is asked for."""
        return self.traits.format

    def check_grids(self, cards: Cards, findings: Findings) -> None:
        """Report the cards with a grid that cannot be placed, or whose axes are in doubt."""
        wanted = grid_of(cards.dofs.values)
        absent = find(self.locate_grids(distinct(wanted)).ids, wanted) < 0
        for row in distinct(cards.dofs.run_index[absent]).tolist():
            nodes = distinct(wanted[absent & (cards.dofs.run_index == row)])
            message = (
                f"uses {named('node', nodes)}, not in the model. Add it, or correct the number."
            )
            findings.append(cards.finding("error", "missing-grid", message, row))


class Step(NamedTuple):
    subcase: int
    has_modes: bool
    # How many modes it asks for, if that is known.
    mode_count: int | None = None


class WholeModel(Model):
    """A model of which a whole job can be made."""

    @abstractmethod
    def structure(self, subcase: int | None, findings: Findings) -> "Structure":
        """Return all but the constraints. What cannot be carried is an error in `findings`."""

    @abstractmethod
    def steps(self) -> Sequence[Step]:
        """Return the subcases that a job solves, in turn."""


@dataclass(frozen=True)
class ReadOptions:
    """What a reader may need besides the file's name."""

    mesh: Path | None = None
    skip_missing_includes: bool = False
    symbols: Mapping[str, str] = field(default_factory=dict)
    # "abaqus" or "calculix", for an .inp.
    dialect: str | None = None
    # The source that this file is compared with. A study without a mesh may share its mesh.
    compared_with: Source | None = None


@dataclass(frozen=True)
class NodeHints:
    """What the user says about how another model's nodes relate to the source's grids."""

    # The other solver's mesh. It is None for a source that has read it as its own.
    mesh: Path | None = None
    node_map: Path | None = None
    # How far a node may be from its grid, as a share of the mesh's diagonal.
    tolerance: float = MATCH_TOLERANCE
    # One length unit of the source is this many of the other model's.
    scale: float = 1.0


def not_a_source(path: Path, what: str) -> InputError:
    """Return the error for a file that is `what`, where a model is needed."""
    message = f"this is {what}. Give a Nastran deck, a Code_Aster study (.comm) or an .inp."
    return input_error("usage", message, Location(str(path)))


def mesh_of_all_grids(source: Source, scale: float = 1.0) -> Mesh:
    """Return every grid of a source, as a mesh without cells."""
    grids = source.locate_grids(source.grid_ids())
    return Mesh([source.path], grids.ids, grids.positions * scale)
