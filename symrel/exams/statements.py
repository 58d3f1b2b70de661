"""The statement of a question: the model, and exactly the values that its parts need."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy

from symrel.algebra.naming import Naming
from symrel.algebra.shapes import arrange
from symrel.checking.chains import as_chain
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.figures import Picture, StateDiagram
from symrel.derivation.roles import Role, Trait
from symrel.derivation.steps import Paragraph, Sentence, Step, TableStep
from symrel.errors import InputError
from symrel.exams.changes import counts
from symrel.exams.draft import Prose
from symrel.exams.keys import Key
from symrel.exams.moves import Move, Section
from symrel.exams.plan import DIAGRAM, QuestionPlan
from symrel.exams.texts import Template
from symrel.messages import Measure, say
from symrel.models.markov.chain import printed_names
from symrel.models.markov.derivation.context import MOST_LISTED_STATES, ChainContext
from symrel.models.markov.solver import Solver
from symrel.models.model import ReliabilityModel
from symrel.quantities.states import CLASSES, GENERATOR, PROBABILITIES, STEADY_STATE, TRANSITION_MATRIX
from symrel.render.latex.prose import TexWords

ABOUT_STATES = (GENERATOR, PROBABILITIES, STEADY_STATE, CLASSES, TRANSITION_MATRIX)
_STATED = (Role.GIVEN, Role.ASSUMPTION, Role.DEFINITION)
_MOST_TRANSITIONS = 80
_TOO_LARGE = "the model is too large to state on a paper. Describe it yourself in text, or use a smaller one."
_FIGURES = StateDiagram | Picture


def split_description(sections: Sequence[Section]) -> tuple[list[Move], list[Section]]:
    """What is given, and the work."""
    moves = list(sections[0].moves)
    for k, move in enumerate(moves):
        for j, sentence in enumerate(move.lead):
            if sentence.role not in _STATED:
                opening = Section(None, [replace(move, lead=move.lead[j:]), *moves[k + 1 :]])
                given = [*moves[:k], Move(move.lead[:j])] if j else moves[:k]
                return given, [opening, *sections[1:]]
    return moves, list(sections[1:])


def structure(model: ReliabilityModel) -> Hashable:
    """Draws that share it have the same formulas."""
    return frozenset((x, model.parameters.values.get(x)) for x in counts(model))


def needed(keys: Sequence[Key]) -> set[sympy.Symbol]:
    """The parameters whose values the numerical parts need."""
    values = (key.plan.changes.get(x, x) for key in keys if key.plan.numeric for x in key.parameters)
    return {x for value in values for x in value.free_symbols}


def placeholders(plan: QuestionPlan) -> set[sympy.Symbol]:
    return {
        x
        for text in (plan.text, *(x for part in plan.parts for x in (part.text, part.answer)))
        if text
        for x in text.symbols
    }


def state_names(names: Sequence[str]) -> list[Any]:
    """A name that could pass for a word of the sentence gets quotes."""
    bare = printed_names(names) == list(names) and not any(name.isalpha() and len(name) > 1 for name in names)
    return list(names) if bare else [say("quoted", name=name) for name in names]


def figures(given: Sequence[Move]) -> list[StateDiagram | Picture]:
    return [move.block for move in given if isinstance(move.block, _FIGURES)]


def statement(
    plan: QuestionPlan, model: ReliabilityModel, keys: Sequence[Key], given: Sequence[Move], language: str
) -> list[Prose | Step]:
    steps: list[Prose | Step] = []
    if model.given_by_states and (solver := model.chain_solver()):
        given = [*_chain(model, solver, given, plan)]
    if plan.text:
        steps += filled(plan.text, model, language)
        # The author cannot know how the diagram of a chain marks its states, so its legend stays.
        given = [move if model.given_by_states else replace(move, lead=[]) for move in given]
        data = (needed(keys) - plan.text.defined) | (counts(model) - plan.text.symbols)
    else:
        _require_complete(given, plan)
        given = [replace(move, lead=[*_clarified(move.lead)]) for move in given]
        data = needed(keys) - counts(model)
    steps += [step for move in given for step in move.steps if plan.diagram or not isinstance(step, _FIGURES)]
    draws_states = any(part.ask == DIAGRAM for part in plan.parts) and as_chain(model, MOST_LISTED_STATES)
    if draws_states or any(key.problem.quantity in ABOUT_STATES for key in keys):
        steps += model.state_legend()
    values = {x: value for x, value in model.parameters.values.items() if x in data}
    key = "exam.data" if values.keys().isdisjoint(counts(model)) else "exam.data.sizes"
    if values:
        steps.append(Paragraph.of(Role.GIVEN, say(key, values=model.value_list(values))))
    return steps


def notation(given: Sequence[Move]) -> list[Step]:
    """The sentences of a description that introduce symbols which the solution uses."""
    sentences = [x for move in given for x in move.lead if Trait.NOTATION in x.traits]
    return [Paragraph(sentences)] if sentences else []


def _require_complete(given: Sequence[Move], plan: QuestionPlan) -> None:
    if any(move.has(Trait.OMISSION) for move in given):
        raise InputError(_TOO_LARGE)
    if not plan.diagram and any(move.has(Trait.NEEDS_FIGURE) for move in given):
        raise InputError("without its diagram, nothing would say how the system is built. Describe it in text.")


def _clarified(sentences: Sequence[Sentence]) -> Iterator[Sentence]:
    for sentence in sentences:
        yield sentence
        if Trait.WEIBULL_RATE in sentence.traits:
            yield _given("exam.weibull")


def _given(key: str, **gaps: object) -> Sentence:
    return Sentence(key, gaps, role=Role.GIVEN)


def _chain(model: ReliabilityModel, solver: Solver, given: Sequence[Move], plan: QuestionPlan) -> Iterator[Move]:
    """With every down state named, and with a table of the transitions where no diagram gives them."""
    context = ChainContext(DerivationBuilder(model, {}, 5, Naming(set())), solver)
    chain, drawn = context.chain, plan.diagram and any(isinstance(move.block, _FIGURES) for move in given)
    rows = [
        [context.names[i], context.names[j], arrange(x)] for i, row in enumerate(chain.rates) for j, x in row.items()
    ]
    if plan.text and not drawn:
        return
    if not plan.text and len(rows) > _MOST_TRANSITIONS:
        raise InputError(_TOO_LARGE)
    opening = [] if plan.text else [_given("exam.chain.drawn" if drawn else "exam.chain.listed")]
    down = _given("exam.chain.down", down=say("states", states=context.listed(sorted(chain.failed or ()))))
    for move in given:
        yield replace(move, lead=[*opening, *(down if Trait.COUNTS_DOWN_STATES in x.traits else x for x in move.lead)])
        opening = []
    if not drawn:
        yield Move([], TableStep([say("column.from"), say("column.to"), say("column.rate")], rows, "llp", Role.GIVEN))


def filled(template: Template, model: ReliabilityModel, language: str) -> list[Prose]:
    def value(symbol: sympy.Symbol) -> Measure:
        found = model.parameters.resolved.get(symbol, symbol)
        if found.free_symbols:
            raise InputError(f"text: {symbol} has no value to put in its place. Give it one, or write it in $ signs.")
        return model.measures(symbol, found)[0]

    return template.filled(value, TexWords(model.time_unit, language))
