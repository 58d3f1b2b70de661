"""The commands for exams. Each imports its work only when it runs, so that --help is quick."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer


def exam(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An exam in TOML.", show_default=False)],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FOLDER", help="Where the files go.")],
    variants: Annotated[int, typer.Option("--variants", metavar="N", help="How many different papers.")] = 1,
    seed: Annotated[int, typer.Option("--seed", metavar="S", help="The same seed gives the same papers.")] = 1,
    pdf: Annotated[bool, typer.Option("--pdf", help="Also compile everything, and join the papers.")] = False,
) -> None:
    """Write exam papers, worked solutions, keys, and quizzes for Moodle and Canvas."""
    from symrel.exams.publishing import publish
    from symrel.render.words import Words
    from symrel.results.messages import say

    for note in publish(file, output, variants, seed, pdf=pdf):
        print(f"symrel: note: {Words()(note)}", file=sys.stderr)
    _print([say("exam.wrote", count=variants, folder=str(output))])


def mark(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="What symrel exam wrote.", show_default=False)],
    answers: Annotated[
        Path,
        typer.Argument(
            metavar="ANSWERS", help="CSV: student, variant, and a column for each part.", show_default=False
        ),
    ],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Where the points and reasons go, as CSV.")
    ] = None,
) -> None:
    """Mark typed answers to an exam."""
    from symrel.exams import marking

    _print(marking.mark(folder, answers, output))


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


def _print(messages: Iterable[Any]) -> None:
    from symrel.render.words import Words

    print(*map(Words(), messages), sep="\n")
