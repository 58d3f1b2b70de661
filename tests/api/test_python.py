import mpmath
import numpy as np
import pytest
import sympy
from chains import PUMPS, pumps, unit
from flint import ctx
from support import close

import symrel
from symrel.algebra.digits import Number
from symrel.core.problem import Evaluation
from symrel.models.markov.problems import ChainProblem


def test_a_file_gives_a_chain(model_file):
    model = symrel.load(model_file(PUMPS))
    rate, mu = sympy.symbols("lambda mu")
    assert isinstance(model, symrel.MarkovChain)
    assert model.generator == sympy.Matrix([[-2 * rate, 2 * rate, 0], [mu, -rate - mu, rate], [0, mu, -mu]])
    assert model.values == {rate: sympy.Rational(1, 1000), mu: sympy.Rational(1, 8)}


def test_results_are_in_the_callers_symbols():
    a, b = sympy.symbols("lambda_1 mu", positive=True)
    model = symrel.MarkovChain([("up", "down", a), "down -> up : mu"], down=["down"], values={b: 1.2})
    assert model.steady_availability().expr == b / (a + b)
    assert model.mdt().value() == pytest.approx(5 / 6)
    assert model.mttf().value({a: 4}) == model.mttf().value(lambda1=4) == pytest.approx(0.25)


def test_floats_are_read_as_the_decimals_they_show():
    matrix = [[-0.3, 0.1, 0.2], [1.2, -1.2, 0], [0, 0, 0]]
    for given in (np.array(matrix), sympy.Matrix(matrix)):
        assert symrel.MarkovChain(given, down=[3]).generator[1, 0] == sympy.Rational(6, 5)


def test_function_keeps_relative_accuracy_over_an_array():
    times = np.array([[0, 1e-12, 1e-3], [1, 100, 1e5]])
    found = unit(values={"lambda": 1e-3, "mu": 0.5}).unavailability().function()(times)
    assert found == pytest.approx(-np.expm1(-0.501 * times) / 501, rel=1e-12, abs=0)


def test_function_of_parameters():
    rates = np.array([1e-3, 2e-3])
    assert pumps().mttf().function("lambda")(rates) == pytest.approx((3 * rates + 0.125) / (2 * rates**2))
    assert unit().availability().function()(1, rates, 0) == pytest.approx(np.exp(-rates))
    assert pumps().probabilities().function()(0) == {"2": 1, "1": 0, "0": 0}


def test_value_has_the_digits_asked_for():
    assert close(unit(values={"lambda": 1}).reliability().value(t=1, digits=300), sympy.exp(-1), 1e-100)
    assert str(unit(values={"lambda": 1}).reliability().value(t=1, digits=30)) == str(sympy.exp(-1).evalf(30))


def test_a_notebook_shows_typeset_maths():
    assert pumps().mttf()._repr_latex_() == r"$\displaystyle \mathrm{MTTF} = \frac{3\lambda + \mu}{2\lambda^2}$"


@pytest.mark.parametrize(
    "call",
    [
        lambda: pumps().reliability().value(),
        lambda: pumps().reliability().value(t=-1),
        lambda: pumps().reliability().value(t=1, digits=0),
        lambda: pumps().mttf().value(lamda=1),
        lambda: pumps().reliability().function()([1, -1]),
        lambda: pumps().derivation(method="magic"),
        lambda: pumps().solve("relability"),
        lambda: symrel.MarkovChain([("a", "b", sympy.Symbol("t"))]),
        lambda: symrel.MarkovChain([("a", "b", sympy.Function("f")(1))]),
    ],
)
def test_misuse_is_an_input_error(call):
    with pytest.raises(symrel.InputError):
        call()


def test_global_precisions_are_left_alone():
    before = mpmath.mp.prec, ctx.prec
    pumps().reliability().cross_check(t=1, digits=100)
    assert (mpmath.mp.prec, ctx.prec) == before


@pytest.fixture
def doubled_value(monkeypatch):
    """Every value of a chain is wrong, and its routes are not."""
    honest = ChainProblem.evaluate

    def evaluate(problem, point):
        return Evaluation([Number(lambda x=x: 2 * x.enclosure()) for x in honest(problem, point).numbers])

    monkeypatch.setattr(ChainProblem, "evaluate", evaluate)


def test_a_value_is_cross_checked_unless_that_is_skipped(doubled_value):
    mttf = symrel.MarkovChain(["up -> down : 4"], down=["down"]).mttf()
    for use in (mttf.value, lambda: float(mttf)):
        with pytest.raises(symrel.CrossCheckError):
            use()
    assert float(mttf.value(check=False)) == 0.5


def test_each_point_is_checked_once(monkeypatch):
    points, honest = [], ChainProblem.routes
    monkeypatch.setattr(ChainProblem, "routes", lambda problem, point: points.append(point) or honest(problem, point))
    reliability = symrel.MarkovChain(["up -> down : a"], down=["down"]).reliability()
    for a, t in [(1, 1), (1, 2), (1, 1), (2, 1), (2, 1)]:
        reliability.value(a=a, t=t)
    assert len(points) == 3


def test_a_parameter_may_be_called_check():
    assert float(symrel.MarkovChain(["up -> down : check"], down=["down"]).mttf().value(check=4)) == 0.25
