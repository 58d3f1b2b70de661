"""Exact linear algebra over rational functions: sparse, and free of fractions until the end."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq_mat, fmpq_poly

from symrel.algebra.fractions import Field, Frac, Polynomial, TooLargeError, product
from symrel.algebra.minors import null_vector

Row: TypeAlias = Mapping[int, Frac]

# Term-by-term multiplications in one elimination.
_MOST_WORK = 60_000_000


@dataclass(frozen=True)
class LinearSolution:
    """The unknowns over one denominator. Cancelling is costly, so it is done only for what is asked."""

    field: Field
    tops: Sequence[Polynomial]
    bottom: Polynomial
    outside: Frac  # a further denominator

    @property
    def entries(self) -> list[Frac]:
        return [self.field.ratio(top, self.bottom) / self.outside for top in self.tops]

    @property
    def total(self) -> Frac:
        return self.field.ratio(sum(self.tops[1:], self.tops[0]), self.bottom) / self.outside


def solve(field: Field, rows: Sequence[Row], sides: Sequence[Frac]) -> LinearSolution:
    """Solve Σⱼ rows[i][j]·xⱼ = sides[i]. No principal minor may be zero, as in sI − A."""
    if all(_is_constant(x) for row in (*(row.values() for row in rows), sides) for x in row):
        column = fmpq_mat(len(rows), 1, [side.top.leading_coefficient() for side in sides])
        found = _rational_matrix(rows).solve(column).entries()
        return LinearSolution(field, [field.context.constant(x) for x in found], field.one.top, field.one)
    # Denominators of the sides are taken out whole, so that they do not swell every pivot.
    common = field.whole(_common_denominator(field, sides))
    extended = [{**row, len(rows): side * common} for row, side in zip(rows, sides, strict=True)]
    if len(field.generators) > 3 and len(rows) > 2:
        vector = null_vector([_without_denominators(field, row)[0] for row in extended])
        if vector is not None:
            return LinearSolution(field, vector[:-1], -vector[-1], common)
    elimination = _Elimination(field, extended)
    return LinearSolution(field, elimination.numerators(), elimination.determinant, common)


def determinant(field: Field, rows: Sequence[Row]) -> Frac:
    """The determinant of a matrix that has no zero principal minor."""
    elimination = _Elimination(field, rows)
    return field.ratio(elimination.determinant, elimination.scale)


def rational_resolvent(field: Field, matrix: Sequence[Row], start: Sequence[Frac]) -> list[Frac]:
    """start·(sI − matrix)⁻¹ for rational entries, from the characteristic polynomial and start·matrixᵏ."""
    size, dense = len(matrix), _rational_matrix(matrix)
    moments = [fmpq_mat(1, size, [x.top.leading_coefficient() for x in start])]
    while len(moments) < size:
        moments.append(moments[-1] * dense)
    bottom = dense.charpoly()
    tops = ((bottom * fmpq_poly([m[0, j] for m in reversed(moments)])).right_shift(size) for j in range(size))
    return [field.ratio(_in_s(field, top), _in_s(field, bottom)) for top in tops]


def rational_characteristic(field: Field, matrix: Sequence[Row]) -> Frac:
    return field.whole(_in_s(field, _rational_matrix(matrix).charpoly()))


def express(target: Sequence[Frac], basis: Sequence[Sequence[Frac]]) -> list[Frac] | None:
    """The weights that make `target` from independent vectors, or None if it is outside their span."""
    rows = [[*(vector[i] for vector in basis), entry] for i, entry in enumerate(target)]
    for column in range(len(basis)):
        best = min((i for i in range(column, len(rows)) if rows[i][column]), key=lambda i: rows[i][column].terms)
        rows[column], rows[best] = rows[best], rows[column]
        pivot = rows[column] = [x / rows[column][column] for x in rows[column]]
        for i, row in enumerate(rows):
            if i != column and row[column]:
                rows[i] = [x - row[column] * y for x, y in zip(row, pivot, strict=True)]
    return None if any(row[-1] for row in rows[len(basis) :]) else [row[-1] for row in rows[: len(basis)]]


def _is_constant(x: Frac) -> bool:
    return bool(x.top.is_constant() and x.bottom.is_constant())


def _rational_matrix(rows: Sequence[Row]) -> fmpq_mat:
    matrix = fmpq_mat(len(rows), len(rows))
    for i, row in enumerate(rows):
        for j, entry in row.items():
            matrix[i, j] = entry.top.leading_coefficient()
    return matrix


def _in_s(field: Field, polynomial: fmpq_poly) -> Polynomial:
    return field.context.from_dict({(power,): c for power, c in enumerate(polynomial.coeffs())})


def _common_denominator(field: Field, entries: Sequence[Frac]) -> Polynomial:
    common = field.one.top
    for entry in entries:
        if not entry.bottom.is_one():
            common = product(common, entry.bottom / common.gcd(entry.bottom))
    return common


def _without_denominators(field: Field, row: Row) -> tuple[dict[int, Polynomial], Polynomial]:
    """The row times its common denominator, and that denominator."""
    common = _common_denominator(field, list(row.values()))
    return {j: x.top if x.bottom == common else product(x.top, common / x.bottom) for j, x in row.items() if x}, common


class _Elimination:
    """Bareiss's elimination, on the diagonal, in Markowitz's order: first the pivot that can fill in least.

    A row that a step does not touch would only be rescaled. So each row remembers the pivot of
    its last update, and divides by that one at its next.
    """

    def __init__(self, field: Field, rows: Sequence[Row]) -> None:
        self._work = 0
        self._size = len(rows)
        self._zero = field.zero.top
        self.scale = self.determinant = field.one.top
        self._rows: dict[int, dict[int, Polynomial]] = {}
        for i, row in enumerate(rows):
            self._rows[i], common = _without_denominators(field, row)
            self.scale = product(self.scale, common)
        self._divisors = dict.fromkeys(self._rows, self.determinant)
        self._done: list[tuple[int, dict[int, Polynomial]]] = []
        while self._rows:
            self._eliminate(self._next_pivot())

    def _next_pivot(self) -> int:
        heights = Counter(j for row in self._rows.values() for j in row)
        return min(self._rows, key=lambda i: ((len(self._rows[i]) - 1) * (heights[i] - 1), -i))

    def _times(self, a: Polynomial, b: Polynomial) -> Polynomial:
        self._work += len(a) * len(b) + 50
        if self._work > _MOST_WORK:
            raise TooLargeError
        return product(a, b)

    def _eliminate(self, k: int) -> None:
        pivot_row = self._rows.pop(k)
        if self._divisors[k] is not self.determinant:
            pivot_row = {j: self._times(x, self.determinant) / self._divisors[k] for j, x in pivot_row.items()}
        pivot = self.determinant = pivot_row[k]
        for i, row in self._rows.items():
            if k in row:
                lead = row.pop(k)
                for j in (row.keys() | pivot_row.keys()) - {k}:
                    cross = self._times(pivot, row.get(j, self._zero)) - self._times(lead, pivot_row.get(j, self._zero))
                    row[j] = cross / self._divisors[i]
                self._divisors[i] = pivot
        self._done.append((k, pivot_row))

    def numerators(self) -> list[Polynomial]:
        """The unknowns times the determinant, where the last column held the right-hand sides."""
        found = {self._size: -self.determinant}
        for k, row in reversed(self._done):
            found[k] = -sum((self._times(x, found[j]) for j, x in row.items() if j != k), self._zero) / row[k]
        return [found[k] for k in range(self._size)]
