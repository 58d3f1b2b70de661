"""Words and maths on one line of SVG text. Viewers of SVG files do not all read MathML."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from html import escape
from xml.etree.ElementTree import Element, fromstring

_SCRIPT, _ABOVE, _BELOW = 0.72, 0.42, -0.22
_SPACED = frozenset("+−±=×≈≤≥<>")
_ACCENTS = {"¯": "\u0304", "^": "\u0302", "~": "\u0303"}


@dataclass(frozen=True)
class Run:
    """Text in one style. Its size and its rise above the line are in ems of the line."""

    text: str = ""
    italic: bool = False
    size: float = 1.0
    rise: float = 0.0


def runs_of(html: str) -> list[Run]:
    """`html` is what `HtmlWords` writes."""
    return [run for run in _runs(fromstring(f"<line>{html}</line>"), Run()) if run.text]


def _runs(element: Element, style: Run) -> Iterator[Run]:
    def script(part: Element, rise: float) -> Iterator[Run]:
        return _runs(part, replace(style, size=style.size * _SCRIPT, rise=style.rise + rise * style.size))

    def plain(text: str | None) -> Run:
        return replace(style, text=text or "")

    text = element.text or ""
    match element.tag:
        case "mi":
            yield replace(style, text=text, italic=len(text) == 1 and text.isalpha() and not element.get("mathvariant"))
        case "mo":
            spaced = text in _SPACED and style.size == 1 and element.get("lspace") != "0"
            yield plain(f"\u2009{text}\u2009" if spaced else text)
        case "mspace":
            yield plain("\u2009")
        case "msub" | "munder" | "msup" | "msubsup" | "munderover":
            yield from _runs(element[0], style)
            yield from script(element[1], _ABOVE if element.tag == "msup" else _BELOW)
            for part in element[2:]:
                yield from script(part, _ABOVE)
        case "mover":
            *front, last = (run for run in _runs(element[0], style) if run.text)
            yield from [*front, replace(last, text=last.text + _ACCENTS.get(element[1].text or "", ""))]
        case "mfrac":
            yield from _operand(element[0], style)
            yield plain(", " if element.get("linethickness") == "0" else "/")
            yield from _operand(element[1], style)
        case "msqrt":
            yield plain("√")
            yield from _operand(element[0], style)
        case _:
            yield plain(text)
            for child in element:
                yield from _runs(child, style)
                yield plain(child.tail)


def _operand(element: Element, style: Run) -> list[Run]:
    runs = [run for run in _runs(element, style) if run.text]
    return runs if len(runs) == 1 else [replace(style, text="("), *runs, replace(style, text=")")]


def width_of(runs: list[Run]) -> float:
    """In ems, in the widest of the fonts that a viewer may choose."""
    return sum(run.size * sum(map(_letter_width, run.text)) for run in runs)


def _letter_width(letter: str) -> float:
    if letter in " \u00a0\u2009\u202f.,;:()'fijlt":
        return 0.36
    if letter in "MW" or letter >= "\u2e80":
        return 1.0
    return 0.75 if letter.isupper() or letter in "mw" else 0.62


def spans(runs: list[Run], size: float) -> str:
    """Firefox has no baseline-shift, so each run moves from the one before."""
    written, rise = [], 0.0
    for run in runs:
        style = ' font-style="italic"' if run.italic else ""
        if run.size != 1:
            style += f' font-size="{run.size * size:.1f}"'
        if run.rise != rise:
            style += f' dy="{(rise - run.rise) * size:.1f}"'
        written.append(f"<tspan{style}>{escape(run.text)}</tspan>" if style else escape(run.text))
        rise = run.rise
    return "".join(written)
