"""The plan of a derivation: which sections it has, and in what order."""

from collections.abc import Sequence

from symrel.algebra.shapes import Label, mul, raised
from symrel.consecutive.derivation import bounds, description, plates, recurrences
from symrel.consecutive.derivation.scene import Scene
from symrel.consecutive.layouts import Line
from symrel.consecutive.model import OF_THE_STRUCTURE, RunModel
from symrel.consecutive.problems import BOUNDS, RunProblem
from symrel.consecutive.theory import ONE, minus
from symrel.results.messages import say
from symrel.results.problem import Problem
from symrel.results.quantities import OF_A_LIFETIME
from symrel.results.working import Working
from symrel.structures import derivation as structures
from symrel.structures.base import StructureProblem

_SMALLEST_DIFFERENCE = 1e-300


def derive(working: Working, model: RunModel, problems: Sequence[Problem]) -> None:
    scene = Scene(working, model)
    asked = {problem.quantity.name: problem for problem in problems}
    description.describe(scene)
    if any(isinstance(problem, StructureProblem) for problem in problems):
        working.say("runs.names.line" if isinstance(scene.layout, Line) else "runs.names.grid")
    if asked.keys() & {"pkn", *OF_A_LIFETIME}:
        _exact(scene, asked)
    for problem in (asked.get(name) for name in (*BOUNDS, *OF_THE_STRUCTURE)):
        if isinstance(problem, RunProblem):
            working.heading(f"quantity.{problem.name}")
            bounds.bound(scene, problem)
        elif problem is not None:
            structures.derive_quantity(working, problem)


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
    if design.timed and design.alike and layout.cut_count:
        scene.show_in_p()
    _results(scene, asked)
    if design.timed:
        _in_time(scene, asked)
    elif general:
        general.large_n(point)


def _in_time(scene: Scene, asked: dict[str, Problem]) -> None:
    from symrel.lifetimes.derivation import derive_quantity  # only a p that depends on time should pay for this

    for problem in (asked[name] for name in OF_A_LIFETIME if name in asked):
        derive_quantity(scene.working, problem)


def _results(scene: Scene, asked: dict[str, Problem]) -> None:
    working = scene.working
    shown: dict[str, Label] = {}
    order = ("reliability", "unreliability") if scene.design.good else ("pkn", "unreliability", "reliability")
    for name in (name for name in order if isinstance(asked.get(name), RunProblem)):
        problem = scene.problem(name)
        working.heading(f"quantity.{name}")
        steps = []
        if name == "pkn" and isinstance(scene.layout, Line) and not scene.layout.circular:
            lead = say("runs.result.here", sizes=scene.sizes(k=scene.layout.k, n=scene.layout.n))
        elif name == "pkn":
            lead = say("runs.result.reduced", run=raised(scene.letters.fails, scene.layout.cut_size))
        elif other := shown.get("unreliability") or shown.get("reliability"):
            lead = say("runs.result.complement")
            # Subtraction cannot be verified where hundreds of digits cancel.
            steps = [minus(ONE, other)] * (scene.true_value(name, scene.layout)() > _SMALLEST_DIFFERENCE)
        elif "pkn" in shown and name == "unreliability":
            lead = say("runs.result.product")
            steps = [mul(raised(scene.letters.fails, scene.layout.cut_size), shown["pkn"])]
        else:
            lead = say("runs.result")
        scene.conclude(problem, [lead], *steps)
        shown[name] = problem.symbol
