"""Arrays of any kind of number."""

from typing import Any

import numpy as np


def filled(shape: tuple[int, ...], entry: Any) -> np.ndarray:
    """An array with this entry everywhere. `numpy.full` would take a polynomial for a list of entries."""
    array = np.empty(shape, float if isinstance(entry, float) else object)
    array.fill(entry)
    return array
