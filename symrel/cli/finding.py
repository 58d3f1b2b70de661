"""`symrel find`. It imports its work only when it runs."""

from typing import Annotated

import typer

from symrel.cli.arguments import Digits, Given, Language, ModelFile, Settings, Time, Top, Window


def find(
    model: ModelFile,
    name: Annotated[str, typer.Argument(metavar="NAME", help="A parameter, or t.", show_default=False)],
    target: Annotated[str, typer.Argument(metavar="TARGET", help='Such as "mttf = 1e5".', show_default=False)],
    settings: Settings = None,
    at: Time = None,
    given: Given = None,
    window: Window = None,
    top: Top = None,
    digits: Digits = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    lang: Language = "en",
) -> None:
    """Find the value of a parameter, or the time, that meets a target."""
    from json import dumps

    from symrel.algebra.digits import valid_digits
    from symrel.cli.options import Job
    from symrel.core.written import warn
    from symrel.render.findings import finding_json, finding_lines
    from symrel.render.words import Words
    from symrel.studies.targets import finding

    job = Job.read(model, settings or [], at, given=given, window=window, top=top)
    words = Words(job.model.time_unit, lang)
    warn(map(words, [*job.model.warnings, *job.model.parameters.written.notes]))
    usual = 15 if json else 6
    digits = valid_digits(usual if digits is None else digits)
    found = finding.find(job.model, name, target, job.question, job.at, digits)
    print(
        dumps(finding_json(found, words, digits), indent=2) if json else "\n".join(finding_lines(found, words, digits))
    )
