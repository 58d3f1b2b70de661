"""Models, and the quantities that can be asked of them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self

import sympy

from symrel.algebra.digits import valid_digits
from symrel.algebra.vocabulary import Vocabulary
from symrel.api.public import Public, constructor
from symrel.api.result import Result
from symrel.core.answers import Request, answer
from symrel.core.model import caption
from symrel.core.problem import Question
from symrel.errors import InputError, located
from symrel.models.markov.model import ChainModel
from symrel.models.markov.recipes import generator_entries
from symrel.models.markov.rewards.model import RewardModel
from symrel.models.model import ReliabilityModel
from symrel.render.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symrel.api.derivation import Derivation
    from symrel.api.finding import TargetValue
    from symrel.api.table import Table
    from symrel.api.verdict import SheetVerdict, Verdict
    from symrel.studies.sweeps import SweepRequest


class Model(Public):
    """A reliability model of any kind. It never changes; `with_values` gives a new one."""

    _model: ReliabilityModel

    def __init__(self) -> None:
        raise InputError("Model: it is only a base class. Use load(), or a kind of model such as System.")

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.__module__.startswith("symrel.") and "__init__" in vars(cls):
            cls.__init__ = constructor(cls)  # type: ignore[method-assign]

    @property
    def title(self) -> str:
        return self._model.title

    @property
    def values(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The numerical application, as exact numbers."""
        return dict(self._model.parameters.resolved)

    def with_values(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Self:
        """The same model with more values, or other ones. Formulas stay symbolic."""
        other = copy(self)
        other._model = replace(self._model, parameters=self._model.parameters.updated({**(values or {}), **named}))
        return other

    def keeping(self, *names: str | sympy.Symbol) -> Self:
        """A chain or a system with its values in place of all its other parameters, to keep formulas small."""
        other = copy(self)
        with located("keeping"):
            other._model = self._model.keeping(names)
        return other

    def _question(self, laplace: bool, given: Any, window: int | None) -> Question:
        return Question(laplace, None if given is None else self._model.parameters.number(given, "given"), window)

    def solve(self, quantity: str, *, laplace: bool = False, given: Any = None, window: int | None = None) -> Result:
        """A quantity by its name on the command line, with the options of the same names."""
        question = self._question(laplace, given, window)
        named = self._model.quantity_named(quantity)
        question.require_use([named])
        problem = self._model.problem(named, question)
        if problem.shape == "sets":
            raise InputError(f"{quantity} is a list of sets and has no formula. Call {quantity}() instead.")
        return Result(self._model, problem)

    def derivation(
        self,
        *quantities: str,
        method: str = "laplace",
        at: Any = None,
        given: Any = None,
        window: int | None = None,
        digits: int = 5,
        lang: str = "en",
        style: str = "full",
    ) -> "Derivation":
        """A document for the quantities, or for the usual ones. `at` is the time at which values are shown.

        `style` is "full", "handout" or "report".
        """
        from symrel.api.derivation import Derivation

        model, age = self._model, None
        if given is not None:
            parameters, age = model.parameters.with_number(given, "given", None)
            model = replace(model, parameters=parameters)
        return Derivation(model, quantities, Question(False, age, window), method, at, digits, lang, style)

    def check(self, quantity: str, answer: Any, *, lang: str = "en") -> "Verdict":
        """Judge an answer, also for cuts, paths and classes. `Result.check` takes a time and other values too."""
        from symrel.api.verdict import check_answer

        problem = self._model.problem(self._model.quantity_named(quantity), Question())
        return check_answer(self._model, problem, answer, lang=lang)

    def check_sheet(self, path: str | os.PathLike[str], *, lang: str = "en") -> "SheetVerdict":
        """Judge each line of a worksheet, in plain text or LaTeX."""
        from symrel.api.verdict import check_sheet

        return check_sheet(self._model, path, lang=lang)

    def _asked(self, quantities: Sequence[str], at: Any, given: Any, window: int | None) -> "SweepRequest":
        from symrel.studies.sweeps import SweepRequest

        time = None if at is None else self._model.parameters.time(at, "at")
        return SweepRequest(self._model, quantities, self._question(False, given, window), time)

    def plot(
        self,
        *quantities: str,
        vary: Mapping[Any, Any] | None = None,
        at: Any = None,
        given: Any = None,
        window: int | None = None,
        log: bool | None = None,
        log_time: bool = False,
        lang: str = "en",
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw on `ax`, or on a new figure. "diagram" or "states" in place of a quantity draws the model.

        `vary` gives a list of values, or a range such as "0..1000", to one or two of the parameters, t and window.
        """
        from symrel.api.plot import on_axes

        return on_axes(self._asked(quantities, at, given, window), vary, log, lang, ax, log_time=log_time)

    def table(
        self,
        *quantities: str,
        vary: Mapping[Any, Any],
        at: Any = None,
        given: Any = None,
        window: int | None = None,
        digits: int | None = None,
        decimals: int | None = None,
        lang: str = "en",
    ) -> "Table":
        """The values of the quantities, with `vary` as in `plot`."""
        from symrel.api.table import table_of

        return table_of(self._asked(quantities, at, given, window), vary, digits, decimals, lang)

    def find(
        self,
        symbol: str | sympy.Symbol,
        target: str,
        *,
        at: Any = None,
        given: Any = None,
        window: int | None = None,
        digits: int = 15,
        lang: str = "en",
    ) -> "TargetValue":
        """The smallest value of a parameter, or of t, that meets a target such as "mttf = 1e5"."""
        from symrel.api.finding import TargetValue
        from symrel.studies.targets.finding import find

        words, question = Words(self._model.time_unit, lang), self._question(False, given, window)
        time = None if at is None else self._model.parameters.time(at, "at")
        return TargetValue(find(self._model, symbol, target, question, time, valid_digits(digits)), words, digits)

    def _sets(self, name: str) -> list[tuple[str, ...]]:
        problem = self._model.problem(self._model.quantity_named(name), Question())
        sets = answer(problem, self._model.parameters, Request()).sets
        assert sets is not None and sets.members is not None
        return [tuple(members) for members in sets.members]

    def reliability(self, *, laplace: bool = False, given: Any = None) -> Result:
        """R(t): no system failure in [0, t]."""
        return self.solve("reliability", laplace=laplace, given=given)

    def unreliability(self, *, laplace: bool = False, given: Any = None) -> Result:
        """F(t) = 1 − R(t)."""
        return self.solve("unreliability", laplace=laplace, given=given)

    def density(self, *, laplace: bool = False, given: Any = None) -> Result:
        """f(t) = −R'(t)."""
        return self.solve("density", laplace=laplace, given=given)

    def hazard(self, *, given: Any = None) -> Result:
        """h(t) = f(t)/R(t)."""
        return self.solve("hazard", given=given)

    def mttf(self, *, given: Any = None) -> Result:
        """The mean time to the first failure. It may be infinite."""
        return self.solve("mttf", given=given)

    def variance(self, *, given: Any = None) -> Result:
        """The variance of the time to the first failure."""
        return self.solve("variance", given=given)

    def mrl(self, *, given: Any = None) -> Result:
        """The mean residual life at age t."""
        return self.solve("mrl", given=given)

    def median(self, *, given: Any = None) -> Result:
        """The time at which R(t) = 1/2."""
        return self.solve("median", given=given)

    def mode(self, *, given: Any = None) -> Result:
        """The time at which the density is highest."""
        return self.solve("mode", given=given)

    def probabilities(self, *, laplace: bool = False) -> Result:
        """The probability of each state at time t."""
        return self.solve("probabilities", laplace=laplace)

    def transition_matrix(self, *, laplace: bool = False) -> Result:
        """exp(tA), in the model's own convention."""
        return self.solve("transition-matrix", laplace=laplace)

    def steady_state(self) -> Result:
        """The limit of each state's probability."""
        return self.solve("steady-state")

    def eigenvalues(self, *, absorbing: bool = False) -> Result:
        """Those of the generator or, with the down states made absorbing, of its absorbing form."""
        return self.solve("absorbing-eigenvalues" if absorbing else "eigenvalues")

    def availability(self, *, laplace: bool = False) -> Result:
        """A(t): the system works at time t."""
        return self.solve("availability", laplace=laplace)

    def unavailability(self, *, laplace: bool = False) -> Result:
        """U(t) = 1 − A(t)."""
        return self.solve("unavailability", laplace=laplace)

    def steady_availability(self) -> Result:
        """The limit of A(t)."""
        return self.solve("steady-availability")

    def steady_unavailability(self) -> Result:
        """The limit of U(t)."""
        return self.solve("steady-unavailability")

    def mean_availability(self) -> Result:
        """The mean of A over [0, t]."""
        return self.solve("mean-availability")

    def reward(self, *, laplace: bool = False) -> Result:
        """The expected reward rate at t: for a system, its expected output."""
        return self.solve("reward", laplace=laplace)

    def steady_reward(self) -> Result:
        """The limit of the expected reward rate."""
        return self.solve("steady-reward")

    def total_reward(self) -> Result:
        """The expected reward over [0, t]."""
        return self.solve("total-reward")

    def reward_to_failure(self) -> Result:
        """The expected reward up to the first failure."""
        return self.solve("reward-to-failure")

    def mean_unavailability(self) -> Result:
        """The mean of U over [0, t]."""
        return self.solve("mean-unavailability")

    def pfd(self) -> Result:
        """The mean unavailability: over the long-run cycle or, where a value is asked for at a time t, over [0, t]."""
        return self.solve("pfd")

    def pfh(self) -> Result:
        """The mean frequency of system failures, over the same period as `pfd`."""
        return self.solve("pfh")

    def downtime(self) -> Result:
        """The long-run time down in one year, in the model's unit of time."""
        return self.solve("downtime")

    def maintainability(self, *, laplace: bool = False) -> Result:
        """M(t): a repair that starts at 0 is over by t."""
        return self.solve("maintainability", laplace=laplace)

    def mut(self) -> Result:
        """The mean up time, in the long run."""
        return self.solve("mut")

    def mdt(self) -> Result:
        """The mean down time, in the long run."""
        return self.solve("mdt")

    def mtbf(self) -> Result:
        """The mean time between failures: MUT + MDT."""
        return self.solve("mtbf")

    def failure_frequency(self) -> Result:
        """Failures for each unit of time, in the long run."""
        return self.solve("failure-frequency")

    @property
    def generator(self) -> sympy.Matrix:
        """The rate matrix, in the model's own convention."""
        return self.solve("generator").expr

    def classes(self) -> list[tuple[str, ...]]:
        """The communicating classes, each before those it leads to."""
        return self._sets("classes")

    def cuts(self) -> list[tuple[str, ...]]:
        """The minimal cuts, smallest first."""
        return self._sets("cuts")

    def paths(self) -> list[tuple[str, ...]]:
        """The minimal paths, smallest first."""
        return self._sets("paths")

    def _repr_html_(self) -> str:
        from symrel.render.notebook import model_html

        return model_html(self._model)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}{' ' + repr(self.title) if self.title else ''}>"


class MarkovChain(Model):
    """A continuous-time Markov chain. The arguments are the keys of a model file.

    The first argument is a list of transitions, each "a -> b : rate" or (a, b, rate), or a matrix:
    from sympy, numpy or scipy.sparse.

    >>> MarkovChain(["up -> down : lambda", "down -> up : mu"], down=["down"]).steady_availability().expr
    mu/(lambda + mu)
    """

    _model: ChainModel

    def __init__(
        self,
        transitions: Iterable[Any] | sympy.MatrixBase | None = None,
        *,
        matrix: Any = None,
        states: Iterable[Any] | None = None,
        convention: Literal["rows", "columns"] | None = None,
        initial: Any = None,
        up: Iterable[Any] | None = None,
        down: Iterable[Any] | None = None,
        reward: Mapping[Any, Any] | None = None,
        values: Mapping[Any, Any] | None = None,
        title: str = "",
        time_unit: str = "",
        description: str = "",
        describe: Mapping[Any, str] | None = None,
    ) -> None:
        if matrix is None and hasattr(transitions, "shape"):
            transitions, matrix = None, transitions
        if isinstance(transitions, Iterable) and not isinstance(transitions, str | Mapping):
            transitions = list(transitions)
        self._model = RewardModel.build(
            caption(title, "title"),
            caption(time_unit, "time_unit"),
            {} if values is None else values,
            Vocabulary(symbols_in([transitions, matrix, initial, reward, values])),
            transitions=transitions,
            matrix=matrix,
            states=states,
            convention=convention,
            initial=initial,
            up=up,
            down=down,
            reward=reward,
        ).described(description, describe)

    @property
    def states(self) -> tuple[str, ...]:
        return self._model.solver.chain.states

    @property
    def convention(self) -> Literal["rows", "columns"]:
        """How `generator` is read: "rows" for P' = P A, "columns" for P' = Q P."""
        return self._model.solver.chain.convention

    @property
    def generator(self) -> sympy.Matrix:
        """The rate matrix, in the model's own convention."""
        size = len(self.states)
        return sympy.Matrix(size, size, generator_entries(self._model.solver.chain))


def symbols_in(given: Any) -> list[sympy.Symbol]:
    """The caller's own Symbols, which must win over the same names in text."""
    if isinstance(given, sympy.Basic | sympy.MatrixBase):
        return sorted(given.atoms(sympy.Symbol), key=str)
    if isinstance(given, str | int | float):  # nearly all the parts of a large chain
        return []
    parts = (
        [*given, *given.values()] if isinstance(given, Mapping) else given if isinstance(given, list | tuple) else ()
    )
    return [symbol for part in parts for symbol in symbols_in(part)]


# By name, so that loading one kind of model does not import the others.
