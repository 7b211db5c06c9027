"""A deck with its elements replaced by MPC cards, and nothing else changed."""

import heapq
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ....kinematics.axes import to_basic_axes
from ....model.constraint_system import ConstraintSystem
from ....model.writing import FIRST_SET, NumberedSystem, Numbering, Output, WriteJob
from ....support.arrays import IntArray, distinct, integers, items_of
from ....support.diagnostics import Findings, Location, ModelError
from ..bulk.element_cards import ElementCards
from ..source import DeckSource
from ..text.lines import COMMENT
from .nastran95 import check_unions_fit, unused_marker_prefix, warn_of_other_dialect
from .replacements import Replacements
from .selection import Plan, plan_selection
from .splice import Edit, spliced

_SELECTED_SET = re.compile(rb"((?:\([^)]*\)|[^0-9(])*)[0-9]+")


def write_bulk_data(job: WriteJob, numbering: Numbering, notes: list[str]) -> Output:
    """Write another format's equations as a fragment of bulk data, with grids of its own."""
    # Those grids have no CD systems.
    numbered = NumberedSystem.of(to_basic_axes(job.system), numbering.numbers)
    page = job.render(numbered.defining(np.flatnonzero(numbering.numbers)), notes)
    return Output(page.whole(), page, FIRST_SET)


def rewrite_deck(job: WriteJob) -> Output:
    source, findings = job.source, job.findings
    assert isinstance(source, DeckSource)
    system, converted = _in_the_decks_order(job.system, source)
    ids = converted.ids
    findings += source.differences(ids)
    _check_deck(source, ids, findings)
    context: dict[str, Any] = {}
    flatten = job.flatten
    if job.dialect == "nastran95":
        warn_of_other_dialect(source, ids, findings)
        context["marker_prefix"], flatten = unused_marker_prefix(source), True
    numbered = NumberedSystem.of(system)
    if not len(ids):
        return Output(spliced(source.deck, [], [], job.folder, flatten), job.render(numbered))
    plan = plan_selection(source, findings)
    if job.dialect == "nastran95":
        check_unions_fit(source, plan)
    page = job.render(numbered, set_id=plan.set_id, **context)
    unions = "".join(page.each("union", ([new, *sets] for new, sets in plan.unions.items())))
    cards = page.cards()
    first_cards = next(cards)
    first_cards[0] = unions.encode() + first_cards[0]
    texts = chain([first_cards], cards)
    return Output(
        _rewritten(source, converted, texts, plan, job.folder, flatten), page, plan.set_id
    )


def _in_the_decks_order(
    system: ConstraintSystem, source: DeckSource
) -> tuple[ConstraintSystem, ElementCards]:
    """Return the system with its elements in the order of their cards, and those cards."""
    equations, starts = system.equations, system.equations.card_starts
    cards = source.element_cards.with_ids(system.cards.ids[equations.card_rows[starts[:-1]]])
    order = np.argsort(cards.first_lines, kind="stable")
    return system.with_equations(equations.take(items_of(starts, order)[0])), cards.take(order)


def _check_deck(source: DeckSource, converted: IntArray, findings: Findings) -> None:
    """Refuse to split a replicated family, and warn of an encoding that no solver reads."""
    codec = source.deck.files[0].codec
    if codec:
        message = f"the output stays in {codec}, which Nastran does not read. Save it as ASCII."
        findings.warning("encoding", message, Location(str(source.path)))
    cards = source.element_cards
    chosen = np.isin(cards.ids, converted)
    split = (cards.origins[1:] == cards.origins[:-1]) & (chosen[1:] != chosen[:-1])
    if split.any():
        message = "replicated elements must be converted together. Write them out in full."
        findings.error("replicated", message, source.deck.locate(cards.first_lines[1:][split][0]))
        raise ModelError(findings)


def _rewritten(
    source: DeckSource,
    converted: ElementCards,
    texts: Iterable[list[bytes | memoryview]],
    plan: Plan,
    folder: Path,
    flatten: bool,
) -> Iterator[bytes | memoryview]:
    """Yield the output. `texts` replace the `converted` elements, which are in the deck's order."""
    replacements = Replacements(source.deck, converted)
    others = sorted(_selection_edits(source, plan) + replacements.removals)
    other_lines = integers([edit.first for edit in others])
    edits = heapq.merge(replacements.edits(texts, other_lines), others, key=lambda edit: edit.first)
    changed = distinct(converted.first_lines, other_lines).tolist()
    return spliced(source.deck, edits, changed, folder, flatten)


def _selection_edits(source: DeckSource, plan: Plan) -> list[Edit]:
    deck, texts = source.deck, {}
    for old, line in source.control.mpc_selections:
        if old in plan.replacements:
            new = rb"\g<1>%d" % plan.replacements[old]
            texts[line] = _SELECTED_SET.sub(new, deck.raw(line), count=1) + b"\n"
    control = source.cards.sections.control
    if plan.select_globally and control is not None:
        selection = b"MPC = %d\n" % plan.set_id
        if control.start:
            texts[control.start - 1] = deck.raw(control.start - 1) + b"\n" + selection
        else:
            line = next(line for line in control if deck.kinds[line] != COMMENT)
            texts[line] = selection + texts.get(line, deck.raw(line) + b"\n")
    return [Edit(line, line + 1, text) for line, text in texts.items()]
