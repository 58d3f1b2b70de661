"""A fault in the way to a value must show in its checks."""

from dataclasses import replace

import pytest
from support import cli

from symrel import Lifetime
from symrel.errors import CrossCheckError
from symrel.models.lifetimes import methods, reading, stated
from symrel.models.lifetimes.problems import LifetimeProblem
from symrel.quantities import catalogue

NO_CLOSED_FORMS = '[lifetime]\nreliability = "exp(-t - t^3)"'
BEARING = '[lifetime]\nlife = "weibull(shape=2, scale=1000)"'


def status(path, *arguments):
    return cli("solve", path, *arguments, "--numeric").status


@pytest.mark.parametrize("name", ["reliability", "unreliability", "density", "hazard", "variance", "mrl", "median"])
def test_a_wrong_method_is_caught(monkeypatch, model_file, name):
    path, arguments = model_file(NO_CLOSED_FORMS), (name, "--at", "0.3", "--given", "0.2")
    assert status(path, *arguments) == 0
    method = type(methods.method_of(catalogue.find(name)))
    right = method.value
    monkeypatch.setattr(method, "value", lambda *given: right(*given) * (1 + 2.0**-40))
    monkeypatch.setattr(LifetimeProblem, "_complement", lambda self, point: 1 - self.enclosure(point))
    assert status(path, *arguments) == 4


def test_a_forgotten_age_is_caught(monkeypatch, model_file):
    monkeypatch.setattr(LifetimeProblem, "_is_new", True)
    assert status(model_file(BEARING), "mttf", "--given", "200") == 4


def test_a_scale_that_is_taken_for_a_rate_is_caught(monkeypatch):
    right = reading._law
    monkeypatch.setattr(reading, "_law", lambda *given: replace(right(*given), rate=right(*given).scale))
    with pytest.raises(CrossCheckError):
        Lifetime("weibull(shape=2, scale=1000)").mttf().cross_check()


def test_a_quantile_of_a_wrong_law_is_caught(monkeypatch, model_file):
    """The float route shares the wrong R(t), so the precise one must not abstain."""
    right = stated.accumulated
    monkeypatch.setattr(stated, "accumulated", lambda hazard: right(hazard) * 2)
    assert status(model_file('[lifetime]\nhazard = "0.17 + 0.3*t"'), "median") == 4
