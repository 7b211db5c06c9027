"""For a solver that drops DOFs 4-6: what each grid with rotations needs, and what cannot be had."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from ..checks.analysis import without_rotations
from ..checks.selection import clouds_among
from ..kinematics.fit import fit_rbe3s
from ..model.constraint_system import ConstraintSystem
from ..model.dofs import grid_of
from ..model.mesh import Mesh
from ..model.source import Source
from ..model.writing import Numbering
from ..support.arrays import BoolArray, FloatArray, IntArray, arange, distinct, integers, owners_at
from ..support.diagnostics import Findings, named
from ..support.tables import Ragged
from .knots import Surroundings, surroundings_of, turns_about, why_inexact
from .registry import Target

_STRUCTURE = "solid", "bending", "other"


class Joints:
    """The grids whose rotations are in some equation. Indices are those of the system's grids."""

    def __init__(
        self,
        target: Target,
        source: Source,
        system: ConstraintSystem,
        numbering: Numbering,
        mesh: Mesh | None,
    ) -> None:
        self._target, self._source, self._mesh = target, source, mesh
        self.system, self._numbers = system, numbering.numbers
        equations, owners, grids = system.equations, system.owners, system.grids
        self._terms = np.flatnonzero(equations.components > 3)
        self._term_grids = grids.index(equations.grids[self._terms])
        self._term_rows = owners_at(equations.starts, self._terms)
        self._term_owners = equations.owners[self._term_rows]
        self.rotating = distinct(self._term_grids)

        is_first = equations.starts[self._term_rows] == self._terms
        on_reference = grids.ids[self._term_grids] == owners.references[self._term_owners]
        # A cloud's rotations only take a share of a load. Any others make a rigid joint.
        self._in_cloud = owners.is_rbe3[self._term_owners] & ~on_reference
        self._is_joint = system.reference_grids.copy()
        self._is_joint[self._term_grids[~self._in_cloud]] = True
        driven = self._term_grids[is_first & ~self._in_cloud]
        self._is_driven = np.bincount(driven, minlength=len(grids.ids)) == 3

    @cached_property
    def _attachments(self) -> dict[str, BoolArray]:
        """Which grids each kind of element touches, in the source or in the mesh."""
        ids, used = self.system.grids.ids, self.system.used_grids
        found: dict[str, BoolArray] = defaultdict(lambda: np.zeros(len(ids), dtype=bool))
        for kind, touched in self._source.attachments(ids[used]).items():
            found[kind] |= np.isin(ids, touched)
        if self._mesh is not None:
            for kind, touched in self._mesh.attachments(self._numbers[used]).items():
                found[kind] |= np.isin(self._numbers, touched)
        return dict(found)

    def touched_by(self, *kinds: str) -> BoolArray:
        found = np.zeros(len(self._numbers), dtype=bool)
        for kind in kinds:
            found |= self._attachments.get(kind, False)
        return found

    @cached_property
    def knots(self) -> IntArray:
        """The grids where a knot is forced."""
        if not self._target.rules.adds_elements:
            return integers()
        return self.rotating[self.touched_by("bending")[self.rotating]]

    @cached_property
    def _is_sole_support(self) -> BoolArray:
        """Which grids are the only one of some card to touch the structure or another card."""
        dofs, count = self.system.owners.dofs, len(self._numbers)
        is_written = self.system.has_equations[dofs.owners]
        indices = self.system.grids.index(grid_of(dofs.values[is_written]))
        owners, grids = np.divmod(distinct(dofs.owners[is_written] * count + indices), count)
        is_held = self.touched_by(*_STRUCTURE) | (np.bincount(grids, minlength=count) > 1)
        owners, grids = owners[is_held[grids]], grids[is_held[grids]]
        found = np.zeros(count, dtype=bool)
        found[grids[np.bincount(owners)[owners] == 1]] = True
        return found

    @cached_property
    def _terms_by_grid(self) -> Ragged:
        return Ragged.grouped(self._term_grids, arange(len(self._terms)), len(self._numbers))

    def _directions(self, grid: int, only_clouds: bool = False) -> FloatArray:
        """Return the axis (n, 3) of the rotation that each equation takes from a grid."""
        own, equations = self._terms_by_grid[grid], self.system.equations
        own = own[self._in_cloud[own]] if only_clouds else own
        rows, slots = np.unique(self._term_rows[own], return_inverse=True)
        vectors, terms = np.zeros((len(rows), 3)), self._terms[own]
        vectors[slots, equations.components[terms] - 4] = equations.coefficients[terms]
        return np.asarray(vectors @ self.system.grids.axes[grid])

    @cached_property
    def _surroundings(self) -> dict[int, Surroundings]:
        """The beams and shells at each knot whose rotations do not all follow other structure."""
        wanted = self.knots[(~self._is_driven | self._is_sole_support)[self.knots]]
        found = {}
        if self._mesh is not None and len(wanted):
            found = _around(self._mesh, wanted, self._numbers)
        wanted = integers([grid for grid in wanted.tolist() if grid not in found])
        if len(wanted):
            found |= _around(self._source.whole_mesh(Findings()), wanted, self.system.grids.ids)
        return found

    def free_normals(self) -> dict[int, FloatArray]:
        """Return the normal at each knot where neither a shell nor an equation turns about it."""
        found = {}
        for grid, around in self._surroundings.items():
            normal = around.flat_normal
            if normal is not None and not turns_about(self._directions(grid), normal):
                found[grid] = normal
        return found

    def refusals(self) -> dict[int, str]:
        """Return, by owner, which of its grids' rotations cannot be carried, and why not."""
        reasons = {
            grid: self._why_not(grid)
            for grid in distinct(self._term_grids[self._in_cloud]).tolist()
        }
        refused: dict[int, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
        owners, grids = self._term_owners[self._in_cloud], self._term_grids[self._in_cloud]
        for owner, grid in dict.fromkeys(zip(owners.tolist(), grids.tolist(), strict=True)):
            reason = reasons[grid]
            if reason is not None:
                refused[owner][reason].add(self.system.grids.ids.item(grid))
        return {
            owner: "; ".join(f"{named('grid', sorted(ids))}, on {why}" for why, ids in own.items())
            for owner, own in refused.items()
        }

    def _why_not(self, grid: int) -> str | None:
        def has(kind: str) -> bool:
            return kind in self._attachments and bool(self._attachments[kind][grid])

        if has("bending"):
            if not self._target.rules.adds_elements:
                return "beams or shells, where this template writes no knot"
            around = self._surroundings.get(grid)
            on_beam = around is not None and len(around.beam_axes) > 0
            # A joint has its knot in any case.
            if self._is_driven[grid] or (self._is_joint[grid] and on_beam):
                return None
            return why_inexact(around, self._directions(grid, only_clouds=True))
        if self._is_joint[grid]:
            return None
        if has("solid"):
            return "solids, which have no rotations"
        if has("other"):
            return "springs or rods, which have no rotations there"
        if self._attachments.keys().isdisjoint(_STRUCTURE):
            return "a structure that neither the input nor a --mesh shows"
        return None

    def warn(self, findings: Findings) -> None:
        """Warn of the joints that may not carry every moment."""
        grids, is_knot = self.system.grids, np.zeros(len(self._numbers), dtype=bool)
        is_knot[self.knots] = True
        loose = self.touched_by("other") | (self.touched_by("bending") & ~is_knot)
        hinges = self._by_owner(loose)
        for owner, ids in hinges.items():
            what = "a spring or a rod" if self._target.rules.adds_elements else "an element"
            message = (
                f"has {what} on {named('grid', ids)}. In {self._target.name} the rotations are on "
                "an extra node, which that element does not touch, so its joint is a hinge. If it "
                "must carry a moment, put a spring on DOFs 1-3 of the extra node."
            )
            findings.append(
                self.system.owners.finding("warning", "reference-hinge", message, owner)
            )
        self._warn_of_pivots(findings)
        held = self.free_normals()
        drilling = np.zeros(len(grids.ids), dtype=bool)
        for grid, around in self._surroundings.items():
            drilling[grid] = around.is_smooth_shell and grid not in held
        for owner, ids in self._by_owner(drilling).items():
            message = (
                f"uses the rotation of {named('grid', ids)} about the shell's normal. In "
                f"{self._target.name} a shell does not resist it, and the model is singular unless "
                "another part or a support does. Hold it, or spread the joint over several grids."
            )
            findings.append(self.system.owners.finding("warning", "drilling", message, owner))

    def _warn_of_pivots(self, findings: Findings) -> None:
        """Warn of a rigid element that hangs on one node of a solid, and so can turn about it."""
        on_solids = self.touched_by("solid") & ~self.touched_by("bending", "other")
        on_solids &= self._is_joint & ~self._is_driven
        if not on_solids[self.rotating].any():
            return
        for owner, ids in self._by_owner(on_solids & self._is_sole_support).items():
            message = (
                f"hangs on {named('grid', ids)} alone, and a solid's node has no rotations. In "
                f"{self._target.name} the model is singular until you fix its _ROT set, as "
                "Nastran's AUTOSPC may have done."
            )
            findings.append(
                self.system.owners.finding("warning", "solid-rotations", message, owner)
            )

    def _by_owner(self, marked: BoolArray) -> dict[int, list[int]]:
        """Return the IDs of the marked grids whose rotations each owner uses."""
        chosen = marked[self._term_grids]
        ids = self.system.grids.ids[self._term_grids[chosen]]
        found = defaultdict(list)
        pairs = zip(self._term_owners[chosen].tolist(), ids.tolist(), strict=True)
        for owner, grid in dict.fromkeys(pairs):
            found[owner].append(grid)
        return found


def _around(mesh: Mesh, grids: IntArray, numbers: IntArray) -> dict[int, Surroundings]:
    """Return the surroundings of these grids in a mesh, where grid i is the node `numbers[i]`."""
    by_node = surroundings_of(mesh, numbers[grids])
    pairs = zip(grids.tolist(), numbers[grids].tolist(), strict=True)
    return {grid: by_node[node] for grid, node in pairs if node in by_node}


def refuse_rotations(
    solver: str, source: Source, system: ConstraintSystem, refusals: dict[int, str]
) -> Findings:
    """Return an error for each refused owner. A refit is advised only if it has worked."""
    owners = system.owners
    converted = owners.ids[system.has_equations & owners.is_rbe3]
    trial = Findings()
    fit_rbe3s(without_rotations(clouds_among(source, converted), Findings()), trial)
    spoiled = sorted(trial.faulty_ids())
    errors = Findings()
    for owner, reason in refusals.items():
        if not len(source.clouds):
            remedy = "Give its grids the components 123 alone."
        elif not spoiled:
            remedy = "Refit it on translations alone with --translations-only."
        else:
            remedy = (
                f"Translations alone do not hold {named('RBE3', spoiled)}. Give it grids that are "
                "not all on one line, with only the components 123 and no UM set on rotations."
            )
        message = f"uses rotations that {solver} cannot take: those of {reason}. {remedy}"
        errors.append(owners.finding("error", "independent-rotations", message, owner))
    return errors
