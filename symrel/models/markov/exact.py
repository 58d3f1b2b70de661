"""Solve a chain exactly, one communicating class at a time."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

from symrel.algebra import linear
from symrel.algebra.exponentials import factor_order
from symrel.algebra.fractions import Field, Frac, TooLargeError
from symrel.models.markov.chain import Chain
from symrel.models.markov.structure.products import whole_product

Vector: TypeAlias = Mapping[int, Frac]  # a state that is left out has 0

MOST_STATES_WITH_SYMBOLS = 200
MOST_STATES_IN_TIME = 120
MOST_STATES_IN_A_CLASS = 300
MOST_EXACT_STATES = 2000
_MOST_BITS = 60_000  # the number of states, times the length of the longest rate


class ExactChain:
    """A chain whose rates are rational functions, with its exact solutions."""

    def __init__(self, chain: Chain, field: Field | None = None) -> None:
        """The components of one chain share its `field`."""
        if len(chain.states) > MOST_EXACT_STATES:
            raise TooLargeError
        self.chain = chain
        self.field = field or Field(chain.exprs, are_rates=True)
        if not self.field.is_rational and len(chain.states) > MOST_STATES_WITH_SYMBOLS:
            raise TooLargeError
        known = {expr: self.field.of(expr) for expr in chain.exprs}
        self.rates = [{j: known[rate] for j, rate in row.items()} for row in chain.rates]
        self.initial = {i: known[share] for i, share in chain.initial.items()}
        self.exits = [self.field.sum(row.values()) for row in self.rates]
        self._height = max(c.height_bits() for x in known.values() for c in x.top.coeffs())

    def total(self, vector: Vector, states: Iterable[int]) -> Frac:
        return self.field.sum(vector[i] for i in states if i in vector)

    def into(self, vector: Vector, sources: Iterable[int], targets: Iterable[int]) -> Vector:
        """The flow into each target from the sources."""
        parts: dict[int, list[Frac]] = {j: [] for j in targets}
        for i in vector.keys() & set(sources):
            for j in self.rates[i].keys() & parts.keys():
                parts[j].append(vector[i] * self.rates[i][j])
        return {j: self.field.sum(terms) for j, terms in parts.items() if terms}

    def block(self, states: Sequence[int]) -> list[dict[int, Frac]]:
        """The rate matrix among `states`, in the row convention, numbered from 0."""
        place = {state: k for k, state in enumerate(states)}
        return [
            {place[i]: -self.exits[i], **{place[j]: rate for j, rate in self.rates[i].items() if j in place}}
            for i in states
        ]

    def balance(self, states: Sequence[int], shift: Frac) -> list[dict[int, Frac]]:
        """The left-hand sides of x·(shift·I − A) = inflow, one for each state."""
        rows: list[dict[int, Frac]] = [{} for _ in states]
        for i, row in enumerate(self.block(states)):
            for j, entry in row.items():
                rows[j][i] = shift - entry if i == j else -entry
        return rows

    def occupancy(self, states: Collection[int], inflow: Vector, shift: Frac | None = None) -> Vector:
        """x with x·(shift·I − A) = inflow among `states`: the mean time spent in each before leaving them."""
        found: dict[int, Frac] = {}
        for members in self.chain.classes(self.chain.reachable(inflow, states)):
            found.update(zip(members, self._in_class(members, inflow, found, shift).entries, strict=True))
        return found

    def _in_class(
        self, members: Sequence[int], inflow: Vector, before: Vector, shift: Frac | None
    ) -> linear.LinearSolution:
        self._require_size(len(members), MOST_STATES_IN_A_CLASS)
        arriving = self.into(before, (i for j in members for i in self._sources[j]), members)
        sides = [self.total(inflow, [j]) + self.total(arriving, [j]) for j in members]
        return linear.solve(self.field, self.balance(members, shift or self.field.zero), sides)

    def transforms(self, states: Collection[int], start: Vector) -> Vector:
        """The Laplace transform of the probability of being in each state without having left `states`."""
        reached = self.chain.reachable(start, states)
        self._require_size(len(reached), MOST_STATES_IN_TIME)
        if not self.field.is_rational or not reached:
            return self.occupancy(reached, start, self.field.s)
        row = [self.total(start, [i]) for i in reached]
        return dict(zip(reached, linear.rational_resolvent(self.field, self.block(reached), row), strict=True))

    def characteristic_factors(self, states: Collection[int]) -> list[tuple[Frac, int]]:
        """The irreducible factors of det(sI − A) among `states`, with their multiplicities."""
        counts = self._sums_of_eigenvalues() if len(states) == len(self.rates) else Counter()
        for members in () if counts else self.chain.classes(states):
            self._require_size(len(members), MOST_STATES_IN_TIME)
            if self.field.is_rational:
                polynomial = linear.rational_characteristic(self.field, self.block(members))
            else:
                polynomial = linear.determinant(self.field, self.balance(members, self.field.s))
            counts.update(dict(polynomial.factors_in_s()))
        return sorted(counts.items(), key=lambda entry: factor_order(entry[0]))

    def _sums_of_eigenvalues(self) -> Counter[Frac]:
        """Those of a Kronecker sum, as factors s + r, if its components have rational ones. Otherwise empty."""
        product = whole_product(self.chain) if len(self.rates) <= MOST_STATES_WITH_SYMBOLS else None
        if product is None or len(product.places) < len(self.rates):
            return Counter()
        s, sums = self.field.s, [self.field.s]
        for component in product.components:
            factors = ExactChain(component, self.field).characteristic_factors(component.everything)
            if any(factor.degree > 1 for factor, _ in factors):
                return Counter()
            sums = [known + factor - s for known in sums for factor, count in factors for _ in range(count)]
        return Counter(sums)

    def _require_size(self, size: int, most: int) -> None:
        if size > most or size * self._height > _MOST_BITS:
            raise TooLargeError

    @cached_property
    def _sources(self) -> list[list[int]]:
        sources: list[list[int]] = [[] for _ in self.rates]
        for i, row in enumerate(self.rates):
            for j in row:
                sources[j].append(i)
        return sources

    @cached_property
    def full(self) -> Vector:
        return self.transforms(self.chain.everything, self.initial)

    @cached_property
    def surviving(self) -> Vector:
        return self.transforms(self.chain.up, self.initial)

    @cached_property
    def times_up(self) -> Vector:
        """The mean time spent in each up state before the first failure, which must be sure to come."""
        return self.occupancy(self.chain.up, self.initial)

    @cached_property
    def mean_life(self) -> Frac:
        """The mean time to the first failure, which must be sure to come."""
        if len(classes := self.chain.classes(self.chain.working)) == 1:
            return self._in_class(classes[0], self.initial, {}, None).total
        return self.total(self.times_up, self.chain.up)

    def weights(self, members: Sequence[int]) -> Vector:
        """The stationary distribution of a closed class, scaled so that its first state has 1."""
        first, *rest = members
        if (balanced := self.detailed_balance(first)) is not None:
            return balanced
        return {first: self.field.one, **self.occupancy(rest, self.rates[first])}

    def detailed_balance(self, first: int) -> Vector | None:
        """The weights of a reversible class, which are products of rates; None if it is not reversible."""
        weights, queue = {first: self.field.one}, [first]
        for i in queue:
            for j, rate in self.rates[i].items():
                if i not in self.rates[j]:
                    return None
                weight = weights[i] * rate / self.rates[j][i]
                if j not in weights:
                    queue.append(j)
                if weights.setdefault(j, weight) != weight:
                    return None
        return weights

    @cached_property
    def final_shares(self) -> list[Frac]:
        """The probability of ending in each of the chain's final classes."""
        classes, passing = self.chain.final_classes, self.chain.passing
        if len(classes) == 1:
            return [self.field.one]
        arriving = self.into(self.occupancy(passing, self.initial), passing, self.chain.everything)
        return [self.total(arriving, members) + self.total(self.initial, members) for members in classes]

    @cached_property
    def limit(self) -> Vector:
        found: dict[int, Frac] = {}
        for members, share in zip(self.chain.final_classes, self.final_shares, strict=True):
            weights = self.weights(members)
            scale = share / self.total(weights, members)
            found.update({i: weight * scale for i, weight in weights.items()})
        return found

    @cached_property
    def failure_flows(self) -> Vector:
        """How often each down state is entered from an up state, in the long run."""
        return self.into(self.limit, self.chain.up, self.chain.down)

    @cached_property
    def frequency(self) -> Frac:
        return self.total(self.failure_flows, self.chain.down)

    @cached_property
    def repair_start(self) -> Vector:
        if len(self.chain.down) == 1:
            return {self.chain.down[0]: self.field.one}
        return {i: flow / self.frequency for i, flow in self.failure_flows.items()}

    @cached_property
    def repairing(self) -> Vector:
        return self.transforms(self.chain.down, self.repair_start)
