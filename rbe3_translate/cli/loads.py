"""`rbe3-translate loads`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from . import options
from .grouped_help import GroupedCommand
from .tables import print_table
from .terminal import print_json, running, show, showing_progress

if TYPE_CHECKING:
    from ..api.loads import Loads
    from ..support.arrays import FloatArray

_COLUMNS = "Fx", "Fy", "Fz", "Mx", "My", "Mz"
_NOISE = 1e-12


@click.command(cls=GroupedCommand)
@options.deck
@click.option("--element", type=int, required=True, metavar="ID", help="The RBE3.")
@click.option(
    "--force", type=float, nargs=3, metavar="X Y Z", help="On the reference, in basic axes."
)
@click.option(
    "--moment", type=float, nargs=3, metavar="X Y Z", help="On the reference, in basic axes."
)
@click.option("--centroid", is_flag=True, help="Use the hand method, and compare with the RBE3.")
@options.study_mesh
@options.dialect
@options.symbol
@options.skip_missing_includes
@options.as_json
def loads(
    deck: Path,
    element: int,
    force: tuple[float, ...] | None,
    moment: tuple[float, ...] | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Show what each grid receives from a load on the reference.

    \b
    Example:
      rbe3-translate loads model.bdf --element 100 --force 0 0 -1000 --moment 0 5e4 0
    """
    if force is None and moment is None:
        raise click.UsageError("Give --force X Y Z, --moment X Y Z, or both.")
    with running(verbose=True, as_json=as_json):
        from ..api.loads import distribute_load

        with showing_progress():
            found = distribute_load(
                deck, element, force or (0, 0, 0), moment or (0, 0, 0), **choices
            )
        show(found.diagnostics, verbose=True)
        if as_json:
            print_json(found.to_dict())
        else:
            _print_loads(found)


def _print_loads(found: "Loads") -> None:
    noise = _NOISE * max(abs(found.loads).max(), abs(found.applied).max())

    def row(label: object, values: "FloatArray") -> list[str]:
        return [str(label), *(f"{value:.6g}" if abs(value) > noise else "0" for value in values)]

    method = "least squares" if found.least_squares is None else "the centroid method"
    click.echo(f"RBE3 {found.element}, loaded at grid {found.reference}: {method}, basic axes")
    # Largest force first. Single precision keeps round-off from reordering equal forces.
    squared_forces = (found.loads[:, :3] ** 2).sum(axis=1)
    order = (-squared_forces).astype("float32").argsort(kind="stable")
    rows = [row(found.grids[index], found.loads[index]) for index in order]
    rows += [[""] * 7, row("Resultant", found.resultant), row("Applied", found.applied)]
    if (found.applied != found.carried).any():
        rows.append(row("Not carried", found.applied - found.carried))
    rows.append(row("Unbalanced", found.carried - found.resultant))
    print_table(("Grid", *_COLUMNS), rows, ">" * 7)
    if found.least_squares is not None:
        click.echo("\nCentroid method less least squares")
        differences = found.loads - found.least_squares
        print_table(
            ("Grid", *_COLUMNS),
            [row(found.grids[index], differences[index]) for index in order],
            ">" * 7,
        )
