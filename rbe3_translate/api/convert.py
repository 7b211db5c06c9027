"""`convert`: from a model to a file of explicit equations."""

import os
from dataclasses import replace
from pathlib import Path
from typing import IO

from ..checks.analysis import Analysis, analyse
from ..checks.one_load_case import system_of_one_load_case
from ..checks.selection import Choice, Only, Purpose, chosen_ids
from ..formats.table import format_named
from ..model.constraint_system import ConstraintSystem
from ..model.source import Source
from ..model.writing import WriteJob
from ..support.diagnostics import Findings, Location, ModelError, Rbe3Error, input_error
from ..support.files import PathLike, checked_path, suffix_of
from ..support.output import descriptor_named, refuse_overwrite, write_together
from ..targets.registry import Target, find_target, load_template
from ..targets.writing import rewrites_source, write_system
from .conversion import Conversion, finish
from .opening import Symbols, checked_scale, node_hints, open_model, optional_path, read_options

# The errors that say that a card is beyond this tool, and not that the model is wrong.
_CAN_BE_LEFT = "unsupported", "malformed", "partition", "scalar-point"
_SUFFIXES_OF_TARGETS = {".inp", ".json", ".k", ".key", ".mac", ".py", ".comm", ".bdf"}


def convert(
    source: PathLike,
    output: PathLike | IO[bytes],
    *,
    to: str | None = None,
    template: PathLike | None = None,
    mesh: PathLike | None = None,
    node_map: PathLike | None = None,
    mesh_tolerance: float | None = None,
    only: Only = None,
    keep_going: bool = False,
    flatten: bool = False,
    translations_only: bool = False,
    skip_missing_includes: bool = False,
    symbol: Symbols = None,
    from_: str | None = None,
    all_constraints: bool = False,
    subcase: int | None = None,
    write_mesh: PathLike | None = None,
    scale: float = 1.0,
    choose_dependents: bool = False,
    whole_model: bool = False,
    flexible: bool = False,
) -> Conversion:
    """Write the RBE3s of a model as explicit equations.

    Args:
        source: A Nastran deck, a Code_Aster study, or an Abaqus or CalculiX .inp.
        output: A path, or a binary stream. After an error, a path is left as it was.
        to: A name from `list_targets()`. By default, the source's own format.
        template: A Jinja2 template of your own, in place of `to`.
        mesh: For a deck, the other solver's mesh, whose nodes are matched to the grids by
            position. For a study, its own mesh.
        node_map: A table of `grid, node` pairs, which override `mesh`.
        mesh_tolerance: How far a node may be from its grid, as a share of the mesh's diagonal.
            By default, 1e-5.
        only: The IDs, and ranges of IDs, of the elements to convert. By default, all.
        keep_going: Leave faulty elements and convert the rest. The result is then not `ok`.
        flatten: Inline every INCLUDE of a rewritten deck.
        translations_only: Fit without the independent grids' rotations. This changes the element.
        skip_missing_includes: Go on without includes that cannot be found.
        symbol: The folders for `INCLUDE 'NAME:file'`, as {NAME: folder} or as texts NAME=DIR.
        from_: "abaqus" or "calculix", for an .inp that the two would read differently.
        all_constraints: Convert the rigid elements and the selected MPCs too.
        subcase: Whose MPCs, where subcases differ. For a study, its Nth solve.
        write_mesh: Write a deck's nodes and elements here too, as .inp or .mail. The equations
            are then written for that mesh.
        scale: One length unit of the source is this many of the output's.
        choose_dependents: Where an RBE3's dependent DOF is fixed or claimed twice, solve for
            other DOFs, as a UM set would.
        whole_model: Write a linear deck as a job that runs, with its elements, supports, loads
            and subcases. It implies `all_constraints`.
        flexible: Make the rigid couplings of an .inp, or those in `only`, distributing ones. This
            changes the model. It implies `choose_dependents`.

    Returns:
        What was written, with all warnings and notes.

    Raises:
        InputError: A file cannot be read or written, or an argument makes no sense.
        ModelError: An element is faulty, or the target cannot hold the model.
    """
    if mesh_tolerance is not None and not 0 < mesh_tolerance < 1:
        raise input_error("usage", "the mesh tolerance is a fraction of the mesh's size: 0 to 1.")
    inputs = [checked_path(path) for path in (source, template, mesh, node_map) if path is not None]
    scale, written_mesh, path = checked_scale(scale), optional_path(write_mesh), None
    if isinstance(output, str | os.PathLike):
        refuse_overwrite(Path(output), inputs)
        path = Path(output) if descriptor_named(Path(output)) is None else None
    if written_mesh is not None:
        _check_written_mesh(written_mesh, path, inputs)
        if mesh is not None or node_map is not None:
            message = "a written mesh keeps the grid IDs. Leave out --mesh and --node-map."
            raise input_error("usage", message)
    target = chosen_target(to, template)
    options = read_options(mesh, skip_missing_includes, symbol, from_)
    if whole_model:
        from .whole_model import convert_whole_model, refuse_options

        refuse_options(
            template=template,
            mesh=mesh,
            node_map=node_map,
            mesh_tolerance=mesh_tolerance,
            only=only,
            flatten=flatten,
            write_mesh=write_mesh,
            scale=scale != 1,
            flexible=flexible,
        )
        choice = Choice(None, True, subcase, translations_only, choose_dependents)
        return convert_whole_model(source, output, path, target, options, choice, keep_going)
    opened = open_model(source, options)
    if flexible:
        ids = chosen_ids(opened, only, opened.other_constraints(Findings()), "")
        opened.make_flexible(ids)
        only, choose_dependents = None if ids is None else ids.tolist(), True
    misleading = Findings()
    if target is None:
        target = find_target(opened.default_target())
        _warn_of_misleading_name(path, opened, misleading)
    inputs += [target.path, *opened.files, *opened.related_files]
    choice = Choice(only, all_constraints, subcase, translations_only, choose_dependents)
    purpose = Purpose(
        is_conversion=True,
        is_rewrite=rewrites_source(target, opened),
        in_basic_axes=target.rules.axes == "basic",
    )
    analysis = analyse(opened, choice, purpose)
    findings = analysis.findings
    findings += misleading
    try:
        hints = node_hints(opened, mesh, node_map, scale)
        job = WriteJob(
            target,
            opened,
            analysis.others,
            _valid_constraints(analysis, target, keep_going),
            findings,
            replace(hints, tolerance=mesh_tolerance or hints.tolerance),
            path=path,
            written_mesh=written_mesh,
            flatten=flatten,
            all_constraints=all_constraints,
            keep_going=keep_going,
        )
        written = write_system(job)
        files = [(output, written.pieces)]
        if written_mesh is not None and written.mesh_pieces is not None:
            files.insert(0, (written_mesh, written.mesh_pieces))
        write_together(files, [*inputs, *written.files_read])
    except Rbe3Error as error:
        raise type(error)(dict.fromkeys([*findings, *error.diagnostics])) from error
    return finish(written, findings)


def chosen_target(to: str | None, template: PathLike | None) -> Target | None:
    if to is not None and template is not None:
        raise input_error("usage", "give a target or a template, and not both.")
    if template is not None:
        return load_template(checked_path(template))
    return find_target(to) if to else None


def _check_written_mesh(path: Path, output: Path | None, inputs: list[Path]) -> None:
    refuse_overwrite(path, inputs)
    if output is not None and os.path.realpath(path) == os.path.realpath(output):
        message = "the mesh and the equations are two files. Give each a name of its own."
        raise input_error("usage", message, Location(str(path)))


def _warn_of_misleading_name(output: Path | None, source: Source, findings: Findings) -> None:
    own_format = format_named(source.traits.format)
    usual = own_format.suffixes[:1] if own_format else ()
    other_suffixes = _SUFFIXES_OF_TARGETS - {*usual, suffix_of(source.path)}
    if output is not None and suffix_of(output) in other_suffixes:
        message = (
            f"this is written as {source.traits.format}, like the input. "
            "For another format, use --to."
        )
        findings.warning("output-name", message, Location(str(output)))


def _valid_constraints(analysis: Analysis, target: Target, keep_going: bool) -> ConstraintSystem:
    """Return what is to be written. A faulty card stops the run, unless `keep_going`."""
    source, findings = analysis.source, analysis.findings
    system = (
        analysis.system if rewrites_source(target, source) else system_of_one_load_case(analysis)
    )
    if findings.errors and not keep_going:
        first = findings.index(findings.errors[0])
        if findings[first].code in _CAN_BE_LEFT:
            advice = " To leave it behind and convert the rest, give --keep-going."
            findings[first] = replace(findings[first], message=findings[first].message + advice)
        raise ModelError(findings)
    if not len(system.cards) and not findings.errors:
        findings.note("no-rbe3", "there is no RBE3 to convert.", Location(str(source.path)))
    return system.only(~system.cards.have_errors(findings))
