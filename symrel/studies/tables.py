"""Compute a table of values against one or two parameters."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from symrel.algebra.digits import valid_digits
from symrel.algebra.names import S, T
from symrel.core.problem import Problem
from symrel.core.ranges import WINDOW, Varied, read_varied
from symrel.derivation.charts import Column, ValueTable
from symrel.errors import InputError, OutOfReachError
from symrel.messages import say
from symrel.models.model import ReliabilityModel
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import RELIABILITY
from symrel.quantities.structure import LOWER_BOUND, PKN
from symrel.render import tables
from symrel.render.entries import entry_symbols
from symrel.render.words import require_language
from symrel.studies.sweeps import Sweep, SweepRequest, checks_made, on_all_cores, require_variable

_MOST_CHECKED = 25


_MOST_VALUES = 500_000


def tabulate(
    asked: SweepRequest, vary: Sequence[tuple[Any, Any]], digits: int | None, decimals: int | None, lang: str
) -> tuple[ValueTable, tables.TableStyle]:
    style = _style(asked.model, digits, decimals, lang)
    varied = read_varied(vary, asked.model.parameters, 10)
    if not varied and not asked.is_of_all_parameters:
        raise InputError("--vary: a table needs something to vary. Write it as --vary t=0..1000 or --vary mu=1,2,5.")
    sweeps = asked.sweeps(asked.names or _usual(asked, varied), varied, max(15, digits or 0, (decimals or 0) + 15))
    require_variable(sweeps, varied)
    places = [dict(zip((x.symbol for x in varied), row, strict=True)) for row in product(*(x.values for x in varied))]
    if len(places) * sum(len(sweep.problem.keys) or 1 for sweep in sweeps) > _MOST_VALUES:
        raise OutOfReachError(f"The table would have over {_MOST_VALUES} values. Take a longer step.")
    # With the time changing fastest, each set of parameters is solved once.
    order = list(range(len(places)))
    if varied and varied[0].symbol in (T, S):
        order.sort(key=lambda k: k % len(varied[-1].values))
    jobs = [(sweep, places[k]) for k in order for sweep in sweeps]
    results = iter(on_all_cores(jobs, max(sweeps[0].digits, 0 if decimals is None else 40) + 25))
    found = {k: [next(results) for _ in sweeps] for k in order}
    columns: dict[str, Column] = {}
    rows: list[dict[str, Any]] = [{} for _ in places]
    for index, sweep in enumerate(sweeps):
        checked = sweep.check([(places[k], numbers[index]) for k, numbers in found.items()], _MOST_CHECKED)
        for k, numbers in found.items():
            # A count that varies can change the states or the components.
            problem = sweep.posed(places[k])[1] if sweep.problem.keys else sweep.problem
            for column, number in zip(_columns(sweep, problem, len(numbers[index])), numbers[index], strict=True):
                rows[k][columns.setdefault(column.name, column).name] = number
    if not varied:  # the elasticities are then read from the largest down
        columns = dict(sorted(columns.items(), key=lambda pair: -abs(rows[0][pair[0]].rounded(12)[0])))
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


def _usual(asked: SweepRequest, varied: Sequence[Varied]) -> list[Quantity]:
    """Those of the usual quantities that have a value at each point."""
    model, symbols = asked.with_first(varied), {x.symbol for x in varied}
    if WINDOW in symbols:
        return [LOWER_BOUND]
    question = asked.question
    usual = [x for x in model.usual_quantities if question.about(x).given == question.given]
    problems = [model.problem(quantity, question) for quantity in usual]
    problems = [problem for problem in problems if problem.shape != "sets"]
    in_time = bool(symbols & {T, S})
    fitting = [p for p in problems if bool(p.variable) == in_time or asked.at is not None]
    return [problem.quantity for problem in fitting or problems] or [RELIABILITY]


def _columns(sweep: Sweep, problem: Problem, count: int) -> list[Column]:
    name = problem.details.get("form", sweep.quantity.name)
    symbols = entry_symbols(problem, count)
    keys = problem.keys if problem.shape == "keyed" else [symbol.parts[1] for symbol in symbols]
    names = [name] if problem.shape == "scalar" else [f"{name}[{key}]" for key in keys]
    if sweep.quantity == PKN and any(x.whole for x in sweep.varied):
        symbols = [symbol.but(subscript="k,n") for symbol in symbols]
    meaning = None if sweep.asked.forms else sweep.quantity.title
    return [
        Column(*pair, problem.time_power, problem.probability, meaning) for pair in zip(names, symbols, strict=True)
    ]
