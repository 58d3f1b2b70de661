"""A table of values for a terminal, and as CSV, Markdown or LaTeX."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import Any

import sympy

from symrel.algebra.digits import Number, UnresolvedError, number_text
from symrel.algebra.shapes import figure
from symrel.core.problem import given_number
from symrel.derivation.charts import Column, ValueTable
from symrel.messages import Measure, say
from symrel.render.columns import in_one_notation
from symrel.render.latex.prose import MAY_END_SHORT, TexWords
from symrel.render.markdown.prose import MarkdownWords
from symrel.render.words import Words

_MOST_ROWS_ON_A_PAGE = 40
_MOST_COLUMNS_ABREAST = 8
_PAGE = r"""\documentclass[11pt]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern,amsmath,booktabs,graphicx}
\usepackage[a4paper,margin=25mm]{geometry}
\setlength{\parindent}{0pt}\setlength{\parskip}{4pt}\raggedright
\newcommand{\fitwidth}[1]{\resizebox{\ifdim\width>0.98\linewidth 0.98\linewidth\else\width\fi}{!}{#1}}
\begin{document}
"""


@dataclass(frozen=True)
class TableStyle:
    """The unit, the language and the rounding of a table."""

    time_unit: str
    language: str
    digits: int | None
    decimals: int | None


def with_unit(title: Any, time_power: int, words: Words) -> str:
    """λ (h⁻¹)"""
    unit = words.printer.unit(words.time_unit, time_power).removeprefix(r"\,").strip()
    return words(title) + (f" ({words.inline(unit)})" if unit else "")


def _fixed(number: Number, decimals: int, *, probability: bool) -> Decimal | None:
    """Rounded to that many decimals, unless that would pass it off as 0 or 1."""
    rough, imaginary = number.rounded(40)
    if imaginary or rough.is_infinite() or rough.adjusted() > 40 or (rough and rough.adjusted() < -decimals):
        return None
    digits = rough.adjusted() + 1 + decimals
    if rough and number.right_digits(digits) < digits:  # zeros would stand in for the digits that are not known
        return None
    found = number.rounded(digits)[0] if rough else rough
    if probability and found == 1 and _rest(number) != 0:
        return None
    return Decimal(f"{found:.{decimals}f}")


def _rest(number: Number) -> Decimal | None:
    try:
        return number.complement().rounded(3)[0]
    except UnresolvedError:
        return None


def _cell(number: Number | None, column: Column, style: TableStyle) -> Any:
    if number is None:
        return "–"
    if style.decimals is not None:
        fixed = _fixed(number, style.decimals, probability=column.probability)
        if fixed is not None:
            return figure(fixed if fixed else Decimal(0))
    return Measure(number, 0, style.digits or 6, column.probability)


def _given(value: sympy.Expr) -> Measure:
    return Measure(given_number(value), 0, 6)


def _layout(sheet: ValueTable, style: TableStyle, words: Words) -> tuple[list[str], list[list[str]], int]:
    """The sentences above, the rows from the header down, and how many columns hold what varies."""

    def written(item: Any) -> str:
        return words(item).replace(MAY_END_SHORT, "")

    def heading(column: Column) -> str:
        return with_unit(column.title, column.time_power, words).replace(MAY_END_SHORT, "")

    numbers = [[_cell(*pair, style) for pair in zip(row, sheet.columns, strict=True)] for row in sheet.rows]
    cells = [[*map(written, row)] for row in (in_one_notation(numbers) if isinstance(words, TexWords) else numbers)]
    caption = [words(sentence) for sentence in sheet.caption]
    places = [[written(_given(varied.as_given(x))) for x in varied.values] for varied, _ in sheet.varied]
    headings = [
        written(say("plot.in-unit", name=column.title, unit=varied.unit.text)) if varied.unit else heading(column)
        for varied, column in sheet.varied
    ]
    if not places:
        rows = [[heading(column), cell] for column, cell in zip(sheet.columns, cells[0], strict=True)]
        return caption, [[words(say("column.quantity")), words(say("column.value"))], *rows], 1
    if len(places) == 1 or len(sheet.columns) > 1:
        rows = [[*place, *row] for place, row in zip(product(*places), cells, strict=True)]
        return caption, [[*headings, *map(heading, sheet.columns)], *rows], len(places)
    (across, column), width = sheet.varied[1], len(places[1])
    measures = [
        Measure(given_number(across.as_given(x)), column.time_power, 6, unit=across.unit) for x in across.values
    ]
    tops = [say("sweep.equals", name=column.title, value=measure) for measure in measures]
    rows = [[place, *(row[0] for row in cells[k * width : (k + 1) * width])] for k, place in enumerate(places[0])]
    (only,) = sheet.columns
    opening = f"{words(only.meaning)} {heading(only)}" if only.meaning else heading(only)
    return [f"{opening}.", *caption], [[headings[0], *map(written, tops)], *rows], 1


def plain_text(sheet: ValueTable, style: TableStyle) -> str:
    words = Words(style.time_unit, style.language)
    caption, rows, _ = _layout(sheet, style, words)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["─" * width for width in widths])
    body = "\n".join("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows)
    above = "\n".join(filter(None, (words(sheet.title), " ".join(caption))))
    return "\n\n".join(filter(None, (above, body, "\n".join(map(words, sheet.checks)))))


def markdown_text(sheet: ValueTable, style: TableStyle) -> str:
    """Symbols are written in Unicode, so that no reader needs to typeset maths."""
    safe = MarkdownWords().text
    words = Words(style.time_unit, style.language)
    caption, rows, _ = _layout(sheet, style, words)
    lines = [f"| {' | '.join(map(safe, row))} |" for row in rows]
    lines.insert(1, "|" + "---:|" * len(rows[0]))
    title = sheet.title and f"### {safe(words(sheet.title))}"
    parts = (title, safe(" ".join(caption)), "\n".join(lines), safe(" ".join(map(words, sheet.checks))))
    return "\n\n".join(filter(None, parts)) + "\n"


def _tabular(rows: Sequence[Sequence[str]]) -> str:
    header, *body = (" & ".join(row) + r" \\" for row in rows)
    opening = rf"\begin{{tabular}}{{{'r' * len(rows[0])}}}"
    return "\n".join([opening, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"])


def latex_text(sheet: ValueTable, style: TableStyle) -> str:
    return _tabular(_layout(sheet, style, TexWords(style.time_unit, style.language))[1]) + "\n"


def latex_page(sheet: ValueTable, style: TableStyle) -> str:
    """A table that is long or wide is cut into parts that fit a page."""
    words = TexWords(style.time_unit, style.language)
    caption, (header, *rows), kept = _layout(sheet, style, words)
    parts = [rf"\section*{{{words(sheet.title)}}}" if sheet.title else "", " ".join(caption)]
    for left in range(kept, len(header), _MOST_COLUMNS_ABREAST):
        for top in range(0, len(rows), _MOST_ROWS_ON_A_PAGE):
            block = [header, *rows[top : top + _MOST_ROWS_ON_A_PAGE]]
            table = _tabular([[*row[:kept], *row[left : left + _MOST_COLUMNS_ABREAST]] for row in block])
            parts.append(f"\\begin{{center}}\n\\fitwidth{{%\n{table}}}\n\\end{{center}}")
    return _PAGE + "\n\n".join(filter(None, [*parts, " ".join(map(words, sheet.checks))])) + "\n\\end{document}\n"


def inert(text: str) -> str:
    """Text that no spreadsheet takes for a formula, whether it cuts fields at commas or at semicolons.

    >>> print(inert("=1+1"), inert("a;@b"))
    '=1+1 a;'@b
    """
    return re.sub(r"((?:^|[,;\t\r\n])[\s\"]*)(?=[=+\-@])", r"\1'", text)


def csv_text(sheet: ValueTable, style: TableStyle) -> str:
    """With decimal commas, semicolons part the fields, as spreadsheets then expect."""
    words, text = Words(style.time_unit, style.language), io.StringIO()
    writer = csv.writer(text, delimiter=";" if words.point == "," else ",", lineterminator="\n")
    names = (words(column.name) for column in (*(column for _, column in sheet.varied), *sheet.columns))
    writer.writerow(map(inert, names))
    places = product(
        *([number_text(Number.of(x), 25 if x.is_Integer else 15) for x in v.values] for v, _ in sheet.varied)
    )
    for place, row in zip(places, sheet.rows, strict=True):
        fields = [*place, *(_field(*pair, style) for pair in zip(row, sheet.columns, strict=True))]
        writer.writerow(field.replace(".", words.point) for field in fields)
    return text.getvalue()


def _field(number: Number | None, column: Column, style: TableStyle) -> str:
    if number is None:
        return ""
    if style.decimals is not None:
        fixed = _fixed(number, style.decimals, probability=column.probability)
        if fixed is not None:
            return f"{fixed:f}"
    digits = style.digits or 15
    rest = _rest(number) if column.probability and float(number) > 0.99 else None
    return number_text(number, max(digits, min(2 - rest.adjusted(), 1200)) if rest else digits)
