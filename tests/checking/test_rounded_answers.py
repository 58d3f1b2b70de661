"""Answers as people round them."""

import random

import mpmath
import pytest

import symrel


@pytest.fixture(scope="module")
def loaded(models):
    return {name: symrel.load(models[name]) for name in ("steps", "pumps", "vote")}


def coefficients():
    """Of A(t) for the three states, from the eigenvectors of their matrix."""
    rates, vectors = mpmath.eig(mpmath.matrix([[-1.2, 0.3, 0], [1.2, -0.9, 0.3], [0, 0.6, -0.3]]))
    weights = mpmath.lu_solve(vectors, [1, 0, 0])
    terms = sorted(
        (-float(rates[k].real), float((weights[k] * (vectors[0, k] + vectors[1, k])).real)) for k in range(3)
    )
    return [terms[0][1], terms[1][1], terms[1][0], -terms[2][1], terms[2][0]]


def availability(numbers, sign="≈"):
    return f"A(t) {sign} " + "{} + {} e^(-{}t) - {} e^(-{}t)".format(*numbers)


@pytest.mark.parametrize("digits", [2, 3, 4, 5, 8])
def test_rounded_coefficients_are_right_only_after_about(loaded, digits):
    numbers = [f"{x:#.{digits}g}" for x in coefficients()]
    assert loaded["steps"].check("availability", availability(numbers))
    exact = loaded["steps"].check("availability", availability(numbers, "="))
    assert exact.verdict == "wrong"
    assert "Only the rounding" in exact.reason


def test_a_coefficient_that_is_off_in_its_third_digit_is_wrong(loaded):
    generator = random.Random(1)
    for index in range(5):
        numbers = coefficients()
        numbers[index] *= 1 + generator.choice([-1, 1]) * 0.004
        assert loaded["steps"].check("availability", availability(f"{x:#.5g}" for x in numbers)).verdict == "wrong"


@pytest.mark.parametrize(
    ("model", "quantity", "answer", "verdict", "said"),
    [
        ("vote", "mttf", "≈ 0.833/λ", "right", "rounded"),
        ("vote", "mttf", "≈ 0.883/λ", "wrong", ""),
        ("steps", "mttf", "≈ 2.916", "right", "cut off"),  # 35/12
        ("steps", "mttf", "2.916", "wrong", "digits"),
        ("steps", "availability", availability([0.38462, 1.0183, 0.86038, 0.40289, 1.7196]), "wrong", "swapped"),
        ("pumps", "reliability", "R(t) ≈ e^(-t/64000)", "right", ""),
        ("pumps", "reliability", "R(t) ≈ e^(-t/46000)", "wrong", ""),
        ("pumps", "mttf", "(3λ+μ)/(2λ²) ≈ μ/(2λ²) = 62500 h", "right", "approximated"),
        ("pumps", "mttf", "(3λ+μ)/(2λ²) ≈ μ/(2λ²) = 65200 h", "wrong", ""),
        ("pumps", "mttf", "(3λ+μ)/(2λ²) = μ/(2λ²)", "approximation", ""),
        ("pumps", "mttf", "≈ μ/(2λ²) = 62500 h", "approximation", ""),
        ("pumps", "mttf", "The MTTF is about 7.3 years", "right", ""),
        ("pumps", "mttf", "MTBF = 64000", "right", "between failures"),
        ("pumps", "steady-availability", "A = 1 - U = 0.999874", "right", ""),
        ("pumps", "steady-availability", "A = 1 + U = 0.999874", "wrong", ""),
    ],
)
def test_verdicts(loaded, model, quantity, answer, verdict, said):
    found = loaded[model].check(quantity, answer)
    assert found.verdict == verdict
    assert said in found.reason


def test_another_quantity_is_no_answer(loaded):
    with pytest.raises(symrel.InputError, match='"U"'):
        loaded["pumps"].check("steady-availability", "1 - U")
