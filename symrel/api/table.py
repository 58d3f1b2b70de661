"""Tables of values against one or two parameters."""

import os
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from symrel.algebra.digits import valid_digits
from symrel.algebra.names import S, T
from symrel.api.public import Public
from symrel.core.ranges import WINDOW, Varied, pairs_of, read_varied
from symrel.derivation.charts import Column, ValueTable
from symrel.errors import InputError, OutOfReachError
from symrel.files.output import require_writable, write_whole
from symrel.messages import say
from symrel.models.model import ReliabilityModel
from symrel.quantities.lifetime import RELIABILITY
from symrel.quantities.structure import LOWER_BOUND, PKN
from symrel.render import tables
from symrel.render.entries import entry_symbols
from symrel.render.words import require_language
from symrel.studies.sweeps import Sweep, SweepRequest, checks_made, on_all_cores, require_variable

FORMATS = {".csv": "csv", ".md": "markdown", ".tex": "latex"}
_MOST_CHECKED = 25
_MOST_VALUES = 500_000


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

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv, .md or .tex file. The last is a whole document."""
        require_writable(path := Path(path), FORMATS)
        kind = FORMATS[path.suffix.lower()]
        text = tables.latex_page(self._sheet, self._style) if kind == "latex" else getattr(self, kind)()
        needs_mark = kind == "csv" and not text.isascii()  # without a byte-order mark, Excel does not read UTF-8
        write_whole(path, text.encode("utf-8-sig" if needs_mark else "utf-8"))

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def __repr__(self) -> str:
        return tables.plain_text(self._sheet, self._style)


def table_of(
    asked: SweepRequest, vary: Mapping[Any, Any], digits: int | None, decimals: int | None, lang: str
) -> Table:
    return Table(*tabulate(asked, pairs_of(vary), digits, decimals, lang))


def tabulate(
    asked: SweepRequest, vary: Sequence[tuple[Any, Any]], digits: int | None, decimals: int | None, lang: str
) -> tuple[ValueTable, tables.TableStyle]:
    style = _style(asked.model, digits, decimals, lang)
    varied = read_varied(vary, asked.model.parameters, 10)
    if not varied:
        raise InputError("--vary: a table needs something to vary. Write it as --vary t=0..1000 or --vary mu=1,2,5.")
    sweeps = asked.sweeps(asked.names or _usual(asked, varied), varied, max(15, digits or 0, (decimals or 0) + 15))
    require_variable(sweeps, varied)
    places = [dict(zip((x.symbol for x in varied), row, strict=True)) for row in product(*(x.values for x in varied))]
    if len(places) * sum(len(sweep.problem.keys) or 1 for sweep in sweeps) > _MOST_VALUES:
        raise OutOfReachError(f"The table would have over {_MOST_VALUES} values. Take a longer step.")
    # With the time changing fastest, each set of parameters is solved once.
    order = sorted(range(len(places)), key=lambda k: k % len(varied[-1].values) * (varied[0].symbol in (T, S)))
    jobs = [(sweep, places[k]) for k in order for sweep in sweeps]
    results = iter(on_all_cores(jobs, max(sweeps[0].digits, 0 if decimals is None else 40) + 25))
    found = {k: [next(results) for _ in sweeps] for k in order}
    columns: dict[str, Column] = {}
    rows: list[dict[str, Any]] = [{} for _ in places]
    for index, sweep in enumerate(sweeps):
        checked = sweep.check([(places[k], numbers[index]) for k, numbers in found.items()], _MOST_CHECKED)
        for k, numbers in found.items():
            # A count that varies can change the states or the components.
            problem = sweep.posed(places[k])[1] if sweep.problem.shape == "keyed" else sweep.problem
            for column, number in zip(_columns(sweep, problem, len(numbers[index])), numbers[index], strict=True):
                rows[k][columns.setdefault(column.name, column).name] = number
    sheet = ValueTable(
        asked.model.title,
        asked.fixed(varied, [sweep.problem for sweep in sweeps]),
        [(x, heading(x, sweeps[0].model)) for x in varied],
        list(columns.values()),
        [[row.get(name) for name in columns] for row in rows],
        checks_made(sweeps, checked, len(places)),
    )
    return sheet, style


def heading(varied: Varied, model: ReliabilityModel) -> Column:
    symbol = varied.symbol
    if symbol == WINDOW:
        return Column("window", say("sweep.window.name"))
    return Column(symbol.name, symbol, {T: 1, S: -1}.get(symbol) or model.time_power(symbol))


def _style(model: ReliabilityModel, digits: int | None, decimals: int | None, lang: str) -> tables.TableStyle:
    if digits is not None and decimals is not None:
        raise InputError("--digits and --decimals: they exclude each other. Keep one.")
    if decimals is not None and (type(decimals) is not int or not 0 <= decimals <= 1000):
        raise InputError(f"decimals: {decimals} is out of range. Ask for a whole number from 0 to 1000.")
    significant = None if digits is None else valid_digits(digits)
    return tables.TableStyle(model.time_unit, require_language(lang), significant, decimals)


def _usual(asked: SweepRequest, varied: Sequence[Varied]) -> list[str]:
    """Those of the usual quantities that have a value at each point."""
    model, symbols = asked.with_first(varied), {x.symbol for x in varied}
    if WINDOW in symbols:
        return [LOWER_BOUND]
    question = asked.question
    usual = [name for name in model.usual_quantities if question.about(name).given == question.given]
    problems = [model.problem(name, question) for name in usual]
    problems = [problem for problem in problems if problem.shape != "sets"]
    in_time = bool(symbols & {T, S})
    fitting = [p for p in problems if bool(p.variable) == in_time or asked.at is not None]
    return [problem.quantity for problem in fitting or problems] or [RELIABILITY]


def _columns(sweep: Sweep, problem: Any, count: int) -> list[Column]:
    name = problem.details.get("form", sweep.name)
    names = [name] if problem.shape == "scalar" else [f"{name}[{key}]" for key in problem.keys or range(1, count + 1)]
    symbols = entry_symbols(problem, count)
    if sweep.name == PKN and any(x.whole for x in sweep.varied):
        symbols = [symbol.but(subscript="k,n") for symbol in symbols]
    meaning = None if sweep.asked.forms else say(f"quantity.{sweep.name}")
    return [
        Column(*pair, problem.time_power, problem.probability, meaning) for pair in zip(names, symbols, strict=True)
    ]
