"""What `validate` returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ..model.cards import RBE3_KIND, Cards
from ..support.diagnostics import Diagnostic, Location, listing

Status = Literal["error", "warning", "ok"]
Verdict = Literal["differs", "not checked", "matches"]
_WORST_FIRST = "differs", "not checked", "matches"
_UNREAD = "missing-include", "unread-commands", "unchecked-card"


@dataclass(frozen=True)
class ElementHealth:
    """One element. A measure is None where the element is too faulty to have it.

    Attributes:
        element: Its ID. For MPCs, a row is a whole set, and this is the set's ID.
        status: "error", "warning" or "ok".
        file, line: Where its card is.
        reference: Its reference grid.
        grids: How many other grids it has.
        equations, terms: How many equations it gives, and how many terms they have.
        rank: How many of the six rigid motions an RBE3's cloud holds.
        conditioning: How far the cloud is from a line: near 1 is good, and 0 is singular.
        lever: The distance of the reference from the cloud's centre, in cloud sizes.
        rigid_body_error: How far its equations miss a rigid motion, and so equilibrium.
        kind: Such as "RBE3", "RBE2" or "MPC".
    """

    element: int
    status: Status
    file: str | None
    line: int | None
    reference: int | None = None
    grids: int | None = None
    equations: int = 0
    terms: int = 0
    rank: int | None = None
    conditioning: float | None = None
    lever: float | None = None
    rigid_body_error: float | None = None
    kind: str = RBE3_KIND


@dataclass(frozen=True)
class Difference:
    """One row of a comparison.

    Attributes:
        element: The element's ID, or None where two whole runs are compared.
        status: "differs", "not checked" or "matches".
        error: How far it is off, free of units. It is None if no number says that.
        detail: What differs, or why it was not checked.
        kind: Such as "RBE3", "RBE2" or "MPC".
    """

    element: int | None
    status: Verdict
    error: float | None = None
    detail: str = ""
    kind: str = RBE3_KIND


@dataclass(frozen=True)
class Comparison:
    """One comparison. It is `ok` if nothing differs and something matches.

    Attributes:
        kind: "against", "results" or "solve".
        title: What was compared, in words.
        tolerance: The largest error that matches.
        differences: A row for each element, worst first.
        unchecked: What the comparison could not look at, in words.
    """

    kind: Literal["against", "results", "solve"]
    title: str
    tolerance: float
    differences: tuple[Difference, ...]
    unchecked: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        statuses = {difference.status for difference in self.differences}
        return "matches" in statuses and "differs" not in statuses


def worst_first(differences: Iterable[Difference]) -> tuple[Difference, ...]:
    def badness(each: Difference) -> tuple[int, float]:
        error = float("inf") if each.error is None else each.error
        return _WORST_FIRST.index(each.status), -error

    return tuple(sorted(differences, key=badness))


def by_element(cards: Cards, differences: Mapping[int, Difference]) -> tuple[Difference, ...]:
    """Return the differences of some rows of `cards`, worst first, with one for each MPC set."""
    worst: dict[int, Difference] = {}
    leaders = cards.leaders.tolist()
    for row, found in differences.items():
        other = worst.setdefault(leaders[row], found)
        if other is not found:
            worst[leaders[row]] = worst_first([other, found])[0]
    return worst_first(worst.values())


def _as_json(row: ElementHealth | Difference) -> dict[str, Any]:
    """Only what is not an RBE3 says its kind."""
    return {key: value for key, value in vars(row).items() if (key, value) != ("kind", RBE3_KIND)}


@dataclass(frozen=True)
class Validation:
    """The verdict on a model. It is `ok` if there is no error and every comparison passes.

    Attributes:
        file: The model's file.
        elements: The health of each element, worst first.
        comparisons: Those that were asked for.
        diagnostics: All the findings.
    """

    file: str
    elements: tuple[ElementHealth, ...]
    comparisons: tuple[Comparison, ...]
    diagnostics: tuple[Diagnostic, ...]

    @property
    def ok(self) -> bool:
        sound = all(found.severity != "error" for found in self.diagnostics)
        return sound and all(comparison.ok for comparison in self.comparisons)

    @property
    def unchecked(self) -> tuple[str, ...]:
        """What the verdict does not cover, in words."""
        unread = dict.fromkeys(
            Location(found.file, found.line)
            for found in self.diagnostics
            if found.code in _UNREAD and found.severity == "warning"
        )
        parts = [f"what is not read at {listing(unread, 3)}"] if unread else []
        for index, comparison in enumerate(self.comparisons):
            skipped = sum(each.status == "not checked" for each in comparison.differences)
            if skipped and index:
                parts.append(f"{skipped:,} of {len(comparison.differences):,} ({comparison.title})")
            parts += comparison.unchecked
        return tuple(dict.fromkeys(parts))

    def to_dict(self) -> dict[str, Any]:
        """Return what `validate --json` prints."""
        return {
            "schema": 1,
            "file": self.file,
            "ok": self.ok,
            "elements": [_as_json(element) for element in self.elements],
            "comparisons": [
                {**vars(each), "differences": tuple(map(_as_json, each.differences)), "ok": each.ok}
                for each in self.comparisons
            ],
            "diagnostics": [vars(found).copy() for found in self.diagnostics],
        }
