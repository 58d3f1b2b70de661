"""One section for each quantity of a structure."""

import math
from collections import defaultdict

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.digits import Number
from symrel.algebra.fractions import TooLargeError
from symrel.results.messages import Series, equal, say
from symrel.results.problem import Problem
from symrel.results.steps import Table
from symrel.results.working import LONGEST_STEP, Working
from symrel.structures.base import StructureProblem
from symrel.structures.bounds import CoveringBound
from symrel.structures.derivation.importance import importance
from symrel.structures.derivation.scene import Scene, braces
from symrel.structures.forms import Polynomial, Signature, StructureFunction
from symrel.structures.formulas import Chance, complement, probability_formula, product, total
from symrel.structures.importance import Importance
from symrel.structures.routes import independent_chances
from symrel.structures.sets import MinimalSets

_MOST_LISTED_SETS = 120
_MOST_ROWS = 30
_MOST_COUNTED_TERMS = 8


def derive_quantity(working: Working, problem: Problem) -> None:
    """The heading, the steps and the values of one of `STRUCTURE_QUANTITIES`."""
    assert isinstance(problem, StructureProblem)
    working.heading(f"quantity.{problem.quantity.name}")
    scene = Scene(working, problem)
    with scene.verifying():
        match problem:
            case MinimalSets():
                _sets(scene, problem)
            case StructureFunction():
                _structure(scene, problem)
            case Polynomial():
                _polynomial(scene, problem)
            case Signature():
                _signature(scene, problem)
            case Importance():
                importance(scene, problem)
            case CoveringBound():
                _bound(scene, problem)


def _sets(scene: Scene, problem: MinimalSets) -> None:
    working, family, name = scene.working, problem.family(), problem.quantity.name
    working.say(f"structure.{name}" if scene.structure.coherent else f"structure.convention.{name}")
    working.say(f"structure.{name}.count", count=sympy.Integer(family.count))
    working.results[name] = say("sets.count", count=sympy.Integer(family.count))
    if not family.count:
        return
    header = [say("structure.column.size"), say("structure.column.number")]
    if problem.question.count or family.count > _MOST_LISTED_SETS or not family.listable:
        working.say("structure.sets.counted")
        sizes = list(family.sizes.items())
        working.steps.append(Table(header, [[k, sympy.Integer(n)] for k, n in sizes[:_MOST_ROWS]], "rr"))
        if len(sizes) > _MOST_ROWS:
            working.say("structure.sets.larger", largest=sizes[-1][0])
        return
    by_size = defaultdict(list)
    for members in family.members():
        by_size[len(members)].append(braces(members))
    rows = [[size, len(sets), Series(tuple(sets))] for size, sets in by_size.items()]
    working.steps.append(Table([*header, say(f"quantity.{name}")], rows, "rrp"))


def _let_working(scene: Scene, probabilities: dict[str, sympy.Expr]) -> None:
    """The problem's symbol is the probability that the system works when its components do with these."""

    def truth() -> acb:
        found = {x: acb(Number.of(x, scene.point).enclosure()).real for x in set(probabilities.values())}
        pairs = {name: (found[x], 1 - found[x]) for name, x in probabilities.items()}
        return acb(independent_chances(scene.structure, pairs)[0])

    scene.working.let(scene.problem.symbol, truth)


def _structure(scene: Scene, problem: StructureFunction) -> None:
    working, symbol = scene.working, problem.symbol
    working.say("structure.function")
    _let_working(scene, problem.variables)
    with working.attempt(scene.too_long):
        working.conclude(problem, [symbol], problem.formula(working.subject.parameters).entries)
        working.say("structure.function.degree")


def _polynomial(scene: Scene, problem: Polynomial) -> None:
    working, structure, p = scene.working, scene.structure, problem.p_among(scene.point)
    chance, n = Chance.working(p), len(structure.names)
    _let_working(scene, dict.fromkeys(structure.names, p))
    with working.attempt(scene.too_long):
        counts = [(k, ways) for k, (ways, _) in enumerate(structure.survivals) if ways]
        if 1 < len(counts) <= _MOST_COUNTED_TERMS:
            working.say("structure.polynomial.counted")
            terms = (product(sympy.Integer(ways), *[p] * (n - k), *[chance.q] * k) for k, ways in counts)
            working.show(equal(problem.symbol, total(*terms)))
            working.say("structure.polynomial.expanded")
            steps = []
        else:
            working.say("structure.polynomial")
            steps = _factored(scene, chance)
        working.conclude(problem, [problem.symbol], [problem.expanded(p)], *steps)
    scene.finish([problem.symbol])


def _factored(scene: Scene, chance: Chance) -> list[sympy.Expr]:
    try:
        found = probability_formula(scene.structure.reduction, dict.fromkeys(scene.structure.names, chance))
    except TooLargeError:
        return []
    return [found] if shapes.size(found) <= LONGEST_STEP / 4 else []


def _signature(scene: Scene, problem: Signature) -> None:
    working, survivals = scene.working, scene.structure.survivals
    working.say("structure.signature", count=len(problem.entries))
    working.about_checks.append(say("structure.signature.check"))
    working.results["signature"] = say("see-below")
    weighted = [k for k, entry in enumerate(problem.entries, 1) if entry]
    shown = range(weighted[0], weighted[-1] + 1) if len(problem.entries) > 10 else range(1, len(survivals))
    if len(shown) > _MOST_ROWS or survivals[len(survivals) // 2][1].bit_length() > 100:
        working.say("too-long")
        scene.finish([problem.symbol.but(subscript=str(k)) for k in range(1, len(survivals))])
        return
    rows = []
    for k in shown:
        share = sympy.Rational(*survivals[k])
        rows.append([k, *map(sympy.Integer, survivals[k]), *map(str, (share, problem.entries[k - 1]))])
    header = [say(f"structure.signature.{column}") for column in ("i", "working", "all", "share", "entry")]
    working.steps.append(Table(header, rows, "rrrrr"))
    if len(shown) < len(problem.entries):
        working.say("structure.signature.rest")


def _bound(scene: Scene, problem: CoveringBound) -> None:
    working, cuts, symbol = scene.working, scene.structure.cuts, problem.symbol
    working.say("structure.bound", count=cuts.count)
    with working.attempt(scene.too_long):
        if cuts.count > _MOST_LISTED_SETS:
            raise TooLargeError
        named = product(*(complement(product(*(scene.named[name].q for name in cut))) for cut in cuts.members()))
        if shapes.size(named) > LONGEST_STEP:
            raise TooLargeError
        inputs = problem.inputs(scene.point)

        def truth() -> acb:
            pairs = inputs.balls()
            return acb(
                math.prod(1 - math.prod(pairs[x][1] for x in cut) for cut in scene.structure.unsplit.cuts.members())
            )

        working.let(symbol, truth)
        scene.introduce_names()
        working.say("structure.bound.is")
        scene.conclude(named)
    scene.finish([symbol])
