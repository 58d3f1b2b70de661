"""Find the statements of a worksheet, in plain text or in LaTeX."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from symrel.checking.reading.answers import EQUALS
from symrel.checking.reading.spans import Span, blanked
from symrel.checking.reading.words import NAME, STAR

_DISPLAYS = r"(?:align|alignat|flalign|equation|gather|eqnarray|multline|displaymath|math)\*?"
_MATHS = re.compile(
    rf"(?s)\\begin\{{({_DISPLAYS})\}}(?P<display>.*?)(?:\\end\{{\1\}}|\Z)|(?<!\\)\\\[(?P<bracketed>.*?)(?:\\\]|\Z)"
    r"|(?<!\\)\$\$(?P<doubled>.*?)(?:\$\$|\Z)|(?<!\\)\$(?P<inline>.*?)(?:(?<!\\)\$|\Z)|\\\((?P<round>.*?)(?:\\\)|\Z)"
)
_OUTSIDE = re.compile(r"(?s)\A.*\\begin\{document\}|\\end\{document\}.*\Z")
_TEX_COMMENT = re.compile(r"(?m)(?<!\\)%.*|^\s*#.*")
# A percent sign after a number is not a comment, unless words follow it.
_COMMENT = re.compile(r"(?m)#.*|(?<![\d\\])(?<!\d )%.*|(?<!\\)%(?=[ \t]*[^\W\d]{2}).*")
_LAYOUT = re.compile(
    r"\\(?:begin|end)\{(?:cases|array|subequations)\}(?:\{[lcr|@{}]+\})?|(?<=\\begin\{alignat\})\{\d\}|(?<=\\begin\{alignat\*\})\{\d\}"
    r"|\\left\\\{(?=\s*\\begin)|\\(?:short)?intertext\{(?:[^{}]|\{[^{}]*\})*\}|&"
)
_ROW_END = r"\\\\(?:\[[^\]]*\])?"
_NUMBERING = r"^(?:\(?\d{1,3}\)|\d{1,3}\.|[-•*](?=\s+[A-Z]))\s++(?![-+*/^=])|(?<=\s)\(\d{1,3}\)$"
_WORDS = r"\\text(?:rm|it)?\{\s*[^\W\d_]+(?:[ ,'][^\W\d_]*)*\s*\}"
_BETWEEN = (
    r";|,(?![0-9₀-₉])|\\q?quad(?![A-Za-z])(?!\s*[-+=])|⇒|⟹|⇔|⟺|<?=>|\\(?:(?:Long)?[Rr]ightarrow|Leftrightarrow|implies|iff)(?![A-Za-z])"
    r"|\\text\{\s*(?:and|so|where|with|hence|thus|then|et|donc|où|avec|d'où)\s*\}|(?<![\w\\])(?:and|so|where|with|hence|et|donc|où|avec)(?!\w)"
)
_BARE_FORMULA = re.compile(rf"\s*(?:{NAME})(?:{STAR})?(?:\([^()]*\))?\s*&?=")


@dataclass(frozen=True)
class Statement:
    """One statement of a worksheet, with the number of its line."""

    line: int  # of the file, from 1
    text: str
    clauses: tuple[Span, ...]  # each is a chain of equalities


def statements(text: str, *, tex: bool) -> list[Statement]:
    tex = tex or r"\begin{document}" in text
    text = blanked(text, _TEX_COMMENT if tex else _COMMENT)
    pieces = _from_tex(blanked(text, _OUTSIDE)) if tex else None
    found = []
    for line, piece in enumerate(text.split("\n"), 1) if pieces is None else pieces:
        whole = Span.of(blanked(piece, _LAYOUT)).without(_ROW_END + r"\s*$").without(_NUMBERING)
        clauses = [clause.unpunctuated() for row in whole.split(_ROW_END) for clause in row.split(_BETWEEN) if clause]
        if clauses := [clause for clause in clauses if clause and not re.fullmatch(_WORDS, clause.text)]:
            found.append(Statement(line, piece, tuple(clauses)))
    return found


def _from_tex(text: str) -> list[tuple[int, str]] | None:
    """None for a file of bare formulas, which is read as plain text is."""
    pieces: list[tuple[int, str]] = []
    for match in _MATHS.finditer(text):
        group = next(name for name, body in match.groupdict().items() if body is not None)
        line = text.count("\n", 0, match.start(group)) + 1
        if group not in ("inline", "round"):
            pieces += _rows(match[group], line)
        elif _claims(match[group]):  # "$\lambda$" in a sentence is prose
            pieces.append((line, match[group].replace("\n", " ")))
    outside = blanked(text, _MATHS)
    if outside == text and not re.search(r"\\(?:section|item|par)\b", text):
        return None
    bare = ((line, piece) for line, piece in enumerate(outside.split("\n"), 1) if _BARE_FORMULA.match(piece))
    return sorted(
        [*pieces, *(x for x in bare if not x[1].lstrip().startswith(("\\text", "\\oper")))], key=lambda x: x[0]
    )


def _claims(text: str) -> bool:
    return bool(Span.of(text).separators(EQUALS))


def _rows(body: str, first: int) -> Iterator[tuple[int, str]]:
    """A statement may be broken over lines, and a line that holds a whole one needs no \\\\."""
    start, held = first, ""
    for line, piece in enumerate(body.split("\n"), first):
        bare = Span.of(blanked(piece, _LAYOUT)).without(_ROW_END).text
        if not bare:
            continue
        before = Span.of(blanked(held, _LAYOUT)).without(_ROW_END).text
        unfinished = before.endswith(tuple("=+-*/")) or sum(map(before.count, "([{")) > sum(map(before.count, ")]}"))
        ended = re.search(_ROW_END + r"\s*$", held)
        aligned = piece.lstrip().startswith("&") or not _claims(bare)
        goes_on = bare.startswith(("+", r"\times", r"\cdot")) or (
            bare.startswith("-") and aligned and not (_claims(bare) and re.match(r"\s*&\s*[^\s=\\]", held))
        )
        if held and (unfinished or goes_on or (not ended and not (_claims(before) and _claims(bare)))):
            held = re.sub(rf"{_ROW_END}\s*$", "", held) + " " + re.sub(r"^(?:\s|&|\\q?quad)+", "", piece)
            continue
        if held:
            yield start, held
        start, held = line, piece
    if held:
        yield start, held
