"""`rbe3-translate report`."""

import sys
from pathlib import Path
from typing import Any

import click

from . import options
from .grouped_help import GroupedCommand
from .terminal import running, show, showing_progress
from .validate import verdict_line


@click.command(cls=GroupedCommand)
@options.deck
@click.option(
    "-o", "--output", type=options.FILE, required=True, metavar="FILE", help="The HTML file."
)
@options.against
@options.results
@options.tolerance
@options.compared_mesh
@options.node_map
@options.scale
@options.all_constraints
@options.subcase
@options.dialect
@options.symbol
@options.skip_missing_includes
@options.verbose
def report(deck: Path, output: Path, verbose: bool, **choices: Any) -> None:
    """Write one HTML page that shows the model and its constraints.

    The page is written whatever its verdict, and the exit code follows the verdict.

    \b
    Example:
      rbe3-translate report model.bdf --against model_mpc.bdf -o report.html
    """
    with running(verbose):
        from ..report.page import write_report

        with showing_progress():
            found = write_report(
                deck, sys.stdout.buffer if output == Path("-") else output, **choices
            )
        show(found.diagnostics, verbose)
        click.echo(f"Wrote the report. {verdict_line(found)}", err=True)
    sys.exit(0 if found.ok else 1)
