"""What the user has asked of an output."""

from dataclasses import dataclass
from pathlib import Path

from ..model.source import Source


@dataclass(frozen=True)
class WriteOptions:
    """How the output's nodes are found, and where the output goes."""

    mesh: Path | None = None
    node_map: Path | None = None
    mesh_tolerance: float | None = None
    # The output's path, if it has one, and the folder that its includes are found from.
    path: Path | None = None
    folder: Path = Path()
    flatten: bool = False
    all_constraints: bool = False
    keep_going: bool = False
    scale: float = 1.0
    # Where the source's own mesh is to be written.
    written_mesh: Path | None = None
    # Whether the equations are for the source's own mesh, and stand beside its other constraints.
    on_own_mesh: bool = False

    def other_mesh(self, source: Source) -> Path | None:
        """Return the other solver's mesh. A source with a mesh of its own has read that already."""
        return None if source.traits.has_own_mesh else self.mesh
