"""The bytes of an output: a file of its own, or a deck with MPCs in place of its RBE3s."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from ..diagnostics import Findings
from ..kinematics.fit import Fit
from ..nastran import rewrite
from ..nastran.selection import FIRST_SET, plan_selection
from ..nastran.source import DeckSource
from ..version import VERSION
from .context import Sheet
from .prepare import Prepared, as_they_are
from .registry import Target
from .rendering import Renderer


class Output(NamedTuple):
    """`sheet` knows the numbers as written, once `pieces` has been run through."""

    pieces: Iterator[bytes | memoryview]
    sheet: Sheet
    set_id: int | None = None


def renderer(
    target: Target, source: Path, sheet: Sheet, notes: Sequence[str] = (), **more: Any
) -> Renderer:
    context = {
        "source": source.name,
        "version": VERSION,
        "notes": [note[:1].upper() + note[1:] for note in notes],
        "nodes": [],
        "elements": sheet.elements,
        "equations": sheet.equations,
        "set_id": FIRST_SET,
        "marker_prefix": "Z",
    }
    return Renderer(target, context | more)


def own_file(
    target: Target, source: Path, prepared: Prepared, notes: Sequence[str], more: Mapping[str, Any]
) -> Output:
    sheet = Sheet(prepared)
    pieces = renderer(target, source, sheet, notes, nodes=prepared.new_nodes, **more).whole()
    return Output(pieces, sheet, FIRST_SET if target.rules.rewrites.startswith("nastran") else None)


def deck_with_mpcs(
    target: Target, source: DeckSource, fit: Fit, folder: Path, flatten: bool, findings: Findings
) -> Output:
    sheet = Sheet(as_they_are(fit.model, fit.equations))
    converted = [element.id for element in sheet.elements]
    rewrite.warn_of_differences(source, converted, findings)
    rewrite.check_rewrite(source, converted, findings)
    more: dict[str, Any] = {}
    if target.rules.rewrites == "nastran95":
        rewrite.warn_for_nastran95(source, converted, findings)
        more["marker_prefix"], flatten = rewrite.unused_marker_prefix(source), True
    if not converted:
        return Output(rewrite.rewritten(source, [], [], None, folder, flatten), sheet)
    plan = plan_selection(source, findings)
    if target.rules.rewrites == "nastran95":
        rewrite.check_unions_for_nastran95(source, plan)
    page = renderer(target, source.path, sheet, set_id=plan.set_id, **more)
    unions = "".join(page.each("union", ([new, *sets] for new, sets in plan.unions.items())))
    cards = page.each("cards", sheet.elements)
    texts = chain([unions + next(cards)], cards)
    pieces = rewrite.rewritten(source, converted, texts, plan, folder, flatten)
    return Output(pieces, sheet, plan.set_id)
