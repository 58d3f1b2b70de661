"""Read an exam file."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import sympy

from symrel.algebra.names import T, Values
from symrel.algebra.printing import python_text
from symrel.algebra.shapes import label
from symrel.algebra.units import Unit
from symrel.algebra.vocabulary import Vocabulary
from symrel.core.parameters import Parameters, constant, read_values
from symrel.core.problem import Question
from symrel.core.written import warn_of_readings
from symrel.errors import InputError, located, quoted, suggestion
from symrel.exams.conditions import Requirement
from symrel.exams.draft import KINDS, Kind, Prose
from symrel.exams.paper import LETTERS
from symrel.exams.texts import Template, read_template, read_title
from symrel.files.models import model_files, read_model
from symrel.files.toml import known_keys, read_toml
from symrel.messages import say
from symrel.models.model import ReliabilityModel
from symrel.quantities import catalogue
from symrel.quantities.base import Need, Option, Quantity
from symrel.render.words import require_language

# The state equations. Only an exam can ask for them, so they are not in the catalogue.
EQUATIONS = Quantity("equations", label("P", "", "'", "t"), Need.STATES)
_MOST_POINTS = 1000
_MOST_STEPS = 10**9


@dataclass(frozen=True)
class Axis:
    """The values of one parameter: those listed, or else `size` of them from `start` in steps."""

    symbol: sympy.Symbol
    size: int
    listed: Sequence[sympy.Expr] = ()
    start: sympy.Expr = sympy.S.Zero
    step: sympy.Expr = sympy.S.One
    unit: Unit | None = None  # the one that they were given in; they are held in the model's

    def value(self, index: int) -> sympy.Expr:
        return self.listed[index] if self.listed else self.start + index * self.step


@dataclass(frozen=True)
class PartPlan:
    """One part of a question, as the exam file gives it."""

    ask: Quantity
    kind: Kind
    points: Decimal
    times: Axis | None
    of: str | None
    text: Template | None
    question: Question
    at: str | None = None  # the one of those times that was drawn, perhaps as a formula in the parameters

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "choice")


@dataclass(frozen=True)
class Draw:
    """One choice of the values and the times of a question."""

    values: Values
    parts: Sequence[PartPlan]  # each with its time


@dataclass(frozen=True)
class QuestionPlan:
    """One question, as the exam file gives it."""

    number: int
    path: Path
    files: Mapping[str, bytes]  # of the model, by their names in the folder of models
    top: str | None  # of an Open-PSA file
    model: ReliabilityModel
    axes: Sequence[Axis]
    requirements: Sequence[Requirement]
    nice: bool
    text: Template | None
    diagram: bool
    parts: Sequence[PartPlan]
    # The steps that have passed their check, for each structure and quantity.
    proven: Mapping[Hashable, set[Hashable]] = field(default_factory=lambda: defaultdict(set))

    @property
    def draw_count(self) -> int:
        return math.prod(axis.size for axis in (*self.axes, *(part.times for part in self.parts)) if axis)

    def draw(self, index: int) -> Draw:
        def pick(axis: Axis) -> sympy.Expr:
            nonlocal index
            index, place = divmod(index, axis.size)
            return axis.value(place)

        values = {axis.symbol: pick(axis) for axis in self.axes}
        return Draw(values, [replace(x, at=python_text(pick(x.times))) if x.times else x for x in self.parts])


@dataclass(frozen=True)
class Plan:
    """An exam file, read."""

    path: Path
    title: Prose
    language: str
    questions: Sequence[QuestionPlan]


def part_place(index: int) -> str:
    return f"part ({LETTERS[index].lower()})"


def read_plan(path: Path) -> Plan:
    with located(str(path)):
        document = read_toml(path)
        misplaced = dict.fromkeys(
            ("markov", "system", "lifetime", "consecutive", "grid", "values", "time_unit"),
            "That belongs in a model. Give an exam file; symrel new exam writes one.",
        )
        known_keys(document, ("title", "lang", "question"), misplaced)
        with located("title"):
            title = read_title(document["title"]) if "title" in document else Prose([say("exam.untitled")])
        language = require_language(document.get("lang", "en"))
        tables = document.get("question")
        if not _is_tables(tables):
            raise InputError("it has no list of questions. Start each with a line [[question]].")
        questions = []
        for number, table in enumerate(document["question"], 1):
            with located(f"question {number}"):
                questions.append(_question(number, table, path.parent))
        return Plan(path, title, language, questions)


def _is_tables(found: object) -> bool:
    return isinstance(found, list) and bool(found) and all(isinstance(table, dict) for table in found)


def _question(number: int, table: Mapping[str, Any], folder: Path) -> QuestionPlan:
    misplaced = dict.fromkeys(("title", "lang"), "Move it to the top of the file.")
    misplaced |= dict.fromkeys(("ask", "kind", "points", "at", "of", "given", "window"), "Put it in one of the parts.")
    known_keys(table, ("model", "top", "text", "diagram", "vary", "require", "nice", "parts"), misplaced)
    if not isinstance(name := table.get("model"), str) or not name.isprintable():
        raise InputError('it names no model. Add model = "pumps.toml", relative to this file.')
    top = str(table["top"]) if "top" in table else None
    varied = table.get("vary", {})
    try:
        model = read_model(folder / name, top, varied if isinstance(varied, dict) else ())
    except InputError as error:  # its cure may name an option of the other commands
        raise InputError(str(error).replace("--top", "the question's key top")) from None
    with located("vary"):
        axes = _axes(varied, model)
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
    nice, diagram = _flag(table, "nice", default=False), _flag(table, "diagram", default=True)
    text, files = _text(table, sample.known), model_files(folder / name, f"question-{number}")
    return QuestionPlan(number, folder / name, files, top, model, axes, requirements, nice, text, diagram, parts)


def _flag(table: Mapping[str, Any], key: str, *, default: bool) -> bool:
    if not isinstance(found := table.get(key, default), bool):
        raise InputError(f"{key}: {quoted(found)} is neither true nor false. Write one of them, without quotes.")
    return found


def _text(table: Mapping[str, Any], symbols: Sequence[sympy.Symbol]) -> Template | None:
    with located("text"):
        return read_template(table["text"], symbols) if "text" in table else None


def _axes(table: object, model: ReliabilityModel) -> list[Axis]:
    if not isinstance(table, dict):
        raise InputError("it must be a table. Write vary = { lambda = [1e-3, 2e-3] }.")
    if "t" in table:
        raise InputError("t is time, which belongs to a part. Give the part a list or a range, as in at = [100, 500].")
    vocabulary = model.parameters.vocabulary()
    axes = []
    for symbol, given in zip(read_values(dict.fromkeys(table, 1), vocabulary), table.values(), strict=True):
        with located(symbol.name):
            axes.append(_axis(symbol, given, model.parameters))
    return axes


def _axis(symbol: sympy.Symbol, given: object, parameters: Parameters) -> Axis:
    if isinstance(given, dict):
        return _range(symbol, given, parameters)
    listed, unit = _values(symbol, given if isinstance(given, list) else [given], parameters)
    if not listed:
        raise InputError("the list is empty. Give at least one value.")
    return Axis(symbol, len(set(listed)), list(dict.fromkeys(listed)), unit=unit)


def _values(symbol: sympy.Symbol, items: Sequence[Any], parameters: Parameters) -> tuple[list[sympy.Expr], Unit | None]:
    """The values in the model's unit, and the unit that all were given in, if there is one."""
    vocabulary = parameters.vocabulary()
    values = [constant(vocabulary.read(x, power=parameters.power(symbol)), "value") for x in items]
    warn_of_readings(vocabulary.readings)
    if vocabulary.measured and len(vocabulary.measured) < sum(value != 0 for value in values):
        raise InputError("only some of the values have a unit. Give each one its unit.")
    units = {x.unit.scale(parameters.time_unit): x.unit for x in vocabulary.measured}
    return values, next(iter(units.values())) if len(units) == 1 else None


def _range(symbol: sympy.Symbol, table: Mapping[str, Any], parameters: Parameters) -> Axis:
    known_keys(table, ("from", "to", "step"))
    if "from" not in table or "to" not in table:
        raise InputError("a range needs both its ends. Write { from = 1e-3, to = 9e-3, step = 1e-3 }.")
    (start, end, step), unit = _values(symbol, [table.get(key, 1) for key in ("from", "to", "step")], parameters)
    if not all(x.is_Rational for x in (start, end, step)):
        raise InputError("from, to and step must be decimals or fractions. For other values, write a list.")
    if "step" not in table and not (start.is_Integer and end.is_Integer):
        raise InputError("only a range of whole numbers can do without a step. Add step = ….")
    if step <= 0 or end < start:
        raise InputError("the range is empty. Give a step above zero, and put the smaller end in from.")
    if (end - start) / step > _MOST_STEPS:
        raise InputError("the range has over a billion values. Give a larger step.")
    return Axis(symbol, int((end - start) / step) + 1, start=start, step=step, unit=unit)


def _part(table: Mapping[str, Any], parameters: Parameters) -> PartPlan:
    known_keys(table, ("ask", "kind", "points", "at", "of", "given", "window", "text"))
    if "ask" not in table:
        raise InputError('it asks for nothing. Add a quantity, such as ask = "mttf".')
    ask, kind, points = ask_named(table["ask"]), table.get("kind"), table.get("points", 1)
    if kind is None:
        kind = "number" if "at" in table else "formula"
    if kind not in KINDS:
        raise InputError(f"kind: {quoted(kind)} is not known. {suggestion(str(kind), KINDS)}")
    if type(points) not in (int, Decimal) or not _is_a_score(Decimal(points)):
        raise InputError(f"points: give a number above 0 and up to {_MOST_POINTS}, with at most two decimals.")
    with located("at"):
        times = _axis(T, table["at"], parameters) if "at" in table else None
    of = str(table["of"]) if "of" in table else None
    part = PartPlan(
        ask,
        kind,
        Decimal(points),
        times,
        of,
        _text(table, parameters.known),
        options_of(table, ask, parameters.time_unit),
    )
    if times and not part.numeric:
        raise InputError('at: it applies to kind = "number" and "choice". Remove it, or change the kind.')
    return part


def ask_named(text: object) -> Quantity:
    """What a part asks for: a quantity, or the state equations."""
    if catalogue.plain_name(text) == EQUATIONS.name:
        return EQUATIONS
    if (quantity := catalogue.find(text)) is None:
        cure = catalogue.cure_for_unknown(text, [*catalogue.ALL, EQUATIONS])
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
        if age is not None and not (age.is_Rational and age > 0):
            raise InputError("the age must be a decimal or a fraction above zero. Write given = 500, or add a unit.")
    question = Question(given=age, window=window, over_time=Option.AT in ask.options and part.get("at") is not None)
    used = question.about(ask)
    if used.given != question.given:
        names = ", ".join(quantity.name for quantity in catalogue.needing(Need.LIFETIME))
        raise InputError(f"given: it applies to {names}. Remove it.")
    if used.window != window:
        raise InputError("window: it applies to lower-bound and upper-bound. Remove it.")
    return question


def _is_a_score(points: Decimal) -> bool:
    return points.is_finite() and 0 < points <= _MOST_POINTS and points == round(points, 2)
