"""The steps that lead to the quantities of a structure."""

from symrel.structures.derivation.quantities import derive_quantity

__all__ = ["derive_quantity"]
