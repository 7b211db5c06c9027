"""The constraints whose equations are not read. They are counted, and known by their nodes."""

from collections.abc import Iterator

from ...model.other_constraints import UnknownConstraint
from ...support.arrays import IntArray, distinct, integers
from .couplings.surfaces import Surfaces
from .mesh.scopes import Scope
from .model import InpModel
from .refusals import RefusedError
from .text.keywords import Block

UNREAD_KEYWORDS = {
    "MPC": "*MPC",
    "TIE": "*TIE",
    "EMBEDDEDELEMENT": "*EMBEDDED ELEMENT",
    "SHELLTOSOLIDCOUPLING": "*SHELL TO SOLID COUPLING",
    "CYCLICSYMMETRYMODEL": "*CYCLIC SYMMETRY MODEL",
    "PRE-TENSIONSECTION": "*PRE-TENSION SECTION",
    "FASTENER": "*FASTENER",
    "CONTACTPAIR": "*CONTACT PAIR, TIED",
    "CONNECTORSECTION": "*CONNECTOR SECTION",
}


def unread_constraints(
    model: InpModel, surfaces: Surfaces, first_id: int
) -> Iterator[tuple[str, UnknownConstraint]]:
    """Yield each with its keyword."""
    refusal = RefusedError("unsupported", "its equations are not known")
    blocks = [
        (scope, block)
        for scope, block in model.blocks(*UNREAD_KEYWORDS)
        if block.name != "CONTACTPAIR" or "TIED" in block.options
    ]
    for number, (scope, block) in enumerate(blocks, first_id):
        grids = _grids(model, surfaces, scope, block)
        keyword = UNREAD_KEYWORDS[block.name]
        yield keyword, refusal.as_unknown(f"{keyword} {number}", [block], number, grids)


def _grids(model: InpModel, surfaces: Surfaces, scope: Scope, block: Block) -> IntArray | None:
    """Return the grids that a constraint is on, or None if it may be on any."""
    pieces, options, location = [], block.options, block.location
    if block.name == "CYCLICSYMMETRYMODEL":
        # Its *TIE has the nodes.
        return integers()
    try:
        if block.name == "CONNECTORSECTION":
            pieces.append(model.grids_of(model.elements(scope, options.get("ELSET", ""), location)))
        if block.name == "PRE-TENSIONSECTION":
            pieces.append(model.nodes(scope, options.get("NODE", ""), location))
            if "ELEMENT" in options:
                pieces.append(model.grids_of(model.elements(scope, options["ELEMENT"], location)))
            else:
                pieces.append(surfaces.find(scope, options.get("SURFACE", ""), location).grids)
        for location, fields, _ in block.rows():
            if block.name == "MPC":
                # A line starts with the type, unless it continues the one before.
                names = fields[1:] if fields[0][:1].isalpha() else fields
                names = [name for name in names if name not in ("", "0")]
                pieces += [model.nodes(scope, name, location) for name in names]
            elif block.name in ("TIE", "SHELLTOSOLIDCOUPLING", "CONTACTPAIR"):
                pieces += [surfaces.find(scope, name, location).grids for name in fields[:2]]
    except RefusedError:
        return None
    model.scopes.spend(sum(map(len, pieces)), block.location)
    return distinct(*pieces) if pieces else None
