"""Putting a deck's structure together."""

from dataclasses import replace

import numpy as np

from ....model.source import Step
from ....model.structure import Structure, Subcase
from ....support import progress
from ....support.diagnostics import Location, input_error, model_error, named
from ..text.cards import DeckCards
from ..text.control import Control
from .beams import read_beams
from .case_control import Request, check_commands, check_executive, requests_of, solution_of
from .continua import read_continua
from .loads import LoadReader
from .materials import Materials
from .modes import read_mode_request
from .omissions import Omissions
from .reader import Reader
from .settings import check_card_names, read_settings
from .springs_and_masses import read_masses, read_springs
from .supports import SupportReader


def read_structure(reader: Reader, control: Control, subcase: int | None) -> Structure:
    """Return what can be carried. All else is an error in the reader's findings."""
    progress.report("Reading the structure")
    try:
        return _read(reader, control, _chosen_requests(reader, control, subcase))
    finally:
        # A faulty card stops the reading, and what has been found by then is still said.
        reader.omissions.report(reader.findings)


def read_steps(cards: DeckCards, control: Control) -> list[Step]:
    """Return the subcases that a job solves. Nothing else of the structure need be readable."""
    steps = []
    for number, _, analysis, selected, _ in requests_of(cards.deck, control)[0]:
        modes = None
        if analysis == "modes" and "METH" in selected:
            modes = read_mode_request(cards, selected["METH"].set_id, Omissions(cards.deck))
        if analysis:
            steps.append(Step(number, analysis == "modes", modes.number if modes else None))
    return steps


def _read(reader: Reader, control: Control, requests: list[Request]) -> Structure:
    check_executive(reader.cards, control, reader.omissions)
    check_commands(reader.cards, control, requests, reader.omissions)
    check_card_names(reader, requests)
    settings = read_settings(reader, control)
    materials = Materials(reader, settings.wtmass)
    continua, sections = read_continua(reader, materials, settings.k6rot)
    supports, loads = SupportReader(reader), LoadReader(reader, continua)
    return Structure(
        reader.grids,
        continua,
        sections,
        read_beams(reader, materials),
        read_springs(reader),
        read_masses(reader, settings.wtmass),
        [_subcase(reader, each, supports, loads) for each in requests],
        has_coupled_mass=settings.coupmass > 0,
    )


def _chosen_requests(reader: Reader, control: Control, subcase: int | None) -> list[Request]:
    requests, buckling = requests_of(reader.cards.deck, control)
    solution, line = solution_of(control)
    location = Location(str(reader.mesh.files[0])) if line is None else reader.locate(line)
    if subcase in buckling:
        message = f"subcase {subcase} is for buckling, which is not carried. Choose a static one."
        raise input_error("usage", message, location)
    requests = [each for each in requests if subcase in (None, each.number)]
    if buckling and subcase is None:
        message = (
            f"buckling is not carried, so the job has no step for {named('subcase', buckling)}."
        )
        reader.findings.note("no-step", message, location)
    if not requests[0].analysis:
        requests = requests[:1]
        what = f"SOL {solution} is not carried" if solution else "the deck has no SOL"
        message = (
            f"{what}, so the job has no step and no loads: only the structure, and the supports "
            f"of subcase {requests[0].number}. Add a step of your own."
        )
        reader.findings.warning("no-step", message, location)
    return requests


def _subcase(
    reader: Reader, request: Request, supports: SupportReader, loads: LoadReader
) -> Subcase:
    number, title, analysis, selected, lines = request
    subcase = Subcase(number, title, analysis, supports.of_selection(selected.get("SPC")))
    location = reader.locate(lines[-1]) if lines else Location(str(reader.mesh.files[0]))
    if analysis == "modes":
        if "METH" not in selected:
            message = (
                f"subcase {number} has no METHOD. Give it one, or choose another with --subcase."
            )
            raise model_error("missing-card", message, location)
        set_id, line = selected["METH"]
        modes = read_mode_request(reader.cards, set_id, reader.omissions)
        if modes is None:
            raise reader.undefined(f"EIGRL or EIGR {set_id}", line)
        # A mode has no enforced motion.
        held = replace(subcase.supports, values=np.zeros(len(subcase.supports)))
        return subcase._replace(supports=held, modes=modes)
    if analysis == "static" and "LOAD" in selected and selected["LOAD"].set_id:
        set_id, line = selected["LOAD"]
        enforced = supports.with_enforced_values(subcase.supports, set_id)
        own = loads.of_selection(set_id, line, may_be_empty=enforced is not None)
        return subcase._replace(
            supports=subcase.supports if enforced is None else enforced, loads=own
        )
    if analysis == "static" and not subcase.supports.values.any():
        message = f"subcase {number} has no load, so nothing will move. Select one with LOAD."
        reader.findings.warning("no-load", message, location)
    return subcase
