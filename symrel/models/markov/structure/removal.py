"""A mean or a long-run share as a sequence of named parts, by removing one state after another.

Nothing is subtracted or multiplied out. In a line of states this is the birth–death recursion, and in a chain
without cycles the sum over its paths.
"""

from collections.abc import Iterable, Sequence
from typing import Literal

import sympy

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import Label, label
from symrel.models.markov.chain import Chain

MOST_STATES = 40
_MOST_NAMES = 150
_DEEPEST = 25  # names within names; sympy recurses some 30 times for each
_LONGEST_UNNAMED = 6
_FAILED = -1


def kind_of(chain: Chain) -> Literal["line", "acyclic", "removal"]:
    if len(chain.classes(chain.working)) == len(chain.working):
        return "acyclic"
    return "line" if _line(chain) else "removal"


def _line(chain: Chain) -> list[int] | None:
    """The working states in order, if they form a line that fails from its last state alone."""
    working = set(chain.working)
    order = [i for i in working if not chain.rates[i].keys() <= working]
    if len(order) != 1:
        return None
    links = {i: {j for j in working if j in chain.rates[i] or i in chain.rates[j]} for i in working}
    for i in order:
        if len(following := links[i].difference(order)) > 1:
            return None
        order += following
    return order[::-1] if len(order) == len(working) else None


class _Removal:
    """A chain from which states are removed one at a time, with names for the rates that this leaves."""

    def __init__(self, chain: Chain, states: Sequence[int], naming: Naming) -> None:
        if len(states) > MOST_STATES:
            raise TooLargeError
        self._chain, self._naming = chain, naming
        self._stems: dict[str, str] = {}
        self._depths: dict[sympy.Expr, int] = {}
        self.rates: dict[int, dict[int, sympy.Expr]] = {i: {} for i in states}
        for i in states:
            for j, rate in chain.rates[i].items():
                self._add(i, j if j in self.rates else _FAILED, rate)

    def _add(self, i: int, j: int, rate: sympy.Expr) -> None:
        self.rates[i][j] = self.rates[i].get(j, 0) + rate

    def named(self, letters: Sequence[str], states: Sequence[int], meaning: sympy.Expr) -> sympy.Expr:
        if meaning.is_Symbol or meaning.is_Rational:
            return meaning
        if letters[0] not in self._stems:
            self._stems[letters[0]] = self._naming.stem(letters)
        marks = ["F" if i == _FAILED else self._chain.subscripts[i] for i in states]
        joint = ";" if any("," in mark for mark in marks) else ","
        name = label(self._stems[letters[0]], joint.join(marks))
        self._naming.meanings[name] = _arranged(meaning)
        self._naming.in_turn.add(name)
        self._depths[name] = 1 + max((self._depths[x] for x in meaning.atoms(Label)), default=0)
        if self._depths[name] > _DEEPEST or len(self._depths) > _MOST_NAMES:
            raise TooLargeError
        return name

    def sparsest_first(self, last: int) -> Iterable[int]:
        def paths(k: int) -> tuple[int, int]:
            return len(self.rates[k]) * sum(k in row for row in self.rates.values()), -k

        while len(self.rates) > 1:
            yield min(self.rates.keys() - {last}, key=paths)

    def remove(self, k: int) -> tuple[sympy.Expr, dict[int, sympy.Expr], dict[int, sympy.Expr]]:
        """The rate of leaving k, the rates into it, and the chance of each next state. Paths through k become links."""
        row = self.rates.pop(k)
        leaving = sympy.Add(*row.values())
        if len(row) > 1 and shapes.size(leaving) > _LONGEST_UNNAMED:
            leaving = self.named(("d", "delta"), [k], leaving)
        chances = {j: self.named(("p", "b"), [k, j], rate / leaving) for j, rate in row.items()}
        entering = {i: other.pop(k) for i, other in self.rates.items() if k in other}
        # Unnamed, a rate that has gathered paths would be written again in every path that it joins.
        entering |= {i: self.named(("a", "c"), [i, k], rate) for i, rate in entering.items() if _is_gathered(rate)}
        for i, rate in entering.items():
            for j in chances.keys() - {i}:
                self._add(i, j, rate * chances[j])
        return leaving, entering, chances


def _is_gathered(rate: sympy.Expr) -> bool:
    return bool(rate.is_Add and rate.has(Label))


def _arranged(expr: sympy.Expr) -> sympy.Expr:
    """1 + μ₁τ₀: what is known comes before what has a name."""

    def reordered(part: sympy.Expr) -> sympy.Expr:
        if not isinstance(part, shapes.Terms | shapes.Factors | shapes.Ratio) or not part.has(Label):
            return part
        args = [reordered(arg) for arg in part.args]
        return part.func(*(args if isinstance(part, shapes.Ratio) else sorted(args, key=lambda arg: arg.has(Label))))

    return reordered(shapes.arrange(expr))


def mean_life(chain: Chain, naming: Naming) -> sympy.Expr:
    """Failure must be sure to come."""
    removal, kind = _Removal(chain, chain.working, naming), kind_of(chain)
    order: Iterable[int] = [members[0] for members in reversed(chain.classes(chain.working))]
    if kind != "acyclic":
        start = next(i for i in chain.initial if i in removal.rates)
        order = _line(chain) or (k for part in (removal.sparsest_first(start), [start]) for k in part)
    detours = dict.fromkeys(chain.working, sympy.S.One)
    steps = []
    for k in order:
        leaving, entering, chances = removal.remove(k)
        time = removal.named(("tau", "theta"), [k], detours[k] / leaving)
        for i, rate in entering.items():
            detours[i] += rate * time
        steps.append((k, time, chances))
    lives = {_FAILED: sympy.S.Zero}
    for k, time, chances in reversed(steps):
        life = time + sympy.Add(*(chance * lives[j] for j, chance in chances.items()))
        lives[k] = life if kind == "line" or life == time else removal.named(("m", "M"), [k], life)
    total = sympy.Add(*(share * lives[i] for i, share in chain.initial.items() if i in lives))
    return naming.meanings[total] if total in naming.meanings else _arranged(total)


def long_run_share(chain: Chain, counted: Sequence[int], naming: Naming) -> sympy.Expr:
    """Of a chain with one final class."""
    weights = naming.once((chain, "weights"), lambda: _weights(chain, naming))
    part = shapes.add(*(weight for i, weight in weights.items() if i in counted))
    return shapes.div(part, shapes.add(*weights.values()))


def _weights(chain: Chain, naming: Naming) -> dict[int, sympy.Expr]:
    """The probability of each state over that of the first."""
    (members,) = chain.final_classes
    removal = _Removal(chain, members, naming)
    steps = [(k, *removal.remove(k)[:2]) for k in removal.sparsest_first(members[0])]
    weights = {members[0]: sympy.S.One}
    for k, leaving, entering in reversed(steps):
        arriving = sympy.Add(*(weights[i] * rate for i, rate in entering.items()))
        weights[k] = removal.named(("w", "omega"), [k], arriving / leaving)
    return {i: weights[i] for i in members}
