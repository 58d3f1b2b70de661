"""Answer a problem: its formula, its value, and the cross-checks of both."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

import sympy
from flint import acb, ctx

from symrel.algebra import guarded
from symrel.algebra.balls import enclose, is_infinite
from symrel.algebra.digits import Number, precisions
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import S, T, Values
from symrel.algebra.naming import Formula
from symrel.algebra.printing import python_text
from symrel.algebra.shapes import Applied, Label, Listing, Minus, Ratio, Terms, figure, label
from symrel.algebra.units import Measured
from symrel.core.checks import CrossCheckReport
from symrel.core.model import SolvableModel
from symrel.core.parameters import Parameters
from symrel.core.problem import (
    WORST_APPROXIMATION,
    Approximation,
    Evaluation,
    LeftOut,
    Problem,
    Question,
    Sets,
    given_number,
)
from symrel.core.summaries import dominant_exponential, in_ratio
from symrel.errors import CrossCheckError, InputError, OutOfReachError, SymrelError
from symrel.messages import Measure, Message, NoteKind, Relation, say
from symrel.quantities.base import Option
from symrel.quantities.lifetime import RELIABILITY
from symrel.quantities.structure import CUTS

_LEAST_STATED_ERROR = 0.01  # percent
_MOST_WEIGHED_CUTS = 20_000


@dataclass(frozen=True)
class Request:
    """The time and the digits that an answer is wanted at, and whether it needs a formula."""

    at: sympy.Expr | None = None  # the value of t, or of s for a transform
    digits: int = 15
    numeric: bool = False
    typical: bool = False  # with no `at`, show the value at a typical time


@dataclass
class Answer:
    """The cross-checked result of one problem."""

    problem: Problem
    at: sympy.Expr | None = None
    formula: Formula | None = None
    special: Formula | None = None  # where the general formula does not hold at the values
    approximation: Approximation | None = None
    is_far: bool = False  # whether the approximation is too far off at the values to be shown to a reader
    in_ratio: Formula | None = None  # the formula in ρ = λ/μ, where that is shorter
    numbers: Sequence[Number] | None = None
    sets: Sets | None = None
    checks: CrossCheckReport = field(default_factory=CrossCheckReport)
    notes: list[Message] = field(default_factory=list)
    typed_at: Measured | None = None  # `at`, if it was given with a unit
    probabilities: "Answer | None" = None  # of the cuts, in the order of `sets`

    def ranked(self) -> list[int]:
        """The places of its numbers, from the largest in size. Those that are equal in theory keep their order."""
        sizes = [abs(number.rounded(12)[0]) for number in self.numbers or ()]
        return sorted(range(len(sizes)), key=lambda k: -sizes[k])

    def measures(self, digits: int) -> list[Measure]:
        problem = self.problem
        return [Measure(number, problem.time_power, digits, problem.probability) for number in self.numbers or ()]

    def evaluated(self, symbol: Label, time_unit: str) -> sympy.Expr:
        """R(t) as R(8760 h)."""
        if self.at is None:
            return symbol
        at = given_number(self.typed_at.number if self.typed_at else self.at)
        time_unit = self.typed_at.unit.printed[0] if self.typed_at else time_unit
        written = figure(at) if isinstance(at, Decimal) else figure(at.rounded(6)[0]) if isinstance(at, Number) else at
        return Applied(symbol.but(argument=""), written, label(time_unit if self.problem.variable == T else ""))

    @property
    def limit(self) -> Relation:
        """λ ≪ μ"""
        assert self.approximation is not None
        small, large = self.approximation.small, self.approximation.large
        if all(isinstance(rate, Ratio) for rate in (*small, *large)):  # MTTR ≪ MTTF
            small, large = (tuple(rate.args[1] for rate in side) for side in (large, small))
        return Relation((Listing(*small), Listing(*large)), ("≪",))

    @property
    def usable_approximation(self) -> Approximation | None:
        return None if self.is_far else self.approximation

    def approximation_error(self, values: Values) -> Message | None:
        """How good the approximation is at the values, if it is good enough to be shown."""
        if (approximation := self.usable_approximation) is None:
            return None
        near_one = _is_near_one(self, approximation.expr)
        percent = _percent_off(self, approximation.expr, values, near_one=near_one)
        if percent is not None and self.problem.has_own_approximation:
            value = Measure(Number.of(approximation.expr, values), self.problem.time_power, 4)
            return say("approximation.value", value=value, error=Measure(percent, digits=2))
        return None if percent is None else self._stated(percent, near_one=near_one)

    def dominant_term(self, parameters: Parameters, digits: int) -> tuple[Relation, Message | None] | None:
        """R(t) ≈ c·e^(−rt), to stand for a formula that is too long to read, and its error at the time asked for."""
        found = None if parameters.missing else dominant_exponential(self.problem, parameters.values, digits)
        if found is None:
            return None
        precise, rounded = found
        relation = Relation((self.problem.symbol, rounded), ("≈",))
        if not self.numbers:
            return relation, None
        near_one = float(self.numbers[0]) > 0.5
        percent = _percent_off(self, precise, parameters.values, near_one=near_one)
        if percent is None or float(percent) > WORST_APPROXIMATION:
            return None
        return relation, self._stated(percent, near_one=near_one) if float(percent) >= _LEAST_STATED_ERROR else None

    def _stated(self, percent: Number, *, near_one: bool) -> Message:
        key = "approximation.error.complement" if near_one else "approximation.error"
        return say(key, error=Measure(percent, digits=2), rest=Terms(sympy.S.One, Minus(self.problem.symbol)))


def _is_near_one(result: Answer, expr: sympy.Expr) -> bool:
    """Whether an approximation is written 1 − x, and so is judged on x."""
    return result.problem.probability and isinstance(expr, Terms) and expr.args[0] == 1


def _percent_off(result: Answer, expr: sympy.Expr, values: Values, *, near_one: bool) -> Number | None:
    """The error of `expr` beside the value. None where the values do not tell."""
    if not result.numbers:
        return None
    pair = [Number.of(expr, _with(values, result.problem, result.at)), result.numbers[0]]
    if near_one:
        pair = [number.complement() for number in pair]
    percent = Number(lambda: acb(abs(100 * pair[0].enclosure() / pair[1].enclosure() - 100)), lost=300)
    try:
        percent.to(30)
    except (KeyError, ZeroDivisionError, OutOfReachError):
        return None
    return percent


class NothingToShowError(InputError):
    """A value was asked for, and something that it depends on has none."""


def answers(model: SolvableModel, names: Sequence[object], question: Question, request: Request) -> list[Answer]:
    """The answers for the quantities that a user named, or else for those of the usual ones that can be had."""
    named = list(dict.fromkeys(map(model.quantity_named, names)))
    usual = [x for x in model.usual_quantities if question.given is None or Option.GIVEN in x.options]
    question.require_use(named or usual)
    question = question.at(request.at)
    if named or not usual:
        problems = [model.problem(quantity, question) for quantity in named or [RELIABILITY]]
        return [_answer_in_full(model, problem, request) for problem in problems]
    found, failures = [], []
    for quantity in usual:
        try:
            found.append(_answer_in_full(model, model.problem(quantity, question), request))
        except (OutOfReachError, NothingToShowError) as failure:
            failures.append(failure)
            found.append(Answer(LeftOut(quantity, question), notes=[say("note.left-out", reason=str(failure))]))
    if len(failures) == len(found):
        raise failures[0]
    return found


def _answer_in_full(model: SolvableModel, problem: Problem, request: Request) -> Answer:
    """The answer and, for the cuts, their probabilities wherever they have values."""
    result = answer(problem, model.parameters, request)
    if problem.quantity != CUTS or result.sets is None or not result.sets.members or model.parameters.missing:
        return result
    try:
        if len(result.sets.members) > _MOST_WEIGHED_CUTS:
            raise TooLargeError
        question = Question(long_run=problem.question.long_run).at(request.at)
        if (weighed := model.cut_probabilities(result.sets.members, question)) is not None:
            result.probabilities = answer(weighed, model.parameters, replace(request, numeric=True))
            result.checks.comparisons += result.probabilities.checks.comparisons
    except OutOfReachError:
        result.notes.append(say("cuts.not-weighed"))
    except InputError:  # the cuts are the same where their members have no probabilities, as without a time
        pass
    return result


def answer(problem: Problem, parameters: Parameters, request: Request) -> Answer:
    """The formula and the value of one problem. Raises `CrossCheckError` if a route disagrees with either."""
    if problem.shape == "sets":
        sets = problem.sets(parameters.values)
        return _confirmed(Answer(problem, sets=sets, checks=sets.checks, notes=list(sets.notes)))
    result = Answer(problem, request.at if problem.variable else None)
    result.typed_at = parameters.written.measured(T, result.at) if problem.variable == T else None
    if result.at is None and problem.variable == T and request.typical and not parameters.missing:
        result.at = problem.typical_time(parameters.values)
    is_defined = not request.numeric and _add_formula(result, parameters)
    result.notes += problem.remarks(parameters)
    evaluation = None
    if problem.variable is None or result.at is not None:
        evaluation = problem.evaluate(_with(parameters.values, problem, result.at))
    if evaluation is not None:
        _add_value(result, evaluation, request.digits)
    elif not is_defined:
        raise _nothing_to_show(problem, what_is_missing(problem, parameters, result.at), numeric=request.numeric)
    if request.numeric:
        result.notes.append(say("note.numeric").of_kind(NoteKind.NUMERIC))
    _cross_check(result, evaluation, parameters, request.digits)
    _confirmed(result)
    if result.formula or (problem.has_own_approximation and not request.numeric):
        result.approximation = problem.approximation(parameters)
    if result.approximation:
        if not problem.has_own_approximation:
            _confirm_limit(result, parameters.drawn)
        expr = result.approximation.expr
        percent = _percent_off(result, expr, parameters.values, near_one=_is_near_one(result, expr))
        # Where the general formula does not hold at the values, nothing says that its approximation does.
        result.is_far = result.special is not None if percent is None else float(percent) > WORST_APPROXIMATION
        result.is_far &= not problem.has_own_approximation  # engineers use that one, so its error is always told
    result.in_ratio = in_ratio(problem, result.formula, parameters) if result.formula else None
    return result


def _add_formula(result: Answer, parameters: Parameters) -> bool:
    """Whether there is a formula, or else an equation or an integral that defines the result."""
    problem = result.problem
    result.formula = checkable_formula(problem, parameters)
    if result.formula is not None:
        return True
    if instead := problem.instead_of_formula(parameters):
        result.notes.append(instead)
        return True
    result.notes.append(say("note.too-large").of_kind(NoteKind.TOO_LARGE))
    if problem.shrinks_with_values:
        result.notes.append(say("note.keep").of_kind(NoteKind.TOO_LARGE))
    return False


def _add_value(result: Answer, evaluation: Evaluation, digits: int) -> None:
    result.numbers = evaluation.numbers
    # What is out of reach must be known before anything is printed.
    if min((number.right_digits(digits) for number in evaluation.numbers), default=digits) < digits:
        result.notes.append(say("note.few-digits"))
    result.notes += [note for note in evaluation.notes if note not in result.notes]


def _nothing_to_show(problem: Problem, cure: str, *, numeric: bool) -> SymrelError:
    if numeric:
        return NothingToShowError(f"{problem.quantity.name}: there is no value to compute. {cure}")
    if problem.shrinks_with_values:
        cure += " For a formula in fewer symbols, give the others values and use --keep."
    return OutOfReachError(f"{problem.quantity.name}: the formula is too large to derive. For a value: {cure}")


def check_value(problem: Problem, parameters: Parameters, evaluation: Evaluation, request: Request) -> None:
    """Hold a value alone to the routes. Raises `CrossCheckError`."""
    result = Answer(problem, request.at if problem.variable else None)
    _cross_check(result, evaluation, parameters, request.digits)
    _confirmed(result)


def checked_formula(problem: Problem, parameters: Parameters) -> Formula | None:
    """The general formula alone, held to two routes at the test point."""
    formula = checkable_formula(problem, parameters)
    if formula is not None:
        result = Answer(problem, formula=formula)
        _check_at(result, [_printed(formula, point := _generic_point(problem, parameters))], point, 15, 2)
        _check_further(result, formula, parameters, 15)
        _confirmed(result)
    return formula


def checkable_formula(problem: Problem, parameters: Parameters) -> Formula | None:
    try:
        formula = problem.formula(parameters)
    except TooLargeError:
        return None
    # Rates that are equal in disguise, such as √(ab) and √a·√b, can leave 0/0 everywhere.
    if not _is_defined(formula, point := _generic_point(problem, parameters)):
        return None
    if formula.whole is not None:
        _confirm_parts(problem, formula, point)
    return formula


def _confirm_parts(problem: Problem, formula: Formula, point: Values) -> None:
    """The routes check the formula as one fraction. Its named parts, which are printed, must come to the same."""
    for parts, whole in zip(formula.entries, formula.inlined, strict=True):
        pair = Number.of(parts, {**point, **formula.naming.meanings}).to(30), Number.of(whole, point).to(30)
        with ctx.workprec(256):
            if not acb(pair[0]).overlaps(acb(pair[1])):
                raise CrossCheckError(f"{problem.quantity.name}: its named parts do not give the formula. {_REPORT}")


def what_is_missing(problem: Problem, parameters: Parameters, at: sympy.Expr | None) -> str:
    needs = [f"values for {', '.join(map(str, parameters.missing))} ([values] or --set)"] if parameters.missing else []
    if problem.variable is not None and at is None:
        needs.append("a time (--at)" if problem.variable == T else "a value of s (--set s=…)")
    return f"Give {' and '.join(needs)}." if needs else "It is a formula alone, so ask for it without --numeric."


def _with(values: Values, problem: Problem, at: sympy.Expr | None) -> Values:
    return {**values, problem.variable: at} if problem.variable else values


def _at_some_time(problem: Problem, values: Values, *, early: bool) -> Values:
    time = problem.typical_time(values, early=early) if problem.variable else sympy.S.One
    return problem.test_point(_with(values, problem, 1 / time if problem.variable == S else time))


def _generic_point(problem: Problem, parameters: Parameters) -> Values:
    return _at_some_time(problem, problem.test_values(parameters), early=True)


def _printed(formula: Formula, point: Values) -> list[Number]:
    return [Number.of(entry, point, real=False) for entry in formula.inlined]


def _check_at(
    result: Answer, claims: list[Sequence[Number]], point: Values, digits: int, wanted: int, without: str | None = None
) -> None:
    problem = result.problem
    routes = [route for route in problem.routes(point) if route.method != without]
    compared = [problem.compared(numbers, point) for numbers in claims]
    result.checks.run(
        compared, routes, point, digits, wanted, problem.input_routes(point) if problem.input_routes else ()
    )


def _cross_check(result: Answer, evaluation: Evaluation | None, parameters: Parameters, digits: int) -> None:
    problem = result.problem
    if evaluation is not None or parameters.values:
        values = parameters.completed
        point = _at_some_time(problem, values, early=False) if result.at is None else _with(values, problem, result.at)
        point = problem.test_point(point)
        claims = [evaluation.numbers] if evaluation is not None else []
        general = result.formula if result.formula and problem.formula_applies(values) else None
        defined = general is not None and _is_defined(general, point)
        if general and _holds_at(general, problem, point, defined=defined):
            claims += [_printed(general, point)] if defined else []
        elif result.formula:
            result.special = problem.special_formula(parameters.values)
            note = say("note.special" if evaluation or result.special else "note.special-unsolved")
            result.notes.append(note.of_kind(NoteKind.SPECIAL))
            claims += [_printed(result.special, point)] if result.special and _is_defined(result.special, point) else []
        if claims:
            _check_at(result, claims, point, digits, 2, evaluation.route if evaluation else None)
    if result.formula:
        # Given values can hide a fault: λ = 1 hides an exponent, a long time hides a whole term.
        point = _generic_point(problem, parameters)
        if not any(comparison.point == point for comparison in result.checks.comparisons):
            _check_at(result, [_printed(result.formula, point)], point, digits, 1 if result.checks.comparisons else 2)
        _check_further(result, result.formula, parameters, digits)


def _check_further(result: Answer, formula: Formula, parameters: Parameters, digits: int) -> None:
    for values in result.problem.further_test_values(parameters):
        point = _at_some_time(result.problem, values, early=True)
        result.checks.run([_printed(formula, point)], result.problem.routes(point), point, digits, 1)


def _holds_at(formula: Formula, problem: Problem, point: Values, *, defined: bool) -> bool:
    """A formula is not at fault where it divides by t at t = 0, or far in a tail by terms that nearly cancel."""
    if point.get(problem.variable) == 0 or (problem.variable == T and not defined):
        return _is_defined(formula, _at_some_time(problem, point, early=True))
    return defined


def _is_defined(formula: Formula, point: Values) -> bool:
    entries = formula.inlined
    for precision in precisions(30, lost=600):
        with ctx.workprec(precision):
            try:
                values = [enclose(entry, point) for entry in entries]
            except ZeroDivisionError:
                return False
            if all(acb(value).is_finite() or is_infinite(value) for value in values):
                return True
    return False


def _confirm_limit(result: Answer, drawn: Values) -> None:
    """Hold an approximation to the formula, far into its limit."""
    assert result.approximation is not None and result.formula is not None
    orders, exact = result.approximation.orders, result.formula.inlined[0]
    point = {x: guarded.bounded(value * sympy.Rational(1, 10**40) ** orders.get(x, 0)) for x, value in drawn.items()}
    pair = [Number.of(expr, point) for expr in (result.approximation.expr, exact)]
    if result.problem.probability and float(pair[1]) > 0.5:
        pair = [number.complement() for number in pair]
    if not abs(acb(pair[0].to(20)) / acb(pair[1].to(20)) - 1) < 1e-10:
        raise CrossCheckError(f"{result.problem.quantity.name}: the approximation is not the leading term. {_REPORT}")


_REPORT = "Nothing was written. This is a fault in symrel: please report it with the model."


def _confirmed(result: Answer) -> Answer:
    for comparison in result.checks.comparisons:
        if not comparison.passed:
            point = ", ".join(f"{x} = {python_text(value)}" for x, value in comparison.point.items())
            raise CrossCheckError(
                f"{result.problem.quantity.name}: the {comparison.method} route disagrees"
                f"{' at ' + point if point else ''}. It found {comparison.found.str(15, radius=False)}, "
                f"a relative difference of {comparison.relative_error.str(2, radius=False)}. {_REPORT}"
            )
    result.notes += [note for index, note in enumerate(result.checks.notes) if note not in result.checks.notes[:index]]
    return result
