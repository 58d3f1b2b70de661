"""Powers such as (1 − 10⁻¹⁵)^(9·10¹⁴): of an ordinary size, but too long to write out, so they stay exp(n·log b)."""

from typing import Any

import sympy
from mpmath.libmp import prec_to_dps

_GUARD_DIGITS = 2000  # the base may be as near to 1 as a typed number can be


class log(sympy.Function):
    """A logarithm that sympy does not fold back into a power. Printers and back ends know it by its name."""

    @classmethod
    def eval(cls, argument: sympy.Expr) -> sympy.Expr | None:
        return sympy.S.Zero if argument == 1 else None

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return 1 / self.args[0]

    def _eval_is_extended_real(self) -> bool | None:
        return self.args[0].is_positive or None

    def _eval_evalf(self, precision: int) -> Any:
        if not self.args[0].is_number:
            return None
        digits = prec_to_dps(precision)
        return sympy.log(self.args[0].evalf(digits + _GUARD_DIGITS)).evalf(digits + 2)


def is_long_base(base: sympy.Expr) -> bool:
    """Whether a high power of it may have an ordinary size: it is a positive number, or of the form 1 − u."""
    if base.is_number:
        return bool(base.is_positive)
    constant, rest = base.as_coeff_Add()
    return constant == 1 and rest.could_extract_minus_sign()
