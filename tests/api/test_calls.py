import decimal
import inspect
import math

import flint
import mpmath
import numpy as np
import pytest
import sympy
from chains import pumps, unit

import symrel


def test_float_of_a_result():
    assert float(pumps().mttf()) == 64000
    assert float(unit(values={"lambda": 1, "mu": 2}).steady_availability()) == 2 / 3
    assert float(pumps().with_values({"lambda": 0}).mttf()) == math.inf
    assert sympy.sympify(pumps().mttf()).free_symbols
    with pytest.raises(symrel.OutOfReachError, match="too large for a float"):
        float(pumps().with_values({"lambda": 1e-200}).mttf())


def test_a_result_gives_its_approximation():
    rate, mu = sympy.symbols("lambda mu")
    assert pumps().mttf().approximation == mu / (2 * rate**2)
    assert symrel.Lifetime("exponential(rate=a)").mttf().approximation is None


@pytest.mark.parametrize(
    ("call", "cure"),
    [
        (lambda: symrel.load(None), "name of a file"),
        (lambda: symrel.Model(), "load"),
        (lambda: pumps().reliability().value(8760), "t=8760"),
        (lambda: pumps().reliability(8760), "t=8760"),
        (lambda: pumps().reliability(laplace="no"), "True or False"),
        (lambda: pumps().derivation(["mttf"]), "each quantity"),
        (lambda: pumps().reliability().function()("soon"), "plain numbers"),
        (lambda: pumps().reliability().function()(np.timedelta64(1, "D")), "plain numbers"),
        (lambda: pumps().reliability().function("t", "mu")([1, 2], [1, 2, 3]), "meshgrid"),
        (lambda: float(pumps().reliability()), "no value for t"),
        (lambda: float(pumps().steady_state()), "several values"),
    ],
)
def test_misuse_has_a_cure(call, cure):
    with pytest.raises(symrel.InputError, match=cure):
        call()


def test_every_argument_of_every_method_refuses_a_stray_object():
    model = pumps()
    sound = {"quantity": "mttf", "answer": 1, "path": "x.tex", "vary": {"mu": [1]}, "symbol": "mu", "small": "mu"}
    for owner in (model, model.mttf(), model.mttf().derivation(), model.table("mttf", vary={"mu": [1]})):
        for name, _ in inspect.getmembers(type(owner), inspect.isfunction):
            method = getattr(owner, name)
            parameters = {} if name.startswith("_") else inspect.signature(method).parameters
            for wrong in parameters:
                given = {key: sound[key] for key in parameters if key in sound} | {wrong: object()}
                first = [given.pop(key) for key, x in parameters.items() if key in given and x.kind < x.KEYWORD_ONLY]
                with pytest.raises(symrel.InputError):
                    method(*first, **given)


@pytest.mark.parametrize("whole", [np.int64, np.uint8])
def test_numpy_numbers_stand_for_pythons(whole):
    one, two, three = map(whole, (1, 2, 3))
    p, t = sympy.symbols("p t")
    assert str(pumps().mttf().value(mu=np.float32(0.1), digits=whole(9))) == "51500.0000"
    assert symrel.Lifetime(hazard=one).reliability().series("t", two).expr.removeO() == 1 - t
    assert symrel.pkn(three, whole(5)) == 2 * p + 1
    assert str(symrel.pkn(three, whole(5), np.float32(0.1))) == "1.20000000000000"
    assert float(symrel.Consecutive(two, three, np.float64(0.5)).lower_bound(window=three)) == 5 / 8
    assert float(symrel.Grid(np.array([two, two]), (one, one), 0.5).reliability()) == 1 / 16
    assert (
        float(symrel.System("kofn(2, M)", crews=one, components={"M": {"count": three, "failure": one}}).mttf())
        == 5 / 6
    )
    assert float(symrel.MarkovChain([(one, two, two)], initial=one, down=np.array([two])).mttf()) == 0.5
    assert pumps().table("mttf", vary={"mu": np.arange(one)}, decimals=one).csv() == "mu,mttf\n0,1500.0\n"


def test_the_callers_settings_change_nothing_and_are_kept(monkeypatch):
    with mpmath.workdps(15):
        rate = mpmath.mpf("0.123456789")
    monkeypatch.setattr(flint.ctx, "dps", 2)
    monkeypatch.setattr(flint.ctx, "cap", 1)
    monkeypatch.setattr(decimal.DefaultContext, "rounding", decimal.ROUND_DOWN)
    with mpmath.workdps(3), decimal.localcontext(prec=2, traps=[decimal.Inexact]), np.errstate(all="raise"):
        law = symrel.Lifetime("weibull(shape=2, scale=1)")
        assert law.mttf().cross_check().passed
        assert str(law.mttf().value(digits=10)) == "0.8862269255"  # √π/2
        assert law.reliability().function()([100]) == [0]
        assert pumps().reliability().cross_check(t=8760).passed
        assert pumps().mdt().table(vary={"mu": [1.5]}, digits=4).csv() == "mu,mdt\n1.5,0.6667\n"
        assert symrel.Lifetime(hazard=rate).hazard().expr == sympy.Rational("0.123456789")
        with pytest.raises(symrel.InputError):
            law.mttf().value(digits=0)
        assert (flint.ctx.dps, flint.ctx.cap, mpmath.mp.dps, decimal.getcontext().prec) == (2, 1, 3, 2)
        assert (set(np.geterr().values()), decimal.DefaultContext.rounding) == ({"raise"}, decimal.ROUND_DOWN)
