"""For a solver that drops DOFs 4-6: rotations as the translations of an extra node."""

from dataclasses import replace

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.rbe3s import Clouds
from ..model.source import Source
from ..model.writing import NumberedSystem, Numbering
from ..support.arrays import IntArray, joined, owners_at
from ..support.diagnostics import Findings, Location, named


def refuse_independent_rotations(solver: str, clouds: Clouds, findings: Findings) -> None:
    members = np.flatnonzero(clouds.weights[:, 3:].any(axis=1))
    for row in np.unique(owners_at(clouds.starts, members)).tolist():
        message = (
            f"{clouds.rbe3s.label(row)} uses rotations of its independent grids, which {solver} "
            "drops without a word. Refit it on translations alone with --translations-only."
        )
        findings.error("independent-rotations", message, *clouds.rbe3s.about(row))


def move_rotations(
    solver: str, source: Source, numbered: NumberedSystem, numbering: Numbering, findings: Findings
) -> NumberedSystem:
    """Return the system with its rotations on extra nodes, and with all its new nodes defined."""
    rotations = numbered.components > 3
    carriers = np.unique(numbered.node_indices[rotations])
    numbers = numbering.highest + 1 + np.arange(len(carriers))
    if len(numbers) and not numbering.from_mesh:
        message = (
            f"rotations are on the new {named('node', numbers.tolist())}. The mesh must not use "
            "those numbers: give it with --mesh to be sure."
        )
        report = findings.warning if numbering.mapped else findings.note
        report("new-nodes", message, Location(str(source.path)))
    bare = _check_references(solver, source, numbered.system, carriers, findings)
    # With the deck's own numbers, a converter may have dropped a node that has no element.
    created = numbering.created if numbering.from_mesh else np.union1d(numbering.created, bare)
    indices = numbered.node_indices.copy()
    indices[rotations] = len(numbered.nodes) + np.searchsorted(carriers, indices[rotations])
    return replace(
        numbered.defining(created).defining(carriers, numbers),
        node_indices=indices,
        components=(numbered.components - 1) % 3 + 1,
        nodes=joined([numbered.nodes, numbers]),
        rotation_nodes=dict(zip(carriers.tolist(), numbers.tolist(), strict=True)),
    )


def _check_references(
    solver: str, source: Source, system: ConstraintSystem, carriers: IntArray, findings: Findings
) -> IntArray:
    """Warn of what is attached to the references. Return the indices of those with no structure."""
    ids, owners, references = (
        system.grids.ids,
        system.owners,
        np.flatnonzero(system.reference_grids),
    )
    touched = {
        kind: set(grids.tolist()) for kind, grids in source.attachments(ids[references]).items()
    }
    stiff = set(ids[carriers].tolist()) & (
        touched.get("bending", set()) | touched.get("other", set())
    )
    for row in np.flatnonzero(system.has_equations).tolist():
        reference = owners.references.item(row)
        if reference in touched.get("mass", ()):
            message = (
                f"{owners.label(row)} has a mass on its reference grid {reference}. In "
                f"{solver} a mass alone on a dependent node gives wrong modes: add a "
                "negligible spring there, as the output's header shows."
            )
            findings.warning("reference-mass", message, *owners.about(row))
        if reference in stiff:
            message = (
                f"{owners.label(row)} has a beam, shell or spring on its reference grid "
                f"{reference}. In {solver} the rotations are on an extra node, which "
                "that element does not touch, so the joint is a hinge. If it must carry a moment, "
                "tie that element to the extra node yourself."
            )
            findings.warning("reference-hinge", message, *owners.about(row))
    structure = [grid for kind, grids in touched.items() if kind != "mass" for grid in grids]
    return references[~np.isin(ids[references], structure)]
