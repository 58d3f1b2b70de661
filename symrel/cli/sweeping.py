"""`symrel plot` and `symrel table`."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from symrel.cli.options import Job
from symrel.core.forms import Form
from symrel.errors import InputError, quoted
from symrel.files.output import require_writable, write_whole
from symrel.render.words import Words
from symrel.studies.sweeps import SweepRequest


def table(
    job: Job,
    quantities: Sequence[str],
    vary: Sequence[str],
    *,
    forms: Sequence[str],
    digits: int | None,
    decimals: int | None,
    lang: str,
    output: Path | None,
    fragment: bool,
) -> None:
    from symrel.api.table import Table, require_table_destination
    from symrel.studies.tables import tabulate

    if output is not None:
        require_table_destination(output, fragment)
    asked, words = _asked(job, quantities, forms, lang)
    sheet, style = tabulate(asked, [*map(_pair, vary)], digits, decimals, lang)
    if output is None and fragment:
        print(Table(sheet, style).latex(), end="")
    elif output is None:
        print(Table(sheet, style))
    else:
        Table(sheet, style).save(output, fragment=fragment)
        print(*map(words, sheet.checks), f"Wrote {output}", sep="\n")


def plot(
    job: Job,
    quantities: Sequence[str],
    vary: Sequence[str],
    *,
    forms: Sequence[str],
    log: bool | None,
    log_time: bool,
    lang: str,
    output: Path,
) -> None:
    from symrel.studies.drawings import drawing

    require_writable(output, (".png", ".svg", ".pdf", ".tex"))
    asked, words = _asked(job, quantities, forms, lang)
    found, said = drawing(asked, [*map(_pair, vary)], log, words, log_time=log_time)
    if (suffix := output.suffix.lower()) == ".tex":
        from symrel.render.plots.pgf import plot_page

        write_whole(output, plot_page(found, words).encode())
    else:
        from symrel.render.plots.canvas import picture_file

        write_whole(output, picture_file(found, words, suffix))
    print(*map(words, said), f"Wrote {output}", sep="\n")


def _asked(job: Job, quantities: Sequence[str], forms: Sequence[str], lang: str) -> tuple[SweepRequest, Words]:
    words = Words(job.model.time_unit, lang)
    for message in job.model.warnings:
        warnings.warn(words(message), stacklevel=2)
    read = [Form.read(text) for text in forms]
    if not all(form.is_sensitivity for form in read):
        raise InputError("--form: only derivative and elasticity change the values. Use symrel solve for the others.")
    if read and not quantities:
        raise InputError("--form: it applies to the quantities that are named. Name one, such as reliability.")
    return SweepRequest(job.model, quantities, job.question, job.at, read), words


def _pair(text: str) -> tuple[str, str]:
    name, equals, values = text.partition("=")
    if not equals:
        raise InputError(f"--vary {quoted(text)}: it has no = sign. Write it as --vary mu=1,2,5 or --vary t=0..1000.")
    return name.strip(), values
