"""Find independent components in a chain: its rate matrix is then the Kronecker sum of theirs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TypeAlias

import sympy

from symrel.algebra.fractions import Field
from symrel.algebra.names import reading_order
from symrel.models.markov.chain import Chain
from symrel.models.markov.structure.fingerprints import PRIME, fingerprinted

_Rates: TypeAlias = Mapping[int, Mapping[int, int]]
_Links: TypeAlias = Mapping[int, set[int]]

_MOST_STATES = 12_000
_MOST_FIRST_MOVES = 60


@dataclass(frozen=True, eq=False)
class Product:
    """A component's states are named after those of the chain in which all the others are still at their start."""

    components: Sequence[Chain]  # each starts in its state 0
    places: Mapping[int, tuple[int, ...]]  # each state of the chain, as one state of each component
    shock: sympy.Expr = sympy.S.Zero  # in series: the rate of failure that is the same in every state


def whole_product(chain: Chain) -> Product | None:
    """Of all the states that can be reached."""
    states = chain.reachable(chain.initial, chain.everything)
    found = _layers(chain, states, fingerprinted(chain, states)) if _may_split(chain, states) else None
    return found and Product([_component(chain, layer) for layer in found[0]], found[1])


def series_product(chain: Chain) -> Product | None:
    """Of the working states, where the system fails as soon as one component does. Each one's last state is F."""
    states = chain.working
    if not _may_split(chain, states):
        return None
    rates, failed = fingerprinted(chain, states), chain.failed or frozenset()
    inner = {i: {j: rate for j, rate in row.items() if j not in failed} for i, row in rates.items()}
    if (found := _layers(chain, states, inner)) is None:
        return None
    layers, places = found
    leaks = {i: sum(rates[i].values()) - sum(inner[i].values()) for i in states}
    start = layers[0][0]
    for i, place in places.items():
        added = sum(leaks[layer[k]] - leaks[start] for layer, k in zip(layers, place, strict=True))
        if (leaks[start] + added - leaks[i]) % PRIME:
            return None
    shock = _leak(chain, start)
    own = [[_leak(chain, i) - shock for i in layer] for layer in layers]
    field = Field(chain.exprs)
    if any(field.of(leak).sign not in (0, 1) for leaks in own for leak in leaks):
        return None
    return Product([_component(chain, *pair) for pair in zip(layers, own, strict=True)], places, shock)


def parallel_product(chain: Chain) -> Product | None:
    """Of the working states and one more, the failure, in which every component is down at once."""
    states, failed = chain.working, chain.failed or frozenset()
    if not failed or not _may_split(chain, [*states, -1]) or not states:
        return None
    end, rates = min(failed), fingerprinted(chain, states)
    for row in rates.values():
        if leak := sum(row.pop(j) for j in list(row) if j in failed) % PRIME:
            row[end] = leak
    found = _layers(chain, [*states, end], rates) if any(end in row for row in rates.values()) else None
    if found is None or not all(found[1][end]):
        return None
    layers, places = found
    components = [_component(chain, layer, down=k) for layer, k in zip(layers, places.pop(end), strict=True)]
    return Product(components, places)


def _may_split(chain: Chain, states: Sequence[int]) -> bool:
    return len(chain.initial) == 1 and 4 <= len(states) <= _MOST_STATES


def _leak(chain: Chain, i: int) -> sympy.Expr:
    return sympy.Add(*(rate for j, rate in chain.rates[i].items() if j in (chain.failed or ())))


def _component(chain: Chain, layer: Sequence[int], leaks: Sequence[sympy.Expr] = (), down: int | None = None) -> Chain:
    place = {i: k for k, i in enumerate(layer)}
    names = [chain.states[i] for i in layer]
    rates = [{place[j]: rate for j, rate in chain.rates[i].items() if j in place} for i in layer]
    if leaks:
        down = len(layer)
        rates = [*(row | {down: leak} if leak != 0 else row for row, leak in zip(rates, leaks, strict=True)), {}]
        names.append("F")
    return Chain(tuple(names), tuple(rates), {0: sympy.S.One}, None if down is None else frozenset([down]))


def _layers(
    chain: Chain, states: Sequence[int], rates: _Rates
) -> tuple[list[list[int]], dict[int, tuple[int, ...]]] | None:
    """The states of each component, and the place of each state. A state without a row may have any exits."""
    (start,) = chain.initial
    links: dict[int, set[int]] = {i: set() for i in states}
    for i, row in rates.items():
        for j in row:
            links[i].add(j)
            links[j].add(i)
    if len(links[start]) > _MOST_FIRST_MOVES:
        return None
    layers: list[list[int]] = []
    owners: list[dict[int, int]] = []  # for each component: from a state to the state of its layer
    rest = {i: i for i in states}
    for firsts in _groups(start, links, rates)[:-1]:
        if (split := _split(start, firsts, links, rates)) is not None:
            layers.append([i for i, (_, other) in split.items() if other == start])
            owners.append({i: split[k][0] for i, k in rest.items()})
            rest = {i: split[k][1] for i, k in rest.items()}
            kept = dict.fromkeys(i for i, (own, _) in split.items() if own == start)
            links = {i: {j for j in links[i] if j in kept} for i in kept}
            rates = {i: {j: rate for j, rate in rates[i].items() if j in kept} for i in kept if i in rates}
    if not layers:
        return None
    found = sorted(zip([*layers, list(links)], [*owners, rest], strict=True), key=lambda pair: _order(chain, pair[0]))
    numbered = [({i: k for k, i in enumerate(layer)}, owner) for layer, owner in found]
    return [layer for layer, _ in found], {i: tuple(number[owner[i]] for number, owner in numbered) for i in states}


def _order(chain: Chain, layer: Sequence[int]) -> list[tuple[int, int, str, str, int, str]]:
    """The component that fails at λ₁ comes first."""
    rates = (rate for j, rate in chain.rates[layer[0]].items() if j in layer)
    return sorted(reading_order(x) for rate in rates for x in rate.free_symbols)


def _groups(start: int, links: _Links, rates: _Rates) -> list[set[int]]:
    """The first moves by component. Moves of two components span one square, whose opposite sides are alike."""

    def same(a: int, b: int, c: int, d: int) -> bool:
        return c not in rates or rates[a].get(b) == rates[c].get(d)

    groups = {i: {i} for i in sorted(links[start])}
    for a, b in combinations(groups, 2):
        corners = (links[a] & links[b]) - links[start] - {start}
        square = len(corners) == 1 and b not in links[a] and a in rates and b in rates
        sides = ((x, y, far) for far in corners for x, y in ((a, b), (b, a)))
        if not (square and all(same(start, x, y, far) and same(x, start, far, y) for x, y, far in sides)):
            joined = groups[a] | groups[b]
            groups.update(dict.fromkeys(joined, joined))
    return [group for i, group in groups.items() if i == min(group)]


def _split(start: int, firsts: set[int], links: _Links, rates: _Rates) -> dict[int, tuple[int, int]] | None:
    """Each state as a pair: where the component of `firsts` is, and where all the rest is. None if that fails."""
    depth, order = {start: 0}, [start]
    for i in order:
        new = sorted(j for j in links[i] if j not in depth)
        depth.update(dict.fromkeys(new, depth[i] + 1))
        order += new
    pairs = {start: (start, start)}
    for i in order[1:]:
        before = [pairs[j] for j in links[i] if depth[j] < depth[i]]
        own, other = (max(side, key=depth.__getitem__) for side in zip(*before, strict=True))
        if own == other == start:
            pairs[i] = (i, start) if i in firsts else (start, i)
        else:
            if other == start:
                pairs[i] = (i, start)
            elif own == start:
                pairs[i] = (start, i)
            else:
                pairs[i] = (own, other)
    state_of = {pair: i for i, pair in pairs.items()}
    owns, others = (set(side) for side in zip(*state_of, strict=True))
    if not len(links) == len(state_of) == len(owns) * len(others) or not (owns | others) <= rates.keys():
        return None
    for i, row in rates.items():
        own, other = pairs[i]
        expected = {state_of[j, other]: rate for j, rate in rates[own].items() if j in owns}
        expected |= {state_of[own, j]: rate for j, rate in rates[other].items() if j in others}
        if row != expected:
            return None
    return pairs
