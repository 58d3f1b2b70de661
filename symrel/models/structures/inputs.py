"""The components' probabilities at one point, in each kind of arithmetic that a structure is evaluated in."""

import math
import random
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, TypeAlias

import sympy
from flint import acb, arb, ctx, fmpq, nmod

from symrel.algebra.balls import Enclosure, enclose
from symrel.algebra.digits import Number, precisions
from symrel.algebra.names import T, Values
from symrel.errors import CrossCheckError, InputError, quoted
from symrel.models.structures.formulas import WORKING, RepairedChances
from symrel.models.structures.structure import Pairs, Structure
from symrel.probabilities import Chances

Entries: TypeAlias = Callable[[Pairs], Sequence[Any]]

_MOST_EXACT_WORK = 400_000  # steps × bits
_PRIME = 2**61 - 1
_DECADES = range(-12, 16)
_MOST_TIMED = 20


def ball(value: Any) -> arb:
    return acb(value).real


def enclosure(value: Any) -> Enclosure:
    return fmpq(value) if isinstance(value, int | fmpq) else acb(value)


class Inputs:
    """The chances of a structure's components, as numbers at one point."""

    def __init__(self, structure: Structure, chances: Mapping[str, Chances], point: Values) -> None:
        self._structure, self._chances = structure, chances
        shown = {x: WORKING if isinstance(x, RepairedChances) and point.get(T) == 0 else x for x in chances.values()}
        self._numbers = {key: (Number.of(x.works, point), Number.of(x.fails, point)) for key, x in shown.items()}

    def _each(self, convert: Callable[[Number, Number], tuple[Any, Any]]) -> Pairs:
        found = {chance: Chances(*convert(*numbers)) for chance, numbers in self._numbers.items()}
        return {name: found[chance] for name, chance in self._chances.items()}

    def require_probabilities(self) -> None:
        """A formula in t can leave [0, 1] at some times, whatever the parameters."""
        with ctx.workprec(next(precisions(0))):
            for name, (p, q) in self._each(lambda p, q: (acb(p.enclosure()), acb(q.enclosure()))).items():
                if p.real < 0 or q.real < 0 or not q.imag.contains(0):
                    raise InputError(
                        f"the probability of {quoted(name)} is {q.str(5, radius=False)} here, which is not between "
                        "0 and 1. Check its formula, the values and the time."
                    )
                if not (p + q).contains(1):
                    raise CrossCheckError(
                        f"The two probabilities of {quoted(name)} do not sum to 1. "
                        "This is a fault in symrel: please report it."
                    )

    def balls(self) -> Pairs:
        """At the current precision."""
        return self._each(lambda p, q: (ball(p.enclosure()), ball(q.enclosure())))

    def enclosures(self) -> Pairs:
        """Exact where that is cheap, and else balls."""
        pairs = self._each(lambda p, q: (p.enclosure(), q.enclosure()))
        if not all(isinstance(x, fmpq) for pair in pairs.values() for x in pair):
            return self.balls()
        bits = sum(q.height_bits() for _, q in pairs.values())
        return pairs if bits * self._structure.size <= _MOST_EXACT_WORK else self.balls()

    def to(self, digits: int) -> Pairs:
        """Balls with that many right digits."""
        with ctx.workprec(next(precisions(digits))):
            return self._each(lambda p, q: (ball(p.to(digits)), ball(q.to(digits))))

    @cached_property
    def residues(self) -> Pairs:
        """Modulo a large prime, with an irrational number drawn at random. What is 0 here is taken to be exactly 0."""
        generator = random.Random(0)

        def residue(p: Number, q: Number) -> tuple[nmod, nmod]:
            value = q.enclosure()
            if value == 0 or p.enclosure() == 0:
                found = nmod(0 if value == 0 else 1, _PRIME)
            elif isinstance(value, fmpq) and value.q % _PRIME:
                found = nmod(value.p, _PRIME) / nmod(value.q, _PRIME)
            else:
                found = nmod(generator.getrandbits(60), _PRIME)
            return 1 - found, found

        return self._each(residue)

    def settled(self, compute: Entries) -> Entries:
        """`compute`, with an exact 0 where its terms cancel altogether, which no precision would show."""
        known: list[Any] = []

        def settle(pairs: Pairs) -> list[Any]:
            values = list(compute(pairs))
            doubtful = [k for k, x in enumerate(values) if isinstance(x, arb) and x.contains(0) and not x.is_zero()]
            if doubtful and not known:
                known.extend(compute(self.residues))
            for k in doubtful:
                values[k] = 0 if known[k] == 0 else values[k]
            return values

        return settle


def random_residues(names: Sequence[str]) -> Pairs:
    """A point at which two structures that are not the same all but surely differ."""
    generator = random.Random(0)
    return {name: Chances(1 - (q := nmod(generator.getrandbits(60), _PRIME)), q) for name in names}


def numbers_of(compute: Callable[[], Sequence[Any]], count: int) -> list[Number]:
    """Entries that are found together, once at each precision."""
    found: dict[int, Sequence[Any]] = {}

    def entry(index: int) -> Enclosure:
        if ctx.prec not in found:
            found[ctx.prec] = compute()
        return enclosure(found[ctx.prec][index])

    return [Number(partial(entry, index)) for index in range(count)]


def characteristic_time(chances: Mapping[str, Chances], values: Values) -> sympy.Expr:
    """The first power of ten by which some component's probability has made a fair part of its change."""
    timed = [chance.fails for chance in dict.fromkeys(chances.values()) if chance.fails.has(T)][:_MOST_TIMED]
    firsts = []
    for q in timed:
        with ctx.workprec(200):
            start = _sample(q, values, sympy.S.Zero)
            moves = {k: abs(_sample(q, values, sympy.Integer(10) ** k) - start) for k in _DECADES}
        largest = max((move for move in moves.values() if move > 0), default=math.inf)
        firsts += [k for k, move in moves.items() if move >= largest / 12][:1]
    return sympy.Integer(10) ** min(firsts, default=0)


def _sample(q: sympy.Expr, values: Values, time: sympy.Expr) -> float:
    """NaN where the formula is no probability."""
    try:
        found = float(ball(enclose(q, {**values, T: time})))
    except ZeroDivisionError:
        return math.nan
    return found if 0 <= found <= 1 else math.nan
