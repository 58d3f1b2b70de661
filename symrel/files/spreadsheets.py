"""Read the rows of a CSV file or a workbook, however a spreadsheet saved it."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from symrel.errors import InputError
from symrel.files.decoding import read_text
from symrel.files.workbooks import read_workbook

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'\A"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)
FOOTER = re.compile(r"(grand )?(totals?|average|moyenne):?|`{3,}")
NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # what East Asian keyboards type


def read_rows(path: Path, is_header: Callable[[Sequence[str]], bool]) -> tuple[str, list[tuple[int, list[str]]]] | None:
    """The separator, and the rows from the header on, each with its line. None if no row is a header.

    The separator is the one that brings out a header. Whatever stands above that is a title.
    """
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise InputError("it is a workbook. Save the sheet as CSV, and give that file.")
    text = read_text(path)
    declared, lines = _DECLARED.match(text), text.split("\n")
    for start, line in enumerate(lines[:200]):
        for separator in declared[1] if declared and declared[1] in _SEPARATORS else _SEPARATORS:
            # A heading may be wrapped over several lines.
            first = next(_reader("\n".join(lines[start : start + 100])[:20_000], separator), []) if line else []
            if is_header(list(map(_cell, first))):
                return separator, list(_records("\n".join(lines[start:]), separator, start))
    return None


def read_workbook_rows(path: Path, is_header: Callable[[Sequence[str]], bool]) -> list[tuple[int, list[str]]] | None:
    """The rows from the header on, of the one sheet that has a header."""
    found = []
    for sheet in read_workbook(path):
        rows = [(line, list(map(_cell, cells))) for line, cells in enumerate(sheet, 1)]
        if (start := next((k for k, (_, cells) in enumerate(rows[:200]) if is_header(cells)), None)) is not None:
            found.append(rows[start:])
    if len(found) > 1:
        raise InputError(f"{len(found)} of its sheets have a header. Join them, or save each in a file of its own.")
    return found[0] if found else None


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _records(text: str, separator: str, skipped: int) -> Iterator[tuple[int, list[str]]]:
    lines, used = text.split("\n"), 0
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any("\n" in cell for cell in cells):  # a stray quote would swallow the rows that follow
                closed = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', "\n".join(lines[used : reader.line_num]))
                next(csv.reader(io.StringIO(closed), delimiter=separator, skipinitialspace=True, strict=True))
            yield skipped + used + 1, list(map(_cell, cells))
            used = reader.line_num
    except csv.Error:
        cure = "Close it, or save the sheet again from a spreadsheet."
        raise InputError(f"line {skipped + used + 1}: a quotation mark opens a cell that never ends. {cure}") from None


def _cell(text: str) -> str:
    """Without the marks that keep a cell as text: 'x and ="x"."""
    text = text.strip()
    if match := re.fullmatch(r'="([^"]*)"', text):
        return match[1].strip()
    return re.sub(r"^'(?=[-=+@\d.])|(?<=[,;\s])'(?=[-=+@])", "", text)


def plain_heading(heading: str) -> str:
    """A heading in small letters, without accents or extra spaces."""
    letters = (c for c in unicodedata.normalize("NFKD", heading[:200].lower()) if not unicodedata.combining(c))
    return " ".join("".join(letters).split())
