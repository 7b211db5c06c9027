"""Putting a system into a target's axes, and onto the nodes of the model that it is for."""

from collections.abc import Mapping
from typing import NamedTuple

from ..checks.idle_rotations import grids_with_idle_rotations
from ..checks.rotation_use import RotationUse
from ..formats.table import format_named, read_mesh
from ..model.constraint_system import ConstraintSystem
from ..model.mesh import Mesh
from ..model.source import Source
from ..model.writing import Numbering, WriteJob
from ..numbering.matching import number_as_written, number_nodes
from ..numbering.new_nodes import clear_of_range
from ..numbering.node_map import read_node_map
from ..support.diagnostics import Findings, Location, ModelError, input_error
from .cautions import without_idle_rotations
from .joints import Joints, refuse_rotations
from .options import WriteOptions
from .registry import Target
from .rules import apply_rules


class Arrangement(NamedTuple):
    system: ConstraintSystem
    numbering: Numbering
    mesh: Mesh | None
    use: RotationUse
    # Only for a target that puts rotations on extra nodes.
    joints: Joints | None


def arrange(target: Target, job: WriteJob, options: WriteOptions) -> Arrangement:
    """Arrange the job's system. With `keep_going`, what the target cannot take is left out."""
    source, findings, chosen = job.source, job.findings, job.system
    mesh = _read_other_mesh(target, source, options, findings)
    pairs = {} if options.node_map is None else read_node_map(options.node_map, mesh)
    if options.on_own_mesh and chosen.used_grids.any():
        mesh = source.whole_mesh(findings)
        pairs = {grid: grid for grid in chosen.grids.ids.tolist()}
    has_extra_nodes = target.rules.rotations == "extra-node"
    # Only extra nodes cannot do without the mesh's elements, which some formats do not give.
    mesh_with_elements = mesh if mesh and (has_extra_nodes or not mesh.cell_fault) else None
    while True:
        notes = Findings()
        system = apply_rules(target, chosen, notes)
        numbering = _number(source, system, mesh, pairs, options, notes)
        if mesh is not None and options.on_own_mesh:
            highest = clear_of_range(numbering.highest, mesh.last_generated_node)
            numbering = numbering._replace(highest=highest)
        use = RotationUse(source, system, numbering.numbers, mesh_with_elements)
        joints = Joints(target, use) if has_extra_nodes else None
        if takes_plain_equations(target):
            idle = grids_with_idle_rotations(source, chosen)
            system = without_idle_rotations(use, idle, target.name, notes)
            use = RotationUse(source, system, numbering.numbers, use.mesh) if len(idle) else use
        refusals = joints.refusals() if joints else {}
        if not refusals:
            findings += notes
            return Arrangement(system, numbering, mesh, use, joints)
        findings += refuse_rotations(target.name, source, system, refusals)
        if not options.keep_going:
            raise ModelError(findings)
        chosen = chosen.only(~chosen.owners.have_errors(findings))


def takes_plain_equations(target: Target) -> bool:
    """Say whether the output is for another solver, and gives no node the DOFs that it lacks."""
    rules, own_format = target.rules, format_named(target.rules.rewrites)
    adds_points = own_format is not None and own_format.write_new is not None
    return rules.axes == "basic" and rules.rotations == "direct" and not adds_points


def _number(
    source: Source,
    system: ConstraintSystem,
    mesh: Mesh | None,
    pairs: Mapping[int, int],
    options: WriteOptions,
    findings: Findings,
) -> Numbering:
    if options.written_mesh is not None:
        return number_as_written(source, system, options.written_mesh)
    tolerance = options.mesh_tolerance
    return number_nodes(source, system, mesh, pairs, tolerance, findings, options.scale)


def _read_other_mesh(
    target: Target, source: Source, options: WriteOptions, findings: Findings
) -> Mesh | None:
    path = options.other_mesh(source)
    if path is None:
        return None
    mesh = read_mesh(path, findings, options.path)
    location = Location(str(mesh.files[0]))
    if mesh.labels and not target.rules.names_instances:
        message = (
            "this assembly has a moved instance, or several that number their own nodes, and "
            f"{target.name} cannot name those. Convert with --to abaqus, or write the mesh as "
            "plain *NODE lines in global axes, without parts and assemblies."
        )
        raise input_error("unsupported", message, location)
    if len(mesh.stored_numbers) and not target.rules.finds_nodes_by_position:
        index = int((mesh.stored_numbers != mesh.numbers).argmax())
        message = (
            "the output counts the nodes from 1 in the file's order, and the file has numbers of "
            f"its own: node {index + 1} is its {mesh.stored_numbers[index]}. If the solver's mesh "
            "keeps those, give that mesh to --mesh."
        )
        findings.warning("node-numbers", message, location)
    return mesh
