"""Cut a line into its pieces. A piece keeps its place in the line, so that a caret can point at it."""

import re
from dataclasses import dataclass

from symrel.algebra.tokens import MisreadError, plain_signs
from symrel.messages import Message
from symrel.render.words import Words

_MOST_PIECES = 2000
_GAP = r"\s|~|\\[,;:! ]|\\q?quad(?![A-Za-z])"
_FRONT = re.compile(rf"(?:{_GAP})*")
_BACK = re.compile(r"(?:\s|~|[,;:! ]\\|dauqq?\\)*")  # the same, for the text reversed
_MEASURE = re.compile(r"\\text(?:rm|bf)?\{(\s*[0-9][-0-9.,e ]* /?[^\W\d_]+\s*)\}(?=[\s$.]*$)")  # \text{64000 h}
_ENVIRONMENTS = "align|alignat|aligned|equation|gather|gathered|eqnarray|multline|split|displaymath|math"
_SCAFFOLDING = re.compile(
    rf"""\$ | (?<!\\)\\[()\[\]] | \\(?:left|right)\. | \\(?:label|tag)\*?\{{[^{{}}]*\}}
    | \{{\}}(?=\s*(?:[-+=<>]|\\(?:times|cdot|[lg]e|ll|approx)))
    | \\(?:left|right|[bB]igg?[lr]?|displaystyle|nonumber|notag|boxed|allowbreak)(?![A-Za-z])
    | \\(?:begin|end)\{{(?:{_ENVIRONMENTS})\*?\}}(?:\[[tbc]\])?
    # the end of a row that only breaks a long formula
    | \\\\\s*+&?\s*+(?:(?:\\q?quad\s*)*\{{\}} | (?:\\q?quad\s*)+(?=[-+/]|\\cdot|\\times|\\[bB]igg?/)
                       | (?==|\\text\{{\s*(?:where|où|with|avec)|\\end\{{|$))
    """,
    re.VERBOSE,
)


@dataclass(frozen=True)
class Span:
    """A part of a line, which keeps its place for error messages."""

    line: str
    start: int
    end: int

    @classmethod
    def of(cls, text: str) -> "Span":
        """The whole text, with blanks for the LaTeX that only lays it out."""
        line = _MEASURE.sub(lambda match: match[1].rjust(len(match[0]) - 1) + " ", plain_signs(text))
        return cls(_SCAFFOLDING.sub(lambda match: " " * len(match[0]), line), 0, len(text)).trimmed()

    @property
    def text(self) -> str:
        return self.line[self.start : self.end]

    def __bool__(self) -> bool:
        return self.start < self.end

    def cut(self, start: int, end: int | None = None) -> "Span":
        """A part, by places in this span's own text."""
        return Span(self.line, self.start + start, self.end if end is None else self.start + end).trimmed()

    def without(self, pattern: str) -> "Span":
        if not re.search(pattern, self.text):
            return self
        line = self.line[: self.start] + blanked(self.text, re.compile(pattern)) + self.line[self.end :]
        return Span(line, self.start, self.end).trimmed()

    def trimmed(self) -> "Span":
        start = self.start + _length(_FRONT, self.text)
        return Span(self.line, start, self.end - _length(_BACK, self.line[start : self.end][::-1]))

    def unpunctuated(self) -> "Span":
        """Without the stop or comma that ends a sentence."""
        return self.cut(0, len(self.text) - 1) if self.text.endswith((".", ",", ";")) else self

    def _depths(self) -> list[int]:
        depth, depths = 0, []
        for character in self.text:
            depths.append(depth)
            depth += (character in "([{") - (character in ")]}")
        return [*depths, depth]

    def separators(self, pattern: str) -> list[re.Match[str]]:
        r"""The matches that stand outside all brackets. TeX's \, and \; are spaces."""
        depths, text = self._depths(), re.sub(r"\\\\|(\\[,;:!])", lambda m: "  " if m[1] else m[0], self.text)
        return [match for match in re.finditer(pattern, text) if depths[match.start()] <= 0]

    def split(self, pattern: str, most: int = _MOST_PIECES) -> list["Span"]:
        edges = [0, *(edge for match in self.separators(pattern) for edge in match.span()), len(self.text)]
        if len(edges) > 2 * most:
            raise self.fault(f"this has over {most} parts. Check fewer at a time.")
        return [self.cut(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True)]

    def inside(self) -> "Span | None":
        """What one pair of brackets around the whole holds."""
        match = re.fullmatch(r"(?s)(?:\\?\{|[(\[])(.*?)(?:\\?\}|[)\]])", self.text)
        if match is None or min(self._depths()[match.start(1) : match.end(1) + 1]) < 1:
            return None
        return self.cut(*match.span(1))

    def fault(self, cause: str) -> MisreadError:
        return MisreadError(self.start, cause)

    def refusal(self, message: Message) -> MisreadError:
        """A fault whose cause is in the catalogues."""
        return RefusalError(self.start, message)


class RefusalError(MisreadError):
    """A fault at one place of a line, with its cause as a message."""

    def __init__(self, position: int, message: Message) -> None:
        super().__init__(position, Words()(message))
        self.message = message


def blanked(text: str, pattern: re.Pattern[str]) -> str:
    return pattern.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), text)


def _length(pattern: re.Pattern[str], text: str) -> int:
    match = pattern.match(text)
    return match.end() if match else 0
