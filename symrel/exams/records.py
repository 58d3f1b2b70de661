"""The keys and the description of an exam, for programs. Entries may be added to these, but never changed."""

import csv
import io
import json
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import sympy

from symrel.algebra.digits import decimal_text
from symrel.algebra.printing import python_text
from symrel.core.problem import given_number
from symrel.exams.paper import LETTERS, Exam
from symrel.exams.plan import IN_WORDS, PartPlan, Plan, QuestionPlan
from symrel.models.markov.chain import printed_names
from symrel.models.model import ReliabilityModel

FORMAT = 1  # of exam.json and key.json together; marking must go on reading every earlier one
_COLUMNS = ("variant", "question", "part", "ask", "kind", "values", "at", "formula", "value", "tolerance", "choice")


def model_name(question: QuestionPlan) -> str | None:
    return f"models/{next(iter(question.files))}" if question.files else None


def exact_text(value: sympy.Expr) -> str:
    return decimal_text(short) if isinstance(short := given_number(value), Decimal) else python_text(value)


def values_of(model: ReliabilityModel) -> dict[str, str]:
    return dict(sorted((x.name, exact_text(value)) for x, value in model.parameters.resolved.items()))


def labels_of(model: ReliabilityModel) -> dict[str, str]:
    """What a paper may call a state or a component in place of its name, and that name."""
    names = list(model.part_names)
    shown = printed_names(names) if model.given_by_states else [*map(model.description_of, names)]
    pairs = zip(shown, names, strict=True)
    return {label: name for label, name in pairs if label and label != name and shown.count(label) == 1}


def options(part: PartPlan) -> dict[str, Any]:
    """Those that the part has."""
    asked = part.question
    found = {"given": asked.given and str(asked.given), "window": asked.window, "laplace": asked.laplace}
    found["set"] = {x.name: python_text(value) for x, value in part.changes.items()}
    return {name: value for name, value in found.items() if value}


def _described(part: PartPlan) -> dict[str, Any]:
    """An age or a window that varies is in the keys alone."""
    ask = None if part.ask == IN_WORDS else part.ask.name
    varied = [name for name, axis in (("given", part.ages), ("window", part.windows)) if axis and axis.size > 1]
    described = {"ask": ask, "kind": part.kind, "points": format(part.points, "f"), "of": part.of}
    return described | {name: value for name, value in options(part).items() if name not in varied}


def description(plan: Plan, exam: Exam) -> dict[str, Any]:
    """What marking needs beside the keys."""
    questions = [
        {
            "model": model_name(question),
            "top": question.top,
            "parts": [*map(_described, question.parts)],
        }
        for question in plan.questions
    ]
    heading = {"title": exam.plain_title, "lang": exam.language, "seed": exam.seed, "variants": len(exam.variants)}
    return {"format": FORMAT, **heading, "questions": questions}


def as_json(data: Any) -> bytes:
    return (json.dumps(data, indent=2, ensure_ascii=False) + "\n").encode()


def key_entries(exam: Exam) -> Iterator[dict[str, Any]]:
    for variant in exam.variants:
        for item in variant.items:
            for number, part in enumerate(item.parts, 1):
                entry: dict[str, Any] = {"variant": variant.number, "question": item.number, "part": number}
                entry |= {"ask": part.ask, "kind": part.kind, "values": dict(item.values), "at": part.at}
                entry |= {"formula": part.formula, "value": part.value}
                entry["tolerance"] = None if part.tolerance is None else decimal_text(part.tolerance)
                if part.choices:
                    entry["choices"] = [
                        {"value": x.value, "right": x.right, "mistake": x.mistake} for x in part.choices
                    ]
                yield entry | dict(part.details)


def key_csv(exam: Exam) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, extrasaction="ignore")
    writer.writeheader()
    for entry in key_entries(exam):
        right = (letter for letter, x in zip(LETTERS, entry.get("choices", ()), strict=False) if x["right"])
        values = "; ".join(f"{name} = {value}" for name, value in entry["values"].items())
        formula = entry["formula"] or ""
        # A spreadsheet would take a leading minus for the start of a formula of its own.
        formula = f"({formula})" if formula.startswith("-") and ", " not in formula else formula
        formula = f"[{formula}]" if formula.startswith("-") else formula
        writer.writerow(entry | {"values": values, "formula": formula, "choice": next(right, "")})
    # Without a byte-order mark, Excel would garble λ.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")
