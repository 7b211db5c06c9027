"""Telling the user what a file of equations alone does not carry."""

from collections import Counter

import numpy as np

from ..model.mesh import Mesh
from ..model.writing import WriteJob
from ..support.arrays import integers, joined
from ..support.diagnostics import Location, counted, listing, named


def note_what_is_left_behind(job: WriteJob, own_mesh: Mesh | None) -> list[str]:
    """Say which constraints of the source an output of equations alone does not carry."""
    source, system, owners = job.source, job.system, job.system.owners
    counts = Counter(job.others.counts)
    counts["PS field"] = own_mesh.permanent_supports if own_mesh else 0
    counts -= Counter(owners.card_names[system.has_equations & ~owners.is_rbe3].tolist())
    rbe3s = joined([source.clouds.rbe3s.ids, integers(source.findings.faulty_ids())])
    skipped = np.setdiff1d(rbe3s, owners.ids[system.has_equations & owners.is_rbe3])
    parts = [counted(count, name) for name, count in counts.items()]
    if len(skipped):
        parts.append(named("RBE3", skipped.tolist()))
    if not parts:
        return []
    message = f"the input also has {listing(parts, 20)}, which the output does not carry."
    if not job.all_constraints and not counts.keys().isdisjoint(job.others.carried_names):
        message += " For rigid elements and selected equations, add --all-constraints."
    job.findings.note("left-behind", message, Location(str(source.path)))
    return [message]
