"""Two ways to write one system give one answer."""

import numpy as np
import pytest
import sympy

from symrel import InputError, System


def loaded_by(condition):
    components = {"M": {"count": 2, "failure": 1}, "B": {"failure": 1}, "C": {"failure": 1, "loaded": {condition: 10}}}
    return System("series(parallel(M), parallel(B, C))", components=components)


def test_a_component_with_copies_in_a_load_is_any_one_of_them():
    # First-step equations over (copies of M down, B down, C down), solved by hand.
    both, m_and_c = sympy.Rational(1, 11), sympy.Rational(1, 2)
    m = (1 + both + m_and_c) / 3
    b, c = (1 + 2 * both) / 3, (1 + 2 * m_and_c) / 3
    assert loaded_by("M and B").mttf().expr == (1 + 2 * m + b + c) / 4
    assert "a unit of M is down and B is down" in " ".join(loaded_by("M and B").derivation("mttf").latex().split())


def test_a_load_that_names_a_component_twice_is_refused():
    with pytest.raises(InputError, match=r"atleast\(2, M\)"):
        loaded_by("M and M")


@pytest.mark.parametrize("crews", [None, 1])
@pytest.mark.parametrize("repair", [0, "mu"])
def test_a_repair_rate_of_zero_takes_no_crew(crews, repair):
    components = {"A": {"failure": 1, "repair": repair}, "B": {"failure": 1, "repair": 3}}
    system = System("parallel(A, B)", crews=crews, components=components, values={"mu": 0} if repair else {})
    assert system.steady_availability().value() == sympy.Float(0.75)
    assert float(system.mdt().value()) == pytest.approx(1 / 3)


def test_numpy_integers_name_components():
    assert System(cuts=np.array([[1, 2], [1, 3]])).paths() == [("1",), ("2", "3")]
