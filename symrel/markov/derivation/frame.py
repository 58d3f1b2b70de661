"""The frame of every quantity's section: its formula if that is within reach, then its value and its curve."""

from collections.abc import Callable, Sequence

from symrel.algebra.digits import Estimate
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.shapes import Label
from symrel.markov.derivation import structured
from symrel.markov.derivation.figures import draw, in_decimals
from symrel.markov.derivation.scene import Scene
from symrel.markov.problems import ChainProblem


def _require_formula(scene: Scene, problem: ChainProblem) -> None:
    answer = scene.working.answers.get(problem.quantity.name)
    if (answer.formula if answer else problem.entries(scene.solver)) is None:
        raise TooLargeError


def section(
    scene: Scene, name: str, symbols: Sequence[Label], steps: Callable[[ChainProblem], None], *, plainly: bool = False
) -> None:
    """`steps` solve the whole chain. They are taken where it has no better structure, or if `plainly` asks for them."""
    working, problem, shown = scene.working, scene.problem(name), set(scene.shown)
    answer, form = working.answers.get(name), None if plainly else problem.formulas.closed_form(scene.solver)

    def without_formula() -> None:
        scene.shown = shown
        if form is None and (parts := scene.solver.survey.in_parts(name)):
            with working.attempt(value_alone):
                structured.introduce(scene, problem, parts)
                structured.conclude(scene, problem, parts, symbols)
        else:
            value_alone()

    def value_alone() -> None:
        working.say("too-long" if answer and answer.formula else "too-large")
        if answer and answer.numbers:
            working.say(f"at-values.{'time' if problem.variable else 'linear'}")
            if problem.variable and isinstance(answer.numbers[0], Estimate):
                working.say("at-values.floats")

    if form is not None and form.product is not None:  # worth saying even where the formula is too long to follow
        structured.introduce(scene, problem, form)
        shown = set(scene.shown)
    with working.attempt(without_formula):
        if form is None:
            _require_formula(scene, problem)
            steps(problem)
        else:
            if form.product is None:
                structured.introduce(scene, problem, form)
            structured.conclude(scene, problem, form, symbols)
    working.apply_values(problem, symbols)
    if answer and problem.variable and (answer.formula or answer.numbers):
        if len(symbols) == 1 and answer.numbers and not answer.special:
            in_decimals(scene, problem, symbols[0])
        draw(scene, problem, symbols)
