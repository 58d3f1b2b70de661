"""The plan of a derivation: which sections it has, and in what order."""

from collections.abc import Sequence

from symrel.algebra.shapes import Label, mul, raised
from symrel.core.problem import Problem
from symrel.derivation.builder import DerivationBuilder
from symrel.messages import say
from symrel.models.consecutive.derivation import bounds, description, plates, recurrences
from symrel.models.consecutive.derivation.context import RunContext
from symrel.models.consecutive.layouts import Line
from symrel.models.consecutive.model import OF_THE_STRUCTURE, RunModel
from symrel.models.consecutive.problems import BOUNDS, RunProblem
from symrel.models.consecutive.theory import ONE, minus
from symrel.models.structures import derivation as structures
from symrel.models.structures.base import StructureProblem
from symrel.quantities.catalogue import OF_A_LIFETIME
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import PKN

_SMALLEST_DIFFERENCE = 1e-300


def derive(builder: DerivationBuilder, model: RunModel, problems: Sequence[Problem]) -> None:
    context = RunContext(builder, model)
    asked = {problem.quantity.name: problem for problem in problems}
    description.describe(context)
    if any(isinstance(problem, StructureProblem) for problem in problems):
        builder.say("runs.names.line" if isinstance(context.layout, Line) else "runs.names.grid")
    if asked.keys() & {PKN, *OF_A_LIFETIME}:
        _exact(context, asked)
    for problem in (asked.get(name) for name in (*BOUNDS, *OF_THE_STRUCTURE)):
        if isinstance(problem, RunProblem):
            builder.heading(f"quantity.{problem.name}")
            bounds.bound(context, problem)
        elif problem is not None:
            structures.derive_quantity(builder, problem)


def _exact(context: RunContext, asked: dict[str, Problem]) -> None:
    layout, design, parameters = context.layout, context.design, context.model.parameters
    point = None if design.timed or parameters.missing else parameters.values
    general = recurrences.General(context) if isinstance(layout, Line) and design.alike and layout.cut_count else None
    if general:
        general.recurrence()
        general.closed_forms()
        if general.line.circular:
            general.ring()
    elif isinstance(layout, Line) and layout.cut_count:
        recurrences.uneven(context, point)
    elif layout.cut_count:
        plates.transfer_matrix(context)
    if design.timed and design.alike and layout.cut_count:
        context.show_in_p()
    _results(context, asked)
    if design.timed:
        _in_time(context, asked)
    elif general:
        general.large_n(point)


def _in_time(context: RunContext, asked: dict[str, Problem]) -> None:
    from symrel.models.lifetimes.derivation import derive_quantity  # only a p that depends on time should pay for this

    for problem in (asked[name] for name in OF_A_LIFETIME if name in asked):
        derive_quantity(context.builder, problem)


def _results(context: RunContext, asked: dict[str, Problem]) -> None:
    builder = context.builder
    shown: dict[str, Label] = {}
    order = (RELIABILITY, UNRELIABILITY) if context.design.good else (PKN, UNRELIABILITY, RELIABILITY)
    for name in (name for name in order if isinstance(asked.get(name), RunProblem)):
        problem = context.problem(name)
        builder.heading(f"quantity.{name}")
        steps = []
        if name == PKN and isinstance(context.layout, Line) and not context.layout.circular:
            lead = say("runs.result.here", sizes=context.sizes(k=context.layout.k, n=context.layout.n))
        elif name == PKN:
            lead = say("runs.result.reduced", run=raised(context.letters.fails, context.layout.cut_size))
        elif other := shown.get(UNRELIABILITY) or shown.get(RELIABILITY):
            lead = say("runs.result.complement")
            # Subtraction cannot be verified where hundreds of digits cancel.
            steps = [minus(ONE, other)] * (context.true_value(name, context.layout)() > _SMALLEST_DIFFERENCE)
        elif PKN in shown and name == UNRELIABILITY:
            lead = say("runs.result.product")
            steps = [mul(raised(context.letters.fails, context.layout.cut_size), shown[PKN])]
        else:
            lead = say("runs.result")
        context.conclude(problem, [lead], *steps)
        shown[name] = problem.symbol
