"""An Abaqus or CalculiX input file as a source of constraints."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ...model.dofs import grid_of, is_rotation
from ...model.equations import EquationSet
from ...model.grids import Grids
from ...model.load_cases import LoadCase
from ...model.mesh import Mesh
from ...model.other_constraints import (
    DofUse,
    ExplicitEquations,
    OtherConstraints,
    SolverHabits,
    UnknownConstraint,
)
from ...model.own_sets import rotations_of_node
from ...model.source import Elements, Model, ReadOptions, Traits
from ...support.arrays import IntArray, arange, distinct, find, integers, joined, starts_of
from ...support.diagnostics import Findings, Location, input_error, listing, quoted
from ...support.files import read_start, suffix_of
from ...support.tables import Locations
from .couplings.card import find_cards
from .couplings.reading import Couplings
from .couplings.rigid import is_calculix_body
from .equations import CARD_NAME, Equations, read_equations
from .model import InpModel
from .steps import nonlinear_findings
from .supports import dofs_on, mesh_with_nodal_lines, read_supports
from .text.keywords import Block, read_keywords
from .unread import unread_constraints


class InpSource(Model):
    """An input file with its includes.

    Its constraints are numbered from 1: the couplings, then each *EQUATION keyword, then the rest.
    """

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path = path
        keywords = read_keywords(path, skip_outputs=False)
        self._read(InpModel(keywords, options.dialect))
        around = []
        if self.model.is_flat and not self.model.has_whole_mesh and _lacks_names(self._equations):
            around = _blocks_around(options)
        if around:
            self._read(InpModel(keywords, options.dialect, around))
        self._is_included = bool(around)
        node_numbers = "node numbers"
        if self.model.mesh.labels:
            node_numbers = "nodes, counted from 1 through its instances in turn"
        self.traits, self.files = Traits("abaqus", node_numbers), list(keywords.texts)

    def _read(self, model: InpModel) -> None:
        self._cards = find_cards(model)
        first_id = self._cards[-1].id + 1 if self._cards else 1
        self.model, self._equations = model, read_equations(model, first_id)
        self._first_unread_id = first_id + len(list(model.blocks("EQUATION")))
        self._read_couplings(flexible=())

    def _read_couplings(self, flexible: Collection[int]) -> None:
        model, in_equations = self.model, self._equations.explicit.equations.grids
        self.couplings = Couplings(model, self._cards, in_equations, flexible)
        self.clouds, self.findings = self.couplings.clouds, self.couplings.findings
        self.elements = Elements(self._structure)
        if not model.keywords.blocks:
            message = "no line here is a keyword. Check that this is an Abaqus or CalculiX file."
            self.findings.warning("not-a-deck", message, Location(str(self.path)))
        if model.mesh.labels:
            self._note_numbering()
        for _, block in model.blocks("SYSTEM") if model.dialect == "calculix" else ():
            if next(block.rows(), None):
                message = (
                    "CalculiX passes over *SYSTEM, so the nodes after it are read as global. If "
                    "the file is for Abaqus, give --from abaqus."
                )
                self.findings.warning("dialect", message, block.location)

    def make_flexible(self, ids: IntArray | None) -> None:
        rigid = {card.id for card in self._cards if card.is_rigid}
        self._read_couplings(rigid if ids is None else rigid & set(ids.tolist()))
        if not self.couplings.flexible:
            message = "there is no rigid body or kinematic coupling here to make flexible."
            self.findings.warning("flexible", message, Location(str(self.path)))

    def _note_numbering(self) -> None:
        runs, first = [], 1
        for scope in self.model.scopes.scopes:
            if len(scope.numbers):
                name = quoted(scope.instance.name) if scope.instance.name else "the assembly's own"
                runs.append(f"{name} from {first}")
                first += len(scope.numbers)
        message = f"grid IDs count the nodes in the order of their lines: {listing(runs)}."
        self.findings.note("node-numbers", message, Location(str(self.path)))

    def default_target(self) -> str:
        keys = joined([self.clouds.rbe3s.refc_dofs.values, self.couplings.rigid.dofs.values])
        if any(is_calculix_body(self.model, card) for card in self._cards):
            return self.model.dialect or "calculix"
        if self.model.dialect is None and is_rotation(keys).any():
            message = (
                "Abaqus and CalculiX need different equations for the rotations of these "
                "couplings. Give --to abaqus or --to calculix."
            )
            raise input_error("usage", message, Location(str(self.path)))
        return self.model.dialect or "abaqus"

    @cached_property
    def explicit(self) -> ExplicitEquations:
        tables = [*self.couplings.explicit, self._equations.explicit]
        ids, locations = joined([each.ids for each in tables]), [each.locations for each in tables]
        equations = EquationSet.concatenate([each.equations for each in tables])
        return ExplicitEquations(
            ids,
            np.concatenate([each.card_names for each in tables]),
            Locations.concatenate(locations),
            np.zeros_like(ids),
            replace(equations, card_rows=arange(len(ids))),
        )

    @cached_property
    def _unread(self) -> list[tuple[str, UnknownConstraint]]:
        return list(unread_constraints(self.model, self.couplings.surfaces, self._first_unread_id))

    @property
    def unknown_besides_couplings(self) -> list[UnknownConstraint]:
        return [*self._equations.unknown, *(each for _, each in self._unread)]

    @property
    def counts_of_the_rest(self) -> Counter[str]:
        """How many constraints of each kind there are, besides the couplings."""
        equations = self._equations
        counts = Counter({CARD_NAME: len(equations.explicit) + len(equations.unknown)})
        counts[f"{CARD_NAME} on other DOFs"] = equations.of_other_fields
        return counts + Counter(keyword for keyword, _ in self._unread)

    def other_constraints(self, findings: Findings) -> OtherConstraints:
        equations, rigid = self.explicit.equations, self.couplings.rigid
        findings += self._equations.findings
        is_defined = find(self.grid_ids(), distinct(equations.grids)) >= 0
        is_whole = self.model.has_whole_mesh and is_defined.all() and not self._is_included
        dependents = distinct(
            self.clouds.rbe3s.dependents.values, equations.dependents, rigid.dependents.values
        )
        couplings = [card.name for card in self.couplings.other_cards.values()]
        dialect = self.model.dialect
        return OtherConstraints(
            rigid=rigid,
            explicit=self.explicit,
            unknown=[*self.couplings.unknown, *self.unknown_besides_couplings],
            dof_uses=read_supports(self.model, dependents, self.couplings.extra_nodes, findings),
            solver=SolverHabits(
                dialect,
                eliminates_dependents=True,
                has_negative_areas=True,
                support_on_reference="obeys" if dialect == "abaqus" else "ignores",
                solves_loops=dialect != "abaqus",
            ),
            is_whole_model=bool(is_whole),
            findings=self.couplings.other_findings,
            counts=Counter(couplings) + self.counts_of_the_rest,
            carried_names=(CARD_NAME, *couplings),
            digits=self._equations.digits,
        )

    def conditions_on(self, grids: IntArray, cases: Sequence[LoadCase]) -> Sequence[DofUse]:
        uses, extra_nodes = [], self.couplings.extra_nodes
        for location, is_load, components, nodes, _ in self.elements.mesh().nodal_lines():
            keys = dofs_on(nodes, components, extra_nodes)
            keys = keys[find(grids, grid_of(keys)) >= 0]
            if len(keys) and is_load:
                uses.append(DofUse("*CLOAD", location, "loaded", keys.tolist()))
            elif len(keys):
                uses.append(DofUse("*BOUNDARY", location, "fixed", keys.tolist()))
        return uses

    def locate_grids(self, grids: IntArray) -> Grids:
        return self.model.locate(grids)

    def grid_ids(self) -> IntArray:
        return self.model.grid_ids

    def _structure(self) -> Mesh:
        """Return the mesh, in which a DCOUP3D touches no node: it is only a coupling's handle."""
        mesh, cells = mesh_with_nodal_lines(self.model), self.model.mesh.cells
        extra_nodes = self.couplings.extra_nodes
        of_bodies = {rotations_of_node(node): extra for node, extra in extra_nodes.items()}
        mesh = replace(mesh, named_nodes={**mesh.named_nodes, **of_bodies})
        is_handle = np.repeat(
            np.array([name == "DCOUP3D" for name, _, _ in mesh.cell_runs], dtype=bool),
            integers([count for _, count, _ in mesh.cell_runs]),
        )
        if not is_handle.any():
            return mesh
        sizes = np.diff(cells.starts)
        nodes = cells.nodes[~np.repeat(is_handle, sizes)]
        return replace(
            mesh, cells=cells._replace(starts=starts_of(sizes * ~is_handle), nodes=nodes)
        )

    def differences(self, converted: IntArray) -> Findings:
        findings = Findings(nonlinear_findings(self.model) if len(converted) else ())
        for number, extra in self.couplings.rotation_nodes.items():
            if number in converted:
                card = self.couplings.cards[number]
                message = (
                    f"{card.label} has its rotations on its reference in the output, and not on "
                    f"node {extra}. Move what acts on that node, and leave the node out."
                )
                findings.warning("new-nodes", message, card.location, number)
        return findings


def _lacks_names(equations: Equations) -> bool:
    return any(each.code == "unknown-set" for each in equations.unknown)


def _blocks_around(options: ReadOptions) -> list[Block]:
    """Return the model whose instances and sets a file of equations names, if one is at hand."""
    if options.mesh is not None:
        return read_keywords(options.mesh).blocks if _is_input_file(options.mesh) else []
    if isinstance(options.compared_with, InpSource):
        return options.compared_with.model.keywords.blocks
    return []


def _is_input_file(path: Path) -> bool:
    has_keywords = re.search(rb"^ *\*(NODE|PART)\b", read_start(path).upper(), re.MULTILINE)
    return suffix_of(path) == ".inp" or has_keywords is not None
