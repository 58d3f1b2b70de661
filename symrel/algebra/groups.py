"""The differences that a user writes in rates, such as 1 − c and n − 1, which are positive in a valid model."""

from collections.abc import Iterator
from functools import lru_cache

import sympy
from flint import fmpq

from symrel.algebra.fractions import Field, Polynomial, TooLargeError, factored

_LARGE, _MIDDLING = fmpq(1000), fmpq(30)


class Groups:
    """The groups in the rates of a field. Symbols are known by their index among its generators."""

    def __init__(self, field: Field) -> None:
        self._field = field
        groups = [group for rate in field.rates for group in _differences(field, rate)]
        signs: dict[int, set[bool]] = {}
        for group in groups:
            for powers, coefficient in group.terms():
                if any(powers):
                    signs.setdefault(powers.index(1), set()).add(coefficient > 0)
        # A symbol that is subtracted from a number, or the reverse, is a share or a count and has no unit.
        self.unitless = {k for group in groups if constant_term(group) for k in used(group)}
        self.shares = {k for k in self.unitless if signs[k] == {False}}
        self.counts = self.unitless - self.shares
        share = fmpq(9, 10 * max((len(group) - 1 for group in groups), default=1))
        values = {frozenset([False]): share, frozenset([True]): _LARGE, frozenset([False, True]): _MIDDLING}
        self._valid_point = {k: values[frozenset(found)] for k, found in signs.items()}

    def is_coefficient(self, polynomial: Polynomial) -> bool:
        """Whether it holds only shares and counts."""
        return used(polynomial) <= self.unitless

    def collected(self, polynomial: Polynomial) -> list[Polynomial]:
        """Its terms, where those that differ only in shares and counts make one: (1 − c)μ."""
        terms: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
        for powers, coefficient in polynomial.terms():
            rest = tuple(0 if k in self.unitless else n for k, n in enumerate(powers))
            terms.setdefault(rest, {})[powers] = coefficient
        return [self._field.context.from_dict(terms[rest]) for rest in sorted(terms, reverse=True)]

    def sign(self, polynomial: Polynomial) -> int | None:
        """Its sign at a point where every group is positive, if the other symbols cannot change that."""
        if not used(polynomial) & self._valid_point.keys():
            return None
        signs = {coefficient > 0 for coefficient in polynomial.subs(self._valid_point).coeffs()}
        if len(signs) != 1:
            return None
        return 1 if signs.pop() else -1


@lru_cache(maxsize=16)
def groups_of(field: Field) -> Groups:
    return Groups(field)


def used(polynomial: Polynomial) -> set[int]:
    return {index for index, power in enumerate(polynomial.degrees()) if power > 0}


def constant_term(polynomial: Polynomial) -> fmpq:
    return fmpq(polynomial[(0,) * polynomial.context().nvars()])


def is_difference(polynomial: Polynomial) -> bool:
    return len({coefficient > 0 for coefficient in polynomial.coeffs()}) > 1


def _differences(field: Field, rate: sympy.Expr) -> Iterator[Polynomial]:
    """The linear differences in a rate, each with the sign that makes it positive."""
    sums = list(_sums(rate))
    for part in [rate] if len(sums) == 1 else sums:
        try:
            value = field.of(part)
            content, factors = factored(value.top * value.bottom)
        except (TooLargeError, ZeroDivisionError):
            continue
        differences = [(factor, count) for factor, count in factors if is_difference(factor)]
        if len(differences) == 1 and differences[0][1] % 2 and differences[0][0].total_degree() == 1:
            yield differences[0][0] if content > 0 else -differences[0][0]


def _sums(expr: sympy.Expr) -> Iterator[sympy.Expr]:
    """The sums that are not inside a root or a function."""
    if expr.is_Add:
        yield expr
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        for part in expr.args:
            yield from _sums(part)
