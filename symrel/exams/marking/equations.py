"""The state equations that a student wrote, and the rates that they stand for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import T
from symrel.checking.judgement import Judgement
from symrel.checking.nodes import Derivative, Mention, nodes
from symrel.checking.sheets.context import SheetContext, state_label
from symrel.checking.sheets.report import Report, judge_sheet
from symrel.exams.keys import as_on_paper
from symrel.exams.marking.folder import StoredKey
from symrel.messages import say


def judge_equations(key: StoredKey, text: str) -> Judgement:
    """True statements are not enough: there must be one equation for each state, of the chain that the key is for.

    What it states is the rate matrix, row after row, with the transitions out of a state in its row.
    """
    assert key.formula is not None
    model = as_on_paper(key.model, key.formula)
    report = judge_sheet(model, text, tex=False)
    states = SheetContext(model).states
    theirs = {state: name for name, state in report.numbering.items()}
    rates = _rates(report, [theirs.get(state, state) for state in states])
    if report.kind != "right":
        fault = next(x for _, x in report.lines if x.kind in (report.kind, "approximation"))
        first = say("sheet.first-wrong", line=report.first_wrong) if report.first_wrong and "\n" in text else None
        kind = "undecided" if report.kind == "follows" else report.kind
        judgement = Judgement(kind, [*filter(None, [first]), *fault.reasons], cause=fault.reasons[-1])
        return replace(judgement, stated={k: [rate] for k, rate in enumerate(rates or ())})
    if rates is None:
        return Judgement("undecided", [say("mark.few-equations")])
    if report.form != judge_sheet(model, key.formula, tex=False).form:
        return Judgement("undecided", [say(f"sheet.form.{report.form}")])
    return Judgement("right", [say("sheet.all-right")])


def _rates(report: Report, states: Sequence[str]) -> list[sympy.Expr] | None:
    """None unless each state has an equation that gives its derivative as a linear form."""
    chances, slopes = ([sympy.Dummy() for _ in states] for _ in range(2))
    flows: dict[int, list[sympy.Expr]] = {}
    for residual in _residuals(report, states, chances, slopes):
        found = [k for k, slope in enumerate(slopes) if residual.has(slope)]
        if len(found) == 1 and (factor := residual.diff(slopes[found[0]])) != 0:
            flow = [-residual.diff(chance) / factor for chance in chances]
            if not any(rate.has(T, *chances, *slopes) for rate in flow):
                flows[found[0]] = flow
    everything = range(len(states))
    return [flows[j][i] for i in everything for j in everything] if len(flows) == len(states) else None


def _residuals(
    report: Report, states: Sequence[str], chances: Sequence[sympy.Symbol], slopes: Sequence[sympy.Symbol]
) -> Iterator[sympy.Expr]:
    """Left minus right, for each equation in the probabilities at time t and their derivatives."""
    places = {tuple(state_label(state).parts[:2]): k for k, state in enumerate(states)}

    def unknown(node: sympy.Expr) -> sympy.Symbol | None:
        is_derived = isinstance(node, Derivative)
        inner = node.args[0] if is_derived else node
        if not isinstance(inner, Mention) or inner.argument not in (None, T) or inner.order + is_derived > 1:
            return None
        k = places.get(tuple(inner.name.parts[:2]))
        return None if k is None else (slopes if inner.order or is_derived else chances)[k]

    for relation in (relation for _, judgement in report.lines for relation in judgement.read):
        residual = shapes.Terms(relation.sides[0], shapes.Minus(relation.sides[-1]))
        residual = shapes.replace(residual, {x: symbol for x in nodes(residual) if (symbol := unknown(x)) is not None})
        if not any(isinstance(node, Mention | Derivative) for node in nodes(residual)):
            yield shapes.plain(residual)
