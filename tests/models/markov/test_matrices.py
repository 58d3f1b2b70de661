"""Rate matrices and initial probabilities, as Python programs compute them."""

from itertools import product

import numpy as np
import pytest
import scipy.sparse
import sympy

from symrel import InputError, MarkovChain


def pumps(failure, repair):
    return [[-2 * failure, 2 * failure, 0], [repair, -(failure + repair), failure], [0, repair, -repair]]


def float32(rows):
    return np.array(rows, dtype=np.float32)


@pytest.mark.parametrize("form", [np.array, list, float32, lambda rows: scipy.sparse.csr_array(float32(rows))])
def test_a_diagonal_computed_in_floats_is_accepted(form):
    for failure, repair in product((1e-3, 3e-4, 0.1), (0.2, 0.125, 0.7)):
        chain = MarkovChain(form(pumps(failure, repair)), down=np.int64(3))
        assert float(chain.mttf().value()) == pytest.approx((3 * failure + repair) / (2 * failure**2), rel=1e-13)


def test_a_diagonal_that_is_off_by_more_than_rounding_is_refused():
    with pytest.raises(InputError, match="row 1 sums to"):
        MarkovChain(np.array([[-0.300001, 0.1, 0.2], [1, -1, 0], [0, 1, -1]]))


def test_rounding_in_the_coefficient_of_a_symbol_is_accepted():
    a = sympy.Symbol("a")
    matrix = sympy.Matrix([[-(0.1 + 0.2) * a, 0.1 * a, 0.2 * a], [0, 0, 0], [0, 0, 0]])
    assert MarkovChain(matrix, down=[2, 3]).mttf().expr == 10 / (3 * a)


def test_a_nested_list_is_a_matrix_unless_it_is_three_transitions():
    assert MarkovChain([[-2, 1, 0], [2, -2, 0], [0, 1, 0]], down=[3]).mttf().expr == 2
    assert MarkovChain([["*", "a"], [0, 0]], down=[2]).mttf().expr == 1 / sympy.Symbol("a")
    assert MarkovChain([[0, 1, 2], [1, 0, 1], [1, 2, 1]], down=[2]).mttf().expr == 2


@pytest.mark.parametrize("form", [list, np.array, np.transpose, scipy.sparse.csr_array])
def test_a_matrix_of_probabilities_is_called_so(form):
    with pytest.raises(InputError, match=r"matrix of probabilities.*divide each entry"):
        MarkovChain(matrix=form([[0.9, 0.1], [0.6, 0.4]]))


@pytest.mark.parametrize("initial", [{1: 1 / 3, 2: 2 / 3}, {np.int64(1): 1 / 3, 2: 2 / 3}, float32([1 / 3, 2 / 3, 0])])
def test_initial_floats_stand_for_their_fractions(initial):
    chain = MarkovChain(["1 -> 2 : 1", "2 -> 3 : 1"], down=[3], initial=initial)
    assert chain.mttf().expr == sympy.Rational(4, 3)


@pytest.mark.parametrize("initial", [{"1": 0.5, " 1": 0.5, "2": 0.5}, {1: 0.5, "1": 0.5, 2: 0.5}])
def test_a_state_with_two_initial_probabilities_is_refused(initial):
    with pytest.raises(InputError, match="named twice"):
        MarkovChain(["1 -> 2 : 1", "2 -> 3 : 1"], initial=initial)
