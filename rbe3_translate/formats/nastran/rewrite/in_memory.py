"""Replacing the RBE3s of a pyNastran `BDF` object.

The cards that matter are written out at full precision and read as a deck, so that an object and
a file go by the same rules.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....model.constraint_system import ConstraintSystem
from ....support.diagnostics import Diagnostic, Findings, input_error, listing, model_error, named
from ..source import DeckSource
from ..text import names
from .selection import Plan

_NAME = "BDF object"


def read_object(bdf: Any) -> DeckSource:
    if not hasattr(bdf, "rigid_elements"):
        raise input_error("usage", f"expected a pyNastran BDF object, not {type(bdf).__name__}.")
    text = "".join(_lines(bdf))
    source = DeckSource(Path(_NAME), data=bytearray(text, "ascii", "replace"))
    if bdf.grdset is not None:
        used = source.clouds.grids.ids.tolist() + [
            grid for system in bdf.coords.values() for grid in getattr(system, "node_ids", ())
        ]
        for field in "cp", "cd":
            unsure = [grid for grid in used if not getattr(bdf.nodes.get(grid), field, 1)]
            if getattr(bdf.grdset, field) and unsure:
                message = (
                    f"GRDSET sets {field.upper()}, and pyNastran does not keep whether "
                    f"{named('grid', unsure)} had a blank or a 0 there. Set it on those grids "
                    "and remove the GRDSET, or convert the file instead."
                )
                raise model_error("ambiguous-grdset", message)
    return source


def refuse_rejected_elements(bdf: Any) -> None:
    """Refuse a model with rigid elements that pyNastran does not know and has kept as text."""
    rejected = [
        name for name in (*names.RIGID, *names.UNSUPPORTED_ELEMENTS) if name in bdf.reject_count
    ]
    if rejected:
        message = (
            f"pyNastran has not read this model's {listing(rejected)}. Convert the file instead."
        )
        raise model_error("unsupported", message)


def without_locations(findings: Iterable[Diagnostic]) -> Findings:
    """Drop lines that exist only in the text made here."""
    return Findings(replace(found, file=None, line=None) for found in findings)


def _lines(bdf: Any) -> Iterator[str]:
    if bdf.case_control_deck is not None:
        yield from (f"{line}\n" for line in bdf.system_command_lines or ())
        yield f"SOL {bdf.sol}\nCEND\n"
        for number, subcase in sorted(bdf.case_control_deck.subcases.items()):
            yield f"SUBCASE {number}\n" if number else ""
            for command in "MPC", "SPC", "SUPORT1", "RIGID", "ANALYSIS":
                if command in subcase.params:
                    yield f"{command} = {subcase.params[command][0]}\n"
    yield "BEGIN BULK\n"
    yield from (_free_field(fields) for fields in _bulk(bdf))
    for number, partition in bdf.superelement_models.items():
        yield f"BEGIN SUPER = {number[1] if isinstance(number, tuple) else number}\n"
        yield from (_free_field(fields) for fields in _bulk(partition))


def _bulk(bdf: Any) -> Iterator[list[Any]]:
    for node in bdf.nodes.values():
        yield ["GRID", node.nid, node.Cp(), *node.xyz, node.Cd(), node.ps or None]
    for system in bdf.coords.values():
        if system.cid and system.type.startswith("CORD2"):
            yield [system.type, system.cid, system.Rid(), *system.e1, *system.e2, *system.e3]
        elif system.cid:
            yield system.raw_fields()
    cards = [*bdf.rigid_elements.values(), *bdf.sets.values(), *bdf.params.values(), *bdf.suport]
    for table in bdf.mpcs, bdf.mpcadds, bdf.spcs, bdf.spcadds:
        cards += [card for group in table.values() for card in group]
    for card in *cards, *bdf.asets, *bdf.omits:
        if card.type == "RBE3":
            # In a card, only its decimal point tells a weight from a grid.
            card = copy(card)
            card.weights, card.alpha = list(map(float, card.weights)), float(card.alpha)
        elif card.type in names.RIGID and hasattr(card, "alpha"):
            card = copy(card)
            card.alpha = float(card.alpha or 0)
        yield card.raw_fields()


def _free_field(fields: list[Any]) -> str:
    name, *texts = (
        ""
        if field is None
        else repr(float(field))
        if isinstance(field, float | np.floating)
        else str(field)
        for field in fields
    )
    rows = (",".join(texts[at : at + 8]) for at in range(0, len(texts), 8))
    return name + "," + "\n,".join(rows) + "\n"


def replace_in_object(bdf: Any, system: ConstraintSystem, plan: Plan) -> None:
    """Swap the elements for MPCs, and select those."""
    equations = system.equations
    for card_row, rows in equations.rows_by_card.items():
        for row in rows:
            terms = equations.terms_of(row)
            grids, values = equations.grids[terms].tolist(), equations.coefficients[terms].tolist()
            components = [str(each) for each in equations.components[terms].tolist()]
            comment = system.cards.label(card_row) if row == rows.start else ""
            bdf.add_mpc(plan.set_id, grids, components, values, comment=comment)
    for union, members in plan.unions.items():
        bdf.add_mpcadd(union, members)
    removed = set(system.cards.ids[system.has_equations].tolist())
    changes = Counter({"MPC": len(equations), "MPCADD": len(plan.unions)})
    changes.subtract(bdf.rigid_elements.pop(element).type for element in removed)
    # pyNastran's own tallies, which its queries and statistics read.
    for name, change in changes.items():
        if change < 0:
            kept = [each for each in bdf._type_to_id_map[name] if each not in removed]
            bdf._type_to_id_map[name] = kept
        bdf.card_count[name] = bdf.card_count.get(name, 0) + change
        if bdf.card_count[name] <= 0:
            del bdf.card_count[name]

    subcases = {} if bdf.case_control_deck is None else bdf.case_control_deck.subcases
    for subcase in subcases.values():
        if "MPC" in subcase.params:
            old = int(subcase.params["MPC"][0])
            subcase.params["MPC"] = [plan.replacements.get(old, old), [], "STRESS-type"]
    if plan.select_globally:
        subcases[0].params["MPC"] = [plan.set_id, [], "STRESS-type"]
    # pyNastran's subcases hold their own copy of what they inherit.
    for subcase in subcases.values():
        if "MPC" in subcases[0].params:
            subcase.params.setdefault("MPC", list(subcases[0].params["MPC"]))
