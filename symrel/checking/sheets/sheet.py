"""Judge the statements of a worksheet in turn, with what the earlier ones have defined or got wrong."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from itertools import pairwise

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import T
from symrel.algebra.shapes import Factors, Label
from symrel.algebra.tokens import MisreadError
from symrel.checking import names
from symrel.checking.expansion import Meaning
from symrel.checking.judgement import Judgement, gravest
from symrel.checking.nodes import Mention, Numeral, nodes
from symrel.checking.reading.answers import EQUALS, require_no_stray_variable
from symrel.checking.reading.definitions import Head, heads, signed
from symrel.checking.reading.formulas import read_formula
from symrel.checking.reading.spans import Span
from symrel.checking.reading.units import split_unit
from symrel.checking.rounding import Typed
from symrel.checking.sanity import wrong_unit
from symrel.checking.sheets.claims import Claim, Figures, Trial
from symrel.checking.sheets.explaining import as_approximation, explanation
from symrel.checking.sheets.history import History
from symrel.checking.sheets.model import Model, is_state, label_for
from symrel.checking.sheets.statements import Statement
from symrel.checking.sheets.worlds import World, as_name, mention, mentions, variable_of
from symrel.errors import InputError, OutOfReachError, quoted
from symrel.results.messages import Message, Relation, say

_DEEPEST_DEFINITION = 20
# Names that would else be read as products, or as new functions.
_IDIOMS = {
    "hazard": r"(?:λ|\\?lambda)(?:_\{?(?:s|S|sys)\}?)?\s*\(t\)",
    "mttf": r"(?:E|\\math(?:bb|rm)\{E\})\s*[(\[]T[)\]]",
    "variance": r"(?:V|Var|\\(?:mathrm|operatorname)\{Var\})\s*[(\[]T[)\]]",
}


@dataclass(frozen=True)
class Side:
    expr: sympy.Expr
    sign: str = "="  # the one before it
    time_power: int | None = None  # that of its unit, if it has one


class Sheet:
    def __init__(self, model: Model, time: sympy.Expr | None) -> None:
        self.model, self._time = model, time
        self._scope = model.scope()
        self._defined: dict[Label, Meaning] = {}
        self._depths: dict[Label, int] = {}
        for name, meaning in names.complements(model.subject.parameters):
            if self._scope.find(names.spelling_of(name)) is None:
                self._scope.offer(names.spelling_of(name), name)
                self._defined[name] = Meaning(meaning)
        self._stated: dict[Label, sympy.Expr] = {}  # the rounded value that a name was given
        self._figures = Figures()
        self._history = History()
        self._chain: list[Side] = []  # the last one, which a line that starts with = continues
        self._chain_slip: int | None = None
        self.used_states = False

    @property
    def _world(self) -> World:
        return World(self.model, self._defined)

    def judge(self, statement: Statement) -> Judgement:
        judgements: list[Judgement] = []
        read: list[Relation] = []
        for clause in statement.clauses:
            try:
                for judgement in self._clause(clause, statement.line):
                    judgements.append(judgement)
                    read += judgement.read
            except InputError as error:
                fault = error if isinstance(error, MisreadError) else clause.fault(str(error))
                judgements.append(Judgement("unread", [say("sheet.unread", cause=str(fault), place=fault.position)]))
                self._chain = []
        return replace(gravest(judgements), read=read)

    def _clause(self, clause: Span, line: int) -> Iterator[Judgement]:
        spans = clause.split(EQUALS)
        signs = ["=", *("=" if "=" in match[0] else "≈" for match in clause.separators(EQUALS))]
        if len(spans) < 2:
            self._side(clause)
            raise clause.fault("this claims nothing. Write an equation, or start the line with # or %.")
        if not spans[0] and not self._chain:
            raise spans[1].fault("this continues a line that was not read. Write its left-hand side.")
        if new := self._new_names(spans[0]):
            yield from (self._definition(head, spans[1:], signs[1:], line) for head in new)
            return
        first = self._side(spans[0]) if spans[0] else self._chain[-1]
        sides = [first, *(self._side(span, sign) for span, sign in zip(spans[1:], signs[1:], strict=True))]
        start = first if spans[0] else self._chain[0]
        self._chain = [start, sides[-1]]
        judgement = self._setting(sides) or self._claims(sides, start.expr, line, opening=bool(spans[0]))
        if not spans[0] and self._chain_slip is not None and judgement.kind == "right":
            judgement = _follows(self._chain_slip)
            if (name := as_name(start.expr)) is not None:
                self._history.believe(name, sides[-1].expr, self._chain_slip, slip=True)
        self._chain_slip = _origin(judgement, line)
        yield replace(judgement, read=[_shown(sides)])

    def _side(self, span: Span, sign: str = "=", head: Head | None = None) -> Side:
        if (name := self._idiom(span)) is not None:
            return Side(mention(name, variable_of(name)), sign)
        span, unit = split_unit(span, self._scope, self.model.subject.time_unit)
        expr = head.read(span, self._scope) if head else read_formula(span, self._scope)
        self.used_states |= any(is_state(x.name) and self.model.chain is not None for x in mentions(expr))
        if unit is None:
            return Side(expr, sign)
        return Side(expr if unit.scale in (None, 1) else Factors(unit.scale, expr), sign, unit.power)

    def _idiom(self, span: Span) -> Label | None:
        named = (label_for(quantity) for quantity, pattern in _IDIOMS.items() if re.fullmatch(pattern, span.text))
        return next((name for name in named if name in self.model.entries), None)

    def _new_names(self, left: Span) -> list[Head]:
        found = [] if self._idiom(left) else heads(left)
        for head in found:
            known = self._scope.find(head.spelling)
            # A bare M, f or h is the writer's own letter.
            own = (
                head.variable is None
                and isinstance(known, Label)
                and known.parts[0] in "Mfh"
                and known not in self._defined
            )
            if known is not None and not own:
                return []
            if known is None and len(found) == 1 and self._is_readable(left):
                return []
            if is_state(head.label) and self.model.chain:
                states = ", ".join(self.model.chain.solver.chain.states[:30])
                raise left.fault(f"the model has no state {quoted(head.label.parts[1])}. Its states are {states}.")
        return found

    def _is_readable(self, span: Span) -> bool:
        """λt and μP₁(t) look like new names, and are products."""
        try:
            expr = self._side(span).expr
        except MisreadError:
            return False
        return not span.text.isascii() or "\\" in span.text or not span.text.isalpha() or not isinstance(expr, Factors)

    def _definition(self, head: Head, spans: Sequence[Span], signs: Sequence[str], line: int) -> Judgement:
        spans = spans if head.upper is None else [signed(span, head.upper) for span in spans]
        sides = [self._side(span, sign, head) for span, sign in zip(spans, signs, strict=True)]
        body = sides[0].expr
        depth = 1 + max((self._depths.get(x.name, 0) for x in mentions(body)), default=0)
        if depth > _DEEPEST_DEFINITION:
            raise spans[0].fault(f"definitions nest over {_DEEPEST_DEFINITION} deep. Write one of them out.")
        with suppress(OutOfReachError):  # a claim that needs its value will say so
            require_no_stray_variable(shapes.replace(self._world.expand(body), {head.variable: T}), spans[0])
        near = get_close_matches(head.spelling, [x for x in self._scope.spellings if len(x) > 2], n=1, cutoff=0.7)
        head.declare(self._scope)
        self._defined[head.label], self._depths[head.label] = Meaning(body, head.variable), depth
        self._chain = [Side(head.mention), sides[-1]]
        defined = Judgement("right", [say("sheet.defines", name=head.mention)])
        defined = defined.adding(
            say("sheet.near", name=near[0]) if near and len(head.spelling) > 2 and head.spelling.isalpha() else None
        )
        judgement = gravest([defined, self._claims(sides, head.mention, line, opening=True)]) if sides[1:] else defined
        if (origin := self._history.source_of(body)) is not None:
            self._history.tainted[head.label] = origin
            judgement = gravest([judgement, _follows(origin)])
        self._chain_slip = _origin(judgement, line)
        return replace(judgement, read=[_shown([Side(head.mention), *sides])])

    def _setting(self, sides: Sequence[Side]) -> Judgement | None:
        """t = 1000, or λ = 0.001 for a parameter that has no value."""
        symbol, subject = sides[0].expr, self.model.subject
        if symbol != T and symbol not in subject.parameters.missing:
            return None
        value = self.model.ground.at_values().settle(self._world.expand(sides[1].expr))
        if value.free_symbols or len(sides) > 2:
            return None
        if symbol == T:
            self._time = subject.parameters.number(shapes.plain(value), "t")
        else:
            parameters = subject.parameters.updated({symbol: shapes.plain(value)})
            self.model = Model(replace(subject, parameters=parameters), self.model.absorbing)
        return Judgement("right", [say("sheet.sets", name=symbol)])

    def _claims(self, sides: Sequence[Side], start: sympy.Expr, line: int, *, opening: bool) -> Judgement:
        """`start` is the first side of the chain, which may be on an earlier line."""
        name = start.name if isinstance(start, Mention) and not start.order else None
        in_model = name is not None and name.but(mark="") in self.model.entries and name not in self._defined
        judgements = []
        for index, (left, right) in enumerate(pairwise(sides)):
            try:
                problem = self.model.truth(name)[0].problem if name and in_model else None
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
            x.reasons[0].key == "check.approximation" for x in judgements
        ):
            self._history.believe(name, last, _origin(judgement, line) or line, slip=judgement.kind != "right")
        return judgement

    def _trial(self, claim: Claim, world: World) -> Trial:
        trial = Trial(claim, world, self._figures, self._time)
        for side in trial.sides:
            require_no_stray_variable(side, Span("", 0, 0))
        return trial

    def _claim(self, claim: Claim, name: Label | None, line: int) -> Judgement:
        trial = self._trial(claim, self._world)
        for other, remark in self._readings(trial):
            if other.judgement.kind == "right":
                other.note_figures(other.judgement)
                self._history.add(other.claim, None)
                origin = None if self._mentions_model(claim) else self._history.source_of(claim.residual)
                return other.judgement.adding(remark) if origin is None else _follows(origin)
        if trial.judgement.kind != "wrong":
            return trial.judgement
        steady = self._in_the_long_run(claim)
        for world, origin, slip in self._history.worlds(self._world):
            for reading in filter(None, (claim, steady)):
                try:
                    followed = self._trial(reading, world)
                    if followed.judgement.kind == "right":
                        followed.note_figures(followed.judgement)
                        return Judgement(
                            "follows" if slip else "right",
                            [say("sheet.follows" if slip else "sheet.approximated", line=origin)],
                        )
                except (InputError, OutOfReachError):
                    continue
        trial = self._trial(steady, self._world) if steady else trial
        if (leading := as_approximation(trial)) is not None:
            return replace(leading, kind="right") if claim.approximate else leading.adding(say("sheet.write-about"))
        return self._wrong(trial, name, line)

    def _wrong(self, trial: Trial, name: Label | None, line: int) -> Judgement:
        claim = trial.claim
        self._history.add(claim, line)
        try:
            found = explanation(trial)
        except (InputError, OutOfReachError):
            found = None
        if found is not None and isinstance(typed := found.message.gaps.get("typed"), Numeral):
            self._history.tainted[typed] = line
        if (
            found
            and found.mended
            and name in self._defined
            and self._defined[name].body == claim.left != found.mended.left
        ):
            assert name is not None
            self._history.believe(name, claim.left, line, slip=True)
            self._defined[name] = replace(self._defined[name], body=found.mended.left)
        return trial.judgement.adding(found.message if found else None)

    def _mentions_model(self, claim: Claim) -> bool:
        return any(x.name not in self._defined for x in mentions(claim.residual))

    def _readings(self, trial: Trial) -> Iterator[tuple[Trial, Message | None]]:
        """The claim as it stands, in the long run, and with the rounded values of its names."""
        yield trial, None
        if (steady := self._in_the_long_run(trial.claim)) is not None:
            trial = self._trial(steady, self._world)
            yield trial, say("sheet.steady")
        rounded = {name: partial(Meaning, x) for name, x in self._stated.items() if name != as_name(trial.claim.left)}
        if rounded and trial.at_values and mentions(trial.claim.residual):
            yield self._trial(trial.claim, World(self.model, self._defined, rounded)), None

    def _in_the_long_run(self, claim: Claim) -> Claim | None:
        """A and P₁ with no argument may be the limits, as in a balance equation."""
        found = [x for x in mentions(claim.residual) if x.name.parts[3] and x.name not in self._defined]
        limits = {x: self.model.steady(x.name) for x in found}
        if not found or any(x.order or x.argument is not None or limit is None for x, limit in limits.items()):
            return None
        if any(node == T for node in nodes(claim.residual)):
            return None
        changes = {x: mention(limit) for x, limit in limits.items() if limit is not None}
        return replace(claim, left=shapes.replace(claim.left, changes), right=shapes.replace(claim.right, changes))


def _follows(line: int) -> Judgement:
    return Judgement("follows", [say("sheet.follows", line=line)])


def _origin(judgement: Judgement, line: int) -> int | None:
    """The line of the slip that a judged line has made or carries."""
    if judgement.kind == "follows":
        return judgement.reasons[0].gaps["line"]
    return line if judgement.kind in ("wrong", "approximation") else None


def _shown(sides: Sequence[Side]) -> Relation:
    return Relation(tuple(side.expr for side in sides), tuple(side.sign for side in sides[1:]))
