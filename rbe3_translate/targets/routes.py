"""The two ways to an output: the input rewritten in place, or the equations in a file apart."""

from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from ..diagnostics import Findings, Location, input_error
from ..files import PathLike
from ..kinematics.fit import Fit
from ..meshes.matching import number_nodes
from ..meshes.mesh import Mesh, read_mesh
from ..meshes.node_map import read_node_map
from ..nastran.rewrite import warn_of_differences
from ..nastran.source import DeckSource
from ..sources import Source
from . import prepare
from .registry import Target
from .writing import Output, deck_with_mpcs, own_file


class NodeOptions(NamedTuple):
    """How the output's nodes are to be found."""

    mesh: PathLike | None
    node_map: PathLike | None
    tolerance: float | None


def in_place(
    target: Target,
    source: Source,
    fit: Fit,
    nodes: NodeOptions,
    folder: Path,
    flatten: bool,
    findings: Findings,
) -> Output:
    if (isinstance(source, DeckSource) and nodes.mesh is not None) or nodes.node_map is not None:
        message = (
            f"{target.name} rewrites the input, whose nodes keep their numbers. Leave out the mesh "
            "and the node map, or choose another target."
        )
        raise input_error("usage", message)
    if isinstance(source, DeckSource):
        return deck_with_mpcs(target, source, fit, folder, flatten, findings)
    from ..aster.source import StudySource
    from .aster import study_with_equations

    return study_with_equations(target, cast(StudySource, source), fit)


def apart(
    target: Target,
    source: Source,
    fit: Fit,
    nodes: NodeOptions,
    inputs: list[Path],
    findings: Findings,
    *,
    output: Path | None = None,
) -> Output:
    """Write the equations alone, for another solver's model. The mesh's files join `inputs`.

    `output` is the path that will be written, which the mesh may include before it exists.
    """
    where, converted = Location(str(source.path)), np.unique(fit.equations.elements).tolist()
    if isinstance(source, DeckSource):
        warn_of_differences(source, converted, findings)
    faulty = {found.element for found in source.findings.errors if found.element is not None}
    skipped = {*source.model.ids.tolist(), *faulty}.difference(converted)
    model, equations = prepare.transform(
        target, fit.model.without(skipped), fit.equations, findings
    )
    # A study's mesh is its own, and has been read with it.
    matched = nodes.mesh if isinstance(source, DeckSource) else None
    mesh = None if matched is None else read_mesh(matched, findings, output)
    if mesh is not None:
        inputs += mesh.files
        _refuse_assembly(mesh)
        _warn_of_stored_numbers(target, mesh, findings)
    pairs = {} if nodes.node_map is None else read_node_map(Path(nodes.node_map))
    notes = []
    if behind := prepare.left_behind(source, skipped):
        findings.note("left-behind", behind, where)
        notes.append(behind)
    numbering = number_nodes(source, model, mesh, pairs, nodes.tolerance, findings)
    if target.rules.rewrites == "aster":
        from .aster import commands_for_study

        return commands_for_study(
            target, source, model, equations, mesh, numbering, notes, findings
        )
    if target.rules.axes == "basic" or numbering.from_mesh or numbering.mapped:
        findings.note("node-numbers", numbering.description, where)
    prepared = prepare.on_nodes(target, source, model, equations, numbering, findings)
    return own_file(target, source.path, prepared, [numbering.description, *notes], {})


def _refuse_assembly(mesh: Mesh) -> None:
    if mesh.labels:
        message = (
            "this assembly has a moved instance, or several that number their own nodes. Write "
            "the mesh as plain *NODE lines in global axes, without parts and assemblies."
        )
        raise input_error("unsupported", message, Location(str(mesh.files[0])))


def _warn_of_stored_numbers(target: Target, mesh: Mesh, findings: Findings) -> None:
    if len(mesh.stored_numbers) and target.rules.rewrites != "aster":
        index = int((mesh.stored_numbers != mesh.numbers).argmax())
        message = (
            "the output counts the nodes from 1 in the file's order, and the file has numbers of "
            f"its own: node {index + 1} is its {mesh.stored_numbers[index]}. If the solver's mesh "
            "keeps those, give that mesh to --mesh."
        )
        findings.warning("node-numbers", message, Location(str(mesh.files[0])))
