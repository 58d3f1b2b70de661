"""Estimate the width of LaTeX maths, in points, in 11 pt Latin Modern. It errs on the wide side."""

import re
from collections.abc import Iterator

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_SCRIPT = 0.76
_OPERATORS = {"+": 13.6, "-": 13.6, r"\pm": 13.6, r"\times": 13.6, r"\cdot": 8.2, "=": 14.8, r"\approx": 14.8}
_FIXED = {
    **dict.fromkeys(("(", ")", "[", "]"), 4.4),
    **dict.fromkeys((r"\left", r"\right"), 4.6),
    **dict.fromkeys((r"\bigl", r"\bigr", r"\Bigl", r"\Bigr", r"\big", r"\Big"), 2.0),
    **dict.fromkeys((r"\mathrm", r"\mathbf", r"\textnormal", r"\operatorname", r"\ensuremath", r"\mbox"), 0.0),
    **dict.fromkeys((r"\bar", r"\hat", r"\tilde", r"\displaystyle", r"\text"), 0.0),
    **dict.fromkeys((r"\sin", r"\cos", r"\tan", r"\exp", r"\sum", r"\int"), 19.0),
    **dict.fromkeys((r"\sinh", r"\cosh", r"\tanh", r"\qquad"), 24.0),
    **dict.fromkeys((r"\sqrt", r"\ln", r"\infty", r"\quad", "M", "W", "m"), 11.6),
    r"\,": 1.9,
    "'": 3.2,
    ".": 3.1,
    ",": 4.9,
    "t": 4.1,
    "i": 3.9,
    r"\cdots": 15.0,
}


def cells_of(row: str) -> list[str]:
    r"""
    >>> print(*cells_of(r"q_{R\&D} &= 1"), sep="|")
    q_{R\&D} |= 1
    """
    return re.split(r"(?<!\\)&", row)


def tex_width(maths: str) -> float:
    if (start := maths.find(r"\begin{pmatrix}")) >= 0:
        body, _, after = maths[start + len(r"\begin{pmatrix}") :].partition(r"\end{pmatrix}")
        columns = zip(*(cells_of(row) for row in body.split(r"\\")), strict=True)
        return tex_width(maths[:start] + after) + 14 + sum(max(map(tex_width, column)) + 10 for column in columns)
    return _group(iter(_TOKEN.findall(maths)), 1.0)


def _group(tokens: Iterator[str], scale: float) -> float:
    total = 0.0
    for token in tokens:
        if token == "}":
            break
        total += _item(token, tokens, scale)
    return total


def _item(token: str, tokens: Iterator[str], scale: float) -> float:
    if token == "{":
        return _group(tokens, scale)
    if token in ("^", "_"):
        return _item(next(tokens), tokens, _SCRIPT) + 0.6
    if token == r"\frac":
        return max(_item(next(tokens), tokens, scale), _item(next(tokens), tokens, scale)) + 4
    if token in _OPERATORS:
        return _OPERATORS[token] if scale == 1 else 6.8
    letter = token.lstrip("\\")[:1]
    if letter.isdigit():
        return scale * _FIXED.get(token, 5.5)
    return scale * _FIXED.get(token, 9.2 if letter.isupper() else 6.5)
