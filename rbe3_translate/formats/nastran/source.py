"""A Nastran deck as a source of constraints."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from ...model.constraint_system import Owners
from ...model.dofs import all_dofs_of, grid_of
from ...model.element_mesh import ElementMesh
from ...model.grids import NO_GRIDS, Grids
from ...model.load_cases import LoadCase
from ...model.mesh import Mesh
from ...model.other_constraints import DofUse, OtherConstraints
from ...model.source import SAMPLE_SIZE, ReadOptions, Source, Traits, not_a_source
from ...support import progress
from ...support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    distinct,
    evenly_spaced,
    find,
    integers,
)
from ...support.diagnostics import Diagnostic, Findings, Location, ModelError, SetDiagnostic
from ...support.files import suffix_of
from .bulk.connectivity import find_attachments, highest_element
from .bulk.constraints import read_other_constraints
from .bulk.differences import warn_where_mpcs_differ
from .bulk.element_cards import ElementCards
from .bulk.grids import GridCards
from .bulk.placing import build_clouds, check_shared_ids
from .bulk.rbe3 import read_rbe3s
from .bulk.rigid_cards import RigidCards, read_rigid_cards
from .bulk.sets import id_ranges
from .bulk.supports import read_moments, read_permanent_supports, read_supports
from .bulk.thru import Ranges
from .bulk.unknown import unread_cards
from .text import names
from .text.cards import Cards
from .text.control import read_control
from .text.deck import load_deck
from .text.fields import FieldError
from .text.sections import check_includes, find_sections

# A file with one of these suffixes and no known card is surely not a deck.
_OTHER_SUFFIXES = ".export", ".f06", ".csv"


def open_deck(path: Path, options: ReadOptions) -> "DeckSource":
    source = DeckSource(path, options)
    if source.cards.unrecognised and suffix_of(path) in _OTHER_SUFFIXES:
        raise not_a_source(path, "not a Nastran deck")
    return source


class DeckSource(Source):
    """A deck with its includes. With `data`, that is read in place of the file."""

    traits = Traits(
        "nastran",
        ".bdf",
        node_numbers="grid IDs",
        eliminates_dependents=True,
        has_um_sets=True,
        keeps_numbers=True,
        carried_cards=(*names.RIGID, "MPC"),
    )

    def __init__(
        self, path: Path, options: ReadOptions | None = None, data: bytearray | None = None
    ) -> None:
        options = options or ReadOptions()
        self.path, self.findings = path, Findings()
        self._element_mesh: ElementMesh | None = None
        self.deck = load_deck(path, data, options.symbols)
        sections = find_sections(self.deck)
        check_includes(self.deck, sections, options.skip_missing_includes, self.findings)
        self.cards = Cards(self.deck, sections)
        if self.cards.unrecognised:
            message = "no card here is one that is read. Check that this is a Nastran deck."
            self.findings.warning("not-a-deck", message, Location(str(path)))
        self.control = read_control(self.deck, sections)
        progress.report("Indexing grids")
        self._grids = GridCards(self.cards)
        # Every RBE3 whose card is readable, even if its grids are not.
        self.rbe3s, self._rbe3_cards = read_rbe3s(
            self.cards, Ranges(self._grids.count), self.findings
        )
        progress.report("Reading grids")
        self.clouds = build_clouds(self.rbe3s, self.cards, self.control, self._grids, self.findings)

    @property
    def files(self) -> Sequence[Path]:
        return [file.path for file in self.deck.files]

    @property
    def has_partitions(self) -> bool:
        return bool(self.cards.sections.partitions)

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

    def count_other_constraints(self) -> Mapping[str, int]:
        unsupported = *names.UNSUPPORTED_ELEMENTS, *names.UNSUPPORTED_MPCS
        kinds = *names.RIGID, "MPC", *unsupported, "SPC", "SPC1"
        counts = {name: len(self.cards.lines_of(name)) for name in kinds if self.cards.has(name)}
        counts |= {each.name: each.size for each in unread_cards(self.cards)}
        if self._grids.supported_count:
            counts["PS field"] = self._grids.supported_count
        return counts

    def attachments(self, grids: IntArray) -> Mapping[str, IntArray]:
        known = {} if self._element_mesh is None else self._element_mesh.grids_by_card()
        return find_attachments(self.cards, grids, known)

    def highest_element(self) -> int:
        return highest_element(self.cards)

    def element_mesh(self) -> ElementMesh:
        from .bulk.mesh import read_element_mesh

        if self._element_mesh is None:
            self._element_mesh = read_element_mesh(self.path, self.cards, self._grids)
        return self._element_mesh

    def whole_mesh(self, findings: Findings) -> Mesh:
        return self.element_mesh().as_mesh()

    def conditions_on(self, grids: IntArray, cases: Sequence[LoadCase]) -> Sequence[DofUse]:
        unheard, every_dof = Findings(), all_dofs_of(grids).ravel()
        return [
            *read_supports(self.cards, cases, grids, unheard),
            *read_permanent_supports(self.cards, self._grids, every_dof, unheard),
            *read_moments(self.cards, grids),
        ]

    def sample_positions(self) -> FloatArray:
        try:
            return self.locate_grids(
                distinct(evenly_spaced(self._grids.ids, SAMPLE_SIZE))
            ).positions
        except ModelError:  # a broken GRDSET, which has been reported if a constraint needs it
            return NO_GRIDS.positions

    def has_solids(self) -> bool:
        return any(map(self.cards.has, names.ELEMENT_GRIDS["solid"]))

    def locate_grids(self, grids: IntArray) -> Grids:
        return self._grids.locate(grids, Findings()).grids

    def grid_ids(self) -> IntArray:
        return distinct(self._grids.ids, self._scalar_ranges[:, 1])

    @cached_property
    def _scalar_ranges(self) -> IntArray:
        """The first and last ID (n, 2) of each run of scalar points, ascending."""
        found = []
        for card in self.cards.readable(self.cards.lines_of("SPOINT", "EPOINT")):
            with suppress(FieldError):
                found += id_ranges(card.values()[1:])
        return integers(sorted(found)).reshape(-1, 2)

    def are_scalar_points(self, ids: IntArray) -> BoolArray:
        firsts, lasts = self._scalar_ranges.T
        reached = np.append(0, np.maximum.accumulate(lasts))
        return np.asarray(ids <= reached[np.searchsorted(firsts, ids, side="right")])

    def check_grids(self, owners: Owners, findings: Findings) -> None:
        grids = grid_of(owners.dofs.values)
        located = self._grids.locate(distinct(grids), Findings())
        absent = find(located.grids.ids, grids) < 0
        on_axis = find(located.near_axis, grids) >= 0
        for doubtful, report in (
            (absent, self._grids.report_absent),
            (on_axis, self._grids.report_on_axis),
        ):
            for row in distinct(owners.dofs.owners[doubtful]).tolist():
                own, found = distinct(grid_of(owners.dofs[row])), Findings()
                report(owners.label(row), *owners.about(row), own, located, found)
                kind = SetDiagnostic if owners.is_mpc[row] else Diagnostic
                findings += [kind(**vars(each)) for each in found]

    def warn_of_differences(self, converted: IntArray, findings: Findings) -> None:
        if len(converted):
            cards = self.element_cards.with_ids(converted)
            warn_where_mpcs_differ(self.cards, self.control, cards, findings)
