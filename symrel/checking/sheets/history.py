"""What a sheet has got wrong so far, and so what its writer believes."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy

from symrel.algebra.names import S, T
from symrel.algebra.shapes import Label, Terms
from symrel.checking.nodes import Mention, nodes
from symrel.checking.sheets.bindings import Bindings, as_name, mention, mentions
from symrel.checking.sheets.claims import Claim, Trial
from symrel.checking.sheets.context import is_state, state_label
from symrel.checking.sheets.equations import solved
from symrel.checking.sheets.unknowns import Constraints
from symrel.errors import InputError, OutOfReachError

_MOST_BELIEFS = 12
_MOST_EQUATIONS = 20
_MOST_WRONG_EQUATIONS = 4


@dataclass(frozen=True)
class Belief:
    """A value that the writer gave to a name, and that is not the true one."""

    name: Label
    value: sympy.Expr  # as it was typed
    line: int
    slip: bool  # False for an approximation that was marked as one


@dataclass
class History:
    """The claims of a worksheet so far, right and wrong."""

    tainted: dict[sympy.Expr, int] = field(default_factory=dict)  # a wrong number, or a name made from one: its line
    _beliefs: list[Belief] = field(default_factory=list)
    _right: list[Claim] = field(default_factory=list)
    _wrong: list[tuple[Claim, int]] = field(default_factory=list)
    _misfits: list[tuple[Trial, int]] = field(default_factory=list)

    def add(self, claim: Claim, wrong_on: int | None) -> None:
        if not mentions(claim.residual):
            return
        if wrong_on is None:
            self._right.append(claim)
        elif as_name(claim.left) is None or mentions(claim.right):
            self._wrong.append((claim, wrong_on))

    def believe(self, name: Label, value: sympy.Expr, line: int, *, slip: bool) -> None:
        self._beliefs.append(Belief(name, value, line, slip))

    def forget(self, name: Label) -> None:
        self._beliefs = [belief for belief in self._beliefs if belief.name != name]

    def constrain(self, trial: Trial, line: int) -> None:
        """Note a wrong equation in the sheet's unknowns, as a trial in which they are all open."""
        self._misfits.append((trial, line))

    def _with_misfit(self, true: Bindings) -> Iterator[tuple[Bindings, int, bool]]:
        """The unknowns as the first wrong equation makes them, with the right ones that hold no t or s."""
        for trial, line in self._misfits[:1]:
            right = [x for x in self._right if true.unknowns_in(x.residual) and not x.residual.has(T, S)]
            bindings = replace(true, constraints=Constraints())
            with suppress(InputError, OutOfReachError):
                for claim in (trial.claim, *right[:_MOST_WRONG_EQUATIONS]):
                    bindings = replace(trial, claim=claim, bindings=bindings).fitted().bindings
                yield bindings, line, True

    def copied(self, trial: Trial) -> int | None:
        """The line of a slip whose value a wrong claim repeats under another name."""
        for belief in (belief for belief in self._beliefs[-_MOST_BELIEFS:] if belief.slip):
            with suppress(InputError, OutOfReachError):
                again = replace(trial, claim=replace(trial.claim, left=belief.value, opening=False))
                if trial.claim.right not in (0, 1) and again.judgement.kind == "right":
                    return belief.line
        return None

    def source_of(self, expr: sympy.Expr) -> int | None:
        """The line of the slip that a number in `expr` comes from."""
        parts = (node.name if isinstance(node, Mention) else node for node in nodes(expr))
        return min((self.tainted[part] for part in parts if part in self.tainted), default=None)

    def alternatives(self, true: Bindings) -> Iterator[tuple[Bindings, int, bool]]:
        """What the writer may believe, with the line that it comes from, and whether that line is a slip."""
        rules = [
            (name, claim.right) for claim in self._right if (name := as_name(claim.left)) and mentions(claim.right)
        ]
        beliefs, alternatives, bindings = self._beliefs[-_MOST_BELIEFS:], [], true
        for index, belief in enumerate(beliefs):
            try:
                bindings = bindings.believing({belief.name: bindings.expand(belief.value)}, rules)
            except (InputError, OutOfReachError):
                continue
            alternatives.append((bindings, belief.line, any(earlier.slip for earlier in beliefs[: index + 1])))
        yield from alternatives
        yield from self._with_misfit(true)
        wrong = self._wrong[:_MOST_WRONG_EQUATIONS]
        right = [claim.residual for claim in self._right[:_MOST_EQUATIONS]]
        totals = [_total(true, steady) for steady in (True, False) if any(_names_states(x, steady) for x, _ in wrong)]
        # With a slip, the equations contradict each other, and the writer may have used any of them.
        for order in (right, right[::-1]) if wrong else ():
            if values := solved([*(claim.residual for claim, _ in wrong), *totals, *order], true):
                yield true.believing(values, rules), wrong[0][1], True


def _names_states(claim: Claim, steady: bool) -> bool:
    return any(is_state(x.name) and bool(x.name.parts[3]) != steady for x in mentions(claim.residual))


def _total(bindings: Bindings, steady: bool) -> sympy.Expr:
    """The probabilities add up to 1, whether or not the sheet says so."""
    states = [mention(state_label(state, steady=steady)) for state in bindings.context.states]
    return Terms(*states, sympy.S.NegativeOne)
