"""The coarsest exact lumping of a chain: states join when they have the same total rate into every other lump.

States that differ in being up, or in their expected reward rate, never join.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import sympy

from symrel.models.markov.chain import Chain
from symrel.models.markov.rewards.chain import RewardChain
from symrel.models.markov.structure.fingerprints import PRIME, fingerprinted


@dataclass(frozen=True, eq=False)
class Lumping:
    """A chain whose states are groups of the states of another."""

    lumps: Sequence[Sequence[int]]  # the states behind each state of `chain`
    chain: Chain


def lump(chain: Chain, *, until_failure: bool) -> Lumping | None:
    """None if no two states join. `until_failure` first makes one absorbing state of all the down states."""
    if until_failure:
        states, down, stem = chain.working, chain.down, "L"
    else:
        states, down, stem = chain.reachable(chain.initial, chain.everything), [], "M"
    failed = chain.failed or frozenset()
    earned = chain.expected if isinstance(chain, RewardChain) else {}
    alike = defaultdict(list)
    for i in states:
        alike[i in failed, earned.get(i)].append(i)
    sides = [*alike.values(), down]
    lumps = sorted(map(sorted, _refined([side for side in sides if side], fingerprinted(chain, states))))
    if len(lumps) == len(states) + bool(down):
        return None
    lumps.sort(key=lambda members: members[0] in failed)
    place = {i: k for k, members in enumerate(lumps) for i in members}

    def gathered(entries: Mapping[int, sympy.Expr], own: int | None = None) -> dict[int, sympy.Expr]:
        terms = defaultdict(list)
        for j, term in entries.items():
            terms[place[j]].append(term)
        return {k: sympy.Add(*terms[k]) for k in sorted(terms) if k != own}

    stopped = [until_failure and members[0] in failed for members in lumps]
    names = tuple("F" if stopped[k] else f"{stem}{k + 1}" for k in range(len(lumps)))
    rates = tuple({} if stopped[k] else gathered(chain.rates[members[0]], k) for k, members in enumerate(lumps))
    lumped_down = frozenset(k for k, members in enumerate(lumps) if members[0] in failed)
    lumped = Chain(names, rates, gathered(chain.initial), lumped_down, chain.convention)
    if isinstance(chain, RewardChain):
        rewards = {k: earned[members[0]] for k, members in enumerate(lumps) if members[0] in earned and not stopped[k]}
        lumped = RewardChain.on(lumped, rewards, {})
    return Lumping(lumps, lumped)


def _refined(start: Sequence[Iterable[int]], rates: Mapping[int, Mapping[int, int]]) -> list[set[int]]:
    """Split by the flow into one block at a time. Rows sum to zero, so the largest piece of a split needs no turn."""
    columns: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for i, row in rates.items():
        columns[i].append((i, -sum(row.values())))
        for j, rate in row.items():
            columns[j].append((i, rate))
    blocks = [set(members) for members in start]
    block_of = {i: b for b, members in enumerate(blocks) for i in members}
    pending = set(range(len(blocks)))
    while pending:
        flows: dict[int, int] = defaultdict(int)
        for j in blocks[pending.pop()]:
            for i, rate in columns[j]:
                flows[i] += rate
        touched: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for i, flow in flows.items():
            if len(blocks[block_of[i]]) > 1 and flow % PRIME:
                touched[block_of[i]][flow % PRIME].append(i)
        for b, by_flow in touched.items():
            pieces = sorted(by_flow.values(), key=len)
            if sum(map(len, pieces)) == len(blocks[b]):
                pieces.pop()
            new = [b, *range(len(blocks), len(blocks) + len(pieces))]
            for piece in pieces:
                blocks[b].difference_update(piece)
                block_of.update(dict.fromkeys(piece, len(blocks)))
                blocks.append(set(piece))
            if b not in pending:
                new.remove(max(new, key=lambda k: len(blocks[k])))
            pending.update(new)
    return blocks
