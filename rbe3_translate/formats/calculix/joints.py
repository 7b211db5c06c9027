"""What each grid with rotations needs in CalculiX, and what cannot be had."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from ...kinematics.rbe3.fit import fit_rbe3s, without_rotations
from ...kinematics.rotation_use import RotationUse
from ...kinematics.shell_normals import Surroundings
from ...model.constraint_system import ConstraintSystem
from ...model.source import Model
from ...model.writing import Template
from ...support.arrays import BoolArray, FloatArray, IntArray
from ...support.diagnostics import Findings, named


class Joints:
    """The grids whose rotations are in some equation. Indices are those of the system's grids.

    CalculiX expands beams and shells to solids, and a node has DOFs 4-6 only at a knot: where their
    directions differ. Elsewhere it drops those terms without a word. Two tiny beams force a knot.
    That is exact on linear shells and at a corner, and otherwise stiffens the section a little.
    """

    def __init__(self, target: Template, use: RotationUse) -> None:
        self._target, self.use, self.system = target, use, use.system

    @cached_property
    def _is_knot(self) -> BoolArray:
        found = np.zeros(len(self.system.grids.ids), dtype=bool)
        if self._target.rules.adds_elements and len(self.use.rotating):
            found[self.use.rotating] = self.use.touched_by("bending")[self.use.rotating]
        return found

    @property
    def knots(self) -> IntArray:
        """The grids where a knot is forced."""
        return np.flatnonzero(self._is_knot)

    @cached_property
    def _around(self) -> Surroundings:
        """The beams and shells at each knot whose rotations do not all follow other structure."""
        wanted = self._is_knot
        if wanted.any():
            wanted = wanted & (~self.use.is_driven | self.use.carries_a_whole_card)
        return self.use.surroundings(wanted)

    @cached_property
    def _drilling_terms(self) -> BoolArray:
        return self.use.terms_that_turn_about(self._around.normals)

    @cached_property
    def _has_free_normal(self) -> BoolArray:
        return self._around.is_flat & ~self.use.grids_of(self._drilling_terms)

    def free_normals(self) -> dict[int, FloatArray]:
        """Return the normal at each knot where neither a shell nor an equation turns about it."""
        grids = np.flatnonzero(self._has_free_normal)
        return dict(zip(grids.tolist(), self._around.normals[grids], strict=True))

    def refusals(self) -> dict[int, str]:
        """Return, by card, which of its grids' rotations cannot be carried, and why not."""
        use, refused = self.use, defaultdict[int, list[str]](list)
        if not use.in_cloud.any():
            return {}
        for reason, grids in self._obstacles().items():
            for card_row, ids in use.by_card(use.in_cloud & grids[use.term_grids]).items():
                refused[card_row].append(f"{named('grid', sorted(ids))}, on {reason}")
        return {card_row: "; ".join(refused[card_row]) for card_row in sorted(refused)}

    def _obstacles(self) -> dict[str, BoolArray]:
        """Return the grids whose rotations a cloud cannot use, by what they are on."""
        use, bending = self.use, self.use.touched_by("bending")
        elsewhere = ~bending & ~use.is_joint
        found = {
            "solids, which have no rotations": elsewhere & use.touched_by("solid"),
            "springs or rods, which have no rotations there": (
                elsewhere & ~use.touched_by("solid") & use.touched_by("other")
            ),
            "a structure that neither the input nor a --mesh shows": (
                elsewhere & (not use.shows_structure)
            ),
        }
        if not self._target.rules.adds_elements:
            return found | {"beams or shells, where this template writes no knot": bending}
        around = self._around
        # A joint has its knot in any case.
        forced = bending & ~use.is_driven & ~(use.is_joint & around.has_beams) & ~around.is_corner
        linear = forced & around.has_shells & ~around.has_quadratic_shells
        is_drilled = use.grids_of(self._drilling_terms & use.in_cloud)
        no_stiffness = "which has no stiffness against the rotation about its normal"
        return found | {
            "beams or shells whose shape is not known": (
                forced & ~around.has_beams & ~around.has_shells
            ),
            "a straight beam, where a knot changes the result by up to 2 %": (
                forced & around.has_beams
            ),
            "quadratic shells, where a knot changes the result by about 1 %": (
                forced & around.has_quadratic_shells
            ),
            f"a curved shell, {no_stiffness}": linear & ~around.is_flat,
            f"a flat shell, {no_stiffness}": linear & around.is_flat & is_drilled,
        }

    def warn(self, findings: Findings) -> None:
        """Warn of the joints that may not carry every moment."""
        use, solver = self.use, self._target.name

        def warn_of(grids: BoolArray, code: str, before: str, after: str) -> None:
            for card_row, ids in use.by_card(grids[use.term_grids]).items():
                message = f"{before} {named('grid', ids)}{after}"
                findings.append(self.system.cards.finding("warning", code, message, card_row))

        what = "a spring or a rod" if self._target.rules.adds_elements else "an element"
        warn_of(
            use.touched_by("other") | (use.touched_by("bending") & ~self._is_knot),
            "reference-hinge",
            f"has {what} on",
            f". In {solver} the rotations are on an extra node, which that element does not touch, "
            "so its joint is a hinge. If it must carry a moment, put a spring on DOFs 1-3 of the "
            "extra node.",
        )
        pivots = use.touched_by("solid") & ~use.touched_by("bending", "other")
        pivots &= use.is_joint & ~use.is_driven
        if pivots[use.rotating].any():
            warn_of(
                pivots & use.carries_a_whole_card,
                "solid-rotations",
                "hangs on",
                f" alone, and a solid's node has no rotations. In {solver} the model is singular "
                "until you fix its _ROT set, as Nastran's AUTOSPC may have done.",
            )
        warn_of(
            self._around.is_smooth_shell & ~self._has_free_normal,
            "drilling",
            "uses the rotation of",
            f" about the shell's normal. In {solver} a shell does not resist it, and the model is "
            "singular unless another part or a support does. Hold it, or spread the joint over "
            "several grids.",
        )


def refuse_rotations(
    solver: str, source: Model, system: ConstraintSystem, refusals: dict[int, str]
) -> Findings:
    """Return an error for each refused card. A refit is advised only if it has worked."""
    cards = system.cards
    converted = cards.ids[system.has_equations & cards.is_rbe3]
    trial = Findings()
    fit_rbe3s(without_rotations(source.clouds.among(converted), Findings()), trial)
    spoiled = sorted(trial.faulty_ids())
    errors = Findings()
    for card_row, reason in refusals.items():
        if not len(source.clouds):
            remedy = "Give its grids the components 123 alone."
        elif not spoiled:
            remedy = "Refit it on translations alone with --translations-only."
        else:
            remedy = (
                f"Translations alone do not hold {named('RBE3', spoiled)}. Give it grids that are "
                "not all on one line, with only the components 123 and no UM set on rotations."
            )
        message = f"uses rotations that {solver} cannot take: those of {reason}. {remedy}"
        errors.append(cards.finding("error", "independent-rotations", message, card_row))
    return errors
