"""Arguments and options that several commands share."""

import re
from pathlib import Path

import click

FILE = click.Path(path_type=Path)
_IDS = re.compile(r"([0-9]{1,15})(?:[-:]([0-9]{1,15}))?")

deck = click.argument("deck", type=FILE, metavar="MODEL")
study_mesh = click.option(
    "--mesh", type=FILE, metavar="FILE", help="A study's mesh, if no .export names it."
)
skip_missing_includes = click.option(
    "--skip-missing-includes", is_flag=True, help="Go on without INCLUDEs that cannot be found."
)
symbol = click.option(
    "--symbol",
    metavar="NAME=DIR",
    multiple=True,
    help="The folder for INCLUDE 'NAME:file', if the environment does not give it. Repeatable.",
)
all_constraints = click.option(
    "--all-constraints",
    is_flag=True,
    help="Take the rigid elements and the selected MPCs too, and not only RBE3s.",
)
subcase = click.option(
    "--subcase",
    type=int,
    metavar="N",
    help="Whose MPCs, where subcases differ. For a study, its Nth solve.",
)
dialect = click.option(
    "--from",
    "from_",
    type=click.Choice(["abaqus", "calculix"]),
    help="Whose .inp this is. It is needed only where the two would read it differently.",
)
scale = click.option(
    "--scale",
    type=float,
    default=1.0,
    metavar="F",
    help="One length unit of the input is F units of the other model: 0.001 from mm to m.",
)
node_map = click.option(
    "--node-map", type=FILE, metavar="CSV", help="Pairs of grid, node. They override --mesh."
)
compared_mesh = click.option(
    "--mesh",
    type=FILE,
    metavar="FILE",
    help="The other solver's mesh, to match grids by position. For a study, its own mesh.",
)
verbose = click.option(
    "-v", "--verbose", is_flag=True, help="Show every message and row, with none grouped."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON in place of tables.")
against = click.option(
    "--against",
    type=FILE,
    metavar="FILE",
    help="Another file's equations: Nastran, Abaqus, CalculiX, ANSYS, LS-DYNA, Code_Aster or JSON.",
)
results = click.option(
    "--results",
    type=FILE,
    metavar="FILE",
    help="A solver's displacements: OP2, F06, punch, MSC H5, CalculiX .dat or Code_Aster MED.",
)
tolerance = click.option(
    "--tolerance",
    type=float,
    help="The largest difference that passes. Default: 1e-6, or what the file's digits allow.",
)


def element_ids(
    _context: click.Context, _option: click.Parameter, texts: tuple[str, ...]
) -> list[int | range] | None:
    """Read lists such as "10,12,20-29"."""
    found: list[int | range] = []
    for item in " ".join(texts).replace(",", " ").split() or texts:
        match = _IDS.fullmatch(item)
        if match is None:
            raise click.BadParameter(f"{item!r} is not an ID or a range. Write 10,12,20-29.")
        found.append(range(int(match[1]), int(match[2]) + 1) if match[2] else int(match[1]))
    return found or None
