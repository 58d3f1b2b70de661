"""TRANSITION: import from `symrel.algebra.sums`, and delete this file."""

from symrel.algebra.sums import BinomialSum

__all__ = ["BinomialSum"]
