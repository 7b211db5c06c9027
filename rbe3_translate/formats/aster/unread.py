"""Making sure that nothing which matters stands in the parts of a study that are not evaluated."""

import ast

from ...support.diagnostics import Findings, model_error
from .evaluator.script import Script
from .evaluator.statements import Study
from .evaluator.values import IN_A_STUDY, RBE3

_LOAD = "AFFE_CHAR_MECA"
_MESH_CHANGES = "MODI_MAILLAGE", "DETR_GROUP_NO", "DETR_GROUP_MA"
_OTHER_FILES = "INCLUDE", "POURSUITE", "exec", "execfile"
_READS_ONLY = "get", "has", "is", "print", "debugPrint", "liaison_ddl"


def check_unread_code(script: Script, study: Study, findings: Findings) -> None:
    followed = {node for each in study.commands for node in (each.call.func, *each.call.keywords)}
    nodes = list(ast.walk(script.tree))
    has_rbe3s = any(RBE3 in each.keywords for each in study.commands)
    rbe3_lines = set()
    for node in nodes:
        word, line = _word(node), getattr(node, "lineno", 1)
        if word in _OTHER_FILES:
            message = f"what {word} brings in is not read. Check it for RBE3s and moved nodes."
            findings.warning("unread-commands", message, script.locate(line))
        elif word == RBE3 and node in study.memory.unread and node not in followed:
            rbe3_lines.add(line)
        elif word in _MESH_CHANGES and has_rbe3s and node not in followed:
            raise model_error("not-evaluated", _not_evaluated(word), script.locate(line))
    for line in sorted(rbe3_lines):
        findings.error("not-evaluated", _not_evaluated(RBE3), script.locate(line))
    hidden = {why.line for why in study.memory.hidden_rbe3s}
    hidden |= {each.line for each in study.commands if RBE3 in each.keywords and each.name != _LOAD}
    for line in sorted(hidden - rbe3_lines):
        message = f"a {RBE3} is handed to code that is not evaluated. {IN_A_STUDY}"
        findings.error("not-evaluated", message, script.locate(line))
    calls = [node for node in nodes if isinstance(node, ast.Call) and node.func not in followed]
    _warn_of_unknown_keywords(script, study, calls, findings)
    _warn_of_shared_meshes(script, study, calls, findings)


def _warn_of_unknown_keywords(
    script: Script, study: Study, calls: list[ast.Call], findings: Findings
) -> None:
    lines = {each.line for each in study.commands if each.name == _LOAD and "**" in each.keywords}
    for call in calls:
        if _word(call.func) == _LOAD and any(each.arg is None for each in call.keywords):
            lines.add(call.lineno)
    for line in sorted(lines):
        message = "some of this load's keywords are not known. Check that they hold no RBE3s."
        findings.warning("unread-commands", message, script.locate(line))


def _warn_of_shared_meshes(
    script: Script, study: Study, calls: list[ast.Call], findings: Findings
) -> None:
    """Warn where a mesh's method, or a function that is given the mesh, may change it."""
    loads = [each for each in study.commands if RBE3 in each.keywords]
    meshes = {name for load in loads for name in load.results}
    for call in calls:
        name = _word(call.func)
        # The commands that change a mesh are looked for by name.
        if not loads or call.lineno > loads[-1].line or name.isupper():
            continue
        if name.startswith(_READS_ONLY) or call not in study.memory.unread:
            continue
        given = [getattr(call.func, "value", None), *call.args]
        given += [each.value for each in call.keywords]
        if any(isinstance(each, ast.Name) and each.id in meshes for each in given):
            message = "this call is given the mesh, and is not run. Check that it moves no nodes."
            findings.warning("unread-commands", message, script.locate(call.lineno))


def _not_evaluated(word: str) -> str:
    return f"this {word} is in a loop, a branch or other code that is not evaluated. {IN_A_STUDY}"


def _word(node: ast.AST) -> str:
    """Return the name or text that a node spells, or ""."""
    match node:
        case ast.Name(word) | ast.Attribute(_, word) | ast.alias(word, str()):
            return word
        case ast.Constant(str(word)) | ast.keyword(str(word)):
            return word
    return ""
