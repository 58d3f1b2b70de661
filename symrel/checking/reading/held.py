"""Build a formula as it was typed. Nothing is simplified, so each term and each digit can be pointed at."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import sympy

from symrel.algebra import guarded
from symrel.algebra.parser import Builder
from symrel.algebra.shapes import Factors, Matrix, Minus, Ratio, Terms
from symrel.checking.nodes import Mention, Numeral
from symrel.checking.operators import TRANSPOSE, Bracket, Transposed
from symrel.errors import InputError, quoted
from symrel.numerics.integrals import Integral

_MOST_DIVISIONS = 20


class VerbatimBuilder(Builder):
    """A builder of formulas that simplifies nothing."""

    def __init__(self, *, in_working: bool = False) -> None:
        """In working, μ/(λ + μ) T₂ is a weight times T₂."""
        self._in_working = in_working

    def total(self, terms: Sequence[tuple[bool, sympy.Expr]]) -> sympy.Expr:
        signed = [Minus(term) if subtracted else term for subtracted, term in terms]
        return Terms(*signed) if signed[1:] else signed[0]

    def product(self, factors: Sequence[tuple[bool, sympy.Expr]], negative: bool = False) -> sympy.Expr:
        above, below = [factors[0][1]], []
        for divides, factor in factors[1:]:
            if divides:
                below.append(factor)
            elif below:
                above, below = [Ratio(_joined(above), _joined(below)), factor], []
            else:
                above.append(factor)
        whole = Ratio(_joined(above), _joined(below)) if below else _joined(above)
        if sum(divides for divides, _ in factors) > _MOST_DIVISIONS:
            raise InputError(f"this term divides over {_MOST_DIVISIONS} times. Gather its denominators.")
        return Minus(whole) if negative else whole

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        if exponent == TRANSPOSE:
            return Transposed(base)
        return self.function(sympy.exp, exponent) if base is sympy.E else sympy.Pow(base, exponent, evaluate=False)

    def function(self, head: Any, argument: sympy.Expr) -> sympy.Expr:
        return head(argument, evaluate=False)

    def number(self, digits: str, percent: bool) -> sympy.Expr:
        exact = guarded.exact(digits)
        if not percent and digits.lstrip("+-").isdigit():
            return Minus(-exact) if exact < 0 else exact
        sign, figures, exponent = Decimal(digits).as_tuple()
        shift = 2 if percent else 0
        return Numeral.of(Decimal((sign, figures, int(exponent) - shift)))

    def name(self, spelling: str, meaning: Any) -> sympy.Expr:
        if meaning is None:
            raise InputError(f"{quoted(spelling)} is not a name that the model knows. Check its spelling.")
        return meaning

    def stays_above(self, factor: sympy.Expr, *, after_bracket: bool) -> bool:
        """Also in 2/3 e^(−λt) and λ/(λ + μ) (1 − e^(−λt)): a coefficient before a function of time."""
        if isinstance(factor, sympy.exp) or (isinstance(factor, Mention) and factor.argument is not None):
            return True
        if isinstance(factor, Matrix | Integral | Bracket):
            return True
        return after_bracket and (factor.has(sympy.exp) or self._in_working)


def _joined(factors: list[sympy.Expr]) -> sympy.Expr:
    return Factors(*factors) if factors[1:] else factors[0]
