"""Read the components of a system from a spreadsheet's CSV."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from symrel.core.written import warn
from symrel.errors import InputError, located, quoted
from symrel.files.spreadsheets import FOOTER, NARROW, plain_heading, read_rows
from symrel.models.systems.reading import COMPONENT_KEYS
from symrel.models.systems.spellings import name_of

_OTHER_HEADINGS = {
    "name": "component, component name, part, item, tag, nom, composant, repere",
    "description": "designation, libelle",
    "count": "quantity, qty, number, nombre, quantite",
    "failure": "failure rate, lambda, λ, taux de defaillance, taux de panne",
    "repair": "repair rate, mu, μ, taux de reparation",
    "test": "test interval, proof test interval",
    "beta": "β",
}
_KEYS = {key.replace("_", " "): key for key in ("name", "description", *COMPONENT_KEYS)} | {
    heading: key for key, headings in _OTHER_HEADINGS.items() for heading in headings.split(", ")
}
# A column that may hold reliability data is never passed over.
_DATA_WORD = re.compile(
    r"\b(m[a-z]{2,3}|fit|rate|taux|fail\w*|repair\w*|reliab\w*|availab\w*|prob\w*|lambda\w*|test\w*)\b"
)
_UNIT_IN_HEADING = re.compile(
    r"(.+?) *(?:[(\[] *(?:in |en )?(.+?) *[)\]]|(?: in | en |[ ,_]+)(h|hours|heures|FIT|%))", re.I
)
_EMPTY = re.compile(r"[-–—]*|n/?a|null|none", re.IGNORECASE)
_MONTH = "(?:jan|f[eé][bv]|mar|a[pv]r|ma[iy]|ju[inl]|a[uo][gû]|sep|o[ck]t|nov|d[eé][cz])"
_DATE = re.compile(rf"\d{{1,4}}([-/.])\d\d?\1\d{{2,4}}( .*)?|\d\d?[-. ]+{_MONTH}\w*\.?", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?![\d.,eE])")
_DECIMAL = re.compile(r"\d+([.,])\d+(?![\d.,])")
_FLAGS = dict.fromkeys(("true", "yes", "vrai", "oui", "1"), True) | dict.fromkeys(
    ("false", "no", "faux", "non", "0"), False
)


@dataclass(frozen=True)
class _Column:
    index: int
    heading: str
    holds: str  # a key of a component, "name" or "description"
    unit: str  # from a heading such as "MTTF (h)"


@dataclass
class ComponentSheet:
    """The components of a CSV file, as the tables of a model file would give them."""

    file: str
    components: dict[str, dict[str, Any]] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)
    headings: Mapping[str, str] = field(default_factory=dict)  # by key

    def beside(self, components: Any) -> Any:
        """Its components with those of [components]."""
        if not isinstance(components, Mapping):
            return components
        if twice := next((name for name in map(name_of, components) if name in self.rows), None):
            raise InputError(f"{self.file}, row {self.rows[twice]}: {quoted(twice)} is in [components] too. Keep one.")
        return {**self.components, **components}

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Put the row and the column in place of [components], in an error about one of its components."""
        try:
            yield
        except InputError as error:
            raise InputError(self._relocated(str(error))) from None

    def _relocated(self, message: str) -> str:
        for name, row in self.rows.items():
            place = f"{self.file}, row {row}"
            if message.startswith(f"[components]: the system never names {quoted(name)}"):
                return message.replace("[components]", f"{place}, column {quoted(self.headings['name'])}", 1)
            if (rest := message.removeprefix(f"[components]: {name}: ")) != message:
                key = re.match(r"\w*", rest)
                if key and key[0] in self.headings:
                    return f"{place}, column {quoted(self.headings[key[0]])}{rest.removeprefix(key[0])}"
                return f"{place}: {rest}"
        return message


def read_components(path: Path) -> ComponentSheet:
    """Whatever stands above the header is a title, and columns that are no data are passed over with a warning."""
    with located(path.name):
        found = read_rows(path, _is_header)
        if found is None:
            raise InputError('no row is a header with a column "name". Start the sheet with name,mttf,mttr.')
        separator, ((_, headings), *rows) = found
        columns = _columns(headings, path.name)
    if rows and (with_units := _with_units(columns, rows[0][1])):
        columns, rows = with_units, rows[1:]
    names, *others = sorted(columns, key=lambda column: column.holds != "name")
    rows = [(line, cells) for line, cells in rows if _is_a_component(cells, headings)]
    if not rows:
        raise InputError(f"{path.name}: it has no row below its header. Add one row for each component.")
    sheet = ComponentSheet(path.name, headings={column.holds: column.heading for column in columns})
    numbers = [column.index for column in others if column.holds != "description"]
    point = _decimal_sign([cells[k].translate(NARROW) for _, cells in rows for k in numbers if k < len(cells)])
    width = max(len(headings), min(len(cells) for _, cells in rows))  # every row may end in a separator
    for line, cells in rows:
        place = f"{path.name}, row {line}"
        if any(cells[len(headings) :]) or (separator == "," and len(cells) > width):
            raise InputError(f"{place}: it has more cells than the header. Put quotes around a cell with {separator}.")
        cells = cells + [""] * len(headings)
        with located(f"{place}, column {quoted(names.heading)}"):
            if (name := name_of(cells[names.index])) in sheet.rows:
                raise InputError(f"{quoted(name)} is in row {sheet.rows[name]} too. Keep one, with a count.")
        sheet.rows[name], sheet.components[name] = line, {}
        for column in (column for column in others if not _EMPTY.fullmatch(cells[column.index])):
            with located(f"{place}, column {quoted(column.heading)}"):
                if column.holds == "description":
                    sheet.descriptions[name] = cells[column.index]
                else:
                    sheet.components[name][column.holds] = _value(cells[column.index], column, separator, point)
    return sheet


def _key_and_unit(heading: str) -> tuple[str | None, str]:
    def key(words: str) -> str | None:
        return _KEYS.get(re.sub(r"[\s_-]+", " ", plain_heading(words)).strip(" :*"))

    if key(heading) is None and (parts := _UNIT_IN_HEADING.fullmatch(" ".join(heading.translate(NARROW).split()))):
        return key(parts[1]), (parts[2] or parts[3]).replace("H", "h")
    return key(heading), ""


def _is_header(cells: Sequence[str]) -> bool:
    keys = {_key_and_unit(cell)[0] for cell in cells} - {None}
    return "name" in keys and len(keys) > 1


def _columns(headings: Sequence[str], file: str) -> list[_Column]:
    columns: dict[str, _Column] = {}
    for index, heading in enumerate(headings):
        key, unit = _key_and_unit(heading)
        if key in columns:
            raise InputError(
                f"the columns {quoted(columns[key].heading)} and {quoted(heading)} are both {key}. Keep one."
            )
        if key:
            columns[key] = _Column(index, heading, key, unit)
        elif _DATA_WORD.search(plain_heading(heading)):
            keys = ", ".join(COMPONENT_KEYS)
            raise InputError(f"the column {quoted(heading)} is not known. Remove it, or call it one of: {keys}.")
        elif heading:
            warn([f"{file}: the column {quoted(heading)} is not used."])
    return list(columns.values())


def _with_units(columns: Sequence[_Column], cells: Sequence[str]) -> list[_Column] | None:
    """The columns with the units of a row below the header, if that is what this row holds."""
    units = {column: "".join(cells[column.index : column.index + 1]).strip("()[] -") for column in columns}
    named = any(unit for column, unit in units.items() if column.holds == "name")
    if named or not any(units.values()) or any(re.fullmatch(r"[\d.,eE+-]+", unit) for unit in units.values()):
        return None
    return [replace(column, unit=unit or column.unit) for column, unit in units.items()]


def _is_a_component(cells: Sequence[str], headings: Sequence[str]) -> bool:
    """Not an empty row, a row of totals, or the header again."""
    first = next(filter(None, cells), None)
    return first is not None and list(cells) != list(headings) and not FOOTER.fullmatch(plain_heading(first))


def _decimal_sign(cells: Sequence[str]) -> str | None:
    """The one that the sheet's plain numbers show, if they show one and not the other."""
    signs = {match[1] for cell in cells if (match := _DECIMAL.match(cell)) and not _GROUPED.match(cell)}
    return signs.pop() if len(signs) == 1 else None


def _value(cell: str, column: _Column, separator: str, point: str | None) -> Any:
    text = cell.translate(NARROW)
    if column.holds == "exclusive":
        return _FLAGS.get(text.lower(), text)
    if text.lower() == "nan" or text.startswith("#"):
        raise InputError(f"{quoted(text)} is not a number. Mend the formula that gave it, or empty the cell.")
    if _DATE.fullmatch(text):
        raise InputError(f"{quoted(text)} is a date. Type the number again, in a column that is formatted as numbers.")
    if grouped := _GROUPED.match(text):
        sign = grouped[1]
        if point is None and sign == "." and separator == ";":
            raise InputError(f"{quoted(text)} is ambiguous. Write {text.replace('.', '', 1)}, or give more decimals.")
        if point is not None:
            text = text.replace(sign, "." if sign == point else "", 1)
    is_bare = re.fullmatch(r"[-+\d\s.,'eE]+", text)
    return f"{text} {re.sub(r'^1 */', '/', column.unit)}" if is_bare and column.unit else text
