"""Laying a structure out as a study: all that the templates jobs/aster*.j2 are given."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from ....kinematics.axes import to_basic_axes
from ....mechanics.beams import beam_springs
from ....mechanics.discrete import discrete_parts
from ....mechanics.pressures import forces_and_pressures
from ....model.constraint_system import ConstraintSystem
from ....model.dofs import dof_key, grid_of, is_rotation
from ....model.own_sets import GRID_PREFIX
from ....model.structure import NOT_CARRIED, Combinations, Section, Structure, Subcase, Supports
from ....model.writing import JobFile, NumberedSystem, WholeJob, WriteJob
from ....support.arrays import distinct, integers
from ....support.diagnostics import Location, input_error, listing, named
from ....support.tables import same_text
from .beams import StudyBeams, study_beams
from .conditions import StudySupports, study_forces, study_supports
from .continua import StudyContinua
from .drilling import OWN_DRILLING, drilling_springs
from .matrices import StudyMatrices
from .mesh import StudyMesh
from .pressures import with_clear_sides
from .relations import relations_of

# Up to this many numbers are written in their shortest form, which is slow.
_FEW_NUMBERS = 100_000
# A run's memory limit in megabytes: the least, and what it grows by for each grid.
_LEAST_MEMORY, _MEMORY_PER_GRID = 2048, 0.1
_PLAIN_NAME = re.compile(r"[\w.+-]+")


def lay_out_study(job: WriteJob, structure: Structure) -> WholeJob:
    if job.path and not _PLAIN_NAME.fullmatch(job.path.name):
        message = "Code_Aster's launcher stops on this name. Use letters, digits, - and _ in it."
        raise input_error("usage", message, Location(str(job.path)))
    system = to_basic_axes(job.system)
    layout = _Layout(job, structure, system)
    study = layout.context()
    memory = _LEAST_MEMORY + round(_MEMORY_PER_GRID * len(structure.grids.ids))
    files = [
        JobFile(None, "aster.j2", study),
        JobFile(".mail", "aster_mesh.j2", layout.mesh.context()),
        JobFile(".export", "aster_export.j2", {"memory": memory}),
    ]
    numbered = NumberedSystem.of(system)
    return WholeJob(numbered, files, "run_aster {}.export", "{}.rmed", (".rmed", ".mess"))


class _Layout:
    def __init__(self, job: WriteJob, structure: Structure, system: ConstraintSystem) -> None:
        self._structure, self._system, grids = structure, system, structure.grids
        self.mesh = mesh = StudyMesh(structure)
        self._continua = StudyContinua(structure, mesh)
        self._beams = study_beams(structure.beams, mesh, len(grids.ids))
        _report(structure, self._beams, job)
        _, self._masses, in_use = discrete_parts(structure, job.system)
        on_continua = structure.vectors_of_continua()
        self._matrices = matrices = StudyMatrices(grids, mesh, on_continua | self._beams.exists)
        drilling = drilling_springs(structure, in_use[:, 1])
        parts = [beam_springs(self._beams.rest), structure.springs, drilling]
        springs = Combinations.concatenate(parts)
        self._discretes = matrices.springs(springs)
        if structure.needs_inertia:
            self._discretes += matrices.masses(self._masses)
        matrices.add_points(in_use)
        self._is_needed = in_use | on_continua
        self._supports: list[StudySupports] = []
        self._size = 13 * len(springs) + len(system.equations.grids) + len(self._masses)

    def context(self) -> dict[str, Any]:
        structure = self._structure
        steps = list(map(self._step, structure.subcases))
        relations = relations_of(self._system, structure.grids, self.mesh)
        if not len(self._system.equations):
            # A group of ours tells `compare` that the nodes are the grids, in order.
            self.mesh.node_groups.add(f"{GRID_PREFIX}{structure.grids.ids[0]}", integers([0]))
        materials: dict[str, list[Section]] = defaultdict(list)
        for section in structure.sections:
            own = f"_{section.name}" if section.mass_per_area else ""
            materials[f"mat{section.material.id}{own}"].append(section)
        return {
            "number": ".15" if self._size < _FEW_NUMBERS else ".14e",
            "modellings": self._continua.modellings(),
            "materials": list(materials.items()),
            "shells": list(self._continua.shells()),
            "drilling": OWN_DRILLING,
            "beams": self._beams.groups,
            "orientations": self._beams.orientations,
            "discrete_kinds": list(self._matrices.kinds()),
            "discretes": self._discretes,
            "relations": relations,
            "supports": self._supports,
            "steps": steps,
        }

    def _step(self, subcase: Subcase) -> dict[str, Any]:
        structure, loads, mesh = self._structure, subcase.loads, self.mesh
        forces, pressures = forces_and_pressures(structure, loads, self._masses)
        pressures = with_clear_sides(structure, pressures, forces)
        supports = study_supports(self._held(subcase), structure.grids, mesh)
        if any(supports) and supports not in self._supports:
            self._supports.append(supports)
        gravity = float(np.linalg.norm(loads.gravity)) if structure.continua else 0
        on_shells, on_solids = (
            list(self._continua.pressures(pressures, dimension)) for dimension in (2, 3)
        )
        return {
            "subcase": subcase,
            "supports": self._supports.index(supports) + 1 if any(supports) else None,
            "forces": list(study_forces(forces, structure.grids, mesh)),
            "on_shells": on_shells,
            "on_solids": on_solids,
            "gravity": (gravity, tuple((loads.gravity / gravity).tolist())) if gravity else None,
        }

    def _held(self, subcase: Subcase) -> Supports:
        """Return the supports of the DOFs that exist, and those of the DOFs that nothing needs."""
        grids, exists, supports = self._structure.grids, self._matrices.exists, subcase.supports
        vectors = grids.index(grid_of(supports.keys)), is_rotation(supports.keys).astype(int)
        nodes, columns = np.nonzero((exists & ~self._is_needed).repeat(3, axis=1))
        idle = dof_key(grids.ids[nodes], columns + 1)
        added = Supports(idle, np.zeros(len(idle)), same_text("UNUSED", len(idle)))
        supports = Supports.concatenate([supports.filter(self._is_needed[vectors]), added])
        return supports.take(np.argsort(supports.keys))


def _report(structure: Structure, beams: StudyBeams, job: WriteJob) -> None:
    """Say where the study's elements fall short of the deck's."""
    location, ids = Location(str(job.source.path)), structure.beams.ids[beams.are_matrices]
    if len(ids):
        message = (
            f"Code_Aster has no beam like {named('element', ids)}, such as one with pin flags, "
            "offsets, a shear centre off its centroid, or no J. Each is written as its exact "
            "matrix, and has no beam forces."
        )
        job.findings.note("beams-as-springs", message, location)
    for block, indices, _ in structure.continua:
        sections = [structure.sections[each] for each in distinct(indices).tolist()]
        is_quadratic = block.nodes.shape[1] > block.shape.corners
        labels = listing(dict.fromkeys(each.label for each in sections if each.offset))
        if is_quadratic and labels:
            message = (
                f"a ZOFFS on a {block.card_name} is not carried to Code_Aster: {labels}. Use "
                "linear shells there."
            )
            job.findings.error(NOT_CARRIED, message, location)
        if block.type_name == "hexahedron8" and not all(each.is_isoparametric for each in sections):
            message = (
                "Code_Aster's brick of 8 nodes is stiffer in bending than Nastran's: by 30 % with "
                "two long ones through the depth. Measure it with `compare`, or use 20 nodes."
            )
            job.findings.warning("element-type", message, location)
