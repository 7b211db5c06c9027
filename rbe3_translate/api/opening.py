"""Opening the file that a public function is given."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from ..formats.table import open_source
from ..model.source import ReadOptions, Source, not_a_source
from ..support.diagnostics import input_error, quoted
from ..support.files import PathLike, checked_path

Symbols = Mapping[str, PathLike] | Iterable[str] | None


def read_options(
    mesh: PathLike | None, skip_missing_includes: bool, symbol: Symbols
) -> ReadOptions:
    return ReadOptions(optional_path(mesh), skip_missing_includes, _checked_symbols(symbol))


def optional_path(path: PathLike | None) -> Path | None:
    return None if path is None else checked_path(path)


def open_model(path: PathLike, options: ReadOptions) -> Source:
    """Read a file that must hold elements, and not only equations."""
    return require_elements(open_source(checked_path(path), options))


def require_elements(source: Source) -> Source:
    if not source.traits.has_elements:
        raise not_a_source(source.path, "a file of equations, which has no elements")
    return source


def _checked_symbols(symbols: Symbols) -> dict[str, str]:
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
