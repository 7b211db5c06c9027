"""What a template sees of a system. Users' templates rely on every public name here."""

from typing import NamedTuple

import numpy as np

from ..model.dofs import grid_of
from ..model.writing import NumberedSystem
from .terms import TermWriter, marker


class Term(NamedTuple):
    grid: int
    component: int
    coefficient: float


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
        return str(system.owners.kinds[system.equations.owners.item(self.number - 1)])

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
    # The reference as the terms name it: its number, or its name in an assembly.
    reference_name: int | str


class TemplateData:
    """The equations of one output, as views for its template."""

    def __init__(self, numbered: NumberedSystem) -> None:
        self.numbered, self.writer = numbered, TermWriter(numbered)
        owners, equations = numbered.system.owners, numbered.system.equations
        rows = zip(owners.ids[equations.owners].tolist(), equations.sizes.tolist(), strict=True)
        self.equations = [EquationView(self, number, *row) for number, row in enumerate(rows, 1)]
        present = equations.owners[equations.owner_starts[:-1]]
        # A card that hangs on no single grid is named after that of its first dependent DOF.
        first_grids = grid_of(equations.dependents[equations.owner_starts[:-1]])
        hubs = owners.references[present]
        references = numbered.system.grids.index(np.where(hubs > 0, hubs, first_grids))
        cards = owners.ids[present], owners.card_names[present], owners.kinds[present]
        columns = *cards, references, numbered.nodes[references]
        self.elements = []
        for element, name, kind, reference, node, own in zip(
            *(column.tolist() for column in columns), equations.rows_by_owner.values(), strict=True
        ):
            rotation_node = numbered.rotation_nodes.get(reference)
            views = self.equations[own.start : own.stop]
            self.elements.append(
                ElementView(element, f"{name} {element}", node, rotation_node, views)
            )
            self.elements[-1].kind = kind
            self.elements[-1].reference_name = (
                numbered.labels[reference] if numbered.labels else node
            )
