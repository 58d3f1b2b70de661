"""One section for each quantity of a structure."""

import math
from collections import defaultdict

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.digits import Number
from symrel.algebra.fractions import TooLargeError
from symrel.core.problem import Problem
from symrel.derivation.builder import LONGEST_STEP, DerivationBuilder
from symrel.derivation.rankings import cut_table
from symrel.derivation.roles import Role
from symrel.errors import OutOfReachError
from symrel.messages import Series, equal, say
from symrel.models.structures.base import StructureProblem
from symrel.models.structures.bounds import CoveringBound
from symrel.models.structures.derivation.context import StructureContext, braces
from symrel.models.structures.derivation.importance import importance
from symrel.models.structures.forms import Polynomial, Signature, StructureFunction
from symrel.models.structures.formulas import complement, probability_formula, product, total, working_with
from symrel.models.structures.importance import Importance
from symrel.models.structures.routes import independent_chances
from symrel.models.structures.sets import MinimalSets
from symrel.probabilities import Chances
from symrel.quantities.structure import SIGNATURE

_MOST_LISTED_SETS = 120
_MOST_ROWS = 30
_MOST_COUNTED_TERMS = 8


def derive_quantity(builder: DerivationBuilder, problem: Problem) -> None:
    """The heading, the steps and the values of a quantity of a structure."""
    assert isinstance(problem, StructureProblem)
    builder.heading(problem.quantity.title)
    context = StructureContext(builder, problem)
    with context.verifying():
        match problem:
            case MinimalSets():
                _sets(context, problem)
                answer = builder.answers.get(problem.quantity)
                if answer and answer.probabilities:
                    builder.steps += cut_table(builder.model, answer, builder.digits)
            case StructureFunction():
                _structure(context, problem)
            case Polynomial():
                _polynomial(context, problem)
            case Signature():
                _signature(context, problem)
            case Importance():
                importance(context, problem)
            case CoveringBound():
                _bound(context, problem)
            case _:
                raise OutOfReachError(f"{problem.quantity.name}: symrel has no derivation of it. Use solve.")


def _sets(context: StructureContext, problem: MinimalSets) -> None:
    builder, family, name = context.builder, problem.family(), problem.quantity.name
    builder.say(f"structure.{name}" if context.structure.coherent else f"structure.convention.{name}")
    builder.say(f"structure.{name}.count", count=sympy.Integer(family.count))
    builder.results[problem.quantity] = say("sets.count", count=sympy.Integer(family.count))
    if not family.count:
        return
    header = [say("structure.column.size"), say("structure.column.number")]
    if problem.question.count or family.count > _MOST_LISTED_SETS or not family.listable:
        builder.say("structure.sets.counted")
        sizes = list(family.sizes.items())
        builder.table(header, [[k, sympy.Integer(n)] for k, n in sizes[:_MOST_ROWS]], "rr")
        if len(sizes) > _MOST_ROWS:
            builder.say("structure.sets.larger", largest=sizes[-1][0])
        return
    by_size = defaultdict(list)
    for members in family.members():
        by_size[len(members)].append(braces(members))
    rows = [[size, len(sets), Series(tuple(sets))] for size, sets in by_size.items()]
    builder.table([*header, problem.quantity.title], rows, "rrp")


def _let_working(context: StructureContext, probabilities: dict[str, sympy.Expr]) -> None:
    """The problem's symbol is the probability that the system works when its components do with these."""

    def true_value() -> acb:
        found = {x: acb(Number.of(x, context.point).enclosure()).real for x in set(probabilities.values())}
        pairs = {name: Chances(found[x], 1 - found[x]) for name, x in probabilities.items()}
        return acb(independent_chances(context.structure, pairs).works)

    context.builder.let(context.problem.symbol, true_value)


def _structure(context: StructureContext, problem: StructureFunction) -> None:
    builder, symbol = context.builder, problem.symbol
    builder.say("structure.function")
    _let_working(context, problem.variables)
    with builder.attempt(context.too_long):
        builder.conclude(problem, [symbol], problem.formula(builder.model.parameters).entries)
        builder.say("structure.function.degree", Role.ASIDE)


def _polynomial(context: StructureContext, problem: Polynomial) -> None:
    builder, structure, p = context.builder, context.structure, problem.p_among(context.point)
    chance, n = working_with(p), len(structure.names)
    _let_working(context, dict.fromkeys(structure.names, p))
    with builder.attempt(context.too_long):
        counts = [(k, ways) for k, (ways, _) in enumerate(structure.survivals) if ways]
        if 1 < len(counts) <= _MOST_COUNTED_TERMS:
            builder.say("structure.polynomial.counted")
            terms = (product(sympy.Integer(ways), *[p] * (n - k), *[chance.fails] * k) for k, ways in counts)
            builder.show(equal(problem.symbol, total(*terms)))
            builder.say("structure.polynomial.expanded")
            steps = []
        else:
            builder.say("structure.polynomial")
            steps = _factored(context, chance)
        builder.conclude(problem, [problem.symbol], [problem.expanded(p)], *steps)
    context.finish([problem.symbol])


def _factored(context: StructureContext, chance: Chances) -> list[sympy.Expr]:
    try:
        found = probability_formula(context.structure.reduction, dict.fromkeys(context.structure.names, chance))
    except TooLargeError:
        return []
    return [found] if shapes.size(found) <= LONGEST_STEP / 4 else []


def _signature(context: StructureContext, problem: Signature) -> None:
    builder, survivals = context.builder, context.structure.survivals
    builder.say("structure.signature", count=len(problem.entries))
    builder.about_checks.append(say("structure.signature.check"))
    builder.results[SIGNATURE] = say("see-below")
    weighted = [k for k, entry in enumerate(problem.entries, 1) if entry]
    shown = range(weighted[0], weighted[-1] + 1) if len(problem.entries) > 10 else range(1, len(survivals))
    if len(shown) > _MOST_ROWS or survivals[len(survivals) // 2][1].bit_length() > 100:
        builder.say("too-long")
        context.finish([problem.symbol.but(subscript=str(k)) for k in range(1, len(survivals))])
        return
    rows = []
    for k in shown:
        share = sympy.Rational(*survivals[k])
        rows.append([k, *map(sympy.Integer, survivals[k]), *map(str, (share, problem.entries[k - 1]))])
    header = [say(f"structure.signature.{column}") for column in ("i", "working", "all", "share", "entry")]
    builder.table(header, rows, "rrrrr")
    if len(shown) < len(problem.entries):
        builder.say("structure.signature.rest")


def _bound(context: StructureContext, problem: CoveringBound) -> None:
    builder, cuts, symbol = context.builder, context.structure.cuts, problem.symbol
    builder.say("structure.bound", count=cuts.count)
    with builder.attempt(context.too_long):
        if cuts.count > _MOST_LISTED_SETS:
            raise TooLargeError
        named = product(*(complement(product(*(context.named[name].fails for name in cut))) for cut in cuts.members()))
        if shapes.size(named) > LONGEST_STEP:
            raise TooLargeError
        inputs = problem.inputs(context.point)

        def true_value() -> acb:
            pairs = inputs.balls()
            return acb(
                math.prod(
                    1 - math.prod(pairs[x].fails for x in cut) for cut in context.structure.unsplit.cuts.members()
                )
            )

        builder.let(symbol, true_value)
        context.introduce_names()
        builder.say("structure.bound.is")
        context.conclude(named)
    context.finish([symbol])
