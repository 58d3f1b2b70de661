"""A derivation, ready to print or save."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from symrel.algebra.digits import valid_digits
from symrel.algebra.tex_text import unprintable
from symrel.errors import InputError
from symrel.files.output import require_writable, write_whole
from symrel.render.formats import FORMATS, require_tools
from symrel.render.latex.document import latex_document
from symrel.results.answers import Request, answers
from symrel.results.documents import document, require_method
from symrel.results.problem import Question, Subject

_MOST_DIGITS = 50


class Derivation:
    """The steps from a model to its results, already cross-checked. A `derivation` method makes one."""

    def __init__(
        self, subject: Subject, quantities: Sequence[str], question: Question, method: str, at: object, digits: int
    ) -> None:
        require_method(method)
        if valid_digits(digits) > _MOST_DIGITS:
            raise InputError(f"digits: a page has room for {_MOST_DIGITS}. Ask for fewer, or use solve.")
        time = None if at is None else subject.parameters.number(at, "the time")
        found = answers(subject, quantities, replace(question, laplace=False), Request(time, digits, typical=True))
        self._document = document(subject, found, method, digits)
        if lost := unprintable("".join(subject.texts)):
            advice = "They are written as code points; use Latin or Greek letters in titles and names."
            warnings.warn(f"pdflatex has no font for {' '.join(lost[:10])}. {advice}", stacklevel=3)

    def latex(self) -> str:
        """A whole document, which compiles alone under pdflatex."""
        return latex_document(self._document)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .tex or .pdf file. If that fails, a file already there is left as it was."""
        require_destination(Path(path))
        write_whole(Path(path), FORMATS[Path(path).suffix.lower()](self._document))

    def __str__(self) -> str:
        return self.latex()


def require_destination(path: Path) -> None:
    require_writable(path, FORMATS)
    require_tools(path.suffix.lower())
