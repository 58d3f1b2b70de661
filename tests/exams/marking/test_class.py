"""Model-written answers, with the marks that a fair teacher would give."""

import pytest
from exams.online.marks import as_csv, marked

WITHOUT_THE_2 = "[[-λ, λ, 0], [μ, -(λ+μ), λ], [0, μ, -μ]]"


def one_paper(papers, folder, answers, *options):
    (row,), _ = marked(
        papers, folder, as_csv([["student", "variant", *answers], ["S", 1, *answers.values()]]), *options
    )
    return row


@pytest.mark.parametrize(
    ("part", "answer", "points"),
    [
        ("1a", "| -2λ  2λ  0 |\n| μ  -(λ+μ)  λ |\n| 0  μ  -μ |", "1"),
        ("1b", "p2' + 2λ p2 = μ p1\np1' + (λ+μ) p1 = 2λ p2 + μ p0\np0' + μ p0 = λ p1", "1"),
        ("1c", "MTTF = (3λ+μ)/(2λ²) = 3500 h", "3"),
        ("1c", "T2 = 1/(2λ) + T1\nT1 = 1/(λ+μ) + μ/(λ+μ) T2\nMTTF = T2 = (3λ+μ)/(2λ²)", "3"),
        ("1c", "(3λ+0.1)/(2λ²)", ""),
        ("1d", "d) about 3500 hours", "1"),
        ("1d", "The MTTF is 3500 h (about 145.8 days)", "1"),
        ("1d", "3500 days", "0"),
        ("1d", "The MTTF is not 3500 h", ""),
        ("1e", "ρ = λ/μ\nA = (1+2ρ)/(1+2ρ+2ρ^2)", "1"),
        ("2a", "Les coupes minimales sont {A} et {B;C}.", "1"),
        ("2a", "{a} and {b, c}", "1"),
        ("2a", "{A} et {B} et {C}", "0"),
        ("2c", "R = 1 - Q = 0.893", "1"),
        ("2c", "0.893 or 0.107", ""),
        ("2c", "R = 0.107 or R = 0.893", ""),
        ("2c", "R = 0.95 × 0.9 = 0.893", ""),
        ("3c", "R(800)/R(300) = 0.527/0.914 = 0.577", "1"),
        ("2c", "R = 0.893, Q = 0.107", "1"),
        ("2c", "R = 0.5\nR = 0.893", ""),
        ("3c", "R(800) = 0.5273, R(300) = 0.9139, so 0.577", "1"),
        ("2a", "K1={A} K2={B,C}", "1"),
        ("3c", "R(800|300) = 0.577", "1"),
        ("4a", "See the drawing", ""),
        ("4d", "(3λ+2μ)/(2λ²)", "1"),
        ("4d", "(3λ+μ)/(2λ²)", "0"),
        ("5a", "{stuck and cold} and {BatteryA, BatteryB}", "1"),
        ("6a", "Because.", ""),
        ("6a", "", "0"),
    ],
)
def test_an_answer_as_a_student_writes_it(class_papers, tmp_path, part, answer, points):
    row = one_paper(class_papers, tmp_path, {part: answer})
    assert row[f"{part} points"] == points, row


@pytest.mark.parametrize(
    "answers",
    [
        {
            "1a": WITHOUT_THE_2,
            "1b": "P2' = -λP2 + μP1; P1' = λP2 - (λ+μ)P1 + μP0; P0' = λP1 - μP0",
            "1c": "(2λ+μ)/λ²",
            "1d": "6750 h",
            "1e": "μ(λ+μ)/(λ²+λμ+μ²)",
        },
        {"1b": "P2' = -2λP2 + μP1; P1' = 2λP2 - (2λ+μ)P1 + μP0; P0' = 2λP1 - μP0", "1d": "1812 h"},
        # The row of state 1 does not add up to 0: T₂ = 1/(2λ) + T₁ and (2λ + μ)T₁ = 1 + μT₂.
        {"1a": "[[-2λ, 2λ, 0], [μ, -2λ-μ, λ], [0, μ, -μ]]", "1c": "(4λ+μ)/(4λ²)"},
        {"1c": "(3λ+μ)/λ²", "1d": "7000"},
        {"2a": "{A, B}, {A, C}", "2b": "1 - q1(1 - p2 p3)", "2c": "0.978"},
        {"2a": "{B, C}", "2c": "0.94"},
        {"3a": "λ(λt)^(α-1)", "3b": "0.726", "3c": "0.760"},
        {"4b": WITHOUT_THE_2, "4d": "(2λ+2μ)/λ²"},
        {"5a": "{BatteryA}, {BatteryB}", "5b": "0.0392"},  # 1 − exp(−2λt)
    ],
)
def test_a_slip_that_is_carried_on_costs_once(class_papers, tmp_path, answers):
    slip, *later = answers
    row = one_paper(class_papers, tmp_path, answers, "--follow-through")
    assert row["total"] == str(sum(3 if part == "1c" else 1 for part in later)), row
    assert all(f"the slip in {slip}" in row[f"{part} reason"] for part in later)


def test_without_the_flag_only_the_reason_says_so(class_papers, tmp_path):
    row = one_paper(class_papers, tmp_path, {"1a": WITHOUT_THE_2, "1d": "6750"})
    assert row["1d points"] == "0" and row["1d reason"].startswith("follows") and "1a" in row["1d reason"]
    assert "the diagonal entry of state 2" in row["1a reason"]


@pytest.mark.parametrize(
    ("answers", "points"),
    [
        ({"1a": WITHOUT_THE_2, "1d": "6850"}, "0"),
        ({"1a": WITHOUT_THE_2, "1c": "(λ+μ)/λ²"}, "0"),
        ({"1a": "[[0,0,0],[0,0,0],[0,0,0]]", "1e": "1"}, "0"),
        ({"1c": "12", "1d": "12"}, "0"),
        ({"2b": "p1 p2 p3", "3b": "0.532"}, "0"),
        ({"2b": "p1 + p2 p3", "2c": "1.51"}, ""),
    ],
)
def test_what_does_not_follow_gets_no_points(class_papers, tmp_path, answers, points):
    row = one_paper(class_papers, tmp_path, answers, "--follow-through")
    assert row[f"{list(answers)[-1]} points"] == points, row


MEAN_TIMES = "T2 = 1/(2λ) + T1\nT1 = 1/(λ+μ) + μ/(λ+μ) T2\n"
TARGET = "MTTF = 3/(2λ) + μ/(2λ²)"


@pytest.mark.parametrize(
    ("part", "answer", "proposed", "reason"),
    [
        ("4c", TARGET, "0", "only repeats"),
        ("4c", f"MTTF = (3λ+μ)/(2λ²)\n{TARGET}\n{TARGET}", "0", "only repeats"),
        ("4c", MEAN_TIMES + TARGET, "3", "by hand"),
        ("4c", MEAN_TIMES.replace("2λ", "λ") + TARGET, "0", "first wrong line is line 1"),
        ("4e", "2λ π2 = μ π1\nλ π1 = μ π0\nA = μ²/(λ+μ)²", "0.5", "first wrong line is line 3"),
    ],
)
def test_working_gets_a_proposal_and_no_points(class_papers, tmp_path, part, answer, proposed, reason):
    row = one_paper(class_papers, tmp_path, {part: answer})
    assert (row[f"{part} points"], row[f"{part} proposed"]) == ("", proposed), row
    assert reason in row[f"{part} reason"]
