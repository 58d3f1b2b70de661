"""Judge the claims of a worksheet in turn, with what the earlier ones have defined or got wrong."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import T
from symrel.algebra.shapes import Label
from symrel.checking.expansion import Meaning
from symrel.checking.judgement import Judgement, gravest
from symrel.checking.nodes import Mention, Numeral, nodes
from symrel.checking.reading.answers import require_no_stray_variable
from symrel.checking.reading.spans import Span
from symrel.checking.rounding import Typed
from symrel.checking.sanity import wrong_unit
from symrel.checking.sheets.bindings import Bindings, as_name, mention, mentions
from symrel.checking.sheets.claims import Claim, SeenNumbers, Trial
from symrel.checking.sheets.context import SheetContext
from symrel.checking.sheets.explaining import as_approximation, explanation
from symrel.checking.sheets.history import History
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Message, say


@dataclass(frozen=True)
class Side:
    """One side of a chain of equalities."""

    expr: sympy.Expr
    sign: str = "="  # the one before it
    time_power: int | None = None  # that of its unit, if it has one


class WorksheetChecker:
    """The judge of one worksheet's claims, with what its lines have defined and got wrong so far."""

    def __init__(self, context: SheetContext, time: sympy.Expr | None) -> None:
        self.context, self.time = context, time
        self.defined: dict[Label, Meaning] = {}
        self.history = History()
        self._stated: dict[Label, sympy.Expr] = {}  # the rounded value that a name was given
        self._seen = SeenNumbers()

    @property
    def bindings(self) -> Bindings:
        return Bindings(self.context, self.defined)

    def claims(self, sides: Sequence[Side], start: sympy.Expr, line: int, *, opening: bool) -> Judgement:
        """`start` is the first side of the chain, which may be on an earlier line."""
        name = start.name if isinstance(start, Mention) and not start.order else None
        in_model = name is not None and name.but(mark="") in self.context.entries and name not in self.defined
        judgements = []
        for index, (left, right) in enumerate(pairwise(sides)):
            try:
                problem = self.context.expected(name)[0].problem if name and in_model else None
                probability = bool(problem and problem.probability)
                if problem and right.time_power not in (None, problem.time_power):
                    judgements.append(Judgement("wrong", [wrong_unit(right.time_power, problem.time_power)]))
                claim = Claim(left.expr, right.expr, right.sign == "≈", opening and not index, probability)
                judgements.append(self._claim(claim, as_name(start), line))
            except OutOfReachError as error:
                judgements.append(Judgement("undecided", [say("check.out-of-reach", reason=str(error))]))
        judgement, last = gravest(judgements), sides[-1].expr
        if (name := as_name(start)) is None:
            return judgement
        if judgement.kind == "right" and Typed.of(last):
            self._stated[name] = last
        if judgement.kind in ("wrong", "follows", "approximation") or any(
            "approximation" in (x.kind, x.basis) for x in judgements
        ):
            self.history.believe(name, last, origin_of(judgement, line) or line, slip=judgement.kind != "right")
        return judgement

    def _trial(self, claim: Claim, bindings: Bindings) -> Trial:
        trial = Trial(claim, bindings, self._seen, self.time)
        for side in trial.sides:
            require_no_stray_variable(side, Span("", 0, 0))
        return trial

    def _claim(self, claim: Claim, name: Label | None, line: int) -> Judgement:
        trial = self._trial(claim, self.bindings)
        for other, remark in self._readings(trial):
            if other.judgement.kind == "right":
                other.note_numbers(other.judgement)
                self.history.add(other.claim, None)
                origin = None if self._mentions_model(claim) else self.history.source_of(claim.residual)
                return other.judgement.adding(remark) if origin is None else follows(origin)
        if trial.judgement.kind != "wrong":
            return trial.judgement
        steady = self._in_the_long_run(claim)
        for bindings, origin, slip in self.history.alternatives(self.bindings):
            for reading in filter(None, (claim, steady)):
                try:
                    followed = self._trial(reading, bindings)
                    if followed.judgement.kind == "right":
                        followed.note_numbers(followed.judgement)
                        if slip:
                            return follows(origin)
                        return Judgement("right", [say("sheet.approximated", line=origin)])
                except (InputError, OutOfReachError):
                    continue
        trial = self._trial(steady, self.bindings) if steady else trial
        if (leading := as_approximation(trial)) is not None:
            if claim.approximate:
                return replace(leading, kind="right", basis="approximation")
            return leading.adding(say("sheet.write-about"))
        return self._wrong(trial, name, line)

    def _wrong(self, trial: Trial, name: Label | None, line: int) -> Judgement:
        claim = trial.claim
        try:
            found = explanation(trial)
        except (InputError, OutOfReachError):
            found = None
        if found is not None and isinstance(typed := found.message.gaps.get("typed"), Numeral):
            if typed in self.history.tainted:  # the same wrong number, copied down
                return follows(self.history.tainted[typed])
            self.history.tainted[typed] = line
        self.history.add(claim, line)
        if (
            found
            and found.mended
            and name in self.defined
            and self.defined[name].body == claim.left != found.mended.left
        ):
            assert name is not None
            self.history.believe(name, claim.left, line, slip=True)
            self.defined[name] = replace(self.defined[name], body=found.mended.left)
        return trial.judgement.adding(found.message if found else None)

    def _mentions_model(self, claim: Claim) -> bool:
        return any(x.name not in self.defined for x in mentions(claim.residual))

    def _readings(self, trial: Trial) -> Iterator[tuple[Trial, Message | None]]:
        """The claim as it stands, in the long run, and with the rounded values of its names."""
        yield trial, None
        if (steady := self._in_the_long_run(trial.claim)) is not None:
            trial = self._trial(steady, self.bindings)
            yield trial, say("sheet.steady")
        rounded = {name: partial(Meaning, x) for name, x in self._stated.items() if name != as_name(trial.claim.left)}
        if rounded and trial.at_values and mentions(trial.claim.residual):
            yield self._trial(trial.claim, Bindings(self.context, self.defined, rounded)), None

    def _in_the_long_run(self, claim: Claim) -> Claim | None:
        """A and P₁ with no argument may be the limits, as in a balance equation."""
        found = [x for x in mentions(claim.residual) if x.name.parts[3] and x.name not in self.defined]
        limits = {x: self.context.steady(x.name) for x in found}
        if not found or any(x.order or x.argument is not None or limit is None for x, limit in limits.items()):
            return None
        if any(node == T for node in nodes(claim.residual)):
            return None
        changes = {x: mention(limit) for x, limit in limits.items() if limit is not None}
        return replace(claim, left=shapes.replace(claim.left, changes), right=shapes.replace(claim.right, changes))


def follows(line: int) -> Judgement:
    return Judgement("follows", [say("sheet.follows", line=line)], origin=line)


def origin_of(judgement: Judgement, line: int) -> int | None:
    """The line of the slip that a judged line has made or carries."""
    if judgement.kind == "follows":
        return judgement.origin
    return line if judgement.kind in ("wrong", "approximation") else None
