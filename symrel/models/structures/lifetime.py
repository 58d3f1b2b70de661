"""The lifetime of a fault tree in which nothing is repaired: its mean, its hazard rate and the rest."""

from collections.abc import Sequence
from functools import partial

import sympy

from symrel.algebra.names import T
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import plain
from symrel.core.problem import Problem, Question
from symrel.errors import InputError, OutOfReachError, quoted
from symrel.models.lifetimes.assembly import SystemLifetime
from symrel.models.lifetimes.laws import Fixed, Law, Weibull
from symrel.models.lifetimes.problems import LifetimeProblem
from symrel.models.structures.fault_tree import FaultTree
from symrel.models.structures.formulas import probability_formula
from symrel.models.structures.routes import independent_chances
from symrel.models.structures.structure import Pairs
from symrel.models.structures.votes import Pair


def lifetime_problem(tree: FaultTree, name: str, question: Question) -> Problem:
    if not tree.timed:
        raise InputError(
            f"{name}: no event depends on the mission time, so the tree has no lifetime. "
            "Give the events laws such as <exponential>, or ask for unavailability."
        )
    structure = tree.structure

    def named(pairs: Sequence[Pair]) -> Pairs:
        return dict(zip(structure.names, pairs, strict=True))

    def written(failure: bool, _: Naming) -> sympy.Expr:
        return probability_formula(structure.reduction, tree.chances, failure)

    survival = SystemLifetime(
        [_law(tree, event, name) for event in structure.names],
        lambda pairs: structure.chances(named(pairs)),
        lambda pairs: independent_chances(structure, named(pairs)),
        partial(written, False),
        partial(written, True),
        4 * structure.size,
    )
    return LifetimeProblem(survival, name, question, tree.parameters)


def _law(tree: FaultTree, event: str, quantity: str) -> Law:
    chance = tree.chances[event]
    if chance in tree.weibulls:
        return Weibull(*tree.weibulls[chance])
    if chance.q.has(T):
        raise OutOfReachError(
            f"{quantity}: it needs each event to be constant, <exponential>, or <Weibull> with no time shift, and "
            f"{quoted(event)} is not. Ask for unreliability at some times."
        )
    return Fixed(plain(chance.p), plain(chance.q))
