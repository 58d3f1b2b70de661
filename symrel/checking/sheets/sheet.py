"""Read the statements of a worksheet in turn: each defines a name, sets a value, or makes claims."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import T
from symrel.algebra.shapes import Factors, Label
from symrel.algebra.tokens import MisreadError
from symrel.checking import names
from symrel.checking.expansion import Meaning
from symrel.checking.judgement import Judgement, gravest
from symrel.checking.reading.answers import EQUALS, require_no_stray_variable
from symrel.checking.reading.definitions import Head, heads, signed
from symrel.checking.reading.formulas import read_formula
from symrel.checking.reading.spans import Span
from symrel.checking.reading.units import split_unit
from symrel.checking.sheets.bindings import as_name, mention, mentions, variable_of
from symrel.checking.sheets.checker import Side, WorksheetChecker, follows, origin_of
from symrel.checking.sheets.context import SheetContext, is_state, label_for
from symrel.checking.sheets.spectrum import characteristic_equation
from symrel.checking.sheets.statements import Statement
from symrel.errors import InputError, OutOfReachError, quoted
from symrel.messages import Relation, say
from symrel.quantities.lifetime import HAZARD, MTTF, VARIANCE

_DEEPEST_DEFINITION = 20
# Names that would else be read as products, or as new functions.
_IDIOMS = {
    HAZARD: r"(?:λ|\\?lambda)(?:_\{?(?:s|S|sys)\}?)?\s*\(t\)",
    MTTF: r"(?:E|\\math(?:bb|rm)\{E\})\s*[(\[]T[)\]]",
    VARIANCE: r"(?:V|Var|\\(?:mathrm|operatorname)\{Var\})\s*[(\[]T[)\]]",
}


class Worksheet:
    """The reader of one worksheet, with the names that its lines have defined so far."""

    def __init__(self, context: SheetContext, time: sympy.Expr | None) -> None:
        self._checker = WorksheetChecker(context, time)
        self._scope = context.scope()
        self._depths: dict[Label, int] = {}
        for name, meaning in names.complements(context.model.parameters):
            if self._scope.find(names.spelling_of(name)) is None:
                self._scope.offer(names.spelling_of(name), name)
                self._checker.defined[name] = Meaning(meaning)
        self._chain: list[Side] = []  # the two ends of the last one, which a line that starts with = continues
        self._chain_slip: int | None = None
        self.used_states = False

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
        return replace(gravest(judgements).adding(*self._scope.take_notes()), read=read)

    def _clause(self, clause: Span, line: int) -> Iterator[Judgement]:
        spans = clause.split(EQUALS)
        signs = ["=", *("=" if "=" in match[0] else "≈" for match in clause.separators(EQUALS))]
        if len(spans) < 2:
            self._side(clause)
            raise clause.fault("this claims nothing. Write an equation, or start the line with # or %.")
        if not spans[0] and not self._chain:
            raise spans[1].fault("this continues a line that was not read. Write its left-hand side.")
        if equation := characteristic_equation(spans, self._scope, self._checker.bindings):
            typed, claim = equation
            self.used_states, self._chain = True, []
            judgement = self._checker.claims([Side(claim.left), Side(claim.right)], typed, line, opening=False)
            yield replace(judgement.adding(say("sheet.characteristic")), read=[Relation((typed, sympy.S.Zero))])
            return
        if new := self._new_names(spans[0]):
            yield from (self._definition(head, spans[1:], signs[1:], line) for head in new)
            return
        first = self._side(spans[0]) if spans[0] else self._chain[-1]
        sides = [first, *(self._side(span, sign) for span, sign in zip(spans[1:], signs[1:], strict=True))]
        start = first if spans[0] else self._chain[0]
        self._chain = [start, sides[-1]]
        judgement = self._setting(sides) or self._checker.claims(sides, start.expr, line, opening=bool(spans[0]))
        if not spans[0] and self._chain_slip is not None and judgement.kind == "right":
            judgement = follows(self._chain_slip)
            if (name := as_name(start.expr)) is not None:
                self._checker.history.believe(name, sides[-1].expr, self._chain_slip, slip=True)
        self._chain_slip = origin_of(judgement, line)
        yield replace(judgement, read=[_shown(sides)])

    def _side(self, span: Span, sign: str = "=", head: Head | None = None) -> Side:
        if (name := self._idiom(span)) is not None:
            return Side(mention(name, variable_of(name)), sign)
        span, unit = split_unit(span, self._scope, self._checker.context.model.time_unit)
        expr = head.read(span, self._scope) if head else read_formula(span, self._scope)
        self.used_states |= any(is_state(x.name) and self._checker.context.chain is not None for x in mentions(expr))
        if unit is None:
            return Side(expr, sign)
        return Side(expr if unit.scale in (None, 1) else Factors(unit.scale, expr), sign, unit.power)

    def _idiom(self, span: Span) -> Label | None:
        named = (label_for(quantity) for quantity, pattern in _IDIOMS.items() if re.fullmatch(pattern, span.text))
        return next((name for name in named if name in self._checker.context.entries), None)

    def _new_names(self, left: Span) -> list[Head]:
        found = [] if self._idiom(left) else heads(left)
        for head in found:
            known = self._scope.find(head.spelling)
            # A bare M, f or h is the writer's own letter.
            own = (
                head.variable is None
                and isinstance(known, Label)
                and known.parts[0] in "Mfh"
                and known not in self._checker.defined
            )
            if known is not None and not own:
                return []
            if known is None and len(found) == 1 and self._is_readable(left):
                return []
            if is_state(head.label) and self._checker.context.chain:
                states = ", ".join(self._checker.context.chain.solver.chain.states[:30])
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
            require_no_stray_variable(shapes.replace(self._checker.bindings.expand(body), {head.variable: T}), spans[0])
        near = get_close_matches(head.spelling, [x for x in self._scope.spellings if len(x) > 2], n=1, cutoff=0.7)
        head.declare(self._scope)
        self._checker.defined[head.label], self._depths[head.label] = Meaning(body, head.variable), depth
        self._chain = [Side(head.mention), sides[-1]]
        defined = Judgement("right", [say("sheet.defines", name=head.mention)])
        defined = defined.adding(
            say("sheet.near", name=near[0]) if near and len(head.spelling) > 2 and head.spelling.isalpha() else None
        )
        judgement = (
            gravest([defined, self._checker.claims(sides, head.mention, line, opening=True)]) if sides[1:] else defined
        )
        if (origin := self._checker.history.source_of(body)) is not None:
            self._checker.history.tainted[head.label] = origin
            judgement = gravest([judgement, follows(origin)])
        self._chain_slip = origin_of(judgement, line)
        return replace(judgement, read=[_shown([Side(head.mention), *sides])])

    def _setting(self, sides: Sequence[Side]) -> Judgement | None:
        """t = 1000, or λ = 0.001 for a parameter that has no value."""
        symbol, model = sides[0].expr, self._checker.context.model
        if symbol != T and symbol not in model.parameters.missing:
            return None
        value = self._checker.context.domain.at_values().settle(self._checker.bindings.expand(sides[1].expr))
        if value.free_symbols or len(sides) > 2:
            return None
        if symbol == T:
            self._checker.time = model.parameters.number(shapes.plain(value), "t")
        else:
            parameters = model.parameters.updated({symbol: shapes.plain(value)})
            self._checker.context = replace(self._checker.context, model=replace(model, parameters=parameters))
        return Judgement("right", [say("sheet.sets", name=symbol)])


def _shown(sides: Sequence[Side]) -> Relation:
    return Relation(tuple(side.expr for side in sides), tuple(side.sign for side in sides[1:]))
