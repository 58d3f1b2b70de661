"""`symrel derive`."""

from collections.abc import Sequence
from pathlib import Path

from symrel.api.derivation import Derivation, require_destination
from symrel.cli.options import Job


def derive(
    job: Job,
    quantities: Sequence[str],
    *,
    method: str,
    digits: int | None,
    lang: str,
    output: Path | None,
    fragment: bool,
    prefix: str | None,
    style: str,
    title: bool,
) -> None:
    require_destination(output, fragment, prefix, title)
    job.warn_of_doubts()
    digits = 5 if digits is None else digits
    derivation = Derivation(job.model, quantities, job.question, method, job.at, digits, lang, style)
    if output is None:
        print(derivation.latex(fragment=fragment, prefix=prefix, title=title), end="")
        return
    for path in derivation.save(output, fragment=fragment, prefix=prefix, title=title):
        print(f"Wrote {path}")
