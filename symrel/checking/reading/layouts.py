"""TeX's matrices and systems of equations, rewritten with brackets and semicolons. Each character keeps its place."""

import re

from symrel.checking.reading.arguments import SEPARATOR
from symrel.checking.reading.spans import Span

_COLUMNS = r"(?:\s*\{(?:[lcr| ]|\*\{[0-9]+\}(?:\{[lcr]\}|[lcr])|@\{\})+\})?"
_ENVIRONMENT = re.compile(
    rf"(?s)(?P<begin>(?:\\left\s*(?P<fence>\\\{{|\|)\s*)?\\begin\{{(?P<kind>[pbvB]?matrix|smallmatrix|d?cases|array)\}}"
    rf"{_COLUMNS})(?P<body>.*?)(?P<end>(?:\\\\\s*)?\\end\{{(?P=kind)\}}(?(fence)\s*\\right\s*[.|]))"
)
CASES = "⎨"  # before the brackets of a function that is given range by range
ROW_END = r"\\\\\*?(?:\[[^\]]*\])?"
_BELOW = r"\s*(?:<=?|≤|\\leq?(?![a-z]))\s*"
_RANGE = re.compile(rf"(?:(?:if|for|si|pour)\s+)?(?:(?P<start>.+?){_BELOW})?(?P<x>t(?:_\S+)?){_BELOW}(?P<end>.+)")
_REVERSED = re.compile(r"(?P<end>.+?)\s*>=?\s*(?P<x>t)")
_RELATION = re.compile(r"=|\\approx|≈")
_FIRST_CASE = re.compile(r"(?s)([^&]*)&[^&]*?t\s*(?:>|≥|\\geq?)\s*0(?![.,]?[0-9])")


def without_environments(line: str) -> str:
    return _ENVIRONMENT.sub(_rewritten, line)


def ranges(inside: Span, *, tex: bool) -> list[Span]:
    """Of a function that is given range by range: its variable, then each formula and where it ends."""
    rows = [row.inside() or row for row in inside.split(";" if tex else ",") if row]
    parts: list[Span] = []
    for row in rows:
        formula, *rest = row.split(SEPARATOR if tex else ",")
        condition = rest[-1].unpunctuated() if rest else row
        match = _RANGE.fullmatch(condition.text) or _REVERSED.fullmatch(condition.text)
        start = match.groupdict().get("start") if match else None
        if (match is None and row is not rows[-1]) or start not in (None, parts[-1].text if parts else "0"):
            raise row.fault("this range is not read. Give the ranges in order, each with its end, as t < b.")
        if match and not parts:
            parts.append(condition.cut(*match.span("x")))
        parts += [formula.unpunctuated(), *([condition.cut(*match.span("end"))] if match else [])]
    return parts


def _rewritten(match: re.Match[str]) -> str:
    body, opening, closing = match["body"], len(match["begin"]), len(match["end"])
    is_braced = match["kind"].endswith("cases") or match["fence"] == "\\{"
    if is_braced and (case := _FIRST_CASE.match(body)) and not _RELATION.search(case[1]):
        return (" " * opening + case[1]).ljust(len(match[0]))  # a law is 0 before t = 0
    rows = re.sub(ROW_END, lambda end: ";".ljust(len(end[0])), body)
    if _RELATION.search(body):
        return ";".ljust(opening) + rows.replace("&", " ") + ";".rjust(closing)
    if is_braced and "&" in body:
        return f"{CASES}[".rjust(opening) + rows.replace("&", SEPARATOR) + "]".ljust(closing)
    head = "det[" if match["kind"] == "vmatrix" or match["fence"] == "|" else "["
    return head.rjust(opening) + rows.replace("&", SEPARATOR) + "]".ljust(closing)
