"""TRANSITION: import from `symrel.numerics.integrals`, and delete this file."""

from symrel.numerics.integrals import Integral as Area
from symrel.numerics.integrals import dummy_for, integrate_from, is_integrable, landmarks
from symrel.numerics.integrals import integral_in_time as area

__all__ = ["Area", "area", "dummy_for", "integrate_from", "is_integrable", "landmarks"]
