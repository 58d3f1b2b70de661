"""Steps as HTML for the page."""

import re
from collections.abc import Sequence

from symrel.derivation.steps import Document, Step
from symrel.render.html.document import html_body

_COLUMNS = re.compile(r'(<div class="aligned[\w ]*") style="grid-template-columns: repeat\((\d+), auto\)"')


def document_html(document: Document, language: str) -> str:
    """The page's security policy forbids a style in an attribute, so its script sets the columns of a grid."""
    return _COLUMNS.sub(r'\1 data-columns="\2"', html_body(document, language, 3))


def steps_html(steps: Sequence[Step], time_unit: str, language: str) -> str:
    return document_html(Document("", time_unit, steps), language)
