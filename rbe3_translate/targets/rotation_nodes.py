"""For a solver that drops DOFs 4-6: rotations as the translations of an extra node."""

from typing import NamedTuple

import numpy as np

from ..arrays import IntArray, owners_at
from ..diagnostics import Findings, Location, named
from ..meshes.matching import Numbering
from ..model import Model
from ..sources import Source
from .terms import Table


class Moved(NamedTuple):
    """The new terms, each extra node by its reference's place, and the bare references."""

    table: Table
    nodes: dict[int, int]
    bare: IntArray


def refuse_independent_rotations(solver: str, model: Model, findings: Findings) -> None:
    turning = np.flatnonzero(model.weights[:, 3:].any(axis=1))
    for row in np.unique(owners_at(model.starts, turning)).tolist():
        element = model.elements[row]
        message = (
            f"{element.label} uses rotations of its independent grids, which {solver} drops "
            "without a word. Refit it on translations alone with --translations-only."
        )
        findings.error("independent-rotations", message, element.where, element.id)


def move_rotations(
    solver: str,
    source: Source,
    model: Model,
    table: Table,
    numbering: Numbering,
    findings: Findings,
) -> Moved:
    turns = table.components > 3
    carriers = np.unique(table.places[turns])
    numbers = range(numbering.highest + 1, numbering.highest + 1 + len(carriers))
    if numbers and not numbering.from_mesh:
        message = (
            f"rotations are on the new {named('node', numbers)}. The mesh must not use those "
            "numbers: give it with --mesh to be sure."
        )
        report = findings.warning if numbering.mapped else findings.note
        report("new-nodes", message, Location(str(source.path)))
    places = table.places.copy()
    places[turns] = len(table.nodes) + np.searchsorted(carriers, places[turns])
    components, nodes = (table.components - 1) % 3 + 1, [*table.nodes, *numbers]
    return Moved(
        table._replace(places=places, components=components, nodes=nodes),
        dict(zip(carriers.tolist(), numbers, strict=True)),
        _check_references(solver, source, model, carriers, findings),
    )


def _check_references(
    solver: str, source: Source, model: Model, carriers: IntArray, findings: Findings
) -> IntArray:
    """Warn of what is attached to the references. Return the places of those with no structure."""
    places = np.unique(model.references)
    attached = source.attachments(model.grids.ids[places])
    touched = {kind: set(grids.tolist()) for kind, grids in attached.items()}
    turning = set(model.grids.ids[carriers].tolist())
    stiff = turning & (touched.get("bending", set()) | touched.get("other", set()))
    for element in model.elements:
        about = element.where, element.id
        if element.reference in touched.get("mass", ()):
            message = (
                f"{element.label} has a mass on its reference grid {element.reference}. In "
                f"{solver} a mass alone on a dependent node gives wrong modes: add a "
                "negligible spring there, as the output's header shows."
            )
            findings.warning("reference-mass", message, *about)
        if element.reference in stiff:
            message = (
                f"{element.label} has a beam, shell or spring on its reference grid "
                f"{element.reference}. In {solver} the rotations are on an extra node, which "
                "that element does not touch, so the joint is a hinge. If it must carry a moment, "
                "tie that element to the extra node yourself."
            )
            findings.warning("reference-hinge", message, *about)
    structure = [grid for kind, grids in touched.items() if kind != "mass" for grid in grids]
    return places[~np.isin(model.grids.ids[places], structure)]
