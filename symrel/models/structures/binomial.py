"""The tail of a binomial law, written as a sum."""

from itertools import count
from typing import Any

import sympy
from flint import acb, fmpq, fmpz

from symrel.algebra import shapes
from symrel.algebra.balls import enclose
from symrel.algebra.names import split_name
from symrel.algebra.printing import PRODUCT, SUM

_MOST_EXACT_BITS = 20_000


class BinomialSum(shapes.Notation):
    """`BinomialSum(k, n, x, y)`: the sum over j from k to n of C(n, j) xʲ yⁿ⁻ʲ."""

    binding = SUM

    @property
    def _index(self) -> sympy.Symbol:
        taken = {split_name(symbol.name) for symbol in self.free_symbols}
        taken |= {split_name(inner._index.name) for x in self.args[2:] for inner in x.atoms(BinomialSum)}
        names = (f"{letter}{number or ''}" for number in count() for letter in "jim")
        return sympy.Symbol(next(name for name in names if split_name(name) not in taken))

    def written(self, printer: Any) -> str:
        (least, n, x, y), index = self.args, self._index
        powers = shapes.Factors(
            sympy.Pow(x, index, evaluate=False), sympy.Pow(y, shapes.add(n, shapes.neg(index)), evaluate=False)
        )
        body, j = printer.within(powers, PRODUCT), printer(index)
        if printer.notation == "python":
            return f"Sum(binomial({n}, {j})*{body}, ({j}, {least}, {n}))"
        if printer.notation == "tex":
            return rf"\sum_{{{j}={least}}}^{{{n}}} \binom{{{n}}}{{{j}}} {body}"
        return f"Σ[{j} = {least}…{n}] C({n}, {j})·{body}"

    def enclosed(self, point: Any) -> Any:
        least, n = map(int, self.args[:2])
        x, y = (enclose(part, point) for part in self.args[2:])
        if not (isinstance(x, fmpq) and isinstance(y, fmpq) and n * x.height_bits() < _MOST_EXACT_BITS):
            x, y = acb(x), acb(y)
        found, power, ways = 0, 1, fmpz(1)
        for j in range(n, least - 1, -1):
            found, power, ways = found * x + ways * power, power * y, ways * j // (n - j + 1)
        return found * x**least

    def as_plain(self) -> sympy.Expr:
        (least, n, x, y), j = map(shapes.plain, self.args), self._index
        return sympy.Sum(sympy.binomial(n, j) * x**j * y ** (n - j), (j, least, n))
