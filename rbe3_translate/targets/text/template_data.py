"""What a template sees of a system. Users' templates rely on every public name here."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.writing import NumberedSystem, Term
from .term_text import TermWriter, marker


class EquationView:
    """One equation, whose terms sum to zero."""

    __slots__ = ("_data", "element", "number", "size")

    def __init__(self, data: "TemplateData", number: int, element: int, size: int) -> None:
        self._data, self.number, self.element, self.size = data, number, element, size

    @property
    def terms(self) -> list[Term]:
        return self._first_terms(self.size)

    @property
    def dependent(self) -> Term:
        return self._first_terms(1)[0]

    @property
    def independents(self) -> list[Term]:
        return self.terms[1:]

    @property
    def kind(self) -> str:
        system = self._data.numbered.system
        return str(system.cards.kinds[system.equations.card_rows.item(self.number - 1)])

    @property
    def marker(self) -> str:
        """A marker that none of the terms' separators has."""
        return marker(self._data.numbered.system.equations.starts.item(self.number - 1))

    def _first_terms(self, count: int) -> list[Term]:
        numbered = self._data.numbered
        equations = numbered.system.equations
        first = equations.starts.item(self.number - 1)
        terms = slice(first, first + count)
        nodes = numbered.nodes[numbered.node_indices[terms]]
        columns = nodes, numbered.components[terms], equations.coefficients[terms]
        return list(map(Term, *(column.tolist() for column in columns)))


class _ElementFields(NamedTuple):
    id: int
    label: str
    reference: int
    rotation_node: int | None
    equations: list[EquationView]


class ElementView(_ElementFields):
    """One element, or one MPC. `reference` and `rotation_node` are node numbers of the output.

    `kind` is not a field of the tuple, since templates may unpack the five that it has had.
    """

    kind: str


class TemplateData:
    """The equations of one output. The views are made only for a template that asks for them."""

    def __init__(self, numbered: NumberedSystem) -> None:
        self.numbered, self.writer = numbered, TermWriter(numbered)
        cards, equations = numbered.system.cards, numbered.system.equations
        firsts = equations.card_starts[:-1]
        # For each element that has equations: its row among the cards, and its reference.
        self.card_rows = equations.card_rows[firsts]
        hubs = cards.references[self.card_rows]
        # A card that hangs on no single grid is named after that of its first dependent DOF.
        hubs = np.where(hubs > 0, hubs, equations.grids[equations.starts[firsts]])
        self.reference_indices = numbered.system.grids.index(hubs)

    @cached_property
    def equations(self) -> list[EquationView]:
        cards, equations = self.numbered.system.cards, self.numbered.system.equations
        rows = zip(cards.ids[equations.card_rows].tolist(), equations.sizes.tolist(), strict=True)
        return [EquationView(self, number, *row) for number, row in enumerate(rows, 1)]

    @cached_property
    def elements(self) -> list[ElementView]:
        numbered, rows, references = self.numbered, self.card_rows, self.reference_indices
        cards, starts = numbered.system.cards, numbered.system.equations.card_starts
        names = cards.ids[rows], cards.card_names[rows], cards.kinds[rows]
        columns = *names, references, numbered.nodes[references], starts[:-1], starts[1:]
        elements = []
        for element, name, kind, reference, node, first, stop in zip(
            *(column.tolist() for column in columns), strict=True
        ):
            rotation_node, own = numbered.rotation_nodes.get(reference), self.equations[first:stop]
            elements.append(ElementView(element, f"{name} {element}", node, rotation_node, own))
            elements[-1].kind = kind
        return elements
