"""The models that a server offers, each as one text that names no file."""

from collections.abc import Sequence
from pathlib import Path

import tomli_w

from symrel.errors import located
from symrel.files.decoding import read_text


def offered_models(paths: Sequence[Path]) -> dict[str, str]:
    """By the names of the files alone, since their folders are no business of the page."""
    texts: dict[str, str] = {}
    for number, path in enumerate(dict.fromkeys(paths), 1):
        with located(str(path)):
            texts[f"{path.name} ({number})" if path.name in texts else path.name] = model_text(path)
    return texts


def model_text(path: Path) -> str:
    """With its component sheet, or the files that it includes, put inside."""
    # A server that offers no model of its own should not pay for importing these.
    from symrel.files.models import with_sheet_inside
    from symrel.files.openpsa.includes import standalone_text

    if path.suffix.lower() == ".xml":
        return standalone_text(path)
    document = with_sheet_inside(path)
    return read_text(path) if document is None else tomli_w.dumps(document)
