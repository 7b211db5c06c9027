"""Rewriting an input file: its couplings become comments, and their equations are added."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....model.constraint_system import ConstraintSystem
from ....model.writing import Output, WriteJob
from ....support.arrays import distinct, find, joined
from ....support.diagnostics import Findings, Location, ModelError, model_error, quoted
from ....version import VERSION
from ..couplings.distributing import coupling_element
from ..source import InpSource
from ..text.tables import whole_number
from .edits import Edits
from .rotations import RotationMover

# What the standalone route says, and is untrue of a file that keeps its mesh and all the rest.
_STANDALONE_NOTES = "left-behind", "node-numbers"
_NEW_SET = re.compile(r"^\*(?:NSET, NSET|ELEMENT, TYPE=\w+, ELSET)=(\w+)", re.MULTILINE)
_ABOUT_ROTATIONS = (
    "** CalculiX drops DOFs 4-6, so a reference's rotations are DOFs 1-3 of its\n"
    "** set <kind>_<id>_ROT. Put new moments there.\n"
)


def rewrite_input_file(job: WriteJob, write_alone: Callable[[WriteJob], Output]) -> Output:
    source, findings = job.source, job.findings
    assert isinstance(source, InpSource)
    if not source.model.is_flat and job.dialect == "calculix":
        message = (
            "this file has parts, which CalculiX does not read. Write it without parts and "
            "assemblies, or convert with --to abaqus."
        )
        raise model_error("unsupported", message, Location(str(source.path)))
    notes = Findings()
    try:
        alone = write_alone(replace(job, system=_convertible(job), findings=notes))
    finally:
        findings += [found for found in notes if found.code not in _STANDALONE_NOTES]
    system = alone.page.numbered.system
    if job.dialect == "abaqus":
        _warn_for_abaqus(source, system, findings)
    if not source.model.is_flat:
        message = (
            "this file has parts, so the output holds only the equations. Include it as its "
            "header says, and take the converted couplings out of the model."
        )
        findings.warning("not-rewritten", message, Location(str(source.path)))
        return alone
    text = b"".join(alone.pieces).decode()
    edits = Edits(source.model.keywords, source.path)
    if len(system.equations):
        _replace_couplings(source, system, edits)
        _add_equations(source, alone, text, edits)
    if len(system.equations) and job.dialect == "calculix":
        problems = Findings()
        RotationMover(source, alone.page.numbered, edits, problems).move()
        findings += problems
        if problems.errors:
            raise ModelError(findings)
    _warn_of_the_rest(source, job.dialect, findings)
    return Output(edits.output(job.folder, job.flatten), alone.page)


def _convertible(job: WriteJob) -> ConstraintSystem:
    """Leave the rigid bodies that have a ROT NODE: the file's loads and supports name that node."""
    assert isinstance(job.source, InpSource)
    system = job.system
    stays = system.has_equations & np.isin(
        system.cards.ids, list(job.source.couplings.rotation_nodes)
    )
    for row in np.flatnonzero(stays).tolist():
        message = "stays as it is, since the file's loads and supports may name its ROT NODE."
        job.findings.append(system.cards.finding("note", "left-behind", message, row))
    return system.only(~stays)


def _replace_couplings(source: InpSource, system: ConstraintSystem, edits: Edits) -> None:
    model, handles = source.model, set()
    for number in system.cards.ids[system.has_equations].tolist():
        card = source.couplings.cards[number]
        for block in card.blocks:
            edits.comment_out_block(block)
        if card.kind == "DISTRIBUTINGCOUPLING":
            handles.add(model.mesh.cell_numbers.item(coupling_element(model, card)))
    for _, block in model.blocks("ELEMENT") if handles else ():
        if block.key("TYPE") == "DCOUP3D":
            rows, lines = list(block.rows()), edits.data_lines(block)
            gone = [row for row in rows if whole_number(row.fields[0]) in handles]
            if len(gone) == len(rows) and "INPUT" not in block.options:
                edits.comment_out(block.span)
            for row in gone:
                edits.comment_out(lines[row.location])


def _add_equations(source: InpSource, alone: Output, text: str, edits: Edits) -> None:
    """Put the standalone text at the end of the model data, under a header that suits it there."""
    for name in _NEW_SET.findall(text):
        if name in source.model.mesh.set_names:
            message = f"the file has a set {quoted(name)}, which the equations need. Rename it."
            raise model_error("duplicate-id", message, Location(str(source.path)))
    lines = text.splitlines(keepends=True)
    start = next(index for index, line in enumerate(lines) if not line.startswith("**"))
    if start and alone.page.elements[0].label in lines[start - 1]:
        start -= 1
    header = f"** Equations in place of the couplings, from rbe3-translate {VERSION}\n"
    if alone.page.numbered.rotation_nodes:
        header += _ABOUT_ROTATIONS
    first_step = next((block for _, block in source.model.blocks("STEP")), None)
    edits.insert_before(first_step, "".join([header, *lines[start:]]))


def _warn_for_abaqus(source: InpSource, system: ConstraintSystem, findings: Findings) -> None:
    model, location = source.model, Location(str(source.path))
    references = system.grids.ids[system.reference_grids]
    if not len(references):
        return
    bare = np.setdiff1d(references, joined(list(source.elements.attachments(references).values())))
    if len(bare):
        message = (
            f"no element is on the reference {model.named_nodes(bare)}, and Abaqus needs one for "
            "each DOF in an equation. Add small MASS and ROTARYI elements there."
        )
        findings.warning("bare-reference", message, location)
    explicit = source.explicit
    earlier = np.flatnonzero(
        find(distinct(system.equations.keys()), explicit.equations.dependents) >= 0
    )
    if len(earlier):
        message = (
            "the new equations use this equation's first DOF, and Abaqus/Standard needs them to "
            "come before it. Move this one below them."
        )
        findings.warning("equation-order", message, explicit.locations[earlier.item(0)])


def _warn_of_the_rest(source: InpSource, target: str, findings: Findings) -> None:
    location, dialect = Location(str(source.path)), source.model.dialect
    if dialect not in (None, target):
        message = (
            f"only the couplings are translated from {dialect}. Check that {target} reads the "
            "rest of the file as it is meant."
        )
        findings.warning("dialect", message, location)
    codec = source.model.keywords.texts[source.path].codec
    if codec.startswith(("utf-16", "utf-32")):
        message = f"the output stays in {codec}, which solvers do not read. Save it as UTF-8."
        findings.warning("encoding", message, location)
