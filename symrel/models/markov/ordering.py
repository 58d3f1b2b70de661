"""The order in which to eliminate states, so that few new links appear."""

import heapq
from collections.abc import Collection
from weakref import WeakKeyDictionary

from symrel.models.markov.chain import Chain

# Past this many new or changed links, arrays are quicker than one number at a time.
_MOST_UPDATES = 300_000
_MOST_UPDATES_OF_A_STATE = 12

_KNOWN: WeakKeyDictionary[Chain, dict[frozenset[int], list[int] | None]] = WeakKeyDictionary()


def elimination_order(chain: Chain, states: Collection[int]) -> list[int] | None:
    """The state with the fewest paths through it first. None if the graph would fill in too much."""
    known, key = _KNOWN.setdefault(chain, {}), frozenset(states)
    if key not in known:
        known[key] = _fewest_paths_first(chain, set(states))
    return known[key]


def _fewest_paths_first(chain: Chain, states: set[int]) -> list[int] | None:
    after = {i: chain.rates[i].keys() & states for i in states}
    before: dict[int, set[int]] = {i: set() for i in states}
    for i, targets in after.items():
        for j in targets:
            before[j].add(i)
    queue = sorted((len(after[k]) * len(before[k]), k) for k in after)
    order, allowed = [], _MOST_UPDATES + _MOST_UPDATES_OF_A_STATE * len(states)
    while queue:
        cost, k = heapq.heappop(queue)
        if (now := len(after[k]) * len(before[k])) > cost:
            heapq.heappush(queue, (now, k))
            continue
        allowed -= now
        # The states that are left seldom cost less than half as much as this one.
        if allowed < now * len(queue) / 2 - _MOST_UPDATES or allowed < 0:
            return None
        for links, others in ((after, before), (before, after)):
            for i in others[k]:
                links[i] |= links[k]
                links[i] -= {i, k}
        order.append(k)
    return order
