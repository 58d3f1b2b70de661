"""The plan of a derivation: which sections it has, and in what order."""

from collections.abc import Sequence

from symrel.algebra.shapes import Label, mul, raised
from symrel.core.problem import Problem
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.roles import Role, Trait
from symrel.messages import say
from symrel.models.consecutive.derivation import bounds, description, plates, recurrences
from symrel.models.consecutive.derivation.context import RunContext
from symrel.models.consecutive.design import RunDesign
from symrel.models.consecutive.layouts import Line
from symrel.models.consecutive.problems import RunBound, RunProblem
from symrel.models.consecutive.theory import ONE, minus
from symrel.models.structures import derivation as structures
from symrel.models.structures.base import StructureProblem
from symrel.quantities import catalogue
from symrel.quantities.base import Need, Option, Quantity
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY, position
from symrel.quantities.structure import PKN

_SMALLEST_DIFFERENCE = 1e-300


def derive(builder: DerivationBuilder, design: RunDesign, problems: Sequence[Problem]) -> None:
    context = RunContext(builder, design)
    asked = {problem.quantity: problem for problem in problems}
    with builder.writing(Role.GIVEN):
        description.describe(context)
        if any(isinstance(problem, StructureProblem) for problem in problems):
            builder.say("runs.names.line" if isinstance(context.layout, Line) else "runs.names.grid", Trait.NOTATION)
    if any(quantity == PKN or quantity.need is Need.LIFETIME for quantity in asked):
        _exact(context, asked)
    others = [x for x in catalogue.ALL if x in asked and x != PKN and x.need is not Need.LIFETIME]
    for quantity in sorted(others, key=lambda x: Option.WINDOW not in x.options):  # the bounds come first
        if isinstance(problem := asked[quantity], RunBound):
            builder.heading(quantity.title)
            bounds.bound(context, problem)
        else:
            structures.derive_quantity(builder, problem)


def _exact(context: RunContext, asked: dict[Quantity, Problem]) -> None:
    layout, design, parameters = context.layout, context.design, context.parameters
    point = None if design.timed or parameters.missing else parameters.values
    laws = recurrences.LineLaws(context) if isinstance(layout, Line) and design.alike and layout.cut_count else None
    if laws:
        laws.recurrence()
        laws.closed_forms()
        if laws.line.circular:
            laws.ring()
    elif isinstance(layout, Line) and layout.cut_count:
        recurrences.uneven(context, point)
    elif layout.cut_count:
        plates.transfer_matrix(context)
    if design.timed and design.alike and layout.cut_count:
        context.show_in_p()
    _results(context, asked, from_polynomial=bool(laws and not laws.line.circular and not design.good))
    if design.timed:
        _in_time(context, asked)
    elif laws and Role.ASIDE not in context.builder.unwanted:
        with context.builder.writing(Role.ASIDE):
            laws.large_n(point)


def _in_time(context: RunContext, asked: dict[Quantity, Problem]) -> None:
    from symrel.models.lifetimes.derivation import derive_quantity  # only a p that depends on time should pay for this

    for quantity in sorted((x for x in asked if x.need is Need.LIFETIME), key=position):
        derive_quantity(context.builder, asked[quantity])


def _results(context: RunContext, asked: dict[Quantity, Problem], *, from_polynomial: bool) -> None:
    builder = context.builder
    shown: dict[Quantity, Label] = {}
    order = (RELIABILITY, UNRELIABILITY) if context.design.good else (PKN, UNRELIABILITY, RELIABILITY)
    for quantity in (quantity for quantity in order if isinstance(asked.get(quantity), RunProblem)):
        problem = context.problem(quantity)
        builder.heading(quantity.title)
        steps = []
        if quantity == PKN and isinstance(context.layout, Line) and not context.layout.circular:
            lead = say("runs.result.here", sizes=context.sizes(k=context.layout.k, n=context.layout.n))
        elif quantity == PKN:
            lead = say("runs.result.reduced", run=raised(context.letters.fails, context.layout.cut_size))
        elif other := shown.get(UNRELIABILITY) or shown.get(RELIABILITY):
            lead = say("runs.result.complement")
            # Subtraction cannot be verified where hundreds of digits cancel.
            if context.true_value(problem) > _SMALLEST_DIFFERENCE:
                steps = [minus(ONE, other)]
        elif PKN in shown and quantity == UNRELIABILITY:
            lead = say("runs.result.product")
            steps = [mul(raised(context.letters.fails, context.layout.cut_size), shown[PKN])]
        elif from_polynomial:
            lead = say("runs.result.from-polynomial", run=raised(context.letters.fails, context.layout.cut_size))
        else:
            lead = say("runs.result")
        context.conclude(problem, [lead], *steps)
        shown[quantity] = problem.symbol
