"""`convert`: from a deck or study to a file of explicit equations."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import numpy as np

from .diagnostics import Diagnostic, Findings, Location, ModelError, Rbe3Error, counted, input_error
from .equations import Equations, take
from .files import PathLike, checked_path, suffix_of
from .kinematics.fit import Fit
from .kinematics.rigid import rigid_body_errors
from .model import Group, Model
from .output import descriptor_named, open_output, refuse_overwrite, write_all
from .sources import Source, Symbols, open_source
from .targets.registry import Target, find_target, load_template
from .targets.rotation_nodes import refuse_independent_rotations
from .targets.routes import NodeOptions, apart, in_place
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
    symbol: Symbols = None,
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
        if descriptor_named(Path(output)) is None:
            folder = Path(output).parent
        refuse_overwrite(Path(output), inputs)
    target = load_template(template) if template is not None else find_target(to) if to else None
    opened = open_source(source, mesh, skip_missing_includes, symbol)
    target = target or find_target(opened.format)
    inputs += [target.path, *opened.files, *opened.related_files]
    model, findings = select(opened, only)
    if to is None and template is None and isinstance(output, str | os.PathLike):
        _check_name(Path(output), opened, findings)
    try:
        fit = _sound_part(opened, model, target, translations_only, keep_going, findings)
        nodes = NodeOptions(mesh, node_map, mesh_tolerance)
        if target.rules.rewrites.startswith(opened.format):
            written = in_place(target, opened, fit, nodes, folder, flatten, findings)
        else:
            path = Path(output) if isinstance(output, str | os.PathLike) else None
            written = apart(target, opened, fit, nodes, inputs, findings, output=path)
        with open_output(output, inputs) as stream:
            write_all(stream, written.pieces)
    except Rbe3Error as error:
        raise type(error)(dict.fromkeys([*findings, *error.diagnostics])) from error
    prepared = written.sheet.prepared
    equations = replace(prepared.equations, coefficients=written.sheet.writer.written)
    return summary(prepared.model, equations, written.set_id, findings)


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
    if target.rules.rotations == "extra-node":
        refuse_independent_rotations(target.name, model, findings)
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
