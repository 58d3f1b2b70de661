"""What the logic alone decides: the structure function, the reliability polynomial and the signature."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import sympy
from flint import fmpq, fmpz

from symrel.algebra.digits import Number, sign
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import Values
from symrel.algebra.naming import Formula
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation
from symrel.errors import OutOfReachError
from symrel.models.structures.base import StructureProblem
from symrel.models.structures.formulas import in_powers, probability_formula, working_with
from symrel.models.structures.identifiers import Identifiers
from symrel.models.structures.inputs import Inputs
from symrel.models.structures.routes import probability_routes
from symrel.models.structures.structure import Structure


def _routes(structure: Structure, working: Mapping[str, sympy.Expr], point: Values) -> list[Route]:
    chances = {name: working_with(p) for name, p in working.items()}
    return probability_routes(structure, Inputs(structure, chances, point).to)


@dataclass(kw_only=True)
class StructureFunction(StructureProblem):
    """The structure function φ. It is 1 when the system works, and a component's name is 1 when that does.

    It has degree one in each name, so it is also the probability of working, and is checked as that.
    """

    @cached_property
    def variables(self) -> dict[str, sympy.Symbol]:
        return Identifiers().of_all(self.structure.names)

    def formula(self, parameters: Parameters) -> Formula:
        try:
            chances = {name: working_with(x) for name, x in self.variables.items()}
            return self.written([probability_formula(self.structure.reduction, chances)], parameters)
        except TooLargeError:
            raise OutOfReachError(
                "structure: the function is too large to write out. Ask for cuts or paths, which define it."
            ) from None

    def test_point(self, point: Values) -> Values:
        generator = random.Random(0)
        return {x: sympy.Rational(generator.randint(501, 949), 1000) for x in self.variables.values()}

    def evaluate(self, point: Values) -> None:
        return None

    def routes(self, point: Values) -> list[Route]:
        return _routes(self.structure, self.variables, point)


@dataclass(kw_only=True)
class Polynomial(StructureProblem):
    """The reliability polynomial. It has a value if the model has a parameter p with one."""

    @staticmethod
    def p_among(symbols: Values | Sequence[sympy.Symbol]) -> sympy.Symbol:
        return next((x for x in symbols if x.name == "p"), sympy.Symbol("p"))

    def expanded(self, p: sympy.Symbol) -> sympy.Expr:
        return in_powers(self.structure.polynomial, p)

    def formula(self, parameters: Parameters) -> Formula:
        return self.written([self.expanded(self.p_among(parameters.known))], parameters)

    def _has_value(self, point: Values) -> bool:
        value = point.get(self.p_among(point))
        return value is not None and not value.free_symbols and -1 not in (sign(value), sign(1 - value))

    def test_point(self, point: Values) -> Values:
        p = self.p_among(point)
        return {p: point[p] if self._has_value(point) else sympy.Rational(731, 1000)}

    def evaluate(self, point: Values) -> Evaluation | None:
        return Evaluation([Number.of(self.expanded(self.p_among(point)), point)]) if self._has_value(point) else None

    def routes(self, point: Values) -> list[Route]:
        return _routes(self.structure, dict.fromkeys(self.structure.names, self.p_among(point)), point)


@dataclass(kw_only=True)
class Signature(StructureProblem):
    """The signature of a coherent system.

    Entry i is the probability that the i-th failure fails the system, if all orders of failure are equally likely.

    It is checked through Samaniego's theorem: the system is a mixture of k-out-of-n systems with these weights.
    """

    def __post_init__(self) -> None:
        self.shape = "list"

    @cached_property
    def entries(self) -> list[sympy.Rational]:
        return [a - b for a, b in pairwise(sympy.Rational(*pair) for pair in self.structure.survivals)]

    @cached_property
    def _p(self) -> sympy.Rational:
        """Where the system is about as likely to work as to fail, so that the entries weigh most."""
        median = next(k for k, share in enumerate(accumulate(self.entries), 1) if 2 * share >= 1)
        return 1 - sympy.Rational(7 * median - 2, 7 * len(self.entries) + 3)

    def formula(self, parameters: Parameters) -> Formula:
        return self.written(self.entries, parameters)

    def test_point(self, point: Values) -> Values:
        return {}

    def evaluate(self, point: Values) -> Evaluation:
        return Evaluation([Number.of(entry) for entry in self.entries])

    def compared(self, numbers: Sequence[Number], point: Values) -> list[Number]:
        n, works, fails = len(numbers), self._p.p, self._p.q - self._p.p
        # The entries were divided by `votes.binomials`, so a fault in those would cancel if they were used here.
        fewer = list(accumulate(fmpz.bin_uiui(n, k) * fails**k * works ** (n - k) for k in range(n)))
        scale = fmpq(1, self._p.q**n)
        return [Number(lambda: scale * sum(x.enclosure() * share for x, share in zip(numbers, fewer, strict=True)))]

    def routes(self, point: Values) -> list[Route]:
        return _routes(self.structure, dict.fromkeys(self.structure.names, self._p), {})
