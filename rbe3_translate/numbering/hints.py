"""What the user says about how another file's nodes relate to the source's grids."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class NodeHints:
    # The other solver's mesh. It is None for a source that has read it as its own.
    mesh: Path | None = None
    # The node map: a node for each grid that it lists.
    pairs: Mapping[int, int] = field(default_factory=dict)
    # One length unit of the source is this many of the other file's.
    scale: float = 1.0
