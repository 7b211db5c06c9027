"""Kinematic couplings and rigid bodies on node sets, as RBE2s."""

import numpy as np

from ....model.dofs import ALL_COMPONENTS, TRANSLATIONS, all_dofs_of, mask_flags
from ....model.rigid_elements import RigidElement
from ....support.arrays import IntArray, distinct, integers, joined
from ....support.diagnostics import Findings
from ..model import InpModel
from ..refusals import RefusedError, dialect_needed, only_in_abaqus, refuse_other_parameters
from .card import Card, dof_mask, listed_dofs, splits_a_triple
from .distributing import COUPLING_PARAMETERS, abaqus_option
from .surfaces import Surfaces

# Grids, and which of their components follow the reference.
_Group = tuple[IntArray, int]


def read_rigid(model: InpModel, surfaces: Surfaces, card: Card, findings: Findings) -> RigidElement:
    if card.kind == "KINEMATIC":
        groups = [_kinematic(model, surfaces, card, findings)]
    elif card.kind == "KINEMATICCOUPLING":
        groups = _kinematic_coupling(model, card)
    else:
        groups = _rigid_body(model, card)
    reference = model.one_node(card.scope, card.blocks[0], "REFNODE")
    model.require_positions(joined([integers([reference]), *(grids for grids, _ in groups)]))
    dependents = distinct(
        *(_dofs(model, card, grids[grids != reference], mask) for grids, mask in groups)
    )
    if not len(dependents):
        raise RefusedError("malformed", "it constrains no DOF")
    independents = all_dofs_of(integers([reference]))[0].tolist()
    return RigidElement(
        "RBE2", card.id, independents, dependents.tolist(), card.location, card.name
    )


def rotation_node(model: InpModel, card: Card) -> int | None:
    """Return a rigid body's ROT NODE, whose translations are the body's rotations in CalculiX."""
    block = card.blocks[0]
    if "ROTNODE" not in block.options:
        return None
    pair = integers([model.one_node(card.scope, block, name) for name in ("REFNODE", "ROTNODE")])
    model.require_positions(pair)
    if model.are_transformed(pair).any() or model.are_touched_by(None, pair[1:]).any():
        reason = "its ROT NODE has an element, or that node or the reference has a *TRANSFORM"
        raise RefusedError("unsupported", reason)
    return int(pair[1])


def _dofs(model: InpModel, card: Card, grids: IntArray, mask: int) -> IntArray:
    """Return the DOFs that these grids have among `mask`. The nodes of solids have no rotations."""
    model.scopes.spend(6 * len(grids), card.location)
    is_turned = "ORIENTATION" in card.blocks[0].options or model.are_transformed(grids).any()
    if is_turned and splits_a_triple(mask):
        reason = "it couples only some directions, and has an ORIENTATION or a *TRANSFORM"
        raise RefusedError("unsupported", reason)
    flags = np.repeat(mask_flags([mask]), len(grids), axis=0)
    if mask > TRANSLATIONS:
        on_solid = model.are_touched_by("solid", grids)
        flags[on_solid & ~model.are_touched_by("bending", grids), 3:] = False
    return integers(all_dofs_of(grids)[flags])


def _kinematic(model: InpModel, surfaces: Surfaces, card: Card, findings: Findings) -> _Group:
    head, option = card.blocks
    refuse_other_parameters(head, COUPLING_PARAMETERS)
    refuse_other_parameters(option, [])
    grids = surfaces.find(card.scope, head.options.get("SURFACE", ""), card.location).grids
    if "INFLUENCERADIUS" in head.options and abaqus_option(
        model, card, "INFLUENCE RADIUS", findings
    ):
        reason = "it is not confirmed which nodes an INFLUENCE RADIUS leaves to *KINEMATIC"
        raise RefusedError("unconfirmed", reason, "Make a surface of the nodes that are meant")
    mask = listed_dofs(option)
    if mask is None and model.dialect is None:
        raise dialect_needed("with no line of DOFs Abaqus couples all, and CalculiX none")
    if mask is None and model.dialect == "calculix":
        reason = "with no line of DOFs, CalculiX couples nothing"
        raise RefusedError("dialect", reason, "Add the line `1, 3`")
    mask = mask or ALL_COMPONENTS
    if mask > TRANSLATIONS and model.dialect == "calculix":
        raise only_in_abaqus("DOFs 4-6 under *KINEMATIC")
    if mask <= TRANSLATIONS:
        _check_expanded_nodes(model, grids, model.dialect)
    return grids, mask


def _check_expanded_nodes(model: InpModel, grids: IntArray, dialect: str | None) -> None:
    """CalculiX turns beams and shells into solids, which may tie their nodes' rotations too."""
    if dialect != "abaqus" and model.are_touched_by("bending", grids).any():
        reason = "it is not confirmed whether CalculiX holds the rotations of its beams or shells"
        if dialect is None:
            raise dialect_needed(reason)
        raise RefusedError("unconfirmed", reason)


def _kinematic_coupling(model: InpModel, card: Card) -> list[_Group]:
    block = card.blocks[0]
    if model.dialect == "calculix":
        raise only_in_abaqus("*KINEMATIC COUPLING")
    refuse_other_parameters(block, ["REFNODE", "ORIENTATION"])
    return [
        (model.nodes(card.scope, name, location), dof_mask(dofs, location))
        for location, (name, *dofs), _ in block.rows()
    ]


def _rigid_body(model: InpModel, card: Card) -> list[_Group]:
    block = card.blocks[0]

    def members(option: str) -> IntArray:
        return model.nodes(card.scope, block.options[option], card.location)

    if "ELSET" in block.options:
        remedy = "Name its nodes in a node set instead"
        raise RefusedError("unsupported", "it makes elements rigid", remedy)
    if "NSET" in block.options:
        if model.dialect == "abaqus":
            reason = "Abaqus does not take NSET here"
            raise RefusedError(
                "dialect", reason, "If the file is for CalculiX, give --from calculix"
            )
        refuse_other_parameters(block, ["REFNODE", "ROTNODE", "NSET"])
        _check_expanded_nodes(model, members("NSET"), "calculix")
        return [(members("NSET"), TRANSLATIONS)]
    refuse_other_parameters(block, ["REFNODE", "PINNSET", "TIENSET"])
    if model.dialect == "calculix":
        raise only_in_abaqus("a *RIGID BODY without NSET")
    masks = {"PINNSET": TRANSLATIONS, "TIENSET": ALL_COMPONENTS}
    return [(members(option), mask) for option, mask in masks.items() if option in block.options]
