"""Shorter ways to say an answer: a steady state in ρ = λ/μ, and a reliability by its dominant exponential."""

from collections.abc import Sequence

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import enclose
from symrel.algebra.decimals import decimal_figure
from symrel.algebra.names import T, Values, split_name
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.shapes import Factors, Minus, Ratio, Terms, add, call, div, mul, neg, raised, size
from symrel.core.parameters import Parameters
from symrel.core.problem import Problem
from symrel.errors import OutOfReachError
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY

_WORTH_A_NAME = 0.85
_LONGEST_IN_RATIO = 400
_DIGITS = 30


def in_ratio(problem: Problem, formula: Formula, parameters: Parameters) -> Formula | None:
    """A long-run probability in ρ = λ/μ, if it depends on the two only through that, and is shorter for it."""
    if problem.variable or not problem.probability or problem.shape not in ("scalar", "keyed"):
        return None
    if formula.naming.in_turn or sum(map(formula.naming.inlined_size, formula.entries)) > _LONGEST_IN_RATIO:
        return None
    symbols = {x for entry in formula.inlined for x in entry.free_symbols}
    failures, repairs = ([x for x in symbols if split_name(x.name).stem == stem] for stem in ("lambda", "mu"))
    if len(failures) != 1 or len(repairs) != 1:
        return None
    naming = Naming.beside(parameters.known)
    rho = sympy.Symbol(naming.stem(("rho", "x", "y")))
    entries = [_substituted(entry, {failures[0]: rho, repairs[0]: sympy.S.One}, rho) for entry in formula.inlined]
    if sum(map(size, entries)) > _WORTH_A_NAME * sum(map(size, formula.inlined)):
        return None
    point = parameters.drawn
    ratio = Ratio(failures[0], repairs[0])
    with ctx.workprec(256):
        pairs = zip(entries, formula.inlined, strict=True)
        if not all(acb(enclose(a, {**point, rho: ratio})).overlaps(acb(enclose(b, point))) for a, b in pairs):
            return None
    name = shapes.label(rho.name)
    naming.meanings[name] = ratio
    return Formula(tuple(shapes.replace(entry, {rho: name}) for entry in entries), naming)


def _substituted(expr: sympy.Expr, values: Values, rising: sympy.Symbol) -> sympy.Expr:
    """Factors of 1 are dropped, and sums go by rising powers of one symbol."""
    parts = [_substituted(part, values, rising) for part in expr.args]
    if isinstance(expr, Terms):
        return shapes.add_positive_first(*sorted(parts, key=lambda term: _degree(term, rising)))
    if isinstance(expr, Factors):
        return mul(*parts)
    if isinstance(expr, Ratio):
        return div(*parts)
    if isinstance(expr, Minus):
        return neg(*parts)
    return raised(*parts) if expr.is_Pow else shapes.replace(expr, dict(values))


def _degree(expr: sympy.Expr, symbol: sympy.Symbol) -> int:
    degrees = [_degree(part, symbol) for part in expr.args]
    if expr.is_Pow and expr.exp.is_Integer:
        return degrees[0] * int(expr.exp)
    return sum(degrees) if isinstance(expr, Factors) else max(degrees, default=int(expr == symbol))


def dominant_exponential(problem: Problem, values: Values, digits: int) -> tuple[sympy.Expr, sympy.Expr] | None:
    """R(t) or F(t) as c·e^(−rt) once the faster terms have died out: with precise numbers, and with rounded ones.

    Two late values give c and r. There is none unless a third value gives the same r.
    """
    if problem.quantity not in (RELIABILITY, UNRELIABILITY) or problem.variable != T:
        return None
    step = problem.typical_time(values)
    logarithms = _log_reliabilities(problem, values, [step, 2 * step, 3 * step])
    if logarithms is None:
        return None
    with ctx.workprec(256):
        first, second, third = logarithms
        if not abs((first - second) / (second - third) - 1) < arb(10) ** -min(digits + 1, _DIGITS - 10):
            return None
        amplitude, fall = (
            sympy.Rational(x.mid().str(_DIGITS - 5, radius=False))
            for x in ((3 * second - 2 * third).exp(), second - third)
        )
    numbers = amplitude, fall / step
    precise, rounded = (
        mul(c, call(sympy.exp, neg(mul(r, T)))) for c, r in (numbers, [decimal_figure(x, digits) for x in numbers])
    )
    if problem.quantity.of_failure:
        return add(sympy.S.One, neg(precise)), add(sympy.S.One, neg(rounded))
    return precise, rounded


def _log_reliabilities(problem: Problem, values: Values, times: Sequence[sympy.Expr]) -> list[arb] | None:
    found = []
    try:
        for time in times:
            if not time.is_Rational or (evaluation := problem.evaluate({**values, T: time})) is None:
                return None
            number = evaluation.numbers[0]
            value = (number.complement() if problem.quantity.of_failure else number).to(_DIGITS)
            with ctx.workprec(256):
                found.append(acb(value).real.log())
    except OutOfReachError:
        return None
    return found
