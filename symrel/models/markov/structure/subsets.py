"""The mean time to failure of independently repaired units in parallel, as a sum over subsets."""

from functools import lru_cache
from itertools import combinations

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure, Point, enclose
from symrel.algebra.names import split_name
from symrel.algebra.printing import SUM, Printer
from symrel.algebra.shapes import Label, add, div, label, mul

_MOST_WRITTEN_OUT = 3


class SubsetSum(shapes.Notation):
    """The sum `SubsetSum(λ₁, μ₁, …, λₙ, μₙ)`, of (∏ μᵢ/λᵢ − (−1)^|S|) / Σ (λᵢ + μᵢ) over the subsets S but ∅.

    It is not a `Sum`: it runs over sets, has no index, and has each rate as an argument of its own.
    """

    binding = SUM

    @property
    def stems(self) -> tuple[Label, Label] | None:
        """λᵢ and μᵢ, if the rates are two letters numbered from 1."""
        if not all(rate.is_Symbol for rate in self.args):
            return None
        names = [x.parts[:2] if isinstance(x, Label) else _stem_and_subscript(x) for x in self.args]
        (a, _), (b, _) = names[:2]
        numbered = [[[a, str(k + 1)], [b, str(k + 1)]] for k in range(len(names) // 2)]
        units = [names[k : k + 2] for k in range(0, len(names), 2)]
        return (label(a, "i"), label(b, "i")) if sorted(units) == sorted(numbered) else None

    @property
    def is_short(self) -> bool:
        return len(self.args) <= 2 * _MOST_WRITTEN_OUT

    @property
    def terms(self) -> sympy.Expr:
        return _written_out(self.args)

    def written(self, printer: Printer) -> str:
        if printer.notation == "python" or (stems := self.stems) is None:
            return printer(self.terms)
        a, b, n = *map(printer, stems), len(self.args) // 2
        if printer.notation == "tex":
            top = rf"\prod_{{i \in S}} {b}/{a} - (-1)^{{|S|}}"
            sign = rf"\sum_{{\emptyset \ne S \subseteq \{{1, \dots, {n}\}}}}"
            return rf"{sign} \frac{{{top}}}{{\sum_{{i \in S}} ({a} + {b})}}"
        a, b = (name.replace("_i", "ᵢ") for name in (a, b))
        return f"Σ[∅ ≠ S ⊆ {{1…{n}}}] (∏[i ∈ S] {b}/{a} − (−1)^|S|)/Σ[i ∈ S] ({a} + {b})"

    def enclosed(self, point: Point) -> Enclosure:
        # Exact sums of thousands of fractions grow with the square of their number.
        values = {x: enclose(x, point) for x in self.free_symbols}
        if any(enclose(rate, values) == 0 for rate in self.args[::2]):
            raise ZeroDivisionError
        return enclose(self.terms, {x: acb(value) for x, value in values.items()})

    def as_plain(self) -> sympy.Expr:
        return shapes.plain(self.terms)


def _stem_and_subscript(symbol: sympy.Symbol) -> list[str]:
    name = split_name(symbol.name)
    return [name.stem + name.accent, name.subscript]


@lru_cache(maxsize=2)
def _written_out(rates: tuple[sympy.Expr, ...]) -> sympy.Expr:
    units = list(zip(rates[::2], rates[1::2], strict=True))
    terms = [div(sympy.S.One, failure) for failure, _ in units]
    for count in range(2, len(units) + 1):
        for subset in combinations(units, count):
            failures, repairs = zip(*subset, strict=True)
            below, above, total = mul(*failures), mul(*repairs), add(*failures, *repairs)
            sign = sympy.Integer(-1) ** (count + 1)
            if above == 0:
                terms.append(mul(sign, div(sympy.S.One, total)))
            else:
                terms.append(div(add(above, mul(sign, below)), mul(below, total)))
    return add(*terms)
