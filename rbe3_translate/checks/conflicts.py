"""DOFs that two cards use at once, and dependency cycles, in each load case."""

from collections import defaultdict
from functools import cached_property
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from ..kinematics.chains import loops, terms_on
from ..kinematics.rbe3.fit import Fit
from ..model.dofs import component_of, dof_key, dofs_in_words
from ..model.load_cases import LoadCase
from ..model.other_constraints import DofUse, OtherConstraints
from ..model.rbe3s import Rbe3s
from ..model.source import Model
from ..support.arrays import IntArray, KeyIndex, arange, distinct, find, integers, joined, repeated
from ..support.diagnostics import Diagnostic, Findings, SetDiagnostic, listing
from ..support.tables import Ragged
from .dof_uses import DofUses
from .selection import Choice, Purpose
from .um_choice import UmChooser, um_continuation, with_um_sets

_CODES = {
    "dependent": "dependent-twice",
    "fixed": "dependent-fixed",
    "reserved": "dependent-in-set",
}
_HOW = {"dependent": "also dependent in", "fixed": "fixed by", "reserved": "also in"}
_VERBS = {"dependent": "also determines", "fixed": "fixes", "reserved": "holds"}
_SUPPORTED_REFERENCE = {
    "obeys": "(which the solver takes, but not once the coupling is equations)",
    "ignores": "(which holds nothing in CalculiX, and stops it once the coupling is equations)",
}
# With many uses of one DOF, this many pairs of them are tried.
_MOST_PAIRS = 2000


class _Conflict(NamedTuple):
    code: str
    message: str
    blamed_user: int
    # Whether --choose-dependents was asked to mend it, and could not.
    is_fatal: bool = False
    # Whether the file's own solver runs it as it is meant, and only equations would not.
    is_harmless: bool = False


class Conflicts:
    """Finds the conflicts among all of a source's constraints, whether or not they are in `fit`."""

    def __init__(
        self,
        source: Model,
        rbe3s: Rbe3s,
        fit: Fit,
        others: OtherConstraints,
        choice: Choice,
        purpose: Purpose,
    ) -> None:
        self._source, self._rbe3s, self._fit, self._others = source, rbe3s, fit, others
        self._choice, self._purpose, self.load_cases = choice, purpose, others.load_cases
        self._eliminates = others.solver.eliminates_dependents
        self._uses = DofUses(rbe3s, others, self._eliminates)
        # The use of each fitted element.
        self._fitted_uses = np.flatnonzero(np.isin(rbe3s.ids, fit.clouds.rbe3s.ids))

    def after(self, um_sets: dict[int, IntArray], fit: Fit) -> "Conflicts":
        """Return the conflicts that are left with these UM sets, which `fit` already has."""
        rbe3s = with_um_sets(self._rbe3s, um_sets)
        return Conflicts(self._source, rbe3s, fit, self._others, self._choice, self._purpose)

    @property
    def has_cycles(self) -> bool:
        return bool(self._loops)

    def report(self, findings: Findings, with_cycles: bool) -> None:
        uses = self._uses
        clashes = [self._clash(*users, dofs) for users, dofs in self._shared_dofs.items()]
        cycles = map(self._cycle, self._loops if with_cycles else ())
        for code, message, user, is_fatal, is_harmless in *clashes, *cycles:
            resolved = self._others.solver.chooses_dependents and code != "cycle"
            level = "warning" if resolved else self._purpose.conflict_severity
            level = "note" if is_harmless and self._purpose.is_health_check else level
            is_named = self._choice.all_constraints or user < uses.first_explicit
            element = uses[user].element if is_named else None
            is_set = element is not None and uses.first_explicit <= user < uses.first_rigid
            kind = SetDiagnostic if is_set else Diagnostic
            level = "error" if is_fatal else level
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
    def _rows_in_conflict(self) -> dict[int, int]:
        """The row in the fit of each RBE3 that has equations and is in a clash, by its use."""
        users = distinct(integers([user for pair in self._shared_dofs for user in pair]))
        found = zip(users.tolist(), find(self._fitted_uses, users).tolist(), strict=True)
        return {user: row for user, row in found if row in self._fit.equations.rows_by_card}

    @cached_property
    def _chooser(self) -> UmChooser:
        rows, in_basic_axes = self._rows_in_conflict.values(), self._purpose.in_basic_axes
        return UmChooser(self._source, self._fit, self._others, self._uses, rows, in_basic_axes)

    @cached_property
    def _um_sets(self) -> dict[int, tuple[IntArray, tuple[int, int]]]:
        """By use: a new UM set for one RBE3 of each clash, if there is one, and that clash."""
        chosen: dict[int, tuple[IntArray, tuple[int, int]]] = {}
        for pair in self._shared_dofs:
            for user in pair:
                if user in self._rows_in_conflict and chosen.keys().isdisjoint(pair):
                    keys = self._chooser.choose(self._rows_in_conflict[user], user)
                    if keys is not None:
                        chosen[user] = keys, pair
        return chosen

    def um_sets(self) -> dict[int, IntArray]:
        """Return the UM sets that the messages would suggest, by element ID."""
        return {self._rbe3s.ids.item(user): keys for user, (keys, _) in self._um_sets.items()}

    @cached_property
    def _users_by_id(self) -> dict[int, int]:
        return {self._rbe3s.ids.item(user): user for user in self._um_sets}

    def cause_of_choice(self, element: int) -> tuple[str, str]:
        """Return the conflict's code, and a clause such as "SPC1 1 fixes grid 9 component 3"."""
        user = self._users_by_id[element]
        pair = self._um_sets[user][1]
        other = self._uses[pair[1] if pair[0] == user else pair[0]]
        dofs = dofs_in_words(self._shared_dofs[pair])
        return _CODES[other.role], f"{other.label} {_VERBS[other.role]} {dofs}"

    def has_cycle_through(self, elements: set[int]) -> bool:
        users = np.flatnonzero(np.isin(self._rbe3s.ids, list(elements))).tolist()
        return any(not set(users).isdisjoint(members) for members in self._loops)

    def _clash(self, first_user: int, second_user: int, dofs: list[int]) -> _Conflict:
        first, second = self._uses[first_user], self._uses[second_user]
        habit = "refuses"
        if first_user < self._uses.first_explicit and second.role == "fixed":
            habit = self._others.solver.support_on_reference
        message = (
            f"{first.label} makes {dofs_in_words(dofs)} dependent, {_HOW[second.role]} "
            f"{second.label} at {second.location}{self._in_which_cases(first, second)} "
            f"{_SUPPORTED_REFERENCE.get(habit) or self._effect(second)}."
        )
        code, pair = _CODES[second.role], (first_user, second_user)
        remedy = "Take them out of one of the two"
        user = next((each for each in pair if each in self._rows_in_conflict), None)
        if user is not None and self._choice.choose_dependents:
            reason = self._chooser.why_none(self._rows_in_conflict[user], user)
            message += f" --choose-dependents finds no others: {reason}. {remedy}."
            return _Conflict(code, message, user, is_fatal=True)
        user = next((each for each in pair if each in self._um_sets), None)
        can_choose = self._purpose.is_conversion
        if user is not None and self._others.solver.has_um_sets:
            remedy += (
                f", or give {self._uses[user].label} a UM set with the continuation "
                f"{um_continuation(self._um_sets[user][0])}"
            )
            remedy += ", as --choose-dependents does" if can_choose else ""
        elif user is not None and self._eliminates:
            how = "with --choose-dependents" if can_choose else "and have other dependents chosen"
            remedy += f", or convert {how}"
        message += f" {remedy}.{self._others.solver.remark_on_conflicts}"
        return _Conflict(code, message, first_user, is_harmless=habit == "obeys")

    def _effect(self, second: DofUse) -> str:
        if not self._eliminates:
            return "(which may be singular)"
        if not self._others.solver.has_um_sets:
            return "(which the solver refuses)"
        if self._others.solver.chooses_dependents:
            return "(PARAM,AUTOMSET or AUTOMPC may resolve it)"
        fatal = "2101, or 5289 in MSC" if second.role == "dependent" else "2101"
        return f"(Nastran's fatal {fatal})"

    @cached_property
    def _loops(self) -> dict[tuple[int, ...], IntArray]:
        """The DOFs of each dependency cycle, by the uses that are in it."""
        edges = self._dependencies()
        set_ids = self._uses.set_ids[edges[:, 0]]
        present = set(distinct(set_ids).tolist())
        found: dict[tuple[int, ...], IntArray] = {}
        for selected in dict.fromkeys(
            case.constraint_sets & present for case in self._others.load_cases
        ):
            users, tails, heads = edges[np.isin(set_ids, [0, *selected])].T
            for loop in loops(tails, heads):
                inside = np.isin(tails, loop) & np.isin(heads, loop)
                found.setdefault(tuple(np.unique(users[inside]).tolist()), loop)
        return found

    def _dependencies(self) -> IntArray:
        """Return rows of (use, one of its dependent DOFs, a dependent DOF that this follows)."""
        uses, equations = self._uses, self._fit.equations
        rows, heads = terms_on(equations, uses.dependents)
        users = self._fitted_uses[equations.card_rows[rows]]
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
        users = joined([np.repeat(arange(len(rigid)), 6), len(rigid) + splines.run_index])
        heads = joined([rigid.independents.ravel(), splines.values])
        chained = find(uses.dependents, heads) >= 0
        if not chained.any():
            return integers().reshape(0, 3)
        users, heads = uses.first_rigid + users[chained], heads[chained]
        own = np.flatnonzero(np.isin(uses.users, users))
        by_component = KeyIndex(dof_key(uses.users[own], component_of(uses.keys[own])))
        matches, found = by_component.pairs(dof_key(users, component_of(heads)))
        edges = np.column_stack([users[matches], uses.keys[own[found]], heads[matches]])
        # A rod lists its dependent DOF among its independent ones.
        return integers(edges[edges[:, 1] != edges[:, 2]])

    def _cycle(self, users: tuple[int, ...]) -> _Conflict:
        dofs = self._loops[users]
        uses = [self._uses[user] for user in users]
        others = listing(f"{use.label} at {use.location}" for use in uses[1:]) or "itself"
        message = (
            f"{uses[0].label} is in a dependency cycle with {others}{self._in_which_cases(*uses)}, "
            f"through {dofs_in_words(dofs.tolist())}. Take one's dependent grid out of the "
            "other's independent grids, or choose other dependent DOFs."
        )
        return _Conflict("cycle", message, users[0])
