"""Text gets its writer's meaning or is refused, in models and in answers alike."""

import math
import random
from collections import Counter
from decimal import Decimal

import pytest
import sympy
from flint import acb
from sympy import Rational, exp, log, sqrt

import symrel
from symrel import InputError
from symrel.algebra.balls import enclose
from symrel.algebra.names import T
from symrel.algebra.vocabulary import Vocabulary
from symrel.checking.reading.formulas import read_formula
from symrel.checking.reading.scope import Scope
from symrel.checking.reading.spans import Span

a, b, k, lam, mu, p = sympy.symbols("a b k lambda mu p")
POINT = {a: Rational(7, 10), b: Rational(13, 10), k: Rational(3), lam: Rational(2, 5), mu: Rational(9, 4)}
POINT |= {p: Rational(4, 5), T: Rational(11, 10)}


def in_a_model(text):
    return Vocabulary(set(POINT) - {T}).read(text, of_time=True)


def in_an_answer(text):
    return read_formula(Span.of(text), Scope.of(set(POINT) - {T}))


def value(expr):
    return complex(acb(enclose(expr, POINT)))


both_readers = pytest.mark.parametrize("read", [in_a_model, in_an_answer])


@both_readers
def test_texts_that_have_one_meaning(read):
    meanings = {
        Rational(1, 500): r"2.10^-3 ¦ 2.10⁻³ ¦ 2.10^{-3} ¦ 2x10^-3 ¦ 2 X 10^-3 ¦ 2 10^-3 ¦ 2.e-03 ¦ 2*^-3 ¦ 2d-3",
        Rational(126, 10**6): r"1,26.10^-4 ¦ 0,126 10^-3 ¦ 1{,}26\cdot10^{-4} ¦ 1,260E-04 ¦ 1.26 E-4",
        Rational(64000): r"64,000.0 ¦ 64.000,0 ¦ 64'000 ¦ 64_000 ¦ \text{64000} ¦ 64.10^3 ¦ 64000.",
        Rational(3, 2): r"1½ ¦ {3 \over 2} ¦ 3./2. ¦ 1\frac{3}{2}",
        1 + T: "1. + t ¦ t + 1.",
        exp(-lam * T): "Exp(-lambda*t) ¦ EXP(-λt) ¦ E^(-λ t) ¦ Exp[-lambda t] ¦ np.exp(-lambda*t) ¦ e^(-𝜆𝑡)",
        log(2) / a: "LN(2)/a ¦ Log[2]/a ¦ ln2/a ¦ 1/a ln(2)",
        sqrt(2) * a: "Sqrt[2] a ¦ sqrt[2]*a ¦ RACINE(2)*a",
        sympy.pi: r"Pi ¦ PI() ¦ np.pi ¦ 4 atan(1) ¦ 4\arctan(1)",
        a + b * T: "a+bt ¦ a + b.t ¦ a + b.*t",
        a * T**b: "at^b ¦ a.*t.^b ¦ atᵇ",
        a * exp(b * T): "ae^(bt) ¦ aexp(bt)",
        a / sqrt(b) * sympy.sinh(T): "a/√b sinh(t)",
        sympy.gamma(1 + 1 / b) / a: "1/a Γ(1+1/b) ¦ gamma(1+1/b)/a ¦ Gamma[1+1/b]/a ¦ GAMMA(1+1/b)/a",
        p**2 * a: "p^2.a ¦ p^2a ¦ p²a",
        (sympy.E - 1) / 2: "(e-1)/2",
    }
    for meant, texts in meanings.items():
        for text in texts.split(" ¦ "):
            assert value(read(text)) == pytest.approx(complex(meant.subs(POINT)), rel=1e-12), text


@both_readers
def test_texts_that_have_two_are_refused(read):
    texts = (
        r"3\frac{1}{2} ¦ 3{1 \over 2} ¦ 1 1/2 ¦ 10-3 ¦ 2×10-3"
        r" ¦ 2.10-3 ¦ e-3 ¦ 2e-λt ¦ e(-λt) ¦ 2,10^-3 ¦ 2.10^k ¦ 1e^-3"
        r" ¦ 1/2×10^-3 ¦ 0·5 ¦ 0,9.0,8 ¦ t^1/2 ¦ e^-t/a ¦ e^-λ*t ¦ 2^λt ¦ ln t^2 ¦ ln t/a ¦ LOG(2) ¦ Log[10,2]"
        r" ¦ \log_2(8) ¦ POWER(2,3) ¦ 2x3 ¦ 2 x lambda ¦ a. + b ¦ a.^b.^k ¦ p^2 100 ¦ 1/a√2 ¦ √2a ¦ sin^-1(p) ¦ f(t)"
        r" ¦ 3e-2λt ¦ 2d2 ¦ 0.03d-1 ¦ 4.*0.6d-1"
    )
    for text in texts.split(" ¦ "):
        with pytest.raises(InputError):
            pytest.fail(f"{text} was read as {read(text)}")


@pytest.mark.parametrize("word", ["eta", "theta", "beta", "lambda_t", "rate", "start", "offset", "const", "lambdahat"])
def test_words_are_not_cut_in_a_law_of_time(word):
    vocabulary = Vocabulary()
    assert vocabulary.read(f"{word}*t", of_time=True) == sympy.Symbol(word) * T
    assert not vocabulary.readings


@pytest.mark.parametrize("name", ["kt", "Exp", "E", "Pi", "LN"])
def test_a_parameter_of_that_name_wins(name):
    symbol = sympy.Symbol(name)
    assert Vocabulary([symbol]).read(f"{name}(1+t) + {name}^2", of_time=True) == symbol * (1 + T) + symbol**2


def test_doubtful_readings_are_noted():
    vocabulary = Vocabulary()
    assert vocabulary.read("2.10^-3 kt + 2x10^-3", of_time=True) == k * T / 500 + Rational(1, 500)
    assert vocabulary.readings == [("2.10^-3", "2e-3"), ("kt", "k*t")]
    assert Vocabulary().read("kt") == sympy.Symbol("kt")


@pytest.mark.parametrize("text", ["1 - (1 - 1e-15)^(9e14)", "1 - exp(9e14*ln(1 - 1e-15))"])
def test_a_power_too_long_to_be_exact(text):
    assert float(in_a_model(text)) == pytest.approx(-math.expm1(9e14 * math.log1p(-1e-15)), rel=1e-13)


def test_a_long_power_in_a_law(tmp_path):
    (model := tmp_path / "disk.toml").write_text('[lifetime]\nhazard = "2t + 1 - (1 - 1e-15)^(9e14)"')
    rate = -math.expm1(9e14 * math.log1p(-1e-15))
    assert float(symrel.load(model).reliability().value(t=1)) == pytest.approx(math.exp(-1 - rate), rel=1e-12)


# For each convention: its decimal sign, the mark of thousands, and its ways to write each construction.
CONVENTIONS = {
    "French": {
        "point": ",", "group": " ", "ten": ["{}.10^{}", "{}×10^{}", "{}x10^{}", "{} 10^{}", "{}.10^({})"],
        "*": ["{}.{}", "{}×{}", "{} {}", "{}{}"], "^": ["{}^{}"], "exp": ["e^({})", "exp({})"],
        "log": ["ln({})", "Ln({})", "Log({})"], "sqrt": ["√({})", "racine({})"], "names": ["λ", "μ", "a", "t"],
    },
    "German": {
        "point": ",", "group": ".", "ten": ["{}·10^{}", "{} · 10^({})", "{}E{}"],
        "*": ["{}·{}", "{} · {}", "{}{}"], "^": ["{}^{}"], "exp": ["e^({})"],
        "log": ["ln({})"], "sqrt": ["√({})", "Wurzel({})"], "names": ["λ", "μ", "a", "t"],
    },
    "numpy": {
        "last": ".", "ten": ["{}e{:+03d}", "{}*10**{}"], "*": ["{}*{}", "{} * {}"], "^": ["{}**{}"],
        "exp": ["np.exp({})"], "log": ["np.log({})", "math.log({})"], "sqrt": ["np.sqrt({})"],
    },
    "Excel": {
        "group": ",", "ten": ["{}E{:+03d}", "{}*10^{}"], "*": ["{}*{}"], "^": ["{}^{}", "POWER({},{})"],
        "exp": ["EXP({})"], "log": ["LN({})"], "sqrt": ["SQRT({})"],
    },
    "Matlab": {
        "last": ".", "ten": ["{}e{}", "{}d{}"], "*": ["{}.*{}", "{}*{}"], "/": ["{}./{}", "{}/{}"],
        "^": ["{}.^{}", "{}^{}"], "exp": ["exp({})"], "log": ["log({})"], "sqrt": ["sqrt({})"],
    },
    "Mathematica": {
        "last": ".", "ten": ["{}*^{}", "{}*10^{}"], "*": ["{} {}", "{}*{}"], "^": ["{}^{}"],
        "exp": ["E^({})", "Exp[{}]"], "log": ["Log[{}]"], "sqrt": ["Sqrt[{}]"],
    },
    "LaTeX": {
        "group": r"\,", "ten": [r"{}\times10^{{{}}}", r"{}\cdot 10^{{{}}}"], "*": [r"{}\cdot {}", r"{}\,{}", "{} {}"],
        "/": [r"\frac{{{}}}{{{}}}", r"{{{} \over {}}}"], "^": ["{}^{{{}}}"], "exp": [r"\mathrm{{e}}^{{{}}}"],
        "log": [r"\ln\left({}\right)"], "sqrt": [r"\sqrt{{{}}}"], "names": [r"\lambda ", r"\mu ", "a", "t"],
    },
}  # fmt: skip
SUM, PRODUCT, POWER, ATOM = range(4)


class Writer:
    """Makes a text, its value by plain floats, and how tightly it binds."""

    def __init__(self, convention, generator):
        self.forms = {"point": ".", "group": "", "last": "", "/": ["{}/{}"], "names": ["lambda", "mu", "a", "t"]}
        self.forms |= convention
        self.random = generator

    def form(self, construction, *parts):
        return self.random.choice(self.forms[construction]).format(*parts)

    def number(self):
        digits = Decimal(self.random.randint(1, 10 ** self.random.choice([1, 1, 3, 6]) - 1))
        number = digits.scaleb(-self.random.choice([0, 0, 1, 2, 3]))
        marks = {ord(","): self.forms["group"], ord("."): self.forms["point"]}
        text = f"{number:,f}".translate(marks)
        if number.as_tuple().exponent == 0:
            if self.forms["group"] == "." and number >= 1000:
                text += ",0"  # 64.000 alone cannot be told from the decimal: see the manual
            text += self.random.choice(["", self.forms["last"]])
        if number >= 100 or self.random.random() < 0.6:
            return text, float(number), ATOM
        exponent = self.random.choice([-6, -4, -3, -2, -1, 2, 3])
        return self.form("ten", text, exponent), float(number.scaleb(exponent)), PRODUCT

    def within(self, depth, least):
        text, number, binding = self.formula(depth)
        return (text if binding >= least else f"({text})"), number

    def formula(self, depth):
        if depth <= 0:
            if self.random.random() < 0.5:
                return self.number()
            index = self.random.randrange(4)
            return self.forms["names"][index], float(POINT[(lam, mu, a, T)[index]]), ATOM
        kind = self.random.choice(["+", "-", "*", "*", "/", "^", "exp", "log", "sqrt"])
        left, x = self.within(depth - 1, {"*": PRODUCT, "/": PRODUCT, "^": ATOM}.get(kind, SUM))
        right, y = self.within(self.random.randrange(depth), POWER if kind == "/" else PRODUCT)
        if kind in "+-":
            return f"{left} {kind} {right}", x + y if kind == "+" else x - y, SUM
        if kind == "/":
            return self.form("/", left, right), x / y, PRODUCT
        if kind == "*":
            return self.product(left, right), x * y, PRODUCT
        if kind == "^":
            power = self.random.randint(2, 4)
            return self.form("^", left, power), x**power, POWER
        return self.form(kind, left), getattr(math, kind)(x), POWER

    def product(self, left, right):
        """Nobody sets digits beside digits or a name, nor letters beside letters, with a point or nothing between."""
        text = self.form("*", left, right)
        joint = text[len(left) : -len(right)]
        runs_together = right[0].isdigit() or (not joint and left[-1].isalpha() and right[0].isascii())
        return f"{left}{joint}({right})" if runs_together and joint in ("", ".", " ", r"\,") else text


def outcomes(count, seed):
    generator, found = random.Random(seed), []
    for name, convention in CONVENTIONS.items():
        writer = Writer(convention, generator)
        for _ in range(count):
            try:
                text, meant, _ = writer.formula(generator.randrange(4))
            except (ArithmeticError, ValueError):
                continue  # it has no real value
            for read in (in_a_model, in_an_answer):
                try:
                    same = value(read(text)) == pytest.approx(meant, rel=1e-6, abs=1e-12)
                    found.append(("same" if same else "misread", name, text))
                except KeyError:  # a name that the text does not hold
                    found.append(("misread", name, text))
                except InputError:
                    found.append(("refused", name, text))
    return found


def test_random_texts_are_never_misread():
    found = outcomes(120, seed=1)
    assert [entry for entry in found if entry[0] == "misread"] == []
    counts = Counter((outcome, name) for outcome, name, _ in found)
    assert all(counts["same", name] > 3 * counts["refused", name] for name in CONVENTIONS), counts
