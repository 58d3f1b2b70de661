"""A result over numpy arrays of its variable and its parameters."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from symrel.errors import InputError, quoted


def _as_floats(name: str, given: Any) -> np.ndarray:
    try:
        if given is not None and np.asarray(given).dtype.kind not in "cmM":  # numpy would drop i, or the unit
            return np.asarray(given, float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name}: {quoted(given)} is not a real number or an array of them. Give plain numbers.")


def over_arrays(curves: Callable[..., Any], given: Mapping[str, Any], variable: str, count: int) -> list[np.ndarray]:
    """Solve once for each distinct set of parameters, and evaluate over all the times that go with it."""
    floats = [_as_floats(*pair) for pair in given.items()]
    try:
        arrays = dict(zip(given, np.broadcast_arrays(*floats), strict=True))
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in floats)
        raise InputError(f"arrays of shapes {shapes} do not fit together. For a grid, use numpy.meshgrid.") from None
    shape = next(iter(arrays.values())).shape if arrays else ()
    times = arrays.pop(variable, np.zeros(shape)).ravel()
    if not (np.isfinite(times) & (times >= 0)).all():
        raise InputError(f"{variable} must be finite, and zero or more. Remove the other entries.")
    groups: dict[tuple[float, ...], Any] = {} if arrays else {(): slice(None)}
    for index, key in enumerate(zip(*(array.ravel().tolist() for array in arrays.values()), strict=True)):
        groups.setdefault(key, []).append(index)
    found = np.empty((count, times.size))
    for key, indices in groups.items():
        found[:, indices] = curves(tuple(zip(arrays, key, strict=True)))(times[indices])
    return [row.reshape(shape) for row in found]
