"""What a template sees. Users' templates rely on every public name here."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from jinja2 import Undefined

from ..arrays import integers
from ..diagnostics import quoted
from ..equations import rows_by_element
from .numbers import format_real
from .prepare import Prepared
from .terms import TermWriter, marker

_COMMENT_WIDTH = 72


class Term(NamedTuple):
    grid: int
    component: int
    coefficient: float


class EquationView:
    """One equation, whose terms sum to zero."""

    __slots__ = ("_sheet", "element", "number", "size")

    def __init__(self, sheet: "Sheet", number: int, element: int, size: int) -> None:
        self._sheet, self.number, self.element, self.size = sheet, number, element, size

    @property
    def terms(self) -> list[Term]:
        return self._terms(self.size)

    @property
    def dependent(self) -> Term:
        return self._terms(1)[0]

    @property
    def independents(self) -> list[Term]:
        return self.terms[1:]

    @property
    def marker(self) -> str:
        """A marker that none of the terms' separators has."""
        return marker(self._sheet.table.starts.item(self.number - 1))

    def _terms(self, count: int) -> list[Term]:
        table = self._sheet.table
        first = table.starts.item(self.number - 1)
        columns = table.places, table.components, table.coefficients
        rows = zip(*(column[first : first + count].tolist() for column in columns), strict=True)
        return [Term(table.nodes[place], component, value) for place, component, value in rows]


class ElementView(NamedTuple):
    """One RBE3. `reference` and `rotation_node` are node numbers of the output."""

    id: int
    label: str
    reference: int
    rotation_node: int | None
    equations: list[EquationView]


class Sheet:
    """The equations of one output, as views for its template."""

    def __init__(self, prepared: Prepared) -> None:
        self.prepared = prepared
        self.table, self.writer = prepared.table, TermWriter(prepared.table)
        model, equations = prepared.model, prepared.equations
        sizes = (equations.starts[1:] - equations.starts[:-1]).tolist()
        rows = enumerate(zip(equations.elements.tolist(), sizes, strict=True), 1)
        self.equations = [EquationView(self, number, *row) for number, row in rows]
        spans = rows_by_element(equations)
        places = model.rows_of(integers(list(spans))).tolist()
        self.elements = []
        for place, span in zip(places, spans.values(), strict=True):
            element, reference = model.elements[place], model.references.item(place)
            nodes = self.table.nodes[reference], prepared.rotation_nodes.get(reference)
            own = self.equations[span.start : span.stop]
            self.elements.append(ElementView(element.id, element.label, *nodes, own))


def terms(
    equation: EquationView, layout: str, *separators: str, labels: Sequence[str] | None = None
) -> str:
    """Return an equation's terms, each by `layout`, with the `separators` between them in turn."""
    if not isinstance(equation, EquationView):
        # Showing an undefined value raises the error that names it.
        raise TypeError(f"terms needs an equation, not {quoted(equation)}")
    style = layout, separators or ("",), None if labels is None else tuple(labels)
    return equation._sheet.writer.text(equation.number - 1, style)


def comment(text: object, prefix: str) -> str:
    """Return any text as short comment lines of printable ASCII that start with `prefix`."""
    safe = "".join(char if " " <= char <= "~" else ascii(char)[1:-1] for char in str(text))
    lines = textwrap.wrap(safe, _COMMENT_WIDTH - len(prefix) - 1, break_on_hyphens=False)
    return "\n".join(f"{prefix} {line}" for line in lines) or prefix


def literal(value: object) -> str:
    """Return a value as a Python literal in ASCII."""
    return str(value) if isinstance(value, Undefined) else ascii(value)


def real(value: float, spec: str = "") -> str:
    return format_real(float(value), spec)


FILTERS: dict[str, Callable[..., Any]] = {
    "terms": terms,
    "comment": comment,
    "literal": literal,
    "real": real,
}
