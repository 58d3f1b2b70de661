"""The plan of a chain's derivation: which sections it has, and in what order."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from symrel.core.problem import Problem
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.steps import Display
from symrel.errors import OutOfReachError
from symrel.models.markov.derivation import description, exponential, in_time, means, rewards, structured
from symrel.models.markov.derivation.context import FEWEST_LEFT_OUT, MOST_LISTED_STATES, ChainContext
from symrel.models.markov.recipes import RECIPES
from symrel.models.markov.solver import Solver
from symrel.models.markov.spectrum import Eigenvalues
from symrel.quantities.availability import (
    AVAILABILITY,
    FAILURE_FREQUENCY,
    MAINTAINABILITY,
    MDT,
    MEAN_AVAILABILITY,
    MEAN_UNAVAILABILITY,
    MTBF,
    MUT,
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
    UNAVAILABILITY,
)
from symrel.quantities.base import Need, Quantity
from symrel.quantities.lifetime import (
    DENSITY,
    HAZARD,
    MTTF,
    RELIABILITY,
    UNRELIABILITY,
    VARIANCE,
    position,
)
from symrel.quantities.rewards import QUANTITIES as REWARD_QUANTITIES
from symrel.quantities.states import (
    ABSORBING_EIGENVALUES,
    CLASSES,
    EIGENVALUES,
    GENERATOR,
    PROBABILITIES,
    STEADY_STATE,
    TRANSITION_MATRIX,
)

# The sections before and after those on the time to failure. Quantities of one part of the chain stand together.
_BEFORE = (CLASSES, EIGENVALUES, ABSORBING_EIGENVALUES)
_AFTER = (
    TRANSITION_MATRIX,
    PROBABILITIES,
    AVAILABILITY,
    UNAVAILABILITY,
    MEAN_AVAILABILITY,
    MEAN_UNAVAILABILITY,
    STEADY_STATE,
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
    FAILURE_FREQUENCY,
    MUT,
    MDT,
    MTBF,
    MAINTAINABILITY,
    *REWARD_QUANTITIES,
)
_FROM_STATE_EQUATIONS = (RELIABILITY, AVAILABILITY, MAINTAINABILITY, PROBABILITIES)
_SECTIONS: dict[Quantity, Callable[[ChainContext, Quantity], None]] = {
    UNRELIABILITY: in_time.complement,
    UNAVAILABILITY: in_time.complement,
    DENSITY: in_time.density,
    HAZARD: in_time.hazard,
    MEAN_UNAVAILABILITY: in_time.complement,
    MEAN_AVAILABILITY: in_time.mean_availability,
    MTTF: partial(means.mean, means.mttf),
    VARIANCE: partial(means.mean, means.variance),
    STEADY_STATE: partial(means.mean, means.steady_state),
    STEADY_AVAILABILITY: partial(means.mean, means.long_run_share),
    STEADY_UNAVAILABILITY: partial(means.mean, means.long_run_share),
    FAILURE_FREQUENCY: partial(means.mean, means.failure_frequency),
    MUT: partial(means.mean, means.mean_period),
    MDT: partial(means.mean, means.mean_period),
    MTBF: partial(means.mean, means.mean_period),
    **dict.fromkeys(REWARD_QUANTITIES, rewards.section),
}


def derive(
    builder: DerivationBuilder, solver: Solver, problems: Sequence[Problem], method: str, earning: Solver | None = None
) -> None:
    """`earning` is the chain with the rewards that the user gave it."""
    whole = ChainContext(builder, solver)
    description.describe(
        whole, with_matrix=_needs_matrix(whole, problems, method), also_given=partial(rewards.describe, whole, earning)
    )
    asked = {problem.quantity: problem for problem in problems}
    if any(problem.question.given is not None for problem in problems):
        _after_survival(whole, [asked[quantity] for quantity in _in_order(list(asked))], method)
        return
    contexts = {solver: whole}
    for quantity in _in_order([*asked, *(step for x in asked for step in _prerequisites(x))]):
        context = _context_for(whole, quantity, contexts)
        builder.heading(quantity.title)
        if isinstance(problem := asked.get(quantity), Eigenvalues):
            description.eigenvalues(context, problem)
        elif quantity == CLASSES:
            description.classes(context)
        elif quantity == TRANSITION_MATRIX:
            exponential.transition_matrix(context, method)
        elif quantity in _FROM_STATE_EQUATIONS:
            in_time.solved(context, quantity, method)
        elif quantity in _SECTIONS:
            _SECTIONS[quantity](context, quantity)
        else:  # `_in_order` lets through no other than these, which follow from R(t) as for any lifetime
            _of_lifetime(builder, asked[quantity], heading=False)


def _needs_matrix(context: ChainContext, problems: Sequence[Problem], method: str) -> bool:
    """Not where only the first failure counts, and the working states are a small part whose equations are written."""
    if not problems or method not in ("laplace", "ode") or any(x.quantity.need is not Need.LIFETIME for x in problems):
        return True
    working, size = len(context.chain.working), len(context.chain.states)
    if working == 1 and not context.is_given:
        return False
    return size > MOST_LISTED_STATES or size - working < FEWEST_LEFT_OUT


def _prerequisites(quantity: Quantity) -> Sequence[Quantity]:
    """The results that its steps start from. Means and long-run shares have linear systems of their own."""
    if quantity.need is Need.LIFETIME:
        return [MTTF] if quantity in (MTTF, VARIANCE) else [RELIABILITY]
    if quantity == MEAN_UNAVAILABILITY:
        return [AVAILABILITY, MEAN_AVAILABILITY]
    if quantity.need is Need.AVAILABILITY and quantity.timed:
        return [AVAILABILITY]
    return quantity.identity.terms if quantity.identity else ()


def _in_order(quantities: Sequence[Quantity]) -> list[Quantity]:
    """Each once. The rate matrix has no section, since the description shows it."""
    order = (*_BEFORE, *sorted(dict.fromkeys(x for x in quantities if x.need is Need.LIFETIME), key=position), *_AFTER)
    for quantity in quantities:
        if quantity not in order and quantity != GENERATOR:
            raise OutOfReachError(f"{quantity.name}: symrel has no derivation of it for a Markov chain. Use solve.")
    return [quantity for quantity in order if quantity in quantities]


def _context_for(whole: ChainContext, quantity: Quantity, contexts: dict[Solver, ChainContext]) -> ChainContext:
    """That of the chain which the quantity is solved on. A lumped chain is described before its first use."""
    if quantity not in RECIPES:
        return whole
    solver = whole.problem(quantity).formulas.solved_on(whole.solver)
    if solver not in contexts:
        lumping = whole.solver.lumping(quantity.period)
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
        replace(step, tag="new-reliability", quantity=None)
        if isinstance(step, Display) and step.quantity == RELIABILITY
        else step
        for step in builder.steps
    ]
    for problem in problems:
        _of_lifetime(builder, problem, heading=True)
