import sympy
from flint import arb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.names import T
from symrel.algebra.printing import python_text, unicode_text
from symrel.algebra.shapes import label
from symrel.algebra.tex_maths import tex
from symrel.numerics.integrals import Integral

a = sympy.Symbol("a")


def test_an_integral_prints_in_each_notation():
    integral = Integral(T, T, sympy.S.Zero, a)
    assert integral.free_symbols == {a}
    assert python_text(integral) == "Integral(t, (t, 0, a))"
    assert unicode_text(integral) == "∫[0, a] t dt"
    assert tex(integral) == r"\int_0^a t\,\mathrm{d}t"


def test_an_integral_is_computed_unless_the_point_supplies_it():
    with ctx.workprec(160):
        value = enclose(Integral(sympy.exp(-a * T), T, sympy.S.Zero, sympy.oo), {a: sympy.Integer(4)})
        assert abs(4 * value - 1) < 1e-20
    named = Integral(label("R", argument="t"), T, sympy.S.Zero, sympy.oo)
    assert enclose(named, {named: arb(7)}) == 7
