"""The numeric solution of a chain, in any of the arithmetics. It shares no solver with `exact`."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

import sympy

from symrel.algebra.names import S, T, Values
from symrel.models.markov.chain import Chain
from symrel.models.markov.ordering import elimination_order
from symrel.numerics.matrices import MatrixArithmetic, Scalar, Vector
from symrel.runtime.progress import tracked


class NumericChain:
    """A chain without symbols, at the time or the s that `point` holds."""

    def __init__(self, chain: Chain, arithmetic: MatrixArithmetic, point: Values) -> None:
        self.chain, self.arithmetic = chain, arithmetic
        known = {expr: arithmetic.number(expr) for expr in chain.exprs}
        self.rates = [{j: known[rate] for j, rate in row.items()} for row in chain.rates]
        self.initial = {i: known[share] for i, share in chain.initial.items()}
        self.zero, self.one = arithmetic.number(sympy.S.Zero), arithmetic.number(sympy.S.One)
        self.time, self.s = (arithmetic.number(point[x]) if x in point else None for x in (T, S))
        self.at_start = point.get(T) == 0

    def total(self, vector: Vector, states: Iterable[int]) -> Scalar:
        return self.arithmetic.trusted(sum((vector[i] for i in states if i in vector), self.zero))

    def into(self, vector: Vector, sources: Iterable[int], targets: Iterable[int]) -> Vector:
        flows: dict[int, Scalar] = {}
        wanted = set(targets)
        for i in sources:
            for j in self.rates[i].keys() & wanted if i in vector else ():
                flows[j] = flows.get(j, self.zero) + vector[i] * self.rates[i][j]
        return flows

    def leak(self, i: int, states: Collection[int]) -> Scalar:
        return sum((rate for j, rate in self.rates[i].items() if j not in states), self.zero)

    def eliminate(self, states: Collection[int], inflow: Vector, shift: Scalar) -> tuple[Vector, list[Scalar]]:
        """x with x·(shift·I − A) = inflow among `states`, and the pivots, without one subtraction (GTH)."""
        inside = set(states)
        out = {i: {j: rate for j, rate in self.rates[i].items() if j in inside} for i in inside}
        leaks = {i: self.leak(i, inside) + shift for i in inside}
        order = elimination_order(self.chain, inside) if self.arithmetic.takes_single_steps else None
        if order is None and inside:
            return self.arithmetic.eliminate_at_once(out, leaks, {i: inflow[i] for i in inside.intersection(inflow)})
        arriving = {i: inflow.get(i, self.zero) for i in inside}
        sources: dict[int, set[int]] = {i: set() for i in inside}
        for i, row in out.items():
            for j in row:
                sources[j].add(i)
        removed, doubt = [], self.one
        for k in tracked("Eliminating", order or ()):
            (leak, *rates), change = self.arithmetic.centred([leaks[k], *out[k].values()])
            pivot, doubt = sum(rates, leak), doubt * change * change
            feeding = {i: out[i].pop(k) / pivot for i in sorted(sources[k])}
            for j, rate in zip(out[k], rates, strict=True):
                sources[j].remove(k)
                arriving[j] += arriving[k] * rate / pivot
                for i, share in feeding.items():
                    if i != j:
                        out[i][j] = out[i].get(j, self.zero) + share * rate
                        sources[j].add(i)
            for i, share in feeding.items():
                leaks[i] += share * leak
            removed.append((k, pivot, change, feeding))
        found: dict[int, Scalar] = {}
        for k, pivot, _, feeding in reversed(removed):
            found[k] = sum((found[i] * share for i, share in feeding.items()), arriving[k] / pivot)
        return {k: time * doubt for k, time in found.items()}, [pivot * change for _, pivot, change, _ in removed]

    def occupancy(self, states: Collection[int], inflow: Vector) -> Vector:
        return self.eliminate(self.chain.reachable(inflow, states), inflow, self.zero)[0]

    def spread(self, states: Collection[int], start: Vector) -> tuple[Vector, Scalar]:
        """The probability of each state without having left `states`, and of having left; or their transforms."""
        reached = self.chain.reachable(start, states)
        gone = self.total(start, start.keys() - set(reached))
        if self.s is not None:
            found = self.eliminate(reached, start, self.s)[0]
            leaving = self.into(found, reached, set(self.chain.everything).difference(reached))
            return found, (gone + self.total(leaving, leaving)) / self.s
        if self.at_start or not reached:
            return {i: start[i] for i in reached if i in start}, gone
        self.arithmetic.require_exponential(len(reached) + 1)
        rows, inside = self._rows(reached), set(reached)
        for row, i in zip(rows, reached, strict=True):
            row[len(reached)] = self.leak(i, inside)
        *shares, gone = self._propagate([*(start.get(i, self.zero) for i in reached), gone], rows)
        return dict(zip(reached, shares, strict=True)), gone

    def mean_shares(self, groups: Sequence[Collection[int]]) -> list[Scalar]:
        """The share of [0, t] spent in each group of states, from one more column for each."""
        if self.at_start:
            return [self.total(self.initial, group) for group in groups]
        reached = self.chain.reachable(self.initial, self.chain.everything)
        self.arithmetic.require_exponential(len(reached) + len(groups))
        rows = self._rows(reached)
        for row, i in zip(rows, reached, strict=True):
            row.update({len(reached) + k: self.one / self.time for k, group in enumerate(groups) if i in group})
        start = [*(self.initial.get(i, self.zero) for i in reached), *[self.zero] * len(groups)]
        return [self.arithmetic.trusted(share) for share in self._propagate(start, rows)[len(reached) :]]

    def _rows(self, states: Sequence[int]) -> list[dict[int, Scalar]]:
        place = {state: k for k, state in enumerate(states)}
        return [
            {place[i]: -self.leak(i, ()), **{place[j]: rate for j, rate in self.rates[i].items() if j in place}}
            for i in states
        ]

    def _propagate(self, start: list[Scalar], rows: list[dict[int, Scalar]]) -> list[Scalar]:
        return self.arithmetic.propagate(start, rows + [{}] * (len(start) - len(rows)), self.time)

    @cached_property
    def full(self) -> Vector:
        return self.spread(self.chain.everything, self.initial)[0]

    @cached_property
    def surviving(self) -> tuple[Vector, Scalar]:
        return self.spread(self.chain.up, self.initial)

    @cached_property
    def limit(self) -> Vector:
        passing = self.chain.passing
        arriving = self.into(self.occupancy(passing, self.initial), passing, self.chain.everything)
        found: dict[int, Scalar] = {}
        for members in self.chain.final_classes:
            *rest, last = members
            weights = {last: self.one, **self.occupancy(rest, self.rates[last])}
            share = self.total(arriving, members) + self.total(self.initial, members)
            scale = share / self.total(weights, members)
            found.update({i: weight * scale for i, weight in weights.items()})
        return found

    @cached_property
    def frequency(self) -> Scalar:
        # Counted at the repairs, where the exact solver counts the failures.
        return self.total(self.into(self.limit, self.chain.down, self.chain.up), self.chain.up)

    @cached_property
    def repair_start(self) -> Vector:
        down = self.chain.down
        if len(down) == 1:
            return {down[0]: self.one}
        return {i: flow / self.frequency for i, flow in self.into(self.limit, self.chain.up, down).items()}
