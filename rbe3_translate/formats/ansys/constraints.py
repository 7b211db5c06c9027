"""CE and CP. Repeating either with the same number adds to that equation or set.

CE, number, constant, node, label, coefficient, ... (up to three terms)
CE, R5.0, DEFI, terms, number, constant    then    CE, R5.0, NODE, node, label, coefficient, ...
CP, number, label, node, node, ...
CP, R5.0, nodes, number, label, node, node, ...
"""

from dataclasses import dataclass, field

import numpy as np

from ...model.dofs import dof_key
from ...model.equations import EquationSet
from ...model.other_constraints import ExplicitEquations, UnknownConstraint
from ...support.arrays import BoolArray, IntArray, arange, integers, starts_of
from ...support.diagnostics import Location
from ...support.tables import Locations, Ragged
from ..equation_file import (
    as_identifiers,
    read_reals,
    unknown_constraint,
    without_rows,
    written_digits,
)

_COMPONENTS = {"UX": 1, "UY": 2, "UZ": 3, "ROTX": 4, "ROTY": 5, "ROTZ": 6}
_ARCHIVE_MARKS = "R5.0", "UNBL"
_COMPUTED = "it has a parameter or an expression where only a plain number is read"
_NO_NUMBER = "its number is not a plain one, or is that of one that this file does not define"


@dataclass
class _Entry:
    """An equation or a coupled set, as far as it has been read."""

    number: int
    location: Location
    row: int
    # How many terms or nodes a .cdb says that it has.
    size: int | None = None
    constant: str = ""
    label: str = ""
    nodes: list[str] = field(default_factory=list)


class _Numbered:
    """Entries by their number, with APDL's NEXT and HIGH."""

    def __init__(self) -> None:
        self.entries: dict[int, _Entry] = {}
        self._highest = 0

    def entry(self, text: str, location: Location) -> _Entry | None:
        text = text.strip()
        if text in ("HIGH", ""):
            return self.entries.get(self._highest)
        number = self._highest + 1 if text == "NEXT" else _whole_number(text)
        if not number:
            return None
        if number not in self.entries:
            self.entries[number] = _Entry(number, location, len(self.entries))
            self._highest = max(self._highest, number)
        return self.entries[number]


class Constraints:
    """Gathers the fields as text, and converts them all at once. Faults are added to `unknown`."""

    def __init__(self, unknown: list[UnknownConstraint]) -> None:
        self._unknown = unknown
        self._equations, self._sets = _Numbered(), _Numbered()
        self._being_defined: _Entry | None = None
        # Node, label and coefficient of each term; the equation and the terms of each command.
        self._fields: list[str] = []
        self._rows: list[int] = []
        self._sizes: list[int] = []

    def __bool__(self) -> bool:
        return bool(self._equations.entries or self._sets.entries)

    def _refuse(
        self, label: str, location: Location, reason: str, nodes: list[int] | None = None
    ) -> None:
        self._unknown.append(unknown_constraint(label, location, reason, nodes))

    def add_equation(self, fields: list[str], location: Location) -> None:
        first, second = fields[:2] if len(fields) > 1 else [*fields, "", ""][:2]
        terms = fields[2:]
        if first.strip() not in _ARCHIVE_MARKS:
            entry = self._equations.entry(first, location)
            # Whether a 0 beside more terms replaces an earlier constant is not known: keep that.
            if entry is not None and second not in ("0", "") and not _is_zero(second):
                entry.constant = second
        elif second.strip() == "DEFI":
            size, number, constant = [*terms, "", "", ""][:3]
            entry = self._being_defined = self._equations.entry(number, location)
            if entry is not None:
                entry.size, entry.constant, terms = _whole_number(size), constant, []
        else:
            entry = self._being_defined if second.strip() == "NODE" else None
        if entry is None:
            self._refuse("CE", location, _NO_NUMBER)
        elif len(terms) > 9 and "".join(terms[9:]).strip():
            self._refuse("CE", location, "it has more than the three terms that one command takes")
        elif terms:
            terms += [""] * (-len(terms) % 3)
            self._fields += terms
            self._rows.append(entry.row)
            self._sizes.append(len(terms) // 3)

    def change_constant(self, fields: list[str], location: Location) -> None:
        number, constant = [*fields, "", ""][:2]
        entry = self._equations.entries.get(_whole_number(number))
        if entry is None:
            self._refuse("CECMOD", location, _NO_NUMBER)
        else:
            entry.constant = constant

    def add_coupling(self, fields: list[str], location: Location) -> None:
        size = None
        if fields and fields[0] in _ARCHIVE_MARKS:
            size, fields = _whole_number("".join(fields[1:2])), fields[2:]
        number, label = [*fields, "", ""][:2]
        nodes = [each for each in fields[2:] if each not in ("", "0")]
        entry = self._sets.entry(number, location)
        if entry is None:
            self._refuse("CP", location, _NO_NUMBER)
        elif len(nodes) > 17:
            self._refuse("CP", location, "it has more than the 17 nodes that one command takes")
        else:
            if label and label != entry.label:
                entry.label = "more than one" if entry.label else label
            entry.nodes += nodes
            # The count in a .cdb is that of its own line, or of the whole set.
            if size is not None and size != len(nodes):
                entry.size = size

    def finish(self) -> tuple[ExplicitEquations, int | None]:
        """Return the equations that are known, and the digits of their coefficients."""
        equations, digits = self._read_equations()
        both = ExplicitEquations.concatenate([equations, self._read_couplings()])
        return without_rows(both, np.zeros(len(both), dtype=bool)), digits

    def _read_equations(self) -> tuple[ExplicitEquations, int | None]:
        entries = list(self._equations.entries.values())
        texts = self._fields[2::3]
        numbers, values = read_reals(self._fields[0::3]), read_reals(texts)
        labels = integers([_COMPONENTS.get(each.strip(), 0) for each in self._fields[1::3]])
        rows = np.repeat(integers(self._rows), self._sizes)
        given = np.bincount(rows[numbers != 0], minlength=len(entries))
        # A term with a coefficient of zero is ignored, unless its negative node deletes another.
        terms = np.flatnonzero((values != 0) | (numbers < 0))
        terms = terms[np.argsort(rows[terms], kind="stable")]
        rows, numbers, values, labels = rows[terms], numbers[terms], values[terms], labels[terms]
        nodes = as_identifiers(np.abs(numbers))
        starts = starts_of(np.bincount(rows, minlength=len(entries)))

        def having(faulty_terms: BoolArray) -> BoolArray:
            return np.bincount(rows[faulty_terms], minlength=len(entries)) > 0

        promised = integers([-1 if each.size is None else each.size for each in entries])
        on_any_node = {
            _COMPUTED: having((nodes == 0) | np.isnan(values)),
            "it does not have as many terms as it says": (promised >= 0) & (promised != given),
        }
        on_its_nodes = {
            "it has a label other than UX, UY, UZ, ROTX, ROTY and ROTZ": having(labels == 0),
            "a negative node deletes one of its terms": having(numbers < 0),
            "it names a DOF twice, and what ANSYS then does is unconfirmed": having(
                _repeats(rows, dof_key(nodes, labels))
            ),
            "its constant is not zero": read_reals([each.constant for each in entries]) != 0,
        }
        dropped, nodes_by_row = np.zeros(len(entries), dtype=bool), Ragged(starts, nodes)
        for reason, faulty in (on_any_node | on_its_nodes).items():
            for row in np.flatnonzero(faulty & ~dropped).tolist():
                touched = None if reason in on_any_node else nodes_by_row[row].tolist()
                self._refuse(f"CE {entries[row].number}", entries[row].location, reason, touched)
            dropped |= faulty
        dropped |= np.diff(starts) == 0
        equations = EquationSet(arange(len(entries)), starts, nodes, labels.astype(np.int8), values)
        explicit = without_rows(_table("CE", entries, equations), dropped)
        return explicit, written_digits(explicit.equations, texts, terms[~dropped[rows]])

    def _read_couplings(self) -> ExplicitEquations:
        """Return an equation that makes each further node of a set follow its first."""
        sources: list[_Entry] = []
        pairs: list[int] = []
        for entry in self._sets.entries.values():
            nodes = list(dict.fromkeys(map(_whole_number, entry.nodes)))
            label, location = f"CP {entry.number}", entry.location
            if 0 in nodes:
                self._refuse(label, location, "it does not name its nodes as positive numbers")
            elif entry.size not in (None, len(entry.nodes)):
                self._refuse(label, location, "it does not have as many nodes as it says")
            elif entry.label not in _COMPONENTS:
                reason = "it does not name just one of UX, UY, UZ, ROTX, ROTY and ROTZ"
                self._refuse(label, location, reason, nodes)
            else:
                for node in nodes[1:]:
                    sources.append(entry)
                    pairs += node, nodes[0]
        count = len(sources)
        components = np.repeat([_COMPONENTS[each.label] for each in sources], 2).astype(np.int8)
        values = np.tile([-1.0, 1.0], count)
        starts = 2 * arange(count + 1)
        equations = EquationSet(arange(count), starts, integers(pairs), components, values)
        return _table("CP", sources, equations)


def _table(name: str, entries: list[_Entry], equations: EquationSet) -> ExplicitEquations:
    numbers = integers([each.number for each in entries])
    locations = Locations.of([each.location for each in entries])
    return ExplicitEquations.of(name, numbers, locations, equations, in_sets=False)


def _repeats(rows: IntArray, keys: IntArray) -> BoolArray:
    """Return which terms are on a DOF that an earlier term of their equation has."""
    order = np.lexsort([keys, rows])
    found = np.zeros(len(keys), dtype=bool)
    found[order[1:]] = (np.diff(keys[order]) == 0) & (np.diff(rows[order]) == 0)
    return found


def _whole_number(text: str) -> int:
    """Return a positive whole number, or 0 for any other text."""
    text = text.strip()
    return int(text) if text.isascii() and text.isdigit() and len(text) < 15 else 0


def _is_zero(text: str) -> bool:
    try:
        return float(text.strip() or 0) == 0
    except ValueError:
        return False
