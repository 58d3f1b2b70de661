"""Verdicts on worksheets. The working is model-written."""

import pytest

import symrel

ELIMINATION = """# One equation for P1
P1'(t) = -lambda1 P1(t) + mu1 P2(t)
dP2/dt = λ₁ P1(t) - (λ₂ + μ₁) P2(t) + μ₂ P3(t)
P3(t) = 1 - P1(t) - P2(t)

P1''(t) + 2.4 P1'(t) + 1.17 P1(t) = 0.09
Delta = 2.4^2 - 4*1.17 = 1.08
r1 = (-2.4 - sqrt(Delta))/2 = -1.7196
MTTF = (lambda1 + lambda2 + mu1)/(lambda1 lambda2) = 2.917
"""


@pytest.fixture
def sheet(check, tmp_path):
    def run(model, text, name="sheet.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        found = check(model, "--sheet", tmp_path / name)
        return found | {"verdicts": " ".join(line["verdict"] for line in found.get("lines", ()))}

    return run


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_right_working(sheet, encoding, end):
    found = sheet("steps", ELIMINATION.replace("\n", end), encoding=encoding)
    assert (found["status"], found["first_wrong"], found["chain"]) == (0, None, "full")
    assert [line["line"] for line in found["lines"]] == [2, 3, 4, 6, 7, 8, 9]


@pytest.mark.parametrize(
    ("right", "slip", "line", "said"),
    [
        ("+ 1.17 P1", "+ 1.71 P1", 6, "1.71 should be 1.17"),
        ("+ 1.17 P1", "+ 1.18 P1", 6, "should be 1.17·P₁(t)"),
        ("2.4^2 - 4", "2.4^2 + 4", 7, "The sign of 4·1.17"),
        ("= 1.08", "= 1.09", 7, "the left side is 1.08"),
        ("- P1(t) - P2(t)", "+ P1(t) + P2(t)", 4, "The signs of"),
        ("+ mu1 P2(t)", "+ mu2 P2(t)", 2, "One μ₂ should be μ₁"),  # although they have the same value
        (" + mu1 P2(t)", "", 2, "A term in P₂(t) is missing"),
        ("-1.7196", "-1.7197", 8, "Only 4 of its 5"),
        ("= 2.917", "= 2.9", 9, "three significant"),
    ],
)
def test_one_slip_is_found_and_the_other_lines_stand(sheet, right, slip, line, said):
    found = sheet("steps", ELIMINATION.replace(right, slip))
    assert (found["status"], found["first_wrong"], found["verdicts"].count("wrong")) == (1, line, 1)
    assert said in next(x["reason"] for x in found["lines"] if x["line"] == line)


@pytest.mark.parametrize(
    ("model", "lines", "verdicts"),
    [
        ("vote", ["MTTF = 3/(2λ) - 1/(3λ)", "= 7/(6λ)", "MTTF = 11667", "MTTF = 1/λ"], "wrong follows follows wrong"),
        (
            "vote",
            ["R(t) = 3e^(-2λt) - e^(-3λt)", "f(t) = 6λe^(-2λt) - 3λe^(-3λt)", "MTTF = 7/(6λ)", "MTTF = 5/(6λ)"],
            "wrong follows follows right",
        ),
        (
            "unit",
            [
                "P_up'(t) = -2λ P_up(t) + μ P_down(t)",
                "P_up(t) + P_down(t) = 1",
                "A*(s) = (s+μ)/(s(s+2λ+μ))",
                "A = μ/(2λ+μ)",
            ],
            "wrong right follows follows",
        ),
        ("steps", ["P1'' + 2.4 P1' + 1.71 P1 = 0.09", "D = 2.4^2 - 4*1.71 = -1.08"], "wrong follows"),
        ("steps", ["r² + 2.4r + 1.17 = 0", "s(s+1.2)(s+1.2) - 0.27s = 0", "x^2 + 2.4x + 1.2 = 0"], "right right wrong"),
        ("steps", ["P1'' + 2.4 P1' + 1.71 P1 = 0.09", "r^2 + 2.4r + 1.71 = 0"], "wrong follows"),
        ("pumps", ["r^2 + (3λ+μ)r + 2λ² = 0"], "right"),
        (
            "weibull",
            [r"MTTF = \int_0^\infty e^{-(λt)^α} dt", r"R(t) = \int_0^t f(u) du", "R(∞) = 0"],
            "right wrong right",
        ),
        ("pumps", ["R(0) = 0", "R(0) = 1"], "wrong right"),
        ("pumps", ["MTTF ≈ μ/(2λ²) = 62500", "1/MTTF ≈ 1.60e-5"], "right right"),
        ("pumps", ["MTTF = μ/(2λ²)"], "approximation"),
        ("pumps", ["MTTF = 8μ/(λ²/0.064)"], "wrong"),
        ("pumps", ["MTTF = 64000 /h"], "wrong"),
        ("pumps", ["A(∞) = 1.00"], "wrong"),
        ("pumps", ["t = 8760", "R(t) = 87.2 %  % to three digits", "F(t) = 0.182"], "right right wrong"),
        ("unit", ["MTTF = 100.0", "λ = 0.01", "MTTF = 100.0"], "undecided right right"),
        ("weibull", ["h(t) = f(t)/R(t)", "f(t) = -R'(t)", "t_med = ln(2)^(1/α)/α"], "right right wrong"),
        ("line", ["R = 1 - Q", "Q = q^2 (1 + 2p) = 0.028", "R(0.5) = 0.5"], "right right right"),
    ],
)
def test_lines(sheet, model, lines, verdicts):
    assert sheet(model, "\n".join(lines))["verdicts"] == verdicts


def test_rounded_values_are_carried(sheet):
    # 1/0.343 is 2.9155, while the MTTF is 2.9167.
    lines = "x = 0.72/2.1 = 0.343\nMTTF = 1/0.343 = {}"
    assert [sheet("steps", lines.format(x))["first_wrong"] for x in ("2.915", "2.917", "2.925")] == [None, None, 2]


def test_the_absorbing_form(sheet):
    found = sheet("pumps", "P1'(t) = 2λ P2(t) - (λ+μ) P1(t)\nR(t) = P2(t) + P1(t)")
    assert (found["status"], found["chain"]) == (0, "absorbing")


@pytest.mark.parametrize("line", ["MTTF = (1", "P7(t) = 1", "x = 1/lamda"])
def test_a_line_that_cannot_be_read_is_not_passed(sheet, line):
    found = sheet("pumps", f"{line}\nR(0) = 1")
    assert (found["status"], found["first_wrong"], found["verdicts"]) == (2, None, "unread right")


def test_latex_with_prose(sheet):
    text = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\begin{document}
Each pump fails at the rate $\lambda$, with $\lambda = 10^{-3}$. % R(0) = 0
\[ 2\lambda\pi_2 = \mu\pi_1, \qquad \lambda\pi_1 = \mu\pi_0 \]
\begin{align}
  \frac{\mathrm{d}P_2(t)}{\mathrm{d}t} &= -2\lambda P_2(t) + \mu P_1(t) \label{a} \\
  \mathrm{MTTF} &= \int_0^\infty R(t)\,\mathrm{d}t \\
    &= \frac{3}{2\lambda} \nonumber \\
    &\quad + \frac{\mu}{2\lambda^2} = 64\,000\,\mathrm{h}, \\
  A_\infty &= \lim_{s\to 0} sA^*(s) = 99{,}978\,\%.
\end{align}
\end{document}"""
    found = sheet("pumps", text, "sheet.tex")
    verdicts = {line["line"]: line["verdict"] for line in found["lines"]}
    assert verdicts == {**dict.fromkeys((4, 5, 7, 8, 9), "right"), 11: "wrong"}


def test_a_sheet_with_no_statement_is_refused(sheet):
    found = sheet("pumps", "# nothing\n")
    assert found["status"] == 2
    assert "no statement" in found["error"]


def test_from_python(models, tmp_path):
    (path := tmp_path / "sheet.txt").write_text("R(0) = 1\n\nMTTF = 3/(2 lambda)")
    found = symrel.load(models["pumps"]).check_sheet(path)
    assert (bool(found), found.first_wrong, [line.line for line in found.lines]) == (False, 3, [1, 3])
    assert "repair ignored" in found.lines[1].reason
