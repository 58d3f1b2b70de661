"""`symrel plot` and `symrel table`. Each imports its work only when it runs."""

from pathlib import Path
from typing import Annotated

import typer

from symrel.cli.arguments import Digits, Given, Language, ModelFile, Quantities, Settings, Time, Top, Window

Vary = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="NAME=VALUES",
        help="A parameter, t or window, with a list A,B,C or a range A..B, A..B:STEP or A..B:xFACTOR. At most twice.",
        show_default=False,
    ),
]
Forms = Annotated[
    list[str] | None,
    typer.Option(
        "--form", metavar="FORM", help="derivative=NAME, elasticity=NAME or elasticity=all.", show_default=False
    ),
]
Laplace = Annotated[bool, typer.Option("--laplace", help="Take Laplace transforms of functions of time.")]


def plot(
    model: ModelFile,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="A .png, .svg, .pdf or .tex file.")],
    quantities: Quantities = None,
    vary: Vary = None,
    forms: Forms = None,
    log: Annotated[
        bool | None, typer.Option("--log/--linear", help="The scale of the values. By default, they decide.")
    ] = None,
    log_time: Annotated[bool, typer.Option("--log-time", help="A logarithmic time axis.")] = False,
    settings: Settings = None,
    at: Time = None,
    laplace: Laplace = False,
    given: Given = None,
    window: Window = None,
    top: Top = None,
    lang: Language = "en",
) -> None:
    """Draw curves or bars. In place of a quantity, "diagram" draws the model and "states" its state diagram."""
    from symrel.cli.options import Job
    from symrel.cli.sweeping import plot

    job = Job.read(model, settings or [], at, given=given, window=window, top=top, laplace=laplace)
    plot(job, quantities or [], vary or [], forms=forms or [], log=log, log_time=log_time, lang=lang, output=output)


def table(
    model: ModelFile,
    quantities: Quantities = None,
    vary: Vary = None,
    forms: Forms = None,
    settings: Settings = None,
    at: Time = None,
    laplace: Laplace = False,
    given: Given = None,
    window: Window = None,
    top: Top = None,
    digits: Digits = None,
    decimals: Annotated[
        int | None, typer.Option("--decimals", metavar="N", help="Digits after the point, in place of --digits.")
    ] = None,
    lang: Language = "en",
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="A .csv, .md or .tex file. By default, print the table."),
    ] = None,
    fragment: Annotated[bool, typer.Option("--fragment", help="Write only a LaTeX tabular, for \\input.")] = False,
) -> None:
    """Tabulate values against one or two parameters."""
    from symrel.cli.options import Job
    from symrel.cli.sweeping import table

    job = Job.read(model, settings or [], at, given=given, window=window, top=top, laplace=laplace)
    table(
        job,
        quantities or [],
        vary or [],
        forms=forms or [],
        digits=digits,
        decimals=decimals,
        lang=lang,
        output=output,
        fragment=fragment,
    )
