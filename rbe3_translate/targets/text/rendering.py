"""Running a template in Jinja2's sandbox, with its faults reported by line."""

import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import FunctionLoader, StrictUndefined, TemplateError
from jinja2.runtime import Context
from jinja2.sandbox import SandboxedEnvironment

from ...model.writing import FIRST_SET, NumberedSystem
from ...support.arrays import FloatArray
from ...support.diagnostics import Location, Rbe3Error, input_error
from ...version import VERSION
from ..registry import SYNTAX, Target
from .element_text import Batch, marked_batches, split_marked
from .filters import FILTERS
from .template_data import ElementView, EquationView, TemplateData

_PIECE_CHARACTERS = 1 << 18


class _Lazy(NamedTuple):
    """A value of the context that is made only if the template names it."""

    make: Callable[[], Any]


class _Context(Context):
    def resolve_or_missing(self, key: str) -> Any:
        value = super().resolve_or_missing(key)
        return value.make() if isinstance(value, _Lazy) else value


class _Sandbox(SandboxedEnvironment):
    context_class = _Context

    def getattr(self, obj: Any, attribute: str) -> Any:
        # The sandbox's checks would be most of the time per equation, and these fields are data.
        if attribute in _PLAIN_FIELDS.get(type(obj), ()):
            return getattr(obj, attribute)
        return super().getattr(obj, attribute)


_PLAIN_FIELDS = {
    EquationView: {"element", "number", "size", "marker", "kind"},
    ElementView: {*ElementView._fields, "kind"},
}


class Rendering:
    """A template with its context."""

    def __init__(self, template: Target, context: Mapping[str, Any]) -> None:
        self._path, self._encoding = str(template.path), template.encoding
        self._context = {"version": VERSION, **context}
        sources = {self._path: (template.text, self._path, None)}
        environment = _Sandbox(
            loader=FunctionLoader(sources.get),
            undefined=StrictUndefined,
            **SYNTAX,
        )
        environment.filters.update(FILTERS)
        with self._blaming_template():
            self._template = environment.get_template(self._path)

    def whole(self) -> Iterator[bytes]:
        """Yield the template's own output."""
        pieces, size = [], 0
        with self._blaming_template():
            for piece in self._template.generate(self._context):
                pieces.append(piece)
                size += len(piece)
                if size > _PIECE_CHARACTERS:
                    yield "".join(pieces).encode(self._encoding, "backslashreplace")
                    pieces, size = [], 0
            yield "".join(pieces).encode(self._encoding, "backslashreplace")

    def each(self, macro: str, items: Iterable[Any]) -> Iterator[str]:
        """Yield what one of the template's macros makes of each item."""
        with self._blaming_template():
            make = getattr(self._macros, macro)
            for item in items:
                yield str(make(item))

    @cached_property
    def _macros(self) -> Any:
        # Making the module runs the template, so leave it nothing to write.
        empty = dict.fromkeys(["elements", "equations", "nodes"], ())
        with self._blaming_template():
            return self._template.make_module(self._context | empty | {"batch": None})

    @contextmanager
    def _blaming_template(self) -> Iterator[None]:
        try:
            yield
        except (Rbe3Error, MemoryError):
            raise
        except Exception as error:  # a template's expressions can raise anything
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == self._path]
            line = lines[-1] if lines else getattr(error, "lineno", None)
            kind = "" if isinstance(error, TemplateError) else f"{type(error).__name__}: "
            message = f"{kind}{str(error).rstrip('.')}. Correct the template."
            raise input_error("template", message, Location(self._path, line)) from error


class TemplatePage(Rendering):
    """A target's template, filled with a system. It implements `Page`."""

    def __init__(
        self,
        target: Target,
        source: Path,
        numbered: NumberedSystem,
        notes: Sequence[str] = (),
        **context: Any,
    ) -> None:
        self.numbered, self._data = numbered, TemplateData(numbered)
        usual = {
            "source": source.name,
            "notes": [note[:1].upper() + note[1:] for note in notes],
            "nodes": list(numbered.new_nodes),
            "elements": _Lazy(lambda: self._data.elements),
            "equations": _Lazy(lambda: self._data.equations),
            "batch": Batch(self._data, 0, len(self._data.card_rows)),
            "set_id": FIRST_SET,
            "marker_prefix": "Z",
            "in_assembly": False,
        }
        super().__init__(target, usual | context)

    @property
    def elements(self) -> Sequence[ElementView]:
        return self._data.elements

    def cards(self) -> Iterator[list[bytes | memoryview]]:
        """Yield the text of each element, many at a time, from `all_cards` or else `cards`."""
        if hasattr(self._macros, "all_cards"):
            return map(split_marked, self.each("all_cards", marked_batches(self._data)))
        texts = (text.encode() for text in self.each("cards", self.elements))
        return iter(lambda: list(islice(texts, 1000)), [])

    @property
    def written_coefficients(self) -> FloatArray:
        return self._data.writer.written
