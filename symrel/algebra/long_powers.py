"""Powers such as (1 − 10⁻¹⁵)^(9·10¹⁴), which are of an ordinary size but too long to write out."""

from typing import Any

import sympy
from mpmath.libmp import prec_to_dps

from symrel.algebra.names import T

_GUARD_DIGITS = 2000  # the base may be as near to 1 as a typed number can be


class LongPower(sympy.Function):
    """`LongPower(base, exponent)`: a constant that no algebra multiplies out. It is evaluated as a ball."""

    nargs = 2

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        base, exponent = self.args
        return self * (exponent / base if argindex == 1 else sympy.log(base))

    def _eval_is_extended_positive(self) -> bool | None:
        return self.args[0].is_positive or None

    def _eval_is_finite(self) -> bool | None:
        return self.args[0].is_positive or None

    def _eval_evalf(self, precision: int) -> Any:
        if not self.is_number:
            return None
        digits = prec_to_dps(precision) + 2
        base, exponent = (part.evalf(digits + _GUARD_DIGITS) for part in self.args)
        return sympy.exp(exponent * sympy.log(base)).evalf(digits)


def may_be_long(base: sympy.Expr, exponent: sympy.Expr) -> bool:
    """Whether the power is constant, and may have an ordinary size: its base is a positive number, or is 1 − u."""
    if base.has(T) or exponent.has(T):
        return False
    if base.is_number:
        return bool(base.is_positive)
    constant, rest = base.as_coeff_Add()
    return bool(constant == 1 and rest.could_extract_minus_sign())
