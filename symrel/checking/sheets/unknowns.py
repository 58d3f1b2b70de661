"""What the lines of a worksheet say about its unknown constants.

The equations are solved numerically, afresh for each value of the parameters. An unknown that they leave open takes
an arbitrary value, so a formula that holds with it holds for every value.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy
from flint import acb, acb_mat, arb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure, enclose
from symrel.algebra.names import S, T, Values, reading_order
from symrel.algebra.shapes import Factors, Label, Minus, Ratio, Terms
from symrel.checking.nodes import Bound, Numeral, nodes
from symrel.checking.sheets.numeric import PRECISION, Numerical, Procedure, with_error
from symrel.errors import OutOfReachError

MOST_UNKNOWNS = 12
_MOST_STEPS = 25
_MOST_HALVINGS = 8
_GRID = range(-35, 41)  # fifths of a decade
_SCALES = (1, 1e3, 1e-3, -1, 1e5, -1e-3, 30)


class Unknown(Bound):
    """An unknown of a worksheet, while it is being solved for."""


def symbol_for(name: Label) -> Unknown:
    return Unknown(name.name)


def literals_in(expr: sympy.Expr) -> list[sympy.Expr]:
    """The numbers that could have been rounded."""
    return [node for node in nodes(expr) if isinstance(node, Numeral) or (node.is_Integer and node >= 100)]


class UnsolvedError(OutOfReachError):
    """Equations that could not be solved."""

    def __init__(self) -> None:
        super().__init__("It needs equations that symrel cannot solve. Write the value of each unknown.")


@dataclass(frozen=True)
class Constraint:
    """A formula in the unknowns that is zero, for every t and s."""

    residual: sympy.Expr
    at_values: bool
    times: tuple[sympy.Expr, ...]  # where it is imposed

    @cached_property
    def unknowns(self) -> set[Unknown]:
        return {x for x in self.residual.free_symbols if isinstance(x, Unknown)}


@dataclass(frozen=True)
class BestFit:
    """The values that fit some equations best."""

    values: list[acb]
    slopes: list[list[acb]]  # a row for each equation
    misfit: arb


@dataclass(frozen=True)
class LinkedConstraints:
    """Constraints that share unknowns."""

    constraints: tuple[Constraint, ...]
    point: Values  # the parameters at which its rank is found
    guesses: Mapping[Unknown, acb] = field(default_factory=dict)  # which of several solutions is meant

    @cached_property
    def unknowns(self) -> list[Unknown]:
        return sorted({x for constraint in self.constraints for x in constraint.unknowns}, key=str)

    @property
    def at_values(self) -> bool:
        return any(constraint.at_values for constraint in self.constraints)

    @cached_property
    def _inputs(self) -> dict[sympy.Expr, sympy.Symbol]:
        """The parameters and the typed decimals, so that the solution moves with their rounding."""
        residuals = [constraint.residual for constraint in self.constraints]
        symbols = {x for residual in residuals for x in residual.free_symbols} - {T, S, *self.unknowns}
        typed = dict.fromkeys(x for residual in residuals for x in nodes(residual) if isinstance(x, Numeral))
        return {x: x for x in sorted(symbols, key=reading_order)} | {x: Bound(f"#{k}") for k, x in enumerate(typed)}

    @cached_property
    def _equations(self) -> list[tuple[sympy.Expr, list[Values]]]:
        found: list[tuple[sympy.Expr, list[Values]]] = []
        for constraint in self.constraints:
            varies = constraint.residual.free_symbols & {T, S}
            places: list[Values] = [{T: time, S: 1 / time} for time in constraint.times] if varies else [{}]
            found.append((shapes.replace(constraint.residual, dict(self._inputs)), places))
        return found

    @cached_property
    def _procedure(self) -> Procedure:
        def compute(inputs: Sequence[Enclosure]) -> list[Enclosure]:
            values = self._solved(inputs).values
            size = max(abs(x).mid() for x in values)
            return [with_error(x, abs(x) * 1e-45 + size * 1e-55 + 1e-70) for x in values]

        return Procedure(compute)

    def value(self, unknown: Unknown) -> sympy.Expr:
        return Numerical(self._procedure, sympy.Integer(self.unknowns.index(unknown)), *self._inputs)

    @cached_property
    def solution(self) -> BestFit:
        with ctx.workprec(PRECISION):
            try:
                return self._solved([enclose(x, self.point) for x in self._inputs])
            except (LookupError, ZeroDivisionError):
                raise UnsolvedError from None

    @cached_property
    def rank(self) -> int:
        return _rank(self.solution.slopes)

    def determines(self, unknown: Unknown) -> bool:
        if self.rank == len(self.unknowns):
            return True
        return _rank([*self.solution.slopes, [acb(int(x == unknown)) for x in self.unknowns]]) == self.rank

    def is_zero(self, unknown: Unknown) -> bool:
        return bool(abs(self.solution.values[self.unknowns.index(unknown)]) < 1e-18)

    @cached_property
    def is_linear(self) -> bool:
        return all(_degree(constraint.residual) <= 1 for constraint in self.constraints)

    def _solved(self, inputs: Sequence[Enclosure]) -> BestFit:
        known = dict(zip(self._inputs.values(), inputs, strict=True))
        found: list[BestFit] = []
        for start in self._starts(known):
            try:
                solution = self._descend(start, known)
            except (ZeroDivisionError, ValueError):
                continue
            # t = 0 solves many an equation, and is seldom the solution that is meant.
            if self.is_linear or (solution.misfit < 1e-40 and any(abs(x) > 1e-18 for x in solution.values)):
                return solution
            found.append(solution)
            if "solution" in vars(self) and solution.misfit < 100 * self.solution.misfit:
                break
        if not found:
            raise UnsolvedError
        return min(found, key=lambda solution: float(solution.misfit))

    def _starts(self, known: Mapping[sympy.Symbol, Any]) -> Iterator[list[acb]]:
        if not self.is_linear and not self.guesses and len(self.unknowns) == 1:
            yield from self._first_crossing(known)
        if "solution" in vars(self) and not self.is_linear:
            yield self.solution.values
        for scale in _SCALES[: None if len(self.unknowns) == 1 else 3]:
            yield [self.guesses.get(x, acb(scale * (0.37 + 0.213 * k))) for k, x in enumerate(self.unknowns)]

    def _first_crossing(self, known: Mapping[sympy.Symbol, Any]) -> Iterator[list[acb]]:
        """Near the least positive value at which the first equation changes sign."""
        sign = 0
        for k in _GRID if len(self._equations[0][1]) == 1 else ():
            with suppress(ZeroDivisionError, ValueError):
                value = self._residuals([acb(1.07 * 10 ** (k / 5))], known)[0].real
                if value * sign < 0:
                    yield [acb(1.07 * 10 ** ((k - 0.5) / 5))]
                    return
                sign = int(value > 0) - int(value < 0)

    def _residuals(self, values: Sequence[acb], known: Mapping[sympy.Symbol, Any]) -> list[acb]:
        point = {**known, **dict(zip(self.unknowns, values, strict=True))}
        found = [acb(enclose(expr, {**point, **place})) for expr, places in self._equations for place in places]
        if not all(x.is_finite() and abs(x) < 1e200 for x in found):
            raise ValueError
        return [x.mid() for x in found]

    def _slopes(self, values: list[acb], here: list[acb], known: Mapping[sympy.Symbol, Any]) -> list[list[acb]]:
        columns = []
        for k, x in enumerate(values):
            step = ((abs(x) + 1e-6) * 2.0**-170).mid()
            there = self._residuals([*values[:k], x + step, *values[k + 1 :]], known)
            columns.append([((a - b) / step).mid() for a, b in zip(there, here, strict=True)])
        return [[x if abs(x) > 1e-70 else acb(0) for x in row] for row in zip(*columns, strict=True)]

    def _descend(self, start: list[acb], known: Mapping[sympy.Symbol, Any]) -> BestFit:
        """Gauss and Newton's method, with each step shortened until it helps."""
        values, here = start, self._residuals(start, known)
        slopes = self._slopes(values, here, known)
        for _ in range(1 if self.is_linear else _MOST_STEPS):
            step, before = _least_squares(slopes, here), _norm(here)
            for halvings in range(_MOST_HALVINGS):
                moved = [(x - d / 4**halvings).mid() for x, d in zip(values, step, strict=True)]
                with suppress(ZeroDivisionError, ValueError):
                    if _norm(there := self._residuals(moved, known)) <= before or self.is_linear:
                        values, here = moved, there
                        break
            if self.is_linear or not _norm(here) < before * 0.999 or _norm(step) <= _norm(values) * 1e-50:
                break
            slopes = self._slopes(values, here, known)
        return BestFit(values, slopes, _norm(here))


def _degree(expr: sympy.Expr) -> int:
    """In the unknowns. It is 2 for anything that is not linear."""
    if not any(isinstance(x, Unknown) for x in expr.free_symbols):
        return 0
    if isinstance(expr, Unknown):
        return 1
    degrees = [_degree(part) for part in expr.args]
    if isinstance(expr, Terms | Minus | sympy.Add):
        return max(degrees)
    is_product = isinstance(expr, Factors | sympy.Mul) or (isinstance(expr, Ratio) and not degrees[1])
    return sum(degrees) if is_product else 2


def _norm(values: Sequence[acb]) -> arb:
    return sum((abs(x) ** 2 for x in values if x != 0), arb(0)).mid().sqrt().mid()


def _least_squares(rows: list[list[acb]], right: list[acb]) -> list[acb]:
    """Slightly damped, so that an unknown on which nothing depends stays where it is."""
    matrix = acb_mat(rows)
    adjoint = matrix.conjugate().transpose()
    normal = adjoint * matrix
    for k in range(normal.nrows()):
        normal[k, k] = normal[k, k] * (1 + arb(10) ** -70) + arb(10) ** -200
    solution = normal.solve(adjoint * acb_mat([[x] for x in right]), algorithm="approx")
    return [x.mid() for x in solution.entries()]


def _rank(rows: list[list[acb]]) -> int:
    with ctx.workprec(PRECISION):
        basis: list[list[acb]] = []
        for row in rows:
            rest = row
            for other in basis:
                along = sum((a * b.conjugate() for a, b in zip(rest, other, strict=True)), acb(0))
                rest = [(a - along * b).mid() for a, b in zip(rest, other, strict=True)]
            if (length := _norm(rest)) > _norm(row) * 1e-30:
                basis.append([x / length for x in rest])
        return len(basis)


@dataclass(frozen=True)
class Constraints:
    """All that is known of the unknowns. Only a constraint that says something new is kept."""

    systems: tuple[LinkedConstraints, ...] = ()

    def system_of(self, name: Label) -> LinkedConstraints | None:
        return next((system for system in self.systems if symbol_for(name) in system.unknowns), None)

    def value(self, name: Label) -> sympy.Expr:
        system = self.system_of(name)
        if system is not None:
            return system.value(symbol_for(name))
        return sympy.Rational(307 + sum(map(ord, name.name)) * 37 % 601, 1000)

    def determines(self, name: Label) -> bool:
        system = self.system_of(name)
        return system is not None and system.determines(symbol_for(name))

    @property
    def rank(self) -> int:
        return sum(system.rank for system in self.systems)

    def adding(self, constraint: Constraint, general: Values, values: Values) -> "Constraints":
        """`general` and `values` are the parameters to work at, without and with the model's values."""
        if not constraint.unknowns:
            return self
        joined = [system for system in self.systems if constraint.unknowns.intersection(system.unknowns)]
        constraints = (*(x for system in joined for x in system.constraints), constraint)
        guesses = {x: guess for system in joined for x, guess in system.guesses.items()}
        system = LinkedConstraints(constraints, values if any(x.at_values for x in constraints) else general, guesses)
        if len(system.unknowns) > MOST_UNKNOWNS:
            raise UnsolvedError
        if system.rank <= sum(old.rank for old in joined):
            return self
        return Constraints((*(old for old in self.systems if old not in joined), system))

    def guessing(self, name: Label, guess: acb) -> "Constraints":
        """With the solution that is nearest to a guess."""
        system = self.system_of(name)
        assert system is not None
        guided = replace(system, guesses={**system.guesses, symbol_for(name): guess.mid()})
        return Constraints(tuple(guided if x is system else x for x in self.systems))

    def without(self, names: Sequence[Label]) -> "Constraints":
        dropped = [self.system_of(name) for name in names]
        return Constraints(tuple(system for system in self.systems if system not in dropped))

    def nonlinear(self, names: Sequence[Label]) -> Iterator[LinkedConstraints]:
        return (system for system in map(self.system_of, names) if system and not system.is_linear)
