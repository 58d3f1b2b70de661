"""The dimension of a formula as a power of time, where the units of its values show it."""

from collections.abc import Mapping

import sympy

from symrel.algebra.names import T

Powers = Mapping[sympy.Symbol, sympy.Expr]

_LARGEST_PLAIN_NUMBER = 4


def dimension_name(power: int | sympy.Expr) -> str:
    return {1: "a time", -1: "a rate", 0: "a number without a unit"}.get(power, f"a time to the power {power}")


def power_of(expr: sympy.Expr, powers: Powers) -> sympy.Expr | None:
    """None where it cannot be told: a value that was given without a unit may have any."""
    if expr.is_Symbol:
        return sympy.S.One if expr == T else powers.get(expr)
    if expr.is_Add:
        found = (power_of(term, powers) for term in expr.args if term.free_symbols & powers.keys())
        return sympy.S.Zero if sympy.S.One in expr.args else next((x for x in found if x is not None), None)
    if expr.is_Mul:
        factors = [power_of(factor, powers) for factor in expr.args if factor.free_symbols]
        return None if None in factors else sympy.Add(*factors)
    if expr.is_Pow and expr.exp.is_Rational:
        base = power_of(expr.base, powers)
        return None if base is None else base * expr.exp
    return sympy.S.Zero if expr.func is sympy.exp else None


def implied_powers(expr: sympy.Expr, due: int) -> dict[sympy.Symbol, int]:
    """The powers that a formula in t forces on its symbols: λ is a rate in exp(−λt), and k in h⁻² in the hazard kt."""
    if expr.is_Add:
        return {x: power for term in expr.args for x, power in implied_powers(term, due).items()}
    number, rest = expr.as_coeff_Mul()
    found: dict[sympy.Symbol, int] = {}
    others = []
    for factor in sympy.Mul.make_args(rest):
        base, exponent = factor.as_base_exp()
        if factor.func is sympy.exp:
            found |= implied_powers(factor.args[0], 0)
        elif base == T and exponent.is_Integer:
            due -= int(exponent)
        else:
            others.append((base, exponent))
    # A number such as 0.001 may have a unit of its own, where 2 and 1/2 have none.
    is_plain = number.is_Rational and max(abs(number.p), number.q) <= _LARGEST_PLAIN_NUMBER
    if len(others) == 1 and is_plain:
        base, exponent = others[0]
        if base.is_Symbol and exponent.is_Integer and due % exponent == 0:
            found[base] = due // int(exponent)
        elif base.has(T) and base != T and due == 0:
            found |= implied_powers(base, 0)
    return found


def misfit(expr: sympy.Expr, due: int | None, powers: Powers) -> tuple[sympy.Expr, int] | None:
    """A part of `expr` whose units cannot be right, and the power of time that is due there."""
    if not expr.free_symbols & powers.keys():
        return None
    if expr.is_Add:
        due = 0 if due is None and sympy.S.One in expr.args else due  # as in 1 − c
    elif due is not None and (power_of(expr, powers) not in (None, due) or _is_upside_down(expr, due, powers)):
        return expr, due
    inner = 0 if expr.func is sympy.exp else None
    return next(filter(None, (misfit(part, due if expr.is_Add else inner, powers) for part in expr.args)), None)


def _is_upside_down(expr: sympy.Expr, due: int, powers: Powers) -> bool:
    """Whether it is like the rate c·λ with a time for λ, which only a c in h⁻² would mend."""
    factors = [x for x in sympy.Mul.make_args(expr) if x.free_symbols]
    unknown = [x for x in factors if power_of(x, powers) is None]
    if due == 0 or len(unknown) != 1 or not unknown[0].is_Symbol:
        return False
    return power_of(expr / unknown[0], powers) == -due
