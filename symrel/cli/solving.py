"""`symrel solve`."""

import sys
from collections.abc import Sequence

from symrel.algebra.digits import valid_digits
from symrel.cli.options import Job
from symrel.errors import InputError
from symrel.results.answers import Answer, Request, answers
from symrel.results.problem import Subject


def solve(job: Job, quantities: Sequence[str], *, numeric: bool, digits: int | None, json: bool, latex: bool) -> None:
    if json and latex:
        raise InputError("--json and --latex: they exclude each other. The JSON holds the LaTeX too.")
    digits = valid_digits((15 if json else 6) if digits is None else digits)
    found = answers(job.subject, quantities, job.question, Request(job.at, digits, numeric))
    (_print_json if json else _print_latex if latex else _print_text)(job.subject, found, digits)


def _print_json(_: Subject, found: Sequence[Answer], digits: int) -> None:
    import json

    from symrel.render.json_output import json_document

    print(json.dumps(json_document(found, digits), indent=2))


def _print_latex(subject: Subject, found: Sequence[Answer], digits: int) -> None:
    from symrel.render.latex.snippets import answer_lines

    print("\n\n".join("\n".join(answer_lines(answer, subject.time_unit, digits)) for answer in found))


def _print_text(subject: Subject, found: Sequence[Answer], digits: int) -> None:
    from symrel.render.terminal import terminal_lines

    lines = terminal_lines(subject, found, digits)
    if not sys.stdout.isatty():
        print("\n".join(text for text, _ in lines))
        return
    from rich.console import Console

    console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
    for text, style in lines:
        console.print(text, style=style or None)
