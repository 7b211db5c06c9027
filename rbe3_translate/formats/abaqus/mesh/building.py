"""The mesh of an Abaqus or CalculiX input file."""

from collections import defaultdict
from contextlib import suppress

import numpy as np

from ....model.mesh import CellRun, Mesh
from ....model.own_sets import OWN_SET, named_nodes_among
from ....support.arrays import FloatArray, IntArray, arange, integers, joined
from ....support.diagnostics import Location
from ..text.keywords import Block, Keywords
from ..text.tables import whole_number
from .scopes import Scope, Scopes
from .sets import Sets, UnresolvedError
from .transforms import transform_axes


def build_mesh(keywords: Keywords, model: Scopes) -> Mesh:
    files, scopes = list(keywords.texts), model.scopes
    numbers = joined([scope.numbers for scope in scopes])
    positions = np.concatenate([scope.positions for scope in scopes])
    labels = _labels(scopes)
    transformed, axes = _transforms(model, positions)
    node_sets = [(scope.instance.key, scope.nodes) for scope in scopes]
    element_sets = [(scope.instance.key, scope.elements) for scope in scopes]
    materials = (block.key("NAME") for block in keywords.blocks if block.name == "MATERIAL")
    if labels:
        numbers = arange(1, len(numbers) + 1)
    node_groups = _groups(node_sets)
    named_nodes = {} if labels else listed_own_sets(keywords.blocks)
    named_nodes |= named_nodes_among(node_groups, numbers)
    return Mesh(
        files,
        numbers,
        positions,
        model.cells,
        node_groups,
        _groups(element_sets),
        transformed=transformed,
        axes=axes,
        labels=labels,
        cell_numbers=joined(model.element_numbers),
        cell_runs=[CellRun(*each) for each in model.element_types],
        cell_fault=model.element_fault,
        undefined_nodes=integers(np.unique(joined(model.undefined_nodes))),
        set_names=frozenset(name for _, sets in node_sets + element_sets for name in sets.names),
        material_names=frozenset(materials),
        named_nodes=named_nodes,
        last_generated_node=_last_generated(keywords, "NSET"),
        last_generated_element=_last_generated(keywords, "ELSET"),
    )


def _last_generated(keywords: Keywords, name: str) -> int:
    blocks = (each for each in keywords.blocks if each.name == name and "GENERATE" in each.options)
    ends = (row.fields[1] for block in blocks for row in block.rows() if len(row.fields) > 1)
    return max((whole_number(text) or 0 for text in ends), default=0)


def listed_own_sets(blocks: list[Block]) -> dict[str, int]:
    """Return our own sets that list one number, whether or not this file defines that node."""
    members: dict[str, set[str]] = defaultdict(set)
    for block in blocks:
        if block.name == "NSET" and OWN_SET.fullmatch(block.key("NSET")):
            for row in block.rows():
                members[block.key("NSET")].update(field.strip() for field in row.fields)
    texts = {name: each.pop() for name, each in members.items() if len(each) == 1}
    return {name: int(text) for name, text in texts.items() if text.isdecimal() and len(text) < 16}


def _labels(scopes: list[Scope]) -> list[str]:
    """Return each node's name in the assembly, or nothing where the numbers alone will do."""
    meshed = [scope for scope in scopes if len(scope.numbers)]
    if len(meshed) == 1 and not meshed[0].instance.moved:
        return []
    labels = []
    for scope in meshed:
        prefix = f"{scope.instance.name}." if scope.instance.name else ""
        labels += [f"{prefix}{number}" for number in scope.numbers.tolist()]
    return labels


def _groups(scopes: list[tuple[str, Sets]]) -> dict[str, IntArray]:
    """Return the sets that are known, by the names that they have in the assembly."""
    groups = {}
    for instance, sets in scopes:
        for name in sets.names:
            with suppress(UnresolvedError):
                members = sets.resolve(name, Location())
                groups[f"{instance}.{name}" if instance else name] = members
    return groups


def _transforms(model: Scopes, positions: FloatArray) -> tuple[IntArray, FloatArray]:
    """Return the transformed nodes' indices, ascending, and their axes."""
    pieces, axes = [], [np.zeros((0, 3, 3))]
    for scope in model.scopes:
        for block in scope.instance.blocks("TRANSFORM"):
            try:
                members = scope.nodes.resolve(block.key("NSET"), block.location)
            except UnresolvedError as error:
                raise error.needed_by(block) from None
            model.spend(3 * len(members), block.location)
            pieces.append(members)
            axes.append(np.asarray(transform_axes(block, scope.instance, positions[members])))
    every = np.concatenate(axes)
    indices, firsts, slots = np.unique(joined(pieces), return_index=True, return_inverse=True)
    chosen = every[firsts]
    # A node may have only one transform. With two that differ, its axes are not known.
    chosen[slots[~np.isclose(every, chosen[slots]).all(axis=(1, 2))]] = np.nan
    return indices, chosen
