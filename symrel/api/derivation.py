"""A derivation, ready to print or save."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from symrel.algebra.digits import valid_digits
from symrel.algebra.names import T
from symrel.api.public import Public
from symrel.core.answers import Request, answers
from symrel.core.problem import Question
from symrel.derivation.documents import document, require_method
from symrel.derivation.styles import Style, style_named
from symrel.errors import InputError
from symrel.files.output import require_writable, write_whole
from symrel.models.model import ReliabilityModel
from symrel.render.formats import FORMATS, require_tools
from symrel.render.latex.document import latex_document, latex_fragment
from symrel.render.latex.fonts import warn_of_missing_fonts
from symrel.render.latex.prefixes import label_prefix
from symrel.render.words import require_language

_MOST_DIGITS = 50


class Derivation(Public):
    """The steps from a model to its results, already cross-checked. A `derivation` method makes one."""

    def __init__(
        self,
        model: ReliabilityModel,
        quantities: Sequence[object],
        question: Question,
        method: str,
        at: object,
        digits: int,
        lang: str = "en",
        style: str = "full",
    ) -> None:
        require_method(method)
        chosen = style_named(style)
        self._model, self._language = model, require_language(lang)
        if valid_digits(digits) > _MOST_DIGITS:
            raise InputError(f"digits: a page has room for {_MOST_DIGITS}. Ask for fewer, or use solve.")
        time = None
        if at is not None:
            parameters, time = model.parameters.with_number(at, "the time", T)
            model = replace(model, parameters=parameters)
        found = answers(model, quantities, replace(question, laplace=False), Request(time, digits, typical=True))
        ranked = None
        if chosen is Style.REPORT:
            from symrel.studies.contributors import contributors  # the other styles should not pay for importing this

            ranked = contributors(model, found, digits)
        self._document = document(model, model.write_steps, found, method, digits, chosen, ranked)

    def latex(self, *, fragment: bool = False, prefix: str | None = None, title: bool = True) -> str:
        """A whole document, which compiles alone under pdflatex; or a body to input, with `prefix` on its labels.

        With `title=False`, a fragment leaves the title to the document that it goes into.
        """
        require_destination(None, fragment, prefix, title)
        warn_of_missing_fonts(self._model)
        if fragment:
            return latex_fragment(self._document, self._language, label_prefix(prefix), title=title)
        return latex_document(self._document, self._language)

    def save(
        self, path: str | os.PathLike[str], *, fragment: bool = False, prefix: str | None = None, title: bool = True
    ) -> list[Path]:
        """Write a .tex, .pdf, .html, .docx or .md file, and return the files written: Markdown has figures beside it.

        If that fails, a file already there is left as it was.
        """
        path = Path(path)
        require_destination(path, fragment, prefix, title)
        suffix = path.suffix.lower()
        if suffix in (".tex", ".pdf"):
            warn_of_missing_fonts(self._model)
        if fragment:
            body = latex_fragment(self._document, self._language, label_prefix(prefix, path.stem), title=title)
            files = {path: body.encode()}
        else:
            files = FORMATS[suffix](self._document, self._language, path)
        for file in files:
            require_writable(file, [file.suffix.lower()])
        for file in reversed(files):  # the page comes last, so that it never lacks a figure
            write_whole(file, files[file])
        return list(files)

    def __str__(self) -> str:
        return self.latex()

    def __repr__(self) -> str:
        return f"<Derivation{' ' + repr(self._model.title) if self._model.title else ''}>"

    def _repr_html_(self) -> str:
        from symrel.render.html.document import html_embedded

        return html_embedded(self._document, self._language)


def require_destination(
    path: Path | None, fragment: bool = False, prefix: str | None = None, title: bool = True
) -> None:
    """Refuse what cannot be written before any long work. With no path, the LaTeX is returned or printed."""
    if prefix is not None and not fragment:
        raise InputError("prefix: it goes before the labels of a fragment. Ask for a fragment, or remove it.")
    if not title and not fragment:
        raise InputError("title: only a fragment can go without one. Ask for a fragment, or keep the title.")
    label_prefix(prefix)
    if path is None:
        return
    if fragment and path.suffix.lower() != ".tex":
        raise InputError(f"{path}: a fragment is LaTeX for another document to input. End the name in .tex.")
    require_writable(path, FORMATS)
    require_tools(path.suffix.lower())
