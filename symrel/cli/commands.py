"""The commands and their options. Each imports its work only when it runs, so that --help is quick."""

from pathlib import Path
from typing import Annotated

import typer

from symrel.cli import exam_commands, finding, serving, sweep_commands
from symrel.cli.arguments import (
    Count,
    Digits,
    Given,
    Keep,
    Language,
    ModelFile,
    Prefix,
    Quantities,
    Settings,
    Time,
    Top,
    Window,
    as_input,
)

app = typer.Typer(
    help="Exact reliability mathematics: formulas, cross-checks and LaTeX derivations.",
    epilog="Exit status: 0 done, 1 not right, 2 bad input, 3 out of reach or undecided, 4 a fault in symrel.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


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
    keep: Keep = None,
    at: Time = None,
    laplace: Annotated[bool, typer.Option("--laplace", help="Give Laplace transforms of functions of time.")] = False,
    numeric: Annotated[bool, typer.Option("--numeric", help="Skip the formula.")] = False,
    full: Annotated[bool, typer.Option("--full", help="Print each formula whole and exact, however long.")] = False,
    forms: Annotated[
        list[str] | None,
        typer.Option(
            "--form",
            metavar="FORM",
            help="factored, expanded, partial-fractions[=NAME], series=NAME[,TERMS], derivative=NAME or "
            "elasticity=NAME. Several apply in turn.",
            show_default=False,
        ),
    ] = None,
    given: Given = None,
    window: Window = None,
    count: Count = False,
    top: Top = None,
    digits: Digits = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX for maths mode.")] = False,
    lang: Language = "en",
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="A .tex file, with a macro for each formula and value."),
    ] = None,
    prefix: Prefix = None,
) -> None:
    """Print formulas and values, each one cross-checked."""
    from symrel.cli import solving
    from symrel.cli.options import Job

    job = Job.read(
        model, settings or [], at, given=given, window=window, count=count, top=top, laplace=laplace, keep=keep
    )
    style = solving.OutputStyle(digits, lang, json, latex, output, prefix, full)
    solving.solve(job, quantities or [], style, numeric=numeric, forms=forms or [])


@app.command()
def derive(
    model: ModelFile,
    quantities: Quantities = None,
    settings: Settings = None,
    keep: Keep = None,
    at: Time = None,
    method: Annotated[
        str, typer.Option("--method", metavar="laplace|ode|spectral|taylor", help="How to solve.")
    ] = "laplace",
    given: Given = None,
    window: Window = None,
    count: Count = False,
    top: Top = None,
    digits: Digits = None,
    lang: Language = "en",
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="A .tex, .pdf, .html, .docx or .md file. By default, print LaTeX."
        ),
    ] = None,
    fragment: Annotated[bool, typer.Option("--fragment", help="Write only a body, for \\input.")] = False,
    no_title: Annotated[bool, typer.Option("--no-title", help="Leave the title out of a fragment.")] = False,
    prefix: Prefix = None,
    style: Annotated[
        str,
        typer.Option(
            "--style",
            metavar="full|handout|report",
            help="Every step and check; the steps, for students; or inputs and results without algebra.",
        ),
    ] = "full",
) -> None:
    """Write a document that derives each result, step by step."""
    from symrel.cli import deriving
    from symrel.cli.options import Job

    job = Job.read(model, settings or [], at, given=given, window=window, count=count, top=top, keep=keep)
    deriving.derive(
        job,
        quantities or [],
        method=method,
        digits=digits,
        lang=lang,
        output=output,
        fragment=fragment,
        prefix=prefix,
        style=style,
        title=not no_title,
    )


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
        Path | None,
        typer.Option("--sheet", metavar="FILE", help="A worksheet, in plain text or LaTeX.", callback=as_input),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="The marked worksheet, as a .html, .pdf or .tex file."),
    ] = None,
    settings: Settings = None,
    keep: Keep = None,
    at: Time = None,
    laplace: Annotated[bool, typer.Option("--laplace", help="The answer is a Laplace transform.")] = False,
    given: Given = None,
    window: Window = None,
    count: Count = False,
    top: Top = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    lang: Language = "en",
) -> None:
    """Judge an answer or a worksheet, and say where it went wrong."""
    from symrel.cli import checking
    from symrel.cli.options import Job

    job = Job.read(
        model, settings or [], at, given=given, window=window, count=count, top=top, laplace=laplace, keep=keep
    )
    raise typer.Exit(checking.check(job, arguments or [], sheet=sheet, json=json, lang=lang, output=output))


app.command()(finding.find)
app.command()(sweep_commands.plot)
app.command()(sweep_commands.table)
app.command()(exam_commands.exam)
app.command()(exam_commands.mark)
app.command()(exam_commands.new)
app.command()(serving.serve)
