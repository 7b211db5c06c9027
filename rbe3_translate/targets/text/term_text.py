"""The `terms` filter: the text of each equation's terms, made for many equations at once."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cache

import numpy as np

from ...model.writing import NumberedSystem
from ...support import progress
from ...support.arrays import ByteArray, IntArray, arange, windows
from ...support.text_tables import text_rows
from .byte_rows import BREAK, check_text, format_integers, parse_layout, side_by_side
from .real_numbers import format_reals

_BLOCK_TERMS = 12_000
_MARKER = "{marker}"
_MARKER_DIGITS = 6


# The format of a term, the separators, and the components' labels.
Layout = tuple[str, tuple[str, ...], tuple[str, ...] | None]


def marker(term: int) -> str:
    return f"{term:0{_MARKER_DIGITS}X}"


def markers(terms: IntArray) -> ByteArray:
    """Return what `marker` gives for each of these terms."""
    if terms.max(initial=0) >= 16**_MARKER_DIGITS:
        raise ValueError(f"there are markers for only {16**_MARKER_DIGITS:,} terms")
    halves = np.column_stack(np.divmod(terms, 16**3))
    return _three_hex_digits().take(halves, axis=0).reshape(-1, _MARKER_DIGITS)


class TermWriter:
    """Formats a block of equations when one of them is first asked for.

    `written` holds each coefficient as it was last formatted.
    """

    def __init__(self, numbered: NumberedSystem) -> None:
        self._numbered, self._equations = numbered, numbered.system.equations
        self.written = self._equations.coefficients.copy()
        self._firsts = [first for first, _ in windows(self._equations.starts, _BLOCK_TERMS)]
        self._firsts.append(len(self._equations))
        self._blocks: dict[Layout, tuple[int, list[str]]] = {}
        self._node_texts: dict[str, ByteArray] = {}

    def text(self, row: int, layout: Layout) -> str:
        first, texts = self._blocks.get(layout, (0, []))
        if not 0 <= row - first < len(texts):
            index = bisect_right(self._firsts, row)
            first, stop = self._firsts[index - 1 : index + 1]
            progress.report("Writing", first / self._firsts[-1])
            texts = self.block(first, stop, layout, text_rows([BREAK])).decode().split(BREAK)[1:]
            # A template that varies its layout by equation gains nothing from old blocks.
            self._blocks = dict([*self._blocks.items()][-7:])
            self._blocks[layout] = first, texts
        return texts[row - first]

    def block(self, first: int, stop: int, layout: Layout, leads: ByteArray) -> bytearray:
        """Return the text of the equations `first:stop`, each after its row of `leads`."""
        starts = self._equations.starts[first : stop + 1]
        terms = slice(int(starts[0]), int(starts[-1]))
        term, separators, labels = layout
        pieces = [_separators(starts, separators, leads)]
        fields = parse_layout(term)
        literals = [*(literal for literal, _, _ in fields), ""]
        for index, (_, field, spec) in enumerate(fields):
            before, after = literals[index : index + 2]
            if field == "component":
                # The text on either side costs nothing in the table of the six labels.
                pieces.append(self._components(before, spec, after, terms, labels))
                literals[index + 1] = ""
            else:
                pieces += [text_rows([before])] if before else []
                pieces += [self._field(field, spec, terms)] if field is not None else []
        return side_by_side(pieces, terms.stop - terms.start)

    def node_texts(self, spec: str) -> ByteArray:
        """Return each node's name or number, in a Python format."""
        if spec not in self._node_texts:
            labels = self._numbered.labels
            if labels:
                self._node_texts[spec] = text_rows([format(each, spec) for each in labels])
            else:
                self._node_texts[spec] = format_integers(self._numbered.nodes, spec)
        return self._node_texts[spec]

    def _components(
        self, before: str, spec: str, after: str, terms: slice, labels: Sequence[str] | None
    ) -> ByteArray:
        if labels is not None and len(labels) != 6:
            raise ValueError("labels must name the six components")
        indices = self._numbered.components[terms] - 1
        # Labels that are not used would only widen the rows.
        used = (labels or range(1, 7))[: indices.max(initial=0) + 1]
        texts = text_rows([before + format(label, spec) + after for label in used])
        return texts.take(indices, axis=0)

    def _field(self, name: str, spec: str, terms: slice) -> ByteArray:
        if name == "grid":
            return self.node_texts(spec).take(self._numbered.node_indices[terms], axis=0)
        if name == "coefficient":
            text, self.written[terms] = format_reals(self._equations.coefficients[terms], spec)
            return text
        raise ValueError(f"a term has a grid, a component and a coefficient, and no {name!r}")


def _separators(starts: IntArray, separators: Sequence[str], leads: ByteArray) -> ByteArray:
    """Return what stands before each term: its equation's lead, and then the separators in turn."""
    check_text("".join(separators))
    numbers = arange(starts[0], starts[-1])
    turns = numbers - np.repeat(starts[:-1] + 1, np.diff(starts))
    turns -= turns // len(separators) * len(separators)
    turns[starts[:-1] - starts[0]] = len(separators)
    texts = [separator.replace(_MARKER, marker(0)) for separator in separators]
    rows = text_rows([*texts, "\0" * (leads.shape[1] - 1) + BREAK]).take(turns, axis=0)
    rows[starts[:-1] - starts[0], : leads.shape[1]] = leads
    for turn, separator in enumerate(separators):
        if _MARKER in separator:
            chosen, column = np.flatnonzero(turns == turn), 0
            own_markers = markers(numbers[chosen])
            for before in separator.split(_MARKER)[:-1]:
                column += len(before.encode()) + _MARKER_DIGITS
                rows[chosen, column - _MARKER_DIGITS : column] = own_markers
    return np.asarray(rows)


@cache
def _three_hex_digits() -> ByteArray:
    return text_rows([f"{number:03X}" for number in range(16**3)])
