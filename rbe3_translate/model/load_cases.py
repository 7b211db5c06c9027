"""Load cases, and the numbered sets that they switch on."""

from typing import NamedTuple

# The kind of set that holds equations. The other kinds hold supports.
CONSTRAINT_SET = "MPC"


class SetName(NamedTuple):
    """A set that a load case can select, such as ("SPC", 7)."""

    kind: str
    id: int


class LoadCase(NamedTuple):
    """The subcases, or a study's solves, that select the same sets. `name` may be empty."""

    name: str
    selected: frozenset[SetName]
    numbers: tuple[int, ...] = ()

    def selects(self, name: SetName | None) -> bool:
        """Say whether something in this set is active. What is in no set always is."""
        return name is None or name in self.selected

    @property
    def constraint_sets(self) -> frozenset[int]:
        return frozenset(each.id for each in self.selected if each.kind == CONSTRAINT_SET)


ONLY_CASE = LoadCase("", frozenset())


def constraint_set(set_id: int) -> SetName | None:
    """Return the name of a set of equations, where 0 stands for no set."""
    return SetName(CONSTRAINT_SET, set_id) if set_id else None


class PrintedResult(NamedTuple):
    """A result that a model writes to a file, and the number of the case that it comes from."""

    name: str
    number: int
