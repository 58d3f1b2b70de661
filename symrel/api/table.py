"""Tables of values against one or two parameters."""

import os
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any

from symrel.api.public import Public
from symrel.core.ranges import pairs_of
from symrel.derivation.charts import ValueTable
from symrel.errors import InputError
from symrel.files.output import require_writable, write_whole
from symrel.render import tables
from symrel.studies.sweeps import SweepRequest
from symrel.studies.tables import tabulate

FORMATS = {".csv": tables.csv_text, ".md": tables.markdown_text, ".tex": tables.latex_page}


class Table(Public):
    """Values against one or two parameters. `Model.table` and `Result.table` make one, and `print` shows it."""

    def __init__(self, sheet: ValueTable, style: tables.TableStyle) -> None:
        self._sheet, self._style = sheet, style

    @property
    def columns(self) -> list[str]:
        """The names of what varies, then of the quantities."""
        return [column.name for column in (*(column for _, column in self._sheet.varied), *self._sheet.columns)]

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        """One tuple of floats for each point, as `pandas.DataFrame(table.rows, columns=table.columns)` takes them."""
        places = product(*([int(x) if v.whole else float(x) for x in v.values] for v, _ in self._sheet.varied))
        values = ([None if x is None else complex(*map(float, x.rounded(20))) for x in row] for row in self._sheet.rows)
        return [
            (*place, *(x if x is None or x.imag else x.real for x in row))
            for place, row in zip(places, values, strict=True)
        ]

    def csv(self) -> str:
        """One line for each point."""
        return tables.csv_text(self._sheet, self._style)

    def markdown(self) -> str:
        return tables.markdown_text(self._sheet, self._style)

    def latex(self) -> str:
        """A booktabs table, to paste into a document."""
        return tables.latex_text(self._sheet, self._style)

    def save(self, path: str | os.PathLike[str], *, fragment: bool = False) -> None:
        """Write a .csv, .md or .tex file. The last is a whole document or, as a fragment, the table alone."""
        require_table_destination(path := Path(path), fragment)
        suffix = path.suffix.lower()
        text = self.latex() if fragment else FORMATS[suffix](self._sheet, self._style)
        needs_mark = suffix == ".csv" and not text.isascii()  # without a byte-order mark, Excel does not read UTF-8
        write_whole(path, text.encode("utf-8-sig" if needs_mark else "utf-8"))

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def __repr__(self) -> str:
        return tables.plain_text(self._sheet, self._style)


def require_table_destination(path: Path, fragment: bool) -> None:
    require_writable(path, FORMATS)
    if fragment and path.suffix.lower() != ".tex":
        raise InputError(f"{path}: a fragment is LaTeX for another document to input. End the name in .tex.")


def table_of(
    asked: SweepRequest, vary: Mapping[Any, Any] | None, digits: int | None, decimals: int | None, lang: str
) -> Table:
    return Table(*tabulate(asked, pairs_of(vary), digits, decimals, lang))
