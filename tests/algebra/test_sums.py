import math

import pytest
import sympy
from flint import fmpq

from symrel.algebra.balls import enclose
from symrel.algebra.printing import python_text, unicode_text
from symrel.algebra.shapes import Factors, Ratio, add, plain, raised
from symrel.algebra.sums import Binomial, BinomialSum, Factorial, Sum
from symrel.algebra.tex_maths import tex

j, k, n, x, y = sympy.symbols("j k n x y")
ZERO, ONE, TWO = map(sympy.Integer, range(3))


def test_a_sum_prints_its_symbolic_limits():
    total = Sum(Ratio(Binomial(n, j), Factorial(j)), j, k, n)
    assert total.free_symbols == {k, n}
    assert str(total) == "Sum(Ratio(Binomial(n, j), Factorial(j)), j, k, n)"
    assert python_text(total) == "Sum(binomial(n, j)/factorial(j), (j, k, n))"
    assert unicode_text(total) == "Σ[j = k…n] C(n, j)/j!"
    assert tex(total) == r"\sum_{j = k}^{n} \frac{\binom{n}{j}}{j!}"


@pytest.mark.parametrize(("first", "last", "expected"), [(0, 5, 3**5), (4, 5, 5 * 16 + 32), (6, 5, 0)])
def test_a_sum_takes_its_limits_from_the_point(first, last, expected):
    total = Sum(Factors(Binomial(n, j), raised(x, j)), j, k, n)
    point = {k: sympy.Integer(first), n: sympy.Integer(last), x: TWO}
    assert enclose(total, point) == expected
    assert plain(total).subs(point).doit() == expected


def test_a_sum_stops_at_the_whole_part_of_its_limit():
    total = Sum(j, j, ONE, Ratio(n, TWO))
    assert enclose(total, {n: sympy.Integer(7)}) == 1 + 2 + 3
    assert python_text(total) == "Sum(j, (j, 1, floor(n/2)))"


@pytest.mark.parametrize("expr", [Factorial(n), Binomial(n, ONE), Sum(j, j, n, TWO)])
def test_a_fraction_is_not_taken_for_a_whole_number(expr):
    with pytest.raises(ValueError, match="not a whole number"):
        enclose(expr, {n: sympy.Rational(3, 2)})


def test_a_binomial_tail_is_the_sum_that_it_prints():
    tail, point = BinomialSum(TWO, n, x, y), {n: sympy.Integer(6), x: fmpq(1, 3), y: fmpq(2, 3)}
    expected = fmpq(sum(math.comb(6, i) * 2 ** (6 - i) for i in range(2, 7)), 3**6)
    assert enclose(tail, point) == enclose(Sum(tail.body, *tail.limits), point) == expected
    assert tex(tail) == r"\sum_{j=2}^{n} \binom{n}{j} x^jy^{n - j}"


def test_a_binomial_tail_leaves_a_parameter_its_letter():
    assert unicode_text(BinomialSum(ZERO, TWO, j, add(x, y))) == "Σ[i = 0…2] C(2, i)·j^i·(x + y)^(2 − i)"
