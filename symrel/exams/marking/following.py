"""Follow-through: whether a wrong answer is the right one for the student's own earlier answer."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import S, T
from symrel.algebra.printing import python_text
from symrel.algebra.shapes import Label, Minus, Ratio, Terms
from symrel.checking.chains import as_chain, with_chain
from symrel.checking.identity import compare
from symrel.checking.judgement import Judgement
from symrel.checking.rounding import FEWEST_DIGITS
from symrel.checking.sheets.bindings import Bindings, mention
from symrel.checking.sheets.context import SheetContext, label_for, state_label
from symrel.core.problem import Question
from symrel.errors import SymrelError
from symrel.exams.marking.folder import StoredKey
from symrel.exams.marking.judging import decimal_of, stated_formulas, stated_number
from symrel.exams.plan import EQUATIONS
from symrel.models.markov.chain import Chain
from symrel.models.model import ReliabilityModel
from symrel.quantities import catalogue
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import DENSITY, HAZARD, RELIABILITY, UNRELIABILITY
from symrel.quantities.states import GENERATOR, PROBABILITIES, STEADY_STATE
from symrel.quantities.structure import CUTS, PATHS

_MOST_STATES = 30
# By their keys in [lifetime].
_LAWS: Mapping[Quantity, str] = {RELIABILITY: "reliability", HAZARD: "hazard", DENSITY: "density"}

_Entries = Mapping[int, sympy.Expr]


@dataclass(frozen=True, eq=False)
class Premise:
    """A wrong answer to an earlier part, on which later ones may build."""

    key: StoredKey
    answer: Judgement

    def leads_to(self, key: StoredKey, answer: Judgement) -> bool:
        """Whether the answer to a later part is right, were this one true."""
        if self.key.changes not in ({}, key.changes) or key.kind == "error":
            return False
        if key.ask in (GENERATOR, EQUATIONS):
            own = self._changed(dict(enumerate(self._rates or ())), key)
            return _has_formulas(key, dict(enumerate(Premise(key, answer)._rates or ())), own)
        if answer.sets:
            return any(_has_sets(self._posed(key, model), answer) for model in self._models)
        for own in self._results(key):
            with suppress(SymrelError, ZeroDivisionError):
                if key.kind == "formula" and _has_formulas(key, stated_formulas(answer), own):
                    return True
                if key.kind != "formula" and _has_number(key, stated_number(answer), own):
                    return True
        return False

    def _results(self, key: StoredKey) -> Iterator[_Entries]:
        """What the later part's result may then be. A student's model need not be one that can be solved."""
        with suppress(SymrelError):
            yield self._changed(self._by_rule(key), key)
        for model in self._models:
            with suppress(SymrelError):
                expected = self._posed(key, model).expected
                if key.kind == "formula":
                    yield dict(enumerate(expected.entries))
                else:
                    numbers = expected.numbers(FEWEST_DIGITS) or ()
                    values = (number.rounded(12)[0] for number in numbers)
                    yield {k: sympy.Rational(str(x)) for k, x in enumerate(values) if x.is_finite()}

    def _changed(self, entries: _Entries, key: StoredKey) -> _Entries:
        """With what the later part supposes, unless this part supposed it already."""
        changes = {} if self.key.changes else dict(key.replacements)
        return {k: shapes.replace(entry, changes) for k, entry in entries.items()}

    def _posed(self, key: StoredKey, model: ReliabilityModel) -> StoredKey:
        """The later part, asked of one of the student's models."""
        return replace(key, general=model, values={}, changes={} if self.key.changes else key.changes)

    @cached_property
    def _formulas(self) -> _Entries:
        """Nothing follows from a bare number that was given for a formula."""
        formulas = stated_formulas(self.answer)
        return formulas if self.key.kind == "formula" and any(x.free_symbols for x in formulas.values()) else {}

    def _by_rule(self, key: StoredKey) -> _Entries:
        """The same quantity, its complement, or one that a worksheet would find from it."""
        mine = self.key
        is_number = mine.kind != "formula" and mine.time == key.time and mine.changes == key.changes
        if mine.question == key.question and (self._formulas or is_number):
            stated = self._formulas or {k: sides[-1] for k, sides in self.answer.stated.items()}
            if mine.ask == key.ask and (self._formulas or mine.entry == key.entry):
                return stated
            if catalogue.complement(mine.ask) == key.ask:
                return {k: Terms(sympy.S.One, Minus(x)) for k, x in stated.items()}
        names, wanted = _names(mine), _names(replace(key, question=replace(key.question, given=None)))
        if not self._formulas or not names or not wanted:
            return {}
        true = Bindings(SheetContext(mine.model), {})
        own = true.believing({names[k]: formula for k, formula in self._formulas.items()}, ())
        if (age := key.question.given) is None:
            return {k: own.expand(mention(name)) for k, name in enumerate(wanted) if name in own.held}
        if key.ask != RELIABILITY or wanted[0] not in own.held:
            return {}
        return {0: own.expand(Ratio(mention(wanted[0], Terms(T, age)), mention(wanted[0], age)))}

    @cached_property
    def _models(self) -> Sequence[ReliabilityModel]:
        """The student's own model: from their matrix or equations, their cuts or paths, or their law."""
        model, ask = self.key.model, self.key.ask
        with suppress(SymrelError):
            if ask in (CUTS, PATHS) and self.answer.sets and all(self.answer.sets):
                return [*filter(None, [model.with_sets(ask, self.answer.sets)])]
            if self._rates is not None and (chained := as_chain(model, _MOST_STATES)):
                chains = _chains(chained.solver.chain, self._rates)
                return [with_chain(chained, x) for x in chains]
            if 0 in self._formulas and self.key.question == Question() and T in self._formulas[0].free_symbols:
                return [*filter(None, [_lifetime(self.key, self._formulas[0])])]
        return []

    @cached_property
    def _rates(self) -> list[sympy.Expr] | None:
        """The rate matrix that it gives, row after row, with the transitions out of a state in its row."""
        entries = [shapes.plain(x) for _, x in sorted(stated_formulas(self.answer).items())]
        if self.key.ask not in (GENERATOR, EQUATIONS) or not entries:
            return None
        if self.key.ask == EQUATIONS or self.key.problem.details["convention"] == "rows":
            return entries
        size = len(self.key.problem.keys)
        return [entries[j * size + i] for i in range(size) for j in range(size)]


def is_impossible(key: StoredKey, answer: Judgement) -> bool:
    """Whether it is a number that the student should have seen to be wrong, whatever came before."""
    number = None if key.kind == "formula" else stated_number(answer)
    if number is None or key.value is None:
        return False
    return number < 0 < key.value or (key.problem.probability and number > 1)


def _names(key: StoredKey) -> list[Label]:
    """What a worksheet calls the entries of a result."""
    if key.question.given is not None or key.question.window is not None:
        return []
    if key.ask in (PROBABILITIES, STEADY_STATE):
        names = [state_label(state, steady=key.ask == STEADY_STATE) for state in key.problem.keys]
    else:
        names = [label_for(key.ask)] if key.ask.customary and key.problem.shape == "scalar" else []
    return [name.but(mark="*") if key.question.laplace else name for name in names]


def _chains(true: Chain, rates: Sequence[sympy.Expr]) -> Iterator[Chain]:
    """That of the entries off the diagonal and, if a row does not add up to 0, that of the up states' own block."""
    size = len(true.states)
    rows = [dict(enumerate(map(sympy.expand, rates[i * size : (i + 1) * size]))) for i in range(size)]

    def chain() -> Chain:
        return replace(
            true, rates=tuple({j: x for j, x in row.items() if j != i and x != 0} for i, row in enumerate(rows))
        )

    yield chain()
    if true.failed and any(sum(rows[i].values()) != 0 for i in true.up):
        for i in true.up:
            rows[i][true.down[0]] -= sum(rows[i].values())
        yield chain()


def _lifetime(key: StoredKey, formula: sympy.Expr) -> ReliabilityModel | None:
    from symrel.models.lifetimes.model import LifetimeModel  # most papers need none

    ask = key.ask
    if ask == UNRELIABILITY:
        ask, formula = RELIABILITY, Terms(sympy.S.One, Minus(formula))
    if ask not in _LAWS:
        return None
    parameters, law = key.model.parameters, {_LAWS[ask]: python_text(formula)}
    model = LifetimeModel.build("", key.model.time_unit, {}, parameters.vocabulary(), **law)
    return replace(model, parameters=parameters)


def _has_formulas(key: StoredKey, stated: _Entries, own: _Entries) -> bool:
    is_whole = key.entry is not None or stated.keys() == own.keys()
    if not is_whole or not stated.keys() <= own.keys() or not any(x.free_symbols for x in stated.values()):
        return False
    domain = SheetContext(key.model).domain
    return all(compare(formula, own[k], domain).same for k, formula in stated.items())


def _has_number(key: StoredKey, number: Decimal | None, own: _Entries) -> bool:
    """To three digits, and to the first digit of the complement of a probability."""
    index = 0 if key.entry is None else key.problem.keys.index(key.entry)
    if number is None or index not in own or key.value is None:
        return False
    times = {} if key.at is None else {T: key.at, S: key.at}
    due = decimal_of(shapes.replace(own[index], {**key.model.parameters.resolved, **times}))
    if due is None or due in (0, 1) or abs(due - key.value) <= abs(key.value).scaleb(-9):
        return False
    tolerance = Decimal(5).scaleb(due.adjusted() - FEWEST_DIGITS)
    if key.problem.probability:
        tolerance = min(tolerance, Decimal(5).scaleb((1 - due).adjusted() - 1))
    return abs(number - due) <= tolerance


def _has_sets(own: StoredKey, answer: Judgement) -> bool:
    with suppress(SymrelError):
        return set(map(frozenset, own.problem.sets(own.model.parameters.values).members or ())) == set(answer.sets)
    return False
