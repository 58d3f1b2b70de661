"""Components whose reliability is a function of time, which give the system a lifetime."""

from collections.abc import Sequence
from functools import lru_cache, partial

import sympy

from symrel.algebra.names import T, Values
from symrel.algebra.naming import Naming
from symrel.core.parameters import Parameters
from symrel.core.problem import Question
from symrel.models.consecutive import routes, values
from symrel.models.consecutive.coverings import Covering
from symrel.models.consecutive.design import RunDesign
from symrel.models.consecutive.forms import RunWriter
from symrel.models.lifetimes.assembly import OneLaw, SystemLifetime
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.laws import Fixed
from symrel.models.lifetimes.problems import LifetimeProblem, require_lifetime
from symrel.models.lifetimes.stated import stated
from symrel.probabilities import Chances
from symrel.quantities.base import Quantity

_MOST_CHECKING_WORK = 300_000
_MOST_COUNTED_CHECKING_WORK = 5000  # beyond this, the check is done in floats, for all times at once


@lru_cache(maxsize=8)
def laws_of(design: RunDesign) -> list[Law]:
    """One for each of `design.reliabilities`."""
    distinct = {entry.expr: entry for entry in reversed(design.p)}
    laws = {
        expr: stated("reliability", expr, entry.place) if expr.has(T) else Fixed(expr, 1 - expr, conditions=(entry,))
        for expr, entry in distinct.items()
    }
    return [laws[expr] for expr in design.reliabilities]


def require_laws(design: RunDesign, parameters: Parameters) -> None:
    for law in dict.fromkeys(laws_of(design)):
        require_lifetime(OneLaw(law), parameters)


def components(design: RunDesign, point: Values) -> list[Chances]:
    """At the time in `point`, and at the current precision."""
    found = {law: Chances(*law.enclose(point)) for law in dict.fromkeys(laws_of(design))}
    return [found[law] for law in laws_of(design)]


def lifetime(
    design: RunDesign, covering: Covering, quantity: Quantity, question: Question, given: Parameters
) -> LifetimeProblem:
    """A quantity of the lifetime of these pieces."""
    return LifetimeProblem(survival(design, covering), quantity, question, given)


@lru_cache(maxsize=8)
def survival(design: RunDesign, covering: Covering) -> SystemLifetime:
    def turned(pair: Chances) -> Chances:
        return Chances(*pair).swapped if design.good else Chances(*pair)

    def combine(pairs: Sequence[Chances]) -> Chances:
        return turned(values.in_any_numbers(covering, [*map(turned, pairs)]))

    def recombine(pairs: Sequence[Chances]) -> Chances:
        if not design.good:
            return routes.all_in_any_numbers(covering, [Chances(p, q) for p, q in pairs])
        no_run, run = routes.all_in_any_numbers(covering, [Chances(q, p) for p, q in pairs])
        return Chances(run, no_run)

    def written(naming: Naming, *, failure: bool = False) -> sympy.Expr:
        writer = RunWriter.of(design.reliabilities, naming, good=design.good)
        return (writer.works if failure == design.good else writer.fails)(covering)

    checking = sum(routes.work_in_any_numbers(pieces.layout, alike=design.alike) for pieces in covering)
    return SystemLifetime(
        laws_of(design),
        combine,
        recombine if checking <= _MOST_CHECKING_WORK else None,
        written if design.alike else None,
        partial(written, failure=True) if design.alike else None,
        max(values.work(covering, alike=design.alike), int(min(checking, _MOST_COUNTED_CHECKING_WORK))),
    )
