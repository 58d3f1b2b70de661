"""A chain as data, and what follows from its graph alone."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import sympy

from symrel.algebra import guarded, shapes
from symrel.algebra.fractions import Field, TooLargeError
from symrel.algebra.names import Values
from symrel.algebra.tidy import tidy
from symrel.errors import InputError
from symrel.models.markov.source import ChainSource

_PRINTABLE_NAME = re.compile(r"[-+_./A-Za-zÀ-ÖØ-öø-ÿ0-9(), ]+")
_LONGEST_NAME, _LONGEST_NAME_OF_FEW, _FEW_STATES = 10, 14, 6


@dataclass(frozen=True, eq=False)
class Chain:
    """A continuous-time Markov chain.

    States are numbered from 0. `rates[i][j]` is the rate from i to j; zeros are left out, here and in `initial`.
    """

    states: tuple[str, ...]
    rates: tuple[Mapping[int, sympy.Expr], ...]
    initial: Mapping[int, sympy.Expr]
    failed: frozenset[int] | None  # None if the model does not say which states are down
    convention: Literal["rows", "columns"] = "rows"
    # `replace` leaves this out, so an altered copy is never held to the original's transitions.
    _written: ChainSource | None = field(default=None, init=False, repr=False)

    def read_from(self, transitions: Sequence[Iterable[tuple[int, sympy.Expr]]]) -> "Chain":
        """A copy that remembers the transitions that its rates were summed from."""
        copy = replace(self)
        object.__setattr__(copy, "_written", replace(self.source, transitions=transitions))
        return copy

    @property
    def source(self) -> ChainSource:
        """The chain as it was read or, if it was built by symrel, as it stands."""
        if self._written is not None:
            return self._written
        transitions = [row.items() for row in self.rates]
        return ChainSource(transitions, self.initial, self.failed or frozenset(), self.convention == "columns")

    @cached_property
    def everything(self) -> list[int]:
        return list(range(len(self.states)))

    @cached_property
    def down(self) -> list[int]:
        if self.failed is None:
            raise InputError('the model does not say which states are down. Add down = ["…"] or up = ["…"].')
        return sorted(self.failed)

    @cached_property
    def up(self) -> list[int]:
        return sorted(set(self.everything).difference(self.down))

    @cached_property
    def exprs(self) -> set[sympy.Expr]:
        return {*self.initial.values(), *(rate for row in self.rates for rate in row.values())}

    @cached_property
    def symbols(self) -> set[sympy.Symbol]:
        return {symbol for expr in self.unscaled for symbol in expr.free_symbols}

    @cached_property
    def unscaled(self) -> set[sympy.Expr]:
        """The expressions without their coefficients. A large chain has many of the form k·λ, and few of these."""
        return {expr.as_coeff_Mul()[1] for expr in self.exprs}

    @cached_property
    def subscripts(self) -> list[str]:
        """The states as they stand under a symbol."""
        names = printed_names(self.states)
        return [re.sub(r"^\((\d+(?:,\d+)+)\)$", r"\1", name.replace(", ", ",")) for name in names]

    def entry(self, i: int, j: int) -> sympy.Expr:
        """An entry of the rate matrix, in the row convention."""
        return -total_rate(self.rates[i].values()) if i == j else self.rates[i].get(j, sympy.S.Zero)

    def oriented(self, i: int, j: int) -> tuple[int, int]:
        """The transition that stands at row i, column j of the matrix as the user writes it."""
        return (i, j) if self.convention == "rows" else (j, i)

    def substituted(self, values: Values) -> "Chain":
        unscaled = {expr: guarded.substitute(expr, values) for expr in self.unscaled}
        unscaled = {expr: value for expr, value in unscaled.items() if not is_zero(value)}
        split = ((expr, *expr.as_coeff_Mul()) for expr in self.exprs)
        found = {expr: multiple(number, unscaled[rest]) for expr, number, rest in split if rest in unscaled}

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
    def can_fail(self) -> bool:
        return any(not (self.failed or frozenset()).isdisjoint(self.rates[i]) for i in self.working)

    @cached_property
    def may_never_fail(self) -> bool:
        return any(map(self.is_closed, self.classes(self.working)))

    @cached_property
    def keeps_failing(self) -> bool:
        """Whether failures and repairs can go on for ever."""
        down = set(self.down)
        return any(0 < len(down.intersection(members)) < len(members) for members in self.final_classes)


def printed_names(names: Sequence[str]) -> list[str]:
    """The states' own names, where they fit under a symbol. What stands for another can be taken for no state.

    >>> printed_names(["3+1", "3", "F"]), printed_names(["new", "waiting for a spare"])
    (['3+1', '3', 'F'], ['1', '2'])
    >>> printed_names(["2", "waiting for a spare", "1"])
    ['2', 'S2', '1']
    >>> printed_names(["3+1", "31"])
    ['S1', '31']
    """
    longest = _LONGEST_NAME_OF_FEW if len(names) <= _FEW_STATES else _LONGEST_NAME
    fitting = {name for name in names if len(name) <= longest and _PRINTABLE_NAME.fullmatch(name)}
    # A subscript is read back without its signs, so these cannot be all that tells two states apart.
    bare = {name: re.sub(r"[\W_]", "", name) for name in fitting}
    uses = Counter(["", *bare.values()])
    fitting = {name for name in fitting if uses[bare[name]] == 1 or not re.search("[-+_./]", name)}
    if len(fitting) < len(names) and not any(name[0].isdigit() for name in fitting):
        return [str(k) for k in range(1, len(names) + 1)]
    stem = "S"
    while any(re.fullmatch(stem + r"\d+", name) for name in fitting):
        stem += "S"
    return [name if name in fitting else f"{stem}{k}" for k, name in enumerate(names, 1)]


def multiple(number: sympy.Rational, expr: sympy.Expr) -> sympy.Expr:
    """number·expr. sympy's own product studies the number first, which is slow for the many rates of a large chain."""
    factor, rest = expr.as_coeff_Mul()
    number = sympy.Rational(number.p * factor.p, number.q * factor.q)
    if rest is sympy.S.One:
        return number
    if rest.is_Symbol and number.p not in (0, number.q):
        return sympy.Mul(number, rest, evaluate=False)
    return number * rest


def total_rate(rates: Collection[sympy.Expr]) -> sympy.Expr:
    """Their sum, in which the branches of one event come together again: cλ + (1 − c)λ is λ."""
    total = sympy.Add(*rates)
    if len(rates) < 2 or not any(rate.has(sympy.Add) for rate in rates):
        return total
    try:
        joined = shapes.plain(tidy(Field(rates, are_rates=True).of(total)))
    except TooLargeError:
        return total
    return min(total, joined, key=lambda form: shapes.size(shapes.arrange(form)))


def is_zero(expr: sympy.Expr) -> bool:
    factor, rest = expr.as_coeff_Mul()
    if not rest.args or not rest.has(sympy.Add):
        return bool(factor.p == 0)
    try:
        return not Field([expr]).of(expr)
    except TooLargeError:
        return False
    except ZeroDivisionError:
        raise InputError("the formula divides by zero. Change it, or the values in it.") from None
