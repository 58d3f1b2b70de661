"""Read an exam file."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import sympy

from symrel.algebra.names import S, T, Values
from symrel.algebra.printing import python_text
from symrel.algebra.shapes import label
from symrel.algebra.vocabulary import Vocabulary
from symrel.core.model import caption
from symrel.core.parameters import Parameters
from symrel.core.problem import Question
from symrel.core.written import warn_of_readings
from symrel.errors import InputError, located, quoted, suggestion
from symrel.exams.axes import Axis, read_axes, read_axis
from symrel.exams.changes import read_changes
from symrel.exams.conditions import Requirement
from symrel.exams.draft import KINDS, Kind, Prose
from symrel.exams.no_model import NO_MODEL
from symrel.exams.paper import LETTERS
from symrel.exams.texts import Template, read_paragraphs, read_template, read_title
from symrel.files.models import model_files, read_model
from symrel.files.toml import known_keys, read_toml
from symrel.messages import say
from symrel.models.model import ReliabilityModel
from symrel.quantities import catalogue
from symrel.quantities.base import Need, Option, Quantity
from symrel.render.words import require_language

# Only an exam can ask for these, so they are not in the catalogue.
EQUATIONS = Quantity("equations", label("P", "", "'", "t"), Need.STATES)
DIAGRAM = Quantity("diagram", label("G"), Need.STATES)
IN_WORDS = Quantity("text", label("W"), Need.STATES)
_MOST_POINTS = 1000
_OF_A_QUANTITY = ("at", "of", "given", "window", "laplace", "target")
_WINDOW = sympy.Symbol("window")
# A decimal, perhaps with a name before it, and a power of ten or a unit after it.
_A_VALUE = re.compile(r"(?:[^=≈]*[=≈])?\s*\d[\d.,\s]*(?:e[-+]?\d+|[x×*]\s*10\^?\S+)?(?:\s+/?[a-z]+|\s*%)?\s*")


@dataclass(frozen=True)
class PartPlan:
    """One part of a question, as the exam file gives it."""

    ask: Quantity
    kind: Kind
    points: Decimal
    text: Template | None
    answer: Template | None  # the author's own, to a part in words
    changes: Values  # for this part alone, in the parameters of the question
    question: Question = field(default_factory=Question)  # with the age and the window that were drawn
    of: str | None = None
    target: str | None = None  # the author's form of what is to be shown
    times: Axis | None = None
    ages: Axis | None = None
    windows: Axis | None = None
    at: str | None = None  # the one of those times that was drawn, perhaps as a formula in the parameters

    @property
    def has_key(self) -> bool:
        """Whether its answer is solved for."""
        return self.ask not in (IN_WORDS, DIAGRAM)

    @property
    def numeric(self) -> bool:
        if self.kind == "show":
            return self.times is not None or bool(_A_VALUE.fullmatch(self.target or ""))
        return self.kind in ("number", "choice")

    @property
    def axes(self) -> list[Axis]:
        return [axis for axis in (self.times, self.ages, self.windows) if axis]

    def drawn(self, pick: Callable[[Axis], sympy.Expr]) -> "PartPlan":
        at = python_text(pick(self.times)) if self.times else None
        age = pick(self.ages) if self.ages else None
        window = int(pick(self.windows)) if self.windows else None
        return replace(self, at=at, question=replace(self.question, given=age, window=window))


@dataclass(frozen=True)
class Draw:
    """One choice of the values and the times of a question."""

    values: Values
    parts: Sequence[PartPlan]  # each with its time


@dataclass(frozen=True)
class QuestionPlan:
    """One question, as the exam file gives it."""

    number: int
    path: Path | None  # of the model, if there is one
    files: Mapping[str, bytes]  # of the model, by their names in the folder of models
    top: str | None  # of an Open-PSA file
    model: ReliabilityModel
    axes: Sequence[Axis]
    requirements: Sequence[Requirement]
    nice: bool
    heading: str  # the author's, or else the model's title
    text: Template | None
    diagram: bool | None  # None if the author has not said
    parts: Sequence[PartPlan]
    # The steps that have passed their check, for each structure and quantity.
    proven: Mapping[Hashable, set[Hashable]] = field(default_factory=lambda: defaultdict(set))

    @property
    def draw_count(self) -> int:
        return math.prod(axis.size for axis in (*self.axes, *(axis for part in self.parts for axis in part.axes)))

    def draw(self, index: int) -> Draw:
        def pick(axis: Axis) -> sympy.Expr:
            nonlocal index
            index, place = divmod(index, axis.size)
            return axis.value(place)

        values = {axis.symbol: pick(axis) for axis in self.axes}
        return Draw(values, [part.drawn(pick) for part in self.parts])


@dataclass(frozen=True)
class Plan:
    """An exam file, read."""

    path: Path
    title: Prose
    language: str
    questions: Sequence[QuestionPlan]
    duration: Prose | None
    instructions: Sequence[Prose]


def part_place(index: int) -> str:
    return f"part ({LETTERS[index].lower()})"


def read_plan(path: Path) -> Plan:
    with located(str(path)):
        document = read_toml(path)
        misplaced = dict.fromkeys(
            ("markov", "system", "lifetime", "consecutive", "grid", "values", "time_unit"),
            "That belongs in a model. Give an exam file; symrel new exam writes one.",
        )
        known_keys(document, ("title", "lang", "duration", "instructions", "question"), misplaced)
        with located("title"):
            title = read_title(document["title"]) if "title" in document else Prose([say("exam.untitled")])
        with located("duration"):
            duration = _duration(document["duration"]) if "duration" in document else None
        with located("instructions"):
            instructions = read_paragraphs(document["instructions"]) if "instructions" in document else []
        language = require_language(document.get("lang", "en"))
        tables = document.get("question")
        if not _is_tables(tables):
            raise InputError("it has no list of questions. Start each with a line [[question]].")
        questions = []
        for number, table in enumerate(document["question"], 1):
            with located(f"question {number}"):
                questions.append(_question(number, table, path.parent))
        return Plan(path, title, language, questions, duration, instructions)


def _duration(given: object) -> Prose:
    if type(given) is int and given > 0:
        return Prose([say("exam.minutes", count=given)])
    return read_title(given)


def _is_tables(found: object) -> bool:
    return isinstance(found, list) and bool(found) and all(isinstance(table, dict) for table in found)


def _question(number: int, table: Mapping[str, Any], folder: Path) -> QuestionPlan:
    misplaced = dict.fromkeys(("lang", "duration", "instructions"), "Move it to the top of the file.")
    misplaced["title"] = "Move it to the top of the file, or give this question a heading."
    misplaced |= dict.fromkeys(
        ("ask", "kind", "points", "set", "answer", *_OF_A_QUANTITY), "Put it in one of the parts."
    )
    known_keys(table, ("model", "top", "heading", "text", "diagram", "vary", "require", "nice", "parts"), misplaced)
    path = _model_path(table, folder)
    top = str(table["top"]) if "top" in table else None
    varied = table.get("vary", {})
    try:
        model = read_model(path, top, varied if isinstance(varied, dict) else ()) if path else NO_MODEL
    except InputError as error:  # its cure may name an option of the other commands
        raise InputError(str(error).replace("--top", "the question's key top")) from None
    with located("vary"):
        axes = read_axes(varied, model)
        # Enough to tell which names there are, and which of them have values.
        sample = replace(model.parameters, given={**model.parameters.given, **{x.symbol: x.value(0) for x in axes}})
        for axis in (axis for axis in axes if axis.symbol not in sample.known):
            cure = suggestion(axis.symbol.name, map(str, sample.known))
            raise InputError(f"the model has no parameter {quoted(axis.symbol)}. {cure}")
    with located("require"):
        listed = table.get("require", [])
        requirements = [Requirement.read(text, sample) for text in (listed if isinstance(listed, list) else [listed])]
    if not _is_tables(table.get("parts")) or len(table["parts"]) > len(LETTERS):
        raise InputError('it needs 1 to 26 parts. Write parts = [{ ask = "mttf", kind = "formula", points = 2 }].')
    parts = []
    for index, part in enumerate(table["parts"]):
        with located(part_place(index)):
            parts.append(_part(part, sample))
    return QuestionPlan(
        number,
        path,
        model_files(path, f"question-{number}") if path else {},
        top,
        model,
        axes,
        requirements,
        _flag(table, "nice"),
        _heading(table["heading"]) if "heading" in table else model.title,
        _text(table, "text", sample.known),
        _flag(table, "diagram") if "diagram" in table else None,
        parts,
    )


def _heading(given: object) -> str:
    with located("heading"):
        return caption(given, "title")


def _model_path(table: Mapping[str, Any], folder: Path) -> Path | None:
    parts = table["parts"] if _is_tables(table.get("parts")) else []
    if "model" not in table and parts and not any("ask" in part for part in parts):
        for key in (key for key in ("top", "vary", "require", "nice", "diagram") if key in table):
            raise InputError(f"{key}: it applies to a question with a model. Add one, or remove {key}.")
        return None
    if not isinstance(name := table.get("model"), str) or not name.isprintable():
        raise InputError('it names no model. Add model = "pumps.toml", relative to this file.')
    return folder / name


def _flag(table: Mapping[str, Any], key: str) -> bool:
    if not isinstance(found := table.get(key, False), bool):
        raise InputError(f"{key}: {quoted(found)} is neither true nor false. Write one of them, without quotes.")
    return found


def _text(table: Mapping[str, Any], key: str, symbols: Sequence[sympy.Symbol]) -> Template | None:
    with located(key):
        return read_template(table[key], symbols) if key in table else None


def _part(table: Mapping[str, Any], parameters: Parameters) -> PartPlan:
    known_keys(table, ("kind", "points", "text", "answer", "ask", "set", *_OF_A_QUANTITY))
    ask, kind = _ask_and_kind(table)
    points = table.get("points", 1)
    if type(points) not in (int, Decimal) or not _is_a_score(Decimal(points)):
        raise InputError(f"points: give a number above 0 and up to {_MOST_POINTS}, with at most two decimals.")
    with located("set"):
        changes = read_changes(table.get("set", {}), parameters)
    text, answer = (_text(table, key, parameters.known) for key in ("text", "answer"))
    part = PartPlan(ask, kind, Decimal(points), text, answer, changes)
    if part.has_key:
        return _with_options(part, table, parameters)
    for key in (key for key in _OF_A_QUANTITY if key in table):
        raise InputError(f"{key}: it applies to a part that asks for a quantity. Remove it.")
    if ask == IN_WORDS and not (text and answer):
        raise InputError('a part in words needs its question and a model answer. Give text = "…" and answer = "…".')
    return part


def _ask_and_kind(table: Mapping[str, Any]) -> tuple[Quantity, Kind]:
    kind = table.get("kind")
    if kind is not None and kind not in KINDS:
        raise InputError(f"kind: {quoted(kind)} is not known. {suggestion(str(kind), KINDS)}")
    if "ask" not in table:
        if kind == "text" or (kind is None and "answer" in table):
            return IN_WORDS, "text"
        raise InputError('it asks for nothing. Add a quantity, such as ask = "mttf", or write kind = "text".')
    ask = ask_named(table["ask"])
    if ask == DIAGRAM:
        if kind not in (None, "formula", "text"):
            raise InputError("diagram: the student draws it. Remove kind.")
        return ask, kind or "formula"
    if kind == "text" or "answer" in table:
        raise InputError('a part in words has kind = "text" and an answer, and no ask. Remove one or the other.')
    if "target" in table and kind not in (None, "show"):
        raise InputError('target: it applies to kind = "show". Remove it, or change the kind.')
    if "target" in table:
        return ask, "show"
    return ask, kind or ("number" if "at" in table else "formula")


def _with_options(part: PartPlan, table: Mapping[str, Any], parameters: Parameters) -> PartPlan:
    laplace = _flag(table, "laplace")
    if laplace and not part.ask.timed:
        raise InputError(f"laplace: {part.ask.name} is not a function of time. Remove laplace.")
    with located("at"):
        times = read_axis(S if laplace else T, table["at"], parameters) if "at" in table else None
    with located("given"):
        ages = read_axis(T, table["given"], parameters) if "given" in table else None
        for age in ages.samples if ages else ():
            _require_age(age)
    with located("window"):
        windows = read_axis(_WINDOW, table["window"], parameters) if "window" in table else None
        if windows and not all(x.is_Integer and x > 0 for x in windows.samples):
            raise InputError("it is not a length. Give a whole number from 1.")
    target = table.get("target")
    if target is not None and type(target) not in (str, int, Decimal):
        raise InputError('target: it must be a formula in quotes, such as "3/(2*lambda)".')
    first = {"given": ages and ages.value(0), "window": windows and int(windows.value(0))}
    part = replace(
        part,
        question=options_of({**table, **first}, part.ask),
        of=str(table["of"]) if "of" in table else None,
        target=None if target is None else str(target),
        times=times,
        ages=ages,
        windows=windows,
    )
    if times and not part.numeric:
        raise InputError('at: it applies to kind = "number", "choice" and "show". Remove it, or change the kind.')
    return part


def ask_named(text: object) -> Quantity:
    """What a part asks for: a quantity, the state equations or the diagram."""
    for own in (EQUATIONS, DIAGRAM):
        if catalogue.plain_name(text) == own.name:
            return own
    if (quantity := catalogue.find(text)) is None:
        cure = catalogue.cure_for_unknown(text, [*catalogue.ALL, EQUATIONS, DIAGRAM])
        raise InputError(f"ask: {quoted(text)} is not a quantity. {cure}")
    return quantity


def options_of(part: Mapping[str, Any], ask: Quantity, time_unit: str = "") -> Question:
    """Of a part of an exam file, or of its description in a folder."""
    age, window = part.get("given"), part.get("window")
    if window is not None and (type(window) is not int or window < 1):
        raise InputError(f"window: {quoted(window)} is not a length. Give a whole number from 1.")
    with located("given"):
        vocabulary = Vocabulary(time_unit=time_unit)
        age = None if age is None else vocabulary.read(age, power=1)
        warn_of_readings(vocabulary.readings)
        if age is not None:
            _require_age(age)
    over_time = Option.AT in ask.options and part.get("at") is not None
    question = Question(bool(part.get("laplace")), age, window, over_time=over_time)
    used = question.about(ask)
    if used.given != question.given:
        names = ", ".join(quantity.name for quantity in catalogue.needing(Need.LIFETIME))
        raise InputError(f"given: it applies to {names}. Remove it.")
    if used.window != window:
        raise InputError("window: it applies to lower-bound and upper-bound. Remove it.")
    return question


def _require_age(age: sympy.Expr) -> None:
    if not (age.is_Rational and age > 0):
        raise InputError("the age must be a decimal or a fraction above zero. Write given = 500, or add a unit.")


def _is_a_score(points: Decimal) -> bool:
    return points.is_finite() and 0 < points <= _MOST_POINTS and points == round(points, 2)
