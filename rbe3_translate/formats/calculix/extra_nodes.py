"""CalculiX drops DOFs 4-6, so rotations go on extra nodes, with the elements that they need."""

from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ...kinematics.rotation_use import STRUCTURE, RotationUse
from ...model.constraint_system import ConstraintSystem
from ...model.dofs import dof_key, grid_of, is_rotation
from ...model.mesh import Mesh
from ...model.other_constraints import dofs_of
from ...model.own_sets import ADDED_PREFIX, extra_nodes_among
from ...model.source import Source
from ...model.writing import Node, NumberedSystem, Numbering, Term, WriteJob
from ...numbering.bare_grids import may_be_absent
from ...numbering.output_numbers import clear_of_range, new_numbers
from ...support.arrays import BoolArray, FloatArray, IntArray, distinct, integers, joined
from ...support.diagnostics import Findings, Location, counted, listing, model_error, named
from .joints import Joints, refuse_rotations

# Added elements, and their own nodes, start this far above the model's. A user's job file is
# likely to take the next free numbers, or round ones.
_NUMBER_GAP = 4321
# Of a typical element's size: the length and the width of a knot's beams.
_STUB_SHARE = 1e-2
# A modulus that is negligible in any units. Rubber has 1e-3 GPa.
_SOFT_MODULUS = 1e-9


class Knot(NamedTuple):
    """Two tiny beams, from `node` to each of `tips`, and the equations that go with them."""

    node: int | str
    elements: tuple[int, int]
    tips: tuple[Node, Node]
    equations: list[list[Term]]


class RotationsOnExtraNodes:
    """It implements `ExtraNodes`."""

    def __init__(self, job: WriteJob, use: RotationUse) -> None:
        self._job, self._use, self._joints = job, use, Joints(job.target, use)

    def refusals(self) -> Findings:
        reasons, job = self._joints.refusals(), self._job
        return (
            refuse_rotations(job.target.name, job.source, self._use.system, reasons)
            if reasons
            else Findings()
        )

    def note_conditions(self) -> None:
        use, solver, findings = self._use, self._job.target.name, self._job.findings
        ids = use.system.grids.ids[use.rotating[~use.touched_by("bending")[use.rotating]]]
        conditions = use.source.conditions_on(ids, use.system.load_cases) if len(ids) else ()
        for keys, what in (
            (dofs_of(conditions, "fixed"), "supports of rotations"),
            (dofs_of(conditions, "loaded"), "moments"),
        ):
            grids = distinct(grid_of(keys[is_rotation(keys)]))
            if len(grids):
                message = (
                    f"the input has {what} on {counted(len(grids), 'grid')} whose DOFs 4-6 "
                    f"{solver} drops: {listing(grids)}. Put them on DOFs 1-3 of the _ROT sets."
                )
                findings.note("moved-rotations", message, Location(str(use.source.path)))

    def apply(self, numbering: Numbering) -> tuple[NumberedSystem, dict[str, Any]]:
        job, use, joints = self._job, self._use, self._joints
        system, carriers, mesh = use.system, use.rotating, next(iter(use.meshes), None)
        # A file that is rewritten may have such a node already: a rigid body's ROT NODE.
        own = extra_nodes_among(mesh.named_nodes) if mesh and job.is_rewrite else {}
        numbers = integers([own.get(node, 0) for node in numbering.numbers[carriers].tolist()])
        is_new = numbers == 0
        numbers[is_new] = new_numbers(
            system, carriers[is_new], numbering.numbers, "ROT", numbering.highest, mesh
        )
        if len(numbers) and not numbering.from_mesh:
            message = (
                f"rotations are on the new {named('node', numbers)}. The mesh must not use "
                "those numbers: give it with --mesh to be sure."
            )
            report = job.findings.warning if numbering.mapped else job.findings.note
            report("new-nodes", message, Location(str(job.source.path)))
        joints.warn(job.findings)
        numbered = self._numbered(numbering, numbers, is_new)
        masses, with_inertia = _dependent_masses(use), integers()
        if mesh is not None:
            # An element of the user's on an extra node may be a rotary inertia.
            inertias = mesh.attachments(numbers[~is_new]).get("mass", integers())
            with_inertia = carriers[np.isin(numbers, joined([mesh.undefined_nodes, inertias]))]
            masses = distinct(masses, with_inertia)
        if not job.target.rules.adds_elements:
            _warn_of_masses(job.target.name, system, masses, job.findings)
            return numbered, {}
        context = {"rotation_sets": _sets_of_other_grids(numbered), "knots": [], "springs": []}
        if len(joints.knots) or len(masses):
            highest_node = max(numbering.highest, int(numbers.max(initial=0)))
            context |= _added_elements(
                job.source, mesh, joints, numbered, masses, with_inertia, highest_node
            )
            _note_added_elements(len(joints.knots), len(masses), job.source, job.findings)
        return numbered, context

    def _numbered(
        self, numbering: Numbering, numbers: IntArray, is_new: BoolArray
    ) -> NumberedSystem:
        """Return the system with its rotations on the extra nodes that have these numbers."""
        use, created = self._use, numbering.created
        numbered = NumberedSystem.of(use.system, numbering.numbers)
        if not numbering.from_mesh:
            # With the deck's own numbers, a converter may have dropped a node that has no element.
            created = np.flatnonzero(
                may_be_absent(use.source, use.system) & ~use.touched_by(*STRUCTURE)
            )
        rotations, indices = numbered.components > 3, numbered.node_indices.copy()
        indices[rotations] = len(numbered.nodes) + np.searchsorted(use.rotating, indices[rotations])
        return replace(
            numbered.defining(created).defining(use.rotating[is_new], numbers[is_new]),
            node_indices=indices,
            components=(numbered.components - 1) % 3 + 1,
            nodes=joined([numbered.nodes, numbers]),
            rotation_nodes=dict(zip(use.rotating.tolist(), numbers.tolist(), strict=True)),
        )


def _note_added_elements(knots: int, masses: int, source: Source, findings: Findings) -> None:
    added = []
    if knots:
        added.append(f"{counted(knots, 'knot')}, so that beams and shells take moments")
    if masses:
        added.append(f"negligible springs at {counted(masses, 'dependent node')} with a mass")
    message = f"the output also has {', and '.join(added)}."
    findings.note("added-elements", message, Location(str(source.path)))


def _sets_of_other_grids(numbered: NumberedSystem) -> list[tuple[int, int]]:
    """Return (node, extra node) for each grid with rotations that is no element's reference."""
    is_reference = numbered.system.reference_grids
    pairs = numbered.rotation_nodes.items()
    return [(numbered.nodes.item(grid), extra) for grid, extra in pairs if not is_reference[grid]]


def _dependent_masses(use: RotationUse) -> IntArray:
    """Return the grids with a mass and a dependent DOF, and with no solid, beam or shell."""
    system = use.system
    dependent = system.grids.index(distinct(grid_of(system.equations.dependents)))
    return dependent[(use.touched_by("mass") & ~use.touched_by("solid", "bending"))[dependent]]


def _warn_of_masses(
    solver: str, system: ConstraintSystem, masses: IntArray, findings: Findings
) -> None:
    equations, grids = system.equations, grid_of(system.equations.dependents)
    has_mass = np.isin(grids, system.grids.ids[masses])
    pairs = zip(equations.card_rows[has_mass].tolist(), grids[has_mass].tolist(), strict=True)
    for card_row, grid in dict.fromkeys(pairs):
        message = (
            f"has a mass on its dependent grid {grid}. In {solver} a mass alone on a dependent "
            "node gives wrong modes: add a negligible SPRING1 there."
        )
        findings.append(system.cards.finding("warning", "reference-mass", message, card_row))


def _added_elements(
    source: Source,
    mesh: Mesh | None,
    joints: Joints,
    numbered: NumberedSystem,
    masses: IntArray,
    with_inertia: IntArray,
    highest_node: int,
) -> dict[str, Any]:
    system = numbered.system
    length = float(np.median(system.cards.lengths[system.has_equations]))
    highest_element = source.elements.highest_number()
    if mesh is not None:
        highest_element = max(highest_element, mesh.highest_element)
        highest_element = clear_of_range(highest_element, mesh.last_generated_element)
        highest_node = clear_of_range(highest_node, mesh.last_generated_node)
    elements, nodes = count(highest_element + _NUMBER_GAP), count(highest_node + _NUMBER_GAP)
    name = f"{ADDED_PREFIX}{highest_element + _NUMBER_GAP}"
    while mesh and any(each.startswith(name) for each in mesh.set_names | mesh.material_names):
        name += "X"
    dependents = set(system.equations.dependents.tolist())

    def dependent_rotations(grid: int) -> list[int]:
        return [
            each for each in (4, 5, 6) if dof_key(system.grids.ids.item(grid), each) in dependents
        ]

    knots, free_normals, size = [], joints.free_normals(), _STUB_SHARE * length
    for grid in joints.knots.tolist():
        node, extra = numbered.nodes.item(grid), numbered.rotation_nodes[grid]
        x, y, z = system.grids.positions[grid].tolist()
        tips = Node(next(nodes), x + size, y, z), Node(next(nodes), x, y + size, z)
        dependent, normal = dependent_rotations(grid), free_normals.get(grid)
        equations = _knot_equations(node, extra, dependent, system.reference_grids[grid], normal)
        knots.append(Knot(node, (next(elements), next(elements)), tips, equations))
    springs = []
    for grid in masses.tolist():
        springs.append((next(elements), numbered.nodes.item(grid)))
        # The user gives the rotary inertia as a mass on the extra node.
        if grid in with_inertia or len(dependent_rotations(grid)) == 3:
            springs.append((next(elements), numbered.rotation_nodes[grid]))
    if max(next(elements), next(nodes)) > np.iinfo(np.int32).max:
        message = "there are no free numbers left for the elements to add. Renumber the model."
        raise model_error("limit", message, Location(str(source.path)))
    return {
        "knots": knots,
        "springs": springs,
        "added_name": name,
        "stub_size": size,
        "soft_modulus": _SOFT_MODULUS,
        "spring_stiffness": _SOFT_MODULUS * size,
    }


def _knot_equations(
    node: int, extra: int, dependent: list[int], is_reference: bool, free_normal: FloatArray | None
) -> list[list[Term]]:
    """Tie a knot's rotations to the extra node.

    Independent rotations stay free for supports: on a reference's extra node, and else on the knot.
    """
    equations, free_dofs = [], []
    for component in 4, 5, 6:
        first, second = (node, component), (extra, component - 3)
        if component not in dependent and not is_reference:
            first, second = second, first
        equations.append([Term(*first, -1.0), Term(*second, 1.0)])
        free_dofs.append(second)
    if free_normal is not None:
        # Nothing else holds this rotation, and round-off would spoil the solution.
        axes = sorted(range(3), key=lambda axis: (axis + 4 in dependent, -abs(free_normal[axis])))
        terms = [Term(*free_dofs[axis], free_normal.item(axis)) for axis in axes]
        equations.append([term for term in terms if abs(term.coefficient) > 1e-12])
    return equations
