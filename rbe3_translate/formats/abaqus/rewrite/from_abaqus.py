"""From Abaqus to CalculiX: what the couplings stand on is translated, and the rest is named."""

import re
from collections.abc import Iterator

import numpy as np

from ....model.dofs import ALL_COMPONENTS, TRANSLATIONS
from ....support.diagnostics import NOWHERE, Findings, Location, quoted
from ..couplings.card import Card, find_cards, listed_dofs
from ..model import InpModel, misread_nodes
from ..refusals import RefusedError
from ..source import InpSource
from ..supports import is_named_support
from ..text import long_numbers
from ..text.keywords import Block
from ..text.spelling import squeezed
from ..text.tables import node_rows, whole_number
from .edits import Edits

# What CalculiX has under the same name, and in the same layout.
_KEYWORDS = """AMPLITUDE BASEMOTION BEAMSECTION BOUNDARY BUCKLE CFLUX CHANGEFRICTION CLEARANCE CLOAD
    COMPLEXFREQUENCY CONDUCTIVITY CONTACTDAMPING CONTACTFILE CONTACTOUTPUT CONTACTPAIR CONTACTPRINT
    COUPLEDTEMPERATURE-DISPLACEMENT CREEP CYCLICHARDENING DAMPING DASHPOT DEFORMATIONPLASTICITY
    DENSITY DEPVAR DFLUX DLOAD DSLOAD DYNAMIC ELASTIC ELEMENT ELEMENTOUTPUT ELFILE ELPRINT ELSET
    ENDSTEP EQUATION EXPANSION FILM FREQUENCY FRICTION GAP GAPCONDUCTANCE HEADING HEATTRANSFER
    HYPERELASTIC HYPERFOAM INITIALCONDITIONS MASS MATERIAL MEMBRANESECTION MODALDAMPING MODALDYNAMIC
    MODELCHANGE NODALTHICKNESS NODE NODEFILE NODEOUTPUT NODEPRINT NORMAL NSET ORIENTATION OUTPUT
    PHYSICALCONSTANTS PLASTIC PRE-TENSIONSECTION RADIATE RESTART SHELLSECTION SOLIDSECTION
    SPECIFICHEAT SPRING STATIC STEADYSTATEDYNAMICS STEP SURFACE SURFACEBEHAVIOR SURFACEINTERACTION
    TEMPERATURE TIE TIMEPOINTS TRANSFORM USERMATERIAL VISCO"""
_ELEMENT_TYPES = re.compile(
    r"C3D(4|6|8[IR]?|10|15|20R?)|(CPS|CPE|CAX|S|M3D)(3|4R?|6|8R?)|B(21|3[12]R?)|T(2D2|3D[23])"
    r"|SPRING[12A]|DASHPOTA|MASS|GAPUNI|DCOUP3D"
)
_SHELL_EDGE = re.compile(r"E([1-4])")


def place_nodes(model: InpModel, edits: Edits) -> None:
    """Write the nodes under *SYSTEM in global axes."""
    for block, placement in model.scopes.placements.items():
        lines = edits.data_lines(block)
        for location, number, position in node_rows(block):
            x, y, z = placement.to_global(np.array(position)).tolist()
            edits.replace(lines[location], f"{number}, {x:.12e}, {y:.12e}, {z:.12e}")
    for _, block in model.blocks("SYSTEM"):
        edits.comment_out_block(block)


def translate_surfaces(source: InpSource, cards: list[Card], edits: Edits) -> None:
    """These cards' surfaces stay. CalculiX stops at a node's weight, and at the labels E1 to E4."""
    names = [(each.scope, each.blocks[0].options.get("SURFACE")) for each in cards]
    surfaces = source.couplings.surfaces
    for block in {surfaces.block(scope, name, NOWHERE)[1] for scope, name in names if name}:
        lines = edits.data_lines(block)
        for location, (name, *rest), _ in block.rows():
            edge = _SHELL_EDGE.fullmatch(squeezed("".join(rest)))
            if block.key("TYPE") == "NODE" and rest:
                edits.replace_row(lines[location], [name, *rest], [name])
            elif edge:
                edits.replace_row(lines[location], [name, *rest], [f"{name}, S{int(edge[1]) + 2}"])


def warn_of_couplings_that_stay(cards: list[Card], findings: Findings) -> None:
    for card in cards:
        is_alike = card.kind == "KINEMATIC" and _has_translations_alone(card)
        if not is_alike:
            remedy = "Convert it too"
            remedy += ", with --all-constraints." if card.is_rigid else "."
            message = (
                f"{card.label} stays, and CalculiX stops at it, passes over it, or reads it "
                f"otherwise than Abaqus. {remedy}"
            )
            findings.warning("dialect", message, card.location, card.id)


def _has_translations_alone(card: Card) -> bool:
    try:
        return (listed_dofs(card.blocks[-1]) or ALL_COMPONENTS) <= TRANSLATIONS
    except RefusedError:
        return False


def read_otherwise(model: InpModel, edits: Edits) -> dict[str, Location]:
    """Return what stays that CalculiX is known to lack or to read otherwise, each with its line."""
    found: dict[str, Location] = {}
    couplings = {block for card in find_cards(model) for block in card.blocks}
    for block in model.keywords.blocks:
        if block in couplings or block.name == "SYSTEM":
            continue
        for name, location in _differences(model, block):
            if not edits.is_replaced(location):
                found.setdefault(name, location)
    return found


def _differences(model: InpModel, block: Block) -> Iterator[tuple[str, Location]]:
    keyword = model.keywords.as_written(block)
    if block.name not in _KEYWORDS.split():
        yield keyword, block.location
    if block.name == "ELEMENT" and not _ELEMENT_TYPES.fullmatch(block.key("TYPE")):
        yield f"the element type {quoted(block.key('TYPE'))}", block.location
    if "INPUT" in block.options:
        yield f"INPUT= on {keyword}", block.location
    for row in block.rows() if block.name in ("BOUNDARY", "SURFACE", "EQUATION") else ():
        second = squeezed([*row.fields, ""][1])
        if block.name == "BOUNDARY" and is_named_support(row):
            yield second, row.location
        elif block.name == "SURFACE" and block.key("TYPE") == "NODE" and second:
            yield "a weight in a surface of nodes", row.location
        elif block.name == "SURFACE" and _SHELL_EDGE.fullmatch(second):
            yield f"the edge {second}", row.location
        elif block.name == "EQUATION" and None in map(whole_number, row.fields[::3]):
            yield "a set in *EQUATION", row.location
    for _, location in list(misread_nodes(block).values())[:1]:
        yield f"a number of more than {long_numbers.WIDTH} characters", location
