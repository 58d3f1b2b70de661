"""Formulas for a chain of independent components, from the solution of each component alone."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cache, partial

import sympy

from symrel.algebra import shapes, textbook
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.fractions import Field, Frac, TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import Label, add, call, label, mul, neg, size
from symrel.algebra.textbook import Exact
from symrel.algebra.tidy import tidy
from symrel.models.markov.chain import Chain
from symrel.models.markov.exact import ExactChain
from symrel.models.markov.recipes import RECIPES
from symrel.models.markov.structure.products import Product
from symrel.models.markov.structure.subsets import SubsetSum
from symrel.quantities.availability import AVAILABILITY, STEADY_AVAILABILITY, STEADY_UNAVAILABILITY, UNAVAILABILITY
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import DENSITY, HAZARD, RELIABILITY, UNRELIABILITY
from symrel.quantities.states import PROBABILITIES, STEADY_STATE

_MOST_MODES = 600
_MOST_KEYED = 256
_LONGEST_SUM = _LONGEST_DEFINITIONS = 8000

_Places = frozenset[tuple[int, ...]]


def _solved(product: Product) -> list[ExactChain]:
    field = Field((expr for component in product.components for expr in component.exprs), are_rates=True)
    return [ExactChain(component, field) for component in product.components]


class _Definitions:
    """The named parts of one formula. Each may be within the limits while all together are far too long."""

    def __init__(self, naming: Naming, hint: Values) -> None:
        self._naming, self._hint, self._size = naming, hint, 0.0

    def add(self, name: Label, entry: Exact) -> Label:
        meanings = self._naming.meanings
        known = len(meanings)
        meanings[name] = textbook.formula([entry], self._naming, self._hint).entries[0]
        self._size += sum(map(size, itertools.islice(meanings.values(), known, None)))
        if self._size > _LONGEST_DEFINITIONS:
            raise TooLargeError
        return name


def _stem(naming: Naming, product: Product, choices: Sequence[str]) -> str:
    """One letter for one role, however many formulas of a document use it."""
    return naming.once((product, choices[0]), lambda: naming.stem(choices))


def two_state_rates(product: Product) -> list[sympy.Expr] | None:
    """λ₁, μ₁, λ₂, μ₂, …, if each component has just two states."""
    if any(len(component.states) != 2 for component in product.components):
        return None
    return [component.entry(i, 1 - i) for component in product.components for i in (0, 1)]


def parallel_mean(product: Product, naming: Naming, hint: Values) -> list[sympy.Expr]:
    if (rates := two_state_rates(product)) is None:
        return [shapes.add_positive_first(*map(tidy, _over_modes(_solved(product))))]
    found = SubsetSum(*map(shapes.arrange, rates))
    if found.is_short or (found.stems is None and not all(rates)):
        return [found.terms]
    if found.stems is None:
        stems = [_stem(naming, product, choices) for choices in (("a", "alpha"), ("b", "beta"))]
        names = [label(stem, k + 1) for k in range(len(product.components)) for stem in stems]
        naming.meanings.update(zip(names, found.args, strict=True))
        found = SubsetSum(*names)
    return [found]


def _over_modes(components: Sequence[ExactChain]) -> list[Frac]:
    """The terms of MTTF = ∫ (P_zz − P_0z) dt / π_z, with z the failure. Each P is a product over the components."""
    field, modes = components[0].field, []
    for exact in components:
        (down,) = exact.chain.down
        to_down, from_down = (_amplitudes(exact, start, down) for start in (0, down))
        if not (share := to_down.get(field.zero)) or from_down.get(field.zero) != share:
            raise TooLargeError
        rates = {**to_down, **from_down}
        modes.append([(rate, *(side.get(rate, field.zero) / share for side in (from_down, to_down))) for rate in rates])
    if math.prod(map(len, modes)) > _MOST_MODES:
        raise TooLargeError
    terms = []
    for choice in sorted(itertools.product(*modes), key=lambda choice: [bool(mode[0]) for mode in choice].count(True)):
        decays, returning, arriving = zip(*choice, strict=True)
        if any(decays):
            terms.append((field.product(returning) - field.product(arriving)) / field.sum(decays))
    return terms


def _amplitudes(exact: ExactChain, start: int, end: int) -> dict[Frac, Frac]:
    """P(t) from one state to another, as {r: c} for Σ c·e^(−rt)."""
    transform = exact.total(exact.transforms(exact.chain.everything, {start: exact.field.one}), [end])
    modes = ExponentialPolynomial(transform).modes
    if any(mode.factor.degree > 1 or len(mode.weights) > 1 for mode in modes):
        raise TooLargeError
    return {mode.rate: mode.weights[0] for mode in modes}


class _Series:
    """The formulas of components in series. Reliabilities multiply, and hazard rates add."""

    def __init__(self, product: Product, naming: Naming, hint: Values) -> None:
        self._product, self._naming, self._definitions = product, naming, _Definitions(naming, hint)
        self._failing = [(k, exact) for k, exact in enumerate(_solved(product), 1) if exact.chain.can_fail]
        self._shock = shapes.arrange(product.shock)

    def _of_each(self, quantity: Quantity, letters: Sequence[str]) -> list[Label]:
        stem, solve = _stem(self._naming, self._product, letters), RECIPES[quantity].exact
        return [self._definitions.add(label(stem, k, "", "t"), solve(exact)[0]) for k, exact in self._failing]

    def _factors(self) -> list[sympy.Expr]:
        return [call(sympy.exp, neg(shapes.times(self._shock, T))), *self._of_each(RELIABILITY, ("R", "G"))]

    def reliability(self) -> sympy.Expr:
        return mul(*self._factors())

    def unreliability(self) -> sympy.Expr:
        return add(sympy.S.One, neg(self.reliability()))

    def hazard(self) -> sympy.Expr:
        return add(self._shock, *self._of_each(HAZARD, ("h", "z")))

    def density(self) -> sympy.Expr:
        return mul(*self._factors(), self.hazard())


IN_SERIES: dict[Quantity, Callable[[_Series], sympy.Expr]] = {
    RELIABILITY: _Series.reliability,
    UNRELIABILITY: _Series.unreliability,
    DENSITY: _Series.density,
    HAZARD: _Series.hazard,
}
OF_THE_WHOLE = (AVAILABILITY, UNAVAILABILITY, PROBABILITIES, STEADY_AVAILABILITY, STEADY_UNAVAILABILITY, STEADY_STATE)


def in_series(product: Product, quantity: Quantity, naming: Naming, hint: Values) -> list[sympy.Expr]:
    return [IN_SERIES[quantity](_Series(product, naming, hint))]


def of_the_whole(product: Product, chain: Chain, quantity: Quantity, naming: Naming, hint: Values) -> list[sympy.Expr]:
    """The probability of each state, or of the up or the down ones, from products over the components."""
    assert quantity in OF_THE_WHOLE
    components, definitions = _solved(product), _Definitions(naming, hint)
    letters = [_stem(naming, product, choices) for choices in (("p", "a"), ("q", "b"))]

    @cache
    def share(k: int, state: int) -> sympy.Expr:
        exact, timed = components[k], quantity.timed
        found = exact.total(exact.full if timed else exact.limit, [state])
        stem, subscript = (letters[state], k + 1) if len(exact.rates) == 2 else (letters[0], f"{k + 1},{state}")
        symbol = label(stem, subscript, "", "t" if timed else "")
        return definitions.add(symbol, ExponentialPolynomial(found) if timed else found)

    if quantity.layout == "keyed":
        if len(chain.states) > _MOST_KEYED:
            raise TooLargeError
        places = (product.places.get(i) for i in chain.everything)
        return [sympy.S.Zero if place is None else mul(*itertools.starmap(share, enumerate(place))) for place in places]
    counted = chain.down if quantity.of_failure else chain.up
    sets = _Sets([len(exact.rates) for exact in components], share)
    return [sets.shortest(0, frozenset(product.places[i] for i in counted if i in product.places))]


class _Sets:
    """The probability of a set of places, for the components from `first` on, as short as it is easily written."""

    def __init__(self, sizes: Sequence[int], share: Callable[[int, int], sympy.Expr]) -> None:
        self._sizes, self._share = sizes, share
        self.shortest = cache(self._shortest)

    def _shortest(self, first: int, places: _Places) -> sympy.Expr:
        if not places:
            return sympy.S.Zero
        ranges = map(range, self._sizes[first : first + len(next(iter(places)))])
        if not (others := frozenset(itertools.product(*ranges)) - places):
            return sympy.S.One
        complement = add(sympy.S.One, neg(self._direct(first, others)))
        found = min(self._direct(first, places), complement, key=size)
        if size(found) > _LONGEST_SUM:
            raise TooLargeError
        return found

    def _direct(self, first: int, places: _Places) -> sympy.Expr:
        width = len(next(iter(places)))
        if width == 1:
            return add(*(self._share(first, state) for (state,) in sorted(places)))
        for cut in range(1, width):
            heads, tails = frozenset(x[:cut] for x in places), frozenset(x[cut:] for x in places)
            if len(heads) * len(tails) == len(places):
                return mul(self.shortest(first, heads), self.shortest(first + cut, tails))
        heads_of: dict[_Places, list[tuple[int]]] = {}
        for state in sorted({x[0] for x in places}):
            heads_of.setdefault(frozenset(x[1:] for x in places if x[0] == state), []).append((state,))
        head = partial(self.shortest, first)
        return add(*(mul(head(frozenset(heads)), self.shortest(first + 1, rest)) for rest, heads in heads_of.items()))
