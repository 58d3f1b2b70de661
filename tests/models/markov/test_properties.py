"""Laws that hold for every chain."""

import sympy
from chains import LAMBDA, MU, chain_of, distribution, generators
from hypothesis import given, settings
from support import close, same_formula

from symrel.algebra.naming import Naming
from symrel.derivation.builder import DerivationBuilder
from symrel.models.markov.derivation import in_time
from symrel.models.markov.derivation.context import ChainContext, ChainPart, StateSum
from symrel.quantities.availability import AVAILABILITY
from symrel.quantities.base import Period
from symrel.quantities.lifetime import RELIABILITY

S, T = sympy.symbols("s t")
POINT = {LAMBDA: sympy.Rational(7, 13), MU: sympy.Rational(19, 11)}
TIME = sympy.Rational(3, 4)


def number(expr):
    return expr.subs({**POINT, T: TIME}).evalf(40)


@given(generators())
def test_probabilities_sum_to_one_and_solve_the_state_equations(matrix):
    probabilities = list(chain_of(matrix).probabilities().expr.values())
    values = sympy.Matrix([list(map(number, probabilities))])
    assert abs(sum(values) - 1) < 1e-30
    step = sympy.Rational(1, 10**12)
    later, earlier = (sympy.Matrix([[number(p.subs(T, TIME + h)) for p in probabilities]]) for h in (step, -step))
    assert max(map(abs, (later - earlier) / (2 * step) - values * matrix.subs(POINT))) < 1e-18
    assert all(abs(x - y) < 1e-30 for x, y in zip(values, distribution(matrix.subs(POINT), TIME), strict=True))


@given(generators(5))
def test_mttf_is_the_transform_at_zero(matrix):
    chain = chain_of(matrix)
    at_zero = sympy.cancel(chain.reliability(laplace=True).expr.subs(POINT)).subs(S, 0)
    assert chain.mttf().expr.subs(POINT) == (sympy.oo if at_zero is sympy.zoo else at_zero)


@given(generators(5))
def test_the_steady_state_is_where_the_chain_goes(matrix):
    limit = chain_of(matrix).steady_state().expr.values()
    expected = distribution(matrix.subs(POINT), 10**5)
    assert all(abs(number(x) - y) < 1e-25 for x, y in zip(limit, expected, strict=True))


@given(generators())
def test_eigenvalues_are_the_roots_of_the_characteristic_polynomial(matrix):
    values = {x: POINT[x] for x in matrix.free_symbols}
    found = chain_of(matrix, values=values).eigenvalues().value(digits=30)
    assert close(
        sympy.expand(sympy.prod(2 - x for x in found)), (2 * sympy.eye(matrix.rows) - matrix.subs(POINT)).det(), 1e-25
    )


@given(generators())
def test_the_three_methods_agree(matrix):
    model = chain_of(matrix)._model
    chain = model.solver.chain
    for kind, name, states in ((Period.LIFE, RELIABILITY, chain.working), (Period.ALL, AVAILABILITY, chain.up)):
        solutions = []
        for solve in in_time.METHODS.values():
            context = ChainContext(DerivationBuilder(model, {}, 5, Naming.beside([LAMBDA, MU])), model.solver)
            solutions += solve(ChainPart(context, kind), [StateSum(context.symbol_of(name), states)])
        assert solutions[0] == solutions[1] == solutions[2]


@given(generators())
def test_a_matrix_means_the_same_in_either_convention(matrix):
    from symrel import MarkovChain

    transposed = MarkovChain(matrix.T, convention="columns", down=[matrix.rows])
    assert same_formula(transposed.availability(laplace=True).expr, chain_of(matrix).availability(laplace=True).expr)


@settings(max_examples=6)
@given(generators())
def test_every_method_derives_every_function_of_time(matrix):
    quantities = "hazard", "variance", "probabilities", "mean-availability", "maintainability", "eigenvalues"
    for method in in_time.METHODS:
        assert chain_of(matrix).derivation(*quantities, method=method).latex().count("\\label") >= len(quantities)
