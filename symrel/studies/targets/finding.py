"""Find the value that meets a target, and check it by putting it back."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import islice

import sympy
from flint import acb

from symrel.algebra import guarded, shapes
from symrel.algebra.digits import Number, number_text, sign
from symrel.algebra.names import T, Values
from symrel.core.answers import Answer, Request, answer, checked_formula
from symrel.core.findings import Finding
from symrel.core.problem import Question, given_number
from symrel.core.ranges import Varied, has_kind, is_count, parameter
from symrel.core.written import warn_of_readings
from symrel.errors import CrossCheckError, InputError, OutOfReachError, located, quoted
from symrel.messages import ABOUT_CHECKS, Measure, equal, say
from symrel.models.model import ReliabilityModel
from symrel.quantities.base import Quantity
from symrel.studies.sweeps import Sweep, SweepRequest
from symrel.studies.targets.closed_forms import solved_for
from symrel.studies.targets.search import Sample, Search, around, exactly, shares

_LARGEST_COUNT = 100
_MOST_OTHERS = 4
_MOST_TESTS = 12
_MOST_DIGITS = 50


def find(
    model: ReliabilityModel, name: object, target: object, question: Question, at: sympy.Expr | None, digits: int
) -> Finding:
    """`target` is a text such as "mttf = 1e5". Of several solutions this gives the smallest."""
    if digits > _MOST_DIGITS:
        raise InputError(f"digits: a search gives at most {_MOST_DIGITS}. Ask for fewer.")
    symbol = parameter(name, model.parameters, [T])
    if symbol == T and at is not None:
        raise InputError("--at: the time is what is to be found. Remove --at, or name a parameter.")
    parts = re.split("[<>]?=|[<>≤≥]", target, maxsplit=1) if isinstance(target, str) else []
    if len(parts) != 2:
        raise InputError(f'the target {quoted(target)} is not an equation. Write it as "mttf = 1e5".')
    return _Finder(SweepRequest(model, [parts[0]], question, at), symbol, parts[1]).finding(digits)


class _Finder:
    def __init__(self, request: SweepRequest, symbol: sympy.Symbol, level: str) -> None:
        self.request, self.x, self.parameters = request, symbol, request.model.parameters
        self.is_whole = is_count(symbol, self.parameters)
        self.sweep = self._first_sweep()
        self.quantity: Quantity = self.sweep.quantity
        self._require_sense()
        with located("the target"):
            vocabulary = self.parameters.vocabulary()
            read = vocabulary.read(level, power=self.sweep.problem.time_power)
            self.level = guarded.substitute(read, self.parameters.resolved)
            if self.level.free_symbols or sign(self.level) is None:
                raise InputError(
                    f"{quoted(level.strip())} is not a real number. Give a number, with a unit or without."
                )
        warn_of_readings(vocabulary.readings)
        self.search = Search(lambda x: self.sweep.numbers({symbol: x})[0], self.level)

    def _first_sweep(self) -> Sweep:
        """Posed at the first place where the model has a meaning."""
        own = self.parameters.resolved.get(self.x)
        places = [own] if own is not None and own.is_number else []
        places += map(sympy.Integer, range(1, _LARGEST_COUNT)) if self.is_whole else shares()[::-1][1:]
        errors = []
        for place in places:
            try:
                return self.request.sweeps(self.request.names, [Varied(self.x, [place, *places])], 6)[0]
            except InputError as error:
                errors.append(error)
        raise errors[0]

    def _require_sense(self) -> None:
        problem = self.sweep.problem
        if problem.shape != "scalar":
            raise InputError(f"{self.quantity}: it has several values. Set a target for a quantity that has one.")
        if self.x == T and problem.variable != T:
            raise InputError(f"{self.quantity} does not depend on t. Name a parameter.")
        if self.x != T and problem.variable and self.request.at is None:
            raise InputError(f"{self.quantity} depends on the time. Give one with --at.")
        if missing := ", ".join(x.name for x in self.sweep.model.parameters.missing):
            raise InputError(f"there is no value for {missing}. Give one in [values] or with --set.")

    @cached_property
    def _jumps(self) -> list[sympy.Expr]:
        """The first periodic tests, where the quantity jumps in time."""
        tests = self.sweep.model.periodic_tests if self.x == T else set()
        return sorted({first + k * interval for interval, first in tests for k in range(_MOST_TESTS)})

    def _places(self) -> list[sympy.Expr]:
        if has_kind(self.x, self.parameters, "probability"):
            return shares()
        if self.x != T:
            return around(abs(self.sweep.model.parameters.resolved[self.x]) or sympy.S.One)
        places = around(self.sweep.problem.typical_time(self.sweep.model.parameters.values))
        if not self._jumps:
            return places
        beside = [jump * (1 + side * sympy.Rational(1, 10**12)) for jump in self._jumps for side in (-1, 1)]
        return sorted({*beside, *(x for x in places if x < self._jumps[-1] and x not in self._jumps)})

    def finding(self, digits: int) -> Finding:
        problem, model = self.sweep.problem, self.sweep.model
        at = self.request.at if problem.variable else None
        asked = Answer(problem, at, typed_at=self.parameters.written.measured(T, at))
        target = equal(
            asked.evaluated(problem.symbol, model.time_unit), Measure(given_number(self.level), problem.time_power, 15)
        )
        if self.is_whole:
            count = self._least_count()
            back = self._put_back(count, digits)
            reached = equal(back.evaluated(problem.symbol, model.time_unit), back.measures(6)[0])
            return Finding(self.x, 0, target, None, Number.of(count), back.checks, [say("find.whole", reached=reached)])
        samples = self.search.samples(self._places(), smooth=not self._jumps)
        solutions = list(islice(self.search.crossings(samples, self._jumps), _MOST_OTHERS + 2))
        if not solutions:
            raise self._out_of_range(samples)
        number, power = solutions[0], 1 if self.x == T else model.time_power(self.x)
        back = self._confirmed(number, digits)
        notes = [note for note in back.notes if note.kind in ABOUT_CHECKS]
        if others := [equal(self.x, Measure(x, power, 6)) for x in solutions[1 : _MOST_OTHERS + 1]]:
            more = len(solutions) > _MOST_OTHERS + 1 or self._jumps
            notes.append(say("find.others.some" if more else "find.others", others=others))
        formula = self._formula(number)
        exact = formula is not None and Number.of(formula, self._values)
        return Finding(self.x, power, target, formula, exact or number, back.checks, notes)

    def _least_count(self) -> sympy.Expr:
        """The first whole number that reaches or passes the target, in the direction that the quantity moves."""
        samples: list[Sample] = []
        for count in range(1, _LARGEST_COUNT + 1):
            if sample := self.search.sample(sympy.Integer(count)):
                samples.append(sample)
            elif samples:
                break
            moves = (1 if x.gap > samples[0].gap else -1 for x in samples if not x.gap.overlaps(samples[0].gap))
            direction = next(moves, 0)
            if direction and (met := next((x for x in samples if x.gap * direction >= 0), None)):
                return met.x
        raise self._out_of_range(samples)

    def _put_back(self, x: sympy.Expr, digits: int) -> Answer:
        model, problem = self.sweep.posed({self.x: x})
        return answer(problem, model.parameters, Request(self.sweep.time({self.x: x}), digits, numeric=True))

    def _confirmed(self, number: Number, digits: int) -> Answer:
        """The quantity at the solution, cross-checked. Just beside it, it must be on both sides of the target."""
        x = guarded.exact(number.rounded(digits + 3)[0])
        back = self._put_back(x, digits)
        step = exactly(acb(number.to(digits + 3)).real) / sympy.Integer(10) ** (digits + 1)
        below, here, above = (self.search.sample(x + side * step) for side in (-1, 0, 1))
        straddled = below and above and below.gap * above.gap < 0
        if not (straddled or (here and here.gap.is_zero())):
            raise CrossCheckError(
                f"{self.x} = {number_text(number, 15)} does not give the target when it is put back. "
                "This is a fault in symrel: please report it with the model."
            )
        if below and above and abs(above.gap - below.gap) > abs(float(self.level)) * 10 ** (-digits / 2) > 0:
            raise InputError(
                f"{self.quantity} jumps past the target at {self.x} = {number_text(number, 6)}. Change it."
            )
        return back

    def _formula(self, number: Number) -> sympy.Expr | None:
        model, problem = self.sweep.model, self.sweep.problem
        try:
            general = None if problem.is_costly else checked_formula(problem, model.parameters)
        except OutOfReachError:
            return None
        if general is None:
            return None
        # The values that are written in the unknown move with it.
        free = replace(self.parameters, given={y: v for y, v in self.parameters.given.items() if y != self.x})
        moving = {y: value for y, value in free.resolved.items() if value.has(self.x)}
        return solved_for(self.x, shapes.replace(general.inlined[0], moving), self.level, self._values, number)

    @property
    def _values(self) -> Values:
        time = {} if self.request.at is None else {T: self.request.at}
        return {**self.sweep.model.parameters.resolved, **time}

    def _out_of_range(self, samples: Sequence[Sample]) -> InputError | OutOfReachError:
        if not samples:
            assert self.search.failure is not None
            return self.search.failure
        ordered = sorted(samples, key=lambda sample: sample.gap.mid())
        least, most = (self._shown(sample.value) for sample in (ordered[0], ordered[-1]))
        if ordered[0].gap.overlaps(ordered[-1].gap):
            return InputError(f"{self.quantity} is {least} whatever {self.x} is. Name another parameter.")
        first, last = (number_text(Number.of(sample.x), 3) for sample in (samples[0], samples[-1]))
        return InputError(
            f"no value of {self.x} meets the target: from {self.x} = {first} to {last}, {self.quantity} "
            f"stays between {least} and {most}. Give a target in that range, or name another parameter."
        )

    def _shown(self, value: Number) -> str:
        if self.sweep.problem.probability and Decimal("0.9999") < value.rounded(6)[0] <= 1:
            rest = value.complement().rounded(3)[0]
            return f"1 − {rest:g}" if rest > Decimal("1e-300") else "1"
        return f"{value.rounded(6)[0].normalize():g}" if abs(float(value)) >= 10**6 else number_text(value, 6)
