"""Handouts of classic models print the forms of the textbooks."""

import pytest
import sympy

from symrel import Lifetime, MarkovChain, System
from symrel.algebra.dimensions import implied_powers
from symrel.algebra.names import T


def handout(model, *quantities, **options):
    return model.derivation(*quantities, style="handout", **options).latex()


def test_a_common_cause_leaves_positive_factors_and_no_stacked_fraction():
    model = System("kofn(2, S)", components={"S": {"count": 3, "failure": "lambda", "beta": "beta"}})
    assert model.mttf().latex() == r"\frac{3}{(2 - \beta)\lambda} - \frac{2}{(3 - 2\beta)\lambda}"


def test_a_transition_matrix_is_a_grid_of_formulas_and_of_values():
    model = MarkovChain(["up -> down : lambda", "down -> up : mu"], down=["down"], values={"lambda": 1, "mu": 3})
    page = handout(model, "transition-matrix", at=100)
    assert r"\Phi(t) = \frac{1}{\lambda + \mu}\begin{pmatrix}" in page
    assert page.count(r"& $0.750\,00$ & $0.250\,00$") == 2


def test_a_product_form_starts_from_the_starting_state():
    moves = ["ok -> open : a", "ok -> shut : b", "open -> ok : c", "shut -> ok : d"]
    page = handout(MarkovChain(moves, down=["open", "shut"]), "steady-availability")
    assert r"\pi_{\mathrm{ok}} = \left(1 + \frac{a}{c} + \frac{b}{d}\right)^{-1}" in page


def test_a_short_result_is_written_out_and_a_name_is_not_defined_at_every_step():
    model = MarkovChain(["up -> hidden : a", "hidden -> repair : b", "repair -> up : c"], down=["hidden", "repair"])
    page = handout(model, "steady-availability", "mdt")
    assert r"\boxed{\frac{bc}{ab + ac + bc}}" in page
    assert r"\boxed{\frac{1}{b} + \frac{1}{c}}" in page
    assert page.count("K = ") == 1


def test_a_stated_reliability_is_shown_once_and_its_rates_have_units():
    model = Lifetime(reliability="1/(1 + (lambda*t)^3)", values={"lambda": 0.5}, time_unit="h")
    page = handout(model, "median")
    assert page.count("R(t) = ") == 1
    assert r"\lambda = 0.5\,\mathrm{h}^{-1}" in page


a, b = sympy.symbols("a b")


@pytest.mark.parametrize(
    ("hazard", "expected"),
    [
        (a + b * T, {a: -1, b: -2}),
        (a * sympy.exp(T / b), {a: -1, b: 1}),
        (2 * T / a**2, {a: 1}),
        (a * b, {}),
        (a / 1000, {}),  # the number may hold the unit
        (a * T**b, {}),
    ],
)
def test_a_hazard_gives_a_unit_only_where_it_forces_one(hazard, expected):
    assert implied_powers(hazard, -1) == expected


def test_nothing_is_said_of_repair_where_there_is_none():
    model = System("standby(E)", components={"E": {"count": 2, "failure": "lambda", "start": "p"}})
    assert "out of repair" not in handout(model, "mttf")


def test_the_constants_of_a_repeated_pole_are_in_lowest_terms():
    page = handout(System("standby(L)", components={"L": {"count": 4, "failure": "lambda"}}), "reliability")
    assert r"_{s = -\lambda} = \lambda^3" in page


def test_two_absorbing_states_make_no_double_pole():
    page = handout(MarkovChain(["ok -> safe : a", "ok -> unsafe : b"], down=["safe", "unsafe"]), "probabilities")
    assert "The poles are" in page and "multiplicity" not in page


def test_a_linear_hazard_is_integrated_term_by_term_and_its_mean_by_substitution():
    assert r"\lambda t + \frac{kt^2}{2}" in handout(Lifetime(hazard="lambda + k*t"), "reliability")
    assert r"Substituting $u = \frac{kt^2}{2}$" in handout(Lifetime(hazard="k*t"), "mttf")


def test_each_term_of_a_hazard_keeps_its_own_integral():
    assert r"ct + \frac{a\left(e^{bt} - 1\right)}{b}" in handout(Lifetime(hazard="c + a*exp(b*t)"), "reliability")


def test_one_case_has_no_brace():
    assert Lifetime(reliability="(1 - t/b)^2").hazard().latex() == r"\frac{2}{b - t} \quad (t < b)"
