"""A line, a ring or a grid as the user wrote it. Its sizes may be names, which take their values later."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from symrel.algebra import guarded
from symrel.algebra.names import S, T, Values
from symrel.algebra.printing import python_text
from symrel.algebra.vocabulary import Vocabulary
from symrel.core.parameters import Condition, constant
from symrel.errors import InputError, located, quoted
from symrel.models.consecutive.layouts import Layout, Line, Plate
from symrel.quantities.base import Quantity
from symrel.quantities.structure import LOWER_BOUND

_MOST_LISTED = 20_000


@dataclass(frozen=True)
class RunDesign:
    sizes: tuple[Condition, ...]  # k and n for a line; m, n, h and k for a grid
    p: tuple[Condition, ...]  # one for all components, or one for each
    listed: bool = False
    circular: bool = False
    good: bool = False  # it works when k neighbours work

    @property
    def is_grid(self) -> bool:
        return len(self.sizes) == 4

    @property
    def reliabilities(self) -> tuple[sympy.Expr, ...]:
        """One for each component, or only one if they are all the same."""
        exprs = tuple(entry.expr for entry in self.p)
        return exprs[:1] if len(set(exprs)) == 1 else exprs

    @property
    def alike(self) -> bool:
        return len(self.reliabilities) == 1

    @property
    def timed(self) -> bool:
        return any(expr.has(T) for expr in self.reliabilities)

    def overlaps(self, bound: Quantity) -> bool:
        """Whether that bound comes from pieces that overlap, and not from disjoint ones."""
        return (bound == LOWER_BOUND) != self.good

    def is_sized(self, values: Values) -> bool:
        return not any(guarded.substitute(size.expr, values).free_symbols for size in self.sizes)

    def layout(self, values: Values) -> Layout:
        counts = [_count(size, values) for size in self.sizes]
        if self.is_grid:
            return Plate(*counts)
        k, n = counts
        if self.listed and len(self.p) != n:
            raise InputError(
                f"p: it has {len(self.p)} entries, and n is {n}. Give one for each component, or a single p for all."
            )
        return Line(k, n, self.circular)


def _count(size: Condition, values: Values) -> int:
    value = guarded.substitute(size.expr, values)
    if value.free_symbols:
        name = quoted(python_text(value))
        raise InputError(f"{size.place}: {name} has no value. Give it a whole number in [values] or with --set.")
    return int(value)


def line_design(
    vocabulary: Vocabulary, k: Any = None, n: Any = None, p: Any = "p", circular: Any = False, type: Any = "F"
) -> RunDesign:
    """From the keys of [consecutive]."""
    if k is None or n is None:
        missing = "k, the number of neighbours in a run" if k is None else "n, the number of components"
        raise InputError(f"{missing}, is missing. Give both, as in k = 3 and n = 10.")
    if not isinstance(circular, bool):
        raise InputError(f"circular: {quoted(circular)} is neither true nor false. Write one of them, without quotes.")
    if not isinstance(type, str) or type.upper() not in ("F", "G"):
        raise InputError(
            f'type: {quoted(type)} is not known. Write "F" (fails when k neighbours fail) or "G" (works when k work).'
        )
    sizes = (_size(vocabulary, k, "k"), _size(vocabulary, n, "n"))
    entries = _entries(p)
    if entries is not None and not 0 < len(entries) <= _MOST_LISTED:
        raise InputError(f"p: a list must have from 1 to {_MOST_LISTED} entries. Give a single p for all components.")
    places = [("p", p)] if entries is None else [(f"p, entry {i}", entry) for i, entry in enumerate(entries, 1)]
    chances = tuple(_probability(vocabulary, entry, place) for place, entry in places)
    return RunDesign(sizes, chances, entries is not None, circular, type.upper() == "G")


def grid_design(vocabulary: Vocabulary, size: Any = None, block: Any = None, p: Any = "p") -> RunDesign:
    """From the keys of [grid]."""
    sizes = []
    for key, given, letters, example in (("size", size, "mn", "[10, 12]"), ("block", block, "hk", "[2, 3]")):
        pair = _entries(given)
        if pair is None or len(pair) != 2:
            cause = "it is missing" if given is None else "it is not a pair"
            raise InputError(f"{key}: {cause}. Give the rows and then the columns, as in {key} = {example}.")
        sizes += [_size(vocabulary, entry, f"{key}, {letter}") for letter, entry in zip(letters, pair, strict=True)]
    if _entries(p) is not None:
        raise InputError("p: the components of a grid are all alike. Give one number or formula.")
    return RunDesign(tuple(sizes), (_probability(vocabulary, p, "p"),))


def _entries(given: Any) -> Sequence[Any] | None:
    is_list = isinstance(given, Iterable | sympy.MatrixBase) and not isinstance(given, str | bytes | Mapping | set)
    return list(given) if is_list else None


def _size(vocabulary: Vocabulary, given: Any, place: str) -> Condition:
    with located(place):
        return Condition(place, constant(vocabulary.read(given, power=0), "size"), "count")


def _probability(vocabulary: Vocabulary, given: Any, place: str) -> Condition:
    with located(place):
        expr = vocabulary.read(given, of_time=True, power=0)
        if expr.has(S):
            raise InputError("s is the Laplace variable and cannot be in a probability. Rename that parameter.")
    return Condition(place, expr, "probability")
