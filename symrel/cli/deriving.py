"""`symrel derive`."""

from collections.abc import Sequence
from pathlib import Path

from symrel.api.derivation import Derivation, require_destination
from symrel.cli.options import open_model, read_settings


def derive(
    model: Path,
    quantities: Sequence[str],
    settings: Sequence[str],
    at: str | None,
    *,
    method: str,
    digits: int | None,
    output: Path | None,
) -> None:
    if output is not None:
        require_destination(output)
    subject = open_model(model, read_settings(settings))
    time = None if at is None else subject.parameters.number(at, "--at")
    derivation = Derivation(subject, quantities, method, time, 5 if digits is None else digits)
    if output is None:
        print(derivation.latex(), end="")
    else:
        derivation.save(output)
        print(f"Wrote {output}")
