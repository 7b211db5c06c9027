"""Ranges of grids that are written with THRU."""

from ....support import limits
from ..text.fields import FieldError, Value, identifier


class Ranges:
    """Expands THRU, within what a deck with this many grids can mean."""

    def __init__(self, grid_count: int) -> None:
        self._longest, self._left = grid_count, limits.THRU_GRIDS

    def expand(self, values: list[Value]) -> list[Value]:
        expanded: list[Value] = []
        remaining = iter(values)
        for value in remaining:
            if value != "THRU":
                expanded.append(value)
                continue
            first = identifier(expanded[-1] if expanded else None, "the grid before THRU")
            last = identifier(next(remaining, None), "the grid after THRU")
            if last < first:
                raise FieldError(f"{first} THRU {last} runs backwards")
            if last - first > min(self._longest, self._left):
                raise FieldError(
                    f"{first} THRU {last} names more grids than the deck has, or takes its "
                    f"ranges past the limit of {limits.THRU_GRIDS:,} grids"
                )
            self._left -= last - first
            expanded += range(first + 1, last + 1)
        return expanded
