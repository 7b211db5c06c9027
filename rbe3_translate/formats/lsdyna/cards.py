"""*NODE and *CONSTRAINED_LINEAR_GLOBAL, as arrays.

*NODE                          *CONSTRAINED_LINEAR_GLOBAL
NID X Y Z                      ID
                               NID DOF COEF      one card for each term
"""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from ...model.equations import EquationSet
from ...model.grids import Grids
from ...model.other_constraints import ExplicitEquations
from ...support.arrays import arange, integers, run_index_at, run_index_of, starts_of
from ...support.diagnostics import Findings, input_error, quoted
from ...support.tables import Locations
from ..equation_file import (
    Contents,
    Includes,
    as_identifiers,
    read_reals,
    unknown_constraint,
    without_rows,
    written_digits,
)
from .keywords import Block, KeywordReader, columns

_LINEAR = "CONSTRAINED_LINEAR_GLOBAL"
_NODE_WIDTHS = {"standard": (8, 16, 16, 16), "i10": (10, 16, 16, 16), "long": (20, 20, 20, 20)}
_TERM_WIDTH = {"standard": 10, "i10": 10, "long": 20}
# These tie nodes together through elements, which are not read.
_RESTRAINTS = "MAT_RIGID", "MAT_020", "DEFORMABLE_TO_RIGID", "CONTACT_TIED"
# These move, merge or add nodes, or choose which cards count.
_CHANGES_NODES = (
    "INCLUDE_",
    "NODE_TRANSFORM",
    "NODE_MERGE",
    "NODE_RIGID_SURFACE",
    "NODE_SCALAR",
    "PART_MOVE",
    "PART_DUPLICATE",
    "CASE",
)


def read_keyword_file(
    path: Path, skip_missing_includes: bool = False, output: Path | None = None
) -> Contents:
    findings = Findings()
    includes = Includes(skip_missing_includes, output, findings)
    contents = Contents(includes.files, findings)
    nodes, equations = [], []
    for block in KeywordReader(path, includes).blocks():
        if block.name == "NODE" and not block.options:
            nodes.append(block)
        elif block.name == _LINEAR and not block.options:
            equations.append(block)
        else:
            _note_unread(block, contents)
    contents.nodes = _read_nodes(nodes)
    _read_equations(equations, contents)
    return contents


def _note_unread(block: Block, contents: Contents) -> None:
    label = f"*{block.name}"
    reason = "that keyword is not read"
    if block.name in ("NODE", _LINEAR):
        reason = f"{quoted(block.options)} after the keyword is not understood"
    if block.name.startswith(_CHANGES_NODES) or block.name == "NODE":
        message = f"{label} may add or move nodes, and {reason}. Write the mesh as plain *NODE."
        fault = input_error("unsupported", message, block.location)
        contents.mesh_fault = contents.mesh_fault or fault
    elif not block.name.startswith("CONSTRAINED_"):
        if block.name.startswith(_RESTRAINTS):
            contents.unread_restraints.append(
                f"rigid parts and tied contact, first at {block.location}"
            )
        return
    nodes = None
    if block.name == "CONSTRAINED_LINEAR_LOCAL":
        (texts,) = columns(block.cards()[1:], [_TERM_WIDTH[block.layout]])
        numbers = as_identifiers(read_reals(texts))
        nodes = numbers.tolist() if numbers.all() and len(numbers) else None
    contents.unknown.append(unknown_constraint(label, block.location, reason, nodes))


def _read_nodes(blocks: Sequence[Block]) -> Grids:
    tables = [np.zeros((0, 4))]
    sizes: list[int] = []
    for layout, run in groupby(blocks, lambda block: block.layout):
        lists = [block.cards() for block in run]
        sizes += map(len, lists)
        fields = columns([card for cards in lists for card in cards], _NODE_WIDTHS[layout])
        tables.append(np.column_stack([read_reals(each, bare_exponents=True) for each in fields]))
    table, starts = np.concatenate(tables), starts_of(sizes)
    numbers, positions = as_identifiers(table[:, 0]), table[:, 1:]
    ids, firsts, slots = np.unique(numbers, return_index=True, return_inverse=True)
    unreadable = (numbers == 0) | np.isnan(positions).any(axis=1)
    faulty = unreadable | (positions != positions[firsts[slots]]).any(axis=1)
    if not faulty.any():
        return Grids.in_basic_axes(ids, positions[firsts])
    row = int(faulty.argmax())
    block_index = run_index_at(starts, integers([row])).item()
    block, card = blocks[block_index], row - starts.item(block_index)
    if not unreadable[row]:
        message = f"node {numbers[row]} is defined earlier, at another position. Keep one."
        raise input_error("duplicate-id", message, block.location_of(card))
    number_width, real_width = _NODE_WIDTHS[block.layout][:2]
    message = (
        f"cannot read the node {quoted(block.cards()[card].strip())}. Write its number in "
        f"{number_width} columns and x, y and z in {real_width} each, or put commas between them."
    )
    raise input_error("malformed", message, block.location_of(card))


def _read_equations(blocks: Sequence[Block], contents: Contents) -> None:
    """Read every block's terms at once. A block with a fault becomes an unknown constraint."""
    kept, sizes, widths = [], [], []
    fields: list[list[str]] = [[], [], []]
    for width, run in groupby(blocks, lambda block: _TERM_WIDTH[block.layout]):
        terms: list[str] = []
        for block in run:
            cards = block.cards()
            if len(cards) < 2 or not cards[0].strip(" ,").isdigit():
                reason = "it does not have a card with only its ID, and then its terms"
                contents.unknown.append(unknown_constraint(f"*{_LINEAR}", block.location, reason))
                continue
            kept.append(block)
            sizes.append(len(cards) - 1)
            widths.append(width)
            terms += cards[1:]
        for column, texts in zip(fields, columns(terms, [width] * 3), strict=True):
            column += texts
    starts = starts_of(sizes)
    run_index = run_index_of(starts)
    nodes, components = (as_identifiers(read_reals(texts)) for texts in fields[:2])
    values = read_reals(fields[2], bare_exponents=True)
    lengths = integers([len(text.strip()) for text in fields[2]])
    faults = {
        "is not a node, a DOF from 1 to 6 and a number, each in its columns": (
            (nodes == 0) | (components == 0) | (components > 6) | np.isnan(values)
        ),
        "has a coefficient of zero, which LS-DYNA does not allow": values == 0,
        "has a coefficient that is wider than its field, and whether LS-DYNA reads all of it is "
        "unconfirmed (a + after the keyword makes the field 20 wide)": (
            lengths > integers(widths)[run_index]
        ),
    }
    dropped = np.zeros(len(kept), dtype=bool)
    for fault, is_faulty in faults.items():
        for term in np.flatnonzero(is_faulty).tolist():
            row = run_index.item(term)
            if not dropped[row]:
                dropped[row] = True
                block, card = kept[row], 1 + term - starts.item(row)
                named_nodes = nodes[starts[row] : starts[row + 1]]
                # Fields that are out of their columns may give a part of a node's number.
                is_sure = named_nodes.all() and components[term] in range(1, 10)
                contents.unknown.append(
                    unknown_constraint(
                        f"*{_LINEAR}",
                        block.location_of(card),
                        f"the term {quoted(block.cards()[card].strip())} {fault}",
                        named_nodes.tolist() if is_sure else None,
                    )
                )
    rows = arange(len(kept))
    equations = EquationSet(rows, starts, nodes, components.astype(np.int8), values)
    locations = Locations.of([block.location for block in kept])
    explicit = ExplicitEquations.of(f"*{_LINEAR}", rows + 1, locations, equations, in_sets=False)
    contents.explicit = without_rows(explicit, dropped)
    contents.digits = written_digits(
        contents.explicit.equations, fields[2], np.flatnonzero(~dropped[run_index])
    )
