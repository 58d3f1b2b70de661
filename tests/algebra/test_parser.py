"""The reader of formulas, as model files use it."""

import random
from decimal import Decimal
from fractions import Fraction

import pytest
import sympy
from sympy import Rational, exp, sqrt

from symrel import InputError
from symrel.algebra import parser
from symrel.algebra.names import S, T
from symrel.algebra.vocabulary import Vocabulary
from symrel.errors import CrossCheckError

lam, mu, p, lam1, lam1bar = sympy.symbols("lambda mu p lambda1 lambdabar1")


def read(given):
    return Vocabulary([lam, mu, p, lam1, lam1bar]).read(given)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("2*lambda", 2 * lam),
        ("2 lambda", 2 * lam),
        ("2λ", 2 * lam),
        ("λ·μ", lam * mu),
        ("λ×µ", lam * mu),
        ("λ.μ", lam * mu),
        ("p(1-p)^2", p * (1 - p) ** 2),
        ("p(1−p)²", p * (1 - p) ** 2),
        ("p**-2", p**-2),
        ("-p^2", -(p**2)),
        ("2^3^2", 512),
        ("1/2/p", 1 / (2 * p)),
        ("λ/μ*p", lam * p / mu),
        ("λ*-μ", -lam * mu),
        ("e^(-λt)", exp(-lam * T)),
        ("exp(-lambda*t)", exp(-lam * T)),
        ("μ/(λ+μ) e^(-λt)", mu / (lam + mu) * exp(-lam * T)),
        ("1/(s+λ)", 1 / (S + lam)),
        ("√λ", sqrt(lam)),
        ("Gamma(1+1/p)", sympy.gamma(1 + 1 / p)),
        ("ln(2)/λ", sympy.log(2) / lam),
        ("log10(1000)", sympy.log(1000) / sympy.log(10)),
        (r"\frac{\mu}{\lambda+\mu}", mu / (lam + mu)),
        (r"\dfrac12", Rational(1, 2)),
        (r"\mathrm{e}^{-\lambda t}", exp(-lam * T)),
        (r"\left(1-p\right)\cdot\lambda", (1 - p) * lam),
        (r"\sqrt[3]{p}", p ** Rational(1, 3)),
        (r"\bar{\lambda}_1", lam1bar),
    ],
)
def test_formulas(text, meant):
    assert read(text) == meant


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("1.2", Rational(6, 5)),
        (1.2, Rational(6, 5)),
        (sympy.Float(1.2), Rational(6, 5)),
        (Decimal("1.2"), Rational(6, 5)),
        (Fraction(1, 3), Rational(1, 3)),
        ("1.5e-4", Rational(3, 20000)),
        ("0,001", Rational(1, 1000)),
        ("0{,}999", Rational(999, 1000)),
        (r"2\times10^{-3}", Rational(1, 500)),
        ("2×10⁻³", Rational(1, 500)),
        ("64 000", 64000),
        (r"0.872\,17", Rational(87217, 100000)),
        ("95 %", Rational(19, 20)),
    ],
)
def test_numbers_are_exact(given, meant):
    assert read(given) == meant


@pytest.mark.parametrize("spelling", ["lambda1", "lambda_1", "λ1", "λ₁", r"\lambda_{1}", r"\lambda_1"])
def test_spellings_are_one_symbol_that_keeps_the_first(spelling):
    vocabulary = Vocabulary()
    first = vocabulary.read("λ_1")
    assert vocabulary.read(spelling) is first
    assert first.name == "λ_1"


@pytest.mark.parametrize("name", ["lambda", "beta", "gamma", "S", "N", "E", "I", "Q"])
def test_names_that_sympy_reserves_are_parameters(name):
    assert Vocabulary().read(f"{name}(1+{name})") == sympy.Symbol(name) * (1 + sympy.Symbol(name))


@pytest.mark.parametrize(
    ("text", "cause", "place"),
    [
        ("1,000", "ambiguous", 0),
        ("1/2λ", "ambiguous", 3),
        ("e^-λt", "unclear", 4),
        ("ln 2 λ", "unclear", 5),
        ("λ 2", "operator is missing", 2),
        ("0,9.0,8", "several separators", 0),
        ("(λ+μ", "never closed", 0),
        ("λ+μ]", "closes none", 3),
        ("λ+", "ends too soon", 2),
        ("λ*/μ", "cannot stand here", 2),
        ("λ @ μ", "no meaning", 2),
        ("2*floor(p)", "not a function", 2),
        (r"\infty", "not a command", 0),
        ("1/(p-p)", "divides by zero", 0),
        ("\frac{1}{2}", "backslash", 0),
    ],
)
def test_a_fault_has_a_cause_and_a_caret(text, cause, place):
    with pytest.raises(InputError, match=cause) as raised:
        read(text)
    assert str(raised.value).splitlines()[-1] == " " * (4 + place) + "^"


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("9^9^9^9", "digits"),
        ("p^1001", "exponent"),
        ("1e99999", "digits"),
        ("Gamma(1000)", "argument"),
        ("(" * 41 + "p" + ")" * 41, "nest"),
        ("p^" * 300 + "p", "nests"),
        ("p+" * 10_001, "characters"),
    ],
    ids=lambda value: value[:12],
)
def test_limits(text, limit):
    with pytest.raises(InputError, match=limit):
        read(text)


def test_text_is_never_run(tmp_path):
    mark = tmp_path / "mark"
    with pytest.raises(InputError):
        read(f"__import__('pathlib').Path('{mark}').touch()")
    assert not mark.exists()


def test_random_formulas_agree_with_python():
    generator = random.Random(1)

    def written(depth):
        if not depth:
            return str(generator.randint(1, 9))
        text = written(depth - 1) + generator.choice(["+", "-", "*", "/", "*-"]) + written(generator.randrange(depth))
        return generator.choice([text, f"({text})", f"({text})**2"])

    compared = 0
    for text in (written(4) for _ in range(300)):
        try:
            meant = sympy.sympify(text)
            found = read(text)
        except InputError:
            continue  # a division by zero
        assert found == meant, text
        compared += 1
    assert compared > 250


@pytest.mark.parametrize("part", ["total", "product", "power", "function", "number"])
def test_a_fault_in_building_a_formula_is_caught(monkeypatch, part):
    honest = getattr(parser._Evaluating, part)
    monkeypatch.setattr(parser._Evaluating, part, lambda *x: honest(*x) * sympy.Rational(1000001, 1000000))
    with pytest.raises(CrossCheckError, match="Two readings"):
        Vocabulary().read("2a^2 - exp(b)/3")
