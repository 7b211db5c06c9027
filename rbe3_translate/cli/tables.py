"""Plain tables, which read as well in a log or a stress report as on a terminal."""

from collections.abc import Iterable, Sequence
from itertools import islice

import click

from .terminal import printable

_SHOWN = 25


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], align: str, count: int | None = None
) -> None:
    """Print rows under headings. `align` has "<" or ">" for each column.

    With the `count` of the rows, only the first few are printed.
    """
    shown = [[printable(cell) for cell in row] for row in islice(rows, count and _SHOWN)]
    widths = [max(map(len, column)) for column in zip(headings, *shown, strict=True)]

    def line(cells: Sequence[str]) -> str:
        columns = zip(cells, align, widths, strict=True)
        return "  ".join(f"{cell:{side}{width}}" for cell, side, width in columns).rstrip()

    click.secho(line(headings), bold=True)
    if shown:
        click.echo("\n".join(map(line, shown)))
    if count is not None and len(shown) < count:
        click.echo(f"... and {count - len(shown):,} more, none worse. Use -v to see them all.")


def cell(value: object, spec: str = "") -> str:
    """Return a value formatted by `spec`, or a dash for None."""
    return "-" if value is None else format(value, spec)
