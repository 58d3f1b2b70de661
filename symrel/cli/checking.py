"""`symrel check`."""

import json as json_module
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from symrel.api.verdict import as_verdict, require_page_destination, sheet_report, sheet_verdict
from symrel.checking.answers import judge_answer
from symrel.checking.judgement import Judgement
from symrel.cli.options import Job
from symrel.core.problem import Question
from symrel.core.written import warn
from symrel.errors import InputError, located, quoted
from symrel.messages import say
from symrel.render.words import Words

_STATUSES = {"right": 0, "wrong": 1, "approximation": 1, "follows": 1, "unread": 2, "undecided": 3}


def check(
    job: Job, arguments: Sequence[str], *, sheet: Path | None, json: bool, lang: str = "en", output: Path | None = None
) -> int:
    """Print the verdict, and return the exit status."""
    if stray := next((x for x in arguments if x.startswith("--") and x[2:3].isalpha()), None):
        raise InputError(f"{quoted(stray)} is not an option of check. See symrel check --help.")
    words = Words(job.model.time_unit, lang)
    job.warn_of_doubts()
    warn(map(words, job.model.parameters.written.notes))
    if sheet is not None:
        if arguments or job.question != Question():
            raise InputError("--sheet: it takes no quantity, answer or option of a quantity. Remove them, or --sheet.")
        return _check_sheet(job, sheet, output, words, json=json)
    if output is not None:
        raise InputError("-o: it writes the marked page of a worksheet. Add --sheet FILE, or remove it.")
    if len(arguments) != 2:
        cure = (
            "Put the answer in quotes."
            if arguments[2:]
            else 'Write symrel check MODEL mttf "1/lambda", or use --sheet.'
        )
        raise InputError(f"check: it takes one quantity and one answer. {cure}")
    quantity = job.model.quantity_named(arguments[0])
    job.question.require_use([quantity])
    problem = job.model.problem(quantity, replace(job.question, over_time=job.at is not None))
    with located("the answer"):
        judgement = judge_answer(job.model, problem, arguments[1], job.at, lenient=True)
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


def _check_sheet(job: Job, path: Path, output: Path | None, words: Words, *, json: bool) -> int:
    from symrel.checking.marking import marked_page  # a verdict on one answer should not pay for these
    from symrel.render.marked import marked_text

    if output is not None:
        require_page_destination(output)
    report = sheet_report(job.model, path, job.at)
    if output is not None:
        sheet_verdict(job.model, report, words.language).save(output)
    if json:
        lines = [
            {"line": statement.line, **_as_json(judgement, words), "checked": judgement.checked}
            for statement, judgement in report.lines
        ]
        print(json_module.dumps({"first_wrong": report.first_wrong, "chain": report.form, "lines": lines}, indent=2))
    elif output is not None:
        print("\n".join(map(words, report.summary)))
    else:
        print(marked_text(marked_page(job.model, report), words.language))
    return _STATUSES[report.kind]
