"""The commands for exams. Each imports its work only when it runs, so that --help is quick."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from symrel.cli.arguments import as_input
from symrel.errors import InputError
from symrel.files import inputs


def exam(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="An exam in TOML.", show_default=False, callback=as_input)
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FOLDER", help="Where the files go.")],
    variants: Annotated[int, typer.Option("--variants", metavar="N", help="How many different papers.")] = 1,
    seed: Annotated[int, typer.Option("--seed", metavar="S", help="The same seed gives the same papers.")] = 1,
    pdf: Annotated[bool, typer.Option("--pdf", help="Also compile everything, and join the papers.")] = False,
) -> None:
    """Write exam papers, worked solutions, keys, and quizzes for Moodle and Canvas."""
    from symrel.exams.publishing import publish
    from symrel.messages import say
    from symrel.render.words import Words

    for model in _models_of(file):
        as_input(model)
    for path in _files_of(output):  # each is replaced or removed
        inputs.require_not_input(path)
    for note in publish(file, output, variants, seed, pdf=pdf):
        print(f"symrel: note: {Words()(note)}", file=sys.stderr)
    _print([say("exam.wrote", count=variants, folder=str(output))])


def mark(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="What symrel exam wrote.", show_default=False)],
    answers: Annotated[
        Path,
        typer.Argument(
            metavar="ANSWERS",
            help="CSV or .xlsx: student, variant, and a column for each part.",
            show_default=False,
            callback=as_input,
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Where the points and reasons go: .csv or .xlsx."),
    ] = None,
    follow_through: Annotated[
        bool, typer.Option("--follow-through", help="Give points to what is right given an earlier slip.")
    ] = False,
    feedback: Annotated[
        Path | None, typer.Option("--feedback", metavar="FOLDER", help="Write a page for each student there.")
    ] = None,
    summary: Annotated[
        Path | None, typer.Option("--summary", metavar="FILE", help="Each part's success and mistakes, as .html.")
    ] = None,
) -> None:
    """Mark typed answers to an exam."""
    from symrel.exams import marking

    for path in _files_of(folder):
        as_input(path)
    _print(marking.mark(folder, answers, output, follow_through=follow_through, feedback=feedback, summary=summary))


def new(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="An example. Without it, they are listed.", show_default=False),
    ] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="FILE", help="Where it goes.")] = None,
) -> None:
    """Write a commented model or exam to start from."""
    from symrel.exams import starters

    _print(starters.new(name, output))


def _models_of(exam: Path) -> list[Path]:
    """The model files that an exam names. If it is malformed, the command itself will say how."""
    from symrel.files.toml import read_toml

    with suppress(OSError, InputError, LookupError, TypeError):
        if exam.is_file():  # a pipe can be read only once
            models = [
                exam.parent / question["model"] for question in read_toml(exam)["question"] if "model" in question
            ]
            return [model for model in models if model.is_file()]
    return []


def _files_of(folder: Path) -> list[Path]:
    """The files that `symrel exam` wrote in a folder."""
    import json

    from symrel.exams.folder import MANIFEST

    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        names = [MANIFEST, *json.loads((folder / MANIFEST).read_bytes())["files"]]
        return [folder / name for name in names if (folder / name).is_file()]
    return []


def _print(messages: Iterable[Any]) -> None:
    from symrel.render.words import Words

    print(*map(Words(), messages), sep="\n")
