"""What `validate` returns."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Literal

from ..support.diagnostics import Diagnostic, Location, listing

Status = Literal["error", "warning", "ok"]
Verdict = Literal["differs", "not checked", "matches"]
_WORST_FIRST = "differs", "not checked", "matches"
_UNREAD = "missing-include", "unread-commands", "unchecked-card"


@dataclass(frozen=True)
class ElementHealth:
    """One element. A measure is None where the element is too faulty to have it."""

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
    # Also the error in equilibrium: the two are one number, read forwards and backwards.
    rigid_body_error: float | None = None


@dataclass(frozen=True)
class Difference:
    """How far one element (or, with no `element`, one load case) is off, free of units."""

    element: int | None
    status: Verdict
    error: float | None = None
    detail: str = ""


@dataclass(frozen=True)
class Comparison:
    """One comparison, worst first. It passes if nothing differs and something matches."""

    kind: Literal["against", "results", "solve"]
    title: str
    tolerance: float
    differences: tuple[Difference, ...]
    # What the comparison could not look at, in words.
    unchecked: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        statuses = {difference.status for difference in self.differences}
        return "matches" in statuses and "differs" not in statuses


def worst_first(differences: Iterable[Difference]) -> tuple[Difference, ...]:
    def badness(each: Difference) -> tuple[int, float]:
        return _WORST_FIRST.index(each.status), -(
            float("inf") if each.error is None else each.error
        )

    return tuple(sorted(differences, key=badness))


@dataclass(frozen=True)
class Validation:
    """The verdict on a file: its elements worst first, any comparisons, and all the findings."""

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
            "elements": [vars(element).copy() for element in self.elements],
            "comparisons": [{**asdict(each), "ok": each.ok} for each in self.comparisons],
            "diagnostics": [vars(found).copy() for found in self.diagnostics],
        }
