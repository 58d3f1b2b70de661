"""Steps as HTML for the page."""

import re
from collections.abc import Sequence
from typing import Any

from symrel.derivation.steps import Document
from symrel.exams.draft import Prose
from symrel.render.html.document import MATHML, html_body, html_step
from symrel.render.html.prose import HtmlWords

_LEVEL = 3  # of a document's title, below the page's own headings
_COLUMNS = re.compile(r'(<div class="aligned[\w ]*") style="grid-template-columns: repeat\((\d+), auto\)"')


def document_html(document: Document, language: str) -> str:
    return _without_styles(html_body(document, language, _LEVEL))


def steps_html(steps: Sequence[Any], time_unit: str, language: str) -> str:
    """An exam's own paragraphs may stand among the steps."""
    words = HtmlWords(time_unit, language, steps)
    parts = (
        f"<p>{x.written(words)}</p>" if isinstance(x, Prose) else html_step(x, words, _LEVEL + 1, MATHML) for x in steps
    )
    return _without_styles("\n".join(parts))


def _without_styles(html: str) -> str:
    """The page's security policy forbids a style in an attribute, so its script sets the columns of a grid."""
    return _COLUMNS.sub(r'\1 data-columns="\2"', html)
