"""The truth table of a small structure, for cross-checks only. State k has failed the components of k's bits."""

from functools import cached_property
from typing import Any

import numpy as np

from symrel.models.structures.logic import simulate
from symrel.models.structures.structure import Pairs, Structure

MOST_COMPONENTS = 18


def packed(bits: np.ndarray) -> int:
    """The number whose bit k is entry k."""
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


class TruthTable:
    def __init__(self, structure: Structure) -> None:
        self._names, self._states = structure.names, 1 << len(structure.names)
        # Each column of the table is one long number, with a bit for each state.
        self._columns = [packed(np.arange(self._states) >> k & 1) for k in range(len(self._names))]
        self._fails = simulate(structure.top, dict(zip(self._names, self._columns, strict=True)), self._states)

    def _unpacked(self, column: int) -> Any:
        data = np.frombuffer(column.to_bytes(self._states // 8 + 1, "little"), np.uint8)
        return np.unpackbits(data, bitorder="little")[: self._states]

    def _one_more(self, states: int, place: int) -> int:
        return (states & ~self._columns[place]) << (1 << place)

    def _with_supersets(self, states: int) -> int:
        for place in range(len(self._names)):
            states |= self._one_more(states, place)
        return states

    def _minimal(self, states: int) -> int:
        above = self._with_supersets(states)
        for place in range(len(self._names)):
            states &= ~self._one_more(above, place)
        return states

    @cached_property
    def _cuts(self) -> int:
        return self._minimal(self._fails)

    def sets(self, *, paths: bool) -> list[tuple[str, ...]]:
        found = self._minimal(packed(1 - self._unpacked(self._fails)[::-1])) if paths else self._cuts
        states = np.flatnonzero(self._unpacked(found)).tolist()
        return [tuple(name for k, name in enumerate(self._names) if state >> k & 1) for state in states]

    def covered(self, pairs: Pairs) -> list[Any]:
        """For each component, the probability that some minimal cut through it has failed; then that of failure."""
        shares: list[Any] = [1]
        for p, q in (pairs[name] for name in self._names):
            shares = [*(share * p for share in shares), *(share * q for share in shares)]
        events = [*(self._with_supersets(self._cuts & column) for column in self._columns), self._fails]
        return [sum(shares[state] for state in np.flatnonzero(self._unpacked(event)).tolist()) for event in events]
