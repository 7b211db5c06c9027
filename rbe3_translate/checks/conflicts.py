"""DOFs that two cards use at once, and dependency cycles, in each load case."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from ..kinematics.chains import loops, terms_on
from ..kinematics.fit import Fit
from ..model.dofs import component_of, dof_key
from ..model.load_cases import LoadCase
from ..model.other_constraints import DofUse, OtherConstraints
from ..model.rbe3s import Rbe3s
from ..model.source import Source
from ..support.arrays import IntArray, KeyIndex, arange, distinct, find, integers, joined, repeated
from ..support.diagnostics import Diagnostic, Findings, SetDiagnostic, Severity, listing
from ..support.tables import Ragged
from .dof_uses import DofUses, dofs_in_words
from .um_choice import UmChooser, um_continuation

_CODES = {
    "dependent": "dependent-twice",
    "fixed": "dependent-fixed",
    "reserved": "dependent-in-set",
}
_HOW = {"dependent": "also dependent in", "fixed": "fixed by", "reserved": "also in"}
# With many uses of one DOF, this many pairs of them are tried.
_MOST_PAIRS = 2000


class _Conflict(NamedTuple):
    code: str
    message: str
    blamed_user: int


class Conflicts:
    """Finds the conflicts among all of a source's constraints, whether or not they are in `fit`."""

    def __init__(
        self, source: Source, rbe3s: Rbe3s, fit: Fit, others: OtherConstraints, names_all: bool
    ) -> None:
        """With `names_all`, a finding names its card as `element` even if that is no RBE3."""
        self._source, self._fit, self._others, self._names_all = source, fit, others, names_all
        self._eliminates = source.traits.eliminates_dependents
        all_ids = rbe3s.ids
        self._uses = DofUses(rbe3s, others, self._eliminates)
        # The use of each fitted element.
        self._fitted_uses = np.flatnonzero(np.isin(all_ids, fit.clouds.rbe3s.ids))

    def report(self, severity: Severity, findings: Findings) -> None:
        uses = self._uses
        clashes = [self._clash(*users, dofs) for users, dofs in self._shared_dofs.items()]
        for code, message, user in *clashes, *self._cycles():
            resolved = self._others.solver_chooses_dependents and code != "cycle"
            level = "warning" if resolved else severity
            element = uses[user].element if self._names_all or user < uses.first_explicit else None
            is_set = element is not None and uses.first_explicit <= user < uses.first_rigid
            kind = SetDiagnostic if is_set else Diagnostic
            findings.append(kind(level, code, message, *uses[user].location, element))

    def _cases_with(self, *uses: DofUse) -> list[LoadCase]:
        cases = self._others.load_cases
        return [case for case in cases if all(case.selects(use.in_set) for use in uses)]

    def _in_which_cases(self, *uses: DofUse) -> str:
        names = [case.name for case in self._cases_with(*uses) if case.name]
        in_a_set = any(use.in_set for use in uses)
        return f", in {listing(names, 3)}" if in_a_set and names else ""

    @cached_property
    def _shared_dofs(self) -> dict[tuple[int, int], list[int]]:
        """The DOFs that a card makes dependent and a later one uses too, by the pair of uses."""
        uses = self._uses
        shared: dict[tuple[int, int], list[int]] = defaultdict(list)
        keys = repeated(uses.keys)
        matches, found = uses.by_key.pairs(keys) if len(keys) else (keys, keys)
        users = Ragged.grouped(matches, uses.users[found], len(keys))
        for index, key in enumerate(keys.tolist()):
            reported = set()
            # A UM set that names a DOF twice is an error of its own.
            distinct_users = dict.fromkeys(users[index].tolist())
            for first, second in islice(combinations(distinct_users, 2), _MOST_PAIRS):
                pair = uses[first], uses[second]
                if (
                    pair[0].role == "dependent"
                    and second not in reported
                    and self._cases_with(*pair)
                ):
                    shared[first, second].append(key)
                    reported.add(second)
        return dict(sorted(shared.items()))

    @cached_property
    def _um_sets(self) -> dict[int, IntArray]:
        """A new UM set for one RBE3 of each clash, where there is one, by its use."""
        users = distinct(integers([user for pair in self._shared_dofs for user in pair]))
        found = zip(users.tolist(), find(self._fitted_uses, users).tolist(), strict=True)
        rows = {user: row for user, row in found if row >= 0}
        if not rows:
            return {}
        chooser = UmChooser(self._source, self._fit, self._others, self._uses, rows.values())
        chosen: dict[int, IntArray] = {}
        for pair in self._shared_dofs:
            for user in pair:
                if user in rows and chosen.keys().isdisjoint(pair):
                    keys = chooser.choose(rows[user], user)
                    if keys is not None:
                        chosen[user] = keys
        return chosen

    def um_sets(self) -> dict[int, IntArray]:
        """Return the UM sets that the messages would suggest, by element ID."""
        return {self._uses[user].element or 0: keys for user, keys in self._um_sets.items()}

    def _clash(self, first_user: int, second_user: int, dofs: list[int]) -> _Conflict:
        first, second = self._uses[first_user], self._uses[second_user]
        effect, remedy = self._effect(second), "Take them out of one of the two"
        user = next((each for each in (first_user, second_user) if each in self._um_sets), None)
        if user is not None and self._source.traits.has_um_sets:
            remedy += (
                f", or give {self._uses[user].label} a UM set with the continuation "
                f"{um_continuation(self._um_sets[user])}, as convert's --choose-dependents does"
            )
        elif user is not None and self._eliminates:
            remedy += ", or convert with --choose-dependents"
        message = (
            f"{first.label} makes {dofs_in_words(dofs)} dependent, {_HOW[second.role]} "
            f"{second.label} at {second.location}{self._in_which_cases(first, second)} {effect}. "
            f"{remedy}."
        )
        return _Conflict(_CODES[second.role], message, first_user)

    def _effect(self, second: DofUse) -> str:
        if not self._eliminates:
            return "(which may be singular)"
        if not self._source.traits.has_um_sets:
            return "(which the solver refuses)"
        if self._others.solver_chooses_dependents:
            return "(PARAM,AUTOMSET or AUTOMPC may resolve it)"
        fatal = "2101, or 5289 in MSC" if second.role == "dependent" else "2101"
        return f"(Nastran's fatal {fatal})"

    def _cycles(self) -> Iterator[_Conflict]:
        edges = self._dependencies()
        set_ids = self._uses.set_ids[edges[:, 0]]
        present = set(distinct(set_ids).tolist())
        seen = set()
        for selected in dict.fromkeys(
            case.constraint_sets & present for case in self._others.load_cases
        ):
            users, tails, heads = edges[np.isin(set_ids, [0, *selected])].T
            for loop in loops(tails, heads):
                inside = np.isin(tails, loop) & np.isin(heads, loop)
                members = tuple(np.unique(users[inside]).tolist())
                if members not in seen:
                    seen.add(members)
                    yield self._cycle(members, loop)

    def _dependencies(self) -> IntArray:
        """Return rows of (use, one of its dependent DOFs, a dependent DOF that this follows)."""
        uses, equations = self._uses, self._fit.equations
        rows, heads = terms_on(equations, uses.dependents)
        users = self._fitted_uses[equations.owners[rows]]
        edges = [np.column_stack([users, equations.dependents[rows], heads])]
        if self._eliminates:
            explicit = self._others.explicit.equations
            counts = explicit.coefficients != 0
            counts[explicit.starts[:-1]] = True
            rows, heads = terms_on(explicit.filter_terms(counts), uses.dependents)
            edges.append(
                np.column_stack([uses.first_explicit + rows, explicit.dependents[rows], heads])
            )
            edges.append(self._dependencies_of_rigid_elements())
        return np.concatenate(edges)

    def _dependencies_of_rigid_elements(self) -> IntArray:
        """Link like components only: which others couple depends on geometry that is not read."""
        uses, rigid = self._uses, self._others.rigid
        splines = Ragged.of([use.independents for use in self._others.dof_uses])
        users = joined([np.repeat(arange(len(rigid)), 6), len(rigid) + splines.owners])
        heads = joined([rigid.independents.ravel(), splines.values])
        chained = find(uses.dependents, heads) >= 0
        users, heads = uses.first_rigid + users[chained], heads[chained]
        own = np.flatnonzero(np.isin(uses.users, users))
        by_component = KeyIndex(dof_key(uses.users[own], component_of(uses.keys[own])))
        matches, found = by_component.pairs(dof_key(users, component_of(heads)))
        edges = np.column_stack([users[matches], uses.keys[own[found]], heads[matches]])
        # A rod lists its dependent DOF among its independent ones.
        return integers(edges[edges[:, 1] != edges[:, 2]])

    def _cycle(self, users: Sequence[int], dofs: IntArray) -> _Conflict:
        uses = [self._uses[user] for user in users]
        others = listing(f"{use.label} at {use.location}" for use in uses[1:]) or "itself"
        message = (
            f"{uses[0].label} is in a dependency cycle with {others}{self._in_which_cases(*uses)}, "
            f"through {dofs_in_words(dofs.tolist())}. Take one's dependent grid out of the "
            "other's independent grids, or choose other dependent DOFs."
        )
        return _Conflict("cycle", message, users[0])
