"""The plan of a chain's derivation: which sections it has, and in what order."""

from collections.abc import Sequence
from dataclasses import replace

from symrel.markov.derivation import description, in_time, means, structured
from symrel.markov.derivation.scene import Scene
from symrel.markov.recipes import RECIPES
from symrel.markov.solver import Solver
from symrel.markov.spectrum import Eigenvalues
from symrel.results.problem import Problem
from symrel.results.steps import Display
from symrel.results.working import Working

# Each quantity, with those that its steps start from. Quantities of one part of the chain stand together.
_PLAN: dict[str, tuple[str, ...]] = {
    "classes": (),
    "eigenvalues": (),
    "absorbing-eigenvalues": (),
    "reliability": (),
    "unreliability": ("reliability",),
    "density": ("reliability",),
    "hazard": ("reliability",),
    "mttf": (),
    "variance": ("mttf",),
    "mrl": ("reliability",),
    "median": ("reliability",),
    "mode": ("reliability",),
    "probabilities": (),
    "availability": (),
    "unavailability": ("availability",),
    "mean-availability": ("availability",),
    "steady-state": (),
    "steady-availability": (),
    "steady-unavailability": (),
    "failure-frequency": (),
    "mut": ("steady-availability", "failure-frequency"),
    "mdt": ("steady-unavailability", "failure-frequency"),
    "mtbf": ("failure-frequency",),
    "maintainability": (),
}
_SOLVED = ("reliability", "availability", "maintainability", "probabilities")


def derive(working: Working, solver: Solver, problems: Sequence[Problem], method: str) -> None:
    scene = Scene(working, solver)
    description.describe(scene)
    asked = {problem.quantity.name: problem for problem in problems}
    if any(problem.question.given is not None for problem in problems):
        _after_survival(scene, [asked[name] for name in _PLAN if name in asked], method)
        return
    needed = {*asked, *(step for name in asked for step in _PLAN.get(name, ()))}
    whole, scenes = scene, {solver: scene}
    for name in (name for name in _PLAN if name in needed):
        scene = _scene_for(whole, name, scenes)
        working.heading(f"quantity.{name}")
        if isinstance(problem := asked.get(name), Eigenvalues):
            description.eigenvalues(scene, problem)
        elif name in ("mrl", "median", "mode"):
            _of_lifetime(working, asked[name], heading=False)
        elif name == "classes":
            description.classes(scene)
        elif name in _SOLVED:
            in_time.solved(scene, name, method)
        elif scene.problem(name).variable:
            in_time.following(scene, name)
        else:
            means.mean(scene, name)


def _scene_for(whole: Scene, name: str, scenes: dict[Solver, Scene]) -> Scene:
    """That of the chain which the quantity is solved on. A lumped chain is described before its first use."""
    if name not in RECIPES:
        return whole
    solver = whole.problem(name).formulas.solved_on(whole.solver)
    if solver not in scenes:
        lumping = whole.solver.lumping(RECIPES[name].part)
        assert lumping is not None
        scenes[solver] = structured.lumped(whole, lumping, solver)
    return scenes[solver]


def _of_lifetime(working: Working, problem: Problem, *, heading: bool) -> None:
    from symrel.lifetimes.derivation import derive_quantity  # the usual quantities should not pay for importing this

    derive_quantity(working, problem, heading=heading)


def _after_survival(scene: Scene, problems: Sequence[Problem], method: str) -> None:
    """R(t) of a new system comes first, as a step that nobody asked for, then the survivors' quantities."""
    working, scene = scene.working, _scene_for(scene, "reliability", {scene.solver: scene})
    working.heading("heading.new-system")
    answers, working.answers = working.answers, {}
    in_time.solved(scene, "reliability", method)
    working.answers = answers
    working.results.pop("reliability", None)
    working.steps = [
        replace(step, tag="new-reliability") if isinstance(step, Display) and step.tag == "reliability" else step
        for step in working.steps
    ]
    for problem in problems:
        _of_lifetime(working, problem, heading=True)
