"""The plan of a derivation: which sections it has, and in what order."""

from collections.abc import Sequence

from symrel.algebra.shapes import mul, raised
from symrel.consecutive.derivation import bounds, description, plates, recurrences
from symrel.consecutive.derivation.scene import Scene
from symrel.consecutive.layouts import Line
from symrel.consecutive.model import RunModel
from symrel.consecutive.problems import BOUNDS, RunProblem
from symrel.consecutive.theory import ONE, minus
from symrel.results.problem import Problem
from symrel.results.quantities import OF_A_LIFETIME
from symrel.results.working import Working


def derive(working: Working, model: RunModel, problems: Sequence[Problem]) -> None:
    scene = Scene(working, model)
    asked = {problem.quantity.name: problem for problem in problems}
    description.describe(scene)
    if asked.keys() & {"pkn", *OF_A_LIFETIME}:
        _exact(scene, asked)
    for name in (name for name in BOUNDS if isinstance(asked.get(name), RunProblem)):
        working.heading(f"quantity.{name}")
        bounds.bound(scene, asked[name])


def _exact(scene: Scene, asked: dict[str, Problem]) -> None:
    layout, design, parameters = scene.layout, scene.design, scene.model.parameters
    point = None if design.timed or parameters.missing else parameters.values
    general = recurrences.General(scene) if isinstance(layout, Line) and design.alike and layout.cut_count else None
    if general:
        general.recurrence()
        general.closed_forms()
        if general.line.circular:
            general.ring()
    elif isinstance(layout, Line) and layout.cut_count:
        recurrences.uneven(scene, point)
    elif layout.cut_count:
        plates.transfer_matrix(scene)
    _results(scene, asked)
    if general and not design.timed:
        general.large_n(point)


def _results(scene: Scene, asked: dict[str, Problem]) -> None:
    working, shown = scene.working, {}
    order = ("reliability", "unreliability") if scene.design.good else ("pkn", "unreliability", "reliability")
    for name in (name for name in order if isinstance(asked.get(name), RunProblem)):
        problem = scene.problem(name)
        working.heading(f"quantity.{name}")
        steps = []
        if name == "pkn" and isinstance(scene.layout, Line) and not scene.layout.circular:
            working.say("runs.result.here", sizes=scene.sizes(k=scene.layout.k, n=scene.layout.n))
        elif name == "pkn":
            working.say("runs.result.reduced", run=raised(scene.letters.fails, scene.layout.cut_size))
        elif other := shown.get("unreliability") or shown.get("reliability"):
            working.say("runs.result.complement")
            steps = [minus(ONE, other)]
        elif "pkn" in shown and name == "unreliability":
            working.say("runs.result.product")
            steps = [mul(raised(scene.letters.fails, scene.layout.cut_size), shown["pkn"])]
        else:
            working.say("runs.result")
        scene.conclude(problem, *steps)
        shown[name] = problem.symbol
