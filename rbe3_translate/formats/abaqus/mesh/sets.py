"""Node sets and element sets. One that cannot be resolved is unknown, and never empty."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....support.arrays import IntArray, find, integers, joined
from ....support.diagnostics import InputError, Location, input_error, quoted
from ..text.keywords import Block, Row
from ..text.spelling import name_key, squeezed
from ..text.tables import listed_numbers, whole_number


class Unknown(NamedTuple):
    """Why a set's members are not known, and the line that is to blame."""

    reason: str
    location: Location


class UnresolvedError(Exception):
    def __init__(self, unknown: Unknown) -> None:
        self.unknown = unknown

    def needed_by(self, block: Block) -> InputError:
        message = (
            f"{self.unknown.reason}, and the *{block.name} at {block.location} depends on it. "
            "Correct this line, or give the file that includes the whole model."
        )
        return input_error("unknown-set", message, self.unknown.location)


@dataclass(eq=False)
class _Set:
    pieces: list[IntArray] = field(default_factory=list)
    unsorted: bool = False
    unknown: Unknown | None = None
    # Whether `pieces` is one array, with each member once and in the set's order.
    tidy: bool = False


class Sets:
    """The nodes, or the elements, of one instance or of the assembly: by number and by set.

    Members are indices in the whole mesh, where this numbering starts at `offset`.
    """

    def __init__(self, noun: str, numbers: IntArray, offset: int) -> None:
        self.noun = noun
        self.instances: dict[str, Sets] = {}
        # An assembly with nothing of its own and one instance may leave out the instance's name.
        self.default: Sets = self
        order = np.argsort(numbers, kind="stable")
        self._ascending, self._indices = numbers[order], np.append(order + offset, -1)
        self._ranks = np.argsort(order)
        self._offset = offset
        self._sets: dict[str, _Set] = {}
        self._without_blanks: dict[str, list[str]] = {}

    @property
    def names(self) -> list[str]:
        return list(self._sets)

    def indices(self, numbers: IntArray) -> IntArray:
        """Return the index of each number, or -1."""
        home = self.default
        return home._indices[find(home._ascending, numbers)]

    def add(self, name: str, members: IntArray | Unknown, unsorted: bool = False) -> None:
        if name not in self._sets:
            self._sets[name] = _Set(unsorted=unsorted)
            self._without_blanks.setdefault(squeezed(name), []).append(name)
        found = self._sets[name]
        found.unsorted, found.tidy = found.unsorted and unsorted, False
        if isinstance(members, Unknown):
            found.unknown = found.unknown or members
        else:
            found.pieces.append(members)

    def resolve(self, key: str, location: Location) -> IntArray:
        """Return what a number or a name stands for, with or without an instance's name first."""
        number = whole_number(key)
        if number is not None:
            return self._defined(integers([number]), location)
        for home in self, self.default:
            alike = [key] if key in home._sets else home._without_blanks.get(squeezed(key), [])
            if len(alike) == 1:
                return home._members(home._sets[alike[0]])
        instance, dot, rest = key.partition(".")
        if dot and instance in self.instances:
            return self.instances[instance].resolve(rest, location)
        reason = f"the {self.noun} set {quoted(key)} is not defined where it is used"
        raise UnresolvedError(Unknown(reason, location))

    def home_of(self, block: Block) -> "Sets":
        """Return the numbering that a block's data lines are in."""
        if "INSTANCE" not in block.options:
            return self
        if block.key("INSTANCE") not in self.instances:
            reason = f"there is no instance {quoted(block.key('INSTANCE'))}"
            raise UnresolvedError(Unknown(reason, block.location))
        return self.instances[block.key("INSTANCE")]

    def listed(self, block: Block) -> Iterator[IntArray]:
        """Yield, piece by piece, the members on the data lines of an *NSET or *ELSET."""
        numbers = None if "GENERATE" in block.options else listed_numbers(block)
        indices = None if numbers is None else self.indices(numbers)
        if indices is not None and indices.min() >= 0:
            yield indices
            return
        for row in block.rows():
            if "GENERATE" in block.options:
                yield self.default._generated(row)
                continue
            for text in row.fields:
                # Some writers fill the last line with zeros.
                if text and whole_number(text) != 0:
                    yield self.resolve(name_key(text), row.location)

    def _defined(self, numbers: IntArray, location: Location) -> IntArray:
        indices = self.indices(numbers)
        if (indices < 0).any():
            reason = f"there is no {self.noun} {numbers[indices.argmin()]}"
            raise UnresolvedError(Unknown(reason, location))
        return indices

    def _generated(self, row: Row) -> IntArray:
        values = [whole_number(text) for text in row.fields]
        first, last, step = [*values, 1, 1][:3]
        if len(values) not in (2, 3) or not first or not last or not step or last < first:
            reason = "this line is not a first number, a last number and a step"
            raise UnresolvedError(Unknown(reason, row.location))
        start, stop = np.searchsorted(self._ascending, [first, last + 1])
        on_step = (self._ascending[start:stop] - first) % step == 0
        return integers(self._indices[start:stop][on_step])

    def _members(self, found: _Set) -> IntArray:
        if found.unknown:
            raise UnresolvedError(found.unknown)
        if not found.tidy:
            members = joined(found.pieces)
            ascending, firsts = np.unique(members, return_index=True)
            found.pieces = [
                members[np.sort(firsts)] if found.unsorted else self._by_number(ascending)
            ]
            found.tidy = True
        return found.pieces[0]

    def _by_number(self, members: IntArray) -> IntArray:
        """Sort ascending indices by instance, and within each instance by number."""
        homes = [*self.instances.values(), self]
        cuts = np.searchsorted(members, [home._offset for home in homes[1:]])
        pieces = zip(homes, np.split(members, cuts), strict=True)
        return joined(
            [
                each[np.argsort(home._ranks[each - home._offset])]
                for home, each in pieces
                if len(each)
            ]
        )
