"""A chain as data, and what follows from its graph alone."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import sympy

from symrel.algebra import guarded
from symrel.algebra.fractions import Field, TooLargeError
from symrel.errors import InputError
from symrel.results.parameters import Values


@dataclass(frozen=True, eq=False)
class Chain:
    """States are numbered from 0. `rates[i][j]` is the rate from i to j; zeros are left out, here and in `initial`."""

    states: tuple[str, ...]
    rates: tuple[Mapping[int, sympy.Expr], ...]
    initial: Mapping[int, sympy.Expr]
    failed: frozenset[int] | None  # None if the model does not say which states are down
    convention: Literal["rows", "columns"] = "rows"

    @property
    def everything(self) -> list[int]:
        return list(range(len(self.states)))

    @property
    def down(self) -> list[int]:
        if self.failed is None:
            raise InputError('the model does not say which states are down. Add down = ["…"] or up = ["…"].')
        return sorted(self.failed)

    @property
    def up(self) -> list[int]:
        return sorted(set(self.everything).difference(self.down))

    @cached_property
    def exprs(self) -> set[sympy.Expr]:
        return {*self.initial.values(), *(rate for row in self.rates for rate in row.values())}

    @cached_property
    def symbols(self) -> set[sympy.Symbol]:
        return {symbol for expr in self.exprs for symbol in expr.free_symbols}

    def entry(self, i: int, j: int) -> sympy.Expr:
        """An entry of the rate matrix, in the row convention."""
        return -sympy.Add(*self.rates[i].values()) if i == j else self.rates[i].get(j, sympy.S.Zero)

    def oriented(self, i: int, j: int) -> tuple[int, int]:
        """The transition that stands at row i, column j of the matrix as the user writes it."""
        return (i, j) if self.convention == "rows" else (j, i)

    def substituted(self, values: Values) -> "Chain":
        found = {expr: guarded.substitute(expr, values) for expr in self.exprs}
        found = {expr: value for expr, value in found.items() if not is_zero(value)}

        def put(entries: Mapping[int, sympy.Expr]) -> dict[int, sympy.Expr]:
            return {j: found[expr] for j, expr in entries.items() if expr in found}

        return replace(self, rates=tuple(map(put, self.rates)), initial=put(self.initial))

    def without_exits(self, states: Collection[int]) -> "Chain":
        """The same chain with `states` made absorbing."""
        return replace(self, rates=tuple({} if i in states else row for i, row in enumerate(self.rates)))

    def has_graph_of(self, other: "Chain") -> bool:
        pairs = zip((self.initial, *self.rates), (other.initial, *other.rates), strict=True)
        return all(mine.keys() == theirs.keys() for mine, theirs in pairs)

    def reachable(self, sources: Iterable[int], within: Iterable[int]) -> list[int]:
        allowed = set(within)
        found = allowed.intersection(sources)
        queue = list(found)
        for i in queue:
            new = (self.rates[i].keys() & allowed) - found
            found |= new
            queue += new
        return sorted(found)

    def classes(self, within: Iterable[int]) -> list[list[int]]:
        """The communicating classes of a part of the chain, each before those it leads to (Kosaraju)."""
        allowed = set(within)
        seen: set[int] = set()
        finished: list[int] = []
        sources: dict[int, list[int]] = {i: [] for i in allowed}
        stack = [(i, False) for i in sorted(allowed, reverse=True)]
        while stack:
            i, leaving = stack.pop()
            if leaving:
                finished.append(i)
            elif i not in seen:
                seen.add(i)
                stack.append((i, True))
                for j in sorted(self.rates[i].keys() & allowed):
                    sources[j].append(i)
                    stack.append((j, False))
        found = []
        for first in reversed(finished):
            if first in seen:
                seen.remove(first)
                members = [first]
                for j in members:
                    new = seen.intersection(sources[j])
                    seen -= new
                    members += new
                found.append(sorted(members))
        return found

    def is_closed(self, states: Collection[int]) -> bool:
        inside = set(states)
        return all(self.rates[i].keys() <= inside for i in inside)

    @cached_property
    def final_classes(self) -> list[list[int]]:
        """The closed classes that the chain can end in."""
        reached = self.reachable(self.initial, self.everything)
        return [members for members in self.classes(reached) if self.is_closed(members)]

    @cached_property
    def passing(self) -> list[int]:
        """The states that the chain can visit and will leave for good."""
        final = {i for members in self.final_classes for i in members}
        return [i for i in self.reachable(self.initial, self.everything) if i not in final]

    @cached_property
    def working(self) -> list[int]:
        """The up states that can be visited before the first failure."""
        return self.reachable(self.initial, self.up)

    @property
    def may_never_fail(self) -> bool:
        return any(map(self.is_closed, self.classes(self.working)))

    @property
    def keeps_failing(self) -> bool:
        """Whether failures and repairs can go on for ever."""
        down = set(self.down)
        return any(0 < len(down.intersection(members)) < len(members) for members in self.final_classes)


def is_zero(expr: sympy.Expr) -> bool:
    if expr.is_Rational or not expr.has(sympy.Add):
        return bool(expr == 0)
    try:
        return not Field([expr]).of(expr)
    except TooLargeError:
        return False
    except ZeroDivisionError:
        raise InputError("the formula divides by zero. Change it, or the values in it.") from None
