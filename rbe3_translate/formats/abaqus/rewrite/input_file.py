"""Rewriting an input file: its couplings become comments, and their equations are added."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....model.constraint_system import ConstraintSystem
from ....model.writing import NumberedSystem, Output, WriteJob
from ....support.arrays import distinct, find, integers, joined
from ....support.diagnostics import (
    Diagnostic,
    Findings,
    Location,
    ModelError,
    listing,
    model_error,
    quoted,
)
from ....version import VERSION
from ..couplings.card import Card
from ..couplings.distributing import coupling_element
from ..model import InpModel
from ..source import InpSource
from ..text.tables import whole_number
from .changed_answers import ChangedAnswers
from .edits import Edits
from .from_abaqus import (
    place_nodes,
    read_otherwise,
    translate_surfaces,
    warn_of_couplings_that_stay,
)
from .rotations import RotationMover
from .staying import check_unknown_constraints, report_what_stays, without_what_stays

_FOR_EQUATIONS_ALONE = "left-behind", "node-numbers", "reference-hinge"
_NEW_SET = re.compile(r"^\*(?:NSET, NSET|ELEMENT, TYPE=\w+, ELSET)=(\w+)", re.MULTILINE)
_ABOUT_ROTATIONS = (
    "** CalculiX drops DOFs 4-6, so a reference's rotations are DOFs 1-3 of its\n"
    "** set <kind>_<id>_ROT. Put new moments there.\n"
)
_ABOUT_ADDING = (
    "** To add a mass, a beam, a shell or a support on a coupled node, edit the\n"
    "** original file and convert it again. Added here, it may give wrong results.\n"
)


def rewrite_input_file(job: WriteJob, write_alone: Callable[[WriteJob], Output]) -> Output:
    source, findings = job.source, job.findings
    assert isinstance(source, InpSource)
    if not source.model.is_flat and job.dialect == "calculix":
        message = (
            "this file has parts, which CalculiX does not read. Write it without parts and "
            "assemblies, which in Abaqus/CAE is among the model's attributes, or convert with "
            "--to abaqus."
        )
        raise model_error("unsupported", message, Location(str(source.path)))
    notes = Findings()
    try:
        alone = write_alone(replace(job, system=without_what_stays(job, source), findings=notes))
    finally:
        findings += [found for found in notes if not _is_for_equations_alone(found, job)]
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
    numbers = set(system.cards.ids[system.has_equations].tolist())
    converted = [card for card in source.couplings.cards.values() if card.id in numbers]
    report_what_stays(job, source, system)
    problems = Findings()
    changes = ChangedAnswers(source, converted, problems)
    if converted:
        _replace_couplings(source.model, converted, edits)
        _add_equations(source, alone, text, job.dialect, edits)
        changes.warn_of_unknown_keywords(job.dialect)
    if converted and job.dialect == "calculix":
        _fit_to_calculix(source, converted, alone.page.numbered, edits, problems)
        adds_elements = any(found.code == "added-elements" for found in notes)
        changes.check_for_calculix(alone.page.numbered, adds_elements)
    findings += problems
    if problems.errors:
        raise ModelError(findings)
    if job.dialect == "calculix" and source.model.dialect == "abaqus":
        place_nodes(source.model, edits)
        staying = [card for card in source.couplings.cards.values() if card.id not in numbers]
        warn_of_couplings_that_stay(staying, findings)
    _warn_of_the_rest(source, job.dialect, edits, findings)
    return Output(edits.output(job.folder, job.flatten), alone.page)


def _is_for_equations_alone(found: Diagnostic, job: WriteJob) -> bool:
    """Say whether a finding is untrue of a file that keeps its mesh and all the rest."""
    # For CalculiX a ROT NODE keeps its use, and the elements on a reference are checked one by one.
    keeps_rotation_node = found.code == "new-nodes" and found.element and job.dialect == "calculix"
    return bool(keeps_rotation_node) or found.code in _FOR_EQUATIONS_ALONE


def _fit_to_calculix(
    source: InpSource,
    converted: list[Card],
    numbered: NumberedSystem,
    edits: Edits,
    findings: Findings,
) -> None:
    model, mover = source.model, RotationMover(source, numbered, edits, findings)
    mover.move()
    if model.dialect != "calculix":
        translate_surfaces(source, converted, edits)
    # None of CalculiX's own unread constraints has DOFs 4-6.
    system, moved = numbered.system, integers() if model.dialect == "calculix" else mover.moved
    references = system.cards.references[system.has_equations & system.cards.is_rbe3]
    check_unknown_constraints(source, distinct(references, moved), findings)


def _replace_couplings(model: InpModel, cards: list[Card], edits: Edits) -> None:
    handles = set()
    for card in cards:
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


def _add_equations(source: InpSource, alone: Output, text: str, target: str, edits: Edits) -> None:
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
    if target == "calculix":
        header += _ABOUT_ADDING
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


def _warn_of_the_rest(source: InpSource, target: str, edits: Edits, findings: Findings) -> None:
    location, dialect = Location(str(source.path)), source.model.dialect
    if dialect not in (None, target):
        message = (
            f"only the couplings are translated from {dialect}. Check that {target} reads the "
            "rest of the file as it is meant."
        )
        known = read_otherwise(source.model, edits) if target == "calculix" else {}
        if known:
            places = [f"{name} at {place}" for name, place in known.items()]
            message += f" It lacks these, or reads them otherwise: {listing(places, 20)}."
        findings.warning("dialect", message, location)
    codec = source.model.keywords.texts[source.path].codec
    if codec.startswith(("utf-16", "utf-32")):
        message = f"the output stays in {codec}, which solvers do not read. Save it as UTF-8."
        findings.warning("encoding", message, location)
