"""The covering bound: a coherent system works at least as often as if its minimal cuts failed independently."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb, ctx, fmpq

from symrel.algebra.digits import precisions
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import Values
from symrel.algebra.naming import Formula
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation
from symrel.errors import OutOfReachError
from symrel.models.structures.base import StructureProblem
from symrel.models.structures.families import Family
from symrel.models.structures.formulas import StructureWriter, complement, product
from symrel.models.structures.inputs import ball, numbers_of
from symrel.models.structures.structure import Pairs
from symrel.models.structures.table import MOST_COMPONENTS, TruthTable
from symrel.numerics.reference import ReferenceValue, UndecidedError

_MOST_WRITTEN = 3000
_MOST_EXACT = 200
_MOST_POWERS = 2000


@dataclass(kw_only=True)
class CoveringBound(StructureProblem):
    """The product, over the minimal cuts, of the probability that the cut has not failed."""

    def formula(self, parameters: Parameters) -> Formula:
        cuts = self.structure.cuts
        if cuts.count > _MOST_WRITTEN or not cuts.listable:
            raise TooLargeError
        factors = (complement(product(*(self.chances[name].fails for name in cut))) for cut in cuts.members())
        return self.written([StructureWriter(self.chances).bounded(product(*factors))], parameters)

    def evaluate(self, point: Values) -> Evaluation | None:
        if (inputs := self.known_inputs(point)) is None:
            return None
        cuts = self.structure.cuts

        def bound() -> list[Any]:
            pairs = inputs.enclosures() if cuts.count <= _MOST_EXACT else inputs.balls()
            if cuts.count > _MOST_WRITTEN and (logarithm := _logarithm_by_powers(cuts, pairs)) is not None:
                return [logarithm.exp()]
            if not cuts.listable:
                raise OutOfReachError(
                    "lower-bound: the minimal cuts are too many to list, and too likely for a series to sum them. "
                    "Ask for the probability itself, which is exact."
                )
            return [math.prod((1 - math.prod(pairs[x].fails for x in cut) for cut in cuts.members()), start=fmpq(1))]

        return Evaluation(numbers_of(bound, 1))

    def routes(self, point: Values) -> list[Route]:
        inputs, structure = self.inputs(point), self.structure

        def route(method: str, logarithm: Callable[[Pairs], arb | None]) -> Route:
            def read(digits: int) -> list[ReferenceValue]:
                try:
                    with ctx.workprec(next(precisions(digits + 10))):
                        if (found := logarithm(inputs.to(digits + 10))) is not None:
                            return [ReferenceValue(found.exp(), -found.expm1() if found.is_finite() else arb(1))]
                except OutOfReachError:
                    pass
                raise UndecidedError("reason.size")

            return Route(method, True, read)

        def by_diagram(pairs: Pairs) -> arb | None:
            cuts = structure.unsplit.cuts
            return _logarithm(cuts.members(), pairs) if cuts.listable else _logarithm_unlisted(cuts, pairs)

        table = route("truth-table", lambda pairs: _logarithm(TruthTable(structure).sets(paths=False), pairs))
        diagram = route("second-diagram", by_diagram)
        return [table, diagram] if len(structure.names) <= MOST_COMPONENTS else [diagram]


def _logarithm(cuts: Sequence[Sequence[str]], pairs: Pairs) -> arb:
    """Of the bound, with no cancellation for a cut that is nearly certain or nearly impossible."""
    found = arb(0)
    for cut in cuts:
        works, fails = arb(0), arb(1)
        for p, q in (pairs[name] for name in cut):
            works, fails = works + fails * p, fails * q
        if works.is_zero():
            return arb.neg_inf()
        found += (-fails).log1p() if fails < 0.5 else works.log()
    return found


def _logarithm_unlisted(cuts: Family, pairs: Pairs) -> arb | None:
    """The series of `_logarithm_by_powers`, summed apart from it for the cross-check, with another bound on the rest.

    Each later sum of powers Sⱼₘ₊ᵢ is at most Sₘʲ, so once Sₘ < 1/2 the rest is at most −ln(1 − Sₘ) < 2Sₘ.
    """
    if cuts.total({name: 1 if pair.works.is_zero() else 0 for name, pair in pairs.items()}) > 0:
        return arb.neg_inf()
    series = arb(0)
    for m in range(1, _MOST_POWERS):
        raised = {id(pair): pair.fails**m for pair in pairs.values()}
        last = arb(cuts.total({name: raised[id(pair)] for name, pair in pairs.items()}))
        series += last / m
        if last.is_zero() or (last < 0.5 and last < series * arb(2) ** (30 - ctx.prec)):
            return arb(0, 2 * last.upper()) - series
    return None


def _logarithm_by_powers(cuts: Family, pairs: Pairs) -> arb | None:
    """Σ ln(1 − x) = −Σ Sₘ/m, where Sₘ, the sum of the m-th powers of the cuts' probabilities x, needs no list.

    Every x is at most r = Sₘ^(1/m), so the rest of the series is at most Sₘ r/(1 − r). None if it is too slow.
    """
    if cuts.total({name: int(q == 1) for name, (_, q) in pairs.items()}):
        return arb.neg_inf()
    found = arb(0)
    distinct = {id(pair): pair.fails for pair in pairs.values()}
    for m in range(1, _MOST_POWERS):
        raised = {key: q**m for key, q in distinct.items()}
        powers = ball(cuts.total({name: raised[id(pair)] for name, pair in pairs.items()}))
        found -= powers / m
        if powers.is_zero():
            return found
        largest = powers.upper().root(m)
        if largest < 1 and (rest := powers * largest / (1 - largest)) < -found * arb(2) ** (20 - ctx.prec):
            return found + arb(0, rest.upper())
        if m == 100 and not largest**_MOST_POWERS < arb(2) ** -ctx.prec:
            break
    return None
