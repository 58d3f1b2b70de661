"""Values with units, and warnings about names that may not be what they seem."""

import json
import math
import warnings
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import sympy
from support import cli

import symrel
from symrel import InputError, Lifetime, MarkovChain, System

PUMPS = """time_unit = "h"
[markov]
transitions = ["2 -> 1 : 2*lambda", "1 -> 2 : mu", "1 -> 0 : lambda"]
down = ["0"]
[values]
lambda = 5e-4
mu = 0.125
"""
YEAR_OF_PUMPS = scipy.linalg.expm(8760 * np.array([[-1e-3, 1e-3], [0.125, -0.1255]]))[0].sum()
DATA_SHEET = """time_unit = "heures"
[system]
structure = "series(Carte, parallel(Pompe), Vanne)"
[components]
Carte = { failure = "250 FIT", mttr = "30 min" }
Pompe = { count = 2, mttf = "2,5 ans", mttr = "1,5 j" }
Vanne = { failure = "lambda_V", repair = "1/(8 h)" }
[values]
lambda_V = "3,4 per million hours"
"""
CLEAN = """time_unit = "h"
[system]
structure = "series(Carte, parallel(Pompe), Vanne)"
[components]
Carte = { failure = 2.5e-7, mttr = 0.5 }
Pompe = { count = 2, mttf = 21900, mttr = 36 }
Vanne = { failure = "lambda_V", repair = 0.125 }
[values]
lambda_V = 3.4e-6
"""


def mean_life(key, text, time_unit="h", **more):
    return System("A", components={"A": {key: text}}, time_unit=time_unit, **more).mttf().expr


def test_a_data_sheet_gives_the_results_of_the_clean_model(model_file):
    asked = ("mttf", "steady-unavailability", "reliability", "--json", "--numeric", "--at")
    typed = json.loads(cli("solve", model_file(DATA_SHEET), *asked, "0,5 an").out)
    clean = json.loads(cli("solve", model_file(CLEAN), *asked, "4380").out)
    assert typed == clean
    up = (1 / (1 + 2.5e-7 * 0.5)) * (1 - (36 / 21936) ** 2) / (1 + 3.4e-6 * 8)
    assert float(typed["steady-unavailability"]["value"]) == pytest.approx(1 - up, rel=1e-9)


@pytest.mark.parametrize(
    ("key", "text", "hours"),
    [
        *(
            ("mttf", text, 87600)
            for text in ("10 years", "10 ans", "10y", "120 mois", "3650 d", "87 600 h", "10 Years")
        ),
        ("mttf", "1/2 h", Fraction(1, 2)),
        ("mttf", "90 s", Fraction(1, 40)),
        ("mttf", r"2\,\mathrm{weeks}", 336),
        *(("failure", x, 17520) for x in ("0.5 per year", "0,5/an", "0.5 yr^-1", "1 per 2 years", "1/(2 years)")),
        *(("failure", x, 500_000) for x in ("2e-6/h", "2e-6 h⁻¹", "2e-6 h-1", "2×10⁻⁶ /h", "2000 FIT", "2000fits")),
        *(("failure", f"2 {x}", 500_000) for x in ("per million hours", "FPMH", "failures/10^6 h", "/10⁶ h")),
        ("failure", "2 pannes par million d'heures", 500_000),
        ("failure", "1/8 h", 8),
        *(("failure", x, 500_000) for x in ("2e-6 1/h", "2e-6 [1/h]", "2e-6 (h-1)", "2 /Mh", "0,2 %/1000 h")),
        ("failure", "21/h", Fraction(1, 21)),
        ("failure", "3 fois par an", 2920),
        ("mttf", "100 kh", 100_000),
        ("life", "exponential(mean=2 years)", 17520),
        ("life", "weibull(shape=0,5, scale=1,5 ans)", 26280),
    ],
)
@pytest.mark.filterwarnings("ignore:.*was read as")
def test_units_are_converted(key, text, hours):
    assert mean_life(key, text) == hours
    assert mean_life(key, text, "years") * 8760 == hours


def test_a_unit_that_is_not_of_time_converts_only_to_itself():
    assert mean_life("failure", "0.01 per cycle", "cycles") == 100
    with pytest.raises(InputError, match="cannot be converted"):
        mean_life("mttf", "3 days", "cycles")


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("failure", "8 h", {}),
        ("mttf", "250 FIT", {}),
        ("p", "0.9 h", {}),
        ("life", "weibull(shape=2 h, scale=100)", {}),
        ("life", "weibull(shape=2, scale=eta)", {"eta": "2/h"}),
        ("failure", "2*lambda", {"lambda": "8 h"}),
        ("failure", "c*lambda", {"lambda": "8 h", "c": 0.9}),
        ("failure", "(1 - c)*lambda", {"lambda": 1, "c": "0.5 h"}),
        ("failure", "lambda", {"lambda": "1/T", "T": "5 FIT"}),
        ("failure", "a + b", {"a": "1/h", "b": "1 h"}),
    ],
)
def test_a_unit_of_the_wrong_kind_is_refused(key, text, values):
    with pytest.raises(InputError, match=r"is due here|Check the units"):
        mean_life(key, text, values=values)


def test_units_in_a_law_of_time():
    with pytest.raises(InputError, match="Check the units"):
        Lifetime(reliability="exp(-lambda*t)", values={"lambda": "8 h"}, time_unit="h")
    law = Lifetime(reliability="exp(-(t/eta)^2)", values={"eta": "2 years"}, time_unit="h")
    assert float(law.reliability().value(t="12 months")) == pytest.approx(math.exp(-1 / 4))


@pytest.mark.filterwarnings("ignore:.*was read as")
def test_a_parameter_is_never_a_unit(model_file):
    d = sympy.Symbol("d")
    chain = MarkovChain(iter(["2 -> 1 : 2 d", "1 -> 0 : d"]), down=["0"], time_unit="h")
    assert chain.mttf().expr == 3 / (2 * d)
    assert mean_life("mttf", "3 d", values={"d": 5}) == 3 * d
    path = model_file('time_unit = "h"\n[lifetime]\nhazard = "2 d"')
    assert json.loads(cli("solve", path, "mttf", "--set", "d=0.25", "--json").out)["mttf"]["value"].startswith("2")


def test_without_a_time_unit():
    with pytest.warns(UserWarning, match="h looks like a unit"):
        assert mean_life("mttf", "8 h", "") == 8 * sympy.Symbol("h")
    with pytest.raises(InputError, match="time_unit"):
        mean_life("mttf", "8 hours", "")


def test_values_are_shown_in_the_units_given(model_file):
    out = cli("solve", model_file(PUMPS), "reliability", "--set", "lambda=500000 FIT", "--at", "1 year").out
    assert "λ = 500000 FIT = 0.0005 h⁻¹" in out and f"R(1 year) = {YEAR_OF_PUMPS:.6f}" in out
    assert "250 FIT = 2.5e-7 heures⁻¹" in cli("solve", model_file(DATA_SHEET), "steady-availability").out
    assert r"R(1\,\mathrm{year})" in cli("derive", model_file(PUMPS), "reliability", "--at", "1 year").out


@pytest.mark.parametrize("times", ["0..2 years:1", "0,1,2 years", "0..2:1 year", "0;12 months;730 d"])
def test_a_varied_time_has_units(model_file, times):
    model, typed, clean = model_file(PUMPS), model_file("", "t.csv"), model_file("", "clean.csv")
    cli("table", model, "reliability", "--vary", "t=0,8760,17520", "-o", clean)
    assert cli("table", model, "reliability", "--vary", f"t={times}", "-o", typed).status == 0
    assert typed.read_bytes() == clean.read_bytes()


@pytest.mark.parametrize(
    "options",
    [("--vary", "t=1 year,5"), ("--vary", "mu=1,2 h", "--at", "5"), ("--vary", "mu=1,2", "--at", "5 FIT")],
)
def test_options_with_doubtful_units_are_refused(model_file, options):
    assert cli("table", model_file(PUMPS), "reliability", *options).status == 2


def test_an_exam_takes_units(model_file, tmp_path):
    model_file(PUMPS)
    parts = '[{ ask = "reliability", at = "1 year" }, { ask = "reliability", at = 9000, given = "2 d" }]'
    exam = model_file(f'[[question]]\nmodel = "model.toml"\nvary.lambda = ["500000 FIT"]\nparts = {parts}', "exam.toml")
    assert cli("exam", exam, "-o", tmp_path / "out").status == 0
    assert float(json.loads((tmp_path / "out/key.json").read_text())[0]["value"]) == pytest.approx(YEAR_OF_PUMPS)
    assert any("FIT" in x.read_text() and "year" in x.read_text() for x in (tmp_path / "out").rglob("*.tex"))
    assert cli("mark", tmp_path / "out", model_file("student,variant,1a\nS1,1,0.966\n", "a.csv")).status == 0


def test_parameters_without_a_value_are_named(model_file):
    path = model_file(PUMPS.replace("1 -> 0 : lambda", "1 -> 0 : lamda"))
    outcome = cli("solve", path, "mttf")
    assert "no value is given for lamda" in outcome.err and "Without a value: lamda." in outcome.out
    assert json.loads(cli("solve", path, "mttf", "--json").out)["mttf"]["without_value"] == ["lamda"]
    assert "Without a value" in cli("derive", path, "mttf").out
    assert not cli("solve", path, "mttf", "--set", "lamda=1").err
    with pytest.warns(UserWarning, match="lamda"):
        symrel.load(path)


@pytest.mark.parametrize(("rate", "like"), [("expon(a)", "function"), ("gama(a)/T", "function"), ("a + 5 FIT", "unit")])
def test_a_name_that_looks_like_something_else_gets_a_warning(rate, like):
    with pytest.warns(UserWarning, match=f"looks like a {like}"):
        mean_life("failure", rate)


def test_ordinary_names_get_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        MarkovChain(["a -> b : lambda(1 - c)", "b -> a : d", "a -> c : 2*h", "c -> a : 2 d"])
        symrel.Consecutive(k="k", n="n", values={"k": 2, "n": 5})


def test_two_symbols_of_one_name_are_refused():
    plain, positive = sympy.Symbol("a"), sympy.Symbol("a", positive=True)
    with pytest.raises(InputError, match="different symbols with one name"):
        MarkovChain([(1, 2, plain), (2, 1, positive)])
    assert MarkovChain([(1, 2, positive)], down=[2], values={plain: 4}).mttf().value() == 0.25


@pytest.mark.parametrize(
    "build",
    [
        lambda: Lifetime("halfnormal(sigma=1)"),
        lambda: Lifetime("hyperexponential(rate=1)"),
        lambda: Lifetime("loggamma(shape=1, rate=1)"),
        lambda: System(fails="xor(A, B)"),
        lambda: System(fails="nand(A, B)"),
        lambda: System("A", components={"A": {"failure": 1, "mttd": 1}}),
    ],
)
def test_no_suggestion_has_another_meaning(build):
    with pytest.raises(InputError) as error:
        build()
    assert "Did you mean" not in str(error.value)


def test_tables_and_python_documents_show_the_units_given(model_file):
    pumps = symrel.load(model_file(PUMPS))
    table = pumps.table("reliability", vary={"t": "1,2 years", "lambda": ["500000 FIT"]})
    assert "t (years)" in repr(table) and "λ = 500000 FIT" in repr(table) and "8760" not in repr(table)
    assert "8760" in table.csv()
    assert r"R(1\,\mathrm{year})" in pumps.derivation("reliability", at="1 year").latex()
