"""Making sure that nothing which matters stands in the parts of a study that are passed over."""

import ast
from collections.abc import Sequence

from ..diagnostics import Findings, model_error
from .script import Script
from .values import IN_A_STUDY, RBE3, Command

_MESH_CHANGES = "MODI_MAILLAGE", "DETR_GROUP_NO", "DETR_GROUP_MA"
_OTHER_FILES = "INCLUDE", "POURSUITE", "exec", "execfile"


def check_unread_code(script: Script, commands: Sequence[Command], findings: Findings) -> None:
    followed = {node for each in commands for node in (each.call.func, *each.call.keywords)}
    mentions = [(word, node) for node in ast.walk(script.tree) if (word := _word(node))]
    stray = [node for word, node in mentions if word == RBE3 and node not in followed]
    # A command may get the keyword from a dictionary, which then holds the one stray mention.
    unpacked = sum(
        RBE3 in each.keywords and all(keyword.arg != RBE3 for keyword in each.call.keywords)
        for each in commands
    )
    for load in (
        each for each in commands if each.name == "AFFE_CHAR_MECA" and "**" in each.keywords
    ):
        message = "some of this load's keywords are not known. Check that they hold no RBE3s."
        findings.warning("unread-commands", message, script.where(load.line))
    has_rbe3s = any(word == RBE3 for word, _ in mentions)
    for word, node in mentions:
        where = script.where(getattr(node, "lineno", 1))
        message = (
            f"this {word} is in a loop, a branch or other code that is not evaluated. {IN_A_STUDY}"
        )
        if word in _OTHER_FILES:
            message = f"what {word} brings in is not read. Check it for RBE3s and moved nodes."
            findings.warning("unread-commands", message, where)
        elif word == RBE3 and node in stray and len(stray) > unpacked:
            findings.error("not-evaluated", message, where)
        elif word in _MESH_CHANGES and has_rbe3s and node not in followed:
            raise model_error("not-evaluated", message, where)


def _word(node: ast.AST) -> str | None:
    word = node.value if isinstance(node, ast.Constant) else None
    word = getattr(node, "id", None) or getattr(node, "arg", None) or getattr(node, "attr", word)
    return word if isinstance(word, str) and word in (RBE3, *_MESH_CHANGES, *_OTHER_FILES) else None
