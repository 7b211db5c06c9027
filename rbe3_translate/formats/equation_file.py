"""What the readers of files with only nodes and explicit equations have in common."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..model.dofs import all_dofs_of
from ..model.equations import EquationSet
from ..model.grids import NO_GRIDS, Grids
from ..model.mesh import Mesh
from ..model.other_constraints import (
    NO_EXPLICIT_EQUATIONS,
    ExplicitEquations,
    OtherConstraints,
    UnknownConstraint,
)
from ..model.rbe3s import NO_CLOUDS
from ..model.source import Elements, Source, Traits, mesh_of_all_grids
from ..support import limits
from ..support.arrays import BoolArray, FloatArray, IntArray, arange, find, integers, run_index_of
from ..support.diagnostics import Findings, InputError, Location, input_error, quoted
from ..support.files import FileFinder

_NOT_IN_A_NUMBER = re.compile(r"[^0-9.eE+\- \t]")
_REAL = re.compile(r"([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:([EeDd][+-]?|[+-])([0-9]+))?")


def read_reals(texts: Sequence[str], bare_exponents: bool = False) -> FloatArray:
    """Return the numbers in these fields: 0 for a blank, and NaN for anything else.

    With `bare_exponents`, 1.5-3 is 0.0015, as Fortran reads it.
    """
    try:
        if _NOT_IN_A_NUMBER.search("".join(texts)):
            raise ValueError
        values = np.array([float(text) if text.strip() else 0.0 for text in texts])
    except ValueError:
        values = np.array([_read_real(text.strip(), bare_exponents) for text in texts])
    return np.where(np.abs(values) <= limits.MAGNITUDE, values, np.nan)


def _read_real(text: str, bare_exponents: bool) -> float:
    match = _REAL.fullmatch(text or "0")
    if match is None or (match[2] in ("+", "-") and not bare_exponents):
        return np.nan
    sign = "-" if (match[2] or "").endswith("-") else "+"
    return float(f"{match[1]}e{sign}{match[3] or 0}")


def as_identifiers(values: FloatArray) -> IntArray:
    """Return the values that can be a node's number, with 0 for the others."""
    valid = (values > 0) & (values < limits.IDENTIFIER) & (values == np.floor(values))
    return integers(np.where(valid, values, 0))


def written_digits(equations: EquationSet, texts: Sequence[str], terms: IntArray) -> int | None:
    """Return the significant digits to which the coefficients, `texts[terms]`, were rounded.

    An equation's largest independent term sets its error. Of those, only the longest texts show
    what the writer had room for: a shorter one, such as 0.25, is exact.
    """
    sizes = np.abs(equations.coefficients)
    sizes[equations.starts[:-1]] = -1
    if not len(sizes):
        return None
    largest = np.maximum.reduceat(sizes, equations.starts[:-1])[run_index_of(equations.starts)]
    leading = {texts[term].strip() for term in terms[sizes == largest].tolist()}
    longest = max(map(len, leading))
    mantissas = [
        re.split("[EeDd+-]", text.lstrip("+-"))[0] for text in leading if len(text) == longest
    ]
    digits = [text.replace(".", "").lstrip("0") for text in mantissas]
    # In 0.25000, nothing shows that anything was rounded.
    return min((len(each) for each in digits if not each.endswith("000")), default=None)


def unknown_constraint(
    label: str, location: Location, reason: str, nodes: Iterable[int] | None = None
) -> UnknownConstraint:
    """Return a constraint on any DOF of these nodes or, with none given, of any node."""
    dofs = None if nodes is None else all_dofs_of(integers(list(nodes))).ravel().tolist()
    return UnknownConstraint(label, location, reason, (label, location), dofs)


def without_rows(explicit: ExplicitEquations, dropped: BoolArray) -> ExplicitEquations:
    kept = explicit.filter(~dropped)
    return replace(kept, equations=replace(kept.equations, card_rows=arange(len(kept))))


class Includes:
    """The files that a reader has opened, and the limits on them."""

    def __init__(self, skip_missing: bool, output: Path | None, findings: Findings) -> None:
        self.files: list[Path] = []
        self._open: list[Path] = []
        self._finder = FileFinder()
        self._skip_missing, self._findings = skip_missing, findings
        self._output = None if output is None else output.resolve()

    def enter(self, path: Path, location: Location) -> None:
        if path.resolve() in self._open:
            message = f"{path} includes itself. Take this line out."
            raise input_error("include-cycle", message, location)
        if len(self._open) > limits.INCLUDE_DEPTH or len(self.files) > limits.INCLUDES:
            message = (
                f"includes may go {limits.INCLUDE_DEPTH} deep, and number {limits.INCLUDES:,}. "
                "Join some of the files."
            )
            raise input_error("limit", message, location)
        self.files.append(path)
        self._open.append(path.resolve())

    def leave(self) -> None:
        self._open.pop()

    def choose(self, name: str, folders: Sequence[Path], location: Location) -> Path | None:
        """Return the file to read for an include, or None if it is to be passed over."""
        for folder in folders:
            found = self._finder.find(name, folder)
            # A mesh may include the output, whose old nodes are about to be replaced.
            if self._output is not None and self._is_output(found or folder / name):
                return None
            if found is not None:
                return found
        message = f"cannot find {quoted(name)}."
        if not self._skip_missing:
            raise input_error("missing-include", f"{message} Put it beside this file.", location)
        self._findings.warning("missing-include", f"{message} It is not read.", location)
        return None

    def _is_output(self, path: Path) -> bool:
        return Path(os.path.realpath(path)) == self._output


@dataclass
class Contents:
    """What a reader has found. The axes of a node are NaN where they are not known."""

    files: Sequence[Path]
    findings: Findings
    nodes: Grids = NO_GRIDS
    explicit: ExplicitEquations = NO_EXPLICIT_EQUATIONS
    unknown: list[UnknownConstraint] = field(default_factory=list)
    digits: int | None = None
    unread_restraints: list[str] = field(default_factory=list)
    # Why the file may have more nodes than these.
    mesh_fault: InputError | None = None

    def mesh(self) -> Mesh:
        """Return the nodes as a mesh, whose elements are unknown."""
        location = Location(str(self.files[0]))
        if self.mesh_fault is not None:
            raise self.mesh_fault
        if not len(self.nodes.ids):
            message = "this file defines no nodes. Give the file that holds the mesh."
            raise input_error("malformed", message, location)
        message = "only the nodes of this mesh are read, and its elements are needed. Give an .inp."
        turned = np.flatnonzero(self.nodes.rotated)
        return Mesh(
            self.files,
            self.nodes.ids,
            self.nodes.positions,
            transformed=turned,
            axes=self.nodes.axes[turned],
            cell_fault=input_error("unsupported", message, location),
        )


class EquationFile(Source):
    """A file of nodes and equations, all of which are active."""

    def __init__(self, traits: Traits, contents: Contents) -> None:
        self.traits, self._contents = traits, contents
        self.path, self.clouds, self.findings = contents.files[0], NO_CLOUDS, contents.findings
        self.files, self.elements = contents.files, Elements(lambda: mesh_of_all_grids(self))

    def other_constraints(self, findings: Findings) -> OtherConstraints:
        found = self._contents
        return OtherConstraints(
            explicit=found.explicit,
            unknown=found.unknown,
            is_whole_model=False,
            unread_restraints=found.unread_restraints[:1],
            digits=found.digits,
        )

    def grid_ids(self) -> IntArray:
        return self._contents.nodes.ids

    def locate_grids(self, grids: IntArray) -> Grids:
        nodes = self._contents.nodes
        rows = find(nodes.ids, grids)
        rows = rows[rows >= 0]
        if not nodes.rotated.any():
            return Grids.in_basic_axes(nodes.ids[rows], nodes.positions[rows])
        return Grids(nodes.ids[rows], nodes.positions[rows], nodes.axes[rows])
