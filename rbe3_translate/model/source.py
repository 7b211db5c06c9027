"""What every input offers, whatever its format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np

from ..support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    distinct,
    evenly_spaced,
    find,
    integers,
)
from ..support.diagnostics import Findings, InputError, Location, input_error, named
from .constraint_system import Owners
from .dofs import grid_of
from .element_mesh import ElementMesh
from .grids import NO_GRIDS, Grids
from .load_cases import LoadCase, PrintedResult
from .mesh import Mesh
from .other_constraints import DofUse, OtherConstraints
from .rbe3s import Clouds
from .rotation_sets import RotationSets

SAMPLE_SIZE = 200


@dataclass(frozen=True)
class Traits:
    """What a kind of input can do. The rest of the package asks this, and never the format."""

    # The name of the target that writes this format, and its usual suffix.
    format: str
    suffix: str
    # What the numbers of its grids are, for messages.
    node_numbers: str = "node numbers"
    # False for a file of equations alone, which can only be compared with.
    has_elements: bool = True
    # Whether its nodes are in a mesh file of its own, which `--mesh` then names.
    has_own_mesh: bool = False
    # Whether its solver eliminates the DOFs that the cards name as dependent, as Nastran does.
    eliminates_dependents: bool = False
    # Whether an RBE3's card can name other dependent DOFs, as Nastran's UM set does.
    has_um_sets: bool = False
    # Whether its solver drops terms on DOFs 4-6, as CalculiX does. None if the solver is not known.
    drops_rotations: bool | None = False
    # Whether two models in this format are expected to number their grids alike.
    keeps_numbers: bool = False
    # Whether it holds our own equations as we stored them, with no grids.
    is_stored_output: bool = False
    # The names, among those of `count_other_constraints`, that `--all-constraints` carries.
    carried_cards: tuple[str, ...] = ()
    # Whether weights are shares of faces, which are negative at the corners of quadratic ones.
    has_negative_areas: bool = False


class Source(Protocol):
    """An input that has been read. `clouds` holds those of its RBE3s that were readable."""

    traits: Traits
    path: Path
    clouds: Clouds
    findings: Findings

    @property
    def files(self) -> Sequence[Path]:
        """Every file that was read."""
        return [self.path]

    @property
    def related_files(self) -> Sequence[Path]:
        """The model's other files, which no output may replace either."""
        return ()

    @property
    def has_partitions(self) -> bool:
        """Whether parts of the model number their own grids."""
        return False

    def default_target(self) -> str:
        """Return the target to write where none is asked for."""
        return self.traits.format

    def other_constraints(self, findings: Findings) -> OtherConstraints:
        """Return the constraints other than RBE3s. What cannot be read is said in `findings`."""

    def count_other_constraints(self) -> Mapping[str, int]:
        """Count the constraints other than RBE3s, by the name of their card."""
        return {}

    def attachments(self, grids: IntArray) -> Mapping[str, IntArray]:
        """Return which of these grids each kind of element touches.

        The kinds are "solid", "bending" (shells and beams), "mass" and "other". Only those that
        the input has at all are keys.
        """
        return {}

    def highest_element(self) -> int:
        """Return the highest number among the elements of the structure."""
        return self.whole_mesh(Findings()).highest_element

    def element_mesh(self) -> ElementMesh:
        """Return the mesh in the form in which it can be written for another solver."""
        message = "only a Nastran deck's mesh can be written. Leave out --write-mesh."
        raise input_error("usage", message, Location(str(self.path)))

    def conditions_on(self, grids: IntArray, cases: Sequence[LoadCase]) -> Sequence[DofUse]:
        """Return the supports, analysis sets and moments on these grids (ascending)."""
        return ()

    def sample_positions(self) -> FloatArray:
        """Return the positions of enough grids to show the size of the model."""
        return self.locate_grids(evenly_spaced(self.grid_ids(), SAMPLE_SIZE)).positions

    def has_solids(self) -> bool:
        return False

    def locate_grids(self, grids: IntArray) -> Grids:
        """Return those of these grids (ascending) that the input defines."""
        return NO_GRIDS

    def grid_ids(self) -> IntArray:
        """Return the number of every point in the input, ascending."""
        return integers()

    def check_grids(self, owners: Owners, findings: Findings) -> None:
        """Report the cards with a grid that cannot be placed, or whose axes are in doubt."""
        wanted = grid_of(owners.dofs.values)
        absent = find(self.locate_grids(distinct(wanted)).ids, wanted) < 0
        for row in distinct(owners.dofs.owners[absent]).tolist():
            nodes = distinct(wanted[absent & (owners.dofs.owners == row)])
            message = (
                f"uses {named('node', nodes)}, not in the model. Add it, or correct the number."
            )
            findings.append(owners.finding("error", "missing-grid", message, row))

    def rotation_sets(self) -> RotationSets:
        """Return the extra nodes whose translations are other nodes' rotations."""
        return {}

    def unread_restraints(self) -> list[str]:
        """Name what may tie nodes together, and is no constraint, such as a rigid material."""
        return []

    def coefficient_digits(self) -> int | None:
        """Return the significant digits of the file's coefficients, if they may be too few."""
        return None

    def whole_mesh(self, findings: Findings) -> Mesh:
        """Return every node, with the elements that have a shape. A faulty one is an error."""
        return mesh_of_all_grids(self)

    def are_scalar_points(self, ids: IntArray) -> BoolArray:
        """Return which of these points have one DOF and no position."""
        return np.zeros(len(ids), dtype=bool)

    def printed_results(self) -> Sequence[PrintedResult]:
        """Return what the model writes to files that do not number their cases, in turn."""
        return ()

    def warn_of_differences(self, converted: IntArray, findings: Findings) -> None:
        """Say where equations are not the same thing as the elements with these IDs."""
        return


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


def not_a_source(path: Path, what: str) -> InputError:
    """Return the error for a file that is `what`, where a model is needed."""
    message = f"this is {what}. Give a Nastran deck, a Code_Aster study (.comm) or an .inp."
    return input_error("usage", message, Location(str(path)))


def mesh_of_all_grids(source: Source, scale: float = 1.0) -> Mesh:
    """Return every grid of a source, as a mesh without cells."""
    grids = source.locate_grids(source.grid_ids())
    return Mesh([source.path], grids.ids, grids.positions * scale)
