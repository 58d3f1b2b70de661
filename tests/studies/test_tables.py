"""Tables, against recurrences and closed forms worked out here."""

import csv
import io
import sys
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy
from support import ROOT, cli, close, needs_tex, typeset

import symrel
from symrel.algebra.digits import Number
from symrel.cli import bars
from symrel.cli.main import run
from symrel.models.markov.problems import ChainProblem
from symrel.runtime import cores
from symrel.studies.pickling import PicklableNumber, packed, unpacked
from symrel.studies.sweeps import Sweep

PUMPS = ROOT / "derivations/markov/pumps.toml"
LINE = '[consecutive]\nk = 3\nn = "n"\np = "p"\n[values]\nn = 10\np = 0.9\n'
NAMES = ["=1+1;@x", r"a|b $\input{x}$ <i>*c*"]


@cache
def survivals(p):
    """R(n) for three in a row, by the last working component."""
    found = [Fraction(1)] * 3
    while len(found) <= 1000:
        found.append(sum(p * (1 - p) ** j * found[-1 - j] for j in range(3)))
    return found


def cells(text):
    return [line.split() for line in text.splitlines() if line.strip()[:1].isdigit()]


def test_the_table_of_the_failure_polynomial(model_file):
    sizes = [3, 4, 5, 10, 20, 50, 100, 500, 1000]
    out = cli("table", model_file(LINE), "pkn", "--vary", f"n={','.join(map(str, sizes))}", "--decimals", 6).out
    assert cells(out) == [[str(n), f"{float(1000 * (1 - survivals(Fraction(9, 10))[n])):.6f}"] for n in sizes]
    assert [row[1] for row in cells(out)[5:]] == ["42.502521", "84.765180", "362.189454", "593.892838"]


def test_the_table_of_bounds(model_file):
    exact, windows, sizes = survivals(Fraction(99, 100)), [1, 10, 50, 100, 500, 1000], [50, 100, 500, 1000]

    def bound(b, n):
        return exact[3] ** (n - 2) if b == 1 else exact[n] if n <= b else exact[b] * bound(b, n - b + 2)

    vary = ["--vary", "window=1,10,50,100,500,1000", "--vary", "n=50,100,500,1000"]
    out = cli("table", model_file(LINE), "lower-bound", "--set", "p=0.99", *vary, "--decimals", 7).out
    assert cells(out) == [[str(b), *(f"{float(bound(b, n)):.7f}" for n in sizes)] for b in windows]
    assert "Every point was checked" in out


@pytest.mark.parametrize(
    ("values", "wanted"),
    [
        ("1,1/8", [1, 0.125]),
        ("0,5;1,5", [0.5, 1.5]),
        ("0.1..0.3:0.1", [0.1, 0.2, 0.3]),
        ("1..9:x3", [1, 3, 9]),
        ("1e-3..0.5", [0.001, 0.01, 0.1, 0.5]),
        ("0..20", list(range(0, 21, 2))),
        (np.array([0.25, 2]), [0.25, 2]),
    ],
)
def test_lists_and_ranges(values, wanted):
    rows = symrel.load(PUMPS).table("mttf", vary={"mu": values}).rows
    assert [row[0] for row in rows] == wanted
    assert all(close(mttf, (3e-3 + mu) / 2e-6) for mu, mttf in rows)


def test_a_long_sweep_uses_the_formula_except_where_it_fails(monkeypatch):
    chain = symrel.MarkovChain(["0 -> 1 : a", "1 -> 2 : b"], down=["2"], values={"b": 2})
    solved, evaluate = [], ChainProblem.evaluate
    monkeypatch.setattr(ChainProblem, "evaluate", lambda *given: solved.append(1) or evaluate(*given))
    rows = chain.table("reliability", vary={"a": "0..4:0.04"}, at=1).rows
    wanted = [3 * np.exp(-2) if a == 2 else (2 * np.exp(-a) - a * np.exp(-2)) / (2 - a) for a, _ in rows]
    assert np.allclose([row[1] for row in rows], wanted, rtol=1e-12, atol=0)
    assert len(solved) == 25 + 2  # the checks, then a = 0 and a = b


def test_a_wrong_value_is_caught(monkeypatch, tmp_path):
    monkeypatch.setattr(Sweep, "_by_formula", lambda *_: [Number.of(sympy.Integer(7))])
    for command, name in (("table", "a.csv"), ("plot", "a.tex")):
        assert cli(command, PUMPS, "mttf", "--vary", "mu=1,2", "-o", tmp_path / name).status == 4
    assert not list(tmp_path.iterdir())


def test_nothing_is_rounded_to_one_or_to_zero():
    pumps, vary = symrel.load(PUMPS).with_values(mu=1), {"lambda": ["1e-10"]}
    table = pumps.table("steady-availability", "steady-unavailability", vary=vary, decimals=4)
    assert "1 − 2.00000e-20  2.00000e-20" in str(table)
    assert table.csv().splitlines()[1].split(",")[1] == "0." + "9" * 19 + "800"


def test_csv_has_a_line_for_each_point_and_french_has_commas():
    table = symrel.load(PUMPS).table("mttf", vary={"lambda": [0.5, 1], "mu": [0.25]}, lang="fr")
    assert table.csv() == "lambda;mu;mttf\n0,5;0,25;3,5\n1;0,25;1,625\n"


def test_a_count_may_change_the_columns(model_file):
    table = symrel.load(model_file(LINE)).table("birnbaum", vary={"n": [3, 4]})
    assert table.rows == [(3, 0.01, 0.01, 0.01, None), (4, 0.009, 0.019, 0.019, 0.009)]


def test_a_note_names_its_point():
    assert "At λ = 0 h⁻¹: The system may never fail" in cli("table", PUMPS, "mttf", "--vary", "lambda=0,1").out


def awkward():
    chain = symrel.MarkovChain([(*NAMES, "a"), (*NAMES[::-1], 1)], title=r"# [x](y) \input{z} 5% & $")
    return chain.table("steady-state", vary={"a": [1, 3]})


def test_names_stay_text_in_csv_and_markdown():
    header = awkward().csv().splitlines()[0]
    fields = [field for sign in ",;" for field in next(csv.reader([header], delimiter=sign))]
    assert not [field for field in fields if field[0] in "=+-@"]
    markdown = pytest.importorskip("markdown_it").MarkdownIt().enable("table")
    html = markdown.render(awkward().markdown())
    assert html.count("<th ") == 3
    assert not [tag for tag in ("<i>", "<em>", "<a ") if tag in html]


@needs_tex
def test_latex_compiles_and_names_stay_text(tmp_path):
    awkward().save(tmp_path / "table.tex")
    words = typeset((tmp_path / "table.tex").read_text(), tmp_path)
    assert r"\input{z} 5% & $" in words
    assert "0.25" in words


def test_progress_is_shown_only_on_a_terminal(monkeypatch):
    monkeypatch.setattr(bars, "_PATIENCE", -1)
    for terminal in (True, False):
        monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
        screen.isatty = lambda terminal=terminal: terminal
        assert run(["table", str(PUMPS), "mttf", "--vary", "mu=1,2,3"]) == 0
        assert ("points" in screen.getvalue() and "1/3" in screen.getvalue()) == terminal


@pytest.mark.skipif(sys.platform != "linux", reason="work is shared on Linux alone")
@pytest.mark.parametrize(
    "arguments",
    [
        ("table", PUMPS, "reliability", "hazard", "--vary", "t=1e-70,1,10,1e9", "--vary", "mu=0,1"),
        ("table", PUMPS, "eigenvalues", "steady-state", "--vary", "mu=1,2,3,4,5", "--decimals", "50"),
        ("table", PUMPS, "mttf", "--vary", "lambda=1,2,3,0,5"),
        ("table", PUMPS, "mttf", "--vary", "lambda=1,2,3,1/0.5^(1/2),5", "--given", "3"),
        ("plot", ROOT / "derivations/fault-trees/cooling.xml", "unavailability", "--vary", "t=0..1000:100"),
    ],
)
def test_the_output_does_not_depend_on_the_cores(arguments, monkeypatch, tmp_path):
    monkeypatch.setattr(cores, "_WORTH_SHARING", -1)
    outputs = []
    for count in (1, 2):
        with cores.using(count):
            outcome = cli(*arguments, "-o", path := tmp_path / "out.tex")
        assert outcome.status == 0, outcome.err
        outputs.append((outcome.out, path.read_text()))
    assert outputs[0] == outputs[1]


def test_a_carried_number_is_computed_again_only_for_digits_that_it_lacks():
    calls, number = [], Number.of(sympy.exp(-sympy.Rational(1, 10**90)))
    carried = PicklableNumber(unpacked(packed(number.to(40))), lambda: calls.append(1) or number)
    assert (carried.rounded(10)[0], calls) == (1, [])
    assert (str(carried.complement().rounded(3)[0]), calls) == ("1.00E-90", [1])


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("mttf", "needs something to vary"),
        ("mttf --vary mu", "no = sign"),
        ("mttf --vary mu=", "a value is missing"),
        ("mttf --vary nu=1", "no parameter"),
        ("mttf --vary mu=0,001", "decimal commas"),
        ("mttf --vary mu=2..1", "does not rise"),
        ("mttf --vary mu=0..1:0", "not above zero"),
        ("mttf --vary mu=0..1:1e-9", "over 100000 points"),
        ("mttf --vary mu=1,-1", "negative"),
        ("mttf --vary mu=1 --vary μ=2", "twice"),
        ("mttf --vary t=1", "does not depend on t"),
        ("mttf --vary window=3", "lower-bound"),
        ("reliability --vary mu=1", "Give a time"),
        ("reliability --vary t=1 --at 2", "Keep one"),
        ("generator --vary mu=1", "not a number"),
        ("mttf --vary mu=1 --digits 3 --decimals 3", "exclude"),
        ("mttf --vary mu=1 -o table.xls", "not a known format"),
        ("mttf --vary mu=1 -o no/folder.csv", "does not exist"),
    ],
)
def test_bad_input(arguments, said):
    outcome = cli("table", PUMPS, *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert said in outcome.err
