"""The plan of a chain's derivation: which sections it has, and in what order."""

from collections.abc import Sequence

from symrel.markov.derivation import description, in_time, means
from symrel.markov.derivation.scene import Scene
from symrel.markov.solver import Solver
from symrel.markov.spectrum import Eigenvalues
from symrel.results.problem import Problem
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
    needed = {*asked, *(step for name in asked for step in _PLAN.get(name, ()))}
    for name in (name for name in _PLAN if name in needed):
        working.heading(f"quantity.{name}")
        if isinstance(problem := asked.get(name), Eigenvalues):
            description.eigenvalues(scene, problem)
        elif name == "classes":
            description.classes(scene)
        elif name in _SOLVED:
            in_time.solved(scene, name, method)
        elif scene.problem(name).variable:
            in_time.following(scene, name)
        else:
            means.mean(scene, name)
