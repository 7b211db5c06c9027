"""A file of equations alone, for another solver's model, and perhaps the mesh that they are for."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..checks.idle_rotations import grids_with_idle_rotations
from ..formats.format import ExtraNodes
from ..formats.table import format_for_rotations, format_named, read_mesh
from ..kinematics.lengths import scaled_system
from ..kinematics.rotation_use import RotationUse
from ..model.mesh import Mesh
from ..model.writing import NumberedSystem, Numbering, Output, WriteJob
from ..numbering.output_numbers import number_nodes
from ..support.arrays import IntArray, distinct
from ..support.diagnostics import (
    Findings,
    InputError,
    Location,
    ModelError,
    input_error,
    model_error,
    named,
)
from .cautions import (
    warn_of_drilling,
    warn_of_loose_dofs,
    warn_of_rotations_on_solids,
    without_idle_rotations,
)
from .left_behind import check_job, note_what_is_left_behind, warn_of_turned_supports
from .rules import apply_rules


class _Placed(NamedTuple):
    """A system in the target's axes, on the nodes of the model that it is for."""

    use: RotationUse
    numbering: Numbering
    extra_nodes: ExtraNodes | None


def write_equations_alone(job: WriteJob) -> Output:
    source, findings, scale = job.source, job.findings, job.hints.scale
    form = None
    if job.written_mesh is not None:
        from .written_mesh import mesh_format_for

        form = mesh_format_for(job, job.written_mesh)
    system = scaled_system(job.system, scale)
    findings += source.differences(
        distinct(system.cards.ids[system.has_equations & ~system.cards.is_mpc])
    )
    # Read first, the mesh also answers what is attached to each grid.
    own_mesh = None if form is None else source.elements.mesh()
    turned = system.grids.ids[system.used_grids & system.grids.rotated]
    mesh = _mesh_of_equations(job)
    placed = _place(replace(job, system=system), mesh)
    job = replace(job, system=placed.use.system)

    notes = _notes(job, placed.numbering, own_mesh)
    if job.target.rules.axes == "basic" and not job.is_rewrite:
        turned = turned if own_mesh is None else own_mesh.numbers[own_mesh.transformed]
        # Where the source's elements cannot be read, nothing can be said of them.
        with suppress(InputError):
            _warn_of_what_differs(job, placed, turned)
    if form is None or own_mesh is None:
        return _write(job, placed, mesh, notes)._replace(files_read=mesh.files if mesh else ())
    from .written_mesh import mesh_text, prepare_mesh

    blocks, left_out = prepare_mesh(own_mesh, form, findings)
    output = _write(job, placed, mesh, notes)
    return output._replace(
        mesh_pieces=mesh_text(job, form, blocks, left_out, output.mesh_additions)
    )


def _mesh_of_equations(job: WriteJob) -> Mesh | None:
    """Return the mesh that was given or, in a rewrite, the source's own."""
    if job.is_rewrite and job.system.used_grids.any():
        return job.source.elements.mesh()
    if job.hints.mesh is None:
        return None
    mesh, rules = read_mesh(job.hints.mesh, job.findings, job.path), job.target.rules
    location = Location(str(mesh.files[0]))
    if mesh.labels and not rules.names_instances:
        message = (
            "this assembly has a moved instance, or several that number their own nodes, and "
            f"{job.target.name} cannot name those. Convert with --to abaqus, or write the mesh as "
            "plain *NODE lines in global axes, without parts and assemblies."
        )
        raise input_error("unsupported", message, location)
    if len(mesh.stored_numbers) and not rules.finds_nodes_by_position:
        index = int((mesh.stored_numbers != mesh.numbers).argmax())
        message = (
            "the output counts the nodes from 1 in the file's order, and the file has numbers of "
            f"its own: node {index + 1} is its {mesh.stored_numbers[index]}. If the solver's mesh "
            "keeps those, give that mesh to --mesh."
        )
        job.findings.warning("node-numbers", message, location)
    return mesh


def _place(job: WriteJob, mesh: Mesh | None) -> _Placed:
    """Apply the target's rules. With `keep_going`, what it cannot take is left out."""
    chosen, rules, scheme = job.system, job.target.rules, format_for_rotations(job.target.rules)
    # Only extra nodes cannot do without the mesh's elements, which some formats do not give.
    meshes = [mesh] if mesh and (scheme or not mesh.cell_fault) else []
    while True:
        notes = Findings()
        system = apply_rules(job.target, chosen, notes)
        numbering = number_nodes(replace(job, system=system, findings=notes), mesh)
        use = RotationUse(job.source, system, numbering.numbers, meshes)
        if rules.axes == "basic" and not scheme and not _adds_point_elements(job):
            idle = grids_with_idle_rotations(job.source, chosen)
            use = without_idle_rotations(use, idle, job.target.name, notes)
        extra_nodes = scheme.extra_nodes(job, use) if scheme and scheme.extra_nodes else None
        refusals = extra_nodes.refusals() if extra_nodes else Findings()
        job.findings.extend(refusals or notes)
        if not refusals:
            return _Placed(use, numbering, extra_nodes)
        if not job.keep_going:
            raise ModelError(job.findings)
        chosen = chosen.only(~chosen.cards.have_errors(job.findings))


def _adds_point_elements(job: WriteJob) -> bool:
    own_format = format_named(job.dialect)
    return own_format is not None and own_format.adds_point_elements


def _notes(job: WriteJob, numbering: Numbering, own_mesh: Mesh | None) -> list[str]:
    """Return the sentences for the output's header. Most are also said on the console."""
    rules, scale = job.target.rules, job.hints.scale
    notes = [numbering.description, *note_what_is_left_behind(job, own_mesh)]
    if scale != 1:
        notes.append(f"lengths are {scale:.12g} times those of the input.")
    is_renumbered = job.hints.mesh is not None or numbering.mapped
    if not rules.finds_nodes_by_position and (rules.axes == "basic" or is_renumbered):
        job.findings.note("node-numbers", numbering.description, Location(str(job.source.path)))
    return notes


def _warn_of_what_differs(job: WriteJob, placed: _Placed, turned: IntArray) -> None:
    """Say where the user's job must do more than copy the source. `turned` grids have a CD."""
    use, solver, findings = placed.use, job.target.name, job.findings
    if len(turned):
        warn_of_turned_supports(job.source, turned, job.system.load_cases, findings)
    if placed.extra_nodes is None:
        warn_of_drilling(use, solver, findings)
    else:
        placed.extra_nodes.note_conditions()
    warn_of_loose_dofs(use, _adds_point_elements(job), solver, findings)


def _write(job: WriteJob, placed: _Placed, mesh: Mesh | None, notes: list[str]) -> Output:
    use, numbering, extra_nodes = placed
    own_format = format_named(job.dialect)
    if own_format and own_format.write_new:
        _check_node_numbers(job, numbering.numbers)
        return own_format.write_new(job, numbering, mesh, notes)
    context: dict[str, Any] = {}
    if extra_nodes is not None:
        numbered, context = extra_nodes.apply(numbering)
    else:
        numbered = NumberedSystem.of(job.system, numbering.numbers).defining(numbering.created)
    _check_node_numbers(job, numbered.nodes)
    if mesh is not None and not mesh.labels:
        _check_new_nodes(job, mesh, [node.number for node in numbered.new_nodes])
    if extra_nodes is None and job.target.rules.axes == "basic":
        with suppress(InputError):
            warn_of_rotations_on_solids(use, job.findings)
    # A rewrite has checked the source's supports already, and moves its moments.
    if use.meshes and not job.is_rewrite and job.target.rules.mesh == "inp":
        job.findings.extend(check_job(use, numbered, has_extra_nodes=extra_nodes is not None))
    if mesh is not None and mesh.labels:
        labels = [_as_in_assembly(name) for name in mesh.names_of(numbered.nodes)]
        numbered, context = replace(numbered, labels=labels), {"in_assembly": True}
    page = job.render(numbered, notes, **context)
    return Output(page.whole(), page)


def _check_new_nodes(job: WriteJob, mesh: Mesh, numbers: list[int]) -> None:
    """A new node joins every set whose GENERATE range has its number."""
    location = Location(str(mesh.files[0]))
    inside = [each for each in numbers if mesh.highest_node < each <= mesh.last_generated_node]
    if inside:
        message = (
            f"a set is generated up to {mesh.last_generated_node}, so the new "
            f"{named('node', inside)} may join it, and take its loads and supports. End that range "
            f"at {mesh.highest_node}, the last node."
        )
        # Only a rewrite knows that the loads and supports are in this file.
        if job.is_rewrite:
            raise model_error("new-nodes", message, location)
        job.findings.warning("new-nodes", message, location)
    lost = np.setdiff1d(mesh.undefined_nodes, numbers)
    if len(lost) and numbers:
        message = (
            f"elements use {named('node', lost)}, which neither this mesh nor the output defines. "
            "If a node of the output is meant, give them the number that is now in its set."
        )
        job.findings.warning("new-nodes", message, location)


def _as_in_assembly(name: str) -> str:
    instance, dot, number = name.rpartition(".")
    return name if re.fullmatch(r"[\w-]*", instance) else f'"{instance}"{dot}{number}'


def _check_node_numbers(job: WriteJob, nodes: IntArray) -> None:
    largest = job.target.rules.largest_node
    if int(nodes.max(initial=0)) > largest:
        message = (
            f"node {nodes.max()} is above {largest:,}, the largest that {job.target.name} reads. "
            "Renumber the model."
        )
        raise model_error("limit", message, Location(str(job.source.path)))
