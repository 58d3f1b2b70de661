"""The catalogue of typical mistakes. A new one is a function, a line here, and its sentence "mistake.NAME".

One that changes how a model is built is a `DesignMistake`, and its function lies beside that kind of model.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy

from symrel.checking.mistakes import markov, questions, safety
from symrel.checking.mistakes.asked import PosedQuestion, Variants
from symrel.core.problem import Problem
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Message, say
from symrel.models.model import DesignMistake, ReliabilityModel

_Entry = tuple[str, Callable[[PosedQuestion], Variants]]


def _in_the_design(mistake: DesignMistake) -> _Entry:
    def variants(asked: PosedQuestion) -> Variants:
        return ((asked.on(model), gaps) for model, gaps in asked.model.misread(mistake))

    return mistake.value, variants


# The name, and the function that makes its variants. The first that fits an answer is reported.
CATALOGUE: tuple[_Entry, ...] = (
    ("complement", questions.complement),
    ("whole-interval", safety.whole_interval),
    ("square-of-mean", safety.square_of_mean),
    ("cause-left-out", safety.common_cause_forgotten),
    ("transposed", questions.transposed),
    ("availability-for-reliability", questions.availability_for_reliability),
    ("polynomial-for-probability", questions.polynomial_for_probability),
    ("age-ignored", questions.age_ignored),
    ("rate-for-time", questions.rate_for_time),
    _in_the_design(DesignMistake.REPAIR_IGNORED),
    ("repair-ignored", markov.repair_ignored),
    _in_the_design(DesignMistake.SERIES_FOR_PARALLEL),
    _in_the_design(DesignMistake.WORKING_FOR_FAILED),
    _in_the_design(DesignMistake.STANDBY_FOR_ACTIVE),
    _in_the_design(DesignMistake.ACTIVE_FOR_STANDBY),
    _in_the_design(DesignMistake.DORMANCY_IGNORED),
    _in_the_design(DesignMistake.LOAD_IGNORED),
    _in_the_design(DesignMistake.WAIT_IGNORED),
    _in_the_design(DesignMistake.START_IGNORED),
    _in_the_design(DesignMistake.COMMON_CAUSE_IGNORED),
    _in_the_design(DesignMistake.SHARED_AS_INDEPENDENT),
    _in_the_design(DesignMistake.SETS_AS_INDEPENDENT),
    ("windows-as-independent", questions.windows_as_independent),
    _in_the_design(DesignMistake.LINE_FOR_RING),
    _in_the_design(DesignMistake.ONE_CREW),
    _in_the_design(DesignMistake.SEVERAL_CREWS),
    ("factor-forgotten", markov.factor_forgotten),
    ("one-crew", markov.one_crew),
    ("several-crews", markov.several_crews),
    ("other-quantity", questions.other_quantity),
    ("rates-exchanged", questions.rates_exchanged),
    ("arrows-reversed", markov.arrows_reversed),
    ("p-for-q", questions.p_for_q),
    ("time-for-rate", questions.time_for_rate),
)


@dataclass(frozen=True)
class Mistake:
    """A mistake with its result, which may be the true one, or have no value at some points."""

    name: str
    sentence: Message
    entry: Callable[[int], sympy.Expr]  # by index; a formula in the parameters for `points.value_at`


def mistakes(model: ReliabilityModel, problem: Problem) -> Iterator[Mistake]:
    asked = PosedQuestion(model, problem.quantity, problem.question)
    for name, variants in CATALOGUE:
        for variant, gaps in variants(asked):
            try:
                yield Mistake(name, say(f"mistake.{name}", **gaps), variant.result())
            except (InputError, OutOfReachError):
                continue
