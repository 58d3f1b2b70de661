"""The commands and their options. Each imports its work only when it runs, so that --help is quick."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    help="Exact reliability mathematics: formulas, cross-checks and LaTeX derivations.",
    epilog="Exit status: 0 done, 1 not right, 2 bad input, 3 out of reach or undecided, 4 a cross-check disagreed.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

ModelFile = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A model in TOML, or a fault tree in Open-PSA XML.", show_default=False)
]
Quantities = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[QUANTITY]...",
        help="Such as reliability, mttf or availability. By default, the usual ones for the model.",
        show_default=False,
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Add to or override [values].", show_default=False),
]
Time = Annotated[str | None, typer.Option("--at", metavar="TIME", help="The time at which values are computed.")]
Digits = Annotated[int | None, typer.Option("--digits", metavar="N", help="Significant digits, all of them right.")]
Given = Annotated[
    str | None,
    typer.Option("--given", metavar="AGE", help="Condition on survival to this age, and count time from it."),
]
Window = Annotated[int | None, typer.Option("--window", metavar="B", help="The length of the windows of a bound.")]
Count = Annotated[bool, typer.Option("--count", help="Count cuts and paths without listing them.")]
Top = Annotated[str | None, typer.Option("--top", metavar="GATE", help="The top event of an Open-PSA fault tree.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"symrel {version('symrel')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """The options that come before a command."""


@app.command()
def solve(
    model: ModelFile,
    quantities: Quantities = None,
    settings: Settings = None,
    at: Time = None,
    laplace: Annotated[bool, typer.Option("--laplace", help="Give Laplace transforms of functions of time.")] = False,
    numeric: Annotated[bool, typer.Option("--numeric", help="Skip the formula.")] = False,
    given: Given = None,
    window: Window = None,
    count: Count = False,
    top: Top = None,
    digits: Digits = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX for maths mode.")] = False,
) -> None:
    """Print formulas and values, each one cross-checked."""
    from symrel.cli import solving
    from symrel.cli.options import Job

    job = Job.read(model, settings or [], at, given=given, window=window, count=count, top=top, laplace=laplace)
    solving.solve(job, quantities or [], numeric=numeric, digits=digits, json=json, latex=latex)


@app.command()
def derive(
    model: ModelFile,
    quantities: Quantities = None,
    settings: Settings = None,
    at: Time = None,
    method: Annotated[str, typer.Option("--method", metavar="laplace|ode|spectral", help="How to solve.")] = "laplace",
    given: Given = None,
    window: Window = None,
    count: Count = False,
    top: Top = None,
    digits: Digits = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="A .tex or .pdf file. By default, print LaTeX."),
    ] = None,
) -> None:
    """Write a document that derives each result, step by step."""
    from symrel.cli import deriving
    from symrel.cli.options import Job

    job = Job.read(model, settings or [], at, given=given, window=window, count=count, top=top)
    deriving.derive(job, quantities or [], method=method, digits=digits, output=output)


# An answer may start with a minus sign, so what looks like an unknown option is passed on. There is no -h for the
# same reason: it would be found inside "-theta".
@app.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
def check(
    model: ModelFile,
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[QUANTITY ANSWER]",
            help='Such as mttf "(3λ+μ)/(2λ²)". The answer is plain text, Unicode or LaTeX.',
            show_default=False,
        ),
    ] = None,
    sheet: Annotated[
        Path | None, typer.Option("--sheet", metavar="FILE", help="A worksheet, in plain text or LaTeX.")
    ] = None,
    settings: Settings = None,
    at: Time = None,
    laplace: Annotated[bool, typer.Option("--laplace", help="The answer is a Laplace transform.")] = False,
    given: Given = None,
    window: Window = None,
    count: Count = False,
    top: Top = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Judge an answer or a worksheet, and say where it went wrong."""
    from symrel.cli import checking
    from symrel.cli.options import Job

    job = Job.read(model, settings or [], at, given=given, window=window, count=count, top=top, laplace=laplace)
    raise typer.Exit(checking.check(job, arguments or [], sheet=sheet, json=json))
