"""Options that mean the same in every command."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import sympy

from symrel.algebra.names import S, T
from symrel.core.problem import Question
from symrel.core.written import ReadingWarning, warn
from symrel.errors import InputError, located, quoted
from symrel.files.models import read_model
from symrel.models.model import ReliabilityModel


@dataclass(frozen=True)
class Job:
    """A model and the options that say what is asked of it."""

    model: ReliabilityModel
    question: Question
    at: sympy.Expr | None  # the value of t, or of s for a transform
    kept: bool = False  # the symbols without a value were asked for

    @classmethod
    def read(
        cls,
        path: Path,
        settings: Sequence[str],
        at: str | None,
        *,
        given: str | None = None,
        window: int | None = None,
        count: bool = False,
        top: str | None = None,
        laplace: bool = False,
        keep: Sequence[str] | None = None,
    ) -> "Job":
        if laplace and at is not None:
            raise InputError("--at: a transform is a function of s, not of time. Use --set s=… instead.")
        values = dict(map(_setting, settings))
        at = values.pop("s", None) if laplace else at
        age = point = None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ReadingWarning)  # each command says these in its own place
            model = read_model(path, top, values)
            with located("--set"):
                parameters = model.parameters.updated(values)
            if given is not None:
                parameters, age = parameters.with_number(given, "--given", None)
            if at is not None:
                parameters, point = parameters.with_number(at, *(("--set s", S) if laplace else ("--at", T)))
        model = replace(model, parameters=parameters)
        if keep:
            with located("--keep"):
                model = model.keeping(name.strip() for names in keep for name in names.split(","))
        return cls(model, Question(laplace, age, window, count, long_run=point == sympy.oo), point, bool(keep))

    def warn_of_doubts(self) -> None:
        parameters = self.model.parameters
        lookalikes = {symbol.name for symbol in parameters.written.lookalikes}
        warn(parameters.doubts(lambda name: self.kept and name not in lookalikes))


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set {quoted(text)}: it has no = sign. Write it as --set lambda=1e-3.")
    return name.strip(), value
