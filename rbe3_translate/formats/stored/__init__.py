"""Equations that the `json` target has stored."""

from pathlib import Path

from ...model.source import ReadOptions, Source
from ..format import Format


def _open_source(path: Path, _: ReadOptions) -> Source:
    from .source import open_json

    return open_json(path)


JSON = Format(
    "json",
    "a file of equations",
    suffixes=(".json",),
    signature=rb'\A\s*\{\s*"',
    trusts_suffix=True,
    open_source=_open_source,
)
