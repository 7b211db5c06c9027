"""Messages about a model, and the errors that carry them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

Severity = Literal["error", "warning", "note"]


class Location(NamedTuple):
    """A place in a user's file. Either part may be unknown."""

    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        return ":".join(str(part) for part in self if part is not None)


NOWHERE = Location()


@dataclass(frozen=True)
class Diagnostic:
    """One finding.

    Attributes:
        severity: "error", "warning" or "note".
        code: A short name for this kind of finding. Later releases keep it.
        message: What is wrong, and what to do. The wording may change.
        file: The file that it is about, if any.
        line: The line in that file, from 1, if it is known.
        element: The ID of the element that it is about, if any.
    """

    severity: Severity
    code: str
    message: str
    file: str | None = None
    line: int | None = None
    element: int | None = None

    def __str__(self) -> str:
        location = str(Location(self.file, self.line))
        text = f"{self.severity}[{self.code}]: {self.message}"
        return f"{location}: {text}" if location else text


class SetDiagnostic(Diagnostic):
    """A finding on an MPC. Its `element` is the set, whose number an element may have too."""


class Rbe3Error(Exception):
    """The base of every error that the library raises. `diagnostics` holds all the findings."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(str(found) for found in self.diagnostics if found.severity == "error")


class InputError(Rbe3Error):
    """A file cannot be read or written, or the request makes no sense."""


class ModelError(Rbe3Error):
    """The input was read, and the model in it has errors."""


def input_error(code: str, message: str, location: Location = NOWHERE) -> InputError:
    """Return an `InputError` with one finding."""
    return InputError([Diagnostic("error", code, message, *location)])


def model_error(code: str, message: str, location: Location = NOWHERE) -> ModelError:
    """Return a `ModelError` with one finding."""
    return ModelError([Diagnostic("error", code, message, *location)])


class Findings(list[Diagnostic]):
    """The diagnostics of one run, collected so that all are reported together."""

    def error(
        self, code: str, message: str, location: Location = NOWHERE, element: int | None = None
    ) -> None:
        self.append(Diagnostic("error", code, message, *location, element))

    def warning(
        self, code: str, message: str, location: Location = NOWHERE, element: int | None = None
    ) -> None:
        self.append(Diagnostic("warning", code, message, *location, element))

    def note(
        self, code: str, message: str, location: Location = NOWHERE, element: int | None = None
    ) -> None:
        self.append(Diagnostic("note", code, message, *location, element))

    def blame(self, error: Rbe3Error, element: int | None) -> None:
        """Record a caught error as a fault of one element."""
        self.extend(replace(found, element=element) for found in error.diagnostics)

    @property
    def errors(self) -> list[Diagnostic]:
        return [found for found in self if found.severity == "error"]

    def faulty_ids(self, of_sets: bool = False) -> list[int]:
        """Return the elements, or else the MPC sets, that have an error."""
        return [
            found.element
            for found in self.errors
            if found.element is not None and isinstance(found, SetDiagnostic) == of_sets
        ]

    def raise_errors(self) -> None:
        if self.errors:
            raise ModelError(self)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Return "1, 2 and 3", cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    """Return "1 grid" or "2 grids"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def named(noun: str, items: Iterable[object]) -> str:
    """Return "grid 1" or "grids 1 and 2"."""
    items = list(items)
    return f"{noun}{'' if len(items) == 1 else 's'} {listing(items)}"


def quoted(text: object) -> str:
    """Return a user's text, short and safe to show in a message."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")
