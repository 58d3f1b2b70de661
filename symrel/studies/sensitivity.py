"""The derivative or the elasticity of a result in one symbol. Differences of the model itself check it."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import Any

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes, textbook
from symrel.algebra.balls import Enclosure, enclose
from symrel.algebra.digits import Number, UnresolvedError, bits, precisions
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.fractions import Field, TooLargeError
from symrel.algebra.names import S, T, Values
from symrel.algebra.naming import Formula
from symrel.algebra.printing import python_text
from symrel.algebra.rewriting import NoFormError, SympyView, require_small
from symrel.algebra.shapes import Notation
from symrel.algebra.tidy import tidy
from symrel.core.answers import checked_formula
from symrel.core.checks import Route
from symrel.core.forms import Form
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation, Problem
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Message, say
from symrel.models.model import ReliabilityModel
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.studies.transformed import TransformedProblem

_FINEST_STEP = 900  # digits


class Slope(Notation):
    """`Slope(name, x, relative)`: ∂R/∂x or, if `relative` is 1, ∂ln R/∂ln x. It stands where a label would."""

    @property
    def parts(self) -> list[str]:
        return list(self.args[0].parts)

    def but(self, **changes: str) -> "Slope":
        return type(self)(self.args[0].but(**changes), *self.args[1:])

    def written(self, printer: Any) -> str:
        name, x, relative = self.args[:3]
        top = printer.bracketed(name) if isinstance(name, Slope) else printer(name)
        if printer.notation == "tex":
            sign = r"\partial \ln " if relative else r"\partial "
            under = sign + printer(x)
            return f"{sign}{top}/{under}" if printer is printer.flat else rf"\frac{{{sign}{top}}}{{{under}}}"
        sign = "∂ln " if relative else "∂"
        return f"{sign}{top}/{sign}{printer(x)}"


class Sensitivity(TransformedProblem):
    """The derivative or the elasticity of a result in the symbol `x`."""

    x: sympy.Symbol

    def __init__(self, model: ReliabilityModel, base: Problem, x: sympy.Symbol | None, form: Form) -> None:
        super().__init__(model, base, x, form)
        if not self.quantity.differentiable:
            raise InputError(f"it is not offered for {self.quantity.name}. Ask for another quantity.")
        self.relative = form.kind == "elasticity"
        name = base.details.get("form", self.quantity.name)
        self.details = {**base.details, "form": f"{form.kind}({name}, {python_text(self.x)})"}
        self._used: set[str | None] = set()  # routes that gave values, and so cannot check them

    @property
    def symbol(self) -> Any:
        return Slope(self.base.symbol, self.x, sympy.Integer(int(self.relative)))

    @property
    def time_power(self) -> int:
        power = {T: 1, S: -1}.get(self.x) or self.model.time_power(self.x)
        kinds = {c.kind for c in self.model.parameters.conditions if c.expr in (self.x, 1 - self.x)}
        # Better no unit than a wrong one, where the model does not show that of x.
        return self.base.time_power - power if not self.relative and (power or "probability" in kinds) else 0

    @property
    def probability(self) -> bool:
        return False

    def formula(self, parameters: Parameters) -> Formula:
        if self._formula is None:
            raise TooLargeError
        return self._formula

    @cached_property
    def _formula(self) -> Formula | None:
        try:
            views = [SympyView(entry, self.source.naming) for entry in self.source.entries]
            if any(entry.has_roots for entry in views) and (transforms := self.transforms()):
                return self._through(transforms)
            return Formula(tuple(map(self._slope, views)), self.source.naming)
        except TooLargeError:
            return None

    def _slope(self, entry: SympyView) -> sympy.Expr:
        if self.relative and entry.expr == 0:
            raise NoFormError
        slope = entry.derivative(entry.expr, self.x)
        return entry.ring(self.x * slope / entry.expr if self.relative else slope).shortest()

    def _transformed(self, transform: sympy.Expr) -> sympy.Expr:
        """The transform of the derivative, times x for an elasticity."""
        require_small(transform)
        if self.x != T:
            return transform.diff(self.x) * (self.x if self.relative else 1)
        slope = ExponentialPolynomial(Field([transform]).of(transform)).derivative().transform
        return shapes.plain(tidy(-slope.derivative() if self.relative else slope))

    def own_transforms(self) -> list[sympy.Expr] | None:
        transforms = None if self.relative else self.transforms()
        return transforms and [self._transformed(transform) for transform in transforms]

    def _through(self, transforms: Sequence[sympy.Expr]) -> Formula:
        slopes = [self._transformed(transform) for transform in transforms]
        exprs = [*slopes, *transforms] if self.relative else slopes
        field, parameters = Field(exprs), self.model.parameters
        functions = [ExponentialPolynomial(field.of(expr)) for expr in exprs]
        found = textbook.formula(functions, self.fresh_naming(), {} if parameters.missing else parameters.values)
        if not self.relative:
            return found
        pairs = zip(found.entries[: len(slopes)], found.entries[len(slopes) :], strict=True)
        return Formula(tuple(shapes.Ratio(top, bottom) if top != 0 else top for top, bottom in pairs), found.naming)

    def instead_of_formula(self, parameters: Parameters) -> Message | None:
        return None if parameters.missing else say("form.no-formula")

    @cached_property
    def _checked(self) -> Formula | None:
        return checked_formula(self, self.model.parameters)

    def _by_formula(self, formula: Formula | None, point: Values) -> list[Number] | None:
        if formula is None or not self.formula_applies({x: v for x, v in point.items() if x not in (S, T)}):
            return None
        numbers = [Number(Number.of(entry, point).enclosure, lost=1000) for entry in formula.inlined]
        try:
            for number in numbers:
                number.to(20)
        except (ZeroDivisionError, UnresolvedError, KeyError):  # such as 0/0 where two rates meet
            return None
        return numbers

    def evaluate(self, point: Values) -> Evaluation | None:
        here = self.base.evaluate(point)
        if here is None or self.x not in point or point[self.x].free_symbols:
            return None
        if self.relative and any(number.to(1) == 0 for number in here.numbers):
            raise InputError(f"elasticity: {self.quantity.name} is zero here. Ask for the derivative.")
        if (numbers := self._by_formula(self._checked, point)) is not None:
            return Evaluation(numbers, notes=here.notes)
        self._used.add(here.route)

        @cache
        def slopes(precision: int) -> list[Enclosure]:
            return self._forward_differences(point, min(precision // 7, _FINEST_STEP))

        def entry(index: int) -> Enclosure:
            return slopes(ctx.prec)[index]

        return Evaluation([Number(partial(entry, k), lost=600) for k in range(len(here.numbers))], notes=here.notes)

    def _solved(self, point: Values) -> list[Enclosure]:
        """The result itself, at the current precision."""
        found = self.base.evaluate(point)
        assert found is not None
        return [number.enclosure() for number in found.numbers]

    def _step(self, point: Values, digits: int) -> sympy.Expr:
        """Upwards, unless that breaks a condition, as at p = 1."""
        step = (abs(point[self.x]) or sympy.S.One) / sympy.Integer(10) ** digits
        moved = {x: value for x, value in point.items() if x not in (S, T)} | {self.x: point[self.x] + 2 * step}
        try:
            for condition in self.model.parameters.conditions:
                condition.enforce(moved if self.x != T and condition.expr.has(self.x) else {})
        except InputError:
            return -step
        return step

    def _forward_differences(self, point: Values, digits: int) -> list[Enclosure]:
        """The value where no formula gives it. How much a second step changes the quotient bounds its error."""
        step = self._step(point, digits)
        rows = [self._solved({**point, self.x: point[self.x] + k * step}) for k in range(3)]
        h, found = enclose(step), []
        for here, near, far in zip(*rows, strict=True):
            slope = (near - here) / h
            if (change := (far - here) / (2 * h) - slope) != 0:
                slope = acb(acb(slope).real + arb(0, 4 * abs(acb(change)).upper()))
            found.append(slope * enclose(self.x, point) / here if self.relative else slope)
        return found

    def _parabola_slopes(self, values: Callable[[Values], Sequence[Any]], point: Values, digits: int) -> list[arb]:
        """The check: the slope of the parabola through three points. It shares no arithmetic with the value."""
        start = point[self.x]
        places = [start + k * self._step(point, digits) for k in (0, 1, 2)]
        rows = [values({**point, self.x: place}) for place in places]
        width, found = acb(enclose(places[2] - start)).real, []
        for row in zip(*rows, strict=True):
            y0, y1, y2 = (acb(y).real for y in row)
            bend = abs(y0 - 2 * y1 + y2) * arb(0, 8)  # far larger than what the parabola leaves out
            slope = (4 * y1 - 3 * y0 - y2 + bend) / width
            found.append(slope / y0 * acb(enclose(start)).real if self.relative else slope)
        return found

    def routes(self, point: Values) -> list[Route]:
        """A formula is held to differences of the result. A value found from those is held to other routes'."""
        claimed = self._by_formula(self._formula, point)

        def on_route(method: str, digits: int, at: Values) -> list[arb]:
            route = next(route for route in self.base.routes(at) if route.method == method)
            return [reading.value for reading in route.read(digits)]

        def read(method: str | None, digits: int) -> list[ReferenceValue]:
            step = digits + 10
            for precision in (2 * step + 10, 2 * step + 150):
                values = self._solved if method is None else partial(on_route, method, precision)
                with ctx.workprec(next(precisions(precision))):
                    slopes = self._parabola_slopes(values, point, step)
                # Differences cannot prove a slope to be zero: they can only fail to find one.
                flat = [bool(claimed and claimed[k].to(1) == 0 and x.contains(0)) for k, x in enumerate(slopes)]
                if all(zero or x.rel_accuracy_bits() > bits(digits) for zero, x in zip(flat, slopes, strict=True)):
                    return [ReferenceValue(arb(0) if zero else x) for zero, x in zip(flat, slopes, strict=True)]
            raise UndecidedError("reason.rounding")

        def by_any(digits: int) -> list[ReferenceValue]:
            others = [x.method for x in self.base.routes(point) if x.precise and x.method not in self._used]
            for method in [None, *others] if claimed else others:
                try:
                    if digits < _FINEST_STEP:
                        return read(method, digits)
                except (UndecidedError, OutOfReachError):
                    continue
            raise UndecidedError("reason.size")

        return [Route("differences", True, by_any)]
