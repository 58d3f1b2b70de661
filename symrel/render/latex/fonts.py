"""Letters that pdflatex cannot print."""

import warnings

from symrel.algebra.tex_text import unprintable
from symrel.results.problem import Subject


def warn_of_missing_fonts(subject: Subject) -> None:
    if lost := unprintable("".join(subject.texts)):
        advice = "They are written as code points; use Latin or Greek letters in titles and names, or write HTML."
        warnings.warn(f"pdflatex has no font for {' '.join(lost[:10])}. {advice}", stacklevel=3)
