"""A formula that comes from a chain's structure rather than from its linear system."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import sympy

from symrel.algebra.names import Values
from symrel.algebra.naming import Naming
from symrel.models.markov.structure.products import Product


@dataclass(frozen=True)
class ClosedForm:
    """A way to write a formula, and the kind of structure that it comes from."""

    kind: Literal["parallel", "series", "independent", "line", "acyclic", "removal", "weights"]
    write: Callable[[Naming, Values], Sequence[sympy.Expr]]  # as `textbook.formula`; may raise `TooLargeError`
    product: Product | None = None
