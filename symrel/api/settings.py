"""The numerical libraries' global settings, which a caller may have changed for work of its own."""

import decimal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import flint
import mpmath
import numpy as np

_DECIMAL = decimal.Context(
    prec=28,
    rounding=decimal.ROUND_HALF_EVEN,
    Emin=-999_999,
    Emax=999_999,
    capitals=1,
    clamp=0,
    flags=[],
    traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow],
)
_DEFAULTS: list[tuple[Any, str, Any]] = [
    (flint.ctx, "prec", 53),
    (flint.ctx, "cap", 10),
    (flint.ctx, "pretty", True),
    (flint.ctx, "unicode", False),
    (mpmath.mp, "prec", 53),
    (mpmath.mp, "trap_complex", False),
    (decimal.DefaultContext, "rounding", decimal.ROUND_HALF_EVEN),  # every new Context inherits it
]


@contextmanager
def default_settings() -> Iterator[None]:
    """Run with the settings that each library starts with, then put back the caller's."""
    before = [(owner, name, getattr(owner, name)) for owner, name, _ in _DEFAULTS]
    try:
        for owner, name, value in _DEFAULTS:
            setattr(owner, name, value)
        with decimal.localcontext(_DECIMAL), np.errstate(all="warn", under="ignore"):
            yield
    finally:
        for owner, name, value in before:
            setattr(owner, name, value)
