"""Letters that pdflatex cannot print."""

import warnings

from symrel.algebra.tex_text import unprintable
from symrel.core.model import SolvableModel


def warn_of_missing_fonts(model: SolvableModel) -> None:
    if lost := unprintable("".join(model.texts)):
        advice = "They are written as code points; use Latin or Greek letters in titles and names, or write HTML."
        warnings.warn(f"pdflatex has no font for {' '.join(lost[:10])}. {advice}", stacklevel=3)
