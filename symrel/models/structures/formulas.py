"""Formulas for a structure's probabilities, in which series and parallel parts stay factored."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Self

import sympy
from flint import fmpz_poly

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.naming import Naming
from symrel.algebra.printing import python_text
from symrel.algebra.shapes import add, mul, neg
from symrel.algebra.sums import BinomialSum
from symrel.models.structures.reduction import Part, Pivot, components_of
from symrel.models.structures.votes import KOutOfNModule
from symrel.probabilities import Chances

LARGEST_FORMULA = 12_000
_MOST_TERMS = 300
_MOST_TERMS_FOR_COPIES = 5
_LONGEST_NUMBER = 130  # bits
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


WORKING, FAILED = Chances(_ONE, _ZERO), Chances(_ZERO, _ONE)


class RepairedChances(Chances):
    """The formulas of a unit that is new at t = 0. There, its probability of failure is 0 only as its terms cancel."""

    fails_with_names: Callable[[Naming], sympy.Expr]  # a shorter formula, which adds definitions to the naming

    def __new__(cls, works: sympy.Expr, fails: sympy.Expr, fails_with_names: Callable[[Naming], sympy.Expr]) -> Self:
        chances = super().__new__(cls, works, fails)
        chances.fails_with_names = fails_with_names
        return chances


def working_with(probability: sympy.Expr) -> Chances:
    """Both formulas, arranged for printing, from the probability of working."""
    works = shapes.arrange(probability)
    return Chances(works, complement(works))


def failing_with(probability: sympy.Expr) -> Chances:
    """Both formulas, arranged for printing, from the probability of failure."""
    return working_with(probability).swapped


def probability_formula(part: Part, chances: Mapping[str, Chances], failure: bool = False) -> sympy.Expr:
    """The probability that the part works, or that it has failed. Raises `TooLargeError`.

    >>> chances = dict.fromkeys("ABCD", working_with(sympy.Symbol("p")))
    >>> python_text(probability_formula(KOutOfNModule(1, ("A", KOutOfNModule(3, ("B", "C", "D")))), chances))
    'p*(1 - (1 - p)**3)'
    """
    return StructureWriter(chances).chance(part).of(failure)


def total(*terms: sympy.Expr) -> sympy.Expr:
    """A sum in the order given, with like terms gathered."""
    gathered: dict[sympy.Expr, sympy.Expr] = {}
    for term in shapes.terms_of(add(*terms)):
        negative, body = shapes.split_sign(term)
        number, *rest = body.args if isinstance(body, shapes.Factors) else (body,)
        number, body = (number, mul(*rest)) if number.is_Rational else (_ONE, body)
        gathered[body] = gathered.get(body, _ZERO) + (-number if negative else number)
    return shapes.add_positive_first(*(mul(number, body) for body, number in gathered.items()))


def difference(first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
    return total(first, *map(neg, shapes.terms_of(second)))


def complement(probability: sympy.Expr) -> sympy.Expr:
    return difference(_ONE, probability)


def in_powers(polynomial: fmpz_poly, x: sympy.Expr) -> sympy.Expr:
    """The lowest power first."""
    return add(*(mul(sympy.Integer(int(c)), shapes.raised(x, k)) for k, c in enumerate(polynomial.coeffs())))


def powers_of(*factors: sympy.Expr) -> Counter[sympy.Expr]:
    """The factors of a product, each with its exponent."""
    powers: Counter[sympy.Expr] = Counter()
    for factor in factors:
        for inner in factor.args if isinstance(factor, shapes.Factors) else (factor,):
            whole_power = inner.is_Pow and inner.exp.is_Integer and inner.exp > 0
            powers[inner.base if whole_power else inner] += int(inner.exp) if whole_power else 1
    return powers


def product(*factors: sympy.Expr) -> sympy.Expr:
    return product_of_powers(powers_of(*factors))


def product_of_powers(powers: Mapping[sympy.Expr, int]) -> sympy.Expr:
    """Exponentials are merged into one. It follows the plain factors, and sums in brackets come last."""
    decays = {x: n for x, n in powers.items() if isinstance(x, sympy.exp)}
    if sum(decays.values()) > 1:
        powers = {**{x: n for x, n in powers.items() if x not in decays}, _merged(decays): 1}
    ordered = sorted(powers, key=lambda x: (isinstance(x, shapes.Terms), isinstance(x, sympy.exp)))
    return mul(*(shapes.raised(x, powers[x]) for x in ordered))


def _merged(decays: Mapping[sympy.Expr, int]) -> sympy.Expr:
    notations = sorted({x for decay in decays for x in decay.atoms(shapes.Notation)}, key=python_text)
    masks = {x: sympy.Symbol(f"ω{k}\0") for k, x in enumerate(notations)}  # sympy must not look inside them
    exponent = sympy.Add(*(n * shapes.plain(shapes.replace(x.args[0], masks)) for x, n in decays.items()))
    gathered = sympy.factor_terms(exponent, clear=False) if exponent.is_Add else exponent
    if not gathered.as_coeff_Mul()[0].is_Integer:  # a common factor of 1/10⁸ helps no reader
        gathered = exponent
    return shapes.call(sympy.exp, shapes.replace(shapes.arrange(gathered), {mask: x for x, mask in masks.items()}))


class StructureWriter:
    """Writes the formulas of the parts of one system, each once."""

    def __init__(self, chances: Mapping[str, Chances]) -> None:
        self._chances = chances
        self.chance: Callable[[Part], Chances] = cache(self._chance)
        self._components = cache(lambda part: frozenset(components_of(part)))
        self._size: Callable[[sympy.Expr], float] = cache(
            lambda expr: sum(map(self._size, expr.args)) if isinstance(expr, shapes.Shape) else shapes.size(expr)
        )

    def bounded(self, expr: sympy.Expr) -> sympy.Expr:
        if self._size(expr) > LARGEST_FORMULA or (expr.is_Rational and expr.q.bit_length() > _LONGEST_NUMBER):
            raise TooLargeError
        return expr

    def _chance(self, part: Part) -> Chances:
        if isinstance(part, bool):
            return FAILED if part else WORKING
        if isinstance(part, str):
            return self._chances[part]
        below = [self.chance(x) for x in part.parts]
        if isinstance(part, Pivot):
            on, working, failed = below
            p, q = (self._weighted(on, working.of(side), failed.of(side)) for side in (False, True))
        else:
            p, q = self._vote(part.least, below)
        return Chances(self.bounded(p), self.bounded(q))

    @staticmethod
    def _weighted(on: Chances, working: sympy.Expr, failed: sympy.Expr) -> sympy.Expr:
        return working if working == failed else total(product(on.works, working), product(on.fails, failed))

    def _vote(self, least: int, chances: Sequence[Chances]) -> tuple[sympy.Expr, sympy.Expr]:
        least, groups = _uncertain(least, chances)
        needed = groups.total() - least + 1
        if least <= 0 or needed <= 0:
            return (_ZERO, _ONE) if least <= 0 else (_ONE, _ZERO)
        if least == 1 or needed == 1:
            joint = product(*(chance.of(least > 1) for chance in groups.elements()))
            return (complement(joint), joint) if least > 1 else (joint, complement(joint))
        sides = [self._at_least(needed, groups, False), self._at_least(least, groups, True)]
        others = [None if x is None or isinstance(x, BinomialSum) else complement(x) for x in reversed(sides)]
        p, q = (self._shortest(pair) for pair in zip(sides, others, strict=True))
        return p, q

    def _shortest(self, forms: Sequence[sympy.Expr | None]) -> sympy.Expr:
        if not (found := [x for x in forms if x is not None]):
            raise TooLargeError
        return min(found, key=self._size)

    def _at_least(self, least: int, groups: Counter[Chances], failure: bool) -> sympy.Expr | None:
        if len(groups) == 1 and groups.total() - least >= _MOST_TERMS_FOR_COPIES:
            (chance,) = groups
            return BinomialSum(*map(sympy.Integer, (least, groups.total())), chance.of(failure), chance.of(not failure))
        return self._sieve(least, groups, failure, lambda size: math.comb(size - 1, least - 1))

    def _sieve(
        self, least: int, groups: Counter[Chances], side: bool, weight: Callable[[int], int]
    ) -> sympy.Expr | None:
        """Inclusion and exclusion over the sets of `least` parts or more."""
        choices: list[tuple[int, ...]] = [()]
        left = groups.total()
        for copies in groups.values():
            left -= copies
            choices = [(*x, k) for x in choices for k in range(copies, max(0, least - left - sum(x)) - 1, -1)]
            if len(choices) > _MOST_TERMS:
                return None
        terms = []
        for choice in sorted(choices, key=sum):
            ways = math.prod(map(math.comb, groups.values(), choice)) * weight(sum(choice))
            factors = itertools.chain(*([chance.of(side)] * k for chance, k in zip(groups, choice, strict=True)))
            terms.append(mul(sympy.Integer((-1) ** (sum(choice) - least) * ways), product(*factors)))
        return total(*terms)

    def slope(self, part: Part, name: str) -> sympy.Expr:
        """The derivative of the part's failure probability by that of a component."""
        if isinstance(part, str | bool) or name not in self._components(part):
            return _ONE if part == name else _ZERO
        if isinstance(part, KOutOfNModule):
            inner = next(x for x in part.parts if name in self._components(x))
            others = [self.chance(x) for x in part.parts if x is not inner]
            return self.bounded(product(self._exactly(part.least - 1, others), self.slope(inner, name)))
        on, working, failed = map(self.chance, part.parts)
        if name not in self._components(part.on):
            return self.bounded(self._weighted(on, self.slope(part.working, name), self.slope(part.failed, name)))
        gap = self._shortest([difference(failed.fails, working.fails), difference(working.works, failed.works)])
        return self.bounded(product(gap, self.slope(part.on, name)))

    def _exactly(self, failures: int, chances: Sequence[Chances]) -> sympy.Expr:
        failures, groups = _uncertain(failures, chances)
        survivors = groups.total() - failures
        if failures < 0 or survivors < 0:
            return _ZERO
        if failures == 0 or survivors == 0:
            return product(*(chance.of(failures > 0) for chance in groups.elements()))
        if len(groups) == 1:
            (chance,) = groups
            ways = sympy.Integer(math.comb(groups.total(), failures))
            return product(ways, *[chance.works] * survivors, *[chance.fails] * failures)
        by_survivors = self._sieve(survivors, groups, False, lambda size: math.comb(size, survivors))
        return self._shortest(
            [by_survivors, self._sieve(failures, groups, True, lambda size: math.comb(size, failures))]
        )


def _uncertain(failures: int, chances: Sequence[Chances]) -> tuple[int, Counter[Chances]]:
    """The failures still to come, and the parts that may go either way, with the number of copies of each."""
    groups = Counter(chances)
    groups.pop(WORKING, 0)
    return failures - groups.pop(FAILED, 0), groups
