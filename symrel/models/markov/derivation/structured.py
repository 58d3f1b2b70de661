"""The sections that use a chain's structure: its lumps, its independent components, or a sequence of named parts."""

from collections.abc import Sequence

from symrel.algebra import shapes
from symrel.algebra.shapes import Label, label
from symrel.messages import Relation, Series, say
from symrel.models.markov.derivation import description
from symrel.models.markov.derivation.context import ChainContext
from symrel.models.markov.problems import ChainProblem
from symrel.models.markov.solver import Solver
from symrel.models.markov.structure.closed import ClosedForm
from symrel.models.markov.structure.independent import two_state_rates
from symrel.models.markov.structure.lumping import Lumping
from symrel.models.markov.structure.products import Product
from symrel.quantities.lifetime import DENSITY, HAZARD

_MOST_MEMBERS_LISTED = 8


def lumped(context: ChainContext, lumping: Lumping, solver: Solver) -> ChainContext:
    """Describe the lumped chain. The steps that follow are in its states."""
    builder, names = context.builder, lumping.chain.states
    stopped = "F" in names
    builder.heading("heading.lumped.life" if stopped else "heading.lumped")
    builder.say("lumped.life" if stopped else "lumped")
    builder.say("lumped.count", before=sum(map(len, lumping.lumps)), after=len(names))
    rows = []
    for name, members in zip(names, lumping.lumps, strict=True):
        listed = [context.names[i] for i in members[:_MOST_MEMBERS_LISTED]]
        if len(listed) < len(members):
            listed.append("…")
        rows.append([name, len(members), Series(tuple(listed))])
    description.table(context, [say("column.lump"), say("column.count"), say("column.states")], rows, "lrp")
    smaller = ChainContext(builder, solver, like=context)
    description.transitions(smaller)
    return smaller


def introduce(context: ChainContext, problem: ChainProblem, form: ClosedForm) -> None:
    builder = context.builder
    if form.product is None:
        builder.say(f"structure.{form.kind}")
        return
    if form.kind not in context.shown:
        context.shown.add(form.kind)
        builder.say(f"structure.{form.kind}", count=len(form.product.components))
        _components(context, form.product, in_series=form.kind == "series")
    if form.kind == "parallel":
        builder.say("structure.parallel.renewal")
        builder.say("structure.parallel." + ("subsets" if two_state_rates(form.product) else "modes"))
    elif form.kind == "series":
        builder.say(
            "structure.series.hazard" if problem.quantity in (HAZARD, DENSITY) else "structure.series.reliability"
        )
    else:
        builder.say("structure.independent.shares")


def _components(context: ChainContext, product: Product, *, in_series: bool) -> None:
    own_name = dict(zip(context.chain.states, context.names, strict=True))
    rows = []
    for k, component in enumerate(product.components, 1):
        listed = component.up if in_series else component.everything
        numbers = [label(str(i) if i in listed else "F") for i in component.everything]
        for i in listed:
            exits = component.rates[i].items()
            moves = (Relation((numbers[i], numbers[j], shapes.arrange(rate)), ("→", ":")) for j, rate in exits)
            rows.append(["" if i else k, numbers[i], own_name[component.states[i]], Series(tuple(moves))])
    header = [say(f"column.{key}") for key in ("component", "state", "in-chain", "transitions")]
    description.table(context, header, rows, "rllp")
    if product.shock != 0:
        context.builder.say("structure.series.shock", rate=shapes.arrange(product.shock))


def conclude(context: ChainContext, problem: ChainProblem, form: ClosedForm, symbols: Sequence[Label]) -> None:
    context.builder.conclude(problem, symbols, form.write(context.builder.naming, context.hint))
