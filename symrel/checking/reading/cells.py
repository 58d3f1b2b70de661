"""Cut a typed matrix or vector into its entries."""

import re

from symrel.checking.reading.arguments import SEPARATOR
from symrel.checking.reading.spans import Span

_COMMA = rf"{SEPARATOR}|(?<![0-9]),|,(?![0-9])"


def matrix_cells(inside: Span, opening: str) -> list[list[Span]] | None:
    """The entries of a matrix or a vector, or None for a bracket that only groups."""
    parts = [part for part in inside.split(f";|{_COMMA}") if part]
    inner = [part.inside() if part.text.startswith(("[", "(")) else None for part in parts]
    rows = [_entries(row, len(parts)) for row in inner if row]
    is_listed = all(part.text[0] == "[" for part in parts) or all(_has_commas(row) for row in inner if row)
    is_nested = len(rows) == len(parts) and all(len(row) > 1 for row in rows)
    if rows and is_nested and is_listed and (parts[1:] or opening == "["):
        return rows
    lines = [line for line in inside.split(";") if line]
    rows = [_entries(line, len(lines)) for line in lines]
    if len(rows) > 1 and not any(map(_has_commas, lines)) and any(len(row) != len(rows) for row in rows):
        return [[line] for line in lines]
    return rows if len(rows) > 1 or (rows and len(rows[0]) > 1) else None


def _has_commas(row: Span) -> bool:
    return bool(row.separators(_COMMA)) or bool(re.fullmatch(r"[0-9]+(?:,[0-9]+){2,}|1,0|0,1(?= )", row.text))


def _entries(row: Span, rows: int) -> list[Span]:
    if row.separators(";"):  # between decimal commas
        return row.split(";")
    if _has_commas(row):
        return row.split(
            _COMMA
            if row.separators(_COMMA) and not re.search(r"(?<![0-9])0,0(?![0-9])", row.text)
            else f",|{SEPARATOR}"
        )
    for gap in (r"\s{2,}", r"(?<![-+*/\s])\s+(?![-+]\s|[*/\s])"):
        cells = row.split(gap)
        stems = {re.sub(r"[0-9₀-₉_.{}]|\(.*\)", "", cell.text) for cell in cells}
        is_vector = len(stems) == 1 and stems <= {"", "P", "P'", "π", "pi", r"\pi"} and "000" not in row.text
        if len(cells) > 1 and (len(cells) == rows or (rows == 1 and is_vector)):
            return cells
    return [row]
