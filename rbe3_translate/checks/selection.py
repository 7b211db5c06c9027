"""Choosing some of a source's elements, as `--only` does."""

from collections.abc import Iterable
from numbers import Integral
from pathlib import Path

import numpy as np

from ..model.rbe3s import Clouds
from ..model.source import Source
from ..support import limits
from ..support.arrays import IntArray, distinct, integers
from ..support.diagnostics import Findings, Location, input_error, named

Only = Iterable[int | range] | None


def select_rbe3s(source: Source, only: Only) -> tuple[Clouds, Findings]:
    """Return the chosen elements, with the findings that concern them."""
    if only is None:
        return source.clouds, Findings(source.findings)
    rbe3s = source.clouds.rbe3s
    faulty = integers([found.element for found in source.findings if found.element is not None])
    chosen = chosen_ids(only, distinct(rbe3s.ids, faulty), source.path)
    wanted = set(chosen.tolist())
    findings = Findings(
        found
        for found in source.findings
        if found.element in wanted or (found.element is None and found.severity != "error")
    )
    return source.clouds.with_rbe3s(rbe3s.filter(np.isin(rbe3s.ids, chosen))), findings


def chosen_ids(only: Iterable[int | range], known: IntArray, path: Path) -> IntArray:
    """Return those of the `known` IDs (ascending) that are asked for. Each item must name one."""
    chosen, absent = [], []
    for item in [only] if isinstance(only, str) or not isinstance(only, Iterable) else only:
        if isinstance(item, range):
            wanted, name = item, f"{item.start}-{item.stop - 1}"
        elif isinstance(item, Integral):
            wanted, name = range(int(item), int(item) + 1), str(item)
        else:
            raise input_error("usage", f"an element's ID is an integer, not {item!r}.")
        bounds = np.clip(sorted([float(wanted.start), float(wanted.stop)]), 0, limits.IDENTIFIER)
        near = known[
            known.searchsorted(int(bounds[0])) : known.searchsorted(int(bounds[1]), "right")
        ]
        matches = [each for each in near.tolist() if each in wanted]
        chosen += matches
        if not matches:
            absent.append(name)
    if absent:
        message = f"cannot find {named('RBE3', absent)} here. `validate` lists the elements."
        raise input_error("usage", message, Location(str(path)))
    return distinct(integers(chosen))
