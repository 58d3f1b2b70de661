"""The back ends for the mean times of a chain whose graph fills in under elimination. They import scipy when used."""

from collections.abc import Mapping

from symrel.numerics.matrices import BallMatrices, Scalar, Vector
from symrel.numerics.reference import UndecidedError


class RefinedBalls(BallMatrices):
    """Proved enclosures. Where elimination would be too slow, they come from iterative refinement."""

    def eliminate_at_once(
        self, rates: Mapping[int, Vector], leaks: Vector, inflow: Vector
    ) -> tuple[Vector, list[Scalar]]:
        from symrel.models.markov.sparse import refinement

        return refinement.occupancy(rates, leaks, _present(inflow)), []


class WideFloats(BallMatrices):
    """Floats for the means of a large chain. Balls only carry the results, for their range and error."""

    takes_single_steps = False
    most_states_in_time = 0

    def eliminate_at_once(
        self, rates: Mapping[int, Vector], leaks: Vector, inflow: Vector
    ) -> tuple[Vector, list[Scalar]]:
        from symrel.models.markov.sparse import levels, series

        try:
            return levels.occupancy(rates, leaks, _present(inflow)), []
        except UndecidedError:
            return series.occupancy(rates, leaks, _present(inflow)), []


def _present(inflow: Vector) -> Vector:
    """The flows that are not zero. Without any, the pivots are wanted, which these solvers do not have."""
    if not (found := {i: flow for i, flow in inflow.items() if not flow.is_zero()}):
        raise UndecidedError("reason.size")
    return found
