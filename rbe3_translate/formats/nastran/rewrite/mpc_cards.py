"""A deck with its elements replaced by MPC cards, and nothing else changed."""

import heapq
import re
from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from pathlib import Path
from typing import Any

import numpy as np

from ....model.constraint_system import ConstraintSystem
from ....model.writing import FIRST_SET, NumberedSystem, Numbering, Output, WriteJob
from ....support.arrays import IntArray, items_of
from ....support.diagnostics import Findings, Location, ModelError
from ..bulk.element_cards import ElementCards
from ..source import DeckSource
from ..text.deck import Deck
from ..text.lines import COMMENT
from .nastran95 import check_unions_fit, unused_marker_prefix, warn_of_other_dialect
from .selection import Plan, plan_selection
from .splice import Edit, spliced

_SELECTED_SET = re.compile(rb"((?:\([^)]*\)|[^0-9(])*)[0-9]+")


def write_bulk_data(job: WriteJob, numbering: Numbering, notes: list[str]) -> Output:
    """Write another format's equations as a fragment of bulk data, with grids of its own."""
    numbered = NumberedSystem.of(job.system, numbering.numbers)
    page = job.render(numbered.defining(np.flatnonzero(numbering.numbers)), notes)
    return Output(page.whole(), page, FIRST_SET)


def rewrite_deck(job: WriteJob) -> Output:
    source, findings = job.source, job.findings
    assert isinstance(source, DeckSource)
    system, converted = _in_the_decks_order(job.system, source)
    ids = converted.ids
    source.warn_of_differences(ids, findings)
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
    cards = page.each("cards", page.elements)
    texts = chain([unions + next(cards)], cards)
    return Output(
        _rewritten(source, converted, texts, plan, job.folder, flatten), page, plan.set_id
    )


def _in_the_decks_order(
    system: ConstraintSystem, source: DeckSource
) -> tuple[ConstraintSystem, ElementCards]:
    """Return the system with its elements in the order of their cards, and those cards."""
    equations, starts = system.equations, system.equations.owner_starts
    cards = source.element_cards.with_ids(system.owners.ids[equations.owners[starts[:-1]]])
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
    texts: Iterable[str],
    plan: Plan,
    folder: Path,
    flatten: bool,
) -> Iterator[bytes | memoryview]:
    """Yield the output. `texts` replace the `converted` elements, which are in the deck's order."""
    deck, first_lines = source.deck, converted.first_lines.tolist()
    # Replicated elements share their lines.
    runs = {line: _runs(converted.lines[row].tolist()) for row, line in enumerate(first_lines)}
    others = _selection_edits(source, plan)
    others += [Edit(*run, _comments(deck, *run)) for each in runs.values() for run in each[1:]]
    others.sort()

    def replacements() -> Iterator[Edit]:
        for line, group in groupby(zip(first_lines, texts, strict=True), lambda pair: pair[0]):
            cards = "".join([text for _, text in group]).encode()
            yield Edit(*runs[line][0], _comments(deck, *runs[line][0]) + cards)

    changed = sorted(first_lines + [edit.first for edit in others])
    return spliced(deck, heapq.merge(replacements(), others), changed, folder, flatten)


def _runs(lines: list[int]) -> list[tuple[int, int]]:
    """Return a card's lines as runs (first, stop). Comments or other cards may stand between."""
    if lines == list(range(lines[0], lines[0] + len(lines))):
        return [(lines[0], lines[-1] + 1)]
    return [(line, line + 1) for line in lines]


def _comments(deck: Deck, first: int, stop: int) -> bytes:
    """Return the comments that end some replaced lines, as lines of their own."""
    parts = [deck.raw(line).partition(b"$") for line in range(first, stop)]
    return b"".join([dollar + text + b"\n" for _, dollar, text in parts if dollar])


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
