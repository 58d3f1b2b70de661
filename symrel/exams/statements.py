"""The statement of a question: the model, and exactly the values that its parts need."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy

from symrel.algebra.naming import Naming
from symrel.algebra.shapes import arrange
from symrel.errors import InputError
from symrel.exams.draft import Prose
from symrel.exams.keys import Key
from symrel.exams.moves import Move, Section
from symrel.exams.plan import QuestionPlan
from symrel.exams.texts import Template
from symrel.markov.derivation.scene import Scene, short_names
from symrel.markov.model import ChainModel
from symrel.render.latex.prose import TexWords
from symrel.results.messages import Measure, Message, say
from symrel.results.problem import Subject
from symrel.results.steps import Paragraph, Picture, StateDiagram, Step, Table
from symrel.results.working import Working
from symrel.systems.derivation.description import legend
from symrel.systems.model import SystemModel

ABOUT_STATES = ("generator", "probabilities", "steady-state", "classes")
# With these sentences, the description of a model goes on to what the student is to find.
_START_OF_THE_WORK = ("model.equation.", "life.")
# These stand where a description leaves out something that a student would need.
_GAPS = ("system.undrawn", "system.more", "tree.not-drawn", "model.more", "model.wide-start")
_MOST_TRANSITIONS = 80
_FIGURES = StateDiagram | Picture


def split_description(sections: Sequence[Section]) -> tuple[list[Move], list[Section]]:
    """What is given, and the work."""
    moves = list(sections[0].moves)
    for k, move in enumerate(moves):
        for j, sentence in enumerate(move.lead):
            if sentence.key.startswith(_START_OF_THE_WORK):
                opening = Section(None, [replace(move, lead=move.lead[j:]), *moves[k + 1 :]])
                return [*moves[:k], *[Move(move.lead[:j])] * bool(j)], [opening, *sections[1:]]
    return moves, list(sections[1:])


def counts(subject: Subject) -> set[sympy.Symbol]:
    return {x for c in subject.parameters.conditions if c.kind == "count" for x in c.expr.free_symbols}


def structure(subject: Subject) -> Hashable:
    """Draws that share it have the same formulas."""
    return frozenset((x, subject.parameters.values.get(x)) for x in counts(subject))


def needed(keys: Sequence[Key]) -> set[sympy.Symbol]:
    """The parameters whose values the numerical parts need."""
    return {x for key in keys if key.plan.numeric for x in key.parameters}


def placeholders(plan: QuestionPlan) -> set[sympy.Symbol]:
    return {x for text in (plan.text, *(part.text for part in plan.parts)) if text for x in text.symbols}


def state_names(names: Sequence[str]) -> list[Any]:
    """A name that could pass for a word of the sentence gets quotes."""
    bare = short_names(names) and not any(name.isalpha() and len(name) > 1 for name in names)
    return list(names) if bare else [say("quoted", name=name) for name in names]


def statement(plan: QuestionPlan, keys: Sequence[Key], given: Sequence[Move], language: str) -> list[Prose | Step]:
    subject = keys[0].subject
    steps: list[Prose | Step] = []
    if isinstance(subject, ChainModel):
        given = [*_chain(subject, given, plan)]
    if plan.text:
        steps += filled(plan.text, subject, language)
        # The author cannot know how the diagram of a chain marks its states, so its legend stays.
        given = [move if isinstance(subject, ChainModel) else replace(move, lead=[]) for move in given]
        data = (needed(keys) - plan.text.defined) | (counts(subject) - plan.text.symbols)
    else:
        _require_complete(subject, given, plan)
        given = [replace(move, lead=[*_clarified(move.lead)]) for move in given]
        data = needed(keys) - counts(subject)
    steps += [step for move in given for step in move.steps if plan.diagram or not isinstance(step, _FIGURES)]
    steps += _states(subject, [key.problem.quantity.name for key in keys])
    values = {x: value for x, value in subject.parameters.values.items() if x in data}
    key = "exam.data" if values.keys().isdisjoint(counts(subject)) else "exam.data.sizes"
    listed = subject.value_list(values)
    return [*steps, *[Paragraph([say(key, values=listed)])] * bool(values)]


def notation(given: Sequence[Move]) -> list[Step]:
    """The sentences of a description that introduce symbols which the solution uses."""
    sentences = [x for move in given for x in move.lead if x.key.startswith(("runs.", "law.", "system.own-prob"))]
    whole = [x for x in sentences if x.key not in ("law.hazard", "law.reliability", "law.density")]
    return [Paragraph(whole)] if whole else []


def _require_complete(subject: Subject, given: Sequence[Move], plan: QuestionPlan) -> None:
    said = {sentence.key for move in given for sentence in move.lead}
    tabled = any(isinstance(move.block, Table) for move in given)
    without_events = "tree.opening" in said and "tree.events" not in said
    without_row = "runs.uneven" in said and not tabled and not subject.parameters.symbols[1:]
    if said.intersection(_GAPS) or without_events or without_row:
        raise InputError(
            "the model is too large to state on a paper. Describe it yourself in text, or use a smaller one."
        )
    if not plan.diagram and any(key.startswith(("system.", "tree.")) for key in said) and "system.single" not in said:
        raise InputError("diagram = false, so nothing would say how the system is built. Describe it in text.")


def _clarified(sentences: Sequence[Message]) -> Iterator[Message]:
    for sentence in sentences:
        yield sentence
        # Books write both exp(−λt^α) and exp(−(λt)^α).
        if sentence.key == "law.weibull" and sentence.gaps["pace"].key == "law.rate":
            yield say("exam.weibull")


def _chain(model: ChainModel, given: Sequence[Move], plan: QuestionPlan) -> Iterator[Move]:
    """With every down state named, and with a table of the transitions where no diagram gives them."""
    scene = Scene(Working(model, {}, 5, Naming(set())), model.solver)
    chain, drawn = scene.chain, plan.diagram and any(isinstance(move.block, _FIGURES) for move in given)
    rows = [[scene.names[i], scene.names[j], arrange(x)] for i, row in enumerate(chain.rates) for j, x in row.items()]
    if plan.text and not drawn:
        return
    if not plan.text and len(rows) > _MOST_TRANSITIONS:
        yield Move([say("model.more")])
    opening = [] if plan.text else [say("exam.chain.drawn" if drawn else "exam.chain.listed")]
    down = say("exam.chain.down", down=say("states", states=scene.listed(chain.down)))
    for move in given:
        yield replace(move, lead=[*opening, *(down if x.key == "model.counts" else x for x in move.lead)])
        opening = []
    if not drawn:
        yield Move([], Table([say("column.from"), say("column.to"), say("column.rate")], rows, "llp"))


def _states(subject: Subject, names: Collection[str]) -> list[Step]:
    """A part on the states of a system needs their names."""
    if not isinstance(subject, SystemModel) or not any(name in ABOUT_STATES for name in names):
        return []
    working = Working(subject, {}, 5, Naming(set()))
    legend(working, subject.analysis.whole)
    return working.steps[1:]


def filled(template: Template, subject: Subject, language: str) -> list[Prose]:
    def value(symbol: sympy.Symbol) -> Measure:
        found = subject.parameters.resolved.get(symbol, symbol)
        if found.free_symbols:
            raise InputError(f"text: {symbol} has no value to put in its place. Give it one, or write it in $ signs.")
        return subject.measures(symbol, found)[0]

    return template.filled(value, TexWords(subject.time_unit, language))
