"""Read a rate matrix from one of scipy's sparse types."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from symrel.errors import InputError
from symrel.models.markov.matrices import probabilities_error, rounding_of


def read_sparse(matrix: Any, stated: Any) -> tuple[Iterable[tuple[int, int, Any]], Literal["rows", "columns"]]:
    """The entries off the diagonal, and the convention. A diagonal that is all zero is taken as left out."""
    entries = matrix.tocoo(copy=True)
    if entries.dtype.kind not in "fiu" or not np.isfinite(entries.data).all():
        raise InputError("its entries must be finite real numbers. Convert it, or remove the others.")
    entries.sum_duplicates()
    rounding = rounding_of(entries.data[:1])
    if entries.dtype == np.float32:  # each entry is the decimal that it prints as
        entries.data = entries.data.astype(str).astype(np.float64)
    diagonal, off = entries.diagonal(), entries.row != entries.col
    fitting = ["rows", "columns"]
    for name, lines in (("rows", entries.row), ("columns", entries.col)) if diagonal.any() else ():
        sums = np.bincount(lines, entries.data, len(diagonal))
        if np.allclose(sums, 1, atol=1e-3) and (diagonal >= 0).all():
            raise probabilities_error(name)
        if (np.abs(sums) > rounding * np.abs(diagonal)).any():
            fitting.remove(name)
    if not fitting or (stated and stated not in fitting):
        raise InputError(
            f"its {stated or 'rows and columns'} do not sum to zero. Correct the diagonal, or leave it out."
        )
    if not stated and len(fitting) > 1 and (entries != entries.T).nnz:
        raise InputError('its sums do not tell which way it is read. Add convention="rows" or convention="columns".')
    parts = (part[off].tolist() for part in (entries.row, entries.col, entries.data))
    return zip(*parts, strict=True), "rows" if (stated or fitting[0]) == "rows" else "columns"
