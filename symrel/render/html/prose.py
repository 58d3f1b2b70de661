"""Messages as HTML."""

from html import escape

from symrel.render.html.mathml import mathml
from symrel.render.portable import PortableWords


class HtmlWords(PortableWords):
    """A writer of messages in HTML that is also well-formed XML."""

    def text(self, text: str) -> str:
        return escape(super().text(text))

    def inline(self, maths: str) -> str:
        return mathml(maths)
