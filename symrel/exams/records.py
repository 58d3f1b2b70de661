"""The keys and the description of an exam, for programs. Entries may be added to these, but never changed."""

import csv
import io
import json
from collections.abc import Iterator
from typing import Any

from symrel.algebra.digits import decimal_text
from symrel.exams.paper import LETTERS, Exam
from symrel.exams.plan import PartPlan, Plan, QuestionPlan

FORMAT = 1  # of exam.json and key.json together; marking must go on reading every earlier one
_COLUMNS = ("variant", "question", "part", "ask", "kind", "values", "at", "formula", "value", "tolerance", "choice")


def model_name(question: QuestionPlan) -> str:
    return f"models/{next(iter(question.files))}"


def _described(part: PartPlan) -> dict[str, Any]:
    asked = part.question
    options = {"given": asked.given and str(asked.given), "window": asked.window}
    described = {"ask": part.ask.name, "kind": part.kind, "points": format(part.points, "f"), "of": part.of}
    return described | {name: value for name, value in options.items() if value}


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
                yield entry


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
