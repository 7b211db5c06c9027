"""Kinematic couplings and rigid bodies, as RBE2s."""

import numpy as np

from ....model.dofs import ALL_COMPONENTS, TRANSLATIONS, all_dofs_of, mask_flags
from ....model.rigid_elements import RigidElement
from ....support.arrays import FloatArray, IntArray, distinct, integers, joined
from ....support.diagnostics import Findings
from ..model import InpModel
from ..refusals import RefusedError, dialect_needed, only_in_abaqus, refuse_other_parameters
from .card import Card, available_dofs, dof_mask, listed_dofs, splits_a_triple
from .distributing import COUPLING_PARAMETERS, abaqus_option
from .surfaces import Surfaces

# Points whose spread across a line is this share of that along it are on the line.
_STRAIGHT = 1e-5
# Grids, and which of their components follow the reference.
_Group = tuple[IntArray, int]


def coupled_groups(
    model: InpModel, surfaces: Surfaces, card: Card, findings: Findings
) -> tuple[int, list[_Group]]:
    """Return the reference, and the other grids with the components that follow it."""
    if card.kind == "KINEMATIC":
        groups = [_kinematic(model, surfaces, card, findings)]
    elif card.kind == "KINEMATICCOUPLING":
        groups = _kinematic_coupling(model, card)
    else:
        groups = _rigid_body(model, card)
    reference = model.one_node(card.scope, card.blocks[0], "REFNODE")
    model.require_positions(joined([integers([reference]), *(grids for grids, _ in groups)]))
    own = [reference, rotation_node(model, card) or reference]
    return reference, [(grids[~np.isin(grids, own)], mask) for grids, mask in groups]


def read_rigid(model: InpModel, surfaces: Surfaces, card: Card, findings: Findings) -> RigidElement:
    reference, groups = coupled_groups(model, surfaces, card, findings)
    members = distinct(*(grids for grids, _ in groups))
    available = available_dofs(model, reference, members)
    if card.kind == "KINEMATIC" and model.dialect != "abaqus":
        _refuse_faces_of_shells(model, surfaces, card)
    if is_calculix_body(model, card) and _is_a_hinge(model, members):
        message = (
            f"{card.label} is on one line of beam or shell nodes, so their rotations follow it "
            "too. CalculiX 2.20 leaves them free, and the body can turn about that line. For such "
            "a hinge, write *KINEMATIC with the line `1, 3`."
        )
        findings.warning("changed-answer", message, card.location, card.id)
        groups = [(members, ALL_COMPONENTS)]
    dependents = distinct(*(_dofs(model, card, grids, mask & available) for grids, mask in groups))
    if not len(dependents):
        raise RefusedError("malformed", "it constrains no DOF")
    independents = all_dofs_of(integers([reference]))[0].tolist()
    return RigidElement(
        "RBE2", card.id, independents, dependents.tolist(), card.location, card.name
    )


def is_calculix_body(model: InpModel, card: Card) -> bool:
    """Say whether a card is CalculiX's *RIGID BODY, whose rotations are not its reference's."""
    return card.kind == "RIGIDBODY" and (
        model.dialect == "calculix" or "NSET" in card.blocks[0].options
    )


def line_through(positions: FloatArray) -> FloatArray | None:
    """Return the direction of the one line that points are on, or None. One point gives zero."""
    _, extents, directions = np.linalg.svd(positions - positions.mean(axis=0), full_matrices=False)
    if not extents[0]:
        return np.zeros(3)
    return np.asarray(directions[0]) if extents[1] <= _STRAIGHT * extents[0] else None


def _refuse_faces_of_shells(model: InpModel, surfaces: Surfaces, card: Card) -> None:
    """CalculiX turns shells into solids, and its results are not those of coupling their nodes."""
    surface = surfaces.find(card.scope, card.blocks[0].options["SURFACE"], card.location)
    if any(patch.face.of_shell for patch in surface.patches):
        reason = "it is not confirmed which nodes CalculiX couples on the faces of shells"
        if model.dialect is None:
            raise dialect_needed(reason)
        raise RefusedError("unconfirmed", reason, "List them in a *SURFACE, TYPE=NODE")


def _is_a_hinge(model: InpModel, grids: IntArray) -> bool:
    if not len(grids) or not model.are_touched_by("bending", grids).all():
        return False
    return line_through(model.positions(grids)) is not None


def rotation_node(model: InpModel, card: Card) -> int | None:
    """Return a rigid body's ROT NODE, whose translations are the body's rotations in CalculiX."""
    block = card.blocks[0]
    if "ROTNODE" not in block.options:
        return None
    pair = integers([model.one_node(card.scope, block, name) for name in ("REFNODE", "ROTNODE")])
    model.require_positions(pair)
    is_meshed = model.are_touched_by("solid", pair[1:]) | model.are_touched_by("bending", pair[1:])
    if model.are_transformed(pair).any() or is_meshed.any():
        reason = "its ROT NODE is in the mesh, or that node or the reference has a *TRANSFORM"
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
    return grids, mask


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
    options = card.blocks[0].options

    def members(option: str) -> IntArray:
        if option == "ELSET":
            return model.grids_of(model.elements(card.scope, options[option], card.location))
        return model.nodes(card.scope, options[option], card.location)

    if "NSET" in options and model.dialect == "abaqus":
        reason = "Abaqus does not take NSET here"
        raise RefusedError("dialect", reason, "If the file is for CalculiX, give --from calculix")
    if "TIENSET" in options and model.dialect == "calculix":
        raise only_in_abaqus("TIE NSET")
    if is_calculix_body(model, card):
        masks = dict.fromkeys(["NSET", "PINNSET", "ELSET"], TRANSLATIONS)
        refuse_other_parameters(card.blocks[0], ["REFNODE", "ROTNODE", *masks])
        if "REFNODE" not in options:
            remedy = "Define a node for it, and name that as its REF NODE"
            raise RefusedError("unsupported", "it has no REF NODE", remedy)
    elif "ELSET" in options:
        remedy = "Name its nodes in a node set instead"
        raise RefusedError("unsupported", "it makes elements rigid", remedy)
    else:
        masks = {"PINNSET": TRANSLATIONS, "TIENSET": ALL_COMPONENTS}
        refuse_other_parameters(card.blocks[0], ["REFNODE", *masks])
    return [(members(option), mask) for option, mask in masks.items() if option in options]


def nodes_of_card(model: InpModel, surfaces: Surfaces, card: Card) -> IntArray | None:
    """Return every node that a card names, or None if that is not known."""
    head, scope, location = card.blocks[0], card.scope, card.location
    names = [text for key, text in head.options.items() if key.endswith(("NODE", "NSET"))]
    if card.kind in ("KINEMATICCOUPLING", "DISTRIBUTINGCOUPLING"):
        names += [row.fields[0] for row in head.rows()]
    try:
        found = [model.nodes(scope, name, location) for name in names]
        if "ELSET" in head.options:
            found.append(model.grids_of(model.elements(scope, head.options["ELSET"], location)))
        if "SURFACE" in head.options:
            found.append(surfaces.find(scope, head.options["SURFACE"], location).grids)
    except RefusedError:
        return None
    return distinct(*found)
