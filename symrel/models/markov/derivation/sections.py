"""The plan of a chain's derivation: which sections it has, and in what order."""

from collections.abc import Sequence
from dataclasses import replace

from symrel.core.problem import Problem
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.steps import Display
from symrel.models.markov.derivation import description, in_time, means, structured
from symrel.models.markov.derivation.context import ChainContext
from symrel.models.markov.recipes import RECIPES
from symrel.models.markov.solver import Solver
from symrel.models.markov.spectrum import Eigenvalues
from symrel.quantities.availability import (
    AVAILABILITY,
    FAILURE_FREQUENCY,
    MAINTAINABILITY,
    MDT,
    MEAN_AVAILABILITY,
    MTBF,
    MUT,
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
    UNAVAILABILITY,
)
from symrel.quantities.lifetime import DENSITY, HAZARD, MEDIAN, MODE, MRL, MTTF, RELIABILITY, UNRELIABILITY, VARIANCE
from symrel.quantities.states import ABSORBING_EIGENVALUES, CLASSES, EIGENVALUES, PROBABILITIES, STEADY_STATE

# Each quantity, with those that its steps start from. Quantities of one part of the chain stand together.
_PLAN: dict[str, tuple[str, ...]] = {
    CLASSES: (),
    EIGENVALUES: (),
    ABSORBING_EIGENVALUES: (),
    RELIABILITY: (),
    UNRELIABILITY: (RELIABILITY,),
    DENSITY: (RELIABILITY,),
    HAZARD: (RELIABILITY,),
    MTTF: (),
    VARIANCE: (MTTF,),
    MRL: (RELIABILITY,),
    MEDIAN: (RELIABILITY,),
    MODE: (RELIABILITY,),
    PROBABILITIES: (),
    AVAILABILITY: (),
    UNAVAILABILITY: (AVAILABILITY,),
    MEAN_AVAILABILITY: (AVAILABILITY,),
    STEADY_STATE: (),
    STEADY_AVAILABILITY: (),
    STEADY_UNAVAILABILITY: (),
    FAILURE_FREQUENCY: (),
    MUT: (STEADY_AVAILABILITY, FAILURE_FREQUENCY),
    MDT: (STEADY_UNAVAILABILITY, FAILURE_FREQUENCY),
    MTBF: (FAILURE_FREQUENCY,),
    MAINTAINABILITY: (),
}
_SOLVED = (RELIABILITY, AVAILABILITY, MAINTAINABILITY, PROBABILITIES)


def derive(builder: DerivationBuilder, solver: Solver, problems: Sequence[Problem], method: str) -> None:
    context = ChainContext(builder, solver)
    description.describe(context)
    asked = {problem.quantity.name: problem for problem in problems}
    if any(problem.question.given is not None for problem in problems):
        _after_survival(context, [asked[name] for name in _PLAN if name in asked], method)
        return
    needed = {*asked, *(step for name in asked for step in _PLAN.get(name, ()))}
    whole, contexts = context, {solver: context}
    for name in (name for name in _PLAN if name in needed):
        context = _context_for(whole, name, contexts)
        builder.heading(f"quantity.{name}")
        if isinstance(problem := asked.get(name), Eigenvalues):
            description.eigenvalues(context, problem)
        elif name in (MRL, MEDIAN, MODE):
            _of_lifetime(builder, asked[name], heading=False)
        elif name == CLASSES:
            description.classes(context)
        elif name in _SOLVED:
            in_time.solved(context, name, method)
        elif context.problem(name).variable:
            in_time.following(context, name)
        else:
            means.mean(context, name)


def _context_for(whole: ChainContext, name: str, contexts: dict[Solver, ChainContext]) -> ChainContext:
    """That of the chain which the quantity is solved on. A lumped chain is described before its first use."""
    if name not in RECIPES:
        return whole
    solver = whole.problem(name).formulas.solved_on(whole.solver)
    if solver not in contexts:
        lumping = whole.solver.lumping(RECIPES[name].part)
        assert lumping is not None
        contexts[solver] = structured.lumped(whole, lumping, solver)
    return contexts[solver]


def _of_lifetime(builder: DerivationBuilder, problem: Problem, *, heading: bool) -> None:
    from symrel.models.lifetimes.derivation import (
        derive_quantity,  # the usual quantities should not pay for importing this
    )

    derive_quantity(builder, problem, heading=heading)


def _after_survival(context: ChainContext, problems: Sequence[Problem], method: str) -> None:
    """R(t) of a new system comes first, as a step that nobody asked for, then the survivors' quantities."""
    builder, context = context.builder, _context_for(context, RELIABILITY, {context.solver: context})
    builder.heading("heading.new-system")
    answers, builder.answers = builder.answers, {}
    in_time.solved(context, RELIABILITY, method)
    builder.answers = answers
    builder.results.pop(RELIABILITY, None)
    builder.steps = [
        replace(step, tag="new-reliability") if isinstance(step, Display) and step.tag == RELIABILITY else step
        for step in builder.steps
    ]
    for problem in problems:
        _of_lifetime(builder, problem, heading=True)
