"""The true values of a derivation's symbols at one size, from the chain that the ordinary solver builds."""

from collections.abc import Callable, Sequence
from functools import cached_property

from flint import acb, acb_mat, fmpq

from symrel.algebra.balls import Enclosure, Point, enclose
from symrel.algebra.names import T, Values
from symrel.algebra.printing import Printer
from symrel.algebra.shapes import Notation
from symrel.core.problem import Question
from symrel.models.model import ReliabilityModel
from symrel.quantities.base import Quantity


class OfState(Notation):
    """`OfState(name, state)`, such as Pᵢ(t). A point gives the name a function from the state to the value."""

    def written(self, printer: Printer) -> str:
        stem, _, mark, argument = self.args[0].parts
        state = printer(self.args[1]).replace(" ", "")
        if printer.notation == "tex":
            state = f"{{{state}}}"
        elif len(state) > 1:
            state = f"({state})"
        return f"{printer.symbol(stem)}_{state}{mark}" + (f"({argument})" if argument else "")

    def enclosed(self, point: Point) -> Enclosure:
        return point[self.args[0]](int(enclose(self.args[1], point)))


class ReferenceChain:
    """A system of one size at a test point, solved by dense matrices. A state is the number of failed units."""

    def __init__(self, model: ReliabilityModel, point: Values, last_up: int) -> None:
        self.model, self.point, self.last_up = model, point, last_up

    def result(self, quantity: Quantity) -> Enclosure:
        found = self.model.problem(quantity, Question()).evaluate(self.point)
        assert found is not None
        return found.numbers[0].enclosure()

    @cached_property
    def _levels(self) -> list[dict[int, list[object]]]:
        """For one state with each number of failed units, its rates to the states with one more and one fewer."""
        solver = self.model.chain_solver()
        assert solver is not None
        rates, queue = solver.chain.rates, list(solver.chain.initial)
        failed = dict.fromkeys(queue, 0)
        # A state is as many repairs from the start as it has failed units, or else as many failures.
        sources = [[i for i, row in enumerate(rates) if j in row] for j in range(len(rates))]
        neighbours = sources if sources[queue[0]] else [list(row) for row in rates]
        for state in queue:
            new = [other for other in neighbours[state] if other not in failed]
            failed |= dict.fromkeys(new, failed[state] + 1)
            queue += new
        return [
            {step: [rate for other, rate in rates[state].items() if failed[other] == level + step] for step in (1, -1)}
            for level, state in {level: state for state, level in failed.items()}.items()
        ]

    def _rate(self, state: int, step: int) -> Enclosure:
        return sum((enclose(rate, self.point) for rate in self._levels[state][step]), fmpq(0))

    def failure_rate(self, state: int) -> Enclosure:
        return self._rate(state, 1)

    def repair_rate(self, state: int) -> Enclosure:
        return self._rate(state, -1)

    def _generator(self, states: Sequence[int], *, repaired: bool = True) -> acb_mat:
        """The rates among these states, in this order. What leaves the last one is lost."""
        matrix = acb_mat(len(states), len(states))
        for i, state in enumerate(states):
            up, down = self.failure_rate(state), self.repair_rate(state) if repaired else 0
            matrix[i, i] = -acb(up + down)
            if i + 1 < len(states):
                matrix[i, i + 1] = up
            if i:
                matrix[i, i - 1] = down
        return matrix

    def in_time(self, *, backwards: bool = False, slope: bool = False) -> Callable[[int], Enclosure]:
        """The probabilities of the up states at t, or their derivatives. The stays may be taken last to first."""
        states = range(self.last_up + 1)
        matrix = self._generator(states[::-1] if backwards else states, repaired=False)
        found = (matrix * acb(enclose(self.point[T]))).exp()
        found = found * matrix if slope else found
        return lambda state: found[0, state]

    def passage(self, state: int) -> Enclosure:
        """The mean time from a state to the next."""
        times = self._generator(range(state + 1)).solve(acb_mat([[-1]] * (state + 1)))
        return times[state, 0]

    def long_run(self) -> Callable[[int], Enclosure]:
        count = len(self._levels)
        matrix = self._generator(range(count)).transpose()
        for state in range(count):
            matrix[0, state] = 1
        shares = matrix.solve(acb_mat([[1], *[[0]] * (count - 1)]))
        return lambda state: shares[state, 0]
