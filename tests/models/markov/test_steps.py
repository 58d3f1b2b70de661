"""Derivations of chains leave out no step, and take no long way round."""

import csv
import re

import numpy as np
import pytest
from chains import one_crew, pumps
from scipy.linalg import expm
from support import cli, needs_tex, typeset

import symrel
from symrel import MarkovChain
from symrel.derivation.figures import Curve
from symrel.errors import CrossCheckError, OutOfReachError
from symrel.models.markov import chain
from symrel.models.markov.derivation import context, residues, taylor
from symrel.render.geometry import WIDTH, Frame

SPARED = """
[markov]
transitions = ["3+1 -> 3 : 3*lambda", "3 -> 2 : 3*lambda", "2 -> F : 2*lambda", "F -> 3+1 : mu"]
down = ["F"]
[values]
lambda = 1e-3
mu = 0.1
"""
TWO_SCALES = """
[markov]
transitions = ["ok -> jam : 1", "jam -> ok : 9", "ok -> worn : 1e-4", "worn -> ok : 1e-4"]
up = ["ok"]
"""


def three_states():
    rates = [(1, 2, "a"), (2, 1, "c"), (2, 3, "b"), (3, 2, "d")]
    return MarkovChain(rates, down=[3], values={"a": 1.2, "b": 0.6, "c": 0.3, "d": 0.3})


def compact(derivation):
    return re.sub(r"\\[,;]|\s|&", "", derivation.latex())


@pytest.mark.parametrize("convention", ["rows", "columns"])
def test_the_transition_matrix_is_the_exponential_of_the_matrix_as_written(convention):
    rates = np.array([[-3, 2, 1], [0, -0.5, 0.5], [4, 0, -4]])
    written = rates if convention == "rows" else rates.T
    result = MarkovChain(matrix=written, convention=convention).transition_matrix()
    assert np.allclose(np.array(result.value(t=0.7), float), expm(0.7 * written), rtol=1e-12)
    (t,) = result.expr.free_symbols
    assert np.allclose(np.array(result.expr.subs(t, 0.7).evalf(), complex), expm(0.7 * written), rtol=1e-12)


def test_a_large_transition_matrix_is_refused():
    with pytest.raises(OutOfReachError, match="probabilities"):
        one_crew(40).transition_matrix()


def test_a_transition_matrix_is_checked_in_its_convention():
    unit = MarkovChain([("up", "down", "a")], down=["down"])
    assert unit.check("transition-matrix", "[[exp(-a t), 1 - exp(-a t)], [0, 1]]").verdict == "right"
    assert unit.check("transition-matrix", "[[exp(-a t), 0], [1 - exp(-a t), 1]]").verdict == "wrong"


def test_the_residues_at_a_double_pole(model_file):
    # By partial fractions, R(t) = 9e^(−2λt) − (8 + 6λt)e^(−3λt).
    source = compact(symrel.load(model_file(SPARED)).derivation("reliability"))
    assert r"\right]_{s=-2\lambda}=9" in source
    assert r"\right]_{s=-3\lambda}=-6\lambda" in source
    assert re.search(r"\\mathrm\{d\}s\}.{,90}\\right\]_\{s=-3\\lambda\}=-8", source)


def test_a_wrong_residue_is_caught(model_file, monkeypatch):
    monkeypatch.setattr(residues.AtPole, "_derivative", lambda self: self.args[0])
    with pytest.raises(CrossCheckError):
        symrel.load(model_file(SPARED)).derivation("reliability").latex()


@pytest.mark.parametrize(
    "rates",
    [
        [(k, k + 1, "a") for k in range(3)] + [(3, 4, "b")],  # a triple pole
        [(0, 1, 1), (1, 2, 1), (2, 0, 1), (0, 4, 1), (1, 4, 1), (2, 4, 1), (2, 3, 1), (3, 4, 5)],
        [(0, 1, "a"), (1, 0, "b"), (1, 2, "a"), (2, 3, "a"), (3, 2, "b"), (3, 4, "a")],  # a repeated real pair
    ],
)
def test_every_kind_of_pole_is_explained(rates):
    assert re.search("residue|evaluate at the pole", MarkovChain(rates, down=[4]).derivation("reliability").latex())


def test_a_birth_death_chain_gets_its_product_form():
    assert r"=\frac{2\lambda^2}{\mu^2}\pi_2" in re.sub(r"\{(\w)\}", r"\1", compact(pumps().derivation("steady-state")))
    assert "birth" not in MarkovChain([(0, 1, "a"), (1, 2, "a"), (2, 0, "b")]).derivation("steady-state").latex()


def test_the_hazard_shows_its_derivative_once():
    for quantities in (["hazard"], ["hazard", "density"]):
        assert compact(pumps().derivation(*quantities)).count("f(t)=-R'(t)=") == 1


def test_the_differential_equation_ends_in_numbers():
    # Δ = 2.4² − 4 × 1.17, and the roots are (−2.4 ± √Δ)/2.
    source = compact(three_states().derivation("availability", method="ode"))
    assert [x for x in (r"\Delta=1.08", "=-0.68038", "=-1.7196", "=0.076923", "=0.09") if x not in source] == []


def test_equal_rates_leave_out_constants_that_have_no_value():
    model = MarkovChain([(0, 1, "a"), (1, 2, "b")], down=[2], values={"a": 2, "b": 2})
    assert "The constants are" not in model.derivation("reliability", method="ode").latex()


def test_the_squarings_reach_the_exponential():
    expected = expm(8 * np.array([[-1.2, 1.2, 0], [0.3, -0.9, 0.6], [0, 0.3, -0.3]]))[0, :2].sum()
    source = compact(three_states().derivation("availability", method="taylor", at=8))
    assert "m=5" in source  # αt = 9.6, and 9.6/2⁵ is the first below 1/2
    assert f"{expected:.7f}" in source


def test_a_series_that_breaks_its_bound_is_caught(monkeypatch):
    powers = taylor._Truncation.powers
    monkeypatch.setattr(taylor._Truncation, "powers", lambda self, matrix: powers(self, matrix)[:-1])
    with pytest.raises(CrossCheckError):
        three_states().derivation("availability", method="taylor", at=8).latex()


@needs_tex
def test_the_taylor_method_in_french(tmp_path):
    quantities = ["reliability", "transition-matrix", "maintainability", "probabilities"]
    assert "élévations au carré" in typeset(
        pumps().derivation(*quantities, method="taylor", at=50, lang="fr").latex(), tmp_path
    )


def test_units_in_series_need_one_working_state(model_file):
    units = "".join(f'{name} = {{ failure = "l{k}", repair = "m{k}" }}\n' for k, name in enumerate("ABC"))
    model = symrel.load(model_file(f'[system]\nstructure = "series(A, B, C)"\n[components]\n{units}'))
    source = model.derivation("reliability", "mttf").latex()
    assert [x for x in ("(1,1,1)", "pmatrix", "Laplace") if x in source] == []


def test_states_keep_their_names(model_file):
    source = symrel.load(model_file(SPARED)).derivation("reliability").latex()
    assert "It works in states 3+1, 3 and 2, and is down in state F." in " ".join(source.replace("~", " ").split())


NAMED = "P_{3+1}' = -3λ P_{3+1} + μ P_F; P3' = 3λ P_{3+1} - 3λ P3; P2' = 3λ P3 - 2λ P2; P_F' = 2λ P2 - μ P_F"
NUMBERED = "P1' = -3λ P1 + μ P4; P2' = 3λ P1 - 3λ P2; P3' = 3λ P2 - 2λ P3; P4' = 2λ P3 - μ P4"


@pytest.mark.parametrize(
    ("numbered", "right", "other"), [(False, NAMED, NUMBERED), (True, NUMBERED, NAMED)], ids=["named", "numbered"]
)
def test_equations_are_marked_in_the_names_of_their_paper(numbered, right, other, model_file, tmp_path, monkeypatch):
    model_file(SPARED)
    exam = model_file('[[question]]\nmodel = "model.toml"\nparts = [{ ask = "equations", points = 2 }]', "exam.toml")
    with monkeypatch.context() as patch:
        if numbered:  # as on the papers of earlier versions
            for module in (chain, context):
                patch.setattr(module, "printed_names", lambda names: ["1", "2", "3", "4"])
        assert cli("exam", exam, "--variants", 1, "-o", tmp_path / "papers").status == 0
    answers = model_file(f"student,variant,1\nS1,1,{right}\nS2,1,{other}\n", "answers.csv")
    assert cli("mark", tmp_path / "papers", answers).status == 0
    marked = csv.DictReader((tmp_path / "answers-marked.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [float(row["total"]) for row in marked] == [2, 0]


def test_a_curve_with_two_time_scales_has_a_logarithmic_axis(model_file):
    def curve(model):
        return next(step for step in model.derivation("availability")._document.steps if isinstance(step, Curve))

    assert not curve(three_states()).log
    frame = Frame.around(curve(symrel.load(model_file(TWO_SCALES))))
    places = [frame.place(float(tick), 1)[0] for tick in frame.across]
    assert frame.across[0] < 0.1 < 10_000 <= frame.end
    assert np.allclose(np.diff(places), places[1]) and 0 < places[-1] < WIDTH + 1e-9


def test_a_plot_with_a_logarithmic_time_axis(model_file, tmp_path):
    model, output = model_file(TWO_SCALES), tmp_path / "plot.tex"
    assert cli("plot", model, "availability", "--log-time", "--at", 1e5, "-o", output).status == 0
    assert "xmode=log" in output.read_text(encoding="utf-8")
    assert "not drawn against time" in cli("plot", model, "steady-state", "--log-time", "-o", output).err
    assert "no 0" in cli("plot", model, "availability", "--vary", "t=0..9", "--log-time", "-o", output).err


def test_only_a_transition_matrix_is_asked_for_by_its_states_of_departure(model_file, tmp_path):
    model_file('[markov]\ntransitions = ["1 -> 0 : a", "0 -> 1 : b"]')
    parts = '[{ ask = "equations" }, { ask = "transition-matrix" }]'
    exam = model_file(f'[[question]]\nmodel = "model.toml"\nparts = {parts}', "exam.toml")
    assert cli("exam", exam, "--variants", 1, "-o", tmp_path / "papers").status == 0
    paper = " ".join((tmp_path / "papers" / "exam-1.tex").read_text(encoding="utf-8").split())
    assert paper.count("state of departure") == 1


def test_a_transition_matrix_that_is_transposed_by_every_recipe_is_caught(monkeypatch):
    monkeypatch.setattr(chain.Chain, "oriented", lambda self, i, j: (j, i))
    with pytest.raises(CrossCheckError):
        three_states().transition_matrix().value(t=1)
