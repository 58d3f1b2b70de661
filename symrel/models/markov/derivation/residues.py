"""Partial fractions with named constants, each found by covering up its pole."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure, Point, enclose
from symrel.algebra.exponentials import ExponentialPolynomial, Mode
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import S
from symrel.algebra.printing import Printer
from symrel.algebra.roots import ComplexPair, OneRoot, RealPair, Term
from symrel.algebra.shapes import Label, add, div, mul, neg, raised
from symrel.algebra.tidy import by_powers, tidy
from symrel.derivation.builder import LONGEST_STEP
from symrel.derivation.roles import Stage
from symrel.messages import Relation, equal
from symrel.models.markov.derivation.context import ChainContext

_MOST_CONSTANTS = 6
_WIDEST_ROW = 60
_WIDEST_SIDE = 24  # of a fraction between brackets, which no line can break


class AtPole(shapes.Notation):
    """`AtPole(body, pole, order)`: a derivative in s of that order, at s = pole."""

    @property
    def is_tall(self) -> bool:
        return True

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return {*self.args[0].free_symbols, *self.args[1].free_symbols} - {S}

    def written(self, printer: Printer) -> str:
        body, pole, order = self.args
        if printer.notation == "python":
            return f"diff({printer(body)}, s, {order}).subs(s, {printer(pole)})"
        if printer.notation == "unicode":
            return f"[{'d/ds ' * int(order)}{printer(body)}](s = {printer(pole)})"
        power = f"^{{{order}}}" if order > 1 else ""
        inside = printer(body)
        if order:
            inside = rf"\frac{{\mathrm{{d}}{power}}}{{\mathrm{{d}}s{power}}}\left({inside}\right)"
        return rf"\left[{inside}\right]_{{s = {printer(pole)}}}"

    def _derivative(self) -> sympy.Expr:
        body, _, order = self.args
        return shapes.plain(body).diff(S, int(order)) if order else body

    def enclosed(self, point: Point) -> Enclosure:
        return enclose(shapes.replace(self._derivative(), {S: self.args[1]}), point)

    def as_plain(self) -> sympy.Expr:
        return shapes.plain(self._derivative()).xreplace({S: shapes.plain(self.args[1])})


@dataclass(frozen=True)
class _Pole:
    """One pole, or a conjugate pair: its fractions, and the equations that give their constants."""

    fractions: Sequence[sympy.Expr]
    equations: Sequence[Relation]


def split(context: ChainContext, image: Label, solution: ExponentialPolynomial) -> None:
    """Write the partial fractions of `image` and find their constants. Raises `TooLargeError` if that is too long."""
    builder = context.builder
    stem = context.letter("C", "B", "Gamma")
    names = (stem.but(subscript=str(k)) for k in range(1, _MOST_CONSTANTS + 1))
    if sum(mode.factor.degree * len(mode.weights) for mode in solution.modes) > _MOST_CONSTANTS:
        raise TooLargeError
    poles = [pole for mode in solution.modes for pole in _poles(context, solution, mode, names)]
    rows = [equation for pole in poles for equation in pole.equations]
    covered = (
        x.args[0] for row in rows for side in row.sides if isinstance(side, sympy.Expr) for x in side.atoms(AtPole)
    )
    if any(shapes.size(side) > _WIDEST_SIDE for fraction in covered for side in shapes.over_and_under(fraction)):
        raise TooLargeError
    widths = [builder.weight(*(side for side in row.sides if isinstance(side, sympy.Expr))) for row in rows]
    if max(widths) > _WIDEST_ROW or sum(widths) > LONGEST_STEP:
        raise TooLargeError
    builder.say("laplace.split", Stage.PARTIAL_FRACTIONS)
    fractions = add(*(fraction for pole in poles for fraction in pole.fractions))
    # To a reader the constants are still free here, so this is no line for an exam to plant a slip in.
    builder.verify(equal(fractions, image))
    builder.recite(equal(image, fractions))
    builder.say("residues.cover", image=image)
    if any(len(mode.weights) > 1 for mode in solution.modes):
        builder.say("residues.repeated")
    if any(context.roots(mode.factor).kind == "complex" for mode in solution.modes):
        builder.say("residues.complex")
    builder.show(*rows)


def _poles(context: ChainContext, solution: ExponentialPolynomial, mode: Mode, names: Iterator[Label]) -> list[_Pole]:
    roots, count = context.roots(mode.factor), len(mode.weights)
    covered = tidy(solution.transform * mode.factor**count)
    terms = [roots.terms(weight, power) for power, weight in enumerate(mode.weights)]
    if isinstance(roots, OneRoot):
        return [_real(context, covered, roots.values()[0], by_powers(mode.factor), [x[0] for x in terms], names)]
    if isinstance(roots, RealPair):
        factors = [add(S, neg(root)) for root in roots.names]
        return [
            _real(context, div(covered, raised(factors[1 - k], count)), root, factors[k], [x[k] for x in terms], names)
            for k, root in enumerate(roots.names)
        ]
    if isinstance(roots, ComplexPair) and count == 1:
        return [_conjugate(context, covered, roots, terms[0], names)]
    raise TooLargeError


def _constant(context: ChainContext, names: Iterator[Label], value: sympy.Expr) -> Label:
    return context.bind(next(names), context.builder.naming.inline, value)


def _real(
    context: ChainContext,
    covered: sympy.Expr,
    root: sympy.Expr,
    factor: sympy.Expr,
    terms: Sequence[Term],
    names: Iterator[Label],
) -> _Pole:
    """`covered` is the transform without this pole, and `terms` are those in 1, t, t², …"""
    fractions, equations = [], []
    for order, power in enumerate(reversed(range(len(terms)))):
        value = _multiple(terms[power].coefficient, math.factorial(power))
        name, found = _constant(context, names, value), AtPole(covered, root, sympy.Integer(order))
        fractions.append(div(name, raised(factor, power + 1)))
        equations.append(equal(name, mul(sympy.Rational(1, math.factorial(order)), found), value))
    return _Pole(fractions, equations)


def _multiple(coefficient: sympy.Expr, number: int) -> sympy.Expr:
    """With the number cancelled against one below: 6 times λ³/6 is λ³."""
    top, bottom = shapes.over_and_under(coefficient)
    first = bottom.args[0] if isinstance(bottom, shapes.Factors) else bottom
    shared = math.gcd(number, int(first)) if first.is_Integer else 1
    return div(mul(sympy.Integer(number // shared), top), mul(sympy.Rational(1, shared), bottom))


def _conjugate(
    context: ChainContext, covered: sympy.Expr, roots: ComplexPair, terms: Sequence[Term], names: Iterator[Label]
) -> _Pole:
    values = [term.coefficient for term in terms]
    cosine, sine = (_constant(context, names, value) for value in values)
    root = add(neg(tidy(roots.centre)), mul(roots.frequency, sympy.I))
    found = AtPole(div(covered, roots.frequency), root, sympy.S.Zero)
    equation = equal(add(sine, mul(cosine, sympy.I)), found, add(values[1], mul(values[0], sympy.I)))
    images = (shapes.over_and_under(term.image) for term in terms)
    return _Pole(
        [div(mul(name, top), bottom) for name, (top, bottom) in zip((cosine, sine), images, strict=True)], [equation]
    )
