"""The functions that results are written with, beyond those of model files."""

from collections.abc import Callable
from functools import partial

import sympy

from symrel.algebra.names import Name, T, split_name
from symrel.algebra.shapes import Listing, OverRoots, Root
from symrel.algebra.special import LowerGamma, Normal, UpperGamma
from symrel.algebra.sums import Binomial, Factorial, IndexedProduct, Sum
from symrel.checking.nodes import Bound
from symrel.errors import InputError
from symrel.models.structures.piecewise import Greatest, Least, SinceTest
from symrel.numerics.integrals import Integral

Head = Callable[..., sympy.Expr]


def _by_count(example: str, *heads: Head | None) -> Head:
    """The first head for one argument, the second for two, and so on."""

    def apply(*arguments: sympy.Expr) -> sympy.Expr:
        head = heads[len(arguments) - 1] if len(arguments) <= len(heads) else None
        if head is None or (found := head(*arguments)) is None:
            raise InputError(f"the arguments do not fit. Write it as {example}, with a space after each comma.")
        return found

    return apply


def _gamma(argument: sympy.Expr) -> sympy.Expr:
    return sympy.gamma(argument, evaluate=False)


def _root_sum(polynomial: sympy.Expr, function: sympy.Expr, root: sympy.Expr) -> sympy.Expr | None:
    fits = isinstance(function, Listing) and function.args[0] == root and isinstance(root, Bound)
    return OverRoots(polynomial, root, function.args[1]) if fits else None


def _root(polynomial: sympy.Expr, root: sympy.Expr, index: sympy.Expr) -> sympy.Expr | None:
    return Root(polynomial, root, index) if isinstance(root, Bound) and index.is_Integer else None


def _ranging(head: Head, body: sympy.Expr, limits: sympy.Expr) -> sympy.Expr | None:
    fits = isinstance(limits, Listing) and len(limits.args) == 3
    return head(body, *limits.args) if fits and (isinstance(limits.args[0], Bound) or limits.args[0] == T) else None


def _age(time: sympy.Expr, interval: sympy.Expr, first: sympy.Expr = sympy.S.Zero) -> sympy.Expr:
    return SinceTest(time, interval, first)


HEADS: dict[Name, Head] = {
    split_name(spelling): head
    for spellings, head in (
        ("Gamma", _by_count("Gamma(x) or Gamma(a, x)", _gamma, UpperGamma)),
        ("gamma", _by_count("gamma(x) or gamma(a, x)", _gamma, LowerGamma)),
        ("uppergamma", _by_count("uppergamma(a, x)", None, UpperGamma)),
        ("lowergamma", _by_count("lowergamma(a, x)", None, LowerGamma)),
        ("Phi", _by_count("Phi(x)", Normal)),
        ("factorial", _by_count("factorial(n)", Factorial)),
        ("binomial binom C", _by_count("binomial(n, k)", None, Binomial)),
        ("Lambda", _by_count("Lambda(r, …)", None, Listing)),
        ("Sum", _by_count("Sum(…, (j, 0, n))", None, partial(_ranging, Sum))),
        ("Product", _by_count("Product(…, (j, 1, n))", None, partial(_ranging, IndexedProduct))),
        ("Integral", _by_count("Integral(…, (t, 0, oo))", None, partial(_ranging, Integral))),
        ("Max max", Greatest),
        ("Min min", Least),
        ("age", _by_count("age(t, tau)", None, _age, _age)),
        ("RootSum", _by_count("RootSum(polynomial, Lambda(r, …), r)", None, None, _root_sum)),
        ("Root CRootOf", _by_count("Root(polynomial, r, 0)", None, None, _root)),
    )
    for spelling in spellings.split()
}
