"""XML as text. The standard library cannot write the CDATA that Moodle expects."""

from xml.sax.saxutils import escape, quoteattr

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


def element(tag: str, /, *children: str, **attributes: str) -> str:
    """`children` are XML already."""
    opening = tag + "".join(f" {name}={quoteattr(value)}" for name, value in attributes.items())
    inside = "\n".join(filter(None, children))
    return f"<{opening}>{inside}</{tag}>" if inside else f"<{opening}/>"


def leaf(tag: str, text: str, /, **attributes: str) -> str:
    return element(tag, escape(text), **attributes)


def cdata(text: str) -> str:
    return f"<![CDATA[{text.replace(']]>', ']]]]><![CDATA[>')}]]>"
