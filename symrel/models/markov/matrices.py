"""Recognise a rate matrix, and tell from its sums which way it is read."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
import sympy

from symrel.algebra.printing import python_text
from symrel.errors import InputError, quoted
from symrel.models.markov.chain import is_zero

Convention: TypeAlias = Literal["rows", "columns"]
Entries: TypeAlias = Mapping[tuple[int, int], sympy.Expr]

# A diagonal computed in floats is minus the sum of the rest only up to these relative errors.
DOUBLE_ROUNDING, SINGLE_ROUNDING = 1e-12, 1e-6

_CONVENTIONS: tuple[Convention, ...] = ("rows", "columns")


def rounding_of(numbers: Iterable[object]) -> float:
    """The relative error that a sum of these numbers may have from rounding alone."""
    return SINGLE_ROUNDING if any(isinstance(x, np.float32) for x in numbers) else DOUBLE_ROUNDING


def is_nested_matrix(given: Any) -> bool:
    """Whether a list given in place of transitions is a matrix. Three transitions are square too."""
    if not isinstance(given, list) or len(given) < 2:
        return False
    if not all(isinstance(row, list | tuple | np.ndarray) and len(row) == len(given) for row in given):
        return False
    if len(given) != 3 or any(isinstance(x, float | np.floating) for row in given for x in row[:2]):
        return True
    diagonal = {str(row[k]).strip() for k, row in enumerate(given)} - {"0", "0.0"}
    return bool(diagonal) and all(x.startswith(("-", "−", "*")) for x in diagonal) and not isinstance(given[0], tuple)


def probabilities_error(lines: str) -> InputError:
    return InputError(
        f"its {lines} sum to 1, so it is a matrix of probabilities for one step, and symrel needs rates. "
        'If steps are short, divide each entry by the length of a step and write "*" on the diagonal.'
    )


def convention_of(entries: Entries, size: int, stated: Convention | None, rounding: float) -> Convention:
    """The stated convention if its sums are zero, or else the only one whose sums are."""
    sums = {name: _sums(entries, size, axis) for axis, name in enumerate(_CONVENTIONS)}
    tried = (stated,) if stated else _CONVENTIONS

    def faulty(name: Convention, error: float) -> list[int]:
        return [k for k, total in sums[name].items() if not _vanishes(total, entries[k, k], error)]

    fitting = [name for name in tried if not faulty(name, 0)] or [name for name in tried if not faulty(name, rounding)]
    if not fitting:
        for name in _CONVENTIONS:
            if len(sums[name]) == size and all(_vanishes(x - 1, sympy.S.One, 1e-3) for x in sums[name].values()):
                raise probabilities_error(name)
        first = {name: faulty(name, rounding)[0] for name in tried}
        faults = (f"{name[:-1]} {k + 1} sums to {quoted(python_text(sums[name][k]))}" for name, k in first.items())
        start = f'with convention = "{stated}", ' if stated else ""
        cure = 'Each sum must be zero: correct the diagonal, or write "*" on it.'
        raise InputError(f"{start}{', and '.join(faults)}. {cure}")
    if len(fitting) > 1 and not all(is_zero(x - entries.get((j, i), 0)) for (i, j), x in entries.items() if i != j):
        raise InputError(
            "its sums do not tell which way it is read. "
            """Add convention = "rows" (P' = P A) or convention = "columns" (P' = Q P)."""
        )
    return fitting[0]


def _sums(entries: Entries, size: int, axis: int) -> dict[int, sympy.Expr]:
    """The sum of each row or column whose diagonal entry is written out."""
    lines: list[list[sympy.Expr]] = [[] for _ in range(size)]
    for position, entry in entries.items():
        lines[position[axis]].append(entry)
    return {k: sympy.Add(*line) for k, line in enumerate(lines) if (k, k) in entries}


def _vanishes(total: sympy.Expr, scale: sympy.Expr, error: float) -> bool:
    """Whether each term of `total` is at most `error` times the like term of `scale`."""
    sizes = scale.as_coefficients_dict()
    return is_zero(total) or all(abs(x) <= error * abs(sizes[term]) for term, x in total.as_coefficients_dict().items())
