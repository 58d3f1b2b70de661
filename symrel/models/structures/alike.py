"""Formulas for a structure of a few kinds of like components, as polynomials in their probabilities.

Conditioning on a shared component hides that symmetric components have one formula, and is rarely the shortest way.
"""

from collections import Counter
from collections.abc import Mapping
from itertools import product as combinations
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly_ctx

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError, factored
from symrel.models.structures.formulas import probability_formula, product
from symrel.models.structures.logic import bottom_up
from symrel.models.structures.reduction import Pivot, parts_of
from symrel.models.structures.structure import Structure
from symrel.probabilities import Chances

_MOST_KINDS = 2
_MOST_COMPONENTS = 40
_MOST_WORK = 1_000_000  # steps of one evaluation, times the terms that a polynomial may have


class Alike:
    """The components' probabilities as polynomials, with one variable for each kind."""

    def __init__(self, chances: Mapping[str, Chances]) -> None:
        self._kinds = list(dict.fromkeys(chances.values()))
        self._context = fmpq_mpoly_ctx.get(("p", len(self._kinds)))
        of_kind = {kind: Chances(x, 1 - x) for kind, x in zip(self._kinds, self._context.gens(), strict=True)}
        self.pairs = {name: of_kind[chance] for name, chance in chances.items()}

    @classmethod
    def of(cls, structure: Structure, chances: Mapping[str, Chances]) -> "Alike | None":
        """None unless the components are of few kinds, and the structure needs conditioning."""
        counts = Counter(chances.values())
        if not 0 < len(counts) <= _MOST_KINDS < len(chances) <= _MOST_COMPONENTS:
            return None
        work = structure.size
        for kind, count in counts.items():
            if kind.fails.is_Rational:
                return None
            work *= count + 1
        return cls(chances) if work <= _MOST_WORK and _needs_conditioning(structure) else None

    def multiplied_out(self, value: Any) -> sympy.Expr:
        """In rising powers of the probabilities of working or of failure, whichever is shorter."""
        polynomial, variables, forms = self._context.constant(0) + value, self._context.gens(), []
        for sides in combinations((False, True), repeat=len(variables)):
            moved = polynomial.compose(*(1 - x if side else x for x, side in zip(variables, sides, strict=True)))
            bases = [kind.of(side) for kind, side in zip(self._kinds, sides, strict=True)]
            terms = sorted(moved.terms(), key=lambda term: sum(term[0]))
            form = shapes.add_positive_first(*(_term(c, bases, powers) for powers, c in terms))
            # Powers of 1 − p are for factors: a sum of them is not multiplied out.
            forms.append((sum(isinstance(x, shapes.Terms) for x in bases), shapes.size(form), form))
        return min(forms, key=lambda form: form[:2])[2]

    def in_factors(self, value: Any) -> sympy.Expr:
        """Each factor is written to be positive between 0 and 1."""
        number, factors = factored(self._context.constant(0) + value)
        variables, written = self._context.gens(), []
        plain = [(x, kind.works) for x, kind in zip(variables, self._kinds, strict=True)]
        plain += [(1 - x, kind.fails) for x, kind in zip(variables, self._kinds, strict=True)]
        for factor, count in sorted(factors, key=lambda entry: (len(entry[0]), entry[0].total_degree())):
            if factor(*[fmpq(1, 2)] * len(variables)) < 0:
                factor, number = -factor, number * (-1) ** count
            known = next((form for x, form in plain if x == factor), None)
            written += [self.multiplied_out(factor) if known is None else known] * int(count)
        return shapes.mul(sympy.Rational(int(number.p), int(number.q)), product(*written))

    def reduced(self, top: Any, bottom: Any) -> tuple[sympy.Expr, sympy.Expr]:
        """The two sides of a fraction, in factors, with none in common."""
        top, bottom = (self._context.constant(0) + x for x in (top, bottom))
        common = top.gcd(bottom)
        common = common if common(*[fmpq(1, 2)] * len(self._kinds)) >= 0 else -common
        return self.in_factors(top / common), self.in_factors(bottom / common)


def shortest_probability(structure: Structure, chances: Mapping[str, Chances], failure: bool) -> sympy.Expr:
    """Series and parallel parts stay factored, and a mesh of like components becomes its polynomial."""
    alike = Alike.of(structure, chances)
    polynomial = alike and alike.multiplied_out(structure.chances(alike.pairs).of(failure))
    try:
        conditioned = probability_formula(structure.reduction, chances, failure)
    except TooLargeError:
        if polynomial is None:
            raise
        return polynomial
    return conditioned if polynomial is None else min(conditioned, polynomial, key=shapes.size)


def _needs_conditioning(structure: Structure) -> bool:
    try:
        return any(isinstance(part, Pivot) for part in bottom_up(structure.reduction, parts_of))
    except TooLargeError:
        return True


def _term(coefficient: fmpq, bases: list[sympy.Expr], powers: tuple[int, ...]) -> sympy.Expr:
    factors = (base for base, power in zip(bases, powers, strict=True) for _ in range(power))
    return shapes.mul(sympy.Rational(int(coefficient.p), int(coefficient.q)), product(*factors))
