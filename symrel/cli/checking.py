"""`symrel check`."""

import json as json_module
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from symrel.algebra.tokens import MisreadError
from symrel.api.verdict import as_verdict, sheet_report
from symrel.checking.answers import judge_answer
from symrel.checking.judgement import Judgement, RoutineReason
from symrel.cli.options import Job
from symrel.core.problem import Question
from symrel.core.written import warn
from symrel.errors import InputError, located, quoted
from symrel.messages import say
from symrel.render.words import Words

_STATUSES = {"right": 0, "wrong": 1, "approximation": 1, "follows": 1, "unread": 2, "undecided": 3}
_WIDTH = 100


def check(job: Job, arguments: Sequence[str], *, sheet: Path | None, json: bool, lang: str = "en") -> int:
    """Print the verdict, and return the exit status."""
    if stray := next((x for x in arguments if x.startswith("--") and x[2:3].isalpha()), None):
        raise InputError(f"{quoted(stray)} is not an option of check. See symrel check --help.")
    words = Words(job.model.time_unit, lang)
    job.warn_of_doubts()
    warn(map(words, job.model.parameters.written.notes))
    if sheet is not None:
        if arguments or job.question != Question():
            raise InputError("--sheet: it takes no quantity, answer or option of a quantity. Remove them, or --sheet.")
        return _check_sheet(job, sheet, words, json=json)
    if len(arguments) != 2:
        cure = (
            "Put the answer in quotes."
            if arguments[2:]
            else 'Write symrel check MODEL mttf "1/lambda", or use --sheet.'
        )
        raise InputError(f"check: it takes one quantity and one answer. {cure}")
    quantity = job.model.quantity_named(arguments[0])
    job.question.require_use([quantity])
    problem = job.model.problem(quantity, job.question)
    with located("the answer"):
        judgement = judge_answer(job.model, problem, arguments[1], job.at)
    if json:
        print(json_module.dumps(_as_json(judgement, words), indent=2))
    else:
        print("\n".join(_answer_lines(judgement, words)))
    return _STATUSES[judgement.kind]


def _as_json(judgement: Judgement, words: Words) -> dict[str, Any]:
    verdict = as_verdict(judgement, words)
    return {"verdict": verdict.verdict, "reason": verdict.reason, "read": verdict.read}


def _answer_lines(judgement: Judgement, words: Words) -> Iterator[str]:
    heading = words(say("check.read"))
    yield from (f"{' ' * len(heading) if k else heading} {words(item)}" for k, item in enumerate(judgement.read))
    yield words(say(f"verdict.{judgement.kind}")).capitalize() + "."
    yield from (f"  {words(reason)}" for reason in judgement.reasons)


def _check_sheet(job: Job, path: Path, words: Words, *, json: bool) -> int:
    report = sheet_report(job.model, path, job.at)
    if json:
        lines = [{"line": statement.line, **_as_json(judgement, words)} for statement, judgement in report.lines]
        print(json_module.dumps({"first_wrong": report.first_wrong, "chain": report.form, "lines": lines}, indent=2))
    else:
        print("\n".join([*_sheet_lines(report.lines, words), "", *map(words, report.summary)]))
    return _STATUSES[report.kind]


def _sheet_lines(lines: Sequence[Any], words: Words) -> Iterator[str]:
    verdicts = [words(say(f"verdict.{judgement.kind}")) for _, judgement in lines]
    numbers, width = len(str(lines[-1][0].line)), max(map(len, verdicts))
    indent = " " * (numbers + width + 4)
    for (statement, judgement), verdict in zip(lines, verdicts, strict=True):
        place = judgement.reasons[0].gaps.get("place") if judgement.kind == "unread" else None
        read = "; ".join(map(words, judgement.read)) if place is None else words(judgement.reasons[0])
        yield f"{statement.line:>{numbers}}  {verdict:<{width}}  {read}"
        if place is not None:
            excerpt = str(MisreadError(place, "").shown_in(statement.text)).strip("\n")
            yield textwrap.indent(excerpt, indent)
            continue
        for reason in (x for x in judgement.reasons if not isinstance(x, RoutineReason)):
            yield textwrap.fill(words(reason), _WIDTH, initial_indent=indent + "  ", subsequent_indent=indent + "  ")
