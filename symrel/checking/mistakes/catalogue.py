"""The catalogue. A new mistake is one function, one line here, and its sentence "mistake.NAME"."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module

import sympy

from symrel.checking.mistakes.asked import PosedQuestion
from symrel.core.problem import Problem
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Message, say
from symrel.models.model import ReliabilityModel

# The name, then the module and the function that make its variants. The first that fits an answer is reported.
CATALOGUE = (
    ("complement", "questions", "complement"),
    ("transposed", "questions", "transposed"),
    ("availability-for-reliability", "questions", "availability_for_reliability"),
    ("polynomial-for-probability", "questions", "polynomial_for_probability"),
    ("age-ignored", "questions", "age_ignored"),
    ("rate-for-time", "questions", "rate_for_time"),
    ("repair-ignored", "systems", "repair_ignored"),
    ("repair-ignored", "markov", "repair_ignored"),
    ("series-for-parallel", "systems", "series_for_parallel"),
    ("working-for-failed", "systems", "working_for_failed"),
    ("working-for-failed", "runs", "working_for_failed"),
    ("standby-for-active", "systems", "standby_for_active"),
    ("active-for-standby", "systems", "active_for_standby"),
    ("dormancy-ignored", "systems", "dormancy_ignored"),
    ("load-ignored", "systems", "load_ignored"),
    ("wait-ignored", "systems", "wait_ignored"),
    ("shared-as-independent", "systems", "shared_as_independent"),
    ("sets-as-independent", "systems", "sets_as_independent"),
    ("windows-as-independent", "runs", "windows_as_independent"),
    ("line-for-ring", "runs", "line_for_ring"),
    ("one-crew", "systems", "one_crew"),
    ("several-crews", "systems", "several_crews"),
    ("factor-forgotten", "markov", "factor_forgotten"),
    ("one-crew", "markov", "one_crew"),
    ("several-crews", "markov", "several_crews"),
    ("other-quantity", "questions", "other_quantity"),
    ("rates-exchanged", "questions", "rates_exchanged"),
    ("arrows-reversed", "markov", "arrows_reversed"),
    ("p-for-q", "questions", "working_for_failed"),
    ("time-for-rate", "questions", "time_for_rate"),
)
# These modules are imported only for the kind of model that they are about, so that a verdict stays quick.
_PACKAGES = {"systems": "symrel.models.systems.", "runs": "symrel.models.consecutive."}


@dataclass(frozen=True)
class Mistake:
    """What one mistake leads to. It may be the true result, or have no value at some points."""

    name: str
    sentence: Message
    entry: Callable[[int], sympy.Expr]  # by index; a formula in the parameters for `points.value_at`


def mistakes(model: ReliabilityModel, problem: Problem) -> Iterator[Mistake]:
    asked = PosedQuestion(model, problem.quantity, problem.question)
    for name, module, function in CATALOGUE:
        if not type(model).__module__.startswith(_PACKAGES.get(module, "")):
            continue
        for variant, gaps in getattr(import_module(f"{__package__}.{module}"), function)(asked):
            try:
                yield Mistake(name, say(f"mistake.{name}", **gaps), variant.result())
            except (InputError, OutOfReachError):
                continue
