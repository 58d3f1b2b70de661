"""Cut one line of working into its relations, and say how each is joined to the one before."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, TypeAlias

from symrel.algebra.tokens import plain_signs
from symrel.checking.reading.definitions import TWO_SIGNS, signed
from symrel.checking.reading.layouts import ROW_END, without_environments
from symrel.checking.reading.phrases import EQUALS_IN_WORDS, RESTATED, with_symbols
from symrel.checking.reading.prose import PROSE, IsKnown, outside_brackets, without_prose
from symrel.checking.reading.spans import Span, blanked
from symrel.checking.reading.words import NAME, STAR

# "when" is a condition. It is on the next clause if that has "then", and else on the one before.
Link: TypeAlias = Literal["", "and", "or", "so", "iff", "where", "when", "then"]

_END = r"(?![A-Za-z])"
_SIGNS = {
    "≈": rf"≈|≃|≅|~=|=~|(?<=\s)~(?=\s)|\\(?:approx|simeq|cong|sim){_END}",
    "≠": rf"≠|(?<=\s)!=|\\neq?{_END}",
    "≪": rf"≪|<<|\\ll{_END}",
    "≫": rf"≫|>>|\\gg{_END}",
    "≤": rf"≤|⩽|<=|\\le(?:q|qslant)?{_END}",
    "≥": rf"≥|⩾|>=|\\ge(?:q|qslant)?{_END}",
    "→": rf"→|⟶|-+>|\\(?:to|(?:long)?rightarrow){_END}",
    "<": rf"<|\\lt{_END}",
    ">": rf">|\\gt{_END}",
    "=": rf":=|=+|≡|\\equiv{_END}",
}
_SIGN = re.compile("|".join(f"({pattern})" for pattern in _SIGNS.values()))
_ARROW = re.compile(_SIGNS["→"])
_IFF = rf"⇔|⟺|<=+>|\\(?:Leftrightarrow|Longleftrightarrow|iff){_END}"
_IMPLIES = rf"⇒|⟹|∴|=+>|\\(?:Rightarrow|Longrightarrow|implies|therefore){_END}"
_BREAK = re.compile(
    rf"{PROSE}+|{_IFF}|{_IMPLIES}|{ROW_END}|(?<!\\);|(?<![0-9₀-₉\\]),|(?<!\\),(?![0-9₀-₉])|(?<!\\):(?!=)|\\colon{_END}|\?"
    rf"|\.(?=\s*(?:{PROSE}|$))|(?<={PROSE})\.(?=\s)|(?<=[0-9h%])\.(?=\s+[A-Z][^\s=]*\s*=)"
)
# The signs of lim t→∞, of ∫0→∞ and of f(t)|t=0 are no relations.
_IN_A_SCRIPT = re.compile(r"(?:lim(?:it)?\s*_?\s*\w+|∫\s*_?\w+|\]_?\w)\s*(?:→|->|\\to)|\|_?[ts]\s*=")
_GAP = re.compile(rf"\$\s*\$|(?:\s*\\q?quad{_END})+\s*|\t\s*|\s{{2,}}|\s\|\s")
_NUMBER_OF_EQUATION = r"(?:\((?:[0-9]{1,2}(?:\.[0-9]{1,2})?[a-z']?|[ivx]{2,4}|\*+|E[0-9]?)\)|\[[0-9]{1,2}[a-z]?\])"
_ORNAMENTS = re.compile(
    r"^\s*(?:[•■▪●◦✓✔➢►>]|[-*](?=\s+(?:[A-Z$*]|[^\W\d_]{4}))|\\item\b|\\Re\b)"
    rf"|^\s*(?:\(?(?:[0-9]{{1,3}}|[a-h]|[ivx]{{1,4}})\)|Q?[0-9]{{1,3}}[a-h]?\.|Q[0-9]{{1,2}}[a-h]?[):])(?=\s++(?![+*/^=]|-\s))"
    rf"|(?:\*{{3,}}|\.{{3,}}|…+|\\[lc]?dots|-{{3,}})\s*{_NUMBER_OF_EQUATION}|\*{{3,}}|[✓✔✗∎□]|\\checkmark|\\qed"
    r"|(?:∀|\\forall)\s*\w(?:\s*(?:[>≥]|>=|\\geq?)\s*0)?"
    r"|\\(?:sub)*section\*?\{[^{}]*\}|\\penalty-?[0-9]+|\\hfilneg\{\}|\\[hv]space\*?\{[^{}]*\}|&"
    r"|\\(?:noindent|par|newline|hline|medskip|bigskip|smallskip|hfill?|nopagebreak|samepage|fitwidth|small)\b"
)
_BOLD = re.compile(r"(?<!\S)\*\*(?=[^\s*])(.*?[^\s*])\*\*(?![\w(])")
_ITALIC = re.compile(r"(?<![^\s(])\*(\w+)\*(?![\w(])")
_DOLLARS = re.compile(r"(?<!\\)\$\$?[^$]+\$(?:\$(?!\{))?")
_CARRIES_ON = re.compile(rf"(?:~|\\[,; ]|\s)*(?:[-+*/%{PROSE},.:)]|\\%|\\cdot|\\times|(?:h|j|d|min|[a-zé]{{2,}})\b)")
_REFERENCE = re.compile(
    rf"(?<![^\s{PROSE}$]){_NUMBER_OF_EQUATION}(?=\s*(?:$|[{PROSE};:,.$]|{_SIGNS['→']}|{_IMPLIES}|{ROW_END}))"
    rf"|(?<={PROSE})\s*{_NUMBER_OF_EQUATION}|\\(?:eq)?ref\{{[^{{}}]*\}}"
)
_CONDITION = r"when|whenever|as|for|if|at|put|putting|setting|quand|lorsque|pour|si|à|en"
_LINKS: list[tuple[Link, re.Pattern[str]]] = [
    ("when", re.compile(rf"(?i)(?<!\w)(?:{_CONDITION})[\s$}}]*$")),
    ("where", re.compile(r"(?i)(?<![\w'])(?:where|with|avec|où|tel que)(?!\w)")),
    ("iff", re.compile(rf"{_IFF}|(?<!\w)(?:iff|ssi)(?!\w)")),
    ("so", re.compile(rf"{_IMPLIES}|{_SIGNS['→']}|(?i:\b(?:so|hence|thus|therefore|giv\w+|donc|d'où|alors|soit)\b)")),
    ("or", re.compile(r"^[\s,$]*(?:\\text\{)?\s*(?:or|ou)[\s$}]*$")),
]
_CALL = re.compile(rf"(?:{NAME})(?:{STAR})?(?:\([^()]*\))?")
_OF_SOMETHING = re.compile(r"(?i)(?<!\w)(?:of|de|du|in|for|from|to|at|on|by|pour|en|à|dans|par|transform)[\s$]*$")


@dataclass(frozen=True)
class Clause:
    """A chain of relations, a = b ≈ c. Its first side is empty if it continues the line before."""

    span: Span
    sides: tuple[Span, ...]
    signs: tuple[str, ...]  # one between each two sides: = ≈ < ≤ > ≥ ≠ ≪ ≫, or → for "tends to"
    link: Link = ""


@dataclass(frozen=True)
class WorkedLine:
    """The relations of a line, and its other words in lower case."""

    clauses: tuple[Clause, ...]
    words: str


def read_line(text: str, is_known: IsKnown = lambda _: False) -> WorkedLine:
    """
    >>> line = read_line("Donc P2 = 1 - P1 → K ≈ 0,5 quand t → ∞   (3)")
    >>> [(clause.link, [side.text for side in clause.sides], *clause.signs) for clause in line.clauses]
    [('so', ['P2', '1 - P1'], '='), ('so', ['K', '0,5'], '≈'), ('when', ['t', '∞'], '→')]
    """
    typed = with_symbols(plain_signs(text).replace(PROSE, " "))
    typed = _ITALIC.sub(r" \1 ", _BOLD.sub(r"  \1  ", typed))
    tidy = Span.of(without_environments(typed)).line
    marked = without_prose(blanked(tidy, _ORNAMENTS), is_known)
    marked = _REFERENCE.sub(_as_reference, marked)
    marked = _with_ends_of_maths(typed, marked)
    words = "".join(c if mark == PROSE else " " for c, mark in zip(tidy, marked, strict=True))
    reader = _LineReader(typed, marked, is_known)
    return WorkedLine(tuple(reader.clauses()), " ".join(words.lower().split()))


def _with_ends_of_maths(typed: str, marked: str) -> str:
    """A closing $ ends its formula, unless a sign or a unit carries it on."""
    for maths in _DOLLARS.finditer(typed):
        before, after = marked[: maths.end()].rstrip(), marked[maths.end() :].lstrip()
        is_carried_on = before.endswith(tuple("=+-*/")) or _SIGN.match(after) or _CARRIES_ON.match(after)
        if after and not is_carried_on:
            marked = f"{marked[: maths.end() - 1]};{marked[maths.end() :]}"
    return marked


def _as_reference(match: re.Match[str]) -> str:
    """(2) is the number of an equation, unless it is an operand: x = (2), ln (2)."""
    before = match.string[: match.start()]
    is_operand = re.search(r"(?:[-=+*/^]|ln|log|exp|sqrt|Γ|Gamma)\s*$", before) and not before.endswith(PROSE)
    return match[0] if is_operand else PROSE * len(match[0])


class _LineReader:
    """The reader of one line, whose prose has been marked."""

    def __init__(self, typed: str, marked: str, is_known: IsKnown) -> None:
        self._typed, self._line, self._is_known = typed, marked, is_known
        self._flat = re.sub(r"\\[,;:!](?<!\\\\.)", "  ", outside_brackets(marked))
        self._flat = _IN_A_SCRIPT.sub(lambda match: "•" * len(match[0]), self._flat)

    def clauses(self) -> Iterator[Clause]:
        pieces = [self._clause(span) for span in self._pieces()]
        if len(pieces) == 1 and not pieces[0].signs and PROSE not in self._line:
            if re.search(r"[+*/^=\\]|\S-", pieces[0].span.text) and re.search(r"[\w)]$|\}$", pieces[0].span.text):
                yield pieces[0]
            return
        previous = None
        for clause in filter(None, map(self._whole, self._with_lists(self._with_verbs(pieces)))):
            previous = replace(clause, link=clause.link or self._link(previous, clause))
            yield previous

    def _pieces(self) -> Iterator[Span]:
        for span in self._cut(Span(self._line, 0, len(self._line)), list(_BREAK.finditer(self._flat))):
            for part in self._at_arrows(span):
                yield from self._at_gaps(part)

    def _cut(self, span: Span, breaks: list[re.Match[str]]) -> list[Span]:
        edges = [span.start, *(edge for match in breaks for edge in match.span()), span.end]
        parts = (Span(self._line, start, end).trimmed() for start, end in zip(edges[::2], edges[1::2], strict=True))
        return [part for part in parts if part]

    def _signs_in(self, start: int, end: int) -> list[re.Match[str]]:
        return list(_SIGN.finditer(self._flat, start, end))

    def _at_arrows(self, span: Span) -> list[Span]:
        """An arrow that leads from one relation to another is a link. Any other says "tends to"."""
        arrows = list(_ARROW.finditer(self._flat, span.start, span.end))
        starts, ends = [span.start, *(x.end() for x in arrows)], [*(x.start() for x in arrows), span.end]
        sides = [Span(self._line, start, end).trimmed() for start, end in zip(starts, ends, strict=True)]
        return self._cut(span, [arrow for k, arrow in enumerate(arrows) if not self._tends_to(*sides[k : k + 2])])

    def _tends_to(self, left: Span, right: Span) -> bool:
        if not left or not right:
            return False
        is_relation = bool(self._signs_in(right.start, right.end))
        if self._signs_in(left.start, left.end):
            return not is_relation
        holds_time = re.search(r"(?<![A-Za-z])[ts](?![A-Za-z])", left.text)
        varies = bool(holds_time or re.match(r"\+?(?:∞|\\?inf|oo)", right.text))
        if is_relation:
            return varies and not _CALL.fullmatch(self._clause(right).sides[0].text)
        has_condition = re.search(r"[tsλμ]\s*(?:→|->|\\to)", self._typed[right.end :])
        return varies or bool(has_condition and not left.text.isdigit())

    def _at_gaps(self, span: Span) -> Iterator[Span]:
        """Relations that stand side by side with only a wide space between them."""
        start = span.start
        for gap in _GAP.finditer(self._typed, span.start, span.end):
            before, after = (
                Span(self._line, start, gap.start()).trimmed(),
                Span(self._line, gap.end(), span.end).trimmed(),
            )
            if "•" in self._flat[gap.start() : gap.end()] or not self._signs_in(before.start, before.end):
                continue
            sides = self._clause(after).sides
            is_open = before.text.endswith(tuple("+-*/^.")) or not self._clause(before).sides[-1]
            is_apart = "$" in gap[0] or "quad" in gap[0] or _CALL.fullmatch(sides[0].text)
            if (
                sides[1:]
                and sides[0]
                and is_apart
                and not is_open
                and not re.match(r"[-+*/]|\\cdot|\\times", after.text)
            ):
                yield before
                start = after.start
        yield Span(self._line, start, span.end)

    def _clause(self, span: Span) -> Clause:
        signs = self._signs_in(span.start, span.end)
        edges = [span.start, *(edge for match in signs for edge in match.span()), span.end]
        sides = (Span(self._line, start, end).trimmed() for start, end in zip(edges[::2], edges[1::2], strict=True))
        return Clause(span, tuple(sides), tuple(list(_SIGNS)[(match.lastindex or 1) - 1] for match in signs))

    def _between(self, first: Clause | None, second: Clause | None) -> str:
        start, end = first.span.end if first else 0, second.span.start if second else len(self._typed)
        return re.sub(r"\\text\w*|\\q?quad|\\[,;: ]|[${}&]", " ", self._typed[start:end]).strip()

    def _with_verbs(self, pieces: list[Clause]) -> list[Clause]:
        """ "The MTTF is 64000 h, or about 7.3 years" is one chain."""
        joined: list[Clause] = []
        for piece, after in pairwise([*pieces, None]):
            assert piece is not None
            if joined and (sign := self._verb(joined[-1], piece, after)):
                last = joined.pop()
                span = Span(self._line, last.span.start, piece.span.end)
                piece = Clause(span, (*last.sides, *piece.sides), (*last.signs, sign, *piece.signs))
            elif joined and joined[-1].signs and not piece.sides[0] and self._between(joined[-1], piece) in ("(", ","):
                last = joined.pop()
                span = Span(self._line, last.span.start, piece.span.end)
                piece = Clause(span, (*last.sides, *piece.sides[1:]), (*last.signs, *piece.signs))
            joined.append(piece)
        return joined

    def _verb(self, left: Clause, right: Clause, after: Clause | None) -> str | None:
        words, rest = self._between(left, right), self._between(right, after)
        if not right.sides[0] or not (
            not rest or re.match(rf"[.,;()]|(?:{_CONDITION}|and|et|so|or|ou|with|avec)\b", rest)
        ):
            return None
        if left.signs:
            restated = RESTATED.fullmatch(words)
            is_measure = re.fullmatch(r"[0-9][-0-9.,e ]*(?:%|[^\W\d_]{2,}|\s[hdj])", right.span.text)
            return "≈" if restated and is_measure and words.strip(", ") and left.sides[-1] else None
        is_name = _CALL.fullmatch(left.span.text) and self._is_known(left.span.text.split("(")[0])
        if not is_name or _OF_SOMETHING.search(self._typed[: left.span.start]):
            return None
        if words == ":":
            return "=" if not right.signs and re.fullmatch("M[A-Z]+", left.span.text) else None
        if (verb := EQUALS_IN_WORDS.fullmatch(words)) is None or (
            len(right.span.text) == 1 and right.span.text.isalpha()
        ):
            return None
        return "≈" if verb["about"] else "="

    def _with_lists(self, pieces: list[Clause]) -> Iterator[Clause]:
        """Give a relation to each entry of "r1, r2 = a ± b", of "x, y = 1, 2" and of "s = a or b"."""
        runs: list[list[Clause]] = []
        for before, piece in pairwise([None, *pieces]):
            assert piece is not None
            if before and re.fullmatch(r",|,?\s*(?:or|ou|and|et)", self._between(before, piece)):
                runs[-1].append(piece)
            else:
                runs.append([piece])
        for run in runs:
            yield from self._listed(run)

    def _listed(self, run: list[Clause]) -> list[Clause]:
        relations = [k for k, piece in enumerate(run) if piece.signs]
        if len(relations) != 1 or len((middle := run[relations[0]]).sides) != 2:
            return run
        names = [*(piece.span for piece in run[: relations[0]]), middle.sides[0]]
        values = [middle.sides[1], *(piece.span for piece in run[relations[0] + 1 :])]
        is_pair = len(names) == 2 or re.fullmatch("[srxz]", names[0].text)
        if is_pair and len(values) == 1 and TWO_SIGNS.search(values[0].text):
            values = [signed(values[0], upper) for upper in (True, False)]
        if len(names) == len(values):
            return [replace(middle, sides=pair) for pair in zip(names, values, strict=True)]
        ends_there = re.match(r"[.;(]|$", self._between(run[-1], None))
        if len(names) == 1 and middle.signs == ("=",) and ends_there and re.fullmatch("[srxz]", names[0].text):
            others = (replace(middle, span=x, sides=(names[0], x), link="or") for x in values[1:])
            return [replace(middle, sides=(names[0], values[0])), *others]
        return run

    def _whole(self, clause: Clause) -> Clause | None:
        """Without a sign that has words, or a question mark, for its other side."""
        sides, signs = list(clause.sides), list(clause.signs)
        if any(re.search(r"\\['`][aeu]", side.text) for side in sides):  # words, with TeX's accents
            return None
        if any(side and not re.search(r"[\w∞…]|\.\.\.", side.text) for side in sides):
            return None
        if signs and not sides[-1] and self._typed[clause.span.end :].strip():
            del sides[-1], signs[-1]
        if signs and not sides[0] and _DESCRIBES.match(self._typed, clause.span.end) and sides[-1].text[:1].isdigit():
            return None  # "≈ 27 h lost each year" is another quantity than the line before
        front = self._line[: clause.span.start]
        if signs and not sides[0] and PROSE in front and not _CONTINUES.fullmatch(self._between(None, clause)):
            del sides[0], signs[0]
        return replace(clause, sides=tuple(sides), signs=tuple(signs)) if signs else None

    def _link(self, previous: Clause | None, clause: Clause) -> Link:
        words = self._between(previous, clause)
        link = next((link for link, pattern in _LINKS if pattern.search(words)), None)
        if previous is None:
            return link or ""
        is_leading = previous.link == "when" and not self._signs_in(0, previous.span.start)
        if link != "when" and (words == ":" or (is_leading and not re.fullmatch("and|et", words))):
            return "then"
        return link or "and"


_DESCRIBES = re.compile(rf"\s+(?!(?:{_CONDITION}|and|et|so|donc|or|ou|soit|i\.e|to|with|avec)\b)[a-zé']{{2,}}\s+[a-zé]")
_CONTINUES = re.compile(r"(?i)(?:and|so|which|is|hence|thus|this|et|donc|soit|ce qui donne|gives|i\.e\.|[\s,:])*")
