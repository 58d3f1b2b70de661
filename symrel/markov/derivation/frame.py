"""The frame of every quantity's section: its formula if that is within reach, then its value and its curve."""

from collections.abc import Callable, Sequence

from symrel.algebra.fractions import TooLargeError
from symrel.algebra.shapes import Label
from symrel.markov.derivation.figures import draw, in_decimals
from symrel.markov.derivation.scene import Scene
from symrel.markov.problems import ChainProblem


def _require_formula(scene: Scene, problem: ChainProblem) -> None:
    answer = scene.working.answers.get(problem.quantity.name)
    if (answer.formula if answer else problem.entries(scene.solver)) is None:
        raise TooLargeError


def section(scene: Scene, name: str, symbols: Sequence[Label], steps: Callable[[ChainProblem], None]) -> None:
    working, problem, shown = scene.working, scene.problem(name), set(scene.shown)
    answer = working.answers.get(name)

    def without_formula() -> None:
        scene.shown = shown
        working.say("too-long" if answer and answer.formula else "too-large")
        if answer and answer.numbers:
            working.say(f"at-values.{'time' if problem.variable else 'linear'}")

    with working.attempt(without_formula):
        _require_formula(scene, problem)
        steps(problem)
    working.apply_values(problem, symbols)
    if answer and problem.variable and (answer.formula or answer.numbers):
        if len(symbols) == 1 and answer.numbers and not answer.special:
            in_decimals(scene, problem, symbols[0])
        draw(scene, problem, symbols)
