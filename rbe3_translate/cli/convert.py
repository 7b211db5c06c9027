"""`rbe3-translate convert`."""

import sys
from pathlib import Path
from typing import Any

import click

from . import options
from .grouped_help import GroupedCommand
from .options import FILE
from .terminal import printable, running, show, showing_progress


@click.command(cls=GroupedCommand)
@options.deck
@click.option("-o", "--output", type=FILE, metavar="FILE", help="Where to write. Default: stdout.")
@click.option("--to", metavar="TARGET", help="One of `targets`. Default: the input's own format.")
@click.option("--template", type=FILE, metavar="FILE", help="Write with your own Jinja2 template.")
@click.option(
    "--whole-model",
    is_flag=True,
    help="Write a linear deck as a job that runs, with its elements, supports and loads.",
)
@options.compared_mesh
@options.node_map
@click.option(
    "--mesh-tolerance",
    type=float,
    help="How far a node may be from its grid, over the mesh's diagonal. Default: 1e-5.",
)
@click.option(
    "--only",
    metavar="IDS",
    multiple=True,
    callback=options.element_ids,
    help="Convert only these elements, such as 10,12,20-29.",
)
@click.option(
    "--keep-going", is_flag=True, help="Leave faulty elements, convert the rest, and exit 1."
)
@click.option("--flatten", is_flag=True, help="Inline every INCLUDE.")
@click.option(
    "--translations-only",
    is_flag=True,
    help="Refit without the independent grids' rotations. This changes the element.",
)
@click.option(
    "--write-mesh",
    type=FILE,
    metavar="FILE",
    help="Write the deck's nodes and elements too, as .inp or .mail.",
)
@options.scale
@click.option(
    "--choose-dependents",
    is_flag=True,
    help="Where an RBE3's dependent DOF is fixed or claimed twice, solve for others, as UM does.",
)
@click.option(
    "--flexible",
    is_flag=True,
    help="Make the rigid couplings of an .inp distributing ones. This changes the model.",
)
@options.all_constraints
@options.subcase
@options.dialect
@options.symbol
@options.skip_missing_includes
@options.verbose
def convert(deck: Path, output: Path | None, verbose: bool, **choices: Any) -> None:
    """Write each RBE3 as explicit equations.

    MODEL is a Nastran deck, a Code_Aster study (.comm), or an Abaqus or CalculiX .inp.

    \b
    Examples:
      # A deck with MPCs in place of its RBE3s:
      rbe3-translate convert model.bdf -o model_mpc.bdf
      # A job that CalculiX runs as it is:
      rbe3-translate convert model.bdf --to calculix --whole-model -o job.inp
      # A mesh, and all the constraints on it, for CalculiX:
      rbe3-translate convert model.bdf --to calculix --all-constraints \\
        --write-mesh mesh.inp -o joints.inp
      # Equations for a mesh that you already have, in metres:
      rbe3-translate convert model.bdf --to abaqus --mesh mesh.inp --scale 0.001 -o rbe3.inp
      # An .inp with equations in place of its couplings:
      rbe3-translate convert model.inp --to calculix -o explicit.inp
      # FreeCAD's rigid bodies, as remote points that do not stiffen the part:
      rbe3-translate convert FEMMeshGmsh.inp --flexible -o flexible.inp
      # A study with LIAISON_DDL in place of LIAISON_RBE3:
      rbe3-translate convert study.comm --mesh model.med -o explicit.comm
    """
    with running(verbose):
        from ..api.convert import convert

        destination = sys.stdout.buffer if output is None or output == Path("-") else output
        with showing_progress():
            done = convert(deck, destination, **choices)
        sys.stdout.flush()
        show(done.diagnostics, verbose)
        click.echo(f"Converted {done}.", err=True)
        if done.next_steps:
            click.echo(printable(done.next_steps), err=True)
    sys.exit(0 if done.ok else 1)
