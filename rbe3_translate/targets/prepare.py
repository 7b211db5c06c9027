"""Applying a target's rules to the equations: axes, chains and node numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import repeated
from ..diagnostics import Findings, Location, counted, listing, model_error, named
from ..equations import Equations, dependent_keys, dof_name, term_keys
from ..kinematics.axes import to_basic_axes
from ..kinematics.chains import substituted, users_first
from ..meshes.matching import Numbering
from ..model import Grids, Model
from ..sources import Source
from .registry import Target
from .rotation_nodes import move_rotations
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
    if rules.shared_independents and len(repeated(term_keys(equations))):
        findings.warning("shared-independents", rules.shared_independents)
    return model, equations


def _refuse_shared_dependents(target: Target, model: Model, equations: Equations) -> None:
    keys = dependent_keys(equations)
    if len(shared := repeated(keys)):
        key = shared.item(0)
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
    created = numbering.created
    rotation_nodes: dict[int, int] = {}
    if target.rules.rewrites:
        # Bulk data made from a study brings its own grids.
        created = np.flatnonzero(numbering.numbers)
    if target.rules.rotations == "extra-node":
        table, rotation_nodes, bare = move_rotations(
            target.name, source, model, table, numbering, findings
        )
        # With the deck's own numbers, a converter may have dropped a node that has no element.
        created = created if numbering.from_mesh else np.union1d(created, bare)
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


def left_behind(source: Source, skipped: set[int]) -> str | None:
    """Say which constraints of the source an output of equations alone does not carry."""
    parts = [counted(count, name) for name, count in source.other_constraints().items()]
    parts += [named("RBE3", sorted(skipped))] if skipped else []
    if not parts:
        return None
    return f"the input also has {listing(parts, 20)}, which the output does not carry."
