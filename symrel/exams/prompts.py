"""What each part asks of the student."""

from dataclasses import replace
from typing import Any

from symrel.algebra.names import T
from symrel.core.model import converted
from symrel.core.problem import given_number
from symrel.exams.draft import Prose
from symrel.exams.fairness import Target
from symrel.exams.keys import Key
from symrel.exams.plan import EQUATIONS
from symrel.exams.statements import ABOUT_STATES, filled, state_names
from symrel.exams.texts import phrase_on_paper
from symrel.messages import Measure, Message, equal, say
from symrel.quantities.availability import MDT, MTBF, MUT
from symrel.quantities.lifetime import MTTF
from symrel.quantities.states import GENERATOR, TRANSITION_MATRIX
from symrel.render.words import catalogue

_MOST_NAMED_SYMBOLS = 8
_ABBREVIATED = (MTTF, MUT, MDT, MTBF)


def prompt(target: Target, language: str) -> Prose:
    """The author's words or the usual ones, then what the answer must look like."""
    key = target.key
    if key.plan.text:
        paragraphs = filled(key.plan.text, key.model, language)
        pieces = [piece for paragraph in paragraphs for piece in (*paragraph.pieces, " ")][:-1]
        sentences = [say("exam.at", time=_time(key))] if key.answer.at is not None else []
    else:
        pieces, sentences = [_task(key)], _meaning(key)
    sentences += [*_conditions(key), *_form(target)]
    return Prose([*pieces, *(piece for sentence in sentences for piece in (" ", sentence))])


def _meaning(key: Key) -> list[Message]:
    """The definition of a quantity on which books differ."""
    plan, windows = key.plan, key.model.windows(key.plan.ask)
    meaning = f"exam.meaning.{plan.ask.name}" + (".G" if windows and windows.of_paths else "")
    explained = meaning in catalogue("en") and plan.kind != "error" and (plan.question.window or 1) == 1
    return [say(meaning)] if explained else []


def _conditions(key: Key) -> list[Message]:
    """They are data of the part, so they follow the author's own words too."""
    asked, sentences = key.plan.question, []
    if asked.given is not None:
        sentences.append(say("note.given", age=Measure(given_number(asked.given), 1, 6)))
    if (asked.window or 1) > 1 and (windows := key.model.windows(key.plan.ask)):
        name = "exam.overlapping" if windows.overlapping else "exam.disjoint"
        sentences.append(say(f"{name}.grid" if windows.in_grid else name, length=asked.window, shared=windows.shared))
    return sentences


def _time(key: Key) -> Any:
    if typed := key.answer.typed_at:
        return equal(T, *converted(typed))
    return equal(T, Measure(given_number(key.answer.at), 1, 6))


def _what(key: Key) -> Message:
    quantity, entry = key.plan.ask, key.plan.of
    symbol = replace(key, answer=replace(key.answer, at=None)).symbol
    what = phrase_on_paper(quantity)
    if entry is not None and quantity in ABOUT_STATES:
        what = say(f"exam.one.{quantity.name}", symbol=symbol, state=state_names(key.problem.keys)[key.index or 0])
    elif symbol is not None:
        what = say("exam.abbreviated" if quantity in _ABBREVIATED else "exam.then", first=what, second=symbol)
        what = what if entry is None else say("exam.of", what=what, name=entry)
    elif key.problem.shape == "keyed" and quantity not in ABOUT_STATES:
        what = say("exam.of-each", what=what)
    return what if key.answer.at is None else say("exam.when", what=what, time=_time(key))


def _task(key: Key) -> Message:
    plan = key.plan
    if plan.ask in (EQUATIONS, GENERATOR):
        return say(f"exam.ask.{plan.ask.name}")
    if plan.kind != "formula":
        return say(f"exam.ask.{plan.kind}", what=_what(key))
    if key.problem.shape == "sets":
        return say("exam.ask.sets", what=_what(key))
    symbols = [*key.parameters, T] if any(entry.has(T) for entry in key.entries) else key.parameters
    if not any(entry.free_symbols for entry in key.entries):
        return say("exam.ask.exact", what=_what(key))
    if not symbols or len(symbols) > _MOST_NAMED_SYMBOLS:
        return say("exam.ask.derive", what=_what(key))
    return say("exam.ask.formula", what=_what(key), symbols=symbols)


def _form(target: Target) -> list[Message]:
    key, problem = target.key, target.key.problem
    if key.plan.ask == GENERATOR:
        return [say(f"exam.order.{problem.details['convention']}", states=state_names(problem.keys))]
    if key.plan.ask == TRANSITION_MATRIX:
        return [say(f"exam.transitions.{problem.details['convention']}", states=state_names(problem.keys))]
    if key.plan.kind != "number":
        return []
    if key.model.time_unit and problem.time_power:
        unit = key.model.time_unit + {1: "", -1: "⁻¹", 2: "²"}[problem.time_power]
        return [say("exam.digits.unit", digits=target.digits, unit=unit)]
    return [say("exam.digits", digits=target.digits)]
