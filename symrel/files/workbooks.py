"""Read and write .xlsx files. Text stays text, and no formula is ever computed or written."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeAlias

from symrel.errors import InputError
from symrel.files.decoding import read_bytes

Cell: TypeAlias = str | Decimal | None

_LARGEST_UNPACKED = 200_000_000
_MOST_ROWS, _MOST_COLUMNS = 100_000, 2000
_LONGEST_TEXT = 32_767  # Excel's limit
_NARROWEST, _WIDEST = 8, 50
_DAMAGED = (zipfile.BadZipFile, zlib.error, OSError, EOFError, LookupError, ValueError, TypeError, SyntaxError)


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def read_workbook(path: Path) -> list[list[list[str]]]:
    """The rows of each sheet. A formula is read as it was typed, since =2*mu is an answer and not a computation."""
    import openpyxl  # it is slow to import

    data = io.BytesIO(read_bytes(path))
    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(data).infolist()) > _LARGEST_UNPACKED:
            raise InputError("it is too large. Copy the sheet to a workbook of its own.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are about styles and extensions
            typed, computed = (openpyxl.load_workbook(data, read_only=True, data_only=x) for x in (False, True))
            return [_rows(*pair) for pair in zip(typed.worksheets, computed.worksheets, strict=True)]
    except InputError:
        raise
    except _DAMAGED:
        raise InputError("it is not a workbook that can be read. Save it again as .xlsx, with no password.") from None


def _rows(typed: Any, computed: Any) -> list[list[str]]:
    for sheet in (typed, computed):
        sheet.reset_dimensions()  # some programs write wrong ones
    rows: list[list[str]] = []
    for cells, values in zip(typed.iter_rows(), computed.iter_rows(values_only=True), strict=True):
        if len(rows) == _MOST_ROWS:
            raise InputError(f"a sheet has over {_MOST_ROWS} rows. Delete the empty ones at its end.")
        rows.append([_text(*pair) for pair in zip(cells[:_MOST_COLUMNS], values, strict=False)])
    return rows


def _text(cell: Any, computed: Any) -> str:
    value = cell.value
    if cell.data_type == "f":  # one that refers to other cells, such as a name that is looked up, has its last value
        refers = not isinstance(value, str) or re.search(r"[A-Z]\$?\d|!", value)
        value = computed if refers and computed is not None else str(getattr(value, "text", value))
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, time | timedelta):
        return "#TIME"
    if isinstance(value, float):
        return f"{value:.15g}"
    if type(value) is int and re.fullmatch("0{2,}", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else re.sub(r"[^\S\n]", " ", re.sub("_x000D_|\r", "", str(value)))


def as_workbook(rows: Sequence[Sequence[Cell]]) -> bytes:
    """One sheet, whose first row is its header."""
    import openpyxl  # it is slow to import
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    for i, row in enumerate(rows, 1):
        for j, value in enumerate(row, 1):
            if isinstance(value, Decimal):
                sheet.cell(i, j, float(value))
            elif value:
                cell = sheet.cell(i, j, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)[:_LONGEST_TEXT])
                cell.data_type, cell.number_format = "s", "@"  # else =A1 would be a formula, and #N/A an error
    for j, column in enumerate(zip(*rows, strict=True), 1):
        longest = max(len(str(value or "")) for value in column)
        sheet.column_dimensions[get_column_letter(j)].width = min(max(longest + 2, _NARROWEST), _WIDEST)
        sheet.cell(1, j).font = Font(bold=True)
    sheet.freeze_panes = "B2"
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
