"""`convert`: from a deck or study to a file of explicit equations."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, cast

import numpy as np

from .diagnostics import Diagnostic, Findings, Location, ModelError, Rbe3Error, counted, input_error
from .equations import Equations, take
from .files import PathLike, checked_path, suffix_of
from .kinematics.fit import Fit
from .kinematics.rigid import rigid_body_errors
from .meshes.matching import number_nodes
from .meshes.mesh import read_mesh
from .meshes.node_map import read_node_map
from .model import Group, Model
from .nastran.rewrite import warn_of_differences
from .nastran.source import DeckSource
from .output import open_output, refuse_overwrite, write_all
from .sources import Source, open_source
from .targets import prepare
from .targets.registry import Target, find_target, load_template
from .targets.writing import Output, deck_with_mpcs, own_file
from .validation.analysis import analyse, select

_TRANSLATIONS = 0b111
_COARSE = 1e-6
_FOREIGN_SUFFIXES = ".inp", ".json", ".k", ".key", ".mac", ".py", ".comm", ".bdf"


@dataclass(frozen=True)
class Conversion:
    """What a conversion wrote. `set_id` is the MPC set of the new equations, if there is one."""

    elements: int
    equations: int
    terms: int
    rigid_body_error: float
    set_id: int | None
    diagnostics: tuple[Diagnostic, ...]

    @property
    def ok(self) -> bool:
        """False if `keep_going` passed over faulty elements."""
        return all(found.severity != "error" for found in self.diagnostics)

    def __str__(self) -> str:
        return (
            f"{counted(self.elements, 'element')}, {counted(self.equations, 'equation')}, "
            f"{counted(self.terms, 'term')}, worst rigid-body error {self.rigid_body_error:.1e}"
        )


@dataclass(frozen=True)
class _Nodes:
    """How the output's nodes are to be found."""

    mesh: PathLike | None
    node_map: PathLike | None
    tolerance: float | None


def convert(
    source: PathLike,
    output: PathLike | IO[bytes],
    *,
    to: str | None = None,
    template: PathLike | None = None,
    mesh: PathLike | None = None,
    node_map: PathLike | None = None,
    mesh_tolerance: float | None = None,
    only: Iterable[int | range] | None = None,
    keep_going: bool = False,
    flatten: bool = False,
    translations_only: bool = False,
    skip_missing_includes: bool = False,
) -> Conversion:
    """Write the RBE3s of a deck or study as explicit equations, to a path or a binary stream.

    The options are those of the command. An error raises `InputError` or `ModelError`, and leaves
    a path as it was.
    """
    if to is not None and template is not None:
        raise input_error("usage", "give a target or a template, and not both.")
    if mesh_tolerance is not None and not 0 < mesh_tolerance < 1:
        raise input_error("usage", "the mesh tolerance is a fraction of the mesh's size: 0 to 1.")
    inputs = [checked_path(path) for path in (source, template, mesh, node_map) if path is not None]
    folder = Path()
    if isinstance(output, str | os.PathLike):
        folder = Path(output).parent
        refuse_overwrite(Path(output), inputs)
    target = load_template(template) if template is not None else find_target(to) if to else None
    opened = open_source(source, mesh, skip_missing_includes)
    target = target or find_target(opened.format)
    inputs += opened.files
    model, findings = select(opened, only)
    if to is None and template is None and isinstance(output, str | os.PathLike):
        _check_name(Path(output), opened, findings)
    try:
        fit = _sound_part(opened, model, target, translations_only, keep_going, findings)
        nodes = _Nodes(mesh if isinstance(opened, DeckSource) else None, node_map, mesh_tolerance)
        if target.rules.rewrites.startswith(opened.format):
            written = _in_place(target, opened, fit, nodes, folder, flatten, findings)
        else:
            written = _apart(target, opened, fit, nodes, inputs, findings)
        with open_output(output, inputs) as stream:
            write_all(stream, written.pieces)
    except Rbe3Error as error:
        raise type(error)(dict.fromkeys([*findings, *error.diagnostics])) from error
    equations = replace(written.prepared.equations, coefficients=written.sheet.writer.written)
    return summary(written.prepared.model, equations, written.set_id, findings)


def summary(
    model: Model, equations: Equations, set_id: int | None, findings: Findings
) -> Conversion:
    error = float(rigid_body_errors(model, equations).max(initial=0))
    count = len(np.unique(equations.elements))
    if error > _COARSE:
        message = (
            f"as written, the equations miss a rigid motion by {error:.0e}. Write more digits."
        )
        findings.warning("rounded", message)
    return Conversion(count, len(equations), len(equations.grids), error, set_id, tuple(findings))


def _check_name(output: Path, source: Source, findings: Findings) -> None:
    own = ".bdf" if source.format == "nastran" else ".comm"
    if suffix_of(output) in set(_FOREIGN_SUFFIXES) - {own, suffix_of(source.path)}:
        message = (
            f"this is written as {source.format}, like the input. For another format, use --to."
        )
        findings.warning("output-name", message, Location(str(output)))


def _sound_part(
    source: Source,
    model: Model,
    target: Target,
    translations_only: bool,
    keep_going: bool,
    findings: Findings,
) -> Fit:
    if translations_only:
        model = _on_translations(model, findings)
    prepare.check_elements(target, model, findings)
    fit = analyse(source, model, findings, "warning").fit
    if findings.errors and not keep_going:
        raise ModelError(findings)
    if not len(model.elements) and not findings.errors:
        findings.note("no-rbe3", "there is no RBE3 to convert.", Location(str(source.path)))
    faulty = [found.element for found in findings.errors if found.element is not None]
    sound = np.flatnonzero(~np.isin(fit.equations.elements, faulty))
    return replace(fit, equations=take(fit.equations, sound))


def _on_translations(model: Model, findings: Findings) -> Model:
    elements = []
    for element in model.elements:
        if any(group.mask > _TRANSLATIONS for group in element.groups):
            message = (
                f"{element.label} is refitted without the rotations of its independent grids, so "
                "it differs from the original: moments reach the cloud as forces alone."
            )
            findings.warning("refitted", message, element.where, element.id)
            groups = [
                Group(weight, mask & _TRANSLATIONS, grids) for weight, mask, grids in element.groups
            ]
            # A grid that had only rotations stays listed with no components, and carries nothing.
            element = element._replace(groups=groups)
        elements.append(element)
    return model.with_elements(elements)


def _in_place(
    target: Target,
    source: Source,
    fit: Fit,
    nodes: _Nodes,
    folder: Path,
    flatten: bool,
    findings: Findings,
) -> Output:
    if nodes.mesh is not None or nodes.node_map is not None:
        message = (
            f"{target.name} rewrites the input, whose nodes keep their numbers. Leave out the mesh "
            "and the node map, or choose another target."
        )
        raise input_error("usage", message)
    if isinstance(source, DeckSource):
        return deck_with_mpcs(target, source, fit, folder, flatten, findings)
    from .aster.source import StudySource
    from .targets.aster import study_with_equations

    return study_with_equations(target, cast(StudySource, source), fit)


def _apart(
    target: Target, source: Source, fit: Fit, nodes: _Nodes, inputs: list[Path], findings: Findings
) -> Output:
    """Write the equations alone, for another solver's model."""
    where, converted = Location(str(source.path)), np.unique(fit.equations.elements).tolist()
    if isinstance(source, DeckSource):
        warn_of_differences(source, converted, findings)
    faulty = {found.element for found in source.findings.errors if found.element is not None}
    skipped = {*source.model.ids.tolist(), *faulty}.difference(converted)
    model, equations = prepare.transform(
        target, fit.model.without(skipped), fit.equations, findings
    )
    mesh = None if nodes.mesh is None else read_mesh(nodes.mesh, findings)
    inputs += [] if mesh is None else mesh.files
    pairs = {} if nodes.node_map is None else read_node_map(Path(nodes.node_map))
    notes = []
    if behind := prepare.left_behind(source, skipped):
        findings.note("left-behind", behind, where)
        notes.append(behind)
    numbering = number_nodes(source, model, mesh, pairs, nodes.tolerance, findings)
    if target.rules.rewrites == "aster":
        from .targets.aster import commands_for_study

        return commands_for_study(
            target, source, model, equations, mesh, numbering, notes, findings
        )
    if target.rules.axes == "basic" or numbering.from_mesh or numbering.mapped:
        findings.note("node-numbers", numbering.description, where)
    prepared = prepare.on_nodes(target, source, model, equations, numbering, findings)
    return own_file(target, source.path, prepared, [numbering.description, *notes], {})
