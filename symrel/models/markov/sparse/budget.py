"""How many steps a walk in time may take."""

import math

from symrel.numerics.reference import UndecidedError

MOST_WORK = 5e10  # steps times their cost
_TRIAL = 0.06  # the share of that which is spent before asking whether the rest will do


class Budget:
    """A walk that needs more steps than it may take goes on only while it is settling quickly enough to stop early."""

    def __init__(self, most_steps: float, settled_spread: float) -> None:
        self.most_steps, self._settled = most_steps, settled_spread
        self._last = 0, math.inf
        self._next_review = most_steps * _TRIAL / 2

    def review(self, done: int, needed: int, spread: float) -> None:
        """`spread` is how far the entries are from changing by one common factor."""
        if needed <= self.most_steps or done < self._next_review:
            return
        earlier, before = self._last
        if earlier:
            pace = math.log(before / spread) / (done - earlier) if 0 < spread < before < math.inf else 0
            if not pace or done + math.log(spread / self._settled) / pace > self.most_steps or done > self.most_steps:
                raise UndecidedError("reason.size")
        self._last, self._next_review = (done, spread), done + self.most_steps * _TRIAL / 2
