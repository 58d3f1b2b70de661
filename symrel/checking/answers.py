"""Judge an answer to one problem, of any shape."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.shapes import Factors, Label
from symrel.algebra.tokens import MisreadError, refuse_eaten_backslash
from symrel.checking import names
from symrel.checking.diagnosis import diagnosed
from symrel.checking.entries import Entry
from symrel.checking.expansion import Expansion, Meaning
from symrel.checking.expected import ExpectedResult
from symrel.checking.identity import compare
from symrel.checking.judgement import EntriesLeftOut, Judgement, gravest
from symrel.checking.nodes import Mention, WithUnit
from symrel.checking.points import ComparisonDomain, value_at
from symrel.checking.reading.answers import (
    ABOUT_SIGN,
    EQUALS,
    Definitions,
    listed,
    require_no_stray_variable,
    rows,
    split_where,
)
from symrel.checking.reading.definitions import TWO_SIGNS, signed
from symrel.checking.reading.formulas import LONGEST_ANSWER, read_formula
from symrel.checking.reading.phrases import ABOUT
from symrel.checking.reading.scope import name_of
from symrel.checking.reading.spans import Span
from symrel.checking.reading.units import TypedUnit, split_unit
from symrel.checking.reading.words import NAME, STAR
from symrel.checking.rounding import FEWEST_DIGITS
from symrel.checking.sanity import wrong_unit
from symrel.checking.sets import judge_sets
from symrel.checking.sides import judge_sides
from symrel.checking.sizes import at_each_size
from symrel.core.answers import Answer
from symrel.core.problem import Problem
from symrel.errors import InputError, OutOfReachError, quoted, suggestion
from symrel.messages import Message, Relation, Series, say
from symrel.models.model import ReliabilityModel
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import PKN
from symrel.render.entries import entry_symbols

_LEFT = re.compile(rf"(?P<name>[BL][0-9]+\.[0-9]+|{NAME})(?:{STAR})?\s*(?:[(\[](?P<argument>[^=]*)[)\]])?")
_ABOUT = re.compile(rf"(?i)(?:(?:=|\bis|\best d'|\best|\bvaut)\s*)?(?<![\w\\])(?:{ABOUT})(?=\s)|^\s*~(?=\s*[0-9])")
_EVENT = re.compile(
    r"(?:Pr?|\\Pr|\\math(?:bb|rm)\{P\})\s*(?:[(\[]|\\?\{)\s*[TX]\s*"
    r"(?:(?P<above>>=?|≥|\\g(?:eq?|eqslant|t)\b)|<=?|≤|\\l(?:eq?|eqslant|t)\b)(?P<time>[^|<>]+?)(?:[)\]]|\\?\})"
)


def judge_answer(
    model: ReliabilityModel, problem: Problem, text: str, at: sympy.Expr | None = None, *, lenient: bool = False
) -> Judgement:
    """Raises `InputError` for an answer that cannot be read. If `lenient`, two digits are enough after ≈."""
    text = re.sub(r"\\u([0-9a-f]{4})", lambda escape: chr(int(escape[1], 16)), text)  # as JSON writes λ
    refuse_eaten_backslash(text)
    try:
        if len(text) > LONGEST_ANSWER:
            raise MisreadError(LONGEST_ANSWER, "the answer is too long. Shorten it.")
        if not (span := Span.of(text)):
            raise MisreadError(0, "the answer is empty. Give a formula or a number.")
        if problem.shape == "sets":
            return judge_sets(model, problem, span)
        span = _with_about_as_sign(span)
        return at_each_size(ExpectedResult(model, problem, at), lambda true: _Answer(true, span, lenient).judged())
    except MisreadError as error:
        raise error.shown_in(text) from None


def _with_about_as_sign(span: Span) -> Span:
    line = _ABOUT.sub(lambda match: "≈".ljust(len(match[0])), span.line)
    return Span(line, span.start, span.end).without(r"^(?:[Tt]he|[Ll][ae])\s+(?=\w+\s*[=≈])")


class _Answer:
    """One typed answer, which is read and judged by the shape of its problem."""

    def __init__(self, expected: ExpectedResult, span: Span, lenient: bool) -> None:
        self._expected, self._problem, self._lenient = expected, expected.problem, lenient
        self._scope = names.scope_of(expected)
        self._main, clauses = split_where(span)
        reserved = self._scope.copy()
        self._implied = dict(names.complements(expected.model.parameters, expected.extra))
        for name in self._implied:
            self._scope.offer(names.spelling_of(name), name)
        self._definitions = Definitions.read(clauses, self._scope, reserved)
        self._expand = Expansion(self._meaning, expected.domain, lambda: expected.entries)
        self._read: list[Any] = []
        self._stated: dict[int, list[sympy.Expr]] = {}
        self._used: dict[Label, None] = {}
        self._remarks: list[Message] = []
        self._wrong_unit: Message | None = None

    def _meaning(self, mention: Mention) -> Meaning:
        if (defined := self._definitions.meaning(mention.name)) is not None:
            return replace(defined, body=self._expand(defined.body))
        if mention.name not in self._implied:
            raise InputError("a name is used as another kind of function than it was defined as. Check its argument.")
        self._used[mention.name] = None
        return Meaning(self._implied[mention.name])

    def judged(self) -> Judgement:
        by_shape = {"scalar": self._scalar, "keyed": self._keyed, "list": self._list, "matrix": self._matrix}
        try:
            judgement = by_shape[self._problem.shape]()
        except OutOfReachError as error:
            judgement = Judgement("undecided", [say("check.out-of-reach", reason=str(error))])
        judgement = replace(judgement, stated=self._stated)
        if self._wrong_unit is not None:
            judgement = Judgement("wrong", []).because(self._wrong_unit)
        pairs = [
            *((h.mention, body) for h, body in self._definitions.bodies.items()),
            *((x, self._implied[x]) for x in self._used),
        ]
        where = [say("check.where", definitions=Series(tuple(map(Relation, pairs))))] if pairs else []
        return replace(judgement.adding(*self._remarks[:1], *self._scope.take_notes()), read=[*self._read, *where])

    def _scalar(self) -> Judgement:
        left, *sides = self._sides(self._main.without("&"))
        if left is not None:
            self._heed(left)
        steps = {side: step for side in sides[:-1] if (step := self._in_other_quantities(side, sides[-1]))}
        chain = self._entries([side for side in sides if side not in steps], 0, self._problem.symbol)
        return gravest([*judge_sides(chain), *(step for step in steps.values() if step.kind != "right")])

    def _in_other_quantities(self, side: Span, last: Span) -> Judgement | None:
        """The 1 − U of A = 1 − U = 0.99 is a line of working, and is judged as one. None for any other side."""
        with suppress(MisreadError):
            self._formula(side)
            return None
        from symrel.checking.sheets.report import judge_sheet  # a plain answer should not pay for it

        line = f"{side.text} {'≈' if _is_approximate(last) else '='} {last.text}"
        with suppress(InputError):
            judgement = judge_sheet(self._expected.model, line, tex=False, time=self._expected.at).lines[0][1]
            if judgement.checked and judgement.kind != "unread":
                return judgement
        return None

    def _keyed(self) -> Judgement:
        keys, symbols = self._problem.keys, entry_symbols(self._problem, len(self._problem.keys))
        items = [self._sides(item, keyed=True) for item in listed(self._without_name(self._main), len(keys))]
        if any(left is None for left, *_ in items):
            if len(items) != len(keys) or any(left is not None for left, *_ in items):
                example = f"{self._problem.symbol.parts[0]}_{keys[0]} = …"
                raise self._main.fault(
                    f"it is unclear which entry is which. Give all {len(keys)} in order, or name each, as in {example}."
                )
            indices = list(range(len(keys)))
        else:
            indices = [self._index(left) for left, *_ in items]
        chains = [self._entries(sides, k, symbols[k]) for k, (_, *sides) in zip(indices, items, strict=True)]
        judgement = self._together(chains, [symbols[k] for k in indices])
        missing = len(keys) - len(set(indices))
        return judgement.adding(EntriesLeftOut("check.partial", {"count": missing}) if missing else None)

    def _list(self) -> Judgement:
        count = len(self._expected.entries)
        items = [part for item in listed(self._without_name(self._main), count) for part in _repeated(item)]
        symbols = entry_symbols(self._problem, max(len(items), count))
        chains = [self._entries(self._sides(item)[1:], min(k, count - 1), symbols[k]) for k, item in enumerate(items)]
        if len(items) != count:
            return Judgement("wrong", [say("check.count", given=len(items), count=count)])
        if self._expected.is_unordered:
            chains = _paired(self._among_formulas(chains))
            if _agree_as_a_set([chain[-1] for chain in chains]) and all(len(chain) == 1 for chain in chains):
                return Judgement("right", [say("check.identical")])
        return self._together(chains, symbols)

    def _matrix(self) -> Judgement:
        keys = self._problem.keys
        table = rows(self._without_name(self._main), len(keys))
        if [len(row) for row in table] != [len(keys)] * len(keys):
            self._read += [Series(tuple(self._formula(cell)[0] for cell in row)) for row in table]
            return Judgement("wrong", [say("check.size", count=len(keys), states=list(keys))])
        chains = [self._entries([cell], k, None) for k, cell in enumerate(cell for row in table for cell in row)]
        typed = [chain[0].typed for chain in chains]
        self._read += [Series(tuple(typed[k : k + len(keys)])) for k in range(0, len(typed), len(keys))]
        return self._together(chains, [self._cell(row, column) for row in keys for column in keys])

    def _cell(self, row: str, column: str) -> Message:
        """An entry of a matrix, by its states: their names may be numbers that are not those of its rows."""
        if row == column:
            return say("check.cell.diagonal", state=row)
        source, target = (column, row) if self._problem.details.get("convention") == "columns" else (row, column)
        return say("check.cell.between", source=source, target=target)

    def _together(self, chains: list[list[Entry]], places: Sequence[Any]) -> Judgement:
        chains = self._among_formulas(chains)
        layers = [[chain[min(k, len(chain) - 1)] for chain in chains] for k in range(max(map(len, chains)))]
        return gravest(diagnosed(layer, places) for layer in layers)

    @staticmethod
    def _among_formulas(chains: list[list[Entry]]) -> list[list[Entry]]:
        if not any(chain[0].expr.free_symbols for chain in chains):
            return chains
        return [
            chain if chain[0].among_formulas else [replace(chain[0], among_formulas=True), *chain[1:]]
            for chain in chains
        ]

    def _without_name(self, span: Span) -> Span:
        """The list of `π = (…)` or `A = [[…]]`."""
        left, *rest = span.split(EQUALS)
        whole = len(rest) == 1 and _LEFT.fullmatch(left.text) and not name_of(left.text.split("(")[0]).subscript
        several = whole and (self._problem.shape == "matrix" or len(listed(rest[0], 0)) > 1 or rest[0].inside())
        return rest[0] if several and left.text not in self._problem.keys else span

    def _sides(self, span: Span, *, keyed: bool = False) -> list[Any]:
        """The left-hand side or None, then the formulas."""
        first, *rest = span.split(f"{EQUALS}|:" if keyed else EQUALS, most=20)
        if rest and not keyed and _EVENT.fullmatch(first.text):
            return [first, *rest]
        match = _LEFT.fullmatch(first.text)
        is_formula = match is None or (not match["argument"] and self._scope.find(match["name"]) is not None)
        if rest and match and names.is_name_of(match["name"], self._problem.quantity):
            return [first, *rest]
        if rest and (keyed or not first or not is_formula) and not (match and self._is_a_product(first)):
            return [first or None, *rest]
        return [None, first, *rest]

    def _is_a_product(self, span: Span) -> bool:
        """λ(λ + μ) and λt look like names. λ(t) is one."""
        try:
            expr = read_formula(span, self._scope)
        except MisreadError:
            return False
        return (
            isinstance(expr, Factors | sympy.Function)
            and not span.text.endswith("(t)")
            and self._problem.shape != "keyed"
        )

    def _heed(self, left: Span) -> None:
        """A left-hand side may name the wrong quantity, or give the time."""
        if event := _EVENT.fullmatch(left.text):
            self._heed_event(left, event)
            return
        match, expected = _LEFT.fullmatch(left.text), self._expected
        assert match is not None
        asked = self._problem.quantity
        if (other := names.other_quantity(match["name"], asked)) is not None:
            raise left.fault(f"this names the {other.name}, and the {asked.name} was asked for. Check one of the two.")
        if (near := names.neighbour(match["name"], asked)) and expected.model.offers(near):
            self._remarks.append(say("check.other-label", label=match["name"], other=near.phrase, asked=asked.phrase))
        below, own = name_of(match["name"]).subscript, self._problem.symbol.parts[1].replace(",", "")
        if asked == PKN and below.isdigit() and below != own:
            raise left.fault("these are not the model's k and n. Give them with --set.")
        argument = left.cut(*match.span("argument")) if match["argument"] else None
        if argument is None or argument.text in ("t", "s", "p", "T"):
            return
        if self._problem.variable is not None:
            self._heed_time(argument)
        elif re.fullmatch(r"[-\d\s.,{}/%e]+", argument.text):  # R(0.9) gives p
            values = {expected.model.parameters.values.get(x) for x in expected.domain.shares}
            if values != {shapes.plain(self._formula(argument)[0])}:
                raise argument.fault("this is not a value that the model has. Give it with --set.")

    def _heed_event(self, left: Span, event: re.Match[str]) -> None:
        """P(T > x) is the reliability at x, and P(T ≤ x) the unreliability."""
        named, asked = RELIABILITY if event["above"] else UNRELIABILITY, self._problem.quantity
        if named != asked:
            raise left.fault(f"this names the {named.name}, and the {asked.name} was asked for. Check one of the two.")
        time = left.cut(*event.span("time"))
        if time.text != "t":
            self._heed_time(time)

    def _heed_time(self, argument: Span) -> None:
        expected, (typed, unit) = self._expected, self._formula(argument)
        if unit is not None and unit.power != 1:
            raise argument.fault("this is not a time. Check its unit.")
        if typed is not sympy.oo:
            expr = self._expanded(typed, span=argument, scale=(unit and unit.scale) or 1)
            if expected.at in (None, time := expected.model.parameters.number(shapes.plain(expr), "the time")):
                expected.at = time
                return
        raise argument.fault("this is not the time that was asked for. Make it agree with --at, or ask for the limit.")

    def _index(self, left: Span) -> int:
        keys, text = self._problem.keys, left.text.strip("\"'")
        if text in keys:
            return keys.index(text)
        match = _LEFT.fullmatch(text)
        name = name_of(match["name"]) if match else None
        argument = (match["argument"] or "").strip() if match else ""
        # A key that is made of letters runs together with the stem, as in Pup.
        wanted = [name.subscript or argument, name.stem[1:]] if name else []
        wanted.append(name_of(f"x_{{{text}}}").subscript)
        spelt = [name_of(f"x_{{{key}}}").subscript for key in keys]
        for index, key in enumerate(spelt):
            if key in wanted and spelt.count(key) == 1:
                if name and name.subscript and argument not in ("", "t", "s"):
                    self._heed(left)
                return index
        raise left.fault(f"{quoted(text)} names no entry. {suggestion(wanted[0] if wanted else text, keys)}")

    def _formula(self, span: Span) -> tuple[sympy.Expr, TypedUnit | None]:
        span = span.without(r"^[\"']|(?<=[\w)])\"$")
        span, unit = split_unit(span, self._scope, self._expected.model.time_unit, self._problem.time_power)
        return read_formula(span, self._scope), unit

    def _expanded(
        self, typed: sympy.Expr, domain: ComparisonDomain | None = None, *, span: Span, scale: Any = 1
    ) -> sympy.Expr:
        expand = self._expand if domain is None else Expansion(self._meaning, domain)
        try:
            expr = expand(typed if scale == 1 or typed is sympy.oo else Factors(scale, typed))
        except InputError as error:
            raise span.fault(str(error)) from None
        require_no_stray_variable(expr, span)
        return expr

    def _entries(self, sides: Sequence[Span], index: int, symbol: Label | None) -> list[Entry]:
        entries, shown = [], []
        for side in sides:
            typed, unit = self._formula(side)
            self._note(unit)
            scale = (unit and unit.scale) or sympy.S.One

            expand = partial(self._expanded, span=side, scale=scale)
            entry = Entry(self._expected, index, typed, expand(typed), expand, scale=scale)
            if _is_approximate(side):
                entry = replace(entry, approximate=True, fewest_digits=2 if self._lenient else FEWEST_DIGITS)
            entries.append(entry)
            shown.append(
                typed if unit is None else WithUnit(typed, shapes.label(unit.name), sympy.Integer(unit.shown_power))
            )
        if entries:
            self._stated[index] = [entry.expr for entry in entries]
        if symbol is not None:
            at = (
                None
                if any(self._problem.variable in entry.expr.free_symbols for entry in entries)
                else self._expected.at
            )
            timed = Answer(self._problem, at if self._problem.variable else None)
            signs = tuple("≈" if re.search(rf"(?:{ABOUT_SIGN})[\s&]*$", x.line[: x.start]) else "=" for x in sides)
            self._read.append(Relation((timed.evaluated(symbol, self._expected.model.time_unit), *shown), signs))
        return entries

    def _note(self, unit: TypedUnit | None) -> None:
        if unit is not None and unit.power != self._problem.time_power:
            self._wrong_unit = wrong_unit(unit.power, self._problem.time_power)
        elif unit is not None and unit.scale is None:
            self._remarks.append(say("check.unit.unknown", unit=unit.name))


def _is_approximate(side: Span) -> bool:
    return re.search(ABOUT_SIGN, side.line[: side.start]) is not None


def _repeated(item: Span) -> list[Span]:
    """An entry with ± as its two entries, and "−λ (twice)" or "−λ (×3)" as several."""
    times = re.search(r"\s\((?:(twice|double)|[*x]\s?([2-9])|multiplicity ([2-9]))\)$", item.text)
    if times:
        return _repeated(item.cut(0, times.start())) * int(times[2] or times[3] or 2)
    if not re.search(TWO_SIGNS, item.text):
        return [item]
    return [signed(item, upper) for upper in (True, False)]


def _paired(chains: list[list[Entry]]) -> list[list[Entry]]:
    """Give each eigenvalue the true one that it is, and the others the nearest that are left."""
    left, paired = list(range(len(chains))), {}
    points = chains[0][0].domain.points.first(1)

    def distance(entry: Entry, index: int) -> float:
        value = (
            value_at(shapes.Terms(entry.expr, shapes.Minus(replace(entry, index=index).true)), points[0])
            if points
            else None
        )
        return float("inf") if value is None else float(abs(acb(value)))

    for only_right in (True, False):
        for k, chain in enumerate(chains):
            if k not in paired:
                nearest = min(left, key=partial(distance, chain[0]))
                moved = [replace(entry, index=nearest) for entry in chain]
                if not only_right or moved[0].judgement.kind == "right":
                    paired[k] = moved
                    left.remove(nearest)
    return [paired[k] for k in range(len(chains))]


def _agree_as_a_set(entries: Sequence[Entry]) -> bool:
    """Two roots swap where their discriminant changes sign, if one side has √Δ and the other i√(−Δ).

    So formulas that match no true root one by one may still have the same power sums, and then they are those roots.
    """
    odd = [entry for entry in entries if entry.judgement.kind != "right"]
    if len(odd) < 2 or any(entry.is_numeric or entry.judgement.kind != "wrong" for entry in odd):
        return False
    domain = odd[0].expected.domain.for_symbols({x for entry in odd for x in entry.expr.free_symbols})

    def power_sum(exprs: Sequence[sympy.Expr], power: int) -> sympy.Expr:
        return shapes.Terms(*(shapes.raised(expr, power) for expr in exprs))

    typed, true = [entry.expr for entry in odd], [entry.true for entry in odd]
    return all(compare(power_sum(typed, k), power_sum(true, k), domain).same for k in range(1, len(odd) + 1))
