"""Sums, products, determinants and inverses of typed matrices, entry by entry and with nothing simplified."""

from collections.abc import Callable, Sequence
from functools import cache, reduce

import sympy

from symrel.algebra.shapes import Factors, Matrix, Minus, Ratio, Terms, add, grid, mul, neg
from symrel.checking.operators import Determinant, Modulus, Transposed
from symrel.errors import InputError, OutOfReachError

_LARGEST_DETERMINANT = 8
_HIGHEST_POWER = 4
_MISFIT = "the sizes of these matrices do not fit. Check their rows and columns."


def each(matrix: Matrix, change: Callable[[sympy.Expr], sympy.Expr]) -> Matrix:
    return grid([[change(entry) for entry in row] for row in matrix.rows])


def paired(left: sympy.Expr, right: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The entries that left = right equates. A vector may be a row or a column, and 0 is the zero of any size."""
    if not isinstance(left, Matrix) and not isinstance(right, Matrix):
        return [(left, right)]
    first, second = _alike(left, right)
    return list(zip(first.args[1:], second.args[1:], strict=True))


def combined(node: sympy.Expr, parts: Sequence[sympy.Expr]) -> sympy.Expr:
    """The value of an operation, of whose `parts` one or more is a matrix. A number added to one is a multiple of I."""
    first = parts[0]
    if isinstance(node, Terms):
        return reduce(_sum, parts)
    if isinstance(node, Factors):
        return reduce(_product, parts)
    if isinstance(node, Minus):
        return each(first, neg)
    if isinstance(node, Ratio) and not isinstance(parts[1], Matrix):
        return each(first, lambda entry: Ratio(entry, parts[1]))
    if isinstance(node, Transposed):
        return _transposed(first)
    if isinstance(node, Determinant | Modulus):
        return _determinant(first.rows)
    if node.is_Pow and parts[1] in (-1, Minus(sympy.S.One)):
        return _inverse(first)
    if node.is_Pow and parts[1] in range(1, _HIGHEST_POWER + 1):
        return reduce(_product, [first] * int(parts[1]))
    raise OutOfReachError("It needs a function of a matrix that symrel cannot take. Write out its entries.")


def _size(matrix: Matrix) -> tuple[int, int]:
    return len(matrix.rows), len(matrix.rows[0])


def _transposed(matrix: Matrix) -> Matrix:
    return grid(list(zip(*matrix.rows, strict=True)))


def _alike(a: sympy.Expr, b: sympy.Expr) -> tuple[Matrix, Matrix]:
    if not isinstance(a, Matrix):
        second, first = _alike(b, a)
        return first, second
    rows, columns = _size(a)
    if not isinstance(b, Matrix) and (rows == columns or b == 0):
        b = grid([[b if i == j else sympy.S.Zero for j in range(columns)] for i in range(rows)])
    if isinstance(b, Matrix) and 1 in (rows, columns) and _size(b) == (columns, rows):
        b = _transposed(b)
    if not isinstance(b, Matrix) or _size(b) != (rows, columns):
        raise InputError(_MISFIT)
    return a, b


def _sum(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    if not isinstance(a, Matrix) and not isinstance(b, Matrix):
        return Terms(a, b)
    a, b = _alike(a, b)
    return Matrix(a.args[0], *(add(x, y) for x, y in paired(a, b)))


def _product(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    if not isinstance(a, Matrix):
        return each(b, lambda entry: mul(a, entry)) if isinstance(b, Matrix) else Factors(a, b)
    if not isinstance(b, Matrix):
        return each(a, lambda entry: mul(entry, b))
    # A vector lies as the product needs it.
    if _size(a)[1] == 1 and _size(a)[0] == _size(b)[0]:
        a = _transposed(a)
    elif _size(b)[0] == 1 and _size(b)[1] == _size(a)[1]:
        b = _transposed(b)
    if _size(a)[1] != _size(b)[0]:
        raise InputError(_MISFIT)
    rows = [[add(*map(mul, row, column)) for column in _transposed(b).rows] for row in a.rows]
    return rows[0][0] if len(rows) == len(rows[0]) == 1 else grid(rows)


def _determinant(rows: Sequence[Sequence[sympy.Expr]]) -> sympy.Expr:
    if rows and len(rows) != len(rows[0]):
        raise InputError(_MISFIT)
    if len(rows) > _LARGEST_DETERMINANT:
        raise OutOfReachError(f"It needs a determinant of over {_LARGEST_DETERMINANT} rows. Write out its value.")

    @cache
    def minor(columns: tuple[int, ...]) -> sympy.Expr:
        if not columns:
            return sympy.S.One
        row = rows[len(rows) - len(columns)]
        terms = (
            mul(sympy.Integer(-1) ** k, row[column], minor(columns[:k] + columns[k + 1 :]))
            for k, column in enumerate(columns)
            if row[column] != 0
        )
        return add(*terms)

    return minor(tuple(range(len(rows))))


def _inverse(matrix: Matrix) -> Matrix:
    rows, whole = matrix.rows, _determinant(matrix.rows)

    def entry(i: int, j: int) -> sympy.Expr:
        minor = _determinant([row[:i] + row[i + 1 :] for k, row in enumerate(rows) if k != j])
        return Ratio(mul(sympy.Integer(-1) ** (i + j), minor), whole)

    return grid([[entry(i, j) for j in range(len(rows))] for i in range(len(rows))])
