"""A derivation as Markdown. GitHub shows no inline SVG, so each figure is a file beside the page."""

import re
from collections.abc import Sequence
from typing import Any

from symrel.derivation.steps import Display, Document, EquationSystem, Heading, Paragraph, TableStep
from symrel.render.columns import with_even_columns
from symrel.render.equations import NARROW_ROOM, EquationBlock, blocks
from symrel.render.html.prose import HtmlWords
from symrel.render.markdown.prose import MarkdownWords, guarded
from symrel.render.svg.diagrams import figure, name_of


def markdown_page(document: Document, language: str, stem: str) -> tuple[str, dict[str, str]]:
    """The page, and its figures by file name."""
    words = MarkdownWords(document.time_unit, language, document.steps)
    lettering = HtmlWords(document.time_unit, language)
    parts, figures = [f"# {words(document.title)}"], dict[str, str]()
    stem = re.sub(r"[^\w.]+", "-", stem).lstrip("-")  # pandoc drops a figure whose address needs escapes
    for step in document.steps:
        match step:
            case Heading():
                parts.append(f"## {words(step.text)}")
            case Paragraph(is_list=True):
                parts.append("\n".join(f"- {_paragraph(words(sentence))}" for sentence in step.sentences))
            case Paragraph():
                parts.append(_paragraph(" ".join(map(words, step.sentences))))
            case Display() | EquationSystem():
                parts += [_equation(block, words) for block in blocks(step, words, NARROW_ROOM)]
            case TableStep():
                parts.append(table(step, words))
            case _:
                name = f"{stem}-figure-{len(figures) + 1}.svg"
                figures[name] = figure(step, lettering) + "\n"
                # With something after it, pandoc leaves an image in its place and gives it no caption of its own.
                parts.append(f"![{words(name_of(step))}]({name})&nbsp;")
                parts += [_paragraph(words(step.caption))] if step.caption else []
    return "\n\n".join(parts) + "\n", figures


def _paragraph(text: str) -> str:
    """A name at the start must not open a list, a definition or a block of code."""
    return re.sub(r"^(\(?\w*)([-+.):=%])(?= |$)", r"\1\\\2", text.strip())


def _equation(block: EquationBlock, words: MarkdownWords) -> str:
    """GitHub keeps a double backslash only at the end of a line, and pandoc drops \\tag."""
    maths = " \\\\\n".join(block.rows)
    if block.aligned:
        maths = f"\\begin{{aligned}}\n{maths}\n\\end{{aligned}}"
    if block.boxed:
        maths = rf"\boxed{{{maths}}}"
    number = rf" \qquad ({words.numbers[block.tag]})" if block.tag else ""
    return f"$$\n{guarded(maths)}{number}\n$$"


def table(step: TableStep, words: MarkdownWords) -> str:
    def row(cells: Sequence[Any]) -> list[str]:
        return [*map(words, cells), *[""] * (len(step.columns) - len(cells))]

    header, rows = row(step.header), [row(cells) for cells in with_even_columns(step).rows]
    # Pandoc shares out the page in proportion to the dashes.
    lengths = [max(map(_printed_length, column)) for column in zip(header, *rows, strict=True)]
    dashes = ("-" * min(3 + length // 2, 30) for length in lengths)
    rule = [f"{line}:" if kind == "r" else f":{line}" for kind, line in zip(step.columns, dashes, strict=True)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))


def _printed_length(cell: str) -> int:
    return len(re.sub(r"\\hspace\{\w+\}|\\(math|text)\w*|(?<=\\[a-z])[a-z]+|[\\{}$^_]", "", cell))
