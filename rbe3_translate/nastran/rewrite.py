"""A deck with its RBE3s replaced by MPC cards, and nothing else changed."""

import heapq
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

from ..diagnostics import Findings, Location, ModelError, model_error
from .deck import Deck
from .lines import COMMENT
from .selection import Plan
from .source import DeckSource
from .splice import Edit, spliced

_SELECTED_SET = re.compile(rb"((?:\([^)]*\)|[^0-9(])*)[0-9]+")
_DIFFERENCES = {
    "lagrange": (
        r"RIGID\s*=\s*(LAGR|LGEL)",
        "with this RIGID method an RBE3 can expand thermally and follow large rotations, and an "
        "MPC does neither. Keep the RBE3s if the run relies on that.",
    ),
    "nonlinear": (
        r"SOL\s*([4-9][0-9][0-9]\b|NONLIN\b)",
        "in this solution an RBE3 can follow large rotations, and an MPC stays linear. "
        "Keep the RBE3s if rotations are not small.",
    ),
    "heat-transfer": (
        r"APP\s+HEAT|ANAL\w*\s*=\s*(HEAT|HSTAT|HTRAN)|SOL\s*(153|159|NLSCSH|NLTCSH)\b",
        "heat transfer ignores RBE3s, but obeys MPCs. Do not select the new set in thermal cases.",
    ),
}


def warn_of_differences(source: DeckSource, converted: list[int], findings: Findings) -> None:
    """Say where an MPC is not the same thing as the RBE3 that it replaces."""
    if not converted:
        return
    for code, (pattern, message) in _DIFFERENCES.items():
        if (line := source.control.search(pattern)) is not None:
            findings.warning(code, message, source.deck.locate(line))
    for line in source.cards.lines_of("DVGRID")[:1].tolist():
        message = (
            "shape optimisation moves grids. An RBE3 follows them, and an MPC keeps the first "
            "shape's coefficients. Keep any RBE3 whose grids move."
        )
        findings.warning("shape", message, source.deck.locate(line))
    when = "only under RIGID=LAGRAN or LGELIM with temperature loads"
    if source.control.search(r"SOL\s*(400|NONLIN)\b") is not None:
        when = "with temperature loads, since RIGID=LAGRAN is the default in SOL 400"
    if source.control.search(r"RIGID\s*=\s*LINE") is not None:
        when = "only under RIGID=LAGRAN or LGELIM with temperature loads"
    for read in (source.rbe3s[element] for element in converted):
        if read.alpha:
            message = (
                f"{read.element.label} has ALPHA, which equations cannot carry. It matters "
                f"{when}: keep the RBE3 for those."
            )
            findings.warning("alpha", message, read.element.where, read.element.id)


def check_rewrite(source: DeckSource, converted: list[int], findings: Findings) -> None:
    """Refuse to split a replicated family, and warn of an encoding that no solver reads."""
    if codec := source.deck.files[0].codec:
        message = f"the output stays in {codec}, which Nastran does not read. Save it as ASCII."
        findings.warning("encoding", message, Location(str(source.path)))
    chosen = set(converted)
    families = {read.origin for read in source.rbe3s.values()} - {None}
    fates: dict[int, bool] = {}
    for element, read in source.rbe3s.items() if families else ():
        family = read.lines[0] if read.origin is None else read.origin
        if fates.setdefault(family, element in chosen) != (element in chosen):
            message = "replicated RBE3s must be converted together. Write them out in full."
            findings.error("replicated", message, read.element.where)
            raise ModelError(findings)


def warn_for_nastran95(source: DeckSource, converted: list[int], findings: Findings) -> None:
    """Point out the commonest reasons why NASTRAN-95 would not run the rest of the deck."""
    control, where = source.control, Location(str(source.path))
    if source.cards.sections.executive and (
        control.search(r"ID\b") is None or control.search(r"SOL\s*[0-9]{3}") is not None
    ):
        message = (
            "only the RBE3s are translated, and this executive control is not NASTRAN-95's. "
            "It needs an ID card, and a rigid format such as SOL 1,0."
        )
        findings.warning("nastran95", message, where)
    chosen = set(converted)
    if any(
        read.element.noun == "RBE3" and each not in chosen for each, read in source.rbe3s.items()
    ):
        message = (
            "some RBE3s stay in the deck, and NASTRAN-95 knows them only as CRBE3. Rename them."
        )
        findings.warning("nastran95", message, where)


def check_unions_for_nastran95(source: DeckSource, plan: Plan) -> None:
    """Refuse an MPCADD whose numbers or continuation markers would overflow their 8 columns."""
    for members in plan.unions.values():
        if max(members) > 99_999_999 or len(members) > 2000:
            message = (
                "an MPCADD for NASTRAN-95 holds at most 2,000 sets, with IDs of 8 digits. "
                "Renumber or merge the selected MPC sets."
            )
            raise model_error("limit", message, Location(str(source.path)))


def unused_marker_prefix(source: DeckSource) -> str:
    """Return a letter that no continuation marker of ours would share with the deck."""

    def used(letter: bytes) -> bool:
        # The letter comes first in the pattern, which makes the search fast.
        patterns = (rb"%s(?<=[+*].)[0-9A-FU]" % each for each in (letter, letter.lower()))
        return any(re.search(pattern, source.deck.buffer) for pattern in patterns)

    return next((letter for letter in "ZYXWVUTSRQPONMLKJIH" if not used(letter.encode())), "Z")


def rewritten(
    source: DeckSource,
    converted: list[int],
    texts: Iterable[str],
    plan: Plan | None,
    folder: Path,
    flatten: bool,
) -> Iterator[bytes | memoryview]:
    """Yield the output. `texts` replace the `converted` elements, which are in the deck's order."""
    deck = source.deck
    reads = [source.rbe3s[element] for element in converted]
    others = [] if plan is None else _selection_edits(source, plan)
    # Replicated elements share their lines.
    runs = {read.lines[0]: _adjacent(read.lines) for read in reads}
    others += [Edit(*run, _comments(deck, *run)) for each in runs.values() for run in each[1:]]
    others.sort()

    def replacements() -> Iterator[Edit]:
        for line, group in groupby(zip(reads, texts, strict=True), lambda pair: pair[0].lines[0]):
            cards = "".join([text for _, text in group]).encode()
            yield Edit(*runs[line][0], _comments(deck, *runs[line][0]) + cards)

    changed = sorted([read.lines[0] for read in reads] + [edit.first for edit in others])
    return spliced(deck, heapq.merge(replacements(), others), changed, folder, flatten)


def _adjacent(lines: list[int]) -> list[tuple[int, int]]:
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
