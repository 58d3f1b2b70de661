"""Options that mean the same in every command."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import sympy

from symrel.errors import InputError, located, quoted
from symrel.files.models import read_model
from symrel.results.problem import Question, Subject


@dataclass(frozen=True)
class Job:
    subject: Subject
    question: Question
    at: sympy.Expr | None  # the value of t, or of s for a transform

    @classmethod
    def read(
        cls,
        model: Path,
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
        subject = read_model(model, top)
        with located("--set"):
            parameters = subject.parameters.updated(values)
        age = None if given is None else parameters.number(given, "--given")
        point = None if at is None else parameters.number(at, "--set s" if laplace else "--at", positive=laplace)
        subject = replace(subject, parameters=parameters)
        if keep:
            with located("--keep"):
                subject = subject.keeping(name.strip() for names in keep for name in names.split(","))
        return cls(subject, Question(laplace, age, window, count), point)


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set {quoted(text)}: it has no = sign. Write it as --set lambda=1e-3.")
    return name.strip(), value
