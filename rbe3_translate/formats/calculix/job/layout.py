"""Laying a structure out as a CalculiX job: all that templates/jobs/calculix.j2 is given."""

from typing import Any

import numpy as np

from ....kinematics.axes import to_basic_axes
from ....kinematics.chains import order_chains
from ....mechanics.discrete import discrete_parts
from ....mechanics.dof_matrices import columns_of, motion_matrix
from ....mechanics.midside_nodes import with_quadratic_shells
from ....mechanics.pressures import forces_and_pressures
from ....model.dofs import dof_key
from ....model.own_sets import set_with_rotations
from ....model.structure import Structure, Subcase, Supports
from ....model.writing import JobFile, WholeJob, WriteJob
from ....support.arrays import FloatArray, IntArray, integers, joined
from ....support.diagnostics import Location
from ....support.text_tables import Rows
from .elements import JobElements
from .helpers import Helpers, helpers_for, terms_of
from .knots import drilling_springs, find_knots, midside_ties, with_stand_ins
from .numbers import NodeNumbers
from .pressures import on_flat_faces
from .steps import dof_rows, frequency_line, spare_nodes
from .supports import JobSupports, SupportSets

# Of the shells' thickness and modulus: the size and the stiffness of the beam that forces a knot.
_STUB_SIZE, _STUB_MODULUS = 0.1, 1e-9


def lay_out_job(job: WriteJob, structure: Structure) -> WholeJob:
    layout = _Layout(job, structure)
    files, results = [JobFile(None, "calculix.j2", layout.context())], "{}.dat"
    numbers, ids = layout.numbers, structure.grids.ids
    if numbers.is_renumbered:
        pairs = Rows(len(ids), {"grid": ids, "node": numbers.of(ids)})
        files.append(JobFile(".nodes.csv", "node_map.j2", {"pairs": pairs}))
        results += " --node-map {}.nodes.csv"
        message = (
            f"CalculiX takes memory by the highest node number, which is {ids[-1]:,} here. So "
            "the job counts the grids from 1, and the .nodes.csv beside it has each grid's node."
        )
        job.findings.note("large-ids", message, layout.location)
    if len(structure.beams):
        message = (
            "beams and rods are written as springs, which are exact, but are linear and have no "
            "stresses. For real beam elements, use --write-mesh."
        )
        job.findings.note("beams-as-springs", message, layout.location)
    return WholeJob(layout.constraints, files, "ccx {}", results, (".dat", ".frd"))


class _Layout:
    def __init__(self, job: WriteJob, structure: Structure) -> None:
        self.location, self._findings = Location(str(job.source.path)), job.findings
        self._deck_grids = len(structure.grids.ids)
        structure, edges = with_stand_ins(*with_quadratic_shells(structure, job.system))
        self._structure, grids = structure, structure.grids
        self.numbers = numbers = NodeNumbers(grids)
        self._elements = JobElements(structure, job.findings, self.location)

        springs, self._masses, in_use = discrete_parts(structure, job.system)
        in_use |= edges.tied_vectors(len(grids.ids))
        self._is_knot = find_knots(structure, in_use)
        self._exists = in_use | np.column_stack([structure.on_continua(2, 3), self._is_knot])
        self._supports = JobSupports(structure, self._exists, numbers)
        self._sets = SupportSets(numbers)
        system = order_chains(to_basic_axes(self._supports.added_to(job.system)))
        self.constraints, self._ties = numbers.numbered(system), midside_ties(structure, edges)

        by_set = {
            "SPRINGS": terms_of(springs.filter(springs.values > 0), grids),
            "NEGATIVE_SPRINGS": terms_of(springs.filter(springs.values < 0), grids),
            "DRILLING": drilling_springs(structure, self._is_knot),
        }
        self._helpers = {name: helpers_for(each, grids, numbers) for name, each in by_set.items()}

    def context(self) -> dict[str, Any]:
        structure, numbers = self._structure, self.numbers
        nodes, positions = numbers.of_grids, structure.grids.positions
        own, turning = slice(self._deck_grids), np.flatnonzero(self._exists[:, 1])
        printed = joined([nodes[own], nodes[turning[turning < self._deck_grids]] + numbers.offset])
        masses = self._masses.filter((self._masses.values > 0) & structure.needs_inertia)
        of_masses = helpers_for(terms_of(masses, structure.grids), structure.grids, numbers)
        helpers = self._helpers | {"MASSES": of_masses}
        sections = self._elements.sections()
        steps = list(map(self._step, structure.subcases, self._supports.by_subcase))
        spare = spare_nodes(structure, [each["frequency"] for each in steps if each["frequency"]])
        return {
            "offset": numbers.offset,
            "is_renumbered": numbers.is_renumbered,
            "grids": _node_rows(nodes[own], positions[own]),
            "midside_nodes": _node_rows(nodes[own.stop :], positions[own.stop :]),
            "rotation_nodes": _node_rows(nodes[turning] + numbers.offset, positions[turning]),
            "printed_name": set_with_rotations(numbers.offset),
            "printed": _set_rows(printed),
            "blocks": list(self._elements.blocks(nodes)),
            "sections": sections,
            "materials": list(dict.fromkeys(material for _, material in sections)),
            "rotation_sets": self._rotation_sets(),
            "ties": numbers.numbered(self._ties),
            **self._knots(),
            "helper_groups": [
                self._group(name, each) for name, each in helpers.items() if len(each.ids)
            ],
            "spare_elements": self._on_helpers(
                numbers.add_helpers(np.tile(positions[0], (spare, 1))), 4
            ),
            "steps": steps,
            "support_sets": [(name, _set_rows(each)) for name, each in self._sets.members.items()],
            "helper_nodes": _node_rows(numbers.of(numbers.helpers.ids), numbers.helpers.positions),
        }

    def _rotation_sets(self) -> Rows:
        numbered = self.constraints
        grids = integers(list(numbered.rotation_nodes))
        nodes = numbered.nodes[grids[~numbered.system.reference_grids[grids]]]
        return Rows(len(nodes), {"node": nodes, "extra": nodes + self.numbers.offset})

    def _knots(self) -> dict[str, Any]:
        structure, numbers, knots = self._structure, self.numbers, np.flatnonzero(self._is_knot)
        shells = [each for each in structure.sections if each.thickness]
        size = _STUB_SIZE * min((each.thickness for each in shells), default=0)
        young = min((each.material.young for each in shells), default=0)
        tips = numbers.of(numbers.add_helpers(structure.grids.positions[knots] + [size, 0, 0]))
        nodes, elements = numbers.of_grids[knots], self._elements.add(len(knots))
        columns = {"element": elements, "node": nodes, "tip": tips, "extra": nodes + numbers.offset}
        return {
            "knots": Rows(len(knots), columns),
            "stub_size": size,
            "stub_modulus": _STUB_MODULUS * young,
        }

    def _group(self, name: str, helpers: Helpers) -> dict[str, Any]:
        # One table for the spring of each DOF, or one for the masses and one for their springs.
        tables = self._on_helpers(helpers.ids, 2 if name == "MASSES" else 3)
        equations = self.numbers.numbered(helpers.system)
        return {"name": name, "value": helpers.value, "elements": tables, "equations": equations}

    def _on_helpers(self, ids: IntArray, tables: int) -> list[Rows]:
        """Return some tables, each with a new element on each of these helpers."""
        nodes, count = self.numbers.of(ids), len(ids)
        return [
            Rows(count, {"element": self._elements.add(count), "node": nodes})
            for _ in range(tables)
        ]

    def _step(self, subcase: Subcase, supports: Supports) -> dict[str, Any]:
        structure, numbers, loads = self._structure, self.numbers, subcase.loads
        forces, pressures = forces_and_pressures(structure, loads, self._masses)
        pressures = on_flat_faces(structure, pressures, forces)
        nodes, components = np.nonzero(forces)
        keys = dof_key(structure.grids.ids[nodes], components + 1)
        gravity = float(np.linalg.norm(loads.gravity))
        return {
            "subcase": subcase,
            "frequency": subcase.modes and frequency_line(subcase.modes, self._findings),
            "boundaries": list(self._sets.boundaries(supports.filter(supports.values == 0))),
            "enforced": dof_rows(*numbers.dofs(supports.keys), supports.values),
            "spring_loads": self._spring_loads(supports.filter(supports.values != 0)),
            "forces": dof_rows(*numbers.dofs(keys), forces[nodes, components]),
            "pressures": list(map(self._elements.pressure_rows, pressures)),
            "gravity": (gravity, *(loads.gravity / gravity)) if gravity else None,
        }

    def _spring_loads(self, enforced: Supports) -> Rows:
        """Return the forces of the springs that enforced motions stretch. CalculiX drops them."""
        keys, forces = [integers()], [np.zeros(0)]
        if len(enforced):
            grids = self._structure.grids.merged(self.numbers.helpers)
            motion = np.zeros(6 * len(grids.ids))
            motion[columns_of(grids, enforced.keys)] = enforced.values
            for system in self.constraints.system, self._ties:
                motion = motion_matrix(grids, system) @ motion
            for _, value, system in self._helpers.values():
                keys.append(system.equations.dependents)
                forces.append(
                    -value * (motion_matrix(grids, system) @ motion)[columns_of(grids, keys[-1])]
                )
        return dof_rows(*self.numbers.dofs(joined(keys)), np.concatenate(forces))


def _node_rows(nodes: IntArray, positions: FloatArray) -> Rows:
    return Rows(len(nodes), {"node": nodes, **dict(zip("xyz", positions.T, strict=True))})


def _set_rows(nodes: IntArray) -> Rows:
    return Rows(len(nodes), {"node": nodes})
