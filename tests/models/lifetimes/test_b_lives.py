"""B10 and its family, in each command and for each kind of model."""

import math

import pytest
from support import cli, close, same_formula, solve_json

WEIBULL = '[lifetime]\nlife = "weibull(shape=beta, scale=eta)"\n[values]\nbeta = 2\neta = 1000'
# Each is a pair of units in parallel, so F(t) = (1 − e^(−at))².
VALUES = "\n[values]\na = 0.001"
PAIRS = {
    "law.toml": '[lifetime]\nreliability = "2*exp(-a*t) - exp(-2*a*t)"' + VALUES,
    "chain.toml": '[markov]\ntransitions = ["2 -> 1 : 2*a", "1 -> 0 : a"]\ndown = ["0"]' + VALUES,
    "system.toml": '[system]\nfails = "A and B"\n[components]\nA = { failure = "a" }\nB = { failure = "a" }' + VALUES,
    "line.toml": '[consecutive]\nk = 2\nn = 2\np = "exp(-a*t)"' + VALUES,
    "tree.xml": '<opsa-mef><define-fault-tree name="T"><define-gate name="top"><and><basic-event name="A"/>'
    '<basic-event name="B"/></and></define-gate></define-fault-tree><model-data>'
    + "".join(
        f'<define-basic-event name="{name}"><exponential><float value="0.001"/><system-mission-time/></exponential>'
        "</define-basic-event>"
        for name in "AB"
    )
    + "</model-data></opsa-mef>",
}
OF_A_PAIR = -1000 * math.log(1 - math.sqrt(0.1))


@pytest.mark.parametrize(
    ("typed", "name", "share"), [("B10", "b10", 0.1), ("b0,1", "b0.1", 0.001), ("L50.0", "b50", 0.5)]
)
def test_the_weibull_law(model_file, typed, name, share):
    entry = solve_json(model_file(WEIBULL), typed)[name]
    assert close(entry["value"], 1000 * math.sqrt(-math.log1p(-share)))


def test_the_formula_is_the_textbook_one(model_file):
    assert "η(−ln(0.9))^(1/β)" in cli("solve", model_file(WEIBULL), "b10").out
    entry = solve_json(model_file('[lifetime]\nlife = "exponential(a)"'), "b10")["b10"]
    assert same_formula(entry["formula"], "log(10/9)/a")


def test_after_an_age(model_file):
    entry = solve_json(model_file(WEIBULL), "b10", "--given", 200)["b10"]
    assert close(entry["value"], 1000 * math.sqrt(0.04 - math.log(0.9)) - 200)


@pytest.mark.parametrize("name", ["b0", "b100", "b250", "b001"])
def test_a_percentage_that_means_nothing_is_refused(model_file, name):
    outcome = cli("solve", model_file(WEIBULL), name)
    assert outcome.status == 2
    assert f"{name}: the " in outcome.err


@pytest.mark.parametrize("file", PAIRS)
def test_each_kind_of_model(tmp_path, file):
    (path := tmp_path / file).write_text(PAIRS[file])
    assert close(solve_json(path, "b10")["b10"]["value"], OF_A_PAIR)
    assert "has failed when" in cli("derive", path, "b10").out
    assert cli("check", path, "b10", f"B10 = {OF_A_PAIR:.2f}").status == 0
    assert cli("check", path, "b10", f"{2 * OF_A_PAIR:.2f}").status == 1


def test_tables_plots_and_macros(model_file, tmp_path):
    path = model_file(WEIBULL)
    assert "105.361" in cli("table", path, "b10", "--vary", "beta=1,2").out
    assert cli("plot", path, "b10", "--vary", "beta=1,2,3", "-o", tmp_path / "b10.svg").status == 0
    assert cli("solve", path, "b1.5", "b15", "-o", tmp_path / "lives.tex").status == 0
    macros = (tmp_path / "lives.tex").read_text()
    assert "BOnePointFiveValue" in macros and "BOneFiveValue" in macros


def test_an_exam(tmp_path):
    (tmp_path / "bearing.toml").write_text(WEIBULL)
    question = (
        'model = "bearing.toml"\nvary = { beta = [2, 3] }\nparts = [{ ask = "b10", kind = "number", points = 2 }]'
    )
    (tmp_path / "exam.toml").write_text(f'title = "Bearings"\n[[question]]\n{question}')
    outcome = cli("exam", tmp_path / "exam.toml", "--variants", 1, "--seed", 1, "-o", tmp_path / "papers")
    assert outcome.status == 0, outcome.err
    assert any("of the systems have failed" in path.read_text() for path in (tmp_path / "papers").rglob("*.tex"))
