"""Read the statements of a worksheet in turn: each clause defines a name, sets a value, or makes claims."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import S, T
from symrel.algebra.shapes import Factors, Label, Matrix, Ratio, label
from symrel.algebra.tokens import MisreadError
from symrel.checking.expansion import GeneralTermError, Meaning
from symrel.checking.judgement import Judgement, gravest
from symrel.checking.nodes import Bound, Limit, Mention, Rephrased, as_decimal, nodes
from symrel.checking.reading.faults import as_message, unread
from symrel.checking.reading.formulas import read_formula
from symrel.checking.reading.lines import Clause
from symrel.checking.reading.scope import label_of, name_of
from symrel.checking.reading.spans import Span
from symrel.checking.reading.statements import Statement
from symrel.checking.reading.units import split_unit
from symrel.checking.rounding import Typed
from symrel.checking.sanity import wrong_unit
from symrel.checking.sheets import cues
from symrel.checking.sheets.bindings import ZERO, as_name, mention, mentions
from symrel.checking.sheets.checker import WorksheetChecker, follows, origin_of, unchecked
from symrel.checking.sheets.claims import Claim
from symrel.checking.sheets.clauses import conditioned, singly, turn
from symrel.checking.sheets.context import is_state
from symrel.checking.sheets.customary import Custom, Hold, constant, roots
from symrel.checking.sheets.numeric import is_numerical
from symrel.checking.sheets.readings import Circumstances, as_characteristic, sought_name
from symrel.checking.sheets.sides import Side, as_relation
from symrel.checking.sheets.tables import Tables
from symrel.checking.sheets.vocabulary import SheetNames
from symrel.errors import InputError, OutOfReachError
from symrel.messages import say
from symrel.numerics.integrals import Integral

_DEEPEST_DEFINITION = 20
_LOOKAHEAD = 6
_BELOW_AND_ABOVE = (sympy.Rational(4, 5), sympy.Rational(5, 4))
_ROOT_LETTERS = ("r", "R", "s", "x", "X", "z", "alpha", "p", "m", "k", "sigma", "theta")


class Worksheet:
    """The reader of one worksheet."""

    def __init__(self, checker: WorksheetChecker, known: Mapping[str, sympy.Expr]) -> None:
        self.checker = checker
        self._vocabulary, self._tables = SheetNames(checker), Tables(checker)
        for spelling, formula in known.items():
            name = label_of(name_of(spelling))
            self._vocabulary.give(spelling, name, Custom([constant(formula)], Hold.FIRM))
        self._chain: list[Side] = []  # the two ends of the last one, which a line that starts with = continues
        self._chain_slip: int | None = None
        self._heading = ""  # the latest prose
        self._standing: dict[sympy.Symbol, sympy.Expr] = {}  # "put s = 0" on a line of its own
        self._variable: str | None = None  # that of the latest characteristic equation
        self._variable_line = self._sought_line = 0
        self._uses: dict[Label, tuple[list[str], int]] = {}  # the function and the passage of each constant
        self._solved: tuple[int, Side] | None = None  # the line that gave t as a formula, and that formula
        self._requirement: Claim | None = None  # the first inequality of those that are being solved
        self._depths: dict[Label, int] = {}
        self._passage = 0  # how many lines of prose there have been
        self._passages: dict[Label, int] = {}  # where each name was defined
        self.used_states = False

    def judge(self, statement: Statement, following: Sequence[Statement]) -> Judgement:
        checker = self.checker
        checker.line, self.used_states = statement.line, False
        self._note_words(statement)
        clauses = [single for clause in statement.clauses for single in singly(clause)]
        later = [clause for other in following[: 3 * _LOOKAHEAD] for clause in other.clauses][:_LOOKAHEAD]
        judged: dict[int, Judgement] = {}
        conditions: dict[int, Circumstances] = {}
        words = f"{self._heading} {statement.words}"
        plain = Circumstances(words, dict(self._standing), restricted=bool(cues.REQUIREMENT.search(words)))
        plain = replace(plain, aside=self._is_an_aside(statement.words))
        for index in sorted(range(len(clauses)), key=lambda k: turn(clauses, k)):
            clause, target = clauses[index], conditioned(clauses, index)
            checker.around = replace(conditions.get(index, plain), sought=None)
            try:
                typed = self._sides(clause)
                around = None if target is None else self._condition(typed, conditions.get(target, plain))
                if around is not None and target is not None:
                    conditions |= dict.fromkeys(range(target, len(clauses)) if target > index else [target], around)
                    judgement = gravest([unchecked(), *self._arithmetic(typed[1:])])
                elif as_name(typed[0].expr) and self._lists_cases(clauses):
                    judgement = unchecked(say("sheet.general"))
                else:
                    judgement = self._clause(clause, typed, [*clauses[index + 1 :], *later])
                judged[index] = replace(judgement, read=[as_relation(typed)])
            except InputError as error:
                judged[index] = unread(error if isinstance(error, MisreadError) else clause.span.fault(str(error)))
                self._chain = []
        if not judged:
            return unchecked()
        listed = [judged[index] for index in sorted(judged)]
        read = [item for judgement in listed for item in judgement.read]
        return replace(gravest(listed).adding(*self._vocabulary.scope.take_notes()), read=read)

    def _is_an_aside(self, words: str) -> bool:
        context = self.checker.context
        if cues.NO_REPAIR.search(words):
            return any(x.name.startswith("mu") for x in context.model.parameters.known)
        return bool(cues.ONE_UNIT.search(words) and (context.model.parts() or len(context.states) > 2))

    def _arithmetic(self, sides: Sequence[Side]) -> Iterator[Judgement]:
        """The claims of "at t = b/√2 ≈ 35.4 h", after its first sign."""
        if sides[1:] and Typed.of(sides[-1].expr) and not any(x.expr.is_Symbol or mentions(x.expr) for x in sides):
            yield from self._claims(sides, ZERO, continued=False)

    def _lists_cases(self, clauses: Sequence[Clause]) -> bool:
        """Whether a line gives several numbers to one name of its own, as m = 0, m = 1, or x = 1 or x = 1/2."""
        given = [x.sides[0].text for x in clauses if x.signs == ("=",) and re.fullmatch(r"[-\d./, ]+", x.sides[1].text)]
        repeated = {name for name in given if given.count(name) > 1 and name.isalpha() and name != self._variable}
        return any(self._vocabulary.scope.find(name) is None for name in repeated)

    def _note_words(self, statement: Statement) -> None:
        if len(statement.words.split()) > 2 or not statement.clauses:
            self._heading, self._standing = statement.words, {}
            self._passage += 1
        head = statement.clauses and re.fullmatch(r"([rsx])_?[0-9₀-₉]?", statement.clauses[0].sides[0].text)
        if head and cues.ROOTS.search(statement.words) and self.checker.context.model.given_by_states:
            if self._variable != head[1]:
                self._name_roots(head[1], Hold.USUAL, None)
            self._variable_line = statement.line
        for match in cues.DURATION.finditer(statement.text if statement.words else ""):
            with suppress(InputError):
                side = self._side(Span.of(match[0]))
                is_prose = not any(match[0].strip() in clause.span.text for clause in statement.clauses)
                if side.time_power == 1 and as_decimal(side.expr) and is_prose:
                    self.checker.times.insert(0, shapes.plain(side.value))

    def _sides(self, clause: Clause) -> list[Side]:
        if not clause.sides[0] and not self._chain:
            raise clause.sides[1].fault("this continues a line that was not read. Write its left-hand side.")
        self._vocabulary.note_head(clause.sides[0].text)
        first = self._side(clause.sides[0]) if clause.sides[0] else self._chain[-1]
        return [first, *map(self._side, clause.sides[1:], clause.signs)]

    def _side(self, span: Span, sign: str = "=") -> Side:
        scope = self._vocabulary.scope
        rest, unit = split_unit(span, scope, self.checker.context.model.time_unit)
        tail = span.text[len(rest.text) :]
        is_own = unit is not None and name_of(tail.strip()) in scope.met
        if is_own and not (tail.startswith(" ") and re.fullmatch(r"[-\d.,\s]+", rest.text)):
            rest, unit = span, None  # the y of 2x − 3y is no year
        return Side(read_formula(rest, scope), sign, unit)

    def _condition(self, sides: Sequence[Side], around: Circumstances) -> Circumstances | None:
        """What "for μ = 0" or "as t → ∞" adds to the circumstances. None for a clause that is to be judged."""
        symbol, last = sides[0].expr, sides[-1]
        if len(sides) < 2:
            return around
        if last.sign not in ("=", "≈", "→"):
            return replace(around, restricted=True)
        if not symbol.is_Symbol:
            return around if last.sign == "→" else None
        try:
            value = self._vocabulary.resolved([sides[1].value], around.words)[0]
        except GeneralTermError:
            return around
        if last.sign == "→" and self.checker.bindings.unknowns_in(value):
            raise InputError("the end of this limit has no value. Write a number or ∞.")
        if last.sign == "→" or value is sympy.oo:
            return replace(around, limit=(symbol, value))
        if symbol == T and around.limit is None and (self.checker.constraints.system_of(sought_name(T)) is None):
            self._setting(T, value)
        elif symbol == T or self._setting(symbol, value):
            return None if symbol == T else around
        equal = {side.expr: last.value for side in sides[1:-1] if side.expr.is_Symbol}  # λ₁ = λ₂ = λ
        return replace(around, at={**around.at, symbol: last.value if equal else value, **equal})

    def _clause(self, clause: Clause, typed: Sequence[Side], later: Sequence[Clause]) -> Judgement:
        continued = not clause.sides[0]
        start = self._chain[0] if continued else typed[0]
        self._chain = [start, typed[-1]]
        exprs = [start.expr, *(side.expr for side in typed)]
        try:
            if len(typed) < 2:
                return unchecked()
            if self._tables.concern(exprs):
                judgement = self._of_matrices(typed, continued=continued)
            else:
                self.checker.around = replace(self.checker.around, sought=self._sought(typed, later))
                instances = self._vocabulary.instances(exprs)
                judgement = gravest(self._of_scalars(x, typed, continued=continued) for x in instances)
        except GeneralTermError:
            return unchecked(say("sheet.general"))
        except OutOfReachError as error:
            return Judgement("undecided", [say("check.out-of-reach", reason=as_message(error))])
        if continued and self._chain_slip is not None and judgement.kind == "right":
            judgement = follows(self._chain_slip)
        self._chain_slip = origin_of(judgement, self.checker.line)
        return judgement

    def _of_matrices(self, typed: Sequence[Side], *, continued: bool) -> Judgement:
        tables, exprs = self._tables, [side.value for side in typed]
        self.used_states = True
        name = None if continued else tables.new_name(*exprs[:2])
        judgements, resolve = [], partial(self._vocabulary.resolved, words="")
        if name is not None and isinstance(value := tables.written_out(exprs[1:2])[0], Matrix):
            judgements.append(tables.define(name, shapes.grid([resolve(row) for row in value.rows])))
            exprs, typed = exprs[1:], typed[1:]
        written = tables.written_out(exprs)
        if any(isinstance(x, Matrix) for x in written):
            judgements += map(self.checker.judge, tables.claims(exprs, [side.sign for side in typed[1:]], resolve))
        else:
            sides = [replace(side, expr=x, unit=None) for side, x in zip(typed, written, strict=True)]
            judgements.append(self._of_scalars([written[0], *written], sides, continued=continued))
        judgement, slip = gravest(judgements), tables.slip_in(exprs)
        return follows(slip) if judgement.kind == "wrong" and slip and slip != self.checker.line else judgement

    def _sought(self, sides: Sequence[Side], later: Sequence[Clause]) -> sympy.Symbol | None:
        """The symbol that an equation may be solved for, if a later clause gives its value."""
        checker, first, last = self.checker, sides[0].expr, sides[-1].expr
        known = [T, *checker.context.model.parameters.known]
        for symbol in known:
            if checker.constraints.system_of(sought_name(symbol)):
                if checker.line <= self._sought_line + _LOOKAHEAD:
                    return symbol
                checker.forget([sought_name(symbol)])
        self._sought_line, self._requirement = checker.line, None
        has_target = bool(Typed.of(last) or Typed.of(first))
        if as_name(first) and T in last.free_symbols and not mentions(last):
            return None  # R(t) = a formula in t
        is_named_later = any(cues.TIME.fullmatch(clause.sides[0].text) for clause in later[:3])
        names = checker.bindings.reached(first, last)
        is_own = not any(x.name.parts[3] for x in mentions(first, last)) and not as_name(first)
        if is_own and names and any(cues.TIME.fullmatch(clause.sides[0].text) for clause in later):
            return T  # as in x = e^(−λt)
        is_announced = cues.SOLVING.search(checker.around.words) and first.has(T)
        if has_target and (is_announced or (is_named_later and first.has(T) and checker.time is None)):
            return T
        for place, clause in enumerate(later):
            symbol = self._vocabulary.scope.find(clause.sides[0].text) if clause.sides[0] and clause.signs else None
            if symbol not in known or (clause.link == "when" and symbol != T) or clause.signs[0] == "→":
                continue
            is_linked = place == 0 and clause.link in ("so", "iff", "when")
            is_worked_out = not re.fullmatch(r"[\d.,\s]+[^\W\d_]*", clause.sides[1].text) or clause.signs[0] != "="
            if clause.sides[1].text in ("0", "∞"):
                continue
            if symbol == T and (
                is_linked or is_worked_out or (has_target and checker.time is None and not checker.times)
            ):
                return T
            if symbol != T and has_target and (is_linked or sides[-1].sign not in "=≈" or checker.around.restricted):
                return symbol
        return None

    def _of_scalars(self, exprs: Sequence[sympy.Expr], typed: Sequence[Side], *, continued: bool) -> Judgement:
        """`exprs` holds the start of the chain, which may be on an earlier line, and then the sides."""
        checker = self.checker
        polynomial = self._polynomial(exprs[-2]) if exprs[-1] == 0 and typed[-1].sign == "=" else None
        if polynomial is not None:
            exprs = [shapes.replace(x, {polynomial: S}) for x in exprs]
        start, *resolved = self._vocabulary.resolved(exprs, checker.around.words)
        sides = [replace(side, expr=x) for side, x in zip(typed, resolved, strict=True)]
        self.used_states |= any(is_state(x.name) and x.name in checker.context.entries for x in mentions(*resolved))
        self._note_times(resolved)
        if polynomial is not None and not checker.holds(Claim(resolved[-2], ZERO)):
            return gravest(
                [*self._claims(sides[:-1], start, continued=continued), self._characteristic(resolved[-2], polynomial)]
            )
        if (homogeneous := self._homogeneous(sides)) is not None:
            return homogeneous
        if start.is_Symbol and (judgement := self._of_a_symbol(start, sides, continued=continued)) is not None:
            return judgement
        if not continued and self._names_the_solution(start):
            solution = self._solution(T, sides)
            return gravest([solution, *filter(None, [self._definition(sides)])])
        sides = [x for k, x in enumerate(sides) if (k == 0 and as_name(x.expr)) or not self._is_template(x.expr)]
        if len(sides) < 2:
            return unchecked(say("sheet.general"))
        self._free_constants(start, sides)
        judgements = []
        if not continued and (definition := self._definition(sides)) is not None:
            judgements.append(definition)
            sides = sides[1:]
        judgements += self._claims(sides, start, continued=continued)
        if (name := as_name(start)) is not None and all(side.sign in "=≈" for side in sides):
            carried = [follows(self._chain_slip)] if continued and self._chain_slip else []
            checker.conclude(name, sides[-1].value, [*judgements, *carried])
        return gravest(judgements)

    def _free_constants(self, start: sympy.Expr, sides: Sequence[Side]) -> None:
        """A and B, or C₁ and C₂, serve again for the partial fractions or the general solution of another function."""
        checker, function = self.checker, as_name(start)
        for side in sides[1:] if function else ():
            names = checker.bindings.unknowns_in(side.expr)
            use = start.name.parts[:2], self._passage
            earlier = {name: self._uses.setdefault(name, use) for name in names}
            used = [x for x in names if checker.constraints.determines(x) and earlier[x] != use]
            is_another = any(earlier[x][0] != use[0] for x in used)
            is_elsewhere = side.expr.has(S) or len(used) < len(names) or all(earlier[x][1] != use[1] for x in used)
            if len(used) < 2 or not (is_another or len(used) < len(names)) or not is_elsewhere:
                continue
            claim, before = Claim(start, side.expr), checker.constraints
            if side.expr.has(S, T) and not checker.holds(claim):
                checker.constraints = before.without(used)
                if checker.holds(claim):
                    checker.forget(used)
                    self._uses |= dict.fromkeys(used, use)
                else:
                    checker.constraints = before

    def _names_the_solution(self, side: sympy.Expr) -> bool:
        """Whether it is a new name, such as t*, for the time that has just been solved for."""
        checker, name = self.checker, as_name(side)
        if name is None or name.parts[0] not in ("t", "T") or not checker.constraints.system_of(sought_name(T)):
            return False
        if checker.is_open(name) and not checker.constraints.system_of(name):
            return True
        checker.forget([sought_name(T)])
        return False

    def _note_times(self, exprs: Sequence[sympy.Expr]) -> None:
        """After R(1000), a name with no argument may be meant at that time."""
        typed = [x.argument for x in mentions(*exprs) if x.argument is not None and not x.name.parts[2]]
        typed += [x.args[3] for expr in exprs for x in nodes(expr) if isinstance(x, Integral)]
        if (name := as_name(exprs[0])) and name.parts[0] in ("T", "t") and name.parts[1] in ("", "0", "m", "mission"):
            typed.append(exprs[-1])
        for expr in (x for x in typed if as_decimal(x) or isinstance(x, Rephrased | Factors)):
            with suppress(InputError, OutOfReachError):
                value = self.checker.bindings.expand(expr)
                if not value.free_symbols and not is_numerical(value) and (time := shapes.plain(value)).is_positive:
                    self.checker.times = [time, *(x for x in self.checker.times if x != time)]

    def _is_template(self, expr: sympy.Expr) -> bool:
        """Whether it is a textbook's formula in coefficients a, b and c that the sheet has not given."""
        names = self.checker.bindings.unknowns_in(expr)
        return label("b") in names and label("a") in names and (label("c") in names or expr.has(sympy.Pow))

    def _polynomial(self, expr: sympy.Expr) -> sympy.Expr | None:
        """The variable, if `expr` = 0 may be a characteristic equation."""
        checker = self.checker
        if checker.context.chain is None or not isinstance(expr, shapes.Terms | Factors) or expr.has(T):
            return None
        found = mentions(expr)
        own = [
            x
            for x in found
            if x.name.but(argument="") not in checker.defined or as_name(x) == label(self._variable or "")
        ]
        if expr.has(S):
            return S if not own and not any(isinstance(x, Ratio) and x.args[1].has(S) for x in nodes(expr)) else None
        is_letter = len(own) == 1 and own[0].argument is None and own[0].name.parts[0] in _ROOT_LETTERS
        if not is_letter or own[0].name.parts[1] or own[0].order:
            return None
        if cues.SPECTRUM.search(checker.around.words):
            return own[0]
        has_rates = bool(expr.free_symbols) and own[0].name.parts[0] != "p"
        is_usual = own[0].name.parts[0] in "rRxz" and checker.context.model.given_by_states
        return own[0] if (has_rates or is_usual) and (expr.has(sympy.Pow) or own[0].name.parts[0] == "r") else None

    def _characteristic(self, polynomial: sympy.Expr, variable: sympy.Expr) -> Judgement:
        checker = self.checker
        self.used_states, self._chain = True, []
        judgement = checker.judge(Claim(polynomial, ZERO, characteristic=True))
        letter = variable.name.parts[0] if isinstance(variable, Mention) else "s"
        self._name_roots(letter, Hold.FIRM, origin_of(judgement, checker.line))
        return judgement

    def _name_roots(self, letter: str, hold: Hold, slip: int | None) -> None:
        """From here on r, r₁, r₂… are eigenvalues: of this form of the chain if `hold` is firm, and else of any."""
        checker = self.checker
        self._variable, self._variable_line = letter, checker.line
        for number in range(-1, len(checker.context.states) + 1):
            name = label(letter, number if number >= 0 else "")
            if checker.is_open(name) or name in checker.roots:
                custom = replace(roots(checker.context, number, hold), hold=Hold.FIRM, lasting=number >= 0)
                checker.roots[name] = slip
                self._vocabulary.give(None, name, custom)

    def _homogeneous(self, sides: Sequence[Side]) -> Judgement | None:
        """The equation of P₁ᴴ(t) is held to the chain, through its characteristic polynomial."""
        checker, claim = self.checker, Claim(sides[0].expr, sides[-1].expr)
        names = [x for x in checker.bindings.unknowns_in(claim.left) if x in checker.functions]
        is_homogeneous = len(names) == 1 and re.fullmatch(r".*(?:[Hh]|hom)", names[0].parts[1])
        polynomial = as_characteristic(claim) if is_homogeneous and len(sides) == 2 and checker.context.chain else None
        if polynomial is None or checker.bindings.unknowns_in(polynomial.left):
            return None
        checker.judge(claim)  # it waits for the solution
        with suppress(InputError):
            if checker.holds(polynomial) or len(checker.context.states) <= polynomial.left.count(S) + 1:
                return checker.judge(polynomial)
        return unchecked(say("sheet.waits"))

    def _of_a_symbol(self, symbol: sympy.Symbol, sides: Sequence[Side], *, continued: bool) -> Judgement | None:
        """t = 1000, s = −λ, λ ≪ μ, or the solution of an equation. None for a claim like any other."""
        checker, name = self.checker, sought_name(symbol)
        if checker.constraints.system_of(name) and not continued:
            return self._solution(symbol, sides)
        if symbol == T and self._solved and checker.line <= self._solved[0] + 1 and not continued:
            before, self._solved = self._solved[1], None  # t = ln 2/λ, and then its value
            restated = [replace(side, sign="=" if side.sign == "=" else "≈") for side in sides[1:]]
            return gravest(self._claims([before, *restated], ZERO, continued=False))
        if sides[1].sign not in "=≈":
            if sides[1].sign == "→":
                self._heading += " limit"
            return gravest([unchecked(say("sheet.condition")), *self._claims(sides[1:], ZERO, continued=True)])
        if continued and symbol in (T, S):
            self._solved = None
            self._setting(symbol, sides[-1].value)
            return gravest(self._claims(sides, ZERO, continued=True))
        rest = self._claims(sides[1:], ZERO, continued=False)
        if symbol == S and self._variable == "s" and checker.line <= self._variable_line + 2:
            return gravest(self._claims([Side(mention(label("s"))), *sides[1:]], ZERO, continued=False))
        if symbol == S:
            self._standing[S] = sides[1].value
        elif not self._setting(symbol, sides[1].value):
            return None
        return gravest([unchecked(say("sheet.sets", name=symbol)), *rest])

    def _solution(self, symbol: sympy.Symbol, sides: Sequence[Side]) -> Judgement:
        """The value that ends an equation or an inequality in t, or in a parameter."""
        checker, name = self.checker, sought_name(symbol)
        checker.around = replace(checker.around, sought=None, at={})
        is_bound = sides[1].sign not in "=≈"
        first = replace(sides[1], sign="≈" if is_bound else sides[1].sign)
        if is_bound and first.expr.is_Integer and symbol != T:  # n ≥ 3 for 2.86
            judgements = [unchecked(say("sheet.condition"))]
        else:
            judgements = list(self._claims([Side(mention(name)), first, *sides[2:]], ZERO, continued=False))
        checker.forget([name])
        judgement = replace(gravest(judgements), corrected=None)
        if is_bound and judgement.checked and judgement.kind == "right":
            judgement = gravest([judgement, self._direction(symbol, sides[1].sign, sides[-1].value)])
        if symbol == T:
            self._setting(T, first.value)
            self._solved = None if Typed.of(sides[-1].expr) else (checker.line, sides[-1])
        return judgement

    def _direction(self, symbol: sympy.Symbol, sign: str, bound: sympy.Expr) -> Judgement:
        """Whether the inequality that was being solved holds on the stated side of its bound."""
        checker, requirement = self.checker, self._requirement
        holds = [checker.holds_at(requirement, {symbol: Factors(x, bound)}) for x in _BELOW_AND_ABOVE if requirement]
        if holds not in ([True, False], [False, True]):
            return Judgement("right", [say("sheet.bound-only")])
        return Judgement("right", []) if holds[sign in ">≥"] else Judgement("wrong", [say("sheet.reversed")])

    def _setting(self, symbol: sympy.Symbol, typed: sympy.Expr) -> bool:
        """Take t = 1000, or λ = 0.001 for a parameter that has no value."""
        checker = self.checker
        model = checker.context.model
        if symbol != T and symbol not in model.parameters.missing:
            return False
        value = checker.context.domain.at_values().settle(checker.bindings.expand(typed))
        if symbol == T:
            checker.set_time(value)
        elif value.free_symbols or checker.bindings.unknowns_in(typed):
            return False
        else:
            parameters = model.parameters.updated({symbol: shapes.plain(value)})
            checker.context = checker.context.with_model(replace(model, parameters=parameters))
        return True

    def _definition(self, sides: Sequence[Side]) -> Judgement | None:
        """The verdict on name = formula, if that gives the name its meaning."""
        checker, head, body = self.checker, sides[0].expr, sides[1].value
        if not isinstance(head, Mention) or head.order or sides[1].sign not in "=≈":
            return None
        name, variable = head.name, S if head.name.parts[2] else T
        if as_name(head) is None:  # g(x) = …
            argument = head.argument
            assert argument is not None
            if not (argument.is_Symbol or as_name(argument) in checker.bindings.unknowns_in(argument)):
                return None
            variable = Bound("x")
            if not checker.is_open(name) or checker.bindings.is_of_the_model(name):
                return None
            body = shapes.replace(body, {argument: variable})
        bindings = checker.bindings
        if name.parts[2] and (name.but(mark="") in checker.defined or bindings.is_of_the_model(name)):
            return None
        if not checker.is_open(name) and not self._is_given_anew(name, body):
            return None
        if name in bindings.reached(body) or (checker.constraints.system_of(name) and T not in body.free_symbols):
            return None
        depth = 1 + max((self._depths.get(x.name, 0) for x in mentions(body)), default=0)
        if depth > _DEEPEST_DEFINITION:
            raise InputError(f"definitions nest over {_DEEPEST_DEFINITION} deep. Write one of them out.")
        self._depths[name], self._passages[name] = depth, self._passage
        judgement = checker.define(name, Meaning(body, variable), sides[1].sign)
        near = None if judgement.checked else self._vocabulary.nearest(name)
        return judgement.adding(say("sheet.near", name=near) if near else None)

    def _is_given_anew(self, name: Label, body: sympy.Expr) -> bool:
        """A name of the sheet's own may be used again for something else, in a later passage."""
        checker = self.checker
        if checker.bindings.is_of_the_model(name) or self._passages.get(name, self._passage) == self._passage:
            return False
        is_its_value = Typed.of(body) and name in checker.defined and not Typed.of(checker.defined[name].body)
        return not is_its_value and not checker.holds(Claim(mention(name), body))

    def _claims(self, sides: Sequence[Side], start: sympy.Expr, *, continued: bool) -> Iterator[Judgement]:
        checker = self.checker
        probability, time_power = checker.kind_of(start)
        around = checker.around
        for index, (left, right) in enumerate(pairwise(sides)):
            if time_power is not None and right.time_power not in (None, time_power):
                yield Judgement("wrong", [wrong_unit(right.time_power, time_power)])
            first = left.value if right.scale is None else Ratio(left.value, right.scale)
            claim = Claim(first, right.expr, right.sign, not continued and not index, probability)
            if right.sign == "→":
                variable, end = around.limit or ((S, ZERO) if first.has(S) else (T, sympy.oo))
                is_asymptote = variable in right.expr.free_symbols
                claim = replace(claim, left=first if is_asymptote else Limit(first, variable, end))
                claim = replace(claim, sign="≈" if is_asymptote else "=")
            if left.expr is sympy.oo or (right.expr is sympy.oo and right.sign == "<"):
                continue
            if around.sought is not None and not claim.is_equation:
                self._requirement = self._requirement or claim
            yield checker.judge(claim)
