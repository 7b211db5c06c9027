"""A file of equations alone, for another solver's model, and perhaps the mesh that they are for."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.table import format_named
from ..kinematics.units import scaled_system
from ..model.element_mesh import ElementMesh
from ..model.mesh import Mesh
from ..model.writing import NumberedSystem, Output, WriteJob
from ..support.arrays import IntArray, distinct
from ..support.diagnostics import Findings, InputError, Location, model_error, named
from .arrangement import Arrangement, arrange, takes_plain_equations
from .cautions import warn_of_drilling, warn_of_loose_dofs, warn_of_rotations_on_solids
from .left_behind import note_what_is_left_behind
from .mesh_formats import mesh_format_for
from .options import WriteOptions
from .registry import Target
from .rotation_nodes import move_rotations
from .supports import check_job, note_held_rotations, warn_of_turned_supports


def write_standalone(
    target: Target, job: WriteJob, options: WriteOptions, inputs: list[Path]
) -> Output:
    """Return the output. The files that are read for it are added to `inputs`."""
    source, findings, rules = job.source, job.findings, target.rules
    form = None if options.written_mesh is None else mesh_format_for(target, options.written_mesh)
    owners = job.system.owners
    elements = distinct(owners.ids[job.system.has_equations & ~owners.is_mpc])
    source.warn_of_differences(elements, findings)
    job = replace(job, system=scaled_system(job.system, options.scale), scale=options.scale)
    # Read first, the mesh also answers what is attached to each grid.
    own_mesh = None if form is None else source.element_mesh()
    turned = job.system.grids.ids[job.system.used_grids & job.system.grids.rotated]
    arranged = arrange(target, job, options)
    job = replace(job, system=arranged.system, writes_mesh=form is not None)
    if arranged.mesh is not None:
        inputs += arranged.mesh.files

    description = arranged.numbering.description
    notes = [description]
    notes += note_what_is_left_behind(source, job.system, options.all_constraints, findings)
    if options.scale != 1:
        notes.append(f"lengths are {options.scale:.12g} times those of the input.")
    is_renumbered = arranged.mesh is not None or arranged.numbering.mapped
    if not rules.finds_nodes_by_position and (rules.axes == "basic" or is_renumbered):
        findings.note("node-numbers", description, Location(str(source.path)))
    if rules.axes == "basic" and not options.on_own_mesh:
        # Where the source's elements cannot be read, nothing can be said of them.
        with suppress(InputError):
            _warn_of_what_differs(target, arranged, own_mesh, turned, findings)
    if form is None or own_mesh is None:
        return _write_equations(target, job, arranged, notes)
    from .meshes import mesh_text, prepare_mesh

    mesh = prepare_mesh(own_mesh, form, job.scale, findings)
    output = _write_equations(target, job, arranged, notes)
    return output._replace(mesh_pieces=mesh_text(mesh, form, job.system, output.mesh_additions))


def _warn_of_what_differs(
    target: Target,
    arranged: Arrangement,
    own_mesh: ElementMesh | None,
    turned: IntArray,
    findings: Findings,
) -> None:
    """Say where the user's job must do more than copy the source. `turned` grids have a CD."""
    use, solver = arranged.use, target.name
    turned = turned if own_mesh is None else own_mesh.turned_grids
    if len(turned):
        warn_of_turned_supports(use.source, turned, use.system.load_cases, findings)
    if arranged.joints is None:
        warn_of_drilling(use, solver, findings)
    else:
        note_held_rotations(use, solver, findings)
    adds_points = arranged.joints is None and not takes_plain_equations(target)
    warn_of_loose_dofs(use, adds_points, solver, findings)


def _write_equations(
    target: Target, job: WriteJob, arranged: Arrangement, notes: list[str]
) -> Output:
    _, numbering, mesh, use, joints = arranged
    location, own_format = Location(str(job.source.path)), format_named(target.rules.rewrites)
    if own_format and own_format.write_new:
        _check_node_numbers(target, numbering.numbers, location)
        return own_format.write_new(job, numbering, mesh, notes)
    context: dict[str, Any] = {}
    if joints is not None:
        numbered, context = move_rotations(
            target, job.source, joints, numbering, mesh, job.findings
        )
    else:
        numbered = NumberedSystem.of(job.system, numbering.numbers).defining(numbering.created)
    _check_node_numbers(target, numbered.nodes, location)
    if mesh is not None and not mesh.labels:
        _check_generated_sets(mesh, numbered, job)
        _warn_of_undefined_nodes(mesh, numbered, job.findings)
    if joints is None and target.rules.axes == "basic":
        with suppress(InputError):
            warn_of_rotations_on_solids(use, job.findings)
    # A rewrite has checked the source's supports already, and moves its moments.
    if job.write_alone is None and target.rules.mesh == "inp":
        job.findings.extend(check_job(use, numbered, has_extra_nodes=joints is not None))
    if mesh is not None and mesh.labels:
        labels = [_as_in_assembly(name) for name in mesh.names_of(numbered.nodes)]
        numbered, context = replace(numbered, labels=labels), {"in_assembly": True}
    page = job.render(numbered, notes, **context)
    return Output(page.whole(), page)


def _check_generated_sets(mesh: Mesh, numbered: NumberedSystem, job: WriteJob) -> None:
    """CalculiX puts a new node into every set whose GENERATE range has its number."""
    numbers = [node.number for node in numbered.new_nodes]
    inside = [each for each in numbers if mesh.highest_node < each <= mesh.last_generated_node]
    if inside:
        message = (
            f"a set is generated up to {mesh.last_generated_node}, so the new "
            f"{named('node', inside)} may join it, and take its loads and supports. End that range "
            f"at {mesh.highest_node}, the last node."
        )
        location = Location(str(mesh.files[0]))
        # Only a rewrite knows that the loads and supports are in this file.
        if job.write_alone is not None:
            raise model_error("new-nodes", message, location)
        job.findings.warning("new-nodes", message, location)


def _warn_of_undefined_nodes(mesh: Mesh, numbered: NumberedSystem, findings: Findings) -> None:
    lost = np.setdiff1d(mesh.undefined_nodes, [node.number for node in numbered.new_nodes])
    if len(lost) and len(numbered.new_nodes):
        message = (
            f"elements use {named('node', lost)}, which neither this mesh nor the output defines. "
            "If a node of the output is meant, give them the number that is now in its set."
        )
        findings.warning("new-nodes", message, Location(str(mesh.files[0])))


def _as_in_assembly(name: str) -> str:
    instance, dot, number = name.rpartition(".")
    return name if re.fullmatch(r"[\w-]*", instance) else f'"{instance}"{dot}{number}'


def _check_node_numbers(target: Target, nodes: IntArray, location: Location) -> None:
    if int(nodes.max(initial=0)) > target.rules.largest_node:
        message = (
            f"node {nodes.max()} is above {target.rules.largest_node:,}, the largest that "
            f"{target.name} reads. Renumber the model."
        )
        raise model_error("limit", message, location)
