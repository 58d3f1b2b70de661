"""The words and the notations of a page of working."""

import ast
import re

import pytest
import sympy
from support import ROOT

import symrel
from symrel.algebra import shapes
from symrel.algebra.names import S, T
from symrel.algebra.printing import unicode_text
from symrel.algebra.tex_maths import tex
from symrel.checking.expansion import Expansion, Meaning
from symrel.checking.points import ComparisonDomain
from symrel.checking.reading.faults import as_message
from symrel.checking.reading.formulas import read_formula
from symrel.checking.reading.lines import read_line
from symrel.checking.reading.scope import Scope, label_of, name_of
from symrel.checking.reading.spans import Span
from symrel.checking.reading.statements import statements
from symrel.errors import InputError
from symrel.render.words import Words


def outline(clauses):
    def chain(clause):
        pairs = zip(clause.signs, clause.sides[1:], strict=True)
        return clause.sides[0].text + "".join(f" {sign} {side.text}" for sign, side in pairs)

    return " | ".join(" ".join(f"{clause.link} {chain(clause)}".split()) for clause in clauses)


@pytest.mark.parametrize(
    ("text", "cut"),
    [
        ("Let state i be the number of working units", ""),
        ("2 → 1 with rate 2λ", ""),
        ("Balance: 2λ π2 = μ π1   (3)", "2λ π2 = μ π1"),
        ("Donc x = 1 et y = 0,5.", "so x = 1 | and y = 0,5"),
        ("a = b → c = d ⇔ e = f", "a = b | so c = d | iff e = f"),
        ("h(t) → 2λ as t → ∞", "h(t) → 2λ | when t → ∞"),
        ("Put s = -λ, then K = 1/μ", "when s = -λ | then K = 1/μ"),
        ("In state 2 P2' = -2λ P2 (nothing enters)", "P2' = -2λ P2"),
        ("From (1) and (2) we get y = 3 pq", "y = 3 pq"),
        ("The mean time to failure is about 64000 hours, i.e. 7.3 years.", "MTTF ≈ 64000 hours ≈ 7.3 years"),
        ("The transform of R is 1/(s+λ)", ""),
        ("On a R(1 an) = 0,872, soit 87,2 %", "R(1 an) = 0,872 ≈ 87,2 %"),
        ("total failure rate = 2λ = 0.002 per hour", "2λ = 0.002 per hour"),
        ("MTTF = 64 thousand", "MTTF = 64 thousand"),
        ("MTTF = 64000 h (7.3 years)", "MTTF = 64000 h ≈ 7.3 years"),
        ("x = 0.872 (3 s.f.)", "x = 0.872"),
        ("v' = 3u - 4v    [2]", "v' = 3u - 4v"),
        ("≈ 27 h lost each year", ""),
        ("x, y = 1, 2", "x = 1 | and y = 2"),
        ("s = 0 or -λ-μ", "s = 0 | or s = -λ-μ"),
        ("lim t→∞ R(t) = 0", "lim t→∞ R(t) = 0"),
        (r"$x = 1$ $y \le 2$ \text{ avec } z = 3", "x = 1 | and y ≤ 2 | where z = 3"),
        (r"\begin{cases} x = 1 & \text{(1)} \\ y = 2 \end{cases}", "x = 1 | and y = 2"),
    ],
)
def test_a_line_is_cut_into_relations(text, cut):
    assert outline(read_line(text, lambda name: name in ("MTTF", "R")).clauses) == cut


@pytest.mark.parametrize(("other", "read"), [("0,5", "1.061"), ("0.5", "1_061"), ("2", "1,061")])
def test_the_page_settles_a_doubtful_comma(other, read):
    assert outline(statements(f"x = 1,061\ny = {other}", tex=False)[0].clauses) == f"x = {read}"


def test_a_matrix_may_take_several_lines():
    found = statements("# rates\nQ = [ -a  a ]\n    [ b  -b ]\nx = 1", tex=False)
    assert [(x.line, outline(x.clauses)) for x in found] == [(1, ""), (2, "Q = [ -a a ; b -b ]"), (4, "x = 1")]


@pytest.fixture(scope="module")
def read(models):
    """Reads as a worksheet would, and gives the typed formula and its value. R(t) is e^(−λt), and new names are 2."""
    parameters = symrel.load(models["unit"])._model.parameters
    rate = parameters.known[0]

    def meaning(mention):
        return Meaning(sympy.exp(-rate * T), T) if mention.name.parts[3] else Meaning(sympy.Integer(2))

    def run(text):
        scope = Scope.of([*parameters.known, S])
        scope.offer("R", label_of(name_of("R"), function=True))
        scope.unknown, scope.time_unit = lambda name, called: label_of(name_of(name), function=called), "h"
        typed = read_formula(Span.of(text), scope)
        return typed, lambda: Expansion(meaning, ComparisonDomain.general(parameters))(typed)

    return run


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Ke^(-λt) + C1e^(r1t) + λT1 + rho + foo", "K·e^(−λt) + C₁·e^(r₁t) + λ·T₁ + ρ + foo"),
        ("dP1H/dt + P_1^H(t)", "P_1H'(t) + P_1H(t)"),
        ("p Q_{n-1} + P_{2,5}(p)", "p·Q_{n−1} + P_{2,5}(p)"),
        ("[ -λ λ ; μ -μ ]", "[[−λ, λ], [μ, −μ]]"),
        ("R(t=0)", "R(0)"),
    ],
)
def test_new_names_and_layouts(read, text, shown):
    assert unicode_text(read(text)[0]) == shown


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("det([[s+λ, -μ], [-λ, s+μ]])", "s*(s + l + m)"),
        ("[1, 0] [[λ, μ], [0, 1]]^-1 [1, 1]^T", "(1 - m)/l"),
        ("[-t e^(-λt) - e^(-λt)/λ]_0^∞", "1/l"),
        ("L{t R(t)}", "1/(s + l)**2"),
        ("L^-1{1/(s+μ)}", "exp(-m*t)"),
        ("P(2 < T ≤ 5)", "exp(-2*l) - exp(-5*l)"),
        ("P(T < 5 | T > 2)", "1 - exp(-3*l)"),
        ("R(5|2)", "exp(-5*l)"),
        ("R(1 day + 2 h)", "exp(-26*l)"),
        ("∫₀^∞ R(u) du", "1/l"),
        ("lim t→∞ (6 - 6R(t))/(3 - 2R(t))", "2"),
        (r"\lim_{\Delta t \to 0} \frac{R(t) - R(t+\Delta t)}{\Delta t}", "l*exp(-l*t)"),
    ],
)
def test_values(read, text, value):
    typed, expand = read(text)
    found = shapes.plain(expand())
    found = found.xreplace({x: sympy.Symbol({"λ": "l", "μ": "m"}.get(x.name, x.name[0])) for x in found.free_symbols})
    assert sympy.simplify(found - sympy.parse_expr(value)) == 0
    assert tex(typed).isascii()


def test_every_error_of_the_reader_is_in_the_catalogues():
    """Their gaps are filled with a letter. Definitions after "where" belong to single answers."""
    files = [ROOT / "symrel" / "algebra" / f"{name}.py" for name in ("tokens", "parser", "precedence", "numerals")]
    files += [x for x in (ROOT / "symrel" / "checking" / "reading").glob("*.py") if x.name != "answers.py"]
    files += [ROOT / "symrel" / "checking" / f"{name}.py" for name in ("expansion", "matrices", "calculus")]
    sentences = set()
    for tree in (ast.parse(file.read_text(encoding="utf-8")) for file in files):
        left_out = {id(x.value) for x in ast.walk(tree) if isinstance(x, ast.Expr)}
        for node in ast.walk(tree):
            parts = node.values if isinstance(node, ast.JoinedStr) else [node]
            if id(node) not in left_out and isinstance(node, ast.JoinedStr | ast.Constant):
                left_out |= set(map(id, parts))
                sentences.add("".join(str(x.value) if isinstance(x, ast.Constant) else "x" for x in parts))
    sentences = {x for x in sentences if re.search(r"[a-z)]\. (?:[A-Z][a-z]+ .*\.|x)$", x) and "TOML" not in x}
    assert len(sentences) > 40
    assert [x for x in sentences if x in Words(language="fr")(as_message(InputError(x)))] == []
