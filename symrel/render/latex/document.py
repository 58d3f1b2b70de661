"""A derivation in LaTeX: a document that compiles alone, or a body to input."""

import hashlib
import re
from collections.abc import Sequence

from symrel.derivation.figures import Curve, Picture, StateDiagram
from symrel.derivation.steps import WHERE, Display, Document, EquationSystem, Heading, Paragraph, Step, TableStep
from symrel.messages import say
from symrel.render.diagram import as_picture
from symrel.render.equations import NARROW_ROOM, ROOM, blocks
from symrel.render.latex import displays, pictures, tables
from symrel.render.latex.prose import TexWords
from symrel.render.words import Words

_PACKAGES = r"""\usepackage[T1]{fontenc}
\usepackage{lmodern,amsmath,array,booktabs,graphicx,longtable,tikz}
\usetikzlibrary{arrows.meta}"""
# French hyphenation where it is installed. The catalogue spaces the punctuation, so no character need be active.
_BABEL = {"fr": r"\IfFileExists{french.ldf}{\usepackage[french,shorthands=off]{babel}}{}"}
_FIT_WIDTH = r"{\resizebox{\ifdim\width>0.98\linewidth 0.98\linewidth\else\width\fi}{!}{#1}}"
# A table or a figure stays with the words before it.
_PAGE_BREAKS = r"\csname @beginparpenalty\endcsname=10000\clubpenalty=10000\widowpenalty=10000\relax"
_FEWEST_LAST_LINES, _MOST_LAST_LINES = 10, 26
_LETTERS_IN_A_LINE = 90


def preamble(language: str = "en", document_class: str = r"\documentclass[11pt]{article}") -> str:
    lines = [
        document_class,
        _PACKAGES,
        _BABEL.get(language),
        r"\usepackage[a4paper,margin=25mm]{geometry}",
        r"\setlength{\parindent}{0pt}\setlength{\parskip}{4pt}\setlength{\emergencystretch}{6em}",
        r"\setcounter{MaxMatrixCols}{20}",
        r"\allowdisplaybreaks",
        "% Shrinks a table, a figure or a matrix, only if it is wider than the text.",
        rf"\newcommand{{\fitwidth}}[1]{_FIT_WIDTH}",
    ]
    return "".join(f"{line}\n" for line in lines if line)


def latex_document(document: Document, language: str = "en") -> str:
    words, steps = TexWords(document.time_unit, language), document.steps
    cut = _start_of_ending(steps, words)
    body = _title(document, words) + latex_steps(steps[:cut], words)
    if steps[cut:]:
        body += "\n\n\\penalty0\\samepage" + latex_steps(steps[cut:], words, between="\n\\par\\nopagebreak\n")
    return f"{preamble(language)}{_PAGE_BREAKS}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"


def _start_of_ending(steps: Sequence[Step], words: TexWords) -> int:
    """Where the steps begin that stay together, so that the last page has more than a few lines."""
    lines = 0
    for k in reversed(range(1, len(steps))):
        if 0 < lines < _FEWEST_LAST_LINES and isinstance(steps[k], Curve):
            return k
        lines += _lines(steps[k], words)
        if lines > _MOST_LAST_LINES:
            break
        starts_afresh = steps[k] != WHERE and not isinstance(steps[k - 1], Heading)
        if lines >= _FEWEST_LAST_LINES and isinstance(steps[k], Heading | Paragraph) and starts_afresh:
            return k
    return len(steps)


def _lines(step: Step, words: TexWords) -> int:
    """About how many lines of text a step is high."""
    match step:
        case Heading():
            return 2
        case Paragraph():
            return 1 + sum(len(words(sentence)) for sentence in step.sentences) // _LETTERS_IN_A_LINE
        case Display() | EquationSystem():
            return sum(1 + 2 * len(block.rows) for block in blocks(step, words))
        case TableStep():
            return 2 + len(step.rows)
        case StateDiagram() | Picture() | Curve():
            return _MOST_LAST_LINES + 1  # it fills enough of a page by itself


def latex_fragment(document: Document, language: str, prefix: str, *, title: bool = True) -> str:
    """A body to input. Its settings end with it. With no `prefix`, its labels start with a digest of its text."""
    tex = TexWords(document.time_unit, language)
    body = (_title(document, tex) if title else "") + latex_steps(document.steps, tex, NARROW_ROOM)
    prefix = prefix or hashlib.sha256(body.encode()).hexdigest()[:8]
    words = Words(language=language)
    lines = [
        f"% {words(say('fragment.needs'))}",
        *(f"%   {line}" for line in _PACKAGES.replace("lmodern,", "").splitlines()),
        f"% {words(say('fragment.labels', prefix=f'{prefix}:'))}",
        r"\begingroup",
        r"\setlength{\emergencystretch}{6em}\value{MaxMatrixCols}=20\relax\allowdisplaybreaks",
        _PAGE_BREAKS,
        rf"\long\def\fitwidth#1{_FIT_WIDTH}",
        with_labels_prefixed(body, prefix),
        r"\par\endgroup",
    ]
    return "\n".join(lines) + "\n"


def with_labels_prefixed(body: str, prefix: str) -> str:
    """Users' text cannot pass for a label: its backslashes and braces are escaped."""
    return re.sub(r"(\\(?:label|eqref)\{)", rf"\g<1>{prefix}:", body)


def _title(document: Document, words: TexWords) -> str:
    return rf"\section*{{\raggedright {words(document.title)}}}"


def latex_steps(steps: Sequence[Step], words: TexWords, room: float = ROOM, between: str = "\n\n") -> str:
    body, previous = "", None
    for step in steps:
        body += ("\n" if _runs_on(step, previous) else between) + _step(step, words, room)
        previous = step
    return body


def _runs_on(step: Step, previous: Step | None) -> bool:
    """A blank line would end the paragraph that a display belongs to."""
    return isinstance(step, Display | EquationSystem) or (
        isinstance(step, Paragraph) and isinstance(previous, Display | EquationSystem | Heading)
    )


def _step(step: Step, words: TexWords, room: float) -> str:
    match step:
        case Heading():
            return rf"\subsection*{{{words(step.text)}}}"
        case Paragraph(is_list=True):
            items = (rf"\item\relax {words(sentence)}" for sentence in step.sentences)
            return "\n".join([r"\begin{itemize}\setlength{\itemsep}{0pt}", *items, r"\end{itemize}"])
        case Paragraph():
            return "\n".join(map(words, step.sentences))
        case Display() | EquationSystem():
            return displays.display(step, words, room)
        case TableStep():
            return tables.table(step, words)
        case StateDiagram() | Picture():
            return pictures.picture(as_picture(step), words)
        case Curve():
            return pictures.curve(step, words)
