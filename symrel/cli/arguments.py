"""The arguments and options that several commands declare."""

from pathlib import Path
from typing import Annotated

import typer

from symrel.cli.streams import require_not_redirected_to
from symrel.files import inputs


def as_input(path: Path | None) -> Path | None:
    """The callback of an argument that names a file to read, so that no output replaces it."""
    if path is not None:
        require_not_redirected_to(path)
        inputs.record(path)
    return path


ModelFile = Annotated[
    Path,
    typer.Argument(
        metavar="MODEL", help="A model in TOML, or a fault tree in Open-PSA XML.", show_default=False, callback=as_input
    ),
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
Keep = Annotated[
    list[str] | None,
    typer.Option(
        "--keep",
        metavar="NAME[,NAME]",
        help="Keep only these as symbols, and put in the other values.",
        show_default=False,
    ),
]
Time = Annotated[
    str | None, typer.Option("--at", metavar="TIME", help="The time at which values are computed, or inf.")
]
Digits = Annotated[int | None, typer.Option("--digits", metavar="N", help="Significant digits, all of them right.")]
Given = Annotated[
    str | None,
    typer.Option("--given", metavar="AGE", help="Condition on survival to this age, and count time from it."),
]
Window = Annotated[int | None, typer.Option("--window", metavar="B", help="The length of the windows of a bound.")]
Count = Annotated[bool, typer.Option("--count", help="Count cuts and paths without listing them.")]
Top = Annotated[str | None, typer.Option("--top", metavar="GATE", help="The top event of an Open-PSA fault tree.")]
Language = Annotated[str, typer.Option("--lang", metavar="en|fr", help="The language of the words and the numbers.")]
Prefix = Annotated[
    str | None,
    typer.Option("--prefix", metavar="NAME", help="What macros or labels start with. By default, the file's name."),
]
