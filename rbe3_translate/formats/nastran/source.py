"""A Nastran deck as a source of constraints."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...model.cards import Cards
from ...model.dofs import all_dofs_of, grid_of
from ...model.grids import Grids
from ...model.load_cases import LoadCase
from ...model.other_constraints import DofUse, OtherConstraints
from ...model.source import ReadOptions, Step, Traits, WholeModel, not_a_source
from ...support import progress
from ...support.arrays import IntArray, distinct
from ...support.diagnostics import Diagnostic, Findings, Location, SetDiagnostic
from ...support.files import suffix_of
from .bulk.constraints import read_other_constraints
from .bulk.differences import warn_where_mpcs_differ
from .bulk.element_cards import ElementCards
from .bulk.placing import build_clouds, check_shared_ids
from .bulk.rbe3 import read_rbe3s
from .bulk.rigid_cards import RigidCards, read_rigid_cards
from .bulk.sets import Ranges, scalar_ranges
from .bulk.supports import read_moments, read_permanent_supports, read_supports
from .mesh.connectivity import DeckElements
from .mesh.grids import GridCards
from .text.cards import DeckCards
from .text.control import read_control
from .text.deck import load_deck
from .text.sections import check_includes, find_sections

if TYPE_CHECKING:
    from ...model.structure import Structure

# A file with one of these suffixes and no known card is surely not a deck.
_OTHER_SUFFIXES = ".export", ".f06", ".csv"


def open_deck(path: Path, options: ReadOptions) -> "DeckSource":
    source = DeckSource(path, options)
    if source.cards.unrecognised and suffix_of(path) in _OTHER_SUFFIXES:
        raise not_a_source(path, "not a Nastran deck")
    return source


class DeckSource(WholeModel):
    """A deck with its includes. With `data`, that is read in place of the file."""

    traits = Traits("nastran", node_numbers="grid IDs", keeps_numbers=True)

    def __init__(
        self, path: Path, options: ReadOptions | None = None, data: bytearray | None = None
    ) -> None:
        options = options or ReadOptions()
        self.path, self.findings = path, Findings()
        self.deck = load_deck(path, data, options.symbols)
        self.files = [file.path for file in self.deck.files]
        sections = find_sections(self.deck)
        check_includes(self.deck, sections, options.skip_missing_includes, self.findings)
        self.cards = DeckCards(self.deck, sections)
        if self.cards.unrecognised:
            message = "no card here is one that is read. Check that this is a Nastran deck."
            self.findings.warning("not-a-deck", message, Location(str(path)))
        self.control = read_control(self.deck, sections)
        progress.report("Indexing grids")
        self._grids = GridCards(self.cards)
        self.elements = DeckElements(path, self.cards, self._grids)
        # Every RBE3 whose card is readable, even if its grids are not.
        self.rbe3s, self._rbe3_cards = read_rbe3s(
            self.cards, Ranges(self._grids.count), self.findings
        )
        progress.report("Reading grids")
        self.clouds = build_clouds(self.rbe3s, self.cards, self.control, self._grids, self.findings)

    @property
    def lacks_includes(self) -> bool:
        """Whether an include of case control or bulk data was not found."""
        executive = self.cards.sections.executive
        return any(each.file is None and each.first not in executive for each in self.deck.includes)

    @cached_property
    def _rigid_cards(self) -> RigidCards:
        return read_rigid_cards(self.cards, Ranges(self._grids.count))

    @cached_property
    def element_cards(self) -> ElementCards:
        """The cards of the RBE3s, and then those of the other rigid elements."""
        return ElementCards.concatenate([self._rbe3_cards, self._rigid_cards.cards])

    def other_constraints(self, findings: Findings) -> OtherConstraints:
        check_shared_ids(self.rbe3s, self.cards, findings)
        dependents = self.rbe3s.dependents.values
        return read_other_constraints(
            self.cards, self.control, self._grids, self._rigid_cards, dependents, findings
        )

    def conditions_on(self, grids: IntArray, cases: Sequence[LoadCase]) -> Sequence[DofUse]:
        unheard, every_dof = Findings(), all_dofs_of(grids).ravel()
        return [
            *read_supports(self.cards, cases, grids, unheard),
            *read_permanent_supports(self.cards, self._grids, every_dof, unheard),
            *read_moments(self.cards, grids),
        ]

    def locate_grids(self, grids: IntArray) -> Grids:
        return self._grids.locate(grids, Findings()).grids

    def grid_ids(self) -> IntArray:
        return distinct(self._grids.ids, scalar_ranges(self.cards)[:, 1])

    def check_grids(self, cards: Cards, findings: Findings) -> None:
        grids = grid_of(cards.dofs.values)
        located = self._grids.locate(distinct(grids), Findings())
        absent = ~np.isin(grids, located.grids.ids)
        on_axis = np.isin(grids, located.near_axis)
        for doubtful, report in (
            (absent, self._grids.report_absent),
            (on_axis, self._grids.report_on_axis),
        ):
            for row in distinct(cards.dofs.run_index[doubtful]).tolist():
                own, found = distinct(grid_of(cards.dofs[row])), Findings()
                report(cards.label(row), *cards.about(row), own, located, found)
                kind = SetDiagnostic if cards.is_mpc[row] else Diagnostic
                findings += [kind(**vars(each)) for each in found]

    def structure(self, subcase: int | None, findings: Findings) -> "Structure":
        from .structure.reader import Reader
        from .structure.reading import read_structure

        reader = Reader(self.cards, self._grids, self.elements.mesh(), findings)
        return read_structure(reader, self.control, subcase)

    def steps(self) -> Sequence[Step]:
        from .structure.reading import read_steps

        return read_steps(self.cards, self.control)

    def differences(self, converted: IntArray) -> Findings:
        found, cards = Findings(), self.element_cards
        if len(converted):
            warn_where_mpcs_differ(self.cards, self.control, cards.with_ids(converted), found)
        return found
