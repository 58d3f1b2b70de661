"""The symbols that stand to the left of a result's entries."""

from typing import TypeVar

import sympy

from symrel.algebra.shapes import Label, grid
from symrel.core.problem import Problem

_Entry = TypeVar("_Entry")


def entry_symbols(problem: Problem, count: int) -> list[Label]:
    if problem.shape == "scalar":
        return [problem.symbol]
    if problem.shape == "matrix":
        return [problem.symbol.but(subscript=f"{row},{column}") for row in problem.keys for column in problem.keys]
    return [problem.symbol.but(subscript=key) for key in problem.keys or map(str, range(1, count + 1))]


def in_rows(problem: Problem, entries: list[_Entry]) -> list[list[_Entry]]:
    width = len(problem.keys)
    return [entries[start : start + width] for start in range(0, len(entries), width)]


def as_grid(problem: Problem, entries: list[sympy.Expr]) -> sympy.Expr:
    return grid(in_rows(problem, entries))
