"""The parts of a typed formula that a model's own formulas never hold."""

from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache, partial

import sympy

from symrel.algebra import sums
from symrel.algebra.balls import Enclosure, Point, rational
from symrel.algebra.printing import PRODUCT, SUM, Printer
from symrel.algebra.shapes import Factors, Label, Matrix, Minus, Notation, Ratio, Shape

_MOST_TERMS_WRITTEN_OUT = 201


class Bound(sympy.Symbol):
    """The variable of a sum, an integral or a definition. It never equals a parameter."""


class Numeral(Notation):
    """`Numeral(mantissa, exponent)`: a decimal that remembers how many digits were typed. It has no sign."""

    @classmethod
    def of(cls, number: Decimal) -> "Numeral":
        _, digits, exponent = number.as_tuple()
        return cls(sympy.Integer(int(Decimal((0, digits, 0)))), sympy.Integer(int(exponent)))

    @property
    def decimal(self) -> Decimal:
        return Decimal(f"{self.args[0]}e{self.args[1]}")

    def written(self, printer: Printer) -> str:
        return printer.figure(self.decimal)

    def enclosed(self, point: Point) -> Enclosure:
        return rational(self.as_plain())

    def as_plain(self) -> sympy.Expr:
        return self.args[0] * sympy.Integer(10) ** self.args[1]


class Mention(Notation):
    """`Mention(name, order[, argument])`: a name that stands for a formula, such as MTTF, Δ, P₁'(t) or R*(s).

    `name` is a label whose mark is a star for a transform, and `order` counts derivatives.
    """

    @property
    def name(self) -> Label:
        name: Label = self.args[0]
        return name

    @property
    def order(self) -> int:
        return int(self.args[1])

    @property
    def argument(self) -> sympy.Expr | None:
        return self.args[2] if self.args[2:] else None

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return set() if self.argument is None else set(self.argument.free_symbols)

    def written(self, printer: Printer) -> str:
        name = printer(self.name.but(mark=self.name.parts[2] + "'" * self.order, argument=""))
        name = name.replace("*'", "^{*}{}'") if printer.notation == "tex" else name
        return name if self.argument is None else f"{name}({printer(self.argument)})"


class WithUnit(Notation):
    """A formula with its unit, `WithUnit(formula, unit, power)`. It is only shown."""

    def written(self, printer: Printer) -> str:
        return printer.within(self.args[0], PRODUCT) + printer.unit(self.args[1].parts[0], int(self.args[2]))


_FORMS = {
    "above": "P(T > {})",
    "below": "P(T ≤ {})",
    "between": "P({} < T ≤ {})",
    "above given": "P(T > {} | T > {})",
    "below given": "P(T ≤ {} | T > {})",
    "between given": "P({} < T ≤ {} | T > {})",
    "aged": "R({} | {})",
    "square": "E(T²)",
    "deviation": "σ(T)",
    "separated": "∫ d{0}/{0}",
    "measure": "{}",
}
_FORMS_IN_TEX = str.maketrans({"≤": r"\le", "|": r"\mid", "²": "^2", "σ": r"\sigma", "∫": r"\int"})


class Rephrased(Notation):
    """`Rephrased(form, parts, value)`: a value that is shown in its writer's notation, such as P(T > x) for R(x)."""

    @property
    def value(self) -> sympy.Expr:
        return self.args[2]

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return set(self.value.free_symbols)

    def written(self, printer: Printer) -> str:
        form = _FORMS[self.args[0].parts[0]]
        form = form.translate(_FORMS_IN_TEX) if printer.notation == "tex" else form
        return form.format(*map(printer, self.args[1].args))


class Derivative(Notation):
    """A derivative that has yet to be taken, `Derivative(body, x)`."""

    binding = PRODUCT

    def written(self, printer: Printer) -> str:
        x, body = printer(self.args[1]), printer.bracketed(self.args[0])
        return rf"\frac{{\mathrm{{d}}}}{{\mathrm{{d}}{x}}}{body}" if printer.notation == "tex" else f"d/d{x}{body}"


class Limit(Notation):
    """A limit that has yet to be taken, `Limit(body, x, end)`."""

    binding = PRODUCT

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return {*(self.args[0].free_symbols - {self.args[1]}), *self.args[2].free_symbols}

    def written(self, printer: Printer) -> str:
        x, end, body = printer(self.args[1]), printer(self.args[2]), printer.within(self.args[0], PRODUCT)
        return rf"\lim_{{{x} \to {end}}} {body}" if printer.notation == "tex" else f"lim[{x} → {end}] {body}"


def nodes(expr: sympy.Expr) -> Iterator[sympy.Expr]:
    """Each distinct part once, in reading order. The digits of a numeral and the order of a mention are not parts."""
    return iter(_parts(expr))


@lru_cache(maxsize=1024)
def _parts(expr: sympy.Expr) -> tuple[sympy.Expr, ...]:
    seen: dict[sympy.Expr, None] = {}
    stack = [expr]
    while stack:
        if (node := stack.pop()) not in seen:
            seen[node] = None
            stack += reversed(node.args[first_part(node) :])
    return tuple(seen)


def first_part(node: sympy.Expr) -> int:
    if isinstance(node, Matrix):
        return 1
    return 2 if isinstance(node, Numeral | Mention | Rephrased) else 0


def rebuilt(node: sympy.Expr, parts: list[sympy.Expr]) -> sympy.Expr:
    """The same kind of node with other parts, and nothing evaluated."""
    return node.func(*parts) if isinstance(node, Shape) else node.func(*parts, evaluate=False)


def written_out(expr: sympy.Expr) -> sympy.Expr | None:
    """A sum that a kind of model holds in a notation of its own, term by term. None for any other node."""
    if not isinstance(expr, Notation) or expr.binding > SUM:
        return None
    return expr.as_plain().replace(sympy.Sum, partial(sums.term_by_term, most=_MOST_TERMS_WRITTEN_OUT))


def as_decimal(expr: sympy.Expr) -> Decimal | None:
    """The digits of what is one number as people write it: −1.50, 64000, 6.4×10⁴ or 10⁻³."""
    if isinstance(expr, Minus):
        inner = as_decimal(expr.args[0])
        return None if inner is None else inner.copy_negate()
    if isinstance(expr, Numeral):
        return expr.decimal
    if expr.is_Integer:
        return Decimal(int(expr))
    front, last = expr.args if isinstance(expr, Factors) and len(expr.args) == 2 else (sympy.S.One, expr)
    if not (last.is_Pow and last.base == 10) or isinstance(front, Ratio) or front.is_Pow:
        return None
    mantissa, exponent = as_decimal(front), as_decimal(last.exp)
    if mantissa is None or exponent is None or exponent != int(exponent):
        return None
    sign, digits, shift = mantissa.as_tuple()
    return Decimal((sign, digits, int(shift) + int(exponent)))
