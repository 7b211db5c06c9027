"""Applying a target's rules to the equations: axes, chains, node numbers and rotation nodes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import IntArray
from ..diagnostics import Findings, Location, counted, listing, model_error, named
from ..equations import Equations, dependent_keys, dof_name
from ..kinematics.axes import to_basic_axes
from ..kinematics.chains import substituted, users_first
from ..meshes.matching import Numbering
from ..model import Grids, Model
from ..sources import Source
from .registry import Target
from .terms import Table


class Node(NamedTuple):
    """A node that the output must define, in basic axes."""

    number: int
    x: float
    y: float
    z: float


@dataclass(frozen=True, eq=False)
class Prepared:
    """`equations` are in the axes of `model`, and `table` is the same with the output's nodes."""

    model: Model
    equations: Equations
    table: Table
    new_nodes: list[Node] = field(default_factory=list)
    # By the reference's place in the model's grids.
    rotation_nodes: Mapping[int, int] = field(default_factory=dict)


def as_they_are(model: Model, equations: Equations) -> Prepared:
    """Return the equations on the model's own grid IDs."""
    places, nodes = model.grids.index(equations.grids), model.grids.ids.tolist()
    table = Table(equations.starts, places, equations.components, equations.coefficients, nodes)
    return Prepared(model, equations, table)


def check_elements(target: Target, model: Model, findings: Findings) -> None:
    """Refuse the elements that the target cannot hold."""
    if target.rules.rotations == "extra-node" and len(model.elements):
        turning = np.logical_or.reduceat(model.weights[:, 3:].any(axis=1), model.starts[:-1])
        for element in (model.elements[row] for row in np.flatnonzero(turning).tolist()):
            message = (
                f"{element.label} uses rotations of its independent grids, which {target.name} "
                "drops without a word. Refit it on translations alone with --translations-only."
            )
            findings.error("independent-rotations", message, element.where, element.id)


def transform(
    target: Target, model: Model, equations: Equations, findings: Findings
) -> tuple[Model, Equations]:
    """Return the equations in the target's axes, with chains as it needs them."""
    rules = target.rules
    if rules.chains != "keep":
        _refuse_shared_dependents(target, model, equations)
    if rules.axes == "basic" and model.grids.rotated.any():
        _warn_of_mixed_references(model, findings)
        equations = to_basic_axes(model, equations)
        model = replace(model, grids=Grids.in_basic_axes(model.grids.ids, model.grids.positions))
    if rules.chains != "keep":
        equations = (users_first if rules.chains == "order" else substituted)(model, equations)
    return model, equations


def _refuse_shared_dependents(target: Target, model: Model, equations: Equations) -> None:
    keys = dependent_keys(equations)
    ascending = np.sort(keys)
    for key in ascending[1:][ascending[1:] == ascending[:-1]][:1].tolist():
        first, second, *_ = (
            model.elements[row] for row in model.rows_of(equations.elements[keys == key])
        )
        message = (
            f"{dof_name(key)} is dependent in {second.label} and in {first.label} "
            f"({first.where}), and {target.name} can eliminate a DOF only once. Give one of them "
            "a UM set, or choose one with --only."
        )
        raise model_error("dependent-twice", message, second.where)


def _warn_of_mixed_references(model: Model, findings: Findings) -> None:
    for row in np.flatnonzero(model.grids.rotated[model.references]).tolist():
        element = model.elements[row]
        if element.mask & 7 not in (0, 7) or element.mask >> 3 not in (0, 7):
            message = (
                f"{element.label} has a partial REFC in a rotated system, so in basic axes its "
                f"equations mix the components of grid {element.reference}. Hold the directions "
                "outside REFC with an element or a constraint, or the model is singular."
            )
            findings.warning("rotated-refc", message, element.where, element.id)


def on_nodes(
    target: Target,
    source: Source,
    model: Model,
    equations: Equations,
    numbering: Numbering,
    findings: Findings,
) -> Prepared:
    """Return the equations on the output's node numbers."""
    table = as_they_are(model, equations).table._replace(nodes=numbering.numbers.tolist())
    created, rotation_nodes = numbering.created, {}
    if target.rules.rewrites:
        # Bulk data made from a study brings its own grids.
        created = np.flatnonzero(numbering.numbers)
    if target.rules.rotations == "extra-node":
        turns = table.components > 3
        carriers = np.unique(table.places[turns])
        loose = _check_references(target, source, model, carriers, findings)
        # With the deck's own numbers, a converter may have dropped a node that has no element.
        created = created if numbering.from_mesh else np.union1d(created, loose)
        numbers = range(numbering.highest + 1, numbering.highest + 1 + len(carriers))
        rotation_nodes = dict(zip(carriers.tolist(), numbers, strict=True))
        if numbers and not numbering.from_mesh:
            message = (
                f"rotations are on the new {named('node', numbers)}. The mesh must not use those "
                "numbers: give it with --mesh to be sure."
            )
            report = findings.warning if numbering.mapped else findings.note
            report("new-nodes", message, Location(str(source.path)))
        places = table.places.copy()
        places[turns] = len(table.nodes) + np.searchsorted(carriers, places[turns])
        table = table._replace(
            places=places,
            components=(table.components - 1) % 3 + 1,
            nodes=[*numbering.numbers.tolist(), *numbers],
        )
    pairs = [*zip(created.tolist(), numbering.numbers[created].tolist(), strict=True)]
    pairs += rotation_nodes.items()
    nodes = [Node(number, *model.grids.positions[place].tolist()) for place, number in pairs]
    if int(max(table.nodes, default=0)) > target.rules.largest_node:
        message = (
            f"node {max(table.nodes)} is above {target.rules.largest_node:,}, the largest that "
            f"{target.name} reads. Renumber the model."
        )
        raise model_error("limit", message, Location(str(source.path)))
    return Prepared(model, equations, table, nodes, rotation_nodes)


def _check_references(
    target: Target, source: Source, model: Model, carriers: IntArray, findings: Findings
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
                f"{target.name} a mass alone on a dependent node gives wrong modes: add a "
                "negligible spring there, as the output's header shows."
            )
            findings.warning("reference-mass", message, *about)
        if element.reference in stiff:
            message = (
                f"{element.label} has a beam, shell or spring on its reference grid "
                f"{element.reference}. In {target.name} the rotations are on an extra node, which "
                "that element does not touch, so the joint is a hinge. If it must carry a moment, "
                "tie that element to the extra node yourself."
            )
            findings.warning("reference-hinge", message, *about)
    structure = [grid for kind, grids in touched.items() if kind != "mass" for grid in grids]
    return places[~np.isin(model.grids.ids[places], structure)]


def left_behind(source: Source, skipped: set[int]) -> str | None:
    """Say which constraints of the source an output of equations alone does not carry."""
    parts = [counted(count, name) for name, count in source.other_constraints().items()]
    parts += [named("RBE3", sorted(skipped))] if skipped else []
    if not parts:
        return None
    return f"the input also has {listing(parts, 20)}, which the output does not carry."
