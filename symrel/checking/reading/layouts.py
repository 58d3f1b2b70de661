"""TeX's matrices and systems of equations, rewritten with brackets and semicolons. Each character keeps its place."""

import re

from symrel.checking.reading.arguments import SEPARATOR

_COLUMNS = r"(?:\s*\{(?:[lcr| ]|\*\{[0-9]+\}(?:\{[lcr]\}|[lcr])|@\{\})+\})?"
_ENVIRONMENT = re.compile(
    rf"(?s)(?P<begin>(?:\\left\s*(?P<fence>\\\{{|\|)\s*)?\\begin\{{(?P<kind>[pbvB]?matrix|smallmatrix|d?cases|array)\}}"
    rf"{_COLUMNS})(?P<body>.*?)(?P<end>(?:\\\\\s*)?\\end\{{(?P=kind)\}}(?(fence)\s*\\right\s*[.|]))"
)
ROW_END = r"\\\\\*?(?:\[[^\]]*\])?"
_RELATION = re.compile(r"=|\\approx|≈")
_FIRST_CASE = re.compile(r"(?s)([^&]*)&[^&]*?t\s*(?:>|≥|\\geq?)\s*0")


def without_environments(line: str) -> str:
    return _ENVIRONMENT.sub(_rewritten, line)


def _rewritten(match: re.Match[str]) -> str:
    body, opening, closing = match["body"], len(match["begin"]), len(match["end"])
    is_braced = match["kind"].endswith("cases") or match["fence"] == "\\{"
    if is_braced and (case := _FIRST_CASE.match(body)) and not _RELATION.search(case[1]):
        return (" " * opening + case[1]).ljust(len(match[0]))  # a law is 0 before t = 0
    rows = re.sub(ROW_END, lambda end: ";".ljust(len(end[0])), body)
    if _RELATION.search(body):
        return ";".ljust(opening) + rows.replace("&", " ") + ";".rjust(closing)
    head = "det[" if match["kind"] == "vmatrix" or match["fence"] == "|" else "["
    return head.rjust(opening) + rows.replace("&", SEPARATOR) + "]".ljust(closing)
