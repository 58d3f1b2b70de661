"""One quantity of one model."""

import math
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import mpmath
import numpy as np
import sympy

from symrel.algebra.digits import Number, valid_digits
from symrel.algebra.floats import Floats
from symrel.algebra.names import S, T
from symrel.algebra.naming import Formula
from symrel.algebra.shapes import plain
from symrel.api.public import Public
from symrel.api.settings import default_settings
from symrel.core.answers import Answer, Request, answer, check_value, checked_formula
from symrel.core.forms import Form
from symrel.core.problem import Evaluation, Problem
from symrel.errors import InputError, OutOfReachError
from symrel.messages import say
from symrel.models.model import ReliabilityModel
from symrel.quantities.base import Option
from symrel.render.json_output import shaped
from symrel.render.latex.prose import TexWords
from symrel.render.latex.snippets import formula_tex
from symrel.render.terminal import formula_lines
from symrel.render.words import Words
from symrel.studies.forms import in_forms
from symrel.studies.vectorised import ArrayFormula, array_formula, over_arrays

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symrel.api.derivation import Derivation
    from symrel.api.table import Table
    from symrel.api.verdict import Verdict
    from symrel.studies.sweeps import SweepRequest

_MOST_CHECKED_DIGITS = 55  # the quadratures of the checks reach no further


@dataclass(frozen=True)
class Check:
    """One route that reached a decision."""

    method: str
    point: Mapping[sympy.Symbol, sympy.Expr]
    relative_error: float
    passed: bool


@dataclass(frozen=True)
class CrossCheck:
    """The checks that were run, as a sequence. `notes` names the routes that could not decide."""

    checks: tuple[Check, ...]
    notes: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether some route decided, and all that did agree."""
        return bool(self.checks) and all(check.passed for check in self.checks)

    def __iter__(self) -> Iterator[Check]:
        return iter(self.checks)

    def __len__(self) -> int:
        return len(self.checks)

    def __getitem__(self, index: int) -> Check:
        return self.checks[index]


class Result(Public):
    """One quantity of one model. The methods of a model make one; nothing is solved until it is used.

    Where a method takes values, give them as keywords, or as a mapping for names such as `lambda`.
    They add to or override the model's own. `t` is the time, and `s` the variable of a transform.
    """

    def __init__(self, model: ReliabilityModel, problem: Problem, forms: Sequence[Form] = ()) -> None:
        self._model, self._plain, self._forms = model, problem, forms
        self._problem = in_forms(model, problem, forms)
        self._checked_digits: dict[Hashable, int] = {}

    @cached_property
    def _formula(self) -> Formula | None:
        return checked_formula(self._problem, self._model.parameters)

    def _required_formula(self) -> Formula:
        if self._formula is None:
            raise OutOfReachError(self._why_no_formula())
        return self._formula

    def _why_no_formula(self) -> str:
        instead = self._problem.instead_of_formula(self._model.parameters)
        reason = Words()(instead) if instead else "the formula is too large to derive."
        return f"{self._problem.quantity.name}: {reason} Use value()."

    @cached_property
    def expr(self) -> Any:
        """The formula as a sympy expression, already checked at a test point.

        It is a dictionary or a list of them where the quantity has several.
        """
        return self._shaped([plain(entry) for entry in self._required_formula().inlined])

    @cached_property
    def approximation(self) -> sympy.Expr | None:
        """The leading term for rare failures, already checked against the formula. None where there is none."""
        if self._formula is None and not self._problem.has_own_approximation:
            return None
        found = answer(self._problem, self._model.parameters, Request()).approximation
        return plain(found.expr) if found else None

    def _shaped(self, entries: list[Any]) -> Any:
        found = shaped(self._problem, entries)
        return sympy.Matrix(found) if self._problem.shape == "matrix" else found

    def _at(self, values: Mapping[Any, Any] | None, named: Mapping[str, Any]) -> tuple["Result", Any]:
        """The same quantity with these values, and the value of its variable."""
        given = {**(values or {}), **named}
        times = {str(key): given.pop(key) for key in list(given) if str(key) in ("t", "s")}
        result = self
        if given:  # a value may be a count, which changes the problem itself
            model = replace(self._model, parameters=self._model.parameters.updated(given))
            result = Result(model, model.problem(self._problem.quantity, self._problem.question), self._forms)
        is_a_mean = Option.AT in self._problem.quantity.options
        takes_a_time = "t" in times and (is_a_mean or self._problem.variable == T)
        time = result._model.parameters.time(times["t"], "t") if takes_a_time else None
        if time == sympy.oo or (takes_a_time and is_a_mean):
            question = self._problem.question.at(time)
            result = Result(result._model, result._model.problem(self._problem.quantity, question), self._forms)
        variable = result._problem.variable
        if variable is not None and times.keys() - {variable.name}:
            raise InputError(f"this result is a function of {variable}. Give {variable}=… instead.")
        if variable is None or not times:
            return result, sympy.oo if time == sympy.oo else None
        if variable == T:
            return result, time
        return result, result._model.parameters.number(times[variable.name], S.name, positive=True)

    def _require_values(self) -> None:
        if any(form.kind == "series" for form in self._forms):
            raise InputError("a series has no value. Use expr.removeO(), or the result that it came from.")

    def _evaluation(self, at: Any) -> Evaluation:
        variable, parameters = self._problem.variable, self._model.parameters
        self._require_values()
        lacking = [variable] if variable is not None and at is None else []
        point = {**parameters.values, **({variable: at} if variable else {})}
        if lacking or (evaluation := self._problem.evaluate(point)) is None:
            names = [symbol.name for symbol in lacking or parameters.missing]
            if not names:
                raise InputError(f"{self._problem.quantity.name} is a formula and has no single value. Use expr.")
            raise InputError(f"there is no value for {', '.join(names)}. Give one, as in value({{{names[0]!r}: 1}}).")
        return evaluation

    def _checked_numbers(self, result: "Result", at: Any, digits: int) -> Sequence[Number]:
        """Those of `result`, which is this one with other values. Each point is checked once."""
        evaluation, parameters = result._evaluation(at), result._model.parameters
        point, digits = (frozenset(parameters.values.items()), at), min(digits, _MOST_CHECKED_DIGITS)
        if self._checked_digits.get(point, 0) < digits:
            check_value(result._problem, parameters, evaluation, Request(at, digits))
            self._checked_digits[point] = digits
        return evaluation.numbers

    def value(
        self, values: Mapping[Any, Any] | None = None, /, *, digits: int = 15, check: Any = True, **named: Any
    ) -> Any:
        """The value as a sympy Float whose digits are all right, in the same shape as `expr`.

        It is cross-checked, once for each point, and a disagreement raises `CrossCheckError`. In a long loop,
        `check=False` skips that. Where a very large chain leaves fewer digits than were asked for, it has those,
        and a warning says so.
        """
        valid_digits(digits)
        if not isinstance(check, bool | np.bool_):  # the value of a parameter that has this name
            named, check = {**named, "check": check}, True
        result, at = self._at(values, named)
        numbers = self._checked_numbers(result, at, digits) if check else result._evaluation(at).numbers
        return result._shaped([as_sympy(number, digits) for number in numbers])

    def __float__(self) -> float:
        name = self._problem.quantity.name
        if self._problem.shape != "scalar":
            raise InputError(f"{name} has several values. Use value(), and take one of them.")
        (number,) = self._checked_numbers(self, None, 15)
        if number.right_digits(15) < 15:
            warnings.warn(Words()(say("note.few-digits")), stacklevel=3)
        real = number.rounded(25)[0]
        if real.is_finite() and math.isinf(float(real)):
            raise OutOfReachError(f"{name} is finite, but too large for a float. Use value().")
        return float(real)

    def function(self, *variables: str | sympy.Symbol) -> Callable[..., Any]:
        """A function of `variables` that takes and returns numpy arrays.

        By default they are t (or s), then the parameters that have no value, in alphabetical order.
        """
        own = [self._problem.variable.name] if self._problem.variable else []
        names = list(map(str, variables)) or [*own, *sorted(x.name for x in self._model.parameters.missing)]
        if self._problem.shape in ("list", "matrix"):
            raise InputError(f"{self._problem.quantity.name} has no vectorised form. Use value().")

        @lru_cache(maxsize=32)
        def curves(values: tuple[tuple[str, float], ...]) -> Callable[[Floats], Floats]:
            result, _ = self._at(dict(values), {})
            ready = own and result._problem.has_cheap_curves and not result._model.parameters.missing
            numbers = () if ready else result._evaluation(sympy.S.One).numbers
            if own:
                return result._problem.curves(result._model.parameters.values)
            return lambda _: np.array([[float(number)] for number in numbers])

        @lru_cache(maxsize=8)
        def general(varied: tuple[str, ...]) -> ArrayFormula | None:
            return array_formula(self._problem, self._model.parameters, varied, lambda: self._formula)

        @default_settings()
        def evaluate(*arrays: Any, **named: Any) -> Any:
            given = dict(zip(names, arrays, strict=False)) | named
            if len(given) != len(arrays) + len(named) or not given.keys() >= set(own):
                raise InputError(f"this function takes {', '.join(names) or 'no arguments'}. Give each once.")
            rows = over_arrays(curves, general, given, own[0] if own else "", len(self._problem.keys) or 1)
            return shaped(self._problem, [row if row.ndim else float(row) for row in rows])

        return evaluate

    def _in_form(self, *form: Any) -> "Result":
        return Result(self._model, self._plain, (*self._forms, Form(*form)))

    def factored(self) -> "Result":
        """The same result as a product of factors."""
        return self._in_form("factored")

    def expanded(self) -> "Result":
        """The same result multiplied out."""
        return self._in_form("expanded")

    def partial_fractions(self, symbol: str | sympy.Symbol | None = None) -> "Result":
        """The same result in partial fractions: by default in s, or in its only symbol."""
        return self._in_form("partial-fractions", symbol)

    def series(self, small: str | sympy.Expr, terms: int = 3) -> "Result":
        """The first terms that are not zero, in powers of t, of a parameter, or of one such as "1 - p"."""
        return self._in_form("series", small, terms)

    def derivative(self, symbol: str | sympy.Symbol) -> "Result":
        """The partial derivative in a parameter, or in t."""
        return self._in_form("derivative", symbol)

    def elasticity(self, symbol: str | sympy.Symbol) -> "Result":
        """The relative change of the result for a relative change of a parameter."""
        return self._in_form("elasticity", symbol)

    def _asked(self, at: Any) -> "SweepRequest":
        from symrel.studies.sweeps import SweepRequest

        self._require_values()
        problem = self._problem
        time = None if at is None else self._model.parameters.time(at, "at", positive=problem.question.laplace)
        return SweepRequest(self._model, [problem.quantity], problem.question, time, self._forms)

    def plot(
        self,
        *,
        vary: Mapping[Any, Any] | None = None,
        at: Any = None,
        log: bool | None = None,
        log_time: bool = False,
        lang: str = "en",
        ax: "Axes | None" = None,
    ) -> "Axes":
        """As `Model.plot`, for this result."""
        from symrel.api.plot import on_axes

        return on_axes(self._asked(at), vary, log, lang, ax, log_time=log_time)

    def table(
        self,
        *,
        vary: Mapping[Any, Any] | None = None,
        at: Any = None,
        digits: int | None = None,
        decimals: int | None = None,
        lang: str = "en",
    ) -> "Table":
        """As `Model.table`, for this result."""
        from symrel.api.table import table_of

        return table_of(self._asked(at), vary, digits, decimals, lang)

    def latex(self, *, lang: str = "en") -> str:
        """The formula for maths mode, followed by the definitions of its named parts."""
        return formula_tex(self._problem, self._required_formula(), TexWords(language=lang))

    def _require_unchanged(self, what: str) -> None:
        for form in self._forms:
            if form.kind == "series" or form.is_sensitivity:
                raise InputError(f"{what}: it is not offered after {form.kind}(). Use the result that this came from.")

    def derivation(self, *, method: str = "laplace", at: Any = None, digits: int = 5, lang: str = "en") -> "Derivation":
        """The steps that lead to this quantity. `at` is the time at which its value is shown."""
        from symrel.api.derivation import Derivation

        self._require_unchanged("derivation")
        problem = self._problem
        return Derivation(self._model, [problem.quantity], problem.question, method, at, digits, lang)

    def check(
        self, answer: Any, values: Mapping[Any, Any] | None = None, /, *, lang: str = "en", **named: Any
    ) -> "Verdict":
        """Judge a formula or a number, given as text, as a number or in sympy. Unreadable text raises `InputError`."""
        from symrel.api.verdict import check_answer

        self._require_unchanged("check")
        result, at = self._at(values, named)
        return check_answer(result._model, result._plain, answer, at, lang)

    def cross_check(self, values: Mapping[Any, Any] | None = None, /, *, digits: int = 15, **named: Any) -> CrossCheck:
        """Hold the formula and the value to independent numerics. A disagreement raises `CrossCheckError`."""
        result, at = self._at(values, named)
        found = answer(result._problem, result._model.parameters, Request(at, valid_digits(digits), typical=True))
        checks = (Check(c.method, dict(c.point), float(c.relative_error), c.passed) for c in found.checks.comparisons)
        return CrossCheck(tuple(checks), tuple(map(Words(), found.notes)))

    def _sympy_(self) -> Any:
        return self.expr

    def _repr_latex_(self) -> str | None:
        from symrel.render.notebook import formula_display

        return formula_display(self._problem, self._formula) if self._formula else None

    def __repr__(self) -> str:
        if self._formula is None:
            return f"<{self._why_no_formula()}>"
        return "\n".join(formula_lines(Answer(self._problem), self._formula, Words()))


def as_sympy(number: Number, digits: int) -> sympy.Expr:
    def part(decimal: Decimal) -> sympy.Expr:
        if decimal.is_infinite() or not decimal:
            return sympy.oo if decimal else sympy.S.Zero
        # Float(text) would first build the exact rational, which is slow for an exponent of many digits.
        context = mpmath.MPContext()
        context.dps = digits
        return sympy.Float(context.mpf(format(decimal, "e")), digits)

    if (known := number.right_digits(digits)) < digits:
        warnings.warn(Words()(say("note.few-digits")), stacklevel=5)
        digits = known
    real, imaginary = number.rounded(digits)
    return part(real) + part(imaginary) * sympy.I
