"""Lifetimes on the command line, and their derivations."""

import pytest
from support import cli, close, needs_tex, solve_json, typeset

WEIBULL = '[lifetime]\nlife = "weibull(shape=alpha, rate=lambda)"\n[values]\nalpha = 2.5\nlambda = 1e-3'
PAIR = '[markov]\ntransitions = ["2 -> 1 : 2*a", "1 -> 2 : b", "1 -> 0 : a"]\ndown = ["0"]\n[values]\na = 1\nb = 8'


def test_an_age_is_stated_with_the_result(model_file):
    entry = solve_json(model_file(WEIBULL), "reliability", "--at", 200, "--given", 500)["reliability"]
    assert close(entry["value"], 2.718281828459045 ** (0.5**2.5 - 0.7**2.5))
    assert "age 500" in entry["note"]
    assert {check["method"] for check in entry["checks"]} == {"mpmath", "float"}


def test_an_equation_is_an_answer_without_values(model_file):
    entry = solve_json(model_file('[lifetime]\nlife = "gamma(shape=k, rate=lambda)"'), "median")["median"]
    assert (entry["formula"], entry["value"]) == (None, None)
    assert "Γ(k, λt)/Γ(k) = 1/2" in entry["note"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[lifetime]\nlife = "exponential(1)"\nhazard = "t"', "exactly one of"),
        ('[lifetime]\nhasard = "t"', "hazard"),
        ('[lifetime]\nhazard = "a*t"\n[values]\na = -1', "negative"),
    ],
)
def test_bad_files_are_refused(model_file, text, words):
    outcome = cli("solve", model_file(text))
    assert outcome.status == 2
    assert words in outcome.err


@needs_tex
@pytest.mark.parametrize(
    ("text", "arguments", "words"),
    [
        (WEIBULL, ["hazard", "mttf", "median", "mode"], ["Weibull law", "Euler’s integral", "887.26"]),
        ('[lifetime]\nhazard = "k*t"', ["reliability", "mrl"], ["cumulative hazard", "Mean residual life"]),
        (PAIR, ["reliability", "mttf", "median", "--given", "1"], ["new system", "survived to age 1", "root"]),
    ],
)
def test_derivations_typeset(model_file, tmp_path, text, arguments, words):
    outcome = cli("derive", model_file(text), *arguments)
    assert outcome.status == 0, outcome.err
    page = typeset(outcome.out, tmp_path)
    assert all(phrase in page for phrase in words), page
