"""Answers as lines for a terminal."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from symrel.algebra.naming import Formula
from symrel.algebra.shapes import size
from symrel.core.answers import Answer
from symrel.core.model import SolvableModel
from symrel.messages import Measure, NoteKind, Relation, Series, equal, say
from symrel.render.entries import entry_symbols, in_rows
from symrel.render.words import Words

Line = tuple[str, str]  # the text, and its style: "bold", "dim" or ""

_LONGEST_BESIDE_VALUE = 25


def terminal_lines(model: SolvableModel, answers: Sequence[Answer], digits: int, language: str = "en") -> list[Line]:
    words = Words(model.time_unit, language)
    lines = [(words(model.title), "bold")] if model.title else []
    if model.parameters.resolved:
        lines.append((words(model.value_list(model.parameters.resolved)), ""))
    remarks = [*model.conversions, *model.parameters.written.notes]
    if any(answer.sets is None for answer in answers):
        remarks += model.without_value
    lines += [(words(remark), "") for remark in remarks]
    for answer in answers:
        if lines:
            lines.append(("", ""))
        lines.append((words(answer.problem.quantity.title), "bold"))
        lines += [(f"  {text}", "") for text in _body(answer, model, words, digits)]
        needless = (NoteKind.NUMERIC, NoteKind.SPECIAL) if answer.special else (NoteKind.NUMERIC,)
        lines += [(f"  {words(note)}", "") for note in answer.notes if note.kind not in needless]
        if methods := list(dict.fromkeys(comparison.method for comparison in answer.checks.comparisons)):
            lines.append((f"  {words(say('checked-by', methods=[say(f'method.{m}') for m in methods]))}", "dim"))
    return lines


def formula_lines(answer: Answer, formula: Formula, words: Words) -> Iterator[str]:
    if answer.problem.shape == "matrix":
        yield from _matrix(answer, [words(entry) for entry in formula.inlined], words)
        return
    symbols = entry_symbols(answer.problem, len(formula.entries))
    yield from (words(Relation(pair)) for pair in zip(symbols, formula.entries, strict=True))
    where = words(say("where"))
    for index, definition in enumerate(formula.definitions):
        yield f"  {' ' * len(where) if index else where} {words(equal(*definition))}"


def _body(answer: Answer, model: SolvableModel, words: Words, digits: int) -> Iterator[str]:
    if answer.sets:
        if not answer.sets.remarks:
            yield words(say("sets.count", count=answer.sets.count))
        for members, remark in zip_longest(answer.sets.members or (), answer.sets.remarks, fillvalue=""):
            yield f"{{{words(Series(tuple(members)))}}}  {words(remark)}".rstrip()
    measures = answer.measures(digits)
    # A formula without symbols shares a line with its value.
    last = answer.special or (None if answer.approximation else answer.formula)
    constant = last if measures and last and _is_constant(answer, last) else None
    if answer.formula and answer.formula is not constant:
        yield from formula_lines(answer, answer.formula, words)
    if answer.approximation:
        leading = words(Relation((answer.problem.symbol, answer.approximation.expr), ("≈",)))
        yield f"{leading}   ({words(say('approximation.when', limit=answer.limit))})"
    if answer.special:
        yield words(say("special"))
        yield from () if constant else formula_lines(answer, answer.special, words)
    if constant:
        symbols = entry_symbols(answer.problem, len(measures))
        for symbol, entry, measure in zip(symbols, constant.entries, measures, strict=True):
            said_twice = words(entry) == words(Measure(measure.number, 0, digits))
            yield words(equal(symbol, measure) if said_twice else equal(symbol, entry, measure))
    elif measures and answer.problem.shape == "matrix":
        yield from ["", *_matrix(answer, [words(Measure(m.number, 0, digits)) for m in measures], words)]
    elif measures:
        for symbol, measure in zip(entry_symbols(answer.problem, len(measures)), measures, strict=True):
            yield words(equal(answer.evaluated(symbol, model.time_unit), measure))
    if error := answer.approximation_error(model.parameters.values):
        yield words(error)


def _is_constant(answer: Answer, formula: Formula) -> bool:
    if answer.problem.shape == "matrix" or answer.problem.variable is not None:
        return False
    return all(not entry.free_symbols and size(entry) <= _LONGEST_BESIDE_VALUE for entry in formula.entries)


def _matrix(answer: Answer, entries: list[str], words: Words) -> Iterator[str]:
    names = [words(key) for key in answer.problem.keys]
    rows = [["", *names], *([name, *row] for name, row in zip(names, in_rows(answer.problem, entries), strict=True))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield from ("   ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows)
