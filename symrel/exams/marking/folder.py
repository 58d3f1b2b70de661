"""Read back the folder that `symrel exam` wrote."""

import hashlib
import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import sympy

from symrel.algebra.names import Values
from symrel.checking.expected import ExpectedResult
from symrel.core.problem import Problem, Question
from symrel.core.written import ReadingWarning
from symrel.errors import InputError, located
from symrel.exams.changes import read_changes, setting
from symrel.exams.paper import LETTERS
from symrel.exams.plan import DIAGRAM, ask_named, options_of
from symrel.exams.records import FORMAT
from symrel.files.models import read_model
from symrel.models.model import ReliabilityModel
from symrel.quantities.base import Quantity
from symrel.render.words import require_language

Place: TypeAlias = tuple[int, int]  # a question and a part, both from 1

_WRITE_AGAIN = "Run symrel exam again, with the same file and seed."


def label(place: Place) -> str:
    """
    >>> label((2, 1))
    '2a'
    """
    question, part = place
    return f"{question}{LETTERS[part - 1].lower()}" if part <= len(LETTERS) else f"{question}.{part}"


@dataclass(frozen=True)
class StoredOption:
    """One option of a choice, as the key holds it."""

    letter: str
    value: str
    right: bool
    mistake: str | None


@dataclass(frozen=True)
class SchemeStep:
    """One step of a part's marking scheme."""

    name: str
    points: Decimal
    lines: Sequence[str]  # the equations that it reaches


@dataclass(frozen=True, eq=False)
class StoredKey:
    """One part at one draw. Variants that share a draw share the object."""

    general: ReliabilityModel  # without the values of the draw
    values: Mapping[str, str]  # before the changes
    changes: Mapping[str, str]  # what this part supposes, such as mu = 0
    ask: Quantity
    kind: str
    time: str | None
    entry: str | None  # the one state or component that is asked about
    question: Question
    formula: str | None
    value: Decimal | None
    tolerance: Decimal | None
    options: Sequence[StoredOption]
    labels: Mapping[str, str]  # the model's name for each other label that the paper shows
    scheme: Sequence[SchemeStep]

    @cached_property
    def replacements(self) -> Values:
        return read_changes(dict(self.changes), self._base.parameters)

    @cached_property
    def _base(self) -> ReliabilityModel:
        return replace(self.general, parameters=self.general.parameters.updated(self.values))

    @cached_property
    def model(self) -> ReliabilityModel:
        return setting(self._base, self.replacements, numeric=False).solved

    @cached_property
    def problem(self) -> Problem:
        return self.model.problem(self.ask, replace(self.question, over_time=self.time is not None))

    @cached_property
    def at(self) -> sympy.Expr | None:
        return None if self.time is None else self.model.parameters.number(self.time, "at")

    @cached_property
    def expected(self) -> ExpectedResult:
        return ExpectedResult(self.model, self.problem, self.at)

    @cached_property
    def elsewhere(self) -> "StoredKey":
        """The same part at unrelated values, which tell a formula from one that has the paper's values in it."""
        parameters = replace(self.model.parameters, given=self.problem.test_values(self.model.parameters))
        return replace(self, general=replace(self.model, parameters=parameters), values={}, changes={})

    def asks_the_same_as(self, other: "StoredKey") -> bool:
        return all(getattr(self, name) == getattr(other, name) for name in ("ask", "question", "entry", "changes"))


@dataclass(frozen=True, eq=False)
class TeachersPart:
    """A part that only the teacher can mark: a text, a drawing, or a result to be shown."""

    target: StoredKey | None  # the result that the paper prints


StoredPart: TypeAlias = StoredKey | TeachersPart


@dataclass(frozen=True)
class Folder:
    """What marking needs of an exam folder."""

    title: str
    language: str
    points: Mapping[Place, Decimal]
    keys: Mapping[int, Mapping[Place, StoredPart]]  # for each variant


def read_folder(path: Path) -> Folder:
    with located(str(path)):
        if not (path / "exam.json").is_file():
            raise InputError("it holds no exam.json. Give the folder that symrel exam wrote, then the answers.")
        try:
            return _folder(path, json.loads((path / "exam.json").read_bytes()))
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{error.filename} cannot be read ({error.strerror}). {_WRITE_AGAIN}") from None
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
            raise InputError(f"its exam.json or key.json is damaged. {_WRITE_AGAIN}") from None


def _folder(path: Path, exam: Mapping[str, Any]) -> Folder:
    if exam["format"] > FORMAT:
        raise InputError("a later version of symrel wrote it. Mark with that version.")
    for name in ("key.json", *(question["model"] for question in exam["questions"] if question["model"])):
        data = (path / name).read_bytes()
        # Version control may have changed the line ends, which changes nothing.
        digests = {hashlib.sha256(x).hexdigest() for x in (data, data.replace(b"\r\n", b"\n"))}
        if exam["files"][name] not in digests:
            raise InputError(f"{name} has changed since the papers were written. {_WRITE_AGAIN}")
    entries = json.loads((path / "key.json").read_bytes())
    valued = {entry["question"]: entry["values"] for entry in entries}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReadingWarning)  # they were given when the papers were written
        models = {
            number: read_model(path / question["model"], question.get("top"), valued[number])
            for number, question in enumerate(exam["questions"], 1)
            if question["model"]
        }
    parts = {
        (number, index): part
        for number, question in enumerate(exam["questions"], 1)
        for index, part in enumerate(question["parts"], 1)
    }
    keys: dict[int, dict[Place, StoredPart]] = {}
    shared: dict[str, StoredPart] = {}
    for entry in entries:
        place = entry["question"], entry["part"]
        key = _part(models.get(place[0]), parts[place], entry)
        keys.setdefault(entry["variant"], {})[place] = shared.setdefault(json.dumps({**entry, "variant": 0}), key)
    if not keys or any(found.keys() != parts.keys() for found in keys.values()):
        raise LookupError
    points = {place: Decimal(part["points"]) for place, part in parts.items()}
    return Folder(exam.get("title", ""), require_language(exam["lang"]), points, keys)


def _part(model: ReliabilityModel | None, part: Mapping[str, Any], entry: Mapping[str, Any]) -> StoredPart:
    if model is None or entry["kind"] == "text" or entry["ask"] == DIAGRAM.name:
        return TeachersPart(None)
    key = _key(model, part, entry)
    return TeachersPart(key) if key.kind == "show" else key


def _key(model: ReliabilityModel, part: Mapping[str, Any], entry: Mapping[str, Any]) -> StoredKey:
    options = [
        StoredOption(letter, choice["value"], choice["right"], choice["mistake"])
        for letter, choice in zip(LETTERS, entry.get("choices", ()), strict=False)
    ]
    value, tolerance = (
        Decimal(entry[name]) if entry["tolerance"] is not None else None for name in ("value", "tolerance")
    )
    ask = ask_named(entry["ask"])
    scheme = [SchemeStep(x["step"], Decimal(x["points"]), x.get("lines", ())) for x in entry.get("scheme", ())]
    return StoredKey(
        general=model,
        values=entry.get("base_values", entry["values"]),
        changes=entry.get("set", {}),
        ask=ask,
        kind=entry["kind"],
        time=entry["at"],
        entry=part["of"],
        question=options_of({**part, **entry}, ask),
        formula=entry["formula"],
        value=value,
        tolerance=tolerance,
        options=options,
        labels=entry.get("labels", {}),
        scheme=scheme,
    )
