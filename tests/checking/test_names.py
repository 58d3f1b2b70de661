"""The names of quantities that are made on demand. One unit has R(t) = e^(−λt), so B₁₀ = ln(10/9)/λ."""

import pytest


@pytest.mark.parametrize(
    ("asked", "answer", "status"),
    [
        ("b10", "B10 = ln(10/9)/lambda", 0),
        ("b10", r"L_{10} = -\ln(0.9)/\lambda", 0),
        ("b0.1", "B_{0.1} = -ln(999/1000)/lambda", 0),
        ("b0.1", "B0.1 = -ln(999/1000)/lambda", 0),
        ("b0.1", "B0.5 = -ln(999/1000)/lambda", 2),
        ("b10", "B10 = ln(10)/lambda", 1),
        ("b10", "B1 = ln(10/9)/lambda", 2),
        ("b10", "MTTF = ln(10/9)/lambda", 2),
        ("mttf", "B10 = 1/lambda", 2),
    ],
)
def test_the_left_side_of_an_answer(check, asked, answer, status):
    assert check("unit", asked, answer)["status"] == status


@pytest.mark.parametrize(
    ("text", "verdicts"),
    [
        ("B10 = ln(10/9)/lambda\nR(B10) = 9/10", "right right"),
        ("B10 = ln(10)/lambda\nB10/MTTF = ln(10)", "wrong follows"),
        ("B1 = ln(10/9)/lambda", "wrong"),
        ("B_{0.1} = ln(10/9)/lambda", "wrong"),
        # Here they are the writer's own constants.
        ("B0 = lambda\nB100 = 2 B0", "right right"),
        ("B1 = mu/(lambda + mu)\nB2 = 1 - B1\nA(t) = B1 + B2 exp(-(lambda + mu) t)", "right right right"),
    ],
)
def test_in_a_worksheet(check, tmp_path, text, verdicts):
    (tmp_path / "sheet.txt").write_text(text, encoding="utf-8")
    lines = check("unit", "--sheet", tmp_path / "sheet.txt")["lines"]
    assert " ".join(line["verdict"] for line in lines) == verdicts
