"""DOFs that two cards claim at once, and dependency cycles, in each load case."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, islice

import numpy as np

from ..arrays import BoolArray, Index, IntArray, integers, joined, owners_of, starts_of
from ..constraints import Case, Claim, Constraints
from ..diagnostics import Diagnostic, Findings, Severity, listing
from ..equations import Equations, dense, dependent_keys, keep_terms, rows_by_element
from ..kinematics.chains import loops, terms_on
from ..kinematics.elimination import choose_columns, conditioning
from ..kinematics.fit import Fit
from ..kinematics.rigid import unit_scale
from ..model import Rbe3, dependent_dofs

_CODES = {
    "dependent": "dependent-twice",
    "fixed": "dependent-fixed",
    "reserved": "dependent-in-set",
}
_WELL_CONDITIONED = 1e-6
# With many claims on one DOF, this many pairs of them are tried.
_MOST_PAIRS = 2000


class Conflicts:
    """Finds the conflicts among `elements` (every readable RBE3) and the other constraints."""

    def __init__(
        self, elements: Sequence[Rbe3], fit: Fit, constraints: Constraints, nastran: bool
    ) -> None:
        self._elements, self._fit, self._constraints = elements, fit, constraints
        self._nastran = nastran
        own_owners, own_keys = dependent_dofs(elements)
        claims = constraints.claims
        others = owners_of(starts_of([len(claim.dofs) for claim in claims])) + len(elements)
        self._owners = joined([own_owners, others])
        self._keys = joined([own_keys, integers([key for claim in claims for key in claim.dofs])])

    def report(self, severity: Severity, findings: Findings) -> None:
        lenient = self._constraints.automatic
        for code, message, claim in *self._clashes(), *self._cycles():
            level = "warning" if lenient and code != "cycle" else severity
            findings.append(Diagnostic(level, code, message, *claim.where, claim.element))

    def _claim(self, owner: int) -> Claim:
        if owner >= len(self._elements):
            return self._constraints.claims[owner - len(self._elements)]
        element = self._elements[owner]
        selector = self._constraints.selectors.get(element.id)
        return Claim(element.label, element.where, "dependent", (), (), selector, element.id)

    def _cases_of(self, *claims: Claim) -> list[Case]:
        cases = self._constraints.cases
        return [case for case in cases if all(case.holds(claim.selector) for claim in claims)]

    def _clashes(self) -> Iterator[tuple[str, str, Claim]]:
        order = np.argsort(self._keys, kind="stable")
        keys, owners = self._keys[order], self._owners[order]
        starts = np.append(np.flatnonzero(np.diff(keys, prepend=-1)), len(keys))
        shared: dict[tuple[int, int], list[int]] = defaultdict(list)
        for run in np.flatnonzero(np.diff(starts) > 1).tolist():
            claimants = owners[starts[run] : starts[run + 1]].tolist()
            reported = set()
            for first, second in islice(combinations(claimants, 2), _MOST_PAIRS):
                pair = self._claim(first), self._claim(second)
                if pair[0].role == "dependent" and second not in reported and self._cases_of(*pair):
                    shared[first, second].append(int(keys[starts[run]]))
                    reported.add(second)
        for (first, second), dofs in sorted(shared.items()):
            yield self._clash(self._claim(first), self._claim(second), dofs)

    def _clash(self, first: Claim, second: Claim, dofs: list[int]) -> tuple[str, str, Claim]:
        how = {"dependent": "also dependent in", "fixed": "fixed by", "reserved": "also in"}
        fatal = "2101, or 5289 in MSC" if second.role == "dependent" else "2101"
        effect = f"(Nastran's fatal {fatal})" if self._nastran else "(which may be singular)"
        if self._nastran and self._constraints.automatic:
            effect = "(PARAM,AUTOMSET or AUTOMPC may resolve it)"
        remedy = "Take them out of one of the two"
        for claim in (first, second) if self._nastran else ():
            if suggestion := self._um_set(claim.element):
                remedy += f", or give {claim.label} a UM set with the continuation {suggestion}"
                break
        message = (
            f"{first.label} makes {_dofs_in_words(dofs)} dependent, {how[second.role]} "
            f"{second.label} at {second.where}{self._when(first, second)} {effect}. {remedy}."
        )
        return _CODES[second.role], message, first

    def _when(self, *claims: Claim) -> str:
        names = [case.name for case in self._cases_of(*claims) if case.name]
        selected = any(claim.selector for claim in claims)
        return f", in {listing(names, 3)}" if selected and names else ""

    @cached_property
    def _rows_by_element(self) -> dict[int, range]:
        return rows_by_element(self._fit.equations)

    @cached_property
    def _key_index(self) -> Index:
        return Index(self._keys)

    def _um_set(self, element: int | None) -> str | None:
        """Return DOFs that no card claims and that this element is well solved for."""
        model, equations = self._fit.model, self._fit.equations
        rows = integers(self._rows_by_element.get(element or 0, ()))
        if not len(rows):
            return None
        row = model.rows_of(equations.elements[rows[:1]])[0]
        keys, matrix = dense(equations, rows)
        matrix *= unit_scale(keys & 7, model.lengths[row])
        nearby = self._key_index.places(keys)
        owners, claimed = self._owners[nearby].tolist(), self._keys[nearby]
        taken = claimed[[self._claim(owner).element != element for owner in owners]]
        columns = choose_columns(matrix, ~np.isin(keys, taken))
        if columns is None or conditioning(matrix, columns) < _WELL_CONDITIONED:
            return None
        pairs = [f"{grid},{digits}" for grid, digits in _by_grid(keys[columns].tolist())]
        # A line holds three pairs, from its third field on.
        lines = (",".join(pairs[at : at + 3]) for at in range(0, len(pairs), 3))
        return listing(f"`,{'' if at else 'UM'},{line}`" for at, line in enumerate(lines))

    def _cycles(self) -> Iterator[tuple[str, str, Claim]]:
        claims, explicit = self._constraints.claims, self._constraints.explicit
        offset = len(self._elements)
        dependent = [True] * offset + [claim.role == "dependent" for claim in claims]
        given = np.unique(self._keys[np.array(dependent, dtype=bool)[self._owners]])
        equations = self._fit.equations
        rows, heads = terms_on(equations, given)
        places = (
            {element.id: place for place, element in enumerate(self._elements)} if len(rows) else {}
        )
        owners = integers([places[element] for element in equations.elements[rows].tolist()])
        edges = [np.column_stack([owners, dependent_keys(equations)[rows], heads])]
        if self._nastran:
            edges += [_explicit_edges(explicit, given, offset), _rigid_edges(claims, given, offset)]
        table = np.concatenate(edges)
        distinct, slots = np.unique(table[:, 0], return_inverse=True)
        selectors = [self._claim(owner).selector for owner in distinct.tolist()]
        seen = set()
        for held in dict.fromkeys(
            tuple(map(case.holds, selectors)) for case in self._constraints.cases
        ):
            owners, tails, heads = table[np.array(held, dtype=bool)[slots]].T
            for loop in loops(tails, heads):
                inside = np.isin(tails, loop) & np.isin(heads, loop)
                members = tuple(np.unique(owners[inside]).tolist())
                if members not in seen:
                    seen.add(members)
                    yield self._cycle([self._claim(member) for member in members], loop)

    def _cycle(self, claims: list[Claim], dofs: IntArray) -> tuple[str, str, Claim]:
        others = listing(f"{claim.label} at {claim.where}" for claim in claims[1:]) or "itself"
        message = (
            f"{claims[0].label} is in a dependency cycle with {others}{self._when(*claims)}, "
            f"through {_dofs_in_words(dofs.tolist())}. Take one's dependent grid out of the "
            "other's independent grids, or choose other dependent DOFs."
        )
        return "cycle", message, claims[0]


def _explicit_edges(explicit: Equations, given: IntArray, offset: int) -> IntArray:
    rows, heads = terms_on(keep_terms(explicit, _first_or_nonzero(explicit)), given)
    return np.column_stack(
        [explicit.elements[rows] + offset, dependent_keys(explicit)[rows], heads]
    )


def _first_or_nonzero(equations: Equations) -> BoolArray:
    kept = equations.coefficients != 0
    kept[equations.starts[:-1]] = True
    return np.asarray(kept)


def _rigid_edges(claims: Sequence[Claim], given: IntArray, offset: int) -> IntArray:
    """Link like components only: which others couple depends on geometry that is not read."""
    dependent = set(given.tolist()) if any(claim.uses for claim in claims) else set()
    edges = [
        (owner, key, used)
        for owner, claim in enumerate(claims, offset)
        for used in claim.uses
        if used in dependent
        for key in claim.dofs
        if key & 7 == used & 7
    ]
    return integers(edges).reshape(-1, 3)


def _by_grid(keys: Sequence[int]) -> list[tuple[int, str]]:
    digits: dict[int, str] = defaultdict(str)
    for key in sorted(set(keys)):
        digits[key >> 3] += str(key & 7)
    return list(digits.items())


def _dofs_in_words(keys: Sequence[int]) -> str:
    parts = (
        f"grid {grid} component{'s' * (len(digits) > 1)} {digits}"
        for grid, digits in _by_grid(keys)
    )
    return listing(parts, 4)
