"""The section for a measure of importance."""

from functools import cache
from typing import Any

from flint import ctx

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import Label
from symrel.results.checks import UndecidedError
from symrel.results.messages import say
from symrel.results.steps import Table
from symrel.results.working import LONGEST_STEP
from symrel.structures.derivation.scene import Scene
from symrel.structures.importance import Importance

_MOST_WRITTEN = 12
_MOST_RANKED = 30
_MOST_LEADERS = 6


def importance(scene: Scene, problem: Importance) -> None:
    working = scene.working
    symbols = [problem.symbol.but(subscript=name) for name in problem.keys]
    working.say(f"structure.{problem.quantity.name}")
    with working.attempt(scene.too_long):
        _formulas(scene, problem, symbols)
    answer = working.answers.get(problem.quantity.name)
    if answer is None or answer.numbers is None:
        scene.finish(symbols)
        return
    rounded = [number.rounded(25)[0] for number in answer.numbers]
    ranking = sorted(range(len(symbols)), key=lambda k: -rounded[k])
    if len(symbols) <= _MOST_WRITTEN:
        scene.finish(symbols)
    else:
        measures, shown = answer.measures(working.digits), ranking[:_MOST_RANKED]
        working.say("structure.ranked" + ".some" * (len(shown) < len(ranking)), count=len(shown))
        header = [say("structure.column.component"), answer.evaluated(problem.symbol, working.subject.time_unit)]
        working.steps.append(Table(header, [[problem.keys[k], measures[k]] for k in shown], "ll"))
    leaders = [problem.keys[k] for k in ranking if rounded[k] == rounded[ranking[0]]]
    if len(leaders) < len(symbols) and len(leaders) <= _MOST_LEADERS:
        working.say("structure.leaders", names=leaders)


def _formulas(scene: Scene, problem: Importance, symbols: list[Label]) -> None:
    working = scene.working
    if len(symbols) > _MOST_WRITTEN:
        raise TooLargeError
    named = problem if not problem.has_long_chances and problem.as_polynomials else problem.with_chances(scene.named)
    naming = Naming.beside(working.subject.parameters.known)
    entries = named.entries(naming)
    if sum(map(shapes.size, entries)) > 3 * LONGEST_STEP:
        raise TooLargeError
    # Q may have been defined already, by the section of another measure.
    names = {x: working.naming.define("Q", meaning, x.parts[3]) for x, meaning in naming.meanings.items()}
    entries = [shapes.replace(entry, dict(names.items())) for entry in entries]

    @cache
    def truths(precision: int) -> list[Any]:
        for route in problem.routes(scene.point):
            try:
                return [reading.value for reading in route.read(precision // 4)]
            except UndecidedError:
                continue
        raise TooLargeError

    for index, symbol in enumerate(symbols):
        working.let(symbol, lambda index=index: truths(ctx.prec)[index])  # type: ignore[misc]
    if named is not problem:
        scene.introduce_names()
    working.say("structure.gives.alike" if named is problem else "structure.gives")
    working.conclude(problem, symbols, entries)
