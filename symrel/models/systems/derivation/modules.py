"""The sections on a system's modules: which they are, and the chain of each kind."""

from collections.abc import Sequence
from dataclasses import replace

from symrel.core.problem import Question
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.roles import Role, Trait
from symrel.derivation.steps import Display, Heading, Step
from symrel.messages import Measure, say
from symrel.models.markov.model import ChainModel
from symrel.models.systems.analysis import Analysis
from symrel.models.systems.blocks import mentions
from symrel.models.systems.derivation.description import legend
from symrel.models.systems.units import ModuleUnit
from symrel.quantities.base import Quantity

_MOST_ROWS = 40
_MOST_NAMES = 8
_MOST_DERIVED = 4


def introduce(builder: DerivationBuilder, analysis: Analysis) -> None:
    """List the modules, each with its long-run availability where that has a value."""
    builder.heading("heading.modules")
    builder.say("modules.independent")
    units, values = analysis.per_unit(analysis.units), builder.model.parameters.values
    header: list[object] = [say("column.modules.block"), say("column.modules.components"), say("column.modules.states")]
    with_values = analysis.design.repaired and not builder.model.parameters.missing
    rows = []
    for name, module in list(analysis.design.modules.items())[:_MOST_ROWS]:
        unit, names = units[name], list(dict.fromkeys(mentions(module.layout)))
        assert isinstance(unit, ModuleUnit)
        listed = ", ".join(names if len(names) <= _MOST_NAMES else (*names[:2], "…", names[-1]))
        row: list[object] = [name, listed, str(len(unit.chain.states))]
        if with_values and (numbers := unit.numbers(values, steady=True)):
            row.append(Measure(numbers[1], 0, builder.digits, probability=True))
        rows.append(row)
    if with_values:
        header.append(say("column.modules.down"))
    builder.table(header, rows, "lprr"[: len(header)])
    if (more := len(analysis.design.modules) - len(rows)) > 0:
        builder.say("system.more", Trait.OMISSION, count=more)


def solve_each(builder: DerivationBuilder, analysis: Analysis, quantities: Sequence[Quantity], method: str) -> None:
    """One section for each kind of module, which finds these quantities of it from its chain."""
    alike: dict[ModuleUnit, list[str]] = {}
    for name, unit in analysis.per_unit(analysis.units).items():
        if isinstance(unit, ModuleUnit):
            alike.setdefault(unit, []).append(name)
    for unit, (name, *others) in list(alike.items())[:_MOST_DERIVED]:
        builder.heading(say("heading.module", name=name))
        builder.say("modules.alone", name=name)
        if others:
            builder.say("modules.alike", names=others, count=len(others))
        own = DerivationBuilder(builder.model, {}, builder.digits, builder.naming, builder.unwanted)
        legend(own, unit.chain)
        chain = ChainModel.behind(builder.model, unit.solver)
        chain.derive(own, [chain.problem(quantity, Question()) for quantity in quantities], method)
        builder.steps += [_as_working(step) for step in own.steps if not isinstance(step, Heading)]
        builder.verified += own.verified
    if len(alike) > _MOST_DERIVED:
        builder.say("modules.likewise", Trait.OMISSION)


def _as_working(step: Step) -> Step:
    """A module's result is only a step towards that of the system, so it has no number."""
    if not isinstance(step, Display):
        return step
    return replace(step, tag="", quantity=None, role=Role.EQUATION if step.role is Role.RESULT else step.role)
