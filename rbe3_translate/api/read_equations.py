"""`read_equations`: a model's equations, for programs."""

from dataclasses import replace

from ..checks.analysis import analyse
from ..checks.one_load_case import system_of_one_load_case
from ..checks.selection import Choice, Only, Purpose
from ..formats.table import open_source
from ..kinematics.assembly import system_of_explicit_equations
from ..model.grids import NO_GRIDS
from ..support.diagnostics import Findings, input_error
from ..support.files import PathLike, checked_path
from .equations import Equations, public_equations
from .opening import Symbols, read_options, require_elements


def read_equations(
    source: PathLike,
    *,
    mesh: PathLike | None = None,
    only: Only = None,
    skip_missing_includes: bool = False,
    symbol: Symbols = None,
    from_: str | None = None,
    all_constraints: bool = False,
    subcase: int | None = None,
) -> Equations:
    """Return the equations of a model's RBE3s, or those stored in a JSON file.

    Args:
        source: A Nastran deck, a Code_Aster study, or a file that `to="json"` wrote.
        mesh: A study's mesh, if no .export beside it names one.
        only: The IDs, and ranges of IDs, of the elements to read. By default, all.
        skip_missing_includes: Go on without includes that cannot be found.
        symbol: The folders for `INCLUDE 'NAME:file'`, as {NAME: folder} or as texts NAME=DIR.
        from_: "abaqus" or "calculix", for an .inp that the two would read differently.
        all_constraints: Return the rigid elements and the selected MPCs too.
        subcase: Whose MPCs, where subcases differ. For a study, its Nth solve.

    Returns:
        The equations, with components in each grid's CD system.

    Raises:
        InputError: A file cannot be read, or an argument makes no sense.
        ModelError: An element is faulty.
    """
    opened = open_source(
        checked_path(source), read_options(mesh, skip_missing_includes, symbol, from_)
    )
    if opened.traits.is_stored_output:
        if only is not None:
            raise input_error("usage", "`only` chooses from a deck or study, and not from JSON.")
        stored = opened.other_constraints(Findings()).explicit
        equations = public_equations(system_of_explicit_equations(stored, NO_GRIDS))
        return replace(equations, kinds=stored.card_names.tolist())
    analysis = analyse(require_elements(opened), Choice(only, all_constraints, subcase), Purpose())
    system = system_of_one_load_case(analysis)
    # An ID that two kinds of card share does not change the RBE3's equations.
    own = set(opened.findings)
    Findings(
        found
        for found in analysis.findings
        if all_constraints or found.code != "duplicate-id" or found in own
    ).raise_errors()
    return public_equations(system)
