"""Sums and products over an index, whose limits may be symbols, with binomial coefficients and factorials."""

import math
from collections.abc import Iterator
from itertools import count

import sympy
from flint import acb, fmpq, fmpz

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure, Point, enclose, extended
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import split_name
from symrel.algebra.printing import ATOM, PRODUCT, SUM, Printer
from symrel.algebra.shapes import Factors, Label, Notation, Ranging, Ratio, plain

_MOST_EXACT_BITS = 20_000


def _whole(expr: sympy.Expr, point: Point) -> int:
    value = enclose(expr, point)
    if not isinstance(value, int | fmpz | fmpq) or value != int(value):
        raise ValueError(f"{value} is not a whole number")
    return int(value)


def term_by_term(body: sympy.Expr, limits: sympy.Tuple, *, most: int) -> sympy.Expr:
    """The terms of `sympy.Sum(body, limits)`. Raises `TooLargeError` unless there are known to be at most `most`."""
    index, first, last = limits
    if not (last - first).is_Integer or last - first >= most:
        raise TooLargeError
    return sympy.Add(*(body.xreplace({index: first + k}) for k in range(last - first + 1)))


class Binomial(Notation):
    """The binomial coefficient `Binomial(n, k)`, of whole numbers that are not negative."""

    def written(self, printer: Printer) -> str:
        n, k = map(printer, self.args)
        if printer.notation == "tex":
            return rf"\binom{{{n}}}{{{k}}}"
        return f"binomial({n}, {k})" if printer.notation == "python" else f"C({n}, {k})"

    def enclosed(self, point: Point) -> Enclosure:
        return fmpq(math.comb(*(_whole(part, point) for part in self.args)))

    def as_plain(self) -> sympy.Expr:
        return sympy.binomial(*map(plain, self.args))


class Factorial(Notation):
    """The factorial of a whole number."""

    def written(self, printer: Printer) -> str:
        if printer.notation == "python":
            return printer.function("factorial", *self.args)
        return printer.within(self.args[0], ATOM) + "!"

    def enclosed(self, point: Point) -> Enclosure:
        return fmpq(math.factorial(_whole(self.args[0], point)))

    def as_plain(self) -> sympy.Expr:
        return sympy.factorial(plain(self.args[0]))


class Sum(Ranging):
    """The sum `Sum(body, index, first, last)`. It stops at the whole part of `last`."""

    _tex_equals = " = "
    _signs = ("Sum", "Σ", r"\sum")  # in Python, Unicode and LaTeX

    def written(self, printer: Printer) -> str:
        index, first, last = map(printer, self.limits)
        end = self.limits[2]
        if printer.notation == "python":
            last = f"floor({last})" if isinstance(end, Ratio) else last
            return f"{self._signs[0]}({self._summand(printer)}, ({index}, {first}, {last}))"
        if printer.notation == "unicode":
            return f"{self._signs[1]}[{index} = {first}…{last}] {self._summand(printer)}"
        if isinstance(end, Ratio):
            last = r"\lfloor {}/{} \rfloor".format(*(printer.within(part, PRODUCT) for part in end.args))
        return f"{self._signs[2]}_{{{index}{self._tex_equals}{first}}}^{{{last}}} {self._summand(printer)}"

    def _summand(self, printer: Printer) -> str:
        return printer(self.body) if printer.notation == "python" else printer.within(self.body, PRODUCT)

    def _terms(self, point: Point) -> Iterator[Enclosure]:
        index, first, last = self.limits
        indices = range(_whole(first, point), int(enclose(last, point).floor()) + 1)
        return (enclose(self.body, extended(point, index, fmpq(i))) for i in indices)

    def enclosed(self, point: Point) -> Enclosure:
        return sum(self._terms(point), fmpq(0))

    def as_plain(self) -> sympy.Expr:
        return sympy.Sum(*self._plain_parts())

    def _plain_parts(self) -> tuple[sympy.Expr, tuple[sympy.Expr, ...]]:
        body, index, first, last = map(plain, (self.body, *self.limits))
        if isinstance(index, Label):
            dummy = sympy.Dummy(index.parts[0])
            body, index = body.xreplace({index: dummy}), dummy
        return body, (index, first, sympy.floor(last) if isinstance(self.limits[2], Ratio) or last.is_number else last)


class IndexedProduct(Sum):
    """The product `IndexedProduct(body, index, first, last)`, written and read as a sum is. An empty one is 1."""

    _signs = ("Product", "Π", r"\prod")

    def written(self, printer: Printer) -> str:
        text = super().written(printer)
        return f"({text})" if printer.notation == "unicode" else text  # a factor after it must not seem to be in it

    def enclosed(self, point: Point) -> Enclosure:
        return math.prod(self._terms(point), start=fmpq(1))

    def as_plain(self) -> sympy.Expr:
        return sympy.Product(*self._plain_parts())


class BinomialSum(Sum):
    """The tail of a binomial law, `BinomialSum(k, n, x, y)`: the `Sum` over j from k to n of C(n, j) xʲ yⁿ⁻ʲ.

    It holds no index, so that a free letter can be chosen once the names in x and y are written out.
    """

    binding = SUM
    _tex_equals = "="

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return {symbol for part in self.args for symbol in part.free_symbols}

    @property
    def limits(self) -> tuple[sympy.Expr, ...]:
        taken = {split_name(symbol.name) for symbol in self.free_symbols}
        taken |= {split_name(inner.limits[0].name) for x in self.args[2:] for inner in x.atoms(Sum)}
        names = (f"{letter}{number or ''}" for number in count() for letter in "jim")
        return sympy.Symbol(next(name for name in names if split_name(name) not in taken)), *self.args[:2]

    @property
    def body(self) -> sympy.Expr:
        (j, _, n), (x, y) = self.limits, self.args[2:]
        rest = shapes.add(n, shapes.neg(j))
        return Factors(Binomial(n, j), sympy.Pow(x, j, evaluate=False), sympy.Pow(y, rest, evaluate=False))

    def _summand(self, printer: Printer) -> str:
        ways, *powers = self.body.args
        return printer(ways) + {"python": "*", "unicode": "·", "tex": " "}[printer.notation] + printer(Factors(*powers))

    def enclosed(self, point: Point) -> Enclosure:
        """By Horner's rule, since there may be thousands of terms."""
        least, n = (_whole(part, point) for part in self.args[:2])
        x, y = (enclose(part, point) for part in self.args[2:])
        if not (isinstance(x, fmpq) and isinstance(y, fmpq) and n * x.height_bits() < _MOST_EXACT_BITS):
            x, y = acb(x), acb(y)
        found, power, ways = 0, 1, fmpz(1)
        for j in range(n, least - 1, -1):
            found, power, ways = found * x + ways * power, power * y, ways * j // (n - j + 1)
        return found * x**least
