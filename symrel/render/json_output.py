"""Answers as JSON. Programs rely on these keys, so they may be added to but never changed."""

from collections.abc import Sequence
from typing import Any

from flint import acb

from symrel.algebra.digits import Number, number_text
from symrel.algebra.naming import Formula
from symrel.algebra.printing import python_text
from symrel.algebra.tex_maths import tex
from symrel.core.answers import Answer
from symrel.core.checks import Comparison
from symrel.core.parameters import Parameters
from symrel.core.problem import Problem
from symrel.render.entries import in_rows
from symrel.render.latex.snippets import self_contained
from symrel.render.words import Words


def json_document(
    answers: Sequence[Answer], digits: int, language: str = "en", parameters: Parameters | None = None
) -> dict[str, Any]:
    words = Words("", language)
    return {x.problem.quantity.name: _entry(x, digits, words, parameters or Parameters((), {})) for x in answers}


def shaped(problem: Problem, entries: list[Any]) -> Any:
    """One entry, a list, rows, or a dictionary by state, as the quantity has it."""
    if problem.shape == "keyed":
        return dict(zip(problem.keys, entries, strict=True))
    if problem.shape == "matrix":
        return in_rows(problem, entries)
    return entries[0] if problem.shape == "scalar" else entries


def _entry(answer: Answer, digits: int, words: Words, parameters: Parameters) -> dict[str, Any]:
    problem = answer.problem
    if answer.sets:
        entry: dict[str, Any] = {"count": answer.sets.count}
        entry |= {} if answer.sets.members is None else {"sets": [list(members) for members in answer.sets.members]}
        if answer.probabilities:
            entry["probabilities"] = [number_text(number, digits) for number in answer.probabilities.numbers or ()]
    else:
        values = answer.numbers and shaped(problem, [number_text(number, digits) for number in answer.numbers])
        entry = {**_formula(problem, answer.formula), "value": values}
    if answer.special:
        entry["at_values"] = _formula(problem, answer.special)
    if answer.approximation:
        expr = answer.approximation.expr
        entry["approximation"] = {"formula": python_text(expr), "latex": tex(expr), "when": words(answer.limit)}
    entry |= {**problem.details, "checks": [check_entry(comparison) for comparison in answer.checks.comparisons]}
    if parameters.missing and not answer.sets:
        entry["without_value"] = [symbol.name for symbol in parameters.missing]
    if notes := [*answer.notes, *parameters.written.notes]:
        entry["note"] = " ".join(map(words, notes))
    return entry


def _formula(problem: Problem, formula: Formula | None) -> dict[str, Any]:
    if formula is None:
        return {"formula": None, "latex": None}
    return {
        "formula": shaped(problem, [python_text(entry) for entry in formula.inlined]),
        "latex": shaped(problem, [self_contained(entry, formula.naming) for entry in formula.entries]),
    }


def check_entry(comparison: Comparison) -> dict[str, Any]:
    return {
        "method": comparison.method,
        "point": {symbol.name: python_text(value) for symbol, value in comparison.point.items()},
        "relative_error": number_text(Number(lambda: acb(comparison.relative_error)), 2),
        "passed": comparison.passed,
    }
