"""The long-run probabilities of independent units, for the measures of a structure."""

from collections.abc import Mapping

from flint import acb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.naming import Naming
from symrel.core.parameters import Parameters
from symrel.errors import CrossCheckError, OutOfReachError
from symrel.models.markov.problems import form_hint
from symrel.models.systems.analysis import Analysis
from symrel.models.systems.units import LawUnit
from symrel.probabilities import Chances


def steady_chances(analysis: Analysis, parameters: Parameters) -> Mapping[str, Chances]:
    return analysis.per_unit([_confirmed(unit, parameters) for unit in analysis.units])


def _confirmed(unit: LawUnit, parameters: Parameters) -> Chances:
    """The measures and their checks all start from these formulas, so they are checked here."""
    naming, values = Naming(set()), parameters.completed
    chances = Chances(*map(naming.inline, unit.chance(naming, form_hint(parameters), steady=True)))
    measured = unit.measured(values, 30, steady=True)
    try:
        with ctx.workprec(1024):
            if all(acb(enclose(x, values)).overlaps(acb(y)) for x, y in zip(chances, measured, strict=True)):
                return chances
    except ZeroDivisionError:
        pass
    name = unit.component.name
    if not unit.formula_applies(values, steady=True):
        raise OutOfReachError(f"A rate of {name} has the value 0, which changes its long run. Write 0 in its place.")
    raise CrossCheckError(
        f"The long-run availability of {name} disagrees with its rates. Nothing was written. "
        "This is a fault in symrel: please report it with the model."
    )
