"""*EQUATION: a count of terms, and then lines of `node or set, DOF, coefficient`."""

import heapq
import re
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ...model.equations import EquationSet
from ...model.other_constraints import ExplicitEquations, UnknownConstraint
from ...support import limits
from ...support.arrays import arange, distinct, integers, run_index_at, starts_of
from ...support.diagnostics import Findings, Location, quoted
from ...support.tables import Locations, text_array
from .mesh.scopes import Scope
from .model import InpModel
from .refusals import RefusedError, dialect_needed, only_in_abaqus, refuse_other_parameters
from .text import long_numbers
from .text.keywords import Block
from .text.spelling import split_fields
from .text.tables import real, whole_number

CARD_NAME = "*EQUATION"
_LAYOUT = "Write the number of terms, and then node, DOF and coefficient for each term"
_MOTIONS = range(1, 7)
# The others are temperatures, pressures and the like.
_MOST_DOFS = 30
_DIGITS = re.compile(r"[1-9][0-9]*")
# Coefficients with fewer digits are taken as exact, like 0.25. With more, none are missing.
_ROUNDED_DIGITS = range(4, 15)


@dataclass(eq=False)
class _Parsed:
    """What has been read: `sizes`, `files` and `lines` by equation, and the rest by term."""

    sizes: list[int] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    grids: list[int] = field(default_factory=list)
    components: list[int] = field(default_factory=list)
    coefficients: list[float] = field(default_factory=list)

    def location_of(self, term: int) -> Location:
        row = int(run_index_at(starts_of(self.sizes), integers(term)))
        return Location(self.files[row], self.lines[row])

    def extend(self, other: "_Parsed") -> None:
        for name, values in vars(self).items():
            values.extend(getattr(other, name))

    def of_motions(self) -> "_Parsed":
        """Return the equations on DOFs 1-6. Those that are wholly on others move nothing."""
        if set(self.components) <= set(_MOTIONS):
            return self
        starts, is_motion = starts_of(self.sizes), np.isin(self.components, _MOTIONS)
        kept = np.logical_or.reduceat(is_motion, starts[:-1])
        kept_terms = np.repeat(kept, self.sizes)
        for term in np.flatnonzero(kept_terms & ~is_motion)[:1].tolist():
            reason = f"it joins a motion to DOF {self.components[term]}"
            raise RefusedError("unsupported", reason, location=self.location_of(term))
        rows = (list(compress(each, kept)) for each in (self.sizes, self.files, self.lines))
        terms = self.grids, self.components, self.coefficients
        columns: list[Any] = [*rows, *(list(compress(each, kept_terms)) for each in terms)]
        return _Parsed(*columns)

    def table(self, ids: list[int]) -> ExplicitEquations:
        equations = EquationSet(
            arange(len(self.sizes)),
            starts_of(self.sizes),
            integers(self.grids),
            np.array(self.components, dtype=np.int8),
            np.array(self.coefficients, dtype=float),
        )
        locations = Locations(text_array(self.files), integers(self.lines))
        return ExplicitEquations.of(CARD_NAME, integers(ids), locations, equations, in_sets=False)


class Equations(NamedTuple):
    explicit: ExplicitEquations
    unknown: list[UnknownConstraint]
    findings: Findings
    # The most significant digits that a coefficient has, if that may be too few.
    digits: int | None
    # How many are on temperatures, pressures and the like, and so not among the others.
    of_other_fields: int


def read_equations(model: InpModel, first_id: int) -> Equations:
    """Read every *EQUATION. The equations under one keyword share an ID."""
    reader, every = _Reader(model), _Parsed()
    ids: list[int] = []
    unknown, of_other_fields = [], 0
    for number, (scope, block) in enumerate(model.blocks("EQUATION"), first_id):
        grids = None
        try:
            parsed = reader.read(scope, block)
            grids = distinct(integers(parsed.grids))
            terms = parsed.of_motions()
        except RefusedError as error:
            unknown.append(error.as_unknown(f"{CARD_NAME} {number}", [block], number, grids))
            continue
        every.extend(terms)
        ids += [number] * len(terms.sizes)
        of_other_fields += len(parsed.sizes) - len(terms.sizes)
    digits = reader.digits if reader.digits in _ROUNDED_DIGITS else None
    return Equations(every.table(ids), unknown, reader.findings, digits, of_other_fields)


class _Reader:
    def __init__(self, model: InpModel) -> None:
        self._model, self.findings, self.digits = model, Findings(), 0
        self._known_nodes: dict[tuple[Scope, str], list[int]] = {}

    def read(self, scope: Scope, block: Block) -> _Parsed:
        model = self._model
        refuse_other_parameters(block, ["INPUT"])
        if "INPUT" in block.options and model.dialect is None:
            raise dialect_needed("CalculiX passes over INPUT= here, and has no equations")
        if "INPUT" in block.options and model.dialect == "calculix":
            message = (
                "CalculiX passes over INPUT= on *EQUATION, so these equations do not act. Write "
                "*EQUATION alone, and *INCLUDE, INPUT= on the next line."
            )
            self.findings.warning("dialect", message, block.location)
            return _Parsed()
        terms, fields = _split(block)
        if scope.instance.key:
            model.scopes.spend(len(fields), block.location)
        terms.components = _components(fields[1::3], terms)
        terms.coefficients = self._coefficients(fields[2::3], terms)
        numbers = None if model.mesh.labels else _plain_numbers(fields[::3])
        if numbers is None:
            terms = self._with_names(scope, fields[::3], terms)
        else:
            terms.grids = numbers
        if len(model.without_axes):
            model.require_axes(integers(terms.grids))
        return terms

    def _coefficients(self, texts: list[str], terms: _Parsed) -> list[float]:
        values = _reals(texts, terms)
        for text in heapq.nlargest(20, texts[:2000], key=len):
            mantissa = re.split("[eEdD]", text)[0].replace(".", "")
            self.digits = max([self.digits, *map(len, _DIGITS.findall(mantissa))])
        dialect = self._model.dialect
        if dialect == "abaqus" or max(map(len, texts), default=0) <= long_numbers.WIDTH:
            return values
        long = [index for index, text in enumerate(texts) if len(text) > long_numbers.WIDTH]
        for index in long:
            if long_numbers.cut_short(texts[index]) is None:
                if dialect is None:
                    # CalculiX stops at this number, so the file can only be for Abaqus.
                    return values
                what = f"a number of more than {long_numbers.WIDTH} characters"
                raise only_in_abaqus(what, terms.location_of(index))
        misread = [index for index in long if long_numbers.is_misread(texts[index])]
        if misread:
            words, location = (
                long_numbers.in_words(texts[misread[0]]),
                terms.location_of(misread[0]),
            )
            if dialect is None:
                raise dialect_needed(words, location)
            for index in misread:
                values[index] = long_numbers.cut_short(texts[index]) or 0.0
            message = f"{words}, and takes it as {values[misread[0]]:g}. Write fewer digits."
            self.findings.warning("dialect", message, location)
        return values

    def _with_names(self, scope: Scope, names: list[str], terms: _Parsed) -> _Parsed:
        """Return the equations on nodes. One on sets stands for one on each of their members."""
        expanded, start = _Parsed(), 0
        for size, file, line in zip(terms.sizes, terms.files, terms.lines, strict=True):
            location, own = Location(file, line), slice(start, start + size)
            members = [self._nodes(scope, name, location) for name in names[own]]
            count = len(members[0])
            if not count or any(len(each) not in (1, count) for each in members):
                reason = "its sets are empty, or do not pair up with the first"
                remedy = "Put a set first, and after it only single nodes and sets of its size"
                raise RefusedError("malformed", reason, remedy, location)
            if count > 1:
                if self._model.dialect == "calculix" and max(map(len, members[1:]), default=1) > 1:
                    raise only_in_abaqus("a set after an equation's first term", location)
                self._model.scopes.spend(4 * count * size, location)
                if self._model.dialect == "calculix" and not self.findings:
                    message = "a set in an equation needs a newer CalculiX than 2.20."
                    self.findings.note("dialect", message, location)
            for member in range(count):
                expanded.grids += [each[member % len(each)] for each in members]
            expanded.components += terms.components[own] * count
            expanded.coefficients += terms.coefficients[own] * count
            expanded.sizes += [size] * count
            expanded.files += [file] * count
            expanded.lines += [line] * count
            start += size
        return expanded

    def _nodes(self, scope: Scope, name: str, location: Location) -> list[int]:
        if (scope, name) not in self._known_nodes:
            self._known_nodes[scope, name] = self._model.nodes(scope, name, location).tolist()
        return self._known_nodes[scope, name]


def _split(block: Block) -> tuple[_Parsed, list[str]]:
    """Return the size and the location of each equation, and the fields of all the terms."""
    terms, awaited = _Parsed(), 0
    fields: list[str] = []
    for span, text in block.data:
        file = str(span.file)
        split = split_fields if '"' in text else _split_at_commas
        for number, line in enumerate(text.split("\n"), span.line):
            line = line.rstrip(", \t")
            if not line or line.lstrip().startswith("**"):
                continue
            if awaited:
                own = split(line)
                fields += own
                awaited -= len(own)
                is_sound = awaited >= 0 and not len(own) % 3
            else:
                awaited = 3 * _count(line)
                terms.sizes.append(awaited // 3)
                terms.files.append(file)
                terms.lines.append(number)
                is_sound = awaited > 0
            if not is_sound:
                reason = "this line does not fit the count of terms"
                raise RefusedError("malformed", reason, _LAYOUT, Location(file, number))
    if awaited:
        location = Location(terms.files[-1], terms.lines[-1])
        raise RefusedError("malformed", "it has fewer terms than it says", _LAYOUT, location)
    return terms, fields


def _split_at_commas(line: str) -> list[str]:
    return line.split(",")


def _count(line: str) -> int:
    return whole_number(line.strip()) or 0


def _plain_numbers(texts: list[str]) -> list[int] | None:
    try:
        numbers = list(map(int, texts))
    except ValueError:
        return None
    if numbers and (min(numbers) < 1 or max(numbers) >= 10**14 or "_" in "".join(texts)):
        return None
    return numbers


def _components(texts: list[str], terms: _Parsed) -> list[int]:
    values = {}
    for text in dict.fromkeys(texts):
        value = whole_number(text.strip())
        if value is None or value > _MOST_DOFS:
            reason = f"it has a term on {quoted(text.strip())}, which is no DOF"
            raise RefusedError("malformed", reason, _LAYOUT, terms.location_of(texts.index(text)))
        values[text] = value
    return list(map(values.__getitem__, texts))


def _reals(texts: list[str], terms: _Parsed) -> list[float]:
    try:
        values = list(map(float, texts))
        if sum(map(abs, values)) < limits.MAGNITUDE and "_" not in "".join(texts):
            return values
    except ValueError:
        pass
    values = []
    for index, text in enumerate(texts):
        try:
            values.append(real(text.strip()))
        except ValueError:
            reason = f"its coefficient {quoted(text.strip())} is not a number"
            raise RefusedError("malformed", reason, _LAYOUT, terms.location_of(index)) from None
    return values
