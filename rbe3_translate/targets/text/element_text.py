"""The `written` filter: the whole text of many elements at once, in a template's layout."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ...support import progress
from ...support.arrays import ByteArray, IntArray, arange, integers, windows
from ...support.diagnostics import quoted
from ...support.text_tables import text_rows
from .byte_rows import (
    BREAK,
    check_text,
    format_integers,
    parse_layout,
    side_by_side,
    split_at_breaks,
)
from .template_data import TemplateData
from .term_text import Layout, markers

_BLOCK_TERMS = 64_000
_BREAK = BREAK.encode()


class Batch:
    """The elements `first:stop` of an output. With `is_marked`, a break stands before each."""

    def __init__(self, data: TemplateData, first: int, stop: int, is_marked: bool = False) -> None:
        self._data, self._first, self._stop, self._is_marked = data, first, stop, is_marked

    def __len__(self) -> int:
        return self._stop - self._first


def marked_batches(data: TemplateData) -> Iterator[Batch]:
    equations = data.numbered.system.equations
    for first, stop in windows(equations.starts[equations.card_starts], _BLOCK_TERMS):
        yield Batch(data, first, stop, is_marked=True)


def split_marked(text: str) -> list[bytes | memoryview]:
    """Return the text of each element of a marked batch."""
    return [*split_at_breaks(text.encode())[1:]]


def written(
    batch: Batch | None,
    term: str,
    *separators: str,
    element: str | Sequence[str] = (),
    before: str = "",
    after: str = "\n",
    after_odd: str | None = None,
    labels: Sequence[str] | None = None,
) -> Iterator[str]:
    """Yield the text of a batch, block by block.

    `element` stands before each element. If it is a list, a part is left out where one of its
    fields has no value. `before` and `after` stand around each equation, and `after_odd` replaces
    `after` where the number of terms is odd. The terms are as for the filter `terms`.
    """
    if batch is None:
        return
    if not isinstance(batch, Batch):
        raise TypeError(f"written needs a batch, not {quoted(batch)}")
    data, equations = batch._data, batch._data.numbered.system.equations
    layout: Layout = term, separators or ("",), None if labels is None else tuple(labels)
    parts = [element] if isinstance(element, str) else list(element)
    element_starts = equations.card_starts[batch._first : batch._stop + 1]
    start = element_starts.item(0)
    for low, high in windows(equations.starts[start : element_starts[-1] + 1], _BLOCK_TERMS):
        rows = arange(start + low, start + high)
        progress.report("Writing", rows[0] / len(equations))
        first, stop = np.searchsorted(element_starts, [rows[0], rows[-1] + 1])
        breaks = np.zeros((len(rows), 1), dtype=np.uint8)
        breaks[element_starts[first:stop] - rows[0]] = ord(BREAK)
        # An equation's end goes before the next one, so only the block's last is left to add.
        ends = _equation_ends(data, rows, after, after_odd)
        earlier_ends = np.vstack([np.zeros_like(ends[:1]), ends[:-1]])
        leads = np.hstack([earlier_ends, breaks, _equation_text(data, rows, before)])
        text = data.writer.block(start + low, start + high, layout, leads)
        # Before the first break is the rest of an element that an earlier block has begun.
        rest, *bodies = split_at_breaks(text)
        heads = _element_texts(data, batch._first + arange(first, stop), parts, batch._is_marked)
        pieces: Iterator[Any] = chain.from_iterable(zip(heads, bodies, strict=True))
        yield b"".join([rest, *pieces, ends[-1].tobytes().replace(b"\0", b"")]).decode()


def _equation_ends(
    data: TemplateData, rows: IntArray, after: str, after_odd: str | None
) -> ByteArray:
    ends = _equation_text(data, rows, after)
    if after_odd is None:
        return ends
    starts, odd_ends = data.numbered.system.equations.starts, _equation_text(data, rows, after_odd)
    is_odd = (starts[rows + 1] - starts[rows]) % 2 == 1
    both = np.zeros((len(rows), max(ends.shape[1], odd_ends.shape[1])), dtype=np.uint8)
    both[~is_odd, : ends.shape[1]], both[is_odd, : odd_ends.shape[1]] = (
        ends[~is_odd],
        odd_ends[is_odd],
    )
    return both


def _equation_text(data: TemplateData, rows: IntArray, layout: str) -> ByteArray:
    """Return a row of text for each of these equations."""
    system = data.numbered.system
    starts = system.equations.starts
    pieces = [np.zeros((len(rows), 0), dtype=np.uint8)]
    for literal, field, spec in parse_layout(layout):
        if literal:
            pieces.append(text_rows([literal]).repeat(len(rows), axis=0))
        if field == "marker":
            pieces.append(markers(starts[rows]))
        elif field == "size":
            pieces.append(format_integers(starts[rows + 1] - starts[rows], spec))
        elif field == "number":
            pieces.append(format_integers(rows + 1, spec))
        elif field == "element":
            pieces.append(format_integers(system.cards.ids[system.equations.card_rows[rows]], spec))
        elif field is not None:
            raise ValueError(
                f"an equation has a size, a number, an element and a marker, and no {field!r}"
            )
    return np.hstack(pieces)


def _element_texts(
    data: TemplateData, elements: IntArray, parts: list[str], is_marked: bool
) -> list[bytes]:
    if not len(elements):
        return []
    pieces = [text_rows([BREAK])]
    for part in parts:
        own, has_values = [], np.ones(len(elements), dtype=np.uint8)
        for literal, field, spec in parse_layout(part):
            own += [text_rows([literal])] if literal else []
            if field is not None:
                own.append(_element_field(data, elements, field, spec))
                has_values &= own[-1].any(axis=1)
        pieces += own if has_values.all() else [each * has_values[:, None] for each in own]
    texts = bytes(side_by_side(pieces, len(elements))).split(_BREAK)[1:]
    return [_BREAK + text for text in texts] if is_marked else texts


def _element_field(data: TemplateData, elements: IntArray, field: str, spec: str) -> ByteArray:
    """Return a field's text for each element. It is empty where the field has no value."""
    numbered, rows = data.numbered, data.card_rows[elements]
    cards, references = numbered.system.cards, data.reference_indices[elements]
    if field == "id":
        return format_integers(cards.ids[rows], spec)
    if field == "card":
        return _names(cards.card_names[rows].tolist())
    if field == "kind":
        return np.asarray(_names(cards.kinds[rows].tolist()) * ~cards.is_mpc[rows, None])
    if field == "reference":
        return data.writer.node_texts(spec).take(references, axis=0)
    if field == "rotation_node":
        nodes = integers([numbered.rotation_nodes.get(each, 0) for each in references.tolist()])
        return np.asarray(format_integers(nodes, spec) * (nodes > 0)[:, None])
    raise ValueError(
        f"an element has an id, a card, a kind, a reference and a rotation_node, and no {field!r}"
    )


def _names(names: list[Any]) -> ByteArray:
    indices = {name: index for index, name in enumerate(dict.fromkeys(names))}
    check_text("".join(indices))
    return text_rows(list(indices)).take(list(map(indices.__getitem__, names)), axis=0)
