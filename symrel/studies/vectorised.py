"""A result over numpy arrays of its variable and its parameters."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from symrel.algebra.floats import RELATIVE_ERROR, Floats
from symrel.algebra.names import Values
from symrel.algebra.naming import Formula
from symrel.core import fixing
from symrel.core.parameters import Parameters
from symrel.core.problem import Problem
from symrel.errors import InputError, OutOfReachError, quoted
from symrel.numerics.reference import UndecidedError
from symrel.numerics.relative import RelativeFloats

_FEWEST_POINTS = 32  # fewer sets of parameters are solved one by one, which needs no general formula
_SAMPLED = 200
_AT_ONCE = 16_384  # so many points stay in the processor's cache


@dataclass(frozen=True)
class ArrayFormula:
    """A general formula in some of its parameters. It holds wherever they and the `margins` are positive."""

    symbols: Sequence[sympy.Symbol]
    variable: sympy.Symbol | None
    entries: Sequence[sympy.Expr]
    margins: Sequence[sympy.Expr]
    reals: Sequence[sympy.Expr]  # what need only have a value
    fixed: Values

    def over(self, arrays: Sequence[Floats], times: Floats) -> Floats:
        """One row for each entry, with NaN wherever the formula may not hold or floats are not accurate."""
        found = np.empty((len(self.entries), len(times)))
        for start in range(0, len(times), _AT_ONCE):
            part = slice(start, start + _AT_ONCE)
            found[:, part] = self._in(np.float64, [array[part] for array in arrays], times[part])
        doubtful = np.flatnonzero(np.isnan(found).any(axis=0))
        for start in range(0, len(doubtful), _AT_ONCE):
            left = doubtful[start : start + _AT_ONCE]
            # A float stands for its shortest decimal, as everywhere else.
            decimals = [array[left].astype(str).astype(np.longdouble) for array in arrays]
            found[:, left] = self._in(np.longdouble, decimals, times[left].astype(np.longdouble))
        return found

    def _in(self, kind: Any, arrays: Sequence[Any], times: Any) -> Floats:
        given = dict(zip(self.symbols, arrays, strict=True))
        floats = RelativeFloats({**given, self.variable: times} if self.variable else given, self.fixed, kind)
        found, holds = np.full((len(self.entries), len(times)), np.nan), np.ones(len(times), bool)
        try:
            with np.errstate(all="ignore", over="raise", under="raise"):
                margins = [floats.of(x) for x in (*self.symbols, *self.margins)]
                reals, entries = list(map(floats.of, self.reals)), list(map(floats.of, self.entries))
        except (FloatingPointError, UndecidedError):
            return found
        with np.errstate(all="ignore"):
            for x in margins:
                holds &= (x.value > 0) & (x.value < np.inf)
            for x in (x for x in (*margins, *reals) if np.ndim(x.error) or not x.error < 0.5):
                holds &= x.error < 0.5
            for x in reals:
                holds &= np.isfinite(x.value)
            for row, x in zip(found, entries, strict=True):
                np.copyto(row, x.value, "unsafe", holds & (x.error <= RELATIVE_ERROR) & np.isfinite(x.value))
        return found


def array_formula(
    problem: Problem, parameters: Parameters, names: Sequence[str], formula: Callable[[], Formula | None]
) -> ArrayFormula | None:
    """None if there is no general formula in those parameters, or no telling where it holds."""
    with suppress(InputError, OutOfReachError):  # solving the first point reports it
        symbols = list(map(parameters.vocabulary().name, names))
        kept, fixed = fixing.split(parameters, names)
        varying = [condition for condition in kept.conditions if condition.expr.free_symbols]
        if len(set(symbols)) < len(symbols) or any(condition.kind == "count" for condition in varying):
            return None
        if (own := problem.formula_margins()) is None or (general := formula()) is None:
            return None
        margins = dict.fromkeys([*own, *(margin for condition in varying for margin in condition.margins)])
        reals = [condition.expr for condition in varying if condition.kind == "real"]
        others = [margin for margin in margins if margin not in symbols]
        return ArrayFormula(symbols, problem.variable, general.inlined, others, reals, fixed)
    return None


def _are_many(arrays: Sequence[Floats]) -> bool:
    """Whether there are many distinct sets of parameters, judged on a sample."""
    size = len(arrays[0])
    sample = np.random.default_rng(0).integers(size, size=_SAMPLED) if size > _SAMPLED else slice(None)
    return len(set(zip(*(array[sample].tolist() for array in arrays), strict=True))) >= _FEWEST_POINTS


def _as_floats(name: str, given: Any) -> np.ndarray:
    try:
        if given is not None and np.asarray(given).dtype.kind not in "cmM":  # numpy would drop i, or the unit
            return np.asarray(given, float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name}: {quoted(given)} is not a real number or an array of them. Give plain numbers.")


def over_arrays(
    curves: Callable[..., Any],
    general: Callable[[tuple[str, ...]], ArrayFormula | None],
    given: Mapping[str, Any],
    variable: str,
    count: int,
) -> list[np.ndarray]:
    """Many sets of parameters go into the `general` formula. Each that is left is solved once, for all its times."""
    floats = [_as_floats(*pair) for pair in given.items()]
    try:
        arrays = dict(zip(given, np.broadcast_arrays(*floats), strict=True))
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in floats)
        raise InputError(f"arrays of shapes {shapes} do not fit together. For a grid, use numpy.meshgrid.") from None
    shape = next(iter(arrays.values())).shape if arrays else ()
    times = arrays.pop(variable, np.zeros(shape)).ravel()
    if not (np.isfinite(times) & (times >= 0)).all():
        raise InputError(f"{variable} must be finite, and zero or more. Remove the other entries.")
    columns = [array.ravel() for array in arrays.values()]
    if columns and _are_many(columns) and (formula := general(tuple(arrays))):
        found = formula.over(columns, times)
        left = np.flatnonzero(np.isnan(found).any(axis=0))
    else:
        found, left = np.empty((count, times.size)), np.arange(times.size if columns else 0)
    groups: dict[tuple[float, ...], Any] = {} if columns else {(): slice(None)}
    for index, *point in zip(left.tolist(), *(column[left].tolist() for column in columns), strict=True):
        groups.setdefault(tuple(point), []).append(index)
    for key, indices in groups.items():
        found[:, indices] = curves(tuple(zip(arrays, key, strict=True)))(times[indices])
    return [row.reshape(shape) for row in found]
