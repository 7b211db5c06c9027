"""The two ways to an output: the input rewritten in place, or a file of equations alone."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.table import format_named, read_mesh
from ..kinematics.units import scaled_system
from ..model.constraint_system import ConstraintSystem
from ..model.mesh import Mesh
from ..model.source import Source
from ..model.writing import NumberedSystem, Numbering, Output, WriteJob
from ..numbering.matching import number_as_written, number_nodes
from ..numbering.node_map import read_node_map
from ..support.arrays import IntArray, distinct, integers, joined
from ..support.diagnostics import (
    Findings,
    Location,
    ModelError,
    counted,
    input_error,
    listing,
    model_error,
    named,
)
from .joints import Joints, refuse_rotations
from .mesh_formats import mesh_format_for
from .registry import Target
from .rendering import TemplatePage
from .rotation_nodes import move_rotations
from .rules import apply_rules


@dataclass(frozen=True)
class WriteOptions:
    """How the output's nodes are found, and where the output goes."""

    mesh: Path | None = None
    node_map: Path | None = None
    mesh_tolerance: float | None = None
    # The output's path, if it has one, and the folder that its includes are found from.
    path: Path | None = None
    folder: Path = Path()
    flatten: bool = False
    all_constraints: bool = False
    keep_going: bool = False
    scale: float = 1.0
    # Where the source's own mesh is to be written.
    written_mesh: Path | None = None
    # Whether the equations are for the source's own mesh, and stand beside its other constraints.
    on_own_mesh: bool = False


def rewrites_source(target: Target, source: Source) -> bool:
    """Say whether the target writes the source itself, with equations in place of its elements."""
    own_format = format_named(target.rules.rewrites)
    return bool(own_format and own_format.rewrite and own_format.name == source.traits.format)


def write_system(
    target: Target,
    source: Source,
    system: ConstraintSystem,
    options: WriteOptions,
    inputs: list[Path],
    findings: Findings,
) -> Output:
    """Return the output for a system. The files that are read for it are added to `inputs`."""
    render = partial(TemplatePage, target, source.path)
    dialect = target.rules.rewrites
    job = WriteJob(source, system, render, dialect, findings, options.folder, options.flatten)
    own_format = format_named(dialect)
    if own_format and own_format.rewrite and rewrites_source(target, source):
        if _other_mesh(source, options) is not None or options.node_map is not None:
            message = (
                f"{target.name} rewrites the input, whose nodes keep their numbers. Leave out the "
                "mesh and the node map, or choose another target."
            )
            raise input_error("usage", message)
        if options.scale != 1 or options.written_mesh is not None:
            message = (
                f"{target.name} rewrites the input, which keeps its own mesh and units. Leave out "
                "--write-mesh and --scale, or choose another target with --to."
            )
            raise input_error("usage", message)
        alone = replace(options, on_own_mesh=True)
        job = replace(job, write_alone=lambda each: write_standalone(target, each, alone, inputs))
        # The source's own explicit equations stay as they are.
        return own_format.rewrite(replace(job, system=system.only(~system.owners.is_mpc)))
    return write_standalone(target, job, options, inputs)


def _other_mesh(source: Source, options: WriteOptions) -> Path | None:
    """Return the other solver's mesh. A source with a mesh of its own has read that already."""
    return None if source.traits.has_own_mesh else options.mesh


def write_standalone(
    target: Target, job: WriteJob, options: WriteOptions, inputs: list[Path]
) -> Output:
    """Write the equations alone, for another solver's model."""
    source, findings, rules = job.source, job.findings, target.rules
    location = Location(str(source.path))
    owners = job.system.owners
    source.warn_of_differences(
        distinct(owners.ids[job.system.has_equations & ~owners.is_mpc]), findings
    )
    job = replace(job, system=scaled_system(job.system, options.scale), scale=options.scale)
    mesh = _read_other_mesh(target, source, options, findings)
    inputs += mesh.files if mesh else []
    pairs = {} if options.node_map is None else read_node_map(options.node_map, mesh)
    if options.on_own_mesh and job.system.used_grids.any():
        mesh = source.whole_mesh(findings)
        pairs = {grid: grid for grid in job.system.grids.ids.tolist()}

    def arrange(chosen: ConstraintSystem, notes: Findings) -> tuple[ConstraintSystem, Numbering]:
        system = apply_rules(target, chosen, notes)
        if options.written_mesh is not None:
            return system, number_as_written(source, system, options.written_mesh)
        tolerance = options.mesh_tolerance
        return system, number_nodes(source, system, mesh, pairs, tolerance, notes, options.scale)

    first_try = len(findings)
    system, numbering = arrange(job.system, findings)
    joints = None
    if rules.rotations == "extra-node":
        joints = Joints(target, source, system, numbering, mesh)
        while refusals := joints.refusals():
            del findings[first_try:]
            findings += refuse_rotations(target.name, source, system, refusals)
            if not options.keep_going:
                raise ModelError(findings)
            job = replace(job, system=job.system.only(~owners.have_errors(findings)))
            first_try = len(findings)
            system, numbering = arrange(job.system, findings)
            joints = Joints(target, source, system, numbering, mesh)

    left_behind = _note_what_is_left_behind(source, job.system, options.all_constraints, findings)
    notes = [numbering.description, *left_behind]
    if options.scale != 1:
        notes.append(f"lengths are {options.scale:.12g} times those of the input.")
    if not rules.finds_nodes_by_position and (rules.axes == "basic" or mesh or pairs):
        findings.note("node-numbers", numbering.description, location)
    job = replace(job, system=system)
    if options.written_mesh is not None:
        return _with_written_mesh(target, job, numbering, joints, notes, options.written_mesh)
    return _write_equations(target, job, numbering, mesh, joints, notes)


def _write_equations(
    target: Target,
    job: WriteJob,
    numbering: Numbering,
    mesh: Mesh | None,
    joints: Joints | None,
    notes: list[str],
) -> Output:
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
    if mesh is not None and mesh.labels:
        labels = [_as_in_assembly(name) for name in mesh.names_of(numbered.nodes)]
        numbered, context = replace(numbered, labels=labels), {"in_assembly": True}
    page = job.render(numbered, notes, **context)
    return Output(page.whole(), page)


def _as_in_assembly(name: str) -> str:
    instance, dot, number = name.rpartition(".")
    return name if re.fullmatch(r"[\w-]*", instance) else f'"{instance}"{dot}{number}'


def _with_written_mesh(
    target: Target,
    job: WriteJob,
    numbering: Numbering,
    joints: Joints | None,
    notes: list[str],
    path: Path,
) -> Output:
    from .meshes import mesh_text, prepare_mesh

    form = mesh_format_for(target, path)
    mesh = prepare_mesh(job.source.element_mesh(), form, job.scale, job.findings)
    output = _write_equations(
        target, replace(job, writes_mesh=True), numbering, None, joints, notes
    )
    return output._replace(mesh_pieces=mesh_text(mesh, form, job.system, output.mesh_additions))


def _note_what_is_left_behind(
    source: Source, system: ConstraintSystem, all_constraints: bool, findings: Findings
) -> list[str]:
    """Say which constraints of the source an output of equations alone does not carry."""
    owners, counts = system.owners, Counter(source.count_other_constraints())
    counts -= Counter(owners.card_names[system.has_equations & ~owners.is_rbe3].tolist())
    rbe3s = joined([source.clouds.rbe3s.ids, integers(source.findings.faulty_ids())])
    skipped = np.setdiff1d(rbe3s, owners.ids[system.has_equations & owners.is_rbe3])
    parts = [counted(count, name) for name, count in counts.items()]
    if len(skipped):
        parts.append(named("RBE3", skipped.tolist()))
    if not parts:
        return []
    message = f"the input also has {listing(parts, 20)}, which the output does not carry."
    if not all_constraints and not counts.keys().isdisjoint(source.traits.carried_cards):
        message += " For rigid elements and selected equations, add --all-constraints."
    findings.note("left-behind", message, Location(str(source.path)))
    return [message]


def _check_node_numbers(target: Target, nodes: IntArray, location: Location) -> None:
    if int(nodes.max(initial=0)) > target.rules.largest_node:
        message = (
            f"node {nodes.max()} is above {target.rules.largest_node:,}, the largest that "
            f"{target.name} reads. Renumber the model."
        )
        raise model_error("limit", message, location)


def _read_other_mesh(
    target: Target, source: Source, options: WriteOptions, findings: Findings
) -> Mesh | None:
    path = _other_mesh(source, options)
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
