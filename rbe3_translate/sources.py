"""One interface over the inputs that hold RBE3s: Nastran decks and Code_Aster studies."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Protocol

from .arrays import IntArray
from .constraints import Constraints
from .diagnostics import Findings, Location, input_error, quoted
from .files import PathLike, checked_path, suffix_of
from .model import Grids, Model
from .recognition import foreign_format

_OTHER_FORMATS = ".inp", ".k", ".key", ".cdb", ".mac", ".mail", ".export", ".f06", ".json", ".csv"


class Source(Protocol):
    """An input that has been read. Its `model` holds the elements that were readable."""

    # The name of the target that writes this format.
    format: str
    path: Path
    model: Model
    findings: Findings

    @property
    def files(self) -> Sequence[Path]:
        """Every file that was read."""

    @property
    def related_files(self) -> Sequence[Path]:
        """The model's other files, which no output may replace either."""

    def constraints(self, findings: Findings) -> Constraints:
        """Return the other constraints. What cannot be read is a warning in `findings`."""

    def attachments(self, grids: IntArray) -> Mapping[str, IntArray]:
        """Return which of these grids each kind of element touches.

        The kinds are "solid", "bending" (shells and beams), "mass" and "other". Only those that
        the input has at all are keys.
        """

    def has_solids(self) -> bool: ...

    def locate_grids(self, grids: IntArray) -> Grids:
        """Return those of these grids that the input defines."""

    def grid_ids(self) -> IntArray:
        """Return the number of every point in the input, ascending."""

    def other_constraints(self) -> Mapping[str, int]:
        """Count, by name, the constraints that are not RBE3s."""


def is_study(path: PathLike) -> bool:
    return suffix_of(Path(path)) in {".comm", ".py", *(f".com{digit}" for digit in range(10))}


Symbols = Mapping[str, PathLike] | Iterable[str] | None


def checked_symbols(symbols: Symbols) -> dict[str, str]:
    """Return symbols that were given as a mapping, or as texts NAME=DIR."""
    if isinstance(symbols, Mapping):
        return {str(name): str(checked_path(folder)) for name, folder in symbols.items()}
    found = {}
    for text in [symbols] if isinstance(symbols, str) else symbols or ():
        name, _, folder = str(text).partition("=")
        if not (name.isidentifier() and folder):
            raise input_error("usage", f"write a symbol as NAME=DIR, not {quoted(text)}.")
        found[name] = folder
    return found


def open_source(
    path: PathLike,
    mesh: PathLike | None = None,
    skip_missing_includes: bool = False,
    symbol: Symbols = None,
    like: Source | None = None,
) -> Source:
    """Read a deck, or a study with its `mesh`. A study without one may share that of `like`."""
    symbols = checked_symbols(symbol)
    if is_study(checked_path(path)):
        from .aster.source import StudySource

        return StudySource(Path(path), None if mesh is None else checked_path(mesh), like)
    from .nastran.source import DeckSource

    remedy = "Give a Nastran deck or a Code_Aster study (.comm)."
    foreign = foreign_format(Path(path))
    if foreign is not None:
        raise input_error("usage", f"this is {foreign}. {remedy}", Location(str(path)))
    source = DeckSource(Path(path), skip_missing_includes, symbols=symbols)
    if source.cards.unrecognised and suffix_of(Path(path)) in _OTHER_FORMATS:
        raise input_error("usage", f"this is not a Nastran deck. {remedy}", Location(str(path)))
    return source
