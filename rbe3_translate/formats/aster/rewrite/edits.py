"""A study with LIAISON_DDL in place of LIAISON_RBE3, and nothing else changed."""

import ast
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ....support.diagnostics import model_error
from ..evaluator.script import Script
from ..evaluator.values import IN_A_STUDY, ONE_LINE, Unknown
from ..lineage import Lineage, made_by
from ..loads import Load

# From the end of a keyword to its comma, with the comments between them.
_TO_COMMA = re.compile(r"(?:\s|#[^\r\n]*(?=[\r\n]))*,")
_TO_VALUE = re.compile(r"\w+(?:\s|#[^\r\n]*(?=[\r\n]))*=")


class Edit(NamedTuple):
    """Replace the text `start:stop`. Lines in `text` end in LF, whatever the study uses."""

    start: int
    stop: int
    text: str


def mesh_expression(script: Script, load: Load, lineage: Lineage) -> str:
    """Return what names the load's mesh, where the load stands."""
    results = load.command.results.items()
    names = [name for name, value in results if lineage.mesh and made_by(value) is lineage.mesh]
    if names:
        return names[-1]
    model = _keyword(load, "MODELE")
    if model is None or not isinstance(model.value, ast.Name):
        message = (
            "cannot tell which mesh this load is on, to add groups. Give MODELE as a variable, "
            f"or {ONE_LINE}"
        )
        raise model_error("not-evaluated", message, script.locate(load.command.line))
    return f"{model.value.id}.getMesh()"


def _keyword(load: Load, name: str) -> ast.keyword | None:
    return next((each for each in load.command.call.keywords if each.arg == name), None)


def calls_in_comprehensions(script: Script) -> set[ast.AST]:
    """Return the calls whose one text may stand for many commands."""
    found: set[ast.AST] = set()
    pending: list[ast.AST] = [script.tree]
    while pending:
        node = pending.pop()
        if hasattr(node, "generators"):
            found.update(each for each in ast.walk(node) if isinstance(each, ast.Call))
        else:
            pending += ast.iter_child_nodes(node)
    return found


def load_edits(
    script: Script,
    load: Load,
    converted: set[int],
    repeated_calls: set[ast.AST],
    statements: str,
    relations: str,
) -> Iterator[Edit]:
    """Yield one load's edits. `statements` go before it, and `relations` are `_F(...),` lines."""
    command = load.command
    old, existing = _keyword(load, "LIAISON_RBE3"), _keyword(load, "LIAISON_DDL")
    repeated = command.call in repeated_calls
    unpacked = existing is None and "LIAISON_DDL" in command.keywords
    if (
        old is None
        or unpacked
        or repeated
        or isinstance(command.keywords.get("LIAISON_DDL"), Unknown)
    ):
        message = (
            "this load can be rewritten only if it stands outside any comprehension, and has "
            f"LIAISON_RBE3 and any LIAISON_DDL as plain keywords with known values. {IN_A_STUDY}"
        )
        raise model_error("not-evaluated", message, script.locate(command.line))
    start, stop = script.span(old)
    before = script.span(command.statement)[0]
    yield Edit(before, before, statements)
    kept = [index for index, number in enumerate(load.numbers) if number not in converted]
    keywords = []
    if existing is None:
        keywords.append(f"LIAISON_DDL=(\n{relations}    )")
    if kept:
        keywords.append(f"LIAISON_RBE3={_remaining(script, old, kept, len(load.numbers))}")
    comma = _TO_COMMA.match(script.text, stop)
    if comma and not keywords:
        yield Edit(comma.end() - 1, comma.end(), "")
    yield Edit(start, stop, ",\n    ".join(keywords))
    if existing is not None:
        yield from _merged(script, existing, command.keywords["LIAISON_DDL"], relations)


def _value_span(script: Script, keyword: ast.keyword) -> tuple[int, int]:
    """Return where a keyword's value is, with any brackets around it."""
    start, stop = script.span(keyword)
    match = _TO_VALUE.match(script.text, start)
    return match.end() if match else script.span(keyword.value)[0], stop


def _remaining(script: Script, keyword: ast.keyword, kept: list[int], count: int) -> str:
    nodes = getattr(keyword.value, "elts", ())
    if len(nodes) == count and not any(isinstance(node, ast.Starred) for node in nodes):
        text = "(" + "".join(f"{script.source(nodes[index])}, " for index in kept).rstrip() + ")"
    else:
        value = script.text[slice(*_value_span(script, keyword))]
        text = f"[each for index, each in enumerate({value}) if index in {kept}]"
    return text.replace(script.line_end, "\n")


def _merged(script: Script, keyword: ast.keyword, value: object, relations: str) -> list[Edit]:
    if isinstance(keyword.value, ast.Tuple | ast.List):
        inside = script.span(keyword.value)[0] + 1
        return [Edit(inside, inside, f"\n{relations}        ")]
    start, stop = _value_span(script, keyword)
    if value is None:
        return [Edit(start, stop, f"(\n{relations}    )")]
    opening, closing = ("", ",)") if isinstance(value, dict) else ("*(", "))")
    return [Edit(start, start, f"(\n{relations}        {opening}"), Edit(stop, stop, closing)]


def edited(script: Script, edits: Iterable[Edit]) -> Iterator[bytes]:
    done = 0
    for start, stop, text in sorted(edits, key=lambda edit: edit[:2]):
        piece = script.text[done:start] + text.replace("\n", script.line_end)
        yield piece.encode(script.codec, "surrogatepass")
        done = stop
    yield script.text[done:].encode(script.codec, "surrogatepass")
