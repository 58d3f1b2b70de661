"""`symrel solve`."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from symrel.algebra.digits import valid_digits
from symrel.cli.options import Job
from symrel.core.answers import Answer, Request, answers
from symrel.core.written import warn_of_readings
from symrel.errors import InputError
from symrel.models.model import ReliabilityModel
from symrel.render.words import require_language

Writer = Callable[[ReliabilityModel, Sequence[Answer], int, str], None]


@dataclass(frozen=True)
class OutputStyle:
    """The options that say how answers are written."""

    digits: int | None
    language: str
    json: bool
    latex: bool
    output: Path | None
    prefix: str | None
    full: bool = False


def solve(job: Job, quantities: Sequence[str], style: OutputStyle, *, numeric: bool, forms: Sequence[str]) -> None:
    write, language = _writer(style, forms), require_language(style.language)
    usual_digits = 15 if style.json else 6
    digits = valid_digits(usual_digits if style.digits is None else style.digits)
    job.warn_of_doubts()
    request = Request(job.at, digits, numeric)
    if forms:
        from symrel.studies.forms import answers_in_form

        found = answers_in_form(job.model, quantities, job.question, request, forms)
    else:
        found = answers(job.model, quantities, job.question, request)
    write(job.model, found, digits, language)


def _writer(style: OutputStyle, forms: Sequence[str]) -> Writer:
    """Refuse what cannot be written before any long work."""
    if style.json and style.latex:
        raise InputError("--json and --latex: they exclude each other. The JSON holds the LaTeX too.")
    if style.output is None:
        if style.prefix is not None:
            raise InputError("--prefix: it names the macros of a file. Add -o results.tex, or remove it.")
        if style.json:
            return _print_json
        return _print_latex if style.latex else partial(_print_text, full=style.full or bool(forms))
    if style.json:
        raise InputError("--json and -o: they exclude each other, as -o writes LaTeX macros. Redirect the JSON with >.")
    from symrel.files.output import require_writable
    from symrel.render.latex.prefixes import macro_prefix

    require_writable(style.output, [".tex"])
    return partial(_write_macros, style.output, macro_prefix(style.prefix, style.output.stem), forms)


def _write_macros(
    path: Path,
    prefix: str,
    forms: Sequence[str],
    model: ReliabilityModel,
    found: Sequence[Answer],
    digits: int,
    language: str,
) -> None:
    from symrel.files.output import write_whole
    from symrel.render.latex.fonts import warn_of_missing_fonts
    from symrel.render.latex.macros import macro_file

    warn_of_missing_fonts(model)
    warn_of_readings(model.parameters.written.readings)
    write_whole(path, macro_file(model, found, digits, language, prefix, forms).encode())
    print(f"Wrote {path}")


def _print_json(model: ReliabilityModel, found: Sequence[Answer], digits: int, language: str) -> None:
    import json

    from symrel.render.json_output import json_document

    sys.set_int_max_str_digits(0)  # a count of cuts can be longer than Python writes by default
    print(json.dumps(json_document(found, digits, language, model.parameters), indent=2))


def _print_latex(model: ReliabilityModel, found: Sequence[Answer], digits: int, language: str) -> None:
    from symrel.render.latex.prose import TexWords
    from symrel.render.latex.snippets import answer_lines

    warn_of_readings(model.parameters.written.readings)
    words = TexWords(model.time_unit, language)
    print("\n\n".join("\n".join(answer_lines(answer, words, digits)) for answer in found))


def _print_text(model: ReliabilityModel, found: Sequence[Answer], digits: int, language: str, *, full: bool) -> None:
    from symrel.render.terminal import terminal_lines

    lines = terminal_lines(model, found, digits, language, full=full)
    if not sys.stdout.isatty():
        print("\n".join(text for text, _ in lines))
        return
    from rich.console import Console

    console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
    for text, style in lines:
        console.print(text, style=style or None)
