"""Answers as lines for a terminal: the value first, then as much of the formula as a person can read."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import TypeVar

import sympy

from symrel.algebra.decimals import has_long_numbers, is_wall_of_numbers
from symrel.algebra.naming import Formula, UserNames
from symrel.algebra.shapes import size
from symrel.core.answers import Answer
from symrel.core.cuts import weighed_cuts, weighing
from symrel.core.model import SolvableModel
from symrel.messages import Measure, NoteKind, Relation, Series, equal, say
from symrel.render.entries import entry_symbols, in_rows
from symrel.render.words import Words

Line = tuple[str, str]  # the text, and its style: "bold", "dim" or ""
_Entry = TypeVar("_Entry")

_LONGEST_BESIDE_VALUE = 25
_WIDTH = 118  # after the indent
# What a person can read, in characters. Twice as much is shown where there is no value to show instead.
_LONGEST_LINE = 2 * _WIDTH
_LONGEST_FORMULA = 3 * _WIDTH
_SHORT_LINE = 70  # it is read at a glance, and does not count
_MOST_DEFINITIONS = 12


class _WordsBeside(Words):
    """Words in which no name passes for one of the model's parameters."""

    def __init__(self, model: SolvableModel, language: str) -> None:
        super().__init__(model.time_unit, language)
        self._names = UserNames(model.parameters.known)

    def maths(self, item: Relation | Measure | sympy.Expr) -> str:
        return super().maths(self._names.kept_apart(item) if isinstance(item, sympy.Expr) else item)


def terminal_lines(
    model: SolvableModel, answers: Sequence[Answer], digits: int, language: str = "en", *, full: bool = False
) -> list[Line]:
    """If `full`, each formula is whole and exact, and on one line."""
    words = _WordsBeside(model, language)
    lines = [(words(model.title), "bold")] if model.title else []
    given = [model.value_list(model.parameters.resolved)] if model.parameters.resolved else []
    opening = [*given, *model.conversions, *model.parameters.written.notes]
    if any(answer.sets is None for answer in answers):
        opening += model.without_value
    lines += [(text, "") for remark in opening for text in _wrapped(words(remark))]
    for answer in answers:
        if lines:
            lines.append(("", ""))
        lines.append((words(answer.problem.quantity.title), "bold"))
        lines += [(f"  {text}", "") for text in _body(answer, model, words, digits, full)]
        needless = (NoteKind.NUMERIC, NoteKind.SPECIAL) if answer.special else (NoteKind.NUMERIC,)
        notes = (words(note) for note in answer.notes if note.kind not in needless)
        lines += [(f"  {text}", "") for note in notes for text in _wrapped(note)]
        if methods := list(dict.fromkeys(comparison.method for comparison in answer.checks.comparisons)):
            lines.append((f"  {words(say('checked-by', methods=[say(f'method.{m}') for m in methods]))}", "dim"))
    return lines


def formula_lines(answer: Answer, formula: Formula, words: Words, digits: int | None = None) -> Iterator[str]:
    """With `digits`, long fractions are rounded to so many."""

    if _is_grid(answer):
        yield from _matrix(answer, [words(entry) for entry in formula.inlined], words)
        return
    symbols = entry_symbols(answer.problem, len(formula.entries))
    results = list(_in_order(answer, [Relation(pair) for pair in zip(symbols, formula.entries, strict=True)]))
    definitions = [equal(*definition) for definition in formula.definitions]
    is_long_number = formula.whole is not None and all(entry.is_Rational for entry in formula.inlined)
    if digits is not None and (is_long_number or any(x.has_long_numbers for x in (*results, *definitions))):
        results, definitions = ([x.in_decimals(digits) for x in relations] for relations in (results, definitions))
    yield from map(words, results)
    where = words(say("where"))
    for index, definition in enumerate(definitions):
        yield f"  {' ' * len(where) if index else where} {words(definition)}"


def _is_grid(answer: Answer) -> bool:
    return answer.problem.shape == "matrix" and answer.problem.variable is None


def _body(answer: Answer, model: SolvableModel, words: Words, digits: int, full: bool) -> Iterator[str]:
    if answer.sets and answer.probabilities:
        yield words(say("sets.count", count=answer.sets.count))
        yield from _weighed_cuts(answer, words, digits)
        yield from _wrapped(words(weighing(model, answer.probabilities)))
    elif answer.sets:
        if not answer.sets.remarks:
            yield words(say("sets.count", count=answer.sets.count))
        for members, remark in zip_longest(answer.sets.members or (), answer.sets.remarks, fillvalue=""):
            yield f"{{{words(Series(tuple(members)))}}}  {words(remark)}".rstrip()
    # A formula without symbols shares a line with its value.
    last = answer.special or (None if answer.approximation else answer.formula)
    constant = last if answer.numbers and last and _is_constant(answer, last, full) else None
    yield from _values(answer, None if answer.special else constant, model, words, digits, full)
    if answer.formula and answer.formula is not constant:
        if answer.numbers and answer.problem.shape == "matrix":
            yield ""
        yield from _readable(answer, answer.formula, model, words, digits, full)
    if answer.in_ratio:
        yield from _readable(answer, answer.in_ratio, model, words, digits, full)
    if approximation := answer.usable_approximation:
        leading = words(Relation((answer.problem.symbol, approximation.expr), ("≈",)))
        yield from _wrapped(f"{leading}   ({words(say('approximation.when', limit=answer.limit))})")
    if error := answer.approximation_error(model.parameters.values):
        yield words(error)
    if answer.special:
        yield words(say("special"))
        if constant:
            yield from _values(answer, constant, model, words, digits, full)
        else:
            yield from _readable(answer, answer.special, model, words, digits, full)


def _weighed_cuts(answer: Answer, words: Words, digits: int) -> Iterator[str]:
    rows = [
        (f"{{{words(Series(tuple(cut)))}}}", words(p), words(share)) for cut, p, share in weighed_cuts(answer, digits)
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for members, probability, share in rows:
        yield f"{members.ljust(widths[0])}   {probability.ljust(widths[1])}   {share.rjust(widths[2])}".rstrip()


def _in_order(answer: Answer, entries: Sequence[_Entry]) -> Sequence[_Entry]:
    """Those of a ranking come from the largest down, and any others as they are."""
    return [entries[k] for k in answer.ranked()] if answer.problem.is_ranking and answer.numbers else entries


def _values(
    answer: Answer, constant: Formula | None, model: SolvableModel, words: Words, digits: int, full: bool
) -> Iterator[str]:
    measures = answer.measures(digits)
    if not measures:
        return
    if answer.problem.shape == "matrix":
        if answer.at is not None:
            yield f"{words(answer.evaluated(answer.problem.symbol, model.time_unit))} ="
        yield from _matrix(answer, [words(Measure(m.number, 0, digits)) for m in measures], words)
        return
    symbols = entry_symbols(answer.problem, len(measures))
    rows = list(zip_longest(symbols, measures, constant.entries if constant else ()))
    for symbol, measure, entry in _in_order(answer, rows):
        said_twice = entry is None or words(entry) == words(Measure(measure.number, 0, digits))
        exact = [] if said_twice or (not full and has_long_numbers(entry)) else [entry]
        yield words(equal(answer.evaluated(symbol, model.time_unit), *exact, measure))


def _readable(
    answer: Answer, formula: Formula, model: SolvableModel, words: Words, digits: int, full: bool
) -> Iterator[str]:
    """A formula in lines that fit or, if it is too long to read, its dominant term and how to ask for it."""
    if full or _is_grid(answer):
        yield from formula_lines(answer, formula, words)
        return
    room = 1 if answer.numbers or (answer.problem.variable and not model.parameters.missing) else 2
    longest = room * max(_LONGEST_FORMULA, _WIDTH * len(formula.entries))
    meanings = [meaning for _, meaning in formula.definitions]
    if len(meanings) <= room * _MOST_DEFINITIONS and not any(map(is_wall_of_numbers, meanings)):
        lines = list(formula_lines(answer, formula, words, digits))
        lengths = [len(line) for line in lines if len(line) > _SHORT_LINE]
        if max(lengths, default=0) <= room * _LONGEST_LINE and sum(lengths) <= longest:
            yield from (part for line in lines for part in _wrapped(line))
            return
    if dominant := answer.dominant_term(model.parameters, digits):
        relation, error = dominant
        remark = say("approximation.late" if model.time_unit else "approximation.late.no-unit", unit=model.time_unit)
        yield f"{words(relation)}   ({words(remark)})"
        if error:
            yield words(error)
    yield words(say("left-unprinted"))


def _wrapped(text: str) -> Iterator[str]:
    """Broken before a sign or after a comma, in as few brackets as can be, or else at any space."""
    indent = " " * (len(text) - len(text.lstrip()) + 4)
    while len(text) > _WIDTH:
        for pattern in (r"(?<=\))(?=/\()| (?=[+−] )|(?<=[,;.]) | (?=  \()", " "):
            places = [x.start() for x in re.finditer(pattern, text) if _WIDTH // 3 < x.start() <= _WIDTH]
            if places:
                break
        else:
            break
        place = min(reversed(places), key=lambda k: text.count("(", 0, k) - text.count(")", 0, k))
        yield text[:place]
        text = indent + text[place:].lstrip()
    yield text


def _is_constant(answer: Answer, formula: Formula, full: bool) -> bool:
    """Whether it is only a way to write the value: a short one, or a fraction of any length."""
    if answer.problem.shape == "matrix" or answer.problem.variable is not None:
        return False
    return all(
        (entry.is_Rational and not full) or (not entry.free_symbols and size(entry) <= _LONGEST_BESIDE_VALUE)
        for entry in formula.entries
    )


def _matrix(answer: Answer, entries: list[str], words: Words) -> Iterator[str]:
    names = [words(key) for key in answer.problem.keys]
    rows = [["", *names], *([name, *row] for name, row in zip(names, in_rows(answer.problem, entries), strict=True))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield from ("   ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows)
