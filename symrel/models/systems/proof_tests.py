"""How the failures of a component are found: by diagnostics, by proof tests and by overhauls."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import sympy

from symrel.errors import InputError

KEYS = ("test", "first_test", "test_coverage", "overhaul", "diagnostic", "beta_detected")

# A key, the key without which it would change nothing, and why.
_NEEDS = (
    ("first_test", "test", "there are no tests"),
    ("test_coverage", "test", "there are no tests"),
    ("overhaul", "test_coverage", "it finds what the tests miss, and they miss nothing"),
    ("beta_detected", "diagnostic", "no failure is detected"),
)


@dataclass(frozen=True)
class ProofTest:
    """The keys of a component with hidden failures. Those that no test and no overhaul finds stay for ever."""

    interval: sympy.Expr | None
    first: sympy.Expr | None
    coverage: sympy.Expr
    overhaul: sympy.Expr | None
    diagnostic: sympy.Expr
    beta_detected: sympy.Expr | None  # None: the same as beta


def read_proof_test(
    table: Mapping[str, Any], read: Callable[[str, Literal["probability", "positive"]], sympy.Expr], place: str
) -> ProofTest | None:
    """None for a component that has none of the keys. `read` gives the formula of one key."""
    if not any(key in table for key in KEYS):
        return None
    for key, needed, why in _NEEDS:
        if key in table and needed not in table:
            raise InputError(f"{place}: {key}: {why}. Add {needed}, or remove {key}.")
    times = {key: read(key, "positive") for key in ("test", "first_test", "overhaul") if key in table}
    shares = {key: read(key, "probability") for key in ("test_coverage", "diagnostic", "beta_detected") if key in table}
    return ProofTest(
        interval=times.get("test"),
        first=times.get("first_test", times.get("test")),
        coverage=shares.get("test_coverage", sympy.S.One),
        overhaul=times.get("overhaul"),
        diagnostic=shares.get("diagnostic", sympy.S.Zero),
        beta_detected=shares.get("beta_detected"),
    )
