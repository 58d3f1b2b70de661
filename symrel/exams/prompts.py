"""What each part asks of the student."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from symrel.algebra.names import S, T
from symrel.algebra.shapes import Label
from symrel.core.model import converted
from symrel.core.problem import given_number
from symrel.exams.changes import Setting
from symrel.exams.draft import Prose
from symrel.exams.fairness import Target
from symrel.exams.keys import Key
from symrel.exams.plan import EQUATIONS, PartPlan
from symrel.exams.statements import ABOUT_STATES, filled, state_names
from symrel.exams.texts import phrase_on_paper
from symrel.messages import Measure, Message, equal, say
from symrel.quantities.availability import MDT, MTBF, MUT
from symrel.quantities.lifetime import MTTF, Quantile
from symrel.quantities.states import GENERATOR, TRANSITION_MATRIX
from symrel.render.words import catalogue

_MOST_NAMED_SYMBOLS = 8
_ABBREVIATED = (MTTF, MUT, MDT, MTBF)


def prompt(target: Target, setting: Setting, language: str) -> Prose:
    """The author's words or the usual ones, then what the answer must look like."""
    key, plan = target.key, target.key.plan
    if plan.text:
        sentences = [say("exam.at", time=_time(key))] if key.answer.at is not None else []
        sentences += [*setting.sentences, *_conditions(key), *_form(target)]
        sentences += [say("exam.ask.reach")] if plan.kind == "show" else []
        return _joined([*filled(plan.text, setting.valued, language), *sentences])
    if plan.kind == "show":
        return _joined([*setting.sentences, *_conditions(key), *_form(target), _task(key)])
    return _joined([*setting.sentences, _task(key), *meaning(key), *_conditions(key), *_form(target)])


def prompt_without_key(plan: PartPlan, usual: Sequence[Message], setting: Setting, language: str) -> Prose:
    if plan.text:
        return _joined([*filled(plan.text, setting.valued, language), *setting.sentences])
    return _joined([*setting.sentences, *usual])


def _joined(sentences: Sequence[Prose | Message]) -> Prose:
    runs = (x.pieces if isinstance(x, Prose) else [x] for x in sentences)
    return Prose([piece for run in runs for piece in (" ", *run)][1:])


def meaning(key: Key) -> list[Message]:
    """The definition of a quantity on which books differ."""
    plan, windows = key.plan, key.model.windows(key.plan.ask)
    name = f"exam.meaning.{plan.ask.name}" + (".G" if windows and windows.of_paths else "")
    explained = name in catalogue("en") and plan.kind != "error" and (plan.question.window or 1) == 1
    return [say(name)] if explained else []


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
    variable, power = (S, -1) if key.plan.question.laplace else (T, 1)
    return equal(variable, Measure(given_number(key.answer.at), power, 6))


def _what(key: Key) -> Message:
    quantity, entry = key.plan.ask, key.plan.of
    symbol = replace(key, answer=replace(key.answer, at=None)).symbol
    what = phrase_on_paper(quantity)
    if key.plan.question.laplace:
        symbol = quantity.symbol.but(subscript=symbol.parts[1]) if isinstance(symbol, Label) else None
    if entry is not None and quantity in ABOUT_STATES:
        what = say(f"exam.one.{quantity.name}", symbol=symbol, state=state_names(key.problem.keys)[key.index or 0])
    elif symbol is not None:
        what = say(
            "exam.abbreviated" if quantity in _ABBREVIATED or isinstance(quantity, Quantile) else "exam.then",
            first=what,
            second=symbol,
        )
        what = what if entry is None else say("exam.of", what=what, name=entry)
    elif key.problem.shape == "keyed" and quantity not in ABOUT_STATES:
        what = say("exam.of-each", what=what)
    if key.plan.question.laplace:
        what = say("exam.transform-of", what=what)
    return what if key.answer.at is None else say("exam.when", what=what, time=_time(key))


def _task(key: Key) -> Message:
    plan = key.plan
    if plan.ask in (EQUATIONS, GENERATOR):
        return say(f"exam.{'show' if plan.kind == 'show' else 'ask'}.{plan.ask.name}")
    if plan.kind == "show" and key.index is None:
        return say("exam.show.several", what=_what(key))
    if plan.kind != "formula":
        return say(f"exam.ask.{plan.kind}", what=_what(key))
    if key.problem.shape == "sets":
        return say("exam.ask.sets", what=_what(key))
    symbols = [*key.parameters, *(x for x in (T, S) if any(entry.has(x) for entry in key.entries))]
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
