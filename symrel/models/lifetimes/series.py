"""The lifetime of independent parts in series, each with a lifetime of any kind: R is the product of theirs."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from itertools import count

import sympy
from flint import arb

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import Values
from symrel.algebra.naming import Naming
from symrel.errors import OutOfReachError
from symrel.models.lifetimes.forms import Forms
from symrel.models.lifetimes.life import BallLifetime, NumericLifetime
from symrel.models.lifetimes.methods import Work, method_of
from symrel.models.lifetimes.survival import ReferenceEvaluator, Survival
from symrel.models.lifetimes.writing import to_sympy
from symrel.numerics.arithmetics import integer_power
from symrel.numerics.reference import UndecidedError
from symrel.quantities.lifetime import LifetimeQuantity

MOST_WRITTEN = 12
_MOST_COST = {Work.EVALUATION: math.inf, Work.ROOT: 2000, Work.INTEGRAL: 200, Work.PEAK: 100}
_STEP, _NEGLIGIBLE, _MOST_STEPS = 1 / 4, 1e-11, 400


class OfParts(Survival):
    """A lifetime that follows from those of independent parts. `cost` is about the number of terms in their R(t)."""

    def __init__(self, parts: Sequence[Survival], cost: int) -> None:
        super().__init__()
        self.parts, self._cost = parts, cost
        self.settles = all(part.settles for part in parts)

    @cached_property
    def symbols(self) -> set[sympy.Symbol]:
        return {x for part in self.parts for x in part.symbols}

    @property
    def starts_working(self) -> bool:
        return all(part.starts_working for part in self.parts)

    def require_reach(self, quantity: LifetimeQuantity, values: Values) -> None:
        if self._cost > _MOST_COST[method_of(quantity).work]:
            raise OutOfReachError(
                f"{quantity.name}: there are too many different blocks. Ask for reliability at some times."
            )

    @abstractmethod
    def _reference(self, lives: Sequence[NumericLifetime], guide: BallLifetime | None) -> NumericLifetime:
        """The whole by one route, from the parts by that route. A route in floats has a `guide`."""

    def evaluators(self, values: Values, searching: bool) -> Sequence[ReferenceEvaluator]:
        each = [
            {evaluator.method: evaluator for evaluator in part.evaluators(values, searching)} for part in self.parts
        ]

        def life(method: str, digits: int) -> NumericLifetime:
            guide = None if each[0][method].precise else self.life(values)
            return self._reference([own[method].life(digits) for own in each], guide)

        shared = (x for x in each[0].values() if all(x.method in own for own in each))
        return [ReferenceEvaluator(x.method, x.precise, partial(life, x.method)) for x in shared]


class InSeries(OfParts):
    """Independent parts in series, each with its number of copies."""

    def __init__(self, copies: Mapping[Survival, int], cost: int) -> None:
        super().__init__(list(copies), cost)
        self._copies = copies

    def forms(self, naming: Naming, hint: Values) -> Forms:
        if len(self.parts) > MOST_WRITTEN:
            raise TooLargeError
        return _ProductForms([(part.forms(naming, hint), copies) for part, copies in self._copies.items()], naming)

    def _life(self, values: Values) -> BallLifetime:
        return _BallProduct([(part.life(values), copies) for part, copies in self._copies.items()])

    def _reference(self, lives: Sequence[NumericLifetime], guide: BallLifetime | None) -> NumericLifetime:
        counted = list(zip(lives, self._copies.values(), strict=True))
        return _Product(counted) if guide is None else _RoughProduct(counted, guide)


class _ProductForms(Forms):
    def __init__(self, parts: Sequence[tuple[Forms, int]], naming: Naming) -> None:
        super().__init__(naming)
        self._parts = parts

    @cached_property
    def reliability(self) -> sympy.Expr:
        exponent, others = sympy.S.Zero, []
        for forms, copies in self._parts:
            own = forms.reliability
            for factor in own.args if isinstance(own, shapes.Factors) else (own,):
                if isinstance(factor, sympy.exp):
                    exponent += copies * to_sympy(factor.args[0])
                else:
                    others.append(shapes.raised(factor, copies))
        decay = (
            [shapes.call(sympy.exp, shapes.arrange(sympy.factor_terms(exponent, clear=False)))] if exponent != 0 else []
        )
        return shapes.mul(*decay, *others)

    @cached_property
    def hazard(self) -> sympy.Expr:
        return shapes.add(*(shapes.mul(sympy.Integer(copies), forms.hazard) for forms, copies in self._parts))

    @cached_property
    def density(self) -> sympy.Expr:
        return shapes.mul(self.hazard, self.reliability)

    @cached_property
    def expanded(self) -> None:
        """Multiplied out, the product would be as long as the chain that it avoids."""
        return None


class _Product(NumericLifetime):
    def __init__(self, lives: Sequence[tuple[NumericLifetime, int]]) -> None:
        self._lives = lives

    def pair(self, time: arb) -> tuple[arb, arb]:
        alive, failed = arb(1), arb(0)
        for life, copies in self._lives:
            p, q = life.pair(time)
            for _ in range(copies):
                alive, failed = alive * p, failed + alive * q
        return alive, failed

    def density(self, time: arb) -> arb:
        alive, density = arb(1), arb(0)
        for life, copies in self._lives:
            p, f = life.pair(time)[0], life.density(time)
            for _ in range(copies):
                alive, density = alive * p, density * p + alive * f
        return density

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        raise UndecidedError("reason.size")


class _BallProduct(BallLifetime, _Product):
    def __init__(self, lives: Sequence[tuple[BallLifetime, int]]) -> None:
        super().__init__(lives)
        self._own = lives
        self.route = next((life.route for life, _ in lives if life.route), None)

    @cached_property
    def scales(self) -> Sequence[float]:
        return list({round(y / 2): y for life, _ in self._own for y in life.scales}.values())

    @cached_property
    def limit(self) -> arb:
        return self._product([life.limit for life, _ in self._own])

    def alive(self, time: arb) -> arb:
        return self._product([life.alive(time) for life, _ in self._own])

    def _product(self, shares: Sequence[arb]) -> arb:
        powers = (integer_power(x, copies) for x, (_, copies) in zip(shares, self._own, strict=True))
        return math.prod(powers, start=arb(1))


class _RoughProduct(_Product):
    """A product in floats. `guide` only tells where to start its integrals, and whether to look for divergence."""

    def __init__(self, lives: Sequence[tuple[NumericLifetime, int]], guide: BallLifetime) -> None:
        super().__init__(lives)
        self._guide = guide

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        if (s is None or s.is_zero()) and self._guide.diverges(power):
            return min((life.area(age, power) for life, _ in self._lives), key=lambda x: x.mid())
        return rough_area(self, self._guide.halfway(age), age, power, s)


def rough_area(life: NumericLifetime, middle: float, age: arb, power: int, s: arb | None) -> arb:
    """`life.area` as a trapezoid sum over ln t, outwards from `middle`."""
    heights = {}
    for direction in (1, -1):
        for k in count(0, direction):
            if abs(k) > _MOST_STEPS:
                raise UndecidedError("reason.size")
            x = arb(middle + k * _STEP).exp().mid()
            heights[k] = x ** (power + 1) * (-x * (s or 0)).exp() * life.pair(age + x)[0]
            if heights[k] < heights[0] * _NEGLIGIBLE:
                break
    fine, coarse = (sum((x for k, x in heights.items() if k % skip == 0), arb(0)) * skip * _STEP for skip in (1, 2))
    return fine + (abs(fine - coarse) + fine * 10 * _NEGLIGIBLE) * arb(0, 1)
