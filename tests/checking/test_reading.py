"""Answers as people write them. For the pumps, the MTTF is (3λ + μ)/(2λ²) = 64000 h."""

import pytest

import symrel
from symrel.exams.marking.cells import readings


@pytest.fixture(scope="module")
def pumps(models):
    return symrel.load(models["pumps"])


@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        (r"\text{64000 h}", "right"),
        ("87.7 mois", "right"),  # of 730 h
        ("7.31 years", "right"),
        ("64000 FIT", "wrong"),
        ("1. + (3λ+μ)/(2λ²)", "wrong"),
        ("64000 C(3,2)/3", "right"),
        ("6400 C_5^2", "right"),
        ("6400 C_2^5", "right"),
        (r"6400 {5 \choose 2}", "right"),
        ("157415 (1 - 1e-15)^(9e14)", "wrong"),  # 64000 e^0.9 is 157414.6
    ],
)
def test_mean_times(pumps, answer, verdict):
    assert pumps.check("mttf", answer).verdict == verdict


@pytest.mark.parametrize("answer", ["15746 FIT", "0.138 per year", "15.7/10^6 h", r"1.57e-5\,\mathrm{h}^{-1}"])
def test_rates_are_converted(pumps, answer):
    """The frequency is λπ₁ = λ·2ρ/(1 + 2ρ + 2ρ²) with ρ = λ/μ = 0.008, which is 1.5746e-5 per hour."""
    assert pumps.check("failure-frequency", answer)


def test_an_event_names_the_quantity_and_the_time(models):
    pair = symrel.load(models["vote"])  # 3e^(−0.2) − 2e^(−0.3) = 0.97456
    assert pair.check("reliability", "P(T > 1000) = 0.9746")
    assert pair.check("unreliability", r"P(T \le 1000) = 0.0254")
    with pytest.raises(symrel.InputError, match="names the unreliability"):
        pair.check("reliability", "P(T < 1000) = 0.9746")


def test_a_comma_that_must_separate(pumps):
    assert "max(0, 1" in pumps.check("reliability", "max(0,1-λt)").read
    with pytest.raises(symrel.InputError, match="which commas"):
        pumps.check("mttf", "max(0,5,2)")


def test_a_doubtful_reading_is_told(pumps, tmp_path):
    assert "64.10^3 was read as 64e3" in pumps.check("mttf", "64.10^3").reason
    (sheet := tmp_path / "sheet.txt").write_text("MTTF = 64.10^3\nMTTF = 64000", encoding="utf-8")
    assert ["was read as" in line.reason for line in pumps.check_sheet(sheet).lines] == [True, False]


def test_a_marked_cell_keeps_its_power_of_ten():
    assert readings("1,500.10⁻³", ",") == ["1,500.10⁻³"]
