"""A Nastran deck as a source of RBE3s."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from .. import progress
from ..arrays import IntArray, find, integers, joined, owners_of, places_among, starts_of
from ..constraints import Constraints
from ..diagnostics import Findings, Location, named
from ..model import NO_GRIDS, Grids, Model, Rbe3, dependent_dofs
from . import connectivity, names
from .cards import Cards
from .claims import read_constraints
from .control import read_control
from .deck import load_deck
from .fields import FieldError
from .grids import GridCards, Located
from .rbe3 import Ranges, Read, read_rbe3s
from .sections import check_includes, find_sections
from .sets import card_ids, id_ranges, switched_elements

# Any value but a plain zero, so that one which is not understood is not taken for the default.
_OLD_FORMULATION = r"NAST.*(SYSTEM\s*\(\s*0*310\s*\)|OLDRBE3)(?![\s=]*(0+|NO|OFF)\b)"


class DeckSource:
    """Implements `sources.Source`. With `data`, that is read in place of the file."""

    format = "nastran"

    def __init__(
        self,
        path: Path,
        skip_missing_includes: bool = False,
        data: bytearray | None = None,
        symbols: Mapping[str, str] | None = None,
    ) -> None:
        self.path, self.findings = path, Findings()
        self.deck = load_deck(path, data, symbols)
        sections = find_sections(self.deck)
        check_includes(self.deck, sections, skip_missing_includes, self.findings)
        self.cards = Cards(self.deck, sections)
        self.lacks_includes = any(
            each.file is None and each.first not in sections.executive
            for each in self.deck.includes
        )
        if self.cards.unrecognised:
            message = "no card here is one that is read. Check that this is a Nastran deck."
            self.findings.warning("not-a-deck", message, Location(str(path)))
        self.control = read_control(self.deck, sections)
        progress.report("Indexing grids")
        self._grids = GridCards(self.cards)
        found = read_rbe3s(self.cards, Ranges(self._grids.count), self.findings)
        self.rbe3s: Mapping[int, Read] = {read.element.id: read for read in found}
        progress.report("Reading grids")
        self.model = self._build([read.element for read in found])

    @property
    def files(self) -> Sequence[Path]:
        return [file.path for file in self.deck.files]

    @property
    def related_files(self) -> Sequence[Path]:
        return ()

    def constraints(self, findings: Findings) -> Constraints:
        elements = [read.element for read in self.rbe3s.values()]
        keys = dependent_dofs(elements)[1]
        self._check_shared_ids(findings)
        return read_constraints(self.cards, self.control, self._grids, keys, findings)

    def attachments(self, grids: IntArray) -> Mapping[str, IntArray]:
        return connectivity.attachments(self.cards, grids)

    def has_solids(self) -> bool:
        return any(map(self.cards.has, names.ELEMENT_GRIDS["solid"]))

    def locate_grids(self, grids: IntArray) -> Grids:
        return self._grids.locate(grids, Findings()).grids

    def grid_ids(self) -> IntArray:
        scalars = []
        for card in self.cards.readable(self.cards.lines_of("SPOINT", "EPOINT")):
            with suppress(FieldError):
                scalars += [last for _, last in id_ranges(card.values()[1:])]
        ids = np.sort(joined([self._grids.ids, integers(scalars)]), kind="stable")
        return ids[np.diff(ids, prepend=0) > 0]

    def other_constraints(self) -> Mapping[str, int]:
        unsupported = *names.UNSUPPORTED_ELEMENTS, *names.UNSUPPORTED_MPCS
        kinds = *names.RIGID, "MPC", *unsupported, *names.CONNECTORS, "SPC", "SPC1"
        return {name: len(self.cards.lines_of(name)) for name in kinds if self.cards.has(name)}

    def _build(self, elements: list[Rbe3]) -> Model:
        if not elements:
            return Model.build([], NO_GRIDS)
        lists = [element.grids for element in elements]
        used = np.fromiter(chain.from_iterable(lists), np.int64)
        owners = owners_of(starts_of([len(each) for each in lists]))
        located = self._grids.locate(np.unique(used), self.findings)
        for row in np.unique(owners[find(located.grids.ids, used) < 0]).tolist():
            self._report_grids(elements[row], located)
        for row in np.unique(owners[find(located.near_axis, used) >= 0]).tolist():
            self._report_axis(elements[row], located)
        self._refuse_unsupported(elements)
        faulty = {found.element for found in self.findings.errors}
        return Model.build((each for each in elements if each.id not in faulty), located.grids)

    def _report_grids(self, element: Rbe3, located: Located) -> None:
        ids = np.unique(element.grids)
        absent = ids[find(located.grids.ids, ids) < 0].tolist()
        causes = dict.fromkeys(
            located.problems[grid] for grid in absent if grid in located.problems
        )
        for cause in causes:
            message = f"{cause.message} {element.label} needs it."
            self.findings.append(replace(cause, message=message, element=element.id))
        if missing := [grid for grid in absent if grid not in located.problems]:
            remedy = "Add the GRID, or the INCLUDE that holds it."
            if {123, 456, 123456} & set(missing):
                remedy += " If these are components, give the weight before them a decimal point."
            if self._grids.unreadable:
                where = self.deck.locate(self._grids.unreadable[0])
                remedy = f"The GRID at {where} cannot be read, and may be meant: correct it."
            message = f"{element.label} uses {named('grid', missing)}, not in the model. {remedy}"
            self.findings.error("missing-grid", message, element.where, element.id)

    def _report_axis(self, element: Rbe3, located: Located) -> None:
        on_axis = np.intersect1d(element.grids, located.near_axis).tolist()
        message = (
            f"{element.label} has {named('grid', on_axis)} on or near the axis of the CD system "
            f"({self._grids.where(on_axis[0])}), where directions follow a convention or "
            "round-off, and solvers may differ. Give a rectangular CD there."
        )
        self.findings.warning("on-axis", message, element.where, element.id)

    def _refuse_unsupported(self, elements: list[Rbe3]) -> None:
        ids = integers([element.id for element in elements])
        switched = switched_elements(self.cards, self.control, ids)
        old = self.control.search(_OLD_FORMULATION)
        for element in elements:
            about = element.where, element.id
            if element.id in switched:
                message = (
                    f"{element.label} is switched on or off by the SET3 at "
                    f"{self.deck.locate(switched[element.id])}, which is not supported. "
                    "Make a deck for each selection, without the SET3."
                )
                self.findings.error("switched", message, *about)
            may_differ = old is not None or element.noun == "CRBE3"
            if not (may_differ and any(group.mask > 7 for group in element.groups)):
                continue
            if old is not None:
                message = (
                    f"{element.label} has independent rotations, and {self.deck.locate(old)} asks "
                    "for MSC's weighting from before version 70.7, which is not supported. "
                    "Remove that setting, or the rotations."
                )
                self.findings.error("old-formulation", message, *about)
            else:
                message = (
                    f"{element.label} has independent rotations, which are weighted by Lc^2 as in "
                    "MSC and NX. NASTRAN-95 itself does not scale them: to match it, divide "
                    "their weights by Lc^2."
                )
                self.findings.warning("crbe3-rotations", message, *about)

    def _check_shared_ids(self, findings: Findings) -> None:
        ids = np.sort(integers(list(self.rbe3s)))
        flexible = (name for family in names.ELEMENT_GRIDS.values() for name in family)
        rigid = *names.RIGID, *names.SPLINES
        for name in filter(self.cards.has, (*rigid, *flexible) if len(ids) else ()):
            lines, others = card_ids(self.cards, name)
            for place in places_among(others, ids).tolist():
                element = self.rbe3s[int(others[place])].element
                message = (
                    f"{element.label} has the same ID as the {name} at "
                    f"{self.deck.locate(int(lines[place]))}."
                )
                about = element.where, element.id
                if name in rigid:
                    findings.error("duplicate-id", f"{message} Renumber one.", *about)
                else:
                    message += " Most solvers number rigid elements apart, and accept that."
                    findings.note("duplicate-id", message, *about)
