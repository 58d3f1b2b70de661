"""The steps that lead to the quantities of a structure."""

from symrel.models.structures.derivation.quantities import derive_quantity

__all__ = ["derive_quantity"]
