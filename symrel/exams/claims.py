"""What a part of the kind "show" prints, and the last steps that lead to it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import sympy

from symrel.algebra import shapes
from symrel.algebra.printing import python_text, unicode_text
from symrel.checking.answers import judge_answer
from symrel.checking.judgement import EntriesLeftOut, Judgement
from symrel.derivation.steps import WHERE, Display, Paragraph, Step
from symrel.errors import InputError, located, quoted
from symrel.exams import choices
from symrel.exams.changes import counts
from symrel.exams.fairness import Target
from symrel.exams.keys import Key
from symrel.exams.plan import EQUATIONS
from symrel.messages import Message, Relation, Series, equal, say
from symrel.models.model import ReliabilityModel
from symrel.render.entries import entry_symbols
from symrel.render.words import Words

_LONGEST_REWRITTEN = 60  # as `shapes.size` counts


@dataclass(frozen=True)
class ToShow:
    """What is to be shown. It has been verified."""

    steps: Sequence[Step]
    text: str | None  # for the key
    relations: Sequence[Relation] = ()  # in the author's form, if one was given
    definitions: Sequence[Relation] = ()  # of the author's own names

    @property
    def formula(self) -> sympy.Expr | None:
        """The author's, if it is one formula in the parameters alone."""
        if len(self.relations) != 1 or self.definitions:
            return None
        side = self.relations[0].sides[-1]
        return side if isinstance(side, sympy.Expr) and not isinstance(side, shapes.Matrix) else None


def claim_of(target: Target) -> ToShow:
    """Raises `InputError` if the author's form is false."""
    key = target.key
    with located("target"):
        read = [] if key.plan.target is None else _verified(key, key.plan.target).read
    if key.answer.sets:
        return ToShow([Paragraph([say("exam.sets", sets=key.text)])], key.text)
    if not read and not key.plan.numeric:
        return ToShow(key.formula_steps, key.text)
    if not read:
        value = choices.printed(target, target.value, target.digits)
        assert isinstance(value.number, Decimal)
        relation = Relation((key.symbol, value), ("=" if value.number == target.value else "≈",))
        return ToShow([Display([relation], ending=".")], str(value.number))
    relations = _relations(target, read)
    definitions = [pair for x in read if isinstance(x, Message) for pair in x.gaps["definitions"].items]
    steps: list[Step] = [Display(relations, ending="," if definitions else ".")]
    steps += [WHERE, Display(definitions, ending=".")] if definitions else []
    claim = ToShow(steps, key.plan.target, relations, definitions)
    return claim if key.plan.numeric or claim.formula is None else replace(claim, text=python_text(claim.formula))


def _relations(target: Target, read: Sequence[object]) -> list[Relation]:
    key = target.key
    if key.problem.shape == "matrix":
        (display, *_) = key.formula_steps
        assert isinstance(display, Display)
        return [equal(display.relations[0].sides[0], shapes.grid([x.items for x in read if isinstance(x, Series)]))]
    found = [x for x in read if isinstance(x, Relation)]
    if key.index is None:
        return found
    return [Relation((key.symbol, found[0].sides[-1]), ("≈" if key.plan.numeric else "=",))]


def _verified(key: Key, text: str) -> Judgement:
    if key.plan.ask == EQUATIONS:
        raise InputError("the state equations are printed as symrel writes them. Remove target.")
    judgement = _judged(key, key.model if key.plan.numeric else _without_values(key.model), text)
    if key.plan.of is None and any(isinstance(reason, EntriesLeftOut) for reason in judgement.reasons):
        raise InputError("it gives only some of the entries. Give them all, or pick one with of.")
    if judgement.kind == "right":
        return judgement
    words, parameters = Words(key.model.time_unit), key.model.parameters
    values = {x: value for x, value in parameters.values.items() if key.plan.numeric or x in counts(key.model)}
    place = f" at {words(key.model.value_list(values))}" if values else ""
    verdict = "cannot be verified" if judgement.kind == "undecided" else "is false"
    reasons = " ".join(words(reason) for reason in judgement.reasons if not isinstance(reason, EntriesLeftOut))
    raise InputError(f"{quoted(text)} {verdict}{place}. {reasons} Correct it, or remove it to print symrel's own form.")


def _judged(key: Key, model: ReliabilityModel, text: str) -> Judgement:
    """For one entry, the name before the formula may be left out."""
    problem, entry = model.problem(key.problem.quantity, key.plan.question), key.plan.of
    if entry is None:
        return judge_answer(model, problem, text, key.answer.at)
    is_named = re.match(r"(?:(?!where)[^=≈])*[=≈]", text)
    judgement = judge_answer(model, problem, text if is_named else f"{entry} = {text}", key.answer.at)
    named = [x.sides[0] for x in judgement.read if isinstance(x, Relation)]
    if is_named and named != [entry_symbols(problem, len(problem.keys))[key.index or 0]]:
        raise InputError(f"it must give the entry {quoted(entry)} alone. Write the formula without a name.")
    return judgement


def _without_values(model: ReliabilityModel) -> ReliabilityModel:
    """The student is not given them for a formula. Sizes stay, and so do values that are formulas themselves."""
    parameters, sizes = model.parameters, counts(model)
    kept = {
        x: parameters.resolved[x] if x in sizes else value
        for x, value in parameters.given.items()
        if x in sizes or value.free_symbols
    }
    return replace(model, parameters=replace(parameters, given=kept))


def last_steps(claim: ToShow, derived: sympy.Expr | None) -> list[Step]:
    """From the formula that was `derived` to the author's form of it. There are none if the two read alike."""
    if not claim.relations:
        return []
    theirs = claim.formula
    if theirs is None or derived is None:
        return [Paragraph([say("exam.show.that-is")]), *claim.steps]
    if unicode_text(theirs) == unicode_text(derived):
        return []
    symbol = claim.relations[0].sides[0]
    result = Display([equal(symbol, theirs)], boxed=True)
    common = _common_form(derived, theirs)
    if common is None:
        return [Paragraph([say("exam.show.that-is")]), result]
    name, form = common
    sides = [x for x in (derived, theirs) if unicode_text(x) != unicode_text(form)]
    working = Display([equal(side, form) for side in sides], ending=".")
    return [Paragraph([say(f"exam.show.{name}")]), working, Paragraph([say("exam.application.then")]), result]


def _common_form(derived: sympy.Expr, theirs: sympy.Expr) -> tuple[str, sympy.Expr] | None:
    """How two forms are seen to be one, and what both become. None if they differ only in their order."""
    if max(shapes.size(derived), shapes.size(theirs)) > _LONGEST_REWRITTEN or derived.has(
        shapes.OverRoots, shapes.Root
    ):
        return None
    one, other = shapes.plain(derived), shapes.plain(theirs)
    if one == other and type(derived) is type(theirs):
        return None
    top, bottom = sympy.fraction(sympy.cancel(one))
    if one.is_rational_function() and not bottom.is_number and sympy.cancel(one - other) == 0:
        name, form = "over-one", shapes.div(shapes.arrange(top), shapes.arrange(bottom))
    elif (expanded := _expanded(one)) == _expanded(other):
        name, form = "expanded", shapes.arrange(expanded)
    else:
        return None
    form = next((x for x in (derived, theirs) if type(x) is type(form) and shapes.plain(x) == shapes.plain(form)), form)
    return (name, form) if shapes.size(form) <= 2 * _LONGEST_REWRITTEN else None


def _expanded(expr: sympy.Expr) -> sympy.Expr:
    return sympy.powsimp(sympy.expand(expr), combine="exp")
