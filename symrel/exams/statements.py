"""What the student reads: the statement of a question, and the prompt of each part."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy

from symrel.algebra.names import T
from symrel.algebra.naming import Naming
from symrel.errors import InputError
from symrel.exams.keys import Key
from symrel.exams.paper import Prose
from symrel.exams.plan import EQUATIONS, QuestionPlan
from symrel.exams.solutions import Section
from symrel.exams.texts import Template, for_a_paper
from symrel.markov.derivation.scene import short_names
from symrel.render.latex.prose import TexWords
from symrel.render.words import catalogue
from symrel.results.messages import Measure, Message, equal, say
from symrel.results.problem import Subject, given_number
from symrel.results.steps import Paragraph, Picture, StateDiagram, Step, Table
from symrel.results.working import Working
from symrel.systems.derivation.description import legend
from symrel.systems.model import SystemModel

# With these sentences, the description of a model goes on to what the student is to find.
_START_OF_THE_WORK = ("model.equation.", "life.")
_ABOUT_STATES = ("generator", "probabilities", "steady-state", "classes")
_FIGURES = StateDiagram | Picture


def split_description(section: Section) -> tuple[list[Step], list[Step]]:
    """What is given, and the first steps of the work."""
    steps = list(section.steps)
    for k, step in enumerate(steps):
        for j, sentence in enumerate(step.sentences if isinstance(step, Paragraph) else ()):
            if sentence.key.startswith(_START_OF_THE_WORK) and isinstance(step, Paragraph):
                given = [Paragraph(step.sentences[:j])] * bool(j)
                return [*steps[:k], *given], [Paragraph(step.sentences[j:]), *steps[k + 1 :]]
    return steps, []


def counts(subject: Subject) -> set[sympy.Symbol]:
    return {x for c in subject.parameters.conditions if c.kind == "count" for x in c.expr.free_symbols}


def needed(keys: Sequence[Key]) -> set[sympy.Symbol]:
    """The parameters whose values the numerical parts need."""
    return {x for key in keys if key.plan.numeric for x in key.parameters}


def placeholders(plan: QuestionPlan) -> set[sympy.Symbol]:
    return {x for text in (plan.text, *(part.text for part in plan.parts)) if text for x in text.symbols}


def statement(plan: QuestionPlan, keys: Sequence[Key], given: Sequence[Step], language: str) -> list[Prose | Step]:
    subject = keys[0].subject
    steps: list[Prose | Step] = []
    if plan.text:
        steps += filled(plan.text, subject, language)
        steps += [step for step in given if not isinstance(step, Paragraph) and _is_kept(step, plan)]
        data = (needed(keys) | counts(subject)) - plan.text.symbols
    else:
        steps += _described(subject, given, plan)
        data = needed(keys) - counts(subject)
    steps += _states(subject, [key.problem.quantity.name for key in keys])
    values = {x: value for x, value in subject.parameters.values.items() if x in data}
    return [*steps, *[Paragraph([say("exam.data", values=subject.value_list(values))])] * bool(values)]


def _is_kept(step: Step, plan: QuestionPlan) -> bool:
    return plan.diagram or not isinstance(step, _FIGURES)


def _described(subject: Subject, given: Sequence[Step], plan: QuestionPlan) -> Iterator[Step]:
    chain = getattr(getattr(subject, "solver", None), "chain", None)
    drawn = any(isinstance(step, _FIGURES) for step in given)
    undrawn = any(x.key in ("system.undrawn", "tree.not-drawn") for x in _sentences(given))
    needs_figure = chain is None and "pkn" not in subject.quantities and (drawn or undrawn)
    if needs_figure and (undrawn or not plan.diagram):
        cause = "the diagram is too large for a page" if undrawn else "diagram = false"
        raise InputError(f"{cause}, so nothing would say how the system is built. Describe it in text.")
    if chain is None:
        yield from (step for step in given if _is_kept(step, plan))
        return
    shown = drawn and plan.diagram
    yield Paragraph([say("exam.chain.drawn" if shown else "exam.chain.listed")])
    yield from (step for step in given if _is_kept(step, plan))
    if not shown:
        rows = [[chain.states[i], chain.states[j], x] for i, row in enumerate(chain.rates) for j, x in row.items()]
        yield Table([say("column.from"), say("column.to"), say("column.rate")], rows, "llp")


def _sentences(steps: Sequence[Step]) -> Iterator[Message]:
    return (sentence for step in steps if isinstance(step, Paragraph) for sentence in step.sentences)


def _states(subject: Subject, names: Collection[str]) -> list[Step]:
    """A part on the states of a system needs their names."""
    if not isinstance(subject, SystemModel) or not any(name in _ABOUT_STATES for name in names):
        return []
    working = Working(subject, {}, 5, Naming(set()))
    legend(working, subject.analysis.whole)
    return working.steps[1:]


def filled(template: Template, subject: Subject, language: str) -> list[Prose]:
    def value(symbol: sympy.Symbol) -> Measure:
        found = subject.parameters.resolved.get(symbol, symbol)
        if found.free_symbols:
            raise InputError(f"text: {symbol} has no value to put in its place. Give it one, or write it in $ signs.")
        return Measure(given_number(found), subject.time_power(symbol), 6)

    return template.filled(value, TexWords(subject.time_unit, language))


def prompt(key: Key, digits: int | None, language: str) -> Prose:
    """The author's words or the usual ones, then what the answer must look like."""
    if key.plan.text:
        paragraphs = filled(key.plan.text, key.subject, language)
        pieces = [piece for paragraph in paragraphs for piece in (*paragraph.pieces, " ")][:-1]
        sentences = [say("exam.at", time=_time(key))] if key.answer.at is not None else []
    else:
        pieces, sentences = [_task(key)], []
        if f"exam.meaning.{key.plan.ask}" in catalogue("en"):
            sentences.append(say(f"exam.meaning.{key.plan.ask}"))
    sentences += _form(key, digits)
    return Prose([*pieces, *(piece for sentence in sentences for piece in (" ", sentence))])


def _time(key: Key) -> Any:
    return equal(T, Measure(given_number(key.answer.at), 1, 6))


def _what(key: Key) -> Message:
    name = key.plan.ask
    if key.plan.of is not None and name in _ABOUT_STATES:
        what = say(f"exam.one.{name}", state=key.plan.of)
    else:
        what = for_a_paper(say(f"the.{name}"))
        if key.plan.of is not None:
            what = say("exam.of", what=what, name=key.plan.of)
        elif key.problem.shape == "keyed" and name not in _ABOUT_STATES:
            what = say("exam.of-each", what=what)
    if key.symbol is None:
        return what
    symbol = replace(key, answer=replace(key.answer, at=None)).symbol
    what = say("exam.then", first=what, second=symbol)
    return what if key.answer.at is None else say("exam.when", what=what, time=_time(key))


def _task(key: Key) -> Message:
    plan = key.plan
    if plan.ask in (EQUATIONS, "generator"):
        return say(f"exam.ask.{plan.ask}")
    if plan.kind != "formula":
        return say(f"exam.ask.{plan.kind}", what=_what(key))
    if key.problem.shape == "sets":
        return say("exam.ask.sets", what=_what(key))
    symbols = [*key.parameters, *[T] * any(entry.has(T) for entry in key.entries)]
    if not symbols or len(symbols) > 8:
        return say("exam.ask.exact", what=_what(key))
    return say("exam.ask.formula", what=_what(key), symbols=symbols)


def _form(key: Key, digits: int | None) -> list[Message]:
    problem = key.problem
    if key.plan.ask == "generator":
        names = list(problem.keys) if short_names(problem.keys) else [say("quoted", name=x) for x in problem.keys]
        return [say(f"exam.order.{problem.details['convention']}", states=names)]
    if key.plan.kind != "number":
        return []
    if key.subject.time_unit and problem.time_power:
        unit = key.subject.time_unit + {1: "", -1: "⁻¹", 2: "²"}[problem.time_power]
        return [say("exam.digits.unit", digits=digits, unit=unit)]
    return [say("exam.digits", digits=digits)]
