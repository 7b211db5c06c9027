"""What Nastran does to a structure unasked, and what no solver can do with one."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..mechanics.autospc import FreeMotions, Stiffness, loaded_vectors
from ..mechanics.combinations import nodal_loads
from ..mechanics.discrete import discrete_parts
from ..mechanics.dof_matrices import motion_matrix
from ..mechanics.free_parts import Parts
from ..mechanics.hourglass import cross_sections_of_rows
from ..mechanics.mode_count import count_modes
from ..model.constraint_system import ConstraintSystem
from ..model.dofs import dofs_in_words
from ..model.structure import NOT_CARRIED, ModeRequest, Structure, Subcase, Supports
from ..support.arrays import FloatArray, IntArray, distinct, find, joined
from ..support.diagnostics import Findings, Location, counted, listing, named
from ..support.tables import same_text

AUTOSPC = "AUTOSPC"


def checked_structure(
    structure: Structure, system: ConstraintSystem, findings: Findings, location: Location
) -> Structure:
    """Return the structure with the DOFs held that nothing stiffens, and report its faults."""
    checker = _Checker(structure, system, findings, location)
    subcases = [checker.with_autospc(each) for each in structure.subcases]
    checker.check_rigid_motions(subcases)
    held = distinct(*(each.supports.keys[each.supports.names == AUTOSPC] for each in subcases))
    if len(held):
        message = (
            f"nothing stiffens {counted(len(held), 'DOF')}, so the job holds them as Nastran's "
            f"AUTOSPC does: {dofs_in_words(held.tolist(), most=8)}."
        )
        findings.note("autospc", message, location)
    checker.check_masses()
    _warn_of_wedges(structure, findings, location)
    _warn_of_single_rows(structure, findings, location)
    return replace(structure, subcases=subcases)


def _warn_of_wedges(structure: Structure, findings: Findings, location: Location) -> None:
    """Nastran's own linear wedge has a cure for locking, and neither solver's has."""
    is_full = np.array([each.is_isoparametric for each in structure.sections], dtype=bool)
    ids = joined(
        [
            block.ids[~is_full[sections]]
            for block, sections, _ in structure.continua
            if block.type_name == "wedge6"
        ]
    )
    if len(ids):
        message = (
            f"wedges of 6 grids are stiffer in bending than Nastran's: {named('element', ids)}. "
            "If the structure bends across few of them, measure it with `compare`, or use 15 grids."
        )
        findings.warning("element-type", message, location)


def _warn_of_single_rows(structure: Structure, findings: Findings, location: Location) -> None:
    is_reduced = np.array([each.has_two_points for each in structure.sections], dtype=bool)
    rows = cross_sections_of_rows(structure, "hexahedron20") if is_reduced.any() else ()
    ids = distinct(
        *(each.block.ids[across & is_reduced[each.sections]] for each, across, _ in rows)
    )
    if len(ids):
        message = (
            f"a single row of 20-node bricks with IN=TWO can warp with no stiffness: "
            f"{named('element', ids)}. The solver may stop, or give a motion that means nothing. "
            "Give their PSOLID IN=THREE."
        )
        findings.warning("element-type", message, location)


class _Checker:
    def __init__(
        self, structure: Structure, system: ConstraintSystem, findings: Findings, location: Location
    ) -> None:
        self._structure, self._findings, self._location = structure, findings, location
        self._grids, self._dependents = structure.grids, distinct(system.equations.dependents)
        self._springs, self._masses, self._in_use = discrete_parts(structure, system)
        self._system = system
        self._motion = motion_matrix(structure.grids, system)
        self._stiffness = Stiffness(structure, self._springs, self._motion, self._in_use)

    def with_autospc(self, subcase: Subcase) -> Subcase:
        supports = subcase.supports
        is_dependent = find(self._dependents, supports.keys) >= 0
        if is_dependent.any():
            dofs = dofs_in_words(supports.keys[is_dependent].tolist())
            message = (
                f"subcase {subcase.number} holds {dofs}, "
                "which a constraint makes dependent. Take that support out or, for an RBE3, give "
                "--choose-dependents."
            )
            if all(each.code != "dependent-fixed" for each in self._findings.errors):
                self._findings.error("dependent-fixed", message, self._location)
            supports = supports.filter(~is_dependent)
        free = self._stiffness.free_motions(supports.keys)
        added = Supports(free.keys, np.zeros(len(free.keys)), same_text(AUTOSPC, len(free.keys)))
        supports = Supports.concatenate([supports, added])
        subcase = subcase._replace(supports=supports.take(np.argsort(supports.keys)))
        if subcase.analysis == "static":
            self._check_loads(subcase, free)
        if subcase.modes:
            return subcase._replace(modes=self._with_counts(subcase, subcase.modes))
        return subcase

    def _with_counts(self, subcase: Subcase, request: ModeRequest) -> ModeRequest:
        held = subcase.supports.keys
        available = count_modes(self._structure, self._masses, self._motion, held)
        if available == 0:
            message = (
                f"subcase {subcase.number} asks for modes, but nothing that can move has a mass. "
                "Give the materials a density, or add a CONM2."
            )
            self._findings.error("no-mass", message, request.location)
        return request._replace(available=available, rigid=len(self._parts.free_motions(held)))

    def _check_loads(self, subcase: Subcase, free: FreeMotions) -> None:
        loads = nodal_loads(subcase.loads, self._masses, len(self._grids.ids))
        if self._grids.rotated.any():
            loads = (loads.reshape(-1, 2, 3) @ self._grids.axes.swapaxes(1, 2)).reshape(-1, 6)
        lost = loaded_vectors(free, self._motion, loads)
        if len(lost):
            message = (
                f"subcase {subcase.number} loads {self._in_words(lost)} in a direction that "
                "nothing stiffens, so the load would be lost. Move the load, or join that grid to "
                "the structure."
            )
            self._findings.error("unresisted-load", message, self._location)
        self._check_drilling(subcase, loads)

    @cached_property
    def _parts(self) -> Parts:
        exists = self._in_use | self._structure.vectors_of_continua()
        return Parts(self._structure, self._springs, self._system, exists)

    def check_rigid_motions(self, subcases: list[Subcase]) -> None:
        by_parts = defaultdict(list)
        for subcase in (each for each in subcases if each.analysis == "static"):
            free = distinct(self._parts.free_motions(subcase.supports.keys))
            if len(free):
                by_parts[named("grid", free)].append(subcase.number)
        for grids, numbers in by_parts.items():
            message = (
                f"in {named('subcase', numbers)}, all that is joined to {grids} can move as a "
                "rigid body. The solver will stop, or give motions that mean nothing. Give it "
                "supports."
            )
            self._findings.warning("not-held", message, self._location)

    def _check_drilling(self, subcase: Subcase, loads: FloatArray) -> None:
        """Only a made-up stiffness resists a moment about a flat shell's normal."""
        is_loaded = (self._motion.T @ loads.ravel() != 0).reshape(-1, 2, 3).any(axis=2)
        if not (is_loaded[:, 1] & self._structure.on_continua(2)).any():
            return
        parts = self._springs, self._motion, is_loaded
        stiffness = Stiffness(self._structure, *parts, has_drilling=False)
        free = stiffness.free_motions(subcase.supports.keys)
        vectors = loaded_vectors(free, self._motion, loads)
        has_own = any(each.drilling >= 1 for each in self._structure.continua_of(2))
        if len(vectors) and not has_own:
            message = (
                f"subcase {subcase.number} loads {self._in_words(vectors)} about a shell's normal, "
                "which nothing but K6ROT stiffens, so the motion there means little. Spread the "
                "load with an RBE3 whose grids have the components 123."
            )
            if loads.reshape(-1, 3)[vectors].any():
                self._findings.error("unresisted-load", message, self._location)
            else:
                self._findings.warning("drilling", message, self._location)

    def _in_words(self, vectors: IntArray) -> str:
        nodes, halves = np.divmod(vectors, 2)
        return listing(
            f"the {noun} of {named('grid', self._grids.ids[nodes[halves == half]])}"
            for half, noun in enumerate(["translations", "rotations"])
            if half in halves
        )

    def check_masses(self) -> None:
        structure, negative = self._structure, distinct(self._masses.ids[self._masses.values < 0])
        if len(negative) and structure.needs_inertia:
            message = (
                f"a negative mass or inertia is not carried: {named('element', negative)}. "
                "Correct it."
            )
            self._findings.error(NOT_CARRIED, message, self._location)
        beams = structure.beams
        has_offsets = (beams.offsets.any(axis=(1, 2)) & (beams.sections.masses != 0)).any()
        has_offsets |= any(each.offset and each.density for each in structure.sections)
        if has_offsets and structure.needs_mass:
            message = (
                "elements with offsets have their mass at the offset. Nastran may keep it at the "
                "grids, by its version and MDLPRM OFFDEF, so check the job with `compare`."
            )
            self._findings.warning("approximated", message, self._location)
