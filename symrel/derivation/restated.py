"""The section of a quantity that restates another."""

from symrel.algebra.fractions import TooLargeError
from symrel.core.answers import checkable_formula
from symrel.core.restated import RestatedProblem
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.context import DerivationContext

_LONGEST_REPEATED = 60


def restate(builder: DerivationBuilder, problem: RestatedProblem) -> None:
    """Its heading, its formula and its value. The steps of the problem that it is derived from come before."""
    builder.heading(problem.quantity.title)
    builder.say(problem.reason)
    if problem.shape != "scalar":
        keys = problem.keys
        places = [f"{i},{j}" for i in keys for j in keys] if problem.shape == "matrix" else keys
        builder.apply_values(problem, [problem.symbol.but(subscript=place) for place in places])
        return
    parameters = builder.model.parameters
    context = DerivationContext(builder, problem.test_point(problem.test_values(parameters)))
    base = problem.derived_from
    with context.verifying(), builder.attempt(lambda: None):
        sides = [problem.in_terms_of(context.symbol(base))] if base else []
        formula = checkable_formula(problem, parameters)
        if formula and builder.weight(*formula.inlined) <= _LONGEST_REPEATED:
            sides += formula.inlined
        if not sides:
            raise TooLargeError
        builder.conclude(problem, [context.symbol(problem)], sides[-1:], *sides[:-1])
    builder.apply_values(problem, [problem.symbol])
