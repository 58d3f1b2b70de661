"""Consecutive-k-out-of-n systems: lines, rings and grids, and the polynomials P_{k,n}(p)."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, Literal

import sympy

from symrel.algebra.shapes import plain
from symrel.algebra.vocabulary import Vocabulary
from symrel.api.models import Model, symbols_in
from symrel.api.result import Result
from symrel.core.model import caption
from symrel.errors import InputError, quoted
from symrel.models.consecutive import sequences
from symrel.models.consecutive.design import line_design
from symrel.models.consecutive.layouts import Line
from symrel.models.consecutive.model import GridModel, LineModel, RunModel

_N, _Z = sympy.symbols("n z")
_FLOAT_DIGITS = 15


class _Covered(Model):
    _model: RunModel

    def _build(self, kind: type[RunModel], title: str, time_unit: str, values: Any, **keys: Any) -> None:
        keys = {key: _listed(given) for key, given in keys.items()}
        self._model = kind.build(
            caption(title, "title"),
            caption(time_unit, "time_unit"),
            {} if values is None else values,
            Vocabulary(symbols_in([*keys.values(), values])),
            **keys,
        )

    def pkn(self) -> Result:
        """P_{k,n}(p) = Q/(1 − p)^k. For a grid, the exponent is the size of a block."""
        return self.solve("pkn")

    def lower_bound(self, *, window: int | None = None) -> Result:
        """The product over the minimal cuts or, with a window, over overlapping windows of that length."""
        return self.solve("lower-bound", window=window)

    def upper_bound(self, *, window: int | None = None) -> Result:
        """The product over disjoint minimal cuts or, with a window, over disjoint windows of that length."""
        return self.solve("upper-bound", window=window)


class Consecutive(_Covered):
    """A line or a ring of n components that fails when k neighbours fail. The arguments are the keys of a model file.

    >>> Consecutive(2, 4).reliability().expr
    -2*p**3 + 3*p**2
    >>> Consecutive(20, 10**9, 0.9).unreliability().value(digits=6)
    9.00000e-12
    """

    def __init__(
        self,
        k: Any,
        n: Any,
        p: Any = "p",
        *,
        circular: bool = False,
        type: Literal["F", "G"] = "F",
        values: Mapping[Any, Any] | None = None,
        title: str = "",
        time_unit: str = "",
        description: str = "",
        describe: Mapping[Any, str] | None = None,
    ) -> None:
        self._build(LineModel, title, time_unit, values, k=k, n=n, p=p, circular=circular, type=type)
        self._model = self._model.described(description, describe)

    def _general(self, variable: sympy.Symbol) -> tuple[int, sympy.Expr]:
        design, parameters = self._model.design, self._model.parameters
        if design.circular or design.good or not design.alike:
            raise InputError("this law is for an open line of type F with one p for all. Use derivation() for others.")
        (p,) = design.reliabilities
        if not isinstance(variable, sympy.Symbol) or variable.name in {x.name for x in p.free_symbols}:
            raise InputError(f"{quoted(variable)} cannot be the variable. Give a sympy Symbol that p does not hold.")
        return parameters.count(design.sizes[0].expr, "k"), p

    def recurrence(self, n: sympy.Symbol = _N) -> sympy.Eq:
        """The equation that P_{k,n}, written P(n), obeys from n = k on. Before that it is 0."""
        return sequences.recurrence(*self._general(n), n)

    def generating_function(self, z: sympy.Symbol = _Z) -> sympy.Expr:
        """The sum of P_{k,n}·zⁿ over all n."""
        return plain(sequences.theory_of(*self._general(z)).generating_function(z))

    def binomial_sum(self, n: sympy.Symbol = _N) -> sympy.Expr:
        """P_{k,n} as a `Sum`, for any n from k on."""
        return plain(sequences.theory_of(*self._general(n)).binomial_sum(n))

    def asymptote(self, n: sympy.Symbol = _N) -> sympy.Expr:
        """C·rⁿ, to which the reliability is equivalent for large n. r is the dominant root of the recurrence."""
        return sequences.asymptote(*self._general(n), n)


class Grid(_Covered):
    """m rows of n components, which fail when a block of h rows and k columns fails.

    The arguments are the keys of a model file: `size` is (m, n) and `block` is (h, k).

    >>> Grid((2, 3), (2, 2)).unreliability().expr
    -(1 - p)**6 + 2*(1 - p)**4
    """

    def __init__(
        self,
        size: Iterable[Any],
        block: Iterable[Any],
        p: Any = "p",
        *,
        values: Mapping[Any, Any] | None = None,
        title: str = "",
        time_unit: str = "",
        description: str = "",
        describe: Mapping[Any, str] | None = None,
    ) -> None:
        self._build(GridModel, title, time_unit, values, size=size, block=block, p=p)
        self._model = self._model.described(description, describe)


def _listed(given: Any) -> Any:
    """An iterator can be read only once."""
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping | set)
    return list(given) if is_list else given


def _read(k: Any, n: Any, p: Any) -> tuple[Line, sympy.Expr, bool]:
    """The line, its p, and whether that was given as a rounded number."""
    design = line_design(Vocabulary(symbols_in(p)), k, n, p)
    if design.listed:
        raise InputError("p: P_{k,n} is for components with one p. For a list, use Consecutive.")
    for condition in (*design.sizes, *design.p):
        condition.enforce({})
    line = design.layout({})
    assert isinstance(line, Line)
    return line, design.reliabilities[0], isinstance(p, float | Decimal | sympy.Float)


def pkn(k: int, n: int, p: Any = "p") -> sympy.Expr:
    """P_{k,n}(p): a line of n components holds k failed neighbours with probability (1 − p)^k·P_{k,n}(p).

    A symbol gives the polynomial, a fraction the exact value, and a float a Float whose 15 digits are all right.
    Give a number here rather than put a float into the polynomial, whose large terms cancel.

    >>> pkn(3, 10)
    6*p**5 - 14*p**4 + 6*p**3 + 6*p**2 + 3*p + 1
    >>> pkn(3, 1000, 0.9)
    593.892838205599
    """
    line, chance, rounded = _read(k, n, p)
    if rounded:
        return Consecutive(line.k, line.n, chance).pkn().value(digits=_FLOAT_DIGITS)
    return sequences.fraction(line, chance) if chance.is_Rational else sequences.polynomial(line, chance)


def pkn_sequence(k: int, n: int, p: Any = "p") -> list[sympy.Expr]:
    """P_{k,m}(p) for m = k, …, n, each as `pkn` gives it.

    >>> pkn_sequence(3, 6)
    [1, p + 1, 2*p + 1, 3*p + 1]
    """
    line, chance, rounded = _read(k, n, p)
    if rounded:
        return sequences.floats(line, chance, _FLOAT_DIGITS)
    return sequences.fractions(line, chance) if chance.is_Rational else sequences.polynomials(line, chance)
