"""The formats that a derivation can be saved in, by suffix. Each gives the files to write, the page first."""

from collections.abc import Callable
from pathlib import Path

from symrel.derivation.steps import Document
from symrel.render.latex.document import latex_document
from symrel.render.latex.pdf import compile_pdf, require_pdflatex
from symrel.render.word import require_pandoc, word_file


def _tex(document: Document, language: str, path: Path) -> dict[Path, bytes]:
    return {path: latex_document(document, language).encode()}


def _pdf(document: Document, language: str, path: Path) -> dict[Path, bytes]:
    return {path: compile_pdf(latex_document(document, language))}


def _html(document: Document, language: str, path: Path) -> dict[Path, bytes]:
    from symrel.render.html.document import html_page

    return {path: html_page(document, language).encode()}


def _markdown(document: Document, language: str, path: Path) -> dict[Path, bytes]:
    from symrel.render.markdown.document import markdown_page

    page, figures = markdown_page(document, language, path.stem)
    return {path: page.encode(), **{path.with_name(name): svg.encode() for name, svg in figures.items()}}


def _docx(document: Document, language: str, path: Path) -> dict[Path, bytes]:
    return {path: word_file(document, language)}


FORMATS: dict[str, Callable[[Document, str, Path], dict[Path, bytes]]] = {
    ".tex": _tex,
    ".pdf": _pdf,
    ".html": _html,
    ".md": _markdown,
    ".docx": _docx,
}


def require_tools(suffix: str) -> None:
    """Find out before any long work whether the format can be written here."""
    if suffix == ".pdf":
        require_pdflatex()
    elif suffix == ".docx":
        require_pandoc()
