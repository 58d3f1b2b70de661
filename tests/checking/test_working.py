"""Whole pages of working, in their writers' own notation. The pages are model-written."""

import pytest
import sympy

import symrel
from symrel.checking.sheets.report import judge_sheet
from symrel.files.models import read_model

FIRST_ORDER = """P_up' + (λ+μ) P_up = μ
y_H'(t) + (λ+μ) y_H(t) = 0
y_H(t) = K e^(-(λ+μ)t)
P_up(t) = K e^(-(λ+μ)t) + μ/(λ+μ)
P_up(t=0) = 1 = K + μ/(λ+μ)
Donc K = λ/(λ+μ)
D(t) → μ/(λ+μ) quand t → ∞"""

FRACTIONS = """P2(s) = a/((s+a)(s+b)) = A/(s+a) + B/(s+b)
A(s+b) + B(s+a) = a
s = -a: A = a/(b-a)
B = -A
P2(t) = A(e^(-at) - e^(-bt))"""

SECOND_ORDER = """R² + 2.4R + 1.17 = 0
R1 = -1.7196 and R2 = -0.6804
P1(t) = C1 e^(R1 t) + C2 e^(R2 t) + 1/13
C1 + C2 = 12/13
C1 = 0.5504"""

FIRST_STEP = """T2 = 1/(2λ) + T1
(λ+μ) T1 = 1 + μ T2
MTTF = T2 = 64000 h ≈ 7.3 years
R(t) ≈ e^(-t/64000)"""

MATRIX = """Q = [[-2λ, 2λ, 0], [μ, -λ-μ, λ], [0, μ, -μ]]
π Q = 0
det(sI - Q) = s(s² + (3λ+2μ)s + 2λ² + 2λμ + μ²)
π1 = (2λ/μ) π2 = 0.016 π2"""

BOTH_CHAINS = """Availability first.
P0'(t) = λ P1(t) - μ P0(t)
P1'(t) = 2λ P2(t) - (λ+μ) P1(t) + μ P0(t)
Now the down state is absorbing.
P0'(t) = λ P1(t)
R(t) = P2(t) + P1(t)"""

VOTE = """R(t) = 3e^(-2λt) - 2e^(-3λt)
MTTF = [-3e^(-2λt)/(2λ) + 2e^(-3λt)/(3λ)]_0^∞ ≈ 0.833/λ
MTBF < 1/λ
R(t) = 1/2 ⇔ t = ln(2)/λ
z(t) → 2λ as t → ∞"""

WEIBULL = """z(t) = αλ(λt)^(α-1)
H(t) = ∫_0^t z(u) du = (λt)^α
P(T > 1000) = e^(-1) = 0.368
R(x|a) = exp((λa)^α - (λ(a+x))^α)
t_m = ln(2)^(1/α)/λ"""

LINE = """Q_n = p Q_{n-1} + p q Q_{n-2} + q²
Q_2 = q²
Q_3 = q²(1 + p)"""


@pytest.fixture
def judge(models, tmp_path):
    def run(model, text):
        (path := tmp_path / "page.txt").write_text(text, encoding="utf-8")
        return symrel.load(models[model]).check_sheet(path)

    return run


@pytest.mark.parametrize(
    ("model", "page", "right", "slip", "line"),
    [
        ("unit", FIRST_ORDER, "y_H(t) = K e^(-", "y_H(t) = K e^(", 3),
        ("unit", FIRST_ORDER, "K = λ/", "K = μ/", 6),
        ("unit", FIRST_ORDER, "→ μ/", "→ λ/", 7),
        ("stages", FRACTIONS, "A = a/(b-a)", "A = a/(b+a)", 3),
        ("steps", SECOND_ORDER, "-0.6804", "-0.6840", 2),
        ("steps", SECOND_ORDER, "0.5504", "0.5540", 5),
        ("pumps", FIRST_STEP, "1 + μ T2", "1 + λ T2", 2),
        ("pumps", FIRST_STEP, "t/64000", "t/46000", 4),
        ("pumps", MATRIX, "[0, μ, -μ]", "[0, 2μ, -2μ]", 1),
        ("pumps", MATRIX, "π Q", "Q π", 2),
        ("pumps", MATRIX, "3λ+2μ", "3λ+μ", 3),
        ("pumps", BOTH_CHAINS, " + μ P0(t)\nNow", "\nNow", 3),
        ("pumps", BOTH_CHAINS, "P0'(t) = λ P1(t)\nR", "P0'(t) = λ P1(t) - μ P0(t)\nR", 5),
        ("vote", VOTE, "0.833", "0.883", 2),
        ("vote", VOTE, "MTBF <", "MTBF >", 3),
        ("vote", VOTE, "ln(2)/λ", "ln(3)/λ", 4),
        ("vote", VOTE, "→ 2λ", "→ 3λ", 5),
        ("weibull", WEIBULL, "αλ(λt)^(α-1)", "42", 1),
        ("weibull", WEIBULL, "(λa)^α - (λ(a+x))^α", "-(λx)^α", 4),
        ("weibull", WEIBULL, "(1/α)/λ", "(1/α)/α", 5),
        ("line", LINE, "p q Q", "q Q", 1),
        ("line", LINE, "1 + p", "1 + 2p", 3),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_slip_is_found_at_its_line(judge, model, page, right, slip, line):
    assert right in page
    assert judge(model, page.replace(right, slip)).first_wrong == line


@pytest.mark.parametrize(
    ("model", "page"),
    [
        ("unit", FIRST_ORDER),
        ("stages", FRACTIONS),
        ("steps", SECOND_ORDER),
        ("pumps", FIRST_STEP),
        ("pumps", MATRIX),
        ("pumps", BOTH_CHAINS),
        ("vote", VOTE),
        ("weibull", WEIBULL),
        ("line", LINE),
        ("pumps", "R*(p) = (p + 3λ + μ)/(p² + (3λ+μ)p + 2λ²)"),
        ("pumps", "P2(t+dt) = P2(t)(1 - 2λ dt) + μ dt P1(t)"),
        ("pumps", "(s + 2λ) X2 - μ X1 = 1\nR~(s) = X2 + X1"),
        ("pumps", "x = P2 and y = P1\ny' = 2λx - (λ+μ)y"),
        ("pumps", "ρ = λ/μ\np2 (1 + 2ρ + 2ρ²) = 1"),
        ("pumps", "M = [[-2λ, 2λ], [μ, -λ-μ]]\ntr M = -3λ - μ"),
        ("pumps", "Without repair, MTTF = 3/(2λ)"),
        ("vote", "x = e^(-λt)\n3x² - 2x³ = x\nx = 1/2\nt = ln(2)/λ"),
        ("pair", "P1'(t) = -2λ P1(t)\nP2'(t) = 2λ P1(t) - λ P2(t)"),  # the states are numbered from 1
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_right_page_is_read_in_full(judge, model, page):
    assert {line.verdict for line in judge(model, page).lines} == {"right"}


def test_only_claims_count_as_checked(judge):
    found = judge("pumps", "Two pumps, one crew\nfoo = 42\nK + L = 1\nMTTF = 64000")
    assert [(line.verdict, line.checked) for line in found.lines] == [*[("right", False)] * 3, ("right", True)]


def test_a_definition_is_blamed_for_the_line_that_uses_it(judge):
    found = judge("vote", "k = -5\nR(t) = 3e^(k λt) - 2e^(-3λt)")
    assert [line.verdict for line in found.lines] == ["wrong", "follows"]


def test_an_abbreviation_is_not_blamed(judge):
    assert judge("pumps", "ρ = λ/μ\nπ1 = 3ρ π2").first_wrong == 2


def test_a_sheet_is_held_to_results_that_are_given(models):
    model = read_model(models["pumps"])
    known = {"K": sympy.Integer(3)}
    assert [judge_sheet(model, f"K = {x}", tex=False, known=known).first_wrong for x in (3, 4)] == [None, 1]


@pytest.mark.parametrize(("sign", "first_wrong"), [("≤", None), ("≥", 2)])
def test_a_solved_inequality_has_a_direction(tmp_path, sign, first_wrong):
    # R falls with time, and −1000·ln(0.9) = 105.36.
    (path := tmp_path / "page.txt").write_text(f"R(t) ≥ 0.9\nt {sign} 105.4", encoding="utf-8")
    assert symrel.Lifetime("exponential(0.001)").check_sheet(path).first_wrong == first_wrong
