"""A marked worksheet as HTML that needs no other file and no script."""

from html import escape

from symrel.messages import Relation, say
from symrel.render.html.document import styled_page
from symrel.render.html.mathml import mathml
from symrel.render.html.prose import HtmlWords
from symrel.render.marked import SIGNS, MarkedLine, MarkedPage
from symrel.render.words import Words

STYLE = """.symrel .marked { width: 100%; table-layout: fixed; }
.symrel .marked td { padding: 0.35em 0.4em; text-align: left; }
.symrel .marked .line { width: 2em; text-align: right; color: #666; font-size: 0.85em; }
.symrel .marked .mark { width: 1.2em; text-align: center; font-weight: bold; }
.symrel .marked .verdict { width: 7em; text-align: right; font-size: 0.85em; }
.symrel .marked .work { overflow: auto hidden; padding: 0.15em 0; }
.symrel .marked .work math { margin-block: 0.15em; }
.symrel .marked p { margin: 0.2em 0; font-size: 0.9em; }
.symrel .marked .right :is(.mark, .verdict), .symrel .marked .corrected { color: #14692e; }
.symrel .marked :is(.wrong, .approximation) { background: #fdf0ef; }
.symrel .marked :is(.wrong, .approximation) :is(.mark, .verdict), .symrel .marked .boxed { color: #b3261e; }
.symrel .marked :is(.follows, .undecided, .unread) :is(.mark, .verdict) { color: #8a5a00; }
.symrel .marked .unchecked :is(.mark, .verdict, p), .symrel .marked .prose { color: #666; }
.symrel .marked .boxed { padding: 0.15em 0.2em; }
.symrel .marked .corrected { font-size: 1em; }
"""


def marked_html(page: MarkedPage, language: str = "en") -> str:
    words = HtmlWords(page.time_unit, language)
    subject = f"<p>{words(page.subject)}</p>\n" if page.subject else ""
    body = f"<h1>{words(say('page.title'))}</h1>\n{subject}{marked_fragment(page, language)}"
    return styled_page(escape(Words(language=language)(say("page.title"))), body, language, STYLE)


def marked_fragment(page: MarkedPage, language: str = "en") -> str:
    """The summary and the table. It goes inside an element of class "symrel", with the usual style and `STYLE`."""
    words = HtmlWords(page.time_unit, language)
    rows = "\n".join(_row(line, words) for line in page.lines)
    summary = " ".join(map(words, page.summary))
    return f'<p class="summary">{summary}</p>\n<table class="marked"><tbody>\n{rows}\n</tbody></table>'


def _row(line: MarkedLine, words: HtmlWords) -> str:
    if line.place is None:
        work = " ".join(_typeset(part, words) if isinstance(part, Relation) else words(part) for part in line.parts)
    else:
        before, fault, after = map(words, line.around_place)
        work = f"<code>{before}<mark>{fault}</mark>{after}</code>"
    notes = f"<p>{' '.join(map(words, line.reasons))}</p>" if line.reasons else ""
    if line.corrected is not None:
        notes += f'<div class="work corrected">{words(say("page.corrected"))} {_typeset(line.corrected, words)}</div>'
    return (
        f'<tr class="{line.mark}"><td class="line">{line.number}</td>'
        f'<td class="mark" aria-hidden="true">{SIGNS[line.mark]}</td>'
        f'<td><div class="work">{work}</div>{notes}</td><td class="verdict">{words(line.verdict)}</td></tr>'
    )


def _typeset(relation: Relation, words: HtmlWords) -> str:
    """Side by side, so that a long chain breaks at its signs."""
    signs = ["", *("{}" + words.sign(relation.sign(k)) + " " for k in range(len(relation.sides) - 1))]
    sides = zip(signs, relation.sides, strict=True)
    return "<wbr/>".join(mathml(sign + words.maths(side), display=True) for sign, side in sides)
