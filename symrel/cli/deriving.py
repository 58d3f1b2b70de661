"""`symrel derive`."""

from collections.abc import Sequence
from pathlib import Path

from symrel.api.derivation import Derivation, require_destination
from symrel.cli.options import Job


def derive(job: Job, quantities: Sequence[str], *, method: str, digits: int | None, output: Path | None) -> None:
    if output is not None:
        require_destination(output)
    derivation = Derivation(job.subject, quantities, job.question, method, job.at, 5 if digits is None else digits)
    if output is None:
        print(derivation.latex(), end="")
    else:
        derivation.save(output)
        print(f"Wrote {output}")
