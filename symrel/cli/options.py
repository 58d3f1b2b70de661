"""Options that mean the same in every command."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from symrel.errors import InputError, located, quoted
from symrel.files.models import read_model
from symrel.results.problem import Subject


def read_settings(settings: Sequence[str]) -> dict[str, str]:
    values = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {quoted(setting)}: it has no = sign. Write it as --set lambda=1e-3.")
        values[name.strip()] = value
    return values


def open_model(path: Path, values: dict[str, str]) -> Subject:
    subject = read_model(path)
    with located("--set"):
        return replace(subject, parameters=subject.parameters.updated(values))
