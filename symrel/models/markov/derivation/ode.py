"""Solve by elimination to one differential equation: its roots, a particular solution, then the constants."""

from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

import sympy

from symrel.algebra import shapes
from symrel.algebra.digits import Number, UnresolvedError
from symrel.algebra.exponentials import ExponentialPolynomial, factor_order
from symrel.algebra.fractions import Frac, TooLargeError
from symrel.algebra.linear import express
from symrel.algebra.names import S, T
from symrel.algebra.roots import ComplexPair, ManyRoots, Pair, RealPair, Roots, Term, discriminant
from symrel.algebra.shapes import Label, add, label, mul, size
from symrel.algebra.tidy import by_powers, tidy
from symrel.derivation.builder import LONGEST_STEP
from symrel.derivation.roles import Role
from symrel.messages import Measure, Relation, equal
from symrel.models.markov.derivation.context import MOST_LISTED_STATES, ChainContext, ChainPart, StateSum, weighted
from symrel.models.markov.derivation.laplace import introduce_roots
from symrel.quantities.base import Period

Form: TypeAlias = list[Frac]  # Σ form[k]·Pₖ(t), over the states of a part

_MOST_SEPARATE_EQUATIONS = 5


def solve(part: ChainPart, targets: Sequence[StateSum]) -> list[ExponentialPolynomial]:
    if len(part.states) > MOST_LISTED_STATES:
        raise TooLargeError
    builder = part.context.builder
    if first := _leading_unknown(part, targets):
        solution = first.solve()
        builder.say("ode.first")
        builder.show(equal(first.unknown(0), *part.context.forms([solution])))
        return first.deduce(targets, solution)
    if len(targets) > _MOST_SEPARATE_EQUATIONS:
        raise TooLargeError
    solutions = [OdeElimination(part, target).solve() for target in targets]
    builder.say("ode.result")
    return solutions


def _leading_unknown(part: ChainPart, targets: Sequence[StateSum]) -> "OdeElimination | None":
    """The equation of the first probability, where every other follows from it."""
    if part.period is not Period.ALL or (len(targets) == 1 and len(part.states) != 3):
        return None
    first = OdeElimination(part, part.target(part.states[0]))
    return first if len(first.basis) == len(part.states) else None


def in_numbers(part: ChainPart, targets: Sequence[StateSum]) -> None:
    """Go through the equation that was solved again, at the values. Nothing is written if none was solved."""
    context = part.context
    if context.parameters.missing or f"{part.kind}-ode" not in context.shown:
        return
    context.shown.remove(f"{part.kind}-ode")
    first = _leading_unknown(part, targets)
    for equation in [first] if first else [OdeElimination(part, target) for target in targets]:
        # Equal rates can leave the general constants as 0/0. The formula of that case follows instead.
        with context.builder.attempt(lambda: None), context.builder.writing(Role.VALUE):
            equation.put_in_values()


class OdeElimination:
    """The equation of one unknown, found by differentiating until a derivative is a combination of earlier ones."""

    def __init__(self, part: ChainPart, target: StateSum) -> None:
        self.part, self.target = part, target
        self.field = part.context.exact.field
        # Where probabilities sum to 1, the constant function is a form too.
        self.constant = [[self.field.one] * len(part.states)] if part.period is Period.ALL else []
        block = part.context.exact.block(part.states)
        self.forms = [self.form_of(target)]
        while (weights := express(self.forms[-1], self.basis)) is None:
            self.forms.append([self.field.sum(x * self.forms[-1][j] for j, x in row.items()) for row in block])
        self.order = len(self.forms) - 1
        self.source = weights[0] if self.constant else self.field.zero
        self.coefficients = [*(-weight for weight in weights[len(self.constant) :]), self.field.one]
        start = [part.context.exact.total(part.start, [i]) for i in part.states]
        self.initial = [self.field.sum(p * x for p, x in zip(start, form, strict=True)) for form in self.forms[:-1]]
        self.polynomial = self.field.sum(c * self.field.s**k for k, c in enumerate(self.coefficients))

    @property
    def basis(self) -> list[Form]:
        return [*self.constant, *self.forms[:-1]]

    @property
    def factors(self) -> list[tuple[Frac, int]]:
        return sorted(self.polynomial.factors_in_s(), key=lambda entry: factor_order(entry[0]))

    @property
    def particular(self) -> sympy.Expr:
        return tidy(self.source / self.coefficients[0]) if self.source else sympy.S.Zero

    def form_of(self, target: StateSum) -> Form:
        return [self.field.of(int(i in target.states)) for i in self.part.states]

    def unknown(self, order: int, argument: str = "t") -> Label:
        return self.part.written(self.target, order, argument)

    def solution(self) -> ExponentialPolynomial:
        s = self.field.s
        carried = (c * self.initial[j] * s ** (k - 1 - j) for k, c in enumerate(self.coefficients) for j in range(k))
        return ExponentialPolynomial((self.field.sum(carried) + self.source / s) / self.polynomial)

    def solve(self) -> ExponentialPolynomial:
        """Write the steps up to the constants."""
        context, builder = self.part.context, self.part.context.builder
        if not self.order:
            raise TooLargeError
        self._eliminate()
        builder.say("ode.characteristic")
        builder.recite(equal(by_powers(self.polynomial), sympy.S.Zero))
        factors, particular = self.factors, self.particular
        introduce_roots(context, factors, "ode.roots")
        if self.source:
            builder.say("ode.particular")
            builder.verify(equal(mul(tidy(self.coefficients[0]), particular), tidy(self.source)))
            builder.recite(equal(label("y", "p"), particular))
        solution = self.solution()
        self._fit_constants(particular, named_terms(context, solution, factors, "C"))
        context.shown.add(f"{self.part.kind}-ode")
        return solution

    def put_in_values(self) -> None:
        """The equation, its discriminant, its roots and its constants, which were verified in symbols."""
        context, builder = self.part.context, self.part.context.builder
        rounded = partial(_rounded, context)
        left = weighted([(rounded(tidy(c)), self.unknown(k)) for k, c in reversed(list(enumerate(self.coefficients)))])
        builder.say("ode.numbers" if builder.model.time_unit else "ode.numbers.no-unit", unit=builder.model.time_unit)
        builder.recite(equal(left, rounded(tidy(self.source))))
        found = [self._roots_in_numbers(factor) for factor, _ in self.factors]
        builder.say("ode.numbers.roots")
        builder.recite(*(relation for relations in found for relation in relations))
        constants = [equal(label("y", "p"), rounded(self.particular))] if self.source else []
        for roots, name, term in named_terms(context, self.solution(), self.factors, "C"):
            if not isinstance(roots, ManyRoots):
                constants.append(equal(name, rounded(term.coefficient)))
                continue
            coefficient = builder.naming.inline(term.coefficient)
            for k, root in enumerate(roots.values(), 1):
                at_root = shapes.replace(coefficient, {roots.root: builder.naming.inline(root)})
                applied = shapes.Applied(name.but(argument=""), roots.root.but(subscript=str(k)), label(""))
                constants.append(equal(applied, _complex(context, at_root)))
        builder.say("ode.numbers.constants")
        builder.recite(*constants)

    def _roots_in_numbers(self, factor: Frac) -> list[Relation]:
        context, naming = self.part.context, self.part.context.builder.naming
        roots = context.roots(factor)
        if isinstance(roots, ManyRoots):
            values = enumerate(roots.values(), 1)
            return [equal(roots.root.but(subscript=str(k)), _complex(context, root)) for k, root in values]
        if not isinstance(roots, Pair):
            (root,) = roots.values()
            return [equal(S, *([root] if root.free_symbols else []), _rounded(context, root))]
        named = [name for name, _ in reversed(naming.definitions([roots.both]))]
        found = [equal(name, _rounded(context, name)) for name in named]
        if not named:
            name = naming.define("Delta", tidy(discriminant(factor)))
            meaning = naming.meanings[name]
            found.append(equal(name, *([meaning] if meaning.free_symbols else []), _rounded(context, name)))
        if isinstance(roots, RealPair):
            return [*found, *(equal(name, _rounded(context, name)) for name in roots.names)]
        assert isinstance(roots, ComplexPair)
        wave = shapes.PlusMinus(mul(_rounded(context, roots.frequency), sympy.I))
        return [*found, equal(S, add(_rounded(context, tidy(-roots.centre)), wave))]

    def _eliminate(self) -> None:
        part, builder = self.part, self.part.context.builder
        rows = [equal(self.unknown(k), self._in_probabilities(form)) for k, form in enumerate(self.forms)]
        left = weighted([(c, self.unknown(k)) for k, c in reversed(list(enumerate(self.coefficients)))])
        if size(left) > LONGEST_STEP:
            raise TooLargeError
        if self.constant:
            last, others = part.probability(part.states[-1]), [part.probability(i) for i in part.states[:-1]]
            builder.say("ode.normalise")
            builder.show(equal(last, add(sympy.S.One, *map(shapes.neg, others))))
        rows = [row for row in rows if len(row.sides) > 1]
        if len(part.states) > 1 and sum(size(row.sides[1]) for row in rows) <= LONGEST_STEP:
            builder.say("ode.differentiate", unknown=self.unknown(0))
            builder.system([[row] for row in rows])
        builder.say("ode.eliminate", order=self.order, unknown=self.unknown(0))
        builder.show(equal(left, tidy(self.source)))

    def _in_probabilities(self, form: Form) -> sympy.Expr:
        constant = form[-1] if self.constant else self.field.zero
        terms = [(x - constant, self.part.probability(i)) for x, i in zip(form, self.part.states, strict=True)]
        return add(weighted(terms), tidy(constant))

    def _fit_constants(self, particular: sympy.Expr, terms: Sequence[tuple[Roots, Label, Term]]) -> None:
        builder = self.part.context.builder
        general = add(particular, *(roots.summed(mul(name, term.function)) for roots, name, term in terms))
        with builder.naming_for_now({name: term.coefficient for _, name, term in terms}) as constants:
            builder.say("ode.general")
            builder.show(equal(self.unknown(0), general))
            builder.say("ode.conditions")
            builder.system([[self._condition(k, particular, terms)] for k in range(self.order)])
            builder.say("ode.constants")
            builder.reveal(constants)

    def _condition(self, order: int, particular: sympy.Expr, terms: Sequence[tuple[Roots, Label, Term]]) -> Relation:
        def slope(term: Term) -> sympy.Expr:
            return shapes.arrange(shapes.plain(term.function).diff(T, order).xreplace({T: sympy.S.Zero}))

        parts = (roots.summed(mul(slope(term), name)) for roots, name, term in terms)
        written = add(particular if order == 0 else sympy.S.Zero, *parts)
        return equal(self.unknown(order, "0"), written, tidy(self.initial[order]))

    def deduce(self, targets: Sequence[StateSum], solution: ExponentialPolynomial) -> list[ExponentialPolynomial]:
        """Other unknowns, as combinations of this one and its derivatives."""
        builder, derivatives = self.part.context.builder, [solution]
        while len(derivatives) < self.order:
            derivatives.append(derivatives[-1].derivative())
        transforms = [self.field.s**-1, *(function.transform for function in derivatives)]
        symbols = [sympy.S.One, *map(self.unknown, range(self.order))]
        solutions, rows = [], []
        for target in targets:
            weights = express(self.form_of(target), self.basis) or []
            solutions.append(ExponentialPolynomial(self.field.sum(map(Frac.__mul__, weights, transforms))))
            combined = weighted(list(zip(weights, symbols, strict=True)))
            rows += [[equal(self.part.written(target), *self.part.sum_of(target), combined)]]
        rows = [row for row in rows if len(row[0].sides) > 1]
        if sum(size(row[0].sides[-1]) for row in rows) > LONGEST_STEP:
            raise TooLargeError
        builder.say("ode.deduce", unknown=self.unknown(0))
        builder.system(rows)
        builder.say("ode.substitute")
        return solutions


def _at_values(context: ChainContext, expr: sympy.Expr) -> Number:
    number = Number.of(context.builder.naming.inline(expr), context.parameters.values)
    try:
        number.to(context.builder.digits + 5)
    except (ZeroDivisionError, UnresolvedError):
        raise TooLargeError from None
    return number


def _complex(context: ChainContext, expr: sympy.Expr) -> Measure:
    return Measure(_at_values(context, expr), 0, context.builder.digits)


def _rounded(context: ChainContext, expr: sympy.Expr) -> sympy.Expr:
    number = _at_values(context, expr).rounded(context.builder.digits)[0]
    return sympy.Integer(number) if number.as_tuple().exponent == 0 and abs(number) < 2 else shapes.figure(number)


def named_terms(
    context: ChainContext, solution: ExponentialPolynomial, factors: Sequence[tuple[Frac, int]], letter: str
) -> list[tuple[Roots, Label, Term]]:
    """A term for each root of `factors`, with a name for its coefficient, which may be 0."""
    weights = {mode.factor: mode.weights for mode in solution.modes}
    found = []
    for factor, count in factors:
        roots, known = context.roots(factor), (*weights.get(factor, ()), *[factor.field.zero] * count)
        found += [(roots, term) for power in range(count) for term in roots.terms(known[power], power)]
    naming = context.builder.naming
    stem = next(stem for stem in (letter, "B", "Gamma", f"{letter}tilde", f"{letter}hat") if stem not in naming.taken)
    return [
        (
            roots,
            label(stem, k if len(found) > 1 else "", "", roots.root.parts[0] if isinstance(roots, ManyRoots) else ""),
            term,
        )
        for k, (roots, term) in enumerate(found, 1)
    ]
