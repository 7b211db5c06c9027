"""Targets: a template, with the rules that it declares in `{% set rules = {...} %}`."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal, cast, get_args, get_origin

from jinja2 import Environment, TemplateSyntaxError, nodes

from ..model.writing import NumberedSystem, Page, Rules
from ..support.diagnostics import InputError, Location, input_error, listing, quoted
from ..support.files import PathLike, read_text

ENTRY_POINTS = "rbe3_translate.targets"
# Jinja2 builds a lexer for each choice of these, so the rules are read with the same ones.
SYNTAX: dict[str, Any] = {"trim_blocks": True, "lstrip_blocks": True, "keep_trailing_newline": True}


@dataclass(frozen=True)
class Target:
    name: str
    path: Path
    text: str
    encoding: str
    rules: Rules

    def page(
        self, source: Path, numbered: NumberedSystem, notes: Sequence[str], **context: Any
    ) -> Page:
        from .text.rendering import TemplatePage

        return TemplatePage(self, source, numbered, notes, **context)


@dataclass(frozen=True)
class TargetInfo:
    """A name for `convert(to=...)`, what it writes, and how its output has been checked."""

    name: str
    title: str
    checked: str
    # Why a plugin's target cannot be used, or None.
    problem: str | None = None


def load_template(path: PathLike, name: str | None = None) -> Target:
    path = Path(path)
    content, codec = read_text(path)
    text = content.removeprefix("\ufeff")
    # A template in a code page is read as Latin-1, and so its bytes come out as they went in.
    encoding = codec if codec == "latin-1" else "utf-8"
    return Target(name or path.name, path, text, encoding, _declared_rules(text, path))


def _declared_rules(text: str, path: Path) -> Rules:
    try:
        statements = Environment(**SYNTAX).parse(text).body
    except (TemplateSyntaxError, RecursionError) as error:
        location = Location(str(path), getattr(error, "lineno", 1))
        raise input_error(
            "template", f"{str(error).rstrip('.')}. Correct the template.", location
        ) from error
    for node in statements:
        if isinstance(node, nodes.Assign) and getattr(node.target, "name", "") == "rules":
            location = Location(str(path), node.lineno)
            try:
                return _checked_rules(dict(cast(nodes.Expr, node.node).as_const()), location)
            except (nodes.Impossible, TypeError, ValueError) as error:
                message = 'write the rules as a plain dictionary, such as {"axes": "grid"}.'
                raise input_error("template", message, location) from error
    return Rules()


def _checked_rules(declared: dict[str, Any], location: Location) -> Rules:
    kinds: dict[str, Any] = {field.name: field.type for field in fields(Rules)}
    for name, value in declared.items():
        if name not in kinds:
            message = f"there is no rule {quoted(name)}. The rules are {listing(kinds)}."
            raise input_error("template", message, location)
        choices = get_args(kinds[name]) if get_origin(kinds[name]) is Literal else None
        if not (value in choices if choices else isinstance(value, kinds[name])):
            wanted = f"one of {listing(map(repr, choices))}" if choices else kinds[name].__name__
            message = f"the rule {name} cannot be {quoted(value)}. It must be {wanted}."
            raise input_error("template", message, location)
    return Rules(**declared)


def template_folder() -> Path:
    """Return the folder inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).parents[1]
    return (package if (package / "templates").is_dir() else package.parent) / "templates"


def _built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(template_folder().glob("*.j2"))}


def _plugins() -> dict[str, list[Any]]:
    from importlib.metadata import entry_points

    found: dict[str, list[Any]] = {}
    for point in entry_points(group=ENTRY_POINTS):
        if point.name not in _built_in():
            found.setdefault(point.name, []).append(point)
    return found


def _load_plugin(name: str, points: list[Any]) -> Target:
    if len({point.value for point in points}) > 1:
        packages = listing(point.value for point in points)
        raise input_error("plugin", f"{packages} each register the target {name}. Uninstall one.")
    try:
        path = Path(points[0].load())
    except Exception as error:  # a plugin's import may raise anything
        message = (
            f"the target {name} ({points[0].value}) does not load as the path of a template: "
            f"{error}. Mend or uninstall that package."
        )
        raise input_error("plugin", message) from error
    return load_template(path, name)


def find_target(name: str) -> Target:
    path = _built_in().get(name.lower())
    if path is not None:
        return load_template(path, path.stem)
    plugins = _plugins()
    if name not in plugins:
        known = ", ".join([*_built_in(), *plugins])
        raise input_error("usage", f"there is no target {quoted(name)}. Choose from {known}.")
    return _load_plugin(name, plugins[name])


def list_targets() -> list[TargetInfo]:
    """List what `convert` can write.

    Returns:
        The built-in targets, and then those of installed plugins. A plugin that does not load
        has a `problem`, and raises no error.
    """
    found = []
    for name in *_built_in(), *_plugins():
        try:
            rules = find_target(name).rules
            found.append(TargetInfo(name, rules.title, rules.checked))
        except InputError as error:
            found.append(TargetInfo(name, "", "", error.diagnostics[0].message))
    return found
