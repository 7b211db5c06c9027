"""Telling the user what a file of equations alone does not carry."""

from collections import Counter

import numpy as np

from ..model.constraint_system import ConstraintSystem
from ..model.source import Source
from ..support.arrays import integers, joined
from ..support.diagnostics import Findings, Location, counted, listing, named


def note_what_is_left_behind(
    source: Source, system: ConstraintSystem, all_constraints: bool, findings: Findings
) -> list[str]:
    """Say which constraints of the source an output of equations alone does not carry."""
    owners, counts = system.owners, Counter(source.count_other_constraints())
    counts -= Counter(owners.card_names[system.has_equations & ~owners.is_rbe3].tolist())
    rbe3s = joined([source.clouds.rbe3s.ids, integers(source.findings.faulty_ids())])
    skipped = np.setdiff1d(rbe3s, owners.ids[system.has_equations & owners.is_rbe3])
    parts = [counted(count, name) for name, count in counts.items()]
    if len(skipped):
        parts.append(named("RBE3", skipped.tolist()))
    if not parts:
        return []
    message = f"the input also has {listing(parts, 20)}, which the output does not carry."
    if not all_constraints and not counts.keys().isdisjoint(source.traits.carried_cards):
        message += " For rigid elements and selected equations, add --all-constraints."
    findings.note("left-behind", message, Location(str(source.path)))
    return [message]
