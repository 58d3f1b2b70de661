"""The formats that a derivation can be saved in, by suffix."""

from collections.abc import Callable

from symrel.render.latex.document import latex_document
from symrel.render.latex.pdf import compile_pdf, require_pdflatex
from symrel.results.steps import Document

FORMATS: dict[str, Callable[[Document], bytes]] = {
    ".tex": lambda document: latex_document(document).encode(),
    ".pdf": lambda document: compile_pdf(latex_document(document)),
}


def require_tools(suffix: str) -> None:
    """Find out before any long work whether the format can be written here."""
    if suffix == ".pdf":
        require_pdflatex()
