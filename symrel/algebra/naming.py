"""Formulas with named parts: "where Δ = …"."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import chain, count
from typing import Any, TypeVar

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import S, T, split_name
from symrel.algebra.shapes import Label, label

_Made = TypeVar("_Made")

_SHORTEST_NAMED = 6
_LEAST_SAVING = 10


@dataclass
class Naming:
    """The names given so far in one formula or one document."""

    taken: set[str]
    meanings: dict[Label, sympy.Expr] = field(default_factory=dict)
    # How a definition is shown where that differs: r₁ and r₂ as one line with ±, D'(r) not at all.
    shown_as: dict[Label, tuple[Label, sympy.Expr] | None] = field(default_factory=dict)
    in_turn: set[Label] = field(default_factory=set)  # steps of a calculation, which are shown in their order
    abbreviations: set[Label] = field(default_factory=set)  # names that mean nothing without their definition
    _made: dict[Hashable, Any] = field(default_factory=dict)

    @classmethod
    def beside(cls, symbols: Iterable[sympy.Symbol]) -> "Naming":
        """A naming that avoids the letters of the user's symbols."""
        return cls({split_name(symbol.name).stem for symbol in symbols})

    def stem(self, choices: Sequence[str]) -> str:
        """The first unused letter; past the last, the same letters with accents, then repeated."""
        accented = (letter + accent for accent in ("tilde", "hat", "bar") for letter in choices)
        repeated = (choices[-1][0] * length for length in count(2))
        chosen = next(stem for stem in chain(choices, accented, repeated) if stem not in self.taken)
        self.taken.add(chosen)
        return chosen

    def once(self, key: Hashable, make: Callable[[], _Made]) -> _Made:
        """Names that several formulas of a document share."""
        if key not in self._made:
            self._made[key] = make()
        made: _Made = self._made[key]
        return made

    def define(self, stem: str, meaning: sympy.Expr, argument: str = "") -> Label:
        """A name for `meaning`: the one it has, or else Δ, Δ₂, Δ₃ in turn."""
        for name, known in self.meanings.items():
            if known == meaning:
                return name
        while stem in self.taken:
            stem = stem + "tilde" if not stem.endswith("tilde") else stem[0] * (len(stem) - 3)
        names = (label(stem, number if number > 1 else "", "", argument) for number in count(1))
        used = {tuple(name.parts[:2]) for name in self.meanings}  # N(r) and N(x) would pass for one function
        name = next(name for name in names if tuple(name.parts[:2]) not in used)
        self.meanings[name] = meaning
        self.abbreviations.add(name)
        return name

    def abbreviate(self, exprs: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        """Give a name to each long sum of parameters that occurs several times."""
        known = {meaning: name for name, meaning in self.meanings.items() if name.parts[0].startswith("K")}
        exprs = [shapes.replace(expr, known) if known else expr for expr in exprs]
        while True:
            counts = Counter(part for expr in exprs for part in _constant_sums(expr))
            savings = {part: (n - 1) * shapes.size(part) for part, n in counts.items() if n > 1}
            worth = [p for p, saved in savings.items() if saved >= _LEAST_SAVING and shapes.size(p) >= _SHORTEST_NAMED]
            if not worth:
                return exprs
            longest = max(worth, key=shapes.size)
            name = self.define("K", longest)
            exprs = [shapes.replace(expr, {longest: name}) for expr in exprs]

    def inline(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with every name written out. A name that is used twice is written once, and shared."""

        @cache
        def written(part: sympy.Expr) -> sympy.Expr:
            used = part.atoms(Label) & self.meanings.keys()
            return shapes.replace(part, {name: written(self.meanings[name]) for name in used}) if used else part

        return written(expr)

    def inlined_size(self, expr: sympy.Expr) -> float:
        """The size of that, found without writing it."""

        @cache
        def measured(part: sympy.Expr) -> float:
            names = (x for x in sympy.preorder_traversal(part) if x in self.meanings)
            return shapes.size(part) + sum(measured(self.meanings[name]) for name in names)

        return measured(expr)

    def definitions(self, exprs: Iterable[sympy.Expr]) -> list[tuple[Label, sympy.Expr]]:
        """The definitions that a reader of `exprs` needs, each before those that it uses."""
        needed: dict[Label, None] = {}
        queue = list(exprs)
        for expr in queue:
            used = expr.atoms(Label)
            for name in self.meanings:
                if name in used and name not in needed:
                    needed[name] = None
                    queue.append(self.meanings[name])
        steps = [name for name in self.meanings if name in self.in_turn and name in needed]
        ordered = [*steps, *(name for name in needed if name not in self.in_turn)]
        shown = (self.shown_as.get(name, (name, self.meanings[name])) for name in ordered)
        return list(dict.fromkeys(pair for pair in shown if pair))


@dataclass(frozen=True)
class Formula:
    """The entries of a result as they are printed, and the names that they use."""

    entries: tuple[sympy.Expr, ...]
    naming: Naming
    whole: "Formula | None" = None  # where the entries are a sequence of named parts: the same as one fraction

    @cached_property
    def inlined(self) -> list[sympy.Expr]:
        return self.whole.inlined if self.whole else [self.naming.inline(entry) for entry in self.entries]

    @property
    def definitions(self) -> list[tuple[Label, sympy.Expr]]:
        return self.naming.definitions(self.entries)


class UserNames:
    """The user's symbols, which customary names such as MTTF and T₁ must give way to."""

    def __init__(self, symbols: Iterable[sympy.Symbol]) -> None:
        # A label of one small letter, such as the n of a line, is meant to stand for the parameter of that name.
        names = (split_name(x.name) for x in symbols)
        self._taken = {(x.stem + x.accent, x.subscript) for x in names if x.subscript or x.stem[0].isupper()}

    def kept_apart(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with another name for each label that would be printed as one of them."""
        clashing = (x for x in expr.atoms(Label) if tuple(x.parts[:2]) in self._taken and not any(x.parts[2:]))
        names = {name: self._other(name) for name in clashing}
        return shapes.replace(expr, names) if names else expr

    def _other(self, name: Label) -> Label:
        """MTTF_sys and T̃₁."""
        stem, subscript, _, _ = name.parts
        if not subscript and (stem, "sys") not in self._taken:
            return name.but(subscript="sys")
        if split_name(stem + "tilde").accent and (stem + "tilde", subscript) not in self._taken:
            return name.but(stem=stem + "tilde")
        return name.but(mark="*")


def _constant_sums(expr: sympy.Expr) -> Iterator[sympy.Expr]:
    for part in sympy.preorder_traversal(expr):
        if isinstance(part, shapes.Terms) and not part.has(S, T, Label, sympy.I):
            yield part
