"""`rbe3-translate validate`."""

import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..support.diagnostics import Location, counted
from . import options
from .grouped_help import GroupedCommand
from .tables import cell, print_table
from .terminal import print_json, printable, running, show, showing_progress

if TYPE_CHECKING:
    from ..comparison.outcome import Comparison, Validation


@click.command(cls=GroupedCommand)
@options.deck
@options.against
@options.results
@click.option("--solve", is_flag=True, help="Solve the deck and its conversion, and compare them.")
@click.option("--solver", metavar="COMMAND", help="Another Nastran than MYSTRAN, for --solve.")
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0, max=1e6, min_open=True),
    default=600,
    metavar="SECONDS",
    help="For each run of --solve. Default: 600.",
)
@options.tolerance
@options.compared_mesh
@options.node_map
@options.scale
@options.all_constraints
@options.subcase
@options.dialect
@options.symbol
@options.skip_missing_includes
@options.as_json
@options.verbose
def validate(deck: Path, as_json: bool, verbose: bool, **choices: Any) -> None:
    """Check the RBE3s, or compare them with MPCs or results.

    MODEL is a Nastran deck, a Code_Aster study (.comm), or an Abaqus or CalculiX .inp.

    \b
    Examples:
      # Are the elements healthy?
      rbe3-translate validate model.bdf
      # Are someone else's equations these RBE3s?
      rbe3-translate validate model.bdf --against model_mpc.bdf
      # Did a solver honour them?
      rbe3-translate validate model.bdf --results model.op2
      rbe3-translate validate model.bdf --results job.dat --mesh job.inp
    """
    with running(verbose, as_json):
        from ..api.validate import validate

        with showing_progress():
            found = validate(deck, **choices)
        if as_json:
            print_json(found.to_dict())
            show(found.diagnostics, verbose)
        else:
            for comparison in found.comparisons:
                if any(
                    each.detail or each.status != "not checked" for each in comparison.differences
                ):
                    _print_comparison(comparison, verbose)
            if found.elements and not found.comparisons:
                _print_health(found, verbose)
            sys.stdout.flush()
            show(found.diagnostics, verbose)
            click.secho(verdict_line(found), bold=True)
    sys.exit(0 if found.ok else 1)


def verdict_line(found: "Validation") -> str:
    severities = Counter(each.severity for each in found.diagnostics)
    parts = [counted(len(found.elements), "element")]
    for comparison in found.comparisons[:1]:
        statuses = Counter(each.status for each in comparison.differences)
        parts += [f"{statuses['matches']:,} matching", f"{statuses['differs']:,} differing"]
        if statuses["not checked"]:
            parts.append(f"{statuses['not checked']:,} not checked")
    parts += [counted(severities["error"], "error"), counted(severities["warning"], "warning")]
    line = f"{'PASS' if found.ok else 'FAIL'}: {', '.join(parts)}."
    if found.unchecked:
        line += printable(f" Not checked: {'; '.join(found.unchecked)}.")
    return line


def _name(element: int | None, kind: str) -> str:
    return cell(element) if kind == "RBE3" else f"{kind} {element}"


def _print_health(found: "Validation", everything: bool) -> None:
    headings = "Element", "Status", "Grids", "Terms", "Rank", "Conditioning", "Lever"
    rows = (
        (
            _name(each.element, each.kind),
            each.status,
            cell(each.grids),
            cell(each.terms),
            cell(each.rank),
            cell(each.conditioning, ".2g"),
            cell(each.lever, ".1f"),
            cell(each.rigid_body_error, ".1e"),
            str(Location(each.file, each.line)),
        )
        for each in found.elements
    )
    count = None if everything else len(found.elements)
    print_table((*headings, "Rigid/equilibrium", "Where"), rows, "><>>>>>><", count)


def _print_comparison(comparison: "Comparison", everything: bool) -> None:
    title = comparison.title[:1].upper() + comparison.title[1:]
    click.echo(f"{printable(title)}, tolerance {comparison.tolerance:g}")
    rows = (
        (_name(each.element, each.kind), each.status, cell(each.error, ".1e"), each.detail)
        for each in comparison.differences
    )
    count = None if everything else len(comparison.differences)
    # Two runs are compared as wholes, so there is no column of elements.
    first = 1 if comparison.kind == "solve" else 0
    headings = "Element", "Status", "Difference", "Detail"
    print_table(headings[first:], (row[first:] for row in rows), "><><"[first:], count)
    click.echo()
