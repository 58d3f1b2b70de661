"""A derivation as HTML that needs no other file, no script and no network."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import sympy

from symrel.algebra.tex_maths import is_tall
from symrel.derivation.steps import Display, Document, EquationSystem, Heading, Paragraph, Step, TableStep
from symrel.render.columns import with_even_columns
from symrel.render.equations import EquationBlock, blocks
from symrel.render.html.mathml import mathml
from symrel.render.html.prose import HtmlWords
from symrel.render.latex.prose import TexWords
from symrel.render.svg.diagrams import Figure, figure
from symrel.render.widths import cells_of
from symrel.render.words import Words

_PAGE = """<!DOCTYPE html>
<html lang="{language}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
body {{ margin: 2em auto; padding: 0 1em; max-width: 46em; color: #000; background: #fff; }}
body {{ font: 17px/1.45 "Latin Modern Roman", Cambria, "STIX Two Text", "Times New Roman", serif; }}
{style}</style>
</head>
<body>
<main class="symrel">
{body}
</main>
</body>
</html>
"""


@dataclass(frozen=True)
class Markup:
    """How the steps that are not plain text are written. Each function takes the step and the words."""

    equation: Callable[[EquationBlock, Any], str]
    table: Callable[[TableStep, Any], str]
    figure: Callable[[Figure, Any], str]


def style_sheet() -> str:
    return (Path(__file__).parent / "style.css").read_text(encoding="utf-8")


def html_page(document: Document, language: str = "en") -> str:
    title = escape(Words(language=language)(document.title))
    return styled_page(title, html_body(document, language, 1), language)


def styled_page(title: str, body: str, language: str, more_style: str = "") -> str:
    """`title` and `body` are HTML already."""
    return _PAGE.format(language=language, title=title, style=style_sheet() + more_style, body=body)


def html_embedded(document: Document, language: str = "en") -> str:
    return embedded(html_body(document, language, 3), language)


def embedded(body: str, language: str, more_style: str = "") -> str:
    """For a notebook's cell. The classes keep its MathJax from reading a dollar in a name as maths."""
    opening = f'<div class="symrel tex2jax_ignore mathjax_ignore" lang="{language}">'
    return f"{opening}\n<style>\n{style_sheet()}{more_style}</style>\n{body}\n</div>"


def html_body(document: Document, language: str, level: int) -> str:
    """It goes inside an element of class "symrel". `level` is that of the title's heading."""
    words = HtmlWords(document.time_unit, language, document.steps)
    title = [f"<h{level}>{words(document.title)}</h{level}>"] if document.title else []
    return "\n".join([*title, *(html_step(step, words, level + 1, MATHML) for step in document.steps)])


def html_step(step: Step, words: TexWords, level: int, markup: Markup) -> str:
    match step:
        case Heading():
            return f"<h{level}>{words(step.text)}</h{level}>"
        case Paragraph(is_list=True):
            return "<ul>\n" + "".join(f"<li>{words(sentence)}</li>\n" for sentence in step.sentences) + "</ul>"
        case Paragraph():
            return f"<p>{' '.join(map(words, step.sentences))}</p>"
        case Display() | EquationSystem():
            return "\n".join(markup.equation(block, words) for block in blocks(step, words))
        case TableStep():
            return markup.table(step, words)
    return markup.figure(step, words)


def _figure(step: Figure, words: HtmlWords) -> str:
    below = f"<figcaption>{words(step.caption)}</figcaption>" if step.caption else ""
    return f"<figure>\n{figure(step, words)}\n{below}</figure>"


def _equation(block: EquationBlock, words: HtmlWords) -> str:
    """Browsers do not agree on how to align the columns of a MathML table, so aligned rows are a grid."""
    if block.aligned:
        rows = [cells_of(row) for row in block.rows]
        width = max(map(len, rows))
        cells = (_cell(cell, k) for row in rows for k, cell in enumerate([*row, *[""] * (width - len(row))]))
        columns = f"grid-template-columns: repeat({width}, auto)"
        classes = "aligned boxed" if block.boxed else "aligned"
        maths = f'<div class="{classes}" style="{columns}">{"".join(cells)}</div>'
    else:
        maths = mathml(block.rows[0], display=True)
    number = f'<span class="number">({words.numbers[block.tag]})</span>' if block.tag else ""
    return f'<div class="equation"><div>{maths}</div>{number}</div>'


def _cell(maths: str, column: int) -> str:
    side = "after" if column % 2 else "apart"
    if column == 0:
        side = "before"
    return f'<div class="{side}">{mathml(maths, display=True) if maths.strip() else ""}</div>'


def _table(table: TableStep, words: HtmlWords) -> str:
    def content(cell: Any) -> str:
        return (
            mathml(words.maths(cell), display=True) if isinstance(cell, sympy.Expr) and is_tall(cell) else words(cell)
        )

    def row(cells: Sequence[Any], tag: str) -> str:
        pairs = zip(table.columns, cells, strict=False)
        return "<tr>" + "".join(f'<{tag} class="{kind}">{content(cell)}</{tag}>' for kind, cell in pairs) + "</tr>"

    head = f"<thead>{row(table.header, 'th')}</thead>" if table.header else ""
    rows = "\n".join(row(cells, "td") for cells in with_even_columns(table).rows)
    return f'<div class="table"><table>{head}<tbody>\n{rows}\n</tbody></table></div>'


MATHML = Markup(_equation, _table, _figure)
