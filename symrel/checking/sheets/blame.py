"""Find the definition that a failing line owes its failure to."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy

from symrel.algebra.names import S, T
from symrel.algebra.shapes import Label
from symrel.checking import slips
from symrel.checking.expansion import Meaning
from symrel.checking.nodes import Numeral, as_decimal, nodes
from symrel.checking.sheets.bindings import Bindings, mentions
from symrel.checking.sheets.claims import Trial
from symrel.checking.sheets.customary import Custom
from symrel.checking.sheets.explaining import Explanation
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Message

_LONGEST_ABBREVIATION = 6
_MOST_SUSPECTS = 5
_MOST_SYMBOLS = 8


@dataclass(frozen=True)
class Unconfirmed:
    """A definition that nothing has yet been checked with."""

    line: int
    custom: Custom | None


@dataclass(frozen=True)
class Blame:
    """A definition, and the meaning with which the failing line would hold."""

    name: Label
    mended: sympy.Expr
    reason: Message | None = None
    certain: bool = True  # else the slip could as well be in the failing line


Holds = Callable[[Bindings], Trial | None]


def blamed(
    trial: Trial, own: Explanation | None, unconfirmed: Mapping[Label, Unconfirmed], holds: Holds
) -> list[Blame]:
    """The definitions that are likelier to be the slip than the line itself, which `own` may explain."""
    bindings = trial.bindings
    reached = bindings.reached(trial.claim.residual)
    if not any(map(bindings.is_of_the_model, reached)):
        return []
    suspects = [name for name in unconfirmed if name in reached][-_MOST_SUSPECTS:]
    for name in suspects:
        for sense in _senses(unconfirmed[name].custom):
            if holds(_with(bindings, name, sense)):
                return [Blame(name, sense)]
    suspects = [name for name in suspects if _is_worked_out(bindings.defined[name].body) or _is_in_time(trial)]
    has_own_slip = own is not None and (own.mended is not None or "meant" in own.message.gaps)
    symbols = bindings.context.model.parameters.known
    for name in suspects if not has_own_slip else ():
        for slip in slips.slips(bindings.defined[name].body, symbols if len(symbols) <= _MOST_SYMBOLS else ()):
            with suppress(InputError, OutOfReachError):
                if replace(trial, bindings=_with(bindings, name, slip.mended)).would_hold(trial.claim):
                    return [Blame(name, slip.mended, slip.message)]
    found = []
    for name in suspects if not has_own_slip else ():
        if bindings.expand(bindings.defined[name].body).free_symbols & {T, S}:
            continue
        fitted = holds(replace(bindings, defined={x: value for x, value in bindings.defined.items() if x != name}))
        if fitted is not None:
            found.append(Blame(name, fitted.constraints.value(name), certain=_is_in_time(trial)))
    return found


def _senses(custom: Custom | None) -> Iterator[sympy.Expr]:
    for sense in (*custom.senses, *custom.others) if custom else ():
        with suppress(InputError, OutOfReachError):
            yield sense()


def _with(bindings: Bindings, name: Label, body: sympy.Expr) -> Bindings:
    return replace(bindings, defined={**bindings.defined, name: Meaning(body, bindings.defined[name].variable)})


def _is_in_time(trial: Trial) -> bool:
    """Whether the claim is many equations in one, so that one number cannot mend it by chance."""
    return all(trial.domain.settle(side).free_symbols & {T, S} for side in trial.sides)


def _is_worked_out(body: sympy.Expr) -> bool:
    """Whether it is a result, and neither a datum nor an abbreviation such as ρ = λ/μ."""
    if as_decimal(body) is not None:
        return False
    is_computed = sum(isinstance(node, Numeral) for node in nodes(body)) > 1
    return is_computed or bool(mentions(body)) or sum(1 for _ in nodes(body)) > _LONGEST_ABBREVIATION
