"""From the verdicts on a worksheet to its marked page."""

import re
from collections.abc import Sequence
from dataclasses import replace

import sympy

from symrel.algebra.shapes import Minus
from symrel.checking.judgement import Judgement, RoutineReason
from symrel.checking.nodes import first_part, rebuilt
from symrel.checking.reading.statements import Statement
from symrel.checking.sheets.report import Report
from symrel.messages import Relation
from symrel.models.model import ReliabilityModel
from symrel.render.marked import Mark, MarkedLine, MarkedPage, Picked

_ARROWS = {"Rightarrow": "⇒", "implies": "⇒", "Longrightarrow": "⇒", "rightarrow": "→", "to": "→"}
_ARROWS |= {"iff": "⇔", "Leftrightarrow": "⇔"}
_LAYOUT = re.compile(
    r"\\(?:begin|end|label|tag)\*?\{[^{}]*\}|\\\\\*?(?:\[[^\]]*\])?|\\[\[\](),;:! ]|\*{2,}|[${}&~]"
    r"|\\(?:text\w*|mbox|q?quad|left|right|boxed|no(?:tag|number)|item|[lc]?dots)\b\.?"
)


def marked_page(model: ReliabilityModel, report: Report) -> MarkedPage:
    lines = [
        _marked(statement, judgement, statement.line == report.first_wrong) for statement, judgement in report.lines
    ]
    return MarkedPage(model.title or "", model.time_unit, lines, report.summary)


def _mark(statement: Statement, judgement: Judgement) -> Mark:
    if judgement.kind != "right" or judgement.checked:
        return judgement.kind
    return "unchecked" if statement.clauses else "prose"


def _marked(statement: Statement, judgement: Judgement, is_first_slip: bool) -> MarkedLine:
    mark = _mark(statement, judgement)
    reasons = [reason for reason in judgement.reasons if not isinstance(reason, RoutineReason)]
    place = judgement.reasons[0].gaps.get("place") if mark == "unread" else None
    if mark == "prose":
        return MarkedLine(statement.line, mark, [_as_words(statement.text)])
    if place is not None or not judgement.read:
        return MarkedLine(statement.line, mark, [statement.text], reasons, place=place)
    parts = _among_words(statement, _with_fault_picked(judgement))
    return MarkedLine(statement.line, mark, parts, reasons, judgement.corrected if is_first_slip else None)


def _among_words(statement: Statement, relations: Sequence[Relation]) -> list[str | Relation]:
    """The relations in their places between the writer's words."""
    gaps = ["", *[";"] * (len(relations) - 1), ""]
    if len(relations) == len(statement.clauses):
        edges = [0, *(edge for clause in statement.clauses for edge in (clause.span.start, clause.span.end)), None]
        gaps = [_as_words(statement.text[start:end]) for start, end in zip(edges[::2], edges[1::2], strict=True)]
        gaps[1:-1] = [gap or ";" for gap in gaps[1:-1]]
    parts: list[str | Relation] = [gaps[0]]
    for relation, gap in zip(relations, gaps[1:], strict=True):
        parts += [relation, gap]
    return [part for part in parts if part not in ("", ".")]


def _as_words(text: str) -> str:
    text = re.sub(r"\\?(?:begin|end)\{[A-Za-z*]+\}", " ", text)
    text = re.sub(r"\\([A-Za-z]+)", lambda command: _ARROWS.get(command[1], command[0]), text)
    text = text.replace("<=>", "⇔").replace("=>", "⇒").replace("->", "→")
    return " ".join(_LAYOUT.sub(" ", text).split())


def _with_fault_picked(judgement: Judgement) -> list[Relation]:
    relations, fault = list(judgement.read), judgement.fault
    if fault is None:
        return relations
    mended = judgement.corrected.sides if judgement.corrected else ()
    for k, relation in enumerate(relations):
        for j, side in reversed(list(enumerate(relation.sides))):
            others = [other for other in mended if isinstance(other, sympy.Expr)]
            if isinstance(side, sympy.Expr) and (picked := _picked(side, fault, others)) is not None:
                relations[k] = replace(relation, sides=(*relation.sides[:j], picked, *relation.sides[j + 1 :]))
                return relations
    return relations


def _picked(node: sympy.Expr, fault: sympy.Expr, mended: Sequence[sympy.Expr]) -> sympy.Expr | None:
    """The node with one `fault` picked out: the first that the `mended` forms of the node do not keep in its place."""
    if node in mended:
        return None
    if node == fault:
        return Minus(Picked(node.args[0])) if isinstance(node, Minus) else Picked(node)
    alike = [other for other in mended if other.func == node.func and len(other.args) == len(node.args)]
    for k in range(first_part(node), len(node.args)):
        if (part := _picked(node.args[k], fault, [other.args[k] for other in alike])) is not None:
            return rebuilt(node, [*node.args[:k], part, *node.args[k + 1 :]])
    return None
