"""Find the statements of a worksheet, in plain text or in LaTeX."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from symrel.checking.reading.answers import EQUALS
from symrel.checking.reading.layouts import ROW_END
from symrel.checking.reading.lines import Clause, read_line
from symrel.checking.reading.prose import IsKnown
from symrel.checking.reading.spans import Span, blanked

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
    r"\\(?:begin|end)\{(?:cases|subequations)\}|(?<=\\begin\{alignat\})\{\d\}|(?<=\\begin\{alignat\*\})\{\d\}"
    r"|\\(?:short)?intertext\{(?:[^{}]|\{[^{}]*\})*\}|&"
)
_SCAFFOLDING = re.compile(
    r"\\(?:begin|end)\{(?:d?cases|subequations|itemize|enumerate|center|document)\}|\A\s*\{\d\}"
    r"|\\(?:short)?intertext\{(?:[^{}]|\{[^{}]*\})*\}"
)
_DRAWINGS = re.compile(r"(?s)\\begin\{(tikzpicture|tabular|longtable|verbatim)\}(?:(?!\\begin\{\1\}).)*?\\end\{\1\}")
_TEXT_COMMANDS = re.compile(r"\\(?:eq)?ref\{[^{}]*\}|\\[A-Za-z]+\*?|[{}~]")
_MATRIX = r"\{(?:[pbvB]?matrix|smallmatrix|array)\}"
_DEFINED = re.compile(r"(?m)^\s*([A-Za-z]{2,20})\s*=")
_MATRIX_ROW = re.compile(r"\s*[\[(|][^=]*[\])|]\s*")
# Values that are put in to try a formula are no claim about the model.
_OTHER_VALUES = re.compile(r"test point|illustration|point (?:de test|d['’]essai|de contrôle)")
_DOUBTFUL = re.compile(r"(?<![\w.,])(?<!_\{)(?<!C\()([1-9][0-9]{0,2})(?:,|\{,\})([0-9]{3})(?![0-9]|[.,][0-9])")
_DECIMAL_COMMA = re.compile(
    r"(?<![\w.,(\[])(?<!_\{)(?:0(?:,|\{,\})[0-9]+|[0-9]+(?:,|\{,\})(?:[0-9]{1,2}|[0-9]{4,}))(?![0-9]|,[0-9])"
)
_FRENCH = re.compile(r"(?i)\b(?:donc|d['’]où|avec|soit|états?|fiabilité|disponibilité)\b")
_MOST_ROWS = 40


@dataclass(frozen=True)
class Statement:
    """One statement of a worksheet, with the number of its line. One of words alone has no clauses."""

    line: int  # of the file, from 1
    text: str
    clauses: tuple[Clause, ...]
    words: str = ""  # its prose, in lower case
    comment: bool = False  # it is not to be listed: a comment, or the running text of a LaTeX file


def statements(text: str, *, tex: bool, is_known: IsKnown = lambda _: False) -> list[Statement]:
    """`is_known` tells the model's names, so that none of them is taken for a word."""
    tex = tex or r"\begin{document}" in text
    text = blanked(blanked(blanked(text, _OUTSIDE), _DRAWINGS), _DRAWINGS)  # a table may hold another
    comments = _TEX_COMMENT if tex else _COMMENT
    found = [
        Statement(text.count("\n", 0, match.end()) + 1, match[0], (), match[0].strip("#% \n").lower(), comment=True)
        for match in comments.finditer(text)
    ]
    text = blanked(text, comments)
    text = re.sub(r"(?<=[A-Z0-9])~(?=\([sp0]\))", "*", text)  # R~(s) is a transform
    separator = _meaning_of_comma(text)
    defined = set(_DEFINED.findall(text))
    for number, piece in sorted(_pieces(text, tex=tex), key=lambda pair: pair[0]):
        if "\\begin" not in piece or "\\end" not in piece:
            piece = blanked(piece, _SCAFFOLDING)
        if tex and "$" in piece:
            piece = _without_text_commands(piece)
        settled = piece if separator is None else _DOUBTFUL.sub(partial(_with_separator, separator), piece)
        line = read_line(settled, lambda word: word in defined or is_known(word))
        clauses = line.clauses
        if tex and len(clauses) == 1 and not clauses[0].signs and ("$" in piece or piece.lstrip()[:1] in "\\{"):
            clauses = ()
        if _OTHER_VALUES.search(line.words):
            clauses = ()
        elif not (clauses or line.words or tex) and re.search(r"=[\s$]*[^\s?$]", piece):
            whole = Span.of(piece)  # nothing could be made of it, and the reader will say why
            clauses = (Clause(whole, (whole,), ()),)
        if clauses or line.words or ("=" in piece and not tex):
            found.append(Statement(number, piece, clauses, line.words, comment=tex and not clauses))
    return sorted(found, key=lambda statement: statement.line)


def _meaning_of_comma(text: str) -> str | None:
    """What to put for the comma of 1,061: a point, or a gap in 1 061. None if the page's other numbers do not tell."""
    has_commas = bool(_DECIMAL_COMMA.search(text))
    has_points = bool(re.search(r"(?<![\w.])[0-9]+\.[0-9]+(?![0-9]*\^|[0-9]*⁻)", text))
    if has_commas != has_points:
        return "." if has_commas else "_"
    return "." if not has_points and _FRENCH.search(text) else None


def _with_separator(separator: str, number: re.Match[str]) -> str:
    return f"{number[1]}{separator}{number[2]}".rjust(len(number[0]))


def _without_text_commands(line: str) -> str:
    """Fonts and spacing, in the running text around the formulas."""
    if "$$" in line.replace("$${}", "") or "\\begin" in line:
        return line
    parts = re.split(r"(?<!\\)\$", line)
    return "$".join(part if k % 2 else blanked(part, _TEXT_COMMANDS) for k, part in enumerate(parts))


def _pieces(text: str, *, tex: bool) -> Iterator[tuple[int, str]]:
    """The rows of each display that spans lines, and then the lines that are left."""
    left = list(text)
    for match in _MATHS.finditer(text):
        group = next(name for name, body in match.groupdict().items() if body is not None)
        is_closed = match.end(group) < match.end()
        is_stray = not (tex or is_closed) or (group == "inline" and (not tex or match[group].count("\n") > 2))
        if "\n" not in match[group] or is_stray:
            continue
        yield from _rows(match[group], text.count("\n", 0, match.start(group)) + 1)
        left[match.start() : match.end()] = re.sub(r"[^\n]", " ", match[0])
    yield from _plain_lines("".join(left).split("\n"))


def _plain_lines(lines: list[str]) -> Iterator[tuple[int, str]]:
    """A matrix may take several lines, and so may a formula that breaks off after a sign."""
    index = 0
    while index < len(lines):
        count = _rows_of_matrix(lines[index : index + _MOST_ROWS])
        piece = _as_one_matrix(lines[index : index + count]) if count > 1 else lines[index]
        while index + count < len(lines) and _goes_on(piece, lines[index + count]):
            piece += " " + lines[index + count].strip()
            count += 1
        if piece.strip():
            yield index + 1, piece
        index += count


def _rows_of_matrix(lines: list[str]) -> int:
    """How many lines a matrix takes that starts on the first: "Q = [ -λ  λ ]", and under it "[ μ  -μ ]"."""
    if "=" not in lines[0] or not lines[1:]:
        return 1
    last = lines[0].rpartition("=")[2]
    count = next((k for k, line in enumerate(lines[1:], 1) if not _MATRIX_ROW.fullmatch(line)), len(lines))
    if _MATRIX_ROW.fullmatch(last) or (not last.strip() and count > 2):
        return count
    if re.match(r"\s*[\[(]", last) and _is_open(lines[0]):
        ends = (k + 1 for k in range(1, len(lines)) if not _is_open("".join(lines[: k + 1])))
        count = next(ends, 1)
        return 1 if any("=" in line for line in lines[1 : count - 1]) else count
    return 1


def _as_one_matrix(lines: list[str]) -> str:
    front, sign, first = lines[0].rpartition("=")
    rows = [row.strip() for row in (first, *lines[1:]) if row.strip()]
    if not _is_open(lines[0]):
        return f"{front}{sign} [{'; '.join(row[1:-1] for row in rows)}]"
    whole = rows[0]
    for row in rows[1:]:
        is_joined = whole.endswith(tuple(",;[(+-*/")) or not row.strip("]) ") or not rows[0].startswith("[")
        whole += f" {row}" if is_joined else f"; {row}"
    return f"{front}{sign} {whole}"


def _goes_on(piece: str, line: str) -> bool:
    if _in_matrix(piece):
        return True
    if "=" not in piece or not line.strip() or "=" in line or re.search(r"[^\W\d_]{4} [^\W\d_]{2}", line):
        return False
    return piece.rstrip().endswith(("=", "+", "-", "−")) or line.lstrip().startswith("+")


def _is_open(text: str) -> bool:
    return sum(map(text.count, "([{")) > sum(map(text.count, ")]}"))


def _in_matrix(text: str) -> bool:
    return len(re.findall(rf"\\begin{_MATRIX}", text)) > len(re.findall(rf"\\end{_MATRIX}", text))


def _claims(text: str) -> bool:
    return bool(Span.of(text).separators(EQUALS))


def _rows(body: str, first: int) -> Iterator[tuple[int, str]]:
    """A statement may be broken over lines, and a line that holds a whole one needs no \\\\."""
    start, held = first, ""
    for line, piece in enumerate(body.split("\n"), first):
        bare = Span.of(blanked(piece, _LAYOUT)).without(ROW_END).text
        if not bare and not _in_matrix(held):
            continue
        before = Span.of(blanked(held, _LAYOUT)).without(ROW_END).text
        unfinished = before.endswith(tuple("=+-*/")) or _is_open(before)
        ended = re.search(ROW_END + r"\s*$", held)
        aligned = piece.lstrip().startswith("&") or not _claims(bare)
        goes_on = bare.startswith(("+", "/", r"\times", r"\cdot")) or (
            bare.startswith("-") and aligned and not (_claims(bare) and re.match(r"\s*&\s*[^\s=\\]", held))
        )
        if _in_matrix(held):
            held += " " + piece
            continue
        if held and (unfinished or goes_on or (not ended and not (_claims(before) and _claims(bare)))):
            held = re.sub(rf"{ROW_END}\s*$", "", held) + " " + re.sub(r"^(?:\s|&|\\q?quad)+", "", piece)
            continue
        if held:
            yield start, held
        start, held = line, piece
    if held:
        yield start, held
